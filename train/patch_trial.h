/* Many batches, described by a model and searched: what choosing its threshold and scoring it have
 * in common. */
#ifndef TP_TRAIN_PATCH_TRIAL_H
#define TP_TRAIN_PATCH_TRIAL_H

#include "registration/patch/search.h"
#include "train/patch_batches.h"

typedef struct {
    const tp_patch_model *model;
    size_t count, length;
    tp_patch_features sources, targets; /* [count, length]; a true pair has one index */
    tp_cell_place *places;
    tp_pose *truths;
    double *seconds; /* [count]: spent on each batch's features */
} tp_patch_trial;

/* The sampler's first `count` batches, shared out among the ranks of `team`, which may be NULL. */
tp_status tp_patch_trial_run(tp_patch_trial *trial, tp_arena *arena, const tp_patch_model *model,
                             const tp_batch_sampler *sampler, size_t count, tp_team *team,
                             tp_context *ctx);

enum { TP_MOST_DISTRACTORS = TP_LONGEST_LIST };

/* The `length` matches of a batch, with indices into the whole trial. Its target list is joined by
 * `distractors` random targets of other cells, or as many as can be found. */
void tp_patch_trial_search(tp_patch_match *matches, const tp_patch_trial *trial, size_t batch,
                           size_t distractors);

#endif
