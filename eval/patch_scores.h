/* Scores a patch model on a test site, as the paper's sections 5.3 and 6 do. */
#ifndef TP_EVAL_PATCH_SCORES_H
#define TP_EVAL_PATCH_SCORES_H

#include "eval/patch_matches.h"
#include "eval/patch_poses.h"
#include "train/settings.h"

enum {
    TP_DISTRACTOR_LEVELS = 6,
    TP_DISTRACTOR_STEP = 2,
    TP_TIMED_SIZES = 8,
    TP_MOST_PATCH_SCORES = 5
};

typedef enum {
    TP_POSE_PREDICTED,
    TP_POSE_CORRECTED,
    TP_POSE_CORRECTED_FROM_IDENTITY,
    TP_POSE_AS_PUBLISHED, /* by tp_paper_refinement */
    TP_POSE_AS_PUBLISHED_FROM_IDENTITY,
    TP_POSE_KINDS
} tp_pose_kind;

/* One model on one way of cutting the targets. */
typedef struct {
    const char *label;
    bool is_control, beside, shifted, refines_as_published;
    size_t batches, length, points; /* the points are those of all patches */
    float threshold;
    tp_threshold_curve curves[TP_DISTRACTOR_LEVELS];
    tp_confusion confusions[TP_DISTRACTOR_LEVELS]; /* at the threshold */
    tp_pose_tally poses[TP_POSE_KINDS];
    /* After each part of the batches: the points so far, and the seconds of features and search. */
    double timed_points[TP_TIMED_SIZES], feature_seconds[TP_TIMED_SIZES],
        search_seconds[TP_TIMED_SIZES];
} tp_patch_score;

/* Zeroed scores are empty. Free them whatever happens. */
typedef struct {
    const tp_run_settings *settings;
    tp_cell_part
        part; /* set it before opening: TP_CELLS_HELD_BACK is the end that training leaves out */
    tp_team *team; /* that shares out the batches; may be NULL */
    tp_patch_site site, beside_site;
    tp_model beside;
    tp_patch_score scores[TP_MOST_PATCH_SCORES]; /* aligned and shifted; then those of the model
                                                    beside; then a control */
    size_t count;
    /* Of the first score: by the model's refinement and the paper's, for each number of offsets. */
    tp_pose_tally offset_poses[2][TP_LONGEST_LIST + 1];
    tp_pose_tally predicted_from_true_pairs; /* likewise */
} tp_patch_scores;

/* Reads the test site and any model to score beside, so that a mistake shows before training. */
tp_status tp_patch_scores_open(tp_patch_scores *scores, const tp_run_settings *settings,
                               tp_context *ctx);
tp_status tp_patch_scores_measure(tp_patch_scores *scores, const tp_model *model, tp_context *ctx);
/* Adds the aligned score of the untrained network, without the team. */
tp_status tp_patch_scores_add_control(tp_patch_scores *scores, const tp_model *untrained,
                                      tp_context *ctx);
/* The aligned batches of the opened site. */
tp_batch_sampler tp_patch_scores_sampler(const tp_patch_scores *scores);
void tp_patch_scores_free(tp_patch_scores *scores);

#endif
