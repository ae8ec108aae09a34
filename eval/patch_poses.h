/* The errors of the patch network's poses, before and after the global refinement. No ICP. */
#ifndef TP_EVAL_PATCH_POSES_H
#define TP_EVAL_PATCH_POSES_H

#include "train/patch/test_set.h"

typedef struct {
    bool pose_block; /* if not, the predicted pose is the identity, and the pairs are as cut */
    tp_drift_settings refine;
    double right_m, right_deg;
} tp_pose_recipe;

/* Over the batches that got a pose. The translation error is the paper's: the RMSE between where
 * the pose and the truth put the source's points. */
typedef struct {
    size_t posed, right;
    double mean_deg, mean_m, max_deg, max_m; /* NaN if there are none */
    double seconds;
} tp_pose_tally;

static inline tp_pose_tally tp_empty_tally(void)
{
    return (tp_pose_tally){.mean_deg = NAN, .mean_m = NAN, .max_deg = NAN, .max_m = NAN};
}

/* Counts a pose with these errors. Of the recipe, only what is right matters. */
void tp_tally_add(tp_pose_tally *tally, double deg, double m, const tp_pose_recipe *recipe);

/* Of the accepted batches, from their accepted matches. `matches` is [batches, length]. */
tp_status tp_tally_poses(tp_pose_tally *tally, const tp_patch_test_set *test_set,
                         const tp_patch_match *matches, const tp_pose_recipe *recipe,
                         tp_context *ctx);
/* Of every batch, from its true pairs, with `offsets` of their targets' centres displaced by up to
 * two cells after the pose block (equation 20). */
tp_status tp_tally_offset_poses(tp_pose_tally *tally, const tp_patch_test_set *test_set,
                                size_t offsets, const tp_pose_recipe *recipe, tp_context *ctx);

#endif
