/* Verification features: what two scans say for and against a pose. Ground always overlaps and
 * proves nothing, so all but `overlap`, `rmse_m` and the degeneracy are of upright structure. */
#ifndef TP_REGISTRATION_PIPELINE_VERIFY_H
#define TP_REGISTRATION_PIPELINE_VERIFY_H

#include "geometry/information.h"
#include "registration/pipeline/consensus.h"
#include "registration/pipeline/view.h"

typedef struct {
    float voxel_m;
    /* The source's own voxel size, if a map has imposed a larger one; otherwise 0. */
    float own_voxel_m;
    bool vouched; /* as in tp_proposals */

    /* Counts of voxels, both scans together. */
    double agreeing;  /* lie on the other scan's surface */
    double irregular; /* do so where it is not flat, and so less likely to repeat elsewhere */
    double near_miss; /* lie beside it */
    double conflicts; /* lie where the other scan saw empty space */
    double ground_agreeing, ground_near_miss;
    double upright; /* all there is in the smaller scan, twice */

    /* Finer counts, which an airborne map does not give. */
    double worse_conflict_share; /* of the two scans' own */
    /* A pose that has slid keeps the walls along its way, and loses those across it. This is how
     * many agree of the walls that face one level direction, where fewest do. */
    double weakest_agreeing;

    int degeneracy; /* directions that the agreeing surfaces leave free: 1 in a corridor, 3 on a
                       plane */

    tp_information information; /* of those surfaces, a voxel weighing 1; in the target's frame */

    bool by_model;        /* the matches are of the model's descriptors */
    size_t inliers;       /* matches that agree */
    double possible;      /* matches that lie where the scans overlap */
    double places;        /* separate places that those cover */
    double chance_places; /* the same for a typical wrong pose */
    double most_inliers;  /* of any pose that the matches propose */

    double overlap; /* the share of a scan within 1.5 voxels of the other: the larger of the two */
    double rmse_m;  /* of those, from the surface */
    double position_sigma_m; /* of the source's scanner, if that were all the error and it were
                                independent */
} tp_verification_features;

/* A point of a sample, under a pose. It stands for `weight` voxels. */
typedef struct {
    tp_vec3 at;
    tp_local_shape shape;
    double weight;
    bool level;
} tp_sample_point;

static inline tp_sample_point tp_sample_point_at(const tp_sample *s, size_t i, const tp_pose *T)
{
    tp_sample_point p = {tp_pose_move(T, s->points.at[i]), s->shapes[i], .level = i >= s->upright};
    p.shape.normal = tp_pose_turn(T, p.shape.normal);
    p.weight = p.level ? (double)s->level_total / (double)(s->points.count - s->upright)
                       : (double)s->upright_total / (double)s->upright;
    return p;
}

/* How such a point meets the other side's surface. */
typedef enum { TP_APART, TP_BESIDE, TP_AGREES, TP_AGREES_IRREGULARLY } tp_contact;

static inline bool tp_are_parallel(tp_local_shape a, tp_local_shape b)
{
    return fabsf(tp_dot(a.normal, b.normal)) > TP_VERIFY.parallel_cosine;
}

/* Which of the last two it is, for a point that agrees. */
static inline tp_contact tp_kind_of_agreement(tp_local_shape a, tp_local_shape b)
{
    return TP_MIN(a.thickness, b.thickness) > TP_VERIFY.irregular_thickness ? TP_AGREES_IRREGULARLY
                                                                            : TP_AGREES;
}

/* Adds a point to the counts of those that agree, and of near misses. */
void tp_count_contact(tp_verification_features *features, tp_contact contact, bool level,
                      double weight);
/* From the eigenvalues of the information matrix. */
int tp_count_degeneracy(const double values[6]);

/* Leaves `by_model`, `chance_places` and `most_inliers` zero. The pose and the matches are in the
 * views' frames. */
tp_verification_features tp_verify_pose(const tp_view *source, const tp_view *target,
                                        const tp_pose *T_target_source, tp_matches matches);
/* Corrects `degeneracy`, once `chance_places` is set. Where the scans nearly cover each other, only
 * solid surfaces constrain the pose. Elsewhere, matches far beyond chance fix a weak direction. */
void tp_settle_degeneracy(tp_verification_features *features, const tp_view *source,
                          const tp_view *target, const tp_pose *T_target_source);
/* The smallest eigenvalue of the information matrix. */
double tp_weakest_constraint(const tp_verification_features *features);
double tp_count_places(const tp_pose *T_target_source, tp_matches matches, float voxel_m);
/* A quick stand-in for the evidence, to choose the poses worth refining. */
double tp_rough_support(const tp_view *source, const tp_view *target,
                        const tp_pose *T_target_source);
/* Likewise: the upright structure of both scans that agrees, over that which conflicts. */
double tp_rough_agreement(const tp_view *source, const tp_view *target,
                          const tp_pose *T_target_source);

#endif
