/* Runs the whole pipeline on pairs whose pose is known, and scores it. */
#ifndef TP_EVAL_SCORES_H
#define TP_EVAL_SCORES_H

#include "eval/metrics.h"
#include "train/settings.h"

enum { TP_COARSE, TP_REFINED };

typedef struct {
    tp_link link;
    tp_registration result;
    tp_pose_errors errors; /* of the best pose, accepted or not; NaN without one */
    bool pose_is_right;
    bool registered;     /* by the protocol's test, or else the same */
    bool is_left_out;    /* of the protocol's recalls of poses */
    double inlier_ratio; /* NaN without descriptors */

    bool has_overlap, has_rings, has_stages;
    double overlap; /* under the true pose */
    double
        inlier_ratio_by_rings; /* under a protocol, whose own matches go by the descriptors alone */
    struct {
        tp_pose_errors errors;
        bool registered;
    } stages[2]; /* without the verdict: see tp_unjudged */
} tp_pair_score;

/* Zeroed scores are empty. */
typedef struct {
    const tp_linked_scans *scans;
    const tp_eval_settings *settings;
    tp_pair_score *pairs;
    size_t count, right, wrong, missed; /* accepted and right; accepted and not; rejected */
    tp_ranked *matches;                 /* by descriptor distance; the item is 1 if it is right */
    size_t match_count, match_capacity;
    float voxel_m;    /* of the descriptors under a protocol */
    size_t matchable; /* source keypoints that have a target keypoint at their place */
} tp_scores;

/* test_pairs.c. The test scans of `data`, which must have poses, without links. Free the set
 * whatever this returns. */
tp_status tp_open_test_set(tp_linked_scans *scans, tp_dataset *set, const tp_data_settings *data,
                           tp_context *ctx);
/* The pairs that the settings choose from their test set. Free both whatever this returns. */
tp_status tp_open_test_pairs(tp_linked_scans *scans, tp_dataset *set,
                             const tp_run_settings *settings, tp_context *ctx);
/* Those of `eval.poses`, for a set that may be cut to a range. Free them whatever this returns. */
tp_status tp_read_given_poses(tp_pair_poses *poses, const tp_dataset *set, const char *folder,
                              const char *path, tp_context *ctx);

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

/* What each pair has a number for. A recall is 0 or 1 there. */
typedef enum {
    TP_SECONDS,
    TP_INLIER_RATIO,
    TP_INLIER_RATIO_BY_RINGS,
    TP_FEATURE_MATCH,
    TP_COARSE_RECALL,
    TP_REFINED_RECALL,
    TP_REGISTRATION_RECALL, /* of the best pose, accepted or not */
    TP_ACCEPTED_RECALL,
    TP_PAIR_FIGURES
} tp_pair_figure;
/* Of their means, in JSON. */
extern const char *const tp_pair_figure_names[TP_PAIR_FIGURES];
/* NaN if the pair does not have it, or does not count for it. */
double tp_figure_of_pair(const tp_scores *scores, const tp_pair_score *pair, tp_pair_figure figure);

enum { TP_OVERLAP_BINS = 10 };
/* The means over the pairs in each tenth of true overlap that has any. */
typedef struct {
    double overlap[TP_OVERLAP_BINS], recall[TP_OVERLAP_BINS];
    size_t count;
} tp_overlap_curve;
tp_overlap_curve tp_recall_by_overlap(const tp_scores *scores, tp_pair_figure figure);

typedef struct {
    double rte_m, rre_deg, euler_deg, rmse_m; /* medians over the right pairs */
    double means[TP_PAIR_FIGURES];
    size_t accepted_within[TP_TIERS], any_within[TP_TIERS]; /* the latter without the verdict */
} tp_score_summary;

tp_status tp_summarise(tp_score_summary *summary, const tp_scores *scores, tp_context *ctx);

#endif
