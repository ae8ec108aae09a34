/* A pair of clouds being registered: the views made of them, and the poses tried so far. */
#ifndef TP_REGISTRATION_PAIR_H
#define TP_REGISTRATION_PAIR_H

#include "registration/register.h"

enum { TP_SOURCE, TP_TARGET };
enum { TP_MOST_CANDIDATES = 256 };
enum { TP_HOPELESS_SCORE = -7 }; /* no further work would get such a pose accepted */

/* A refined pose. */
typedef struct {
    const tp_view *views[2];
    tp_pose T_target_source; /* between the clouds' stored points */
    tp_hypothesis unrefined;
    tp_evidence evidence;
    double score;
} tp_candidate;

/* One try: a rotation that levels each cloud, a voxel size, and a share of the keypoints. */
typedef struct {
    tp_pose T_view_points[2];
    float voxel_m;
    double share;
} tp_attempt;

typedef struct {
    const tp_register_options *options;
    tp_subject *subjects[2];
    size_t kept_views[2];
    float voxel_m, coarsest_m; /* the pair's, and what the larger scan would take */
    tp_arena arena, scratch;
    tp_tape tape;
    tp_describer describer;

    tp_candidate *candidates;
    size_t candidate_count;
    tp_context *ctx;
} tp_pair;

/* Leaves voxel_m zero, and fills `reason`, if a cloud is too poor to register.
 * Close the pair whatever this returns; it must not move. */
tp_status tp_pair_open(tp_pair *pair, char reason[TP_REASON_SIZE], tp_subject *source,
                       tp_subject *target, const tp_register_options *options, tp_context *ctx);
void tp_pair_close(tp_pair *pair);

/* The attempt's two views. */
tp_status tp_pair_views(tp_view *views[2], tp_pair *pair, const tp_attempt *attempt);
/* Describes that share of the views' keypoints and matches them. The matches live until the next
 * call. */
tp_status tp_pair_match(tp_matches *matches, tp_pair *pair, tp_view *const views[2], double share,
                        bool both_ways);
/* Adds the attempt's most promising poses to the candidates: from among those given, or if that is
 * NULL, from its own matches. */
tp_status tp_pair_try(tp_pair *pair, const tp_attempt *attempt, const tp_proposals *given);

/* How far apart two poses put a typical point of the source, in metres. */
double tp_pair_distance(const tp_candidate *candidate, const tp_pose *a, const tp_pose *b);

/* Between the frames of the clouds' stored points and those of their views. */
tp_pose tp_pose_into_views(tp_pose T_target_source, const tp_view *const views[2]);
tp_pose tp_pose_out_of_views(tp_pose T_target_source, const tp_view *const views[2]);

#endif
