/* The parts of tp_register: the search for a pair's pose while it is under way. */
#ifndef TP_REGISTRATION_SEARCH_H
#define TP_REGISTRATION_SEARCH_H

#include "geometry/level.h"
#include "registration/pair.h"

#define TP_FIRST_SHARE 0.25 /* of the keypoints */
/* With few keypoints a rival may still be unfound, so stopping then takes more confidence. */
#define TP_SURE 0.97
/* A cosine: a scan whose dominant planes lean less than this is taken as levelled. */
#define TP_LEVEL_ENOUGH 0.985f

typedef struct {
    tp_pair pair;
    const tp_register_settings *settings;
    const tp_baseline *baseline; /* if one runs. The first candidate is then its pose */
    tp_registration *result;
    const tp_candidate *best;
    tp_view *as_they_lie[2];
    tp_vec3 ups[2][TP_UP_CANDIDATES];
    size_t up_count[2];
    bool done;
} tp_pair_search;

static inline bool tp_search_is_confident(const tp_pair_search *s)
{
    return s->result->verdict.confidence >= s->settings->confidence;
}

static inline tp_attempt tp_as_they_lie(const tp_pair *pair)
{
    return (tp_attempt){{tp_pose_identity(), tp_pose_identity()}, pair->voxel_m, 1};
}

/* rivals.c */

/* Chooses the best of the candidates so far, and gives its verdict against the rest. They came
 * from this share of the keypoints. */
void tp_search_judge(tp_pair_search *s, double share);
/* Rejects the best pose if a symmetry of either scan turns it into another as good. */
tp_status tp_search_reject_twin(tp_pair_search *s);

/* attempts.c */

tp_status tp_search_report(const tp_register_options *options, double fraction, tp_context *ctx);
tp_status tp_search_count_attempt(tp_pair_search *s);
/* From the cheapest and likeliest attempt to the dearest, until the verdict is sure. */
tp_status tp_search_by_attempts(tp_pair_search *s);

#endif
