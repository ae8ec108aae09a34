/* Runs the whole pipeline on pairs whose pose is known, and scores it. */
#ifndef TP_EVAL_SCORES_H
#define TP_EVAL_SCORES_H

#include "eval/metrics.h"
#include "train/settings.h"

typedef struct {
    tp_link link;
    tp_registration result;
    tp_pose_errors errors; /* of the best pose, accepted or not; NaN without one */
    bool pose_is_right;
    double
        inlier_ratio; /* of every source keypoint's nearest descriptor; NaN without descriptors */
} tp_pair_score;

/* Zeroed scores are empty. */
typedef struct {
    const tp_linked_scans *scans;
    const tp_eval_settings *settings;
    tp_pair_score *pairs;
    size_t count, right, wrong, missed; /* accepted and right; accepted and not; rejected */
    tp_ranked *matches;                 /* by descriptor distance; the item is 1 if it is right */
    size_t match_count, match_capacity;
    size_t matchable; /* source keypoints that have a target keypoint at their place */
} tp_scores;

/* The test scans of `data`, which must have poses, without links. Free the set whatever this
 * returns. */
tp_status tp_open_test_set(tp_linked_scans *scans, tp_dataset *set, const tp_data_settings *data,
                           tp_context *ctx);
/* The pairs that `data` chooses from its test set. Free both whatever this returns. */
tp_status tp_open_test_pairs(tp_linked_scans *scans, tp_dataset *set, const tp_data_settings *data,
                             tp_context *ctx);

/* Gives a pair with a link and a result its errors, and counts it. */
void tp_score_result(tp_scores *scores, tp_pair_score *pair, const tp_cloud *source);

/* Gives every rank the pairs that the others scored, and counts them. */
tp_status tp_collect_scores(tp_scores *scores, const tp_register_options *options, tp_team *team);

/* Scores at most `most` of the links, evenly spread; `team` may be NULL. Free the scores whatever
 * this returns. */
tp_status tp_score_links(tp_scores *scores, const tp_linked_scans *scans, size_t most,
                         tp_register_options options, const tp_eval_settings *settings,
                         tp_team *team, tp_context *ctx);
void tp_scores_free(tp_scores *scores);

typedef struct {
    double rte_m, rre_deg, euler_deg, rmse_m; /* medians over the right pairs */
    double seconds, inlier_ratio;             /* means over all */
    double feature_match_recall;
    size_t accepted_within[TP_TIERS], any_within[TP_TIERS];
} tp_score_summary;

tp_status tp_summarise(tp_score_summary *summary, const tp_scores *scores, tp_context *ctx);

#endif
