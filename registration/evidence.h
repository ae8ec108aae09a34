/* What two scans say for and against a pose. Ground always overlaps and proves nothing, so all
 * but `overlap`, `rmse_m` and the free directions is of upright structure only. */
#ifndef TP_REGISTRATION_EVIDENCE_H
#define TP_REGISTRATION_EVIDENCE_H

#include "geometry/stiffness.h"
#include "registration/consensus.h"
#include "registration/view.h"

enum { TP_INLIER_VOXELS = 3 };

typedef struct {
    float voxel_m;

    /* Counts of voxels, both scans together. */
    double agreeing;  /* lie on the other scan's surface */
    double irregular; /* do so where it is not flat, and so less likely to repeat elsewhere */
    double near_miss; /* lie beside it */
    double conflicts; /* lie where the other scan saw empty space */
    double ground_agreeing, ground_near_miss;
    double upright; /* all there is in the smaller scan, twice */

    int free_directions; /* motions that the agreeing surfaces do not resist: 1 in a corridor, 3 on
                            a plane */

    tp_stiffness stiffness; /* of those surfaces, a voxel weighing 1; in the target's frame */

    size_t inliers;       /* matches that agree */
    double possible;      /* matches that lie where the scans overlap */
    double places;        /* separate places that those cover */
    double chance_places; /* the same for a typical wrong pose */

    double overlap; /* the share of a scan within 1.5 voxels of the other: the larger of the two */
    double rmse_m;  /* of those, from the surface */
    double sway_m; /* of the source's scanner, if that were all the error and it were independent */
} tp_evidence;

/* Leaves `chance_places` zero. The pose and the matches are in the views' frames. */
tp_evidence tp_gather_evidence(const tp_view *source, const tp_view *target,
                               const tp_pose *T_target_source, tp_matches matches);
/* Corrects `free_directions`, once `chance_places` is set. Scans that nearly cover each other may
 * have only their patterns of rays in common, so then only solid surfaces hold the pose. Otherwise
 * a direction that is nearly free counts as held if the matches agree far beyond chance. */
void tp_settle_free_directions(tp_evidence *evidence, const tp_view *source, const tp_view *target,
                               const tp_pose *T_target_source);
/* How firmly the agreeing surfaces resist the motion that they resist least. */
double tp_hold(const tp_evidence *evidence);
double tp_count_places(const tp_pose *T_target_source, tp_matches matches, float voxel_m);
/* A quick stand-in for the evidence, to choose the poses worth refining. */
double tp_rough_support(const tp_view *source, const tp_view *target,
                        const tp_pose *T_target_source);

#endif
