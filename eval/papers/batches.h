/* The test batches of the patch paper, which its networks and its baselines share. */
#ifndef TP_EVAL_PAPERS_BATCHES_H
#define TP_EVAL_PAPERS_BATCHES_H

#include "eval/experiments/job.h"
#include "eval/patch_scores.h"

typedef struct {
    const char *config, *scans, *map, *range;
    size_t count;
    bool held_back;
} tp_test_batch_settings;

extern const tp_key tp_test_batch_keys[];

/* A zeroed one is empty. It must not move. */
typedef struct {
    tp_config config;
    tp_run_settings settings;
    tp_patch_scores scores;
} tp_test_batches;

/* The patches are cut as `model` wants them, or without one as the config does. Free the batches
 * whatever this returns. */
tp_status tp_test_batches_open(tp_test_batches *batches, const tp_test_batch_settings *settings,
                               const tp_model *model, const tp_job *job, tp_context *ctx);
void tp_test_batches_free(tp_test_batches *batches);

/* A row of the paper's Table 8. The tally took `seconds` for `points`. */
json_t *tp_pose_tally_metrics(const tp_pose_tally *tally, size_t batches, double seconds,
                              size_t points);

#endif
