/* Many batches, described by a model and searched: what choosing its threshold and scoring it have
 * in common. */
#ifndef TP_TRAIN_PATCH_TEST_SET_H
#define TP_TRAIN_PATCH_TEST_SET_H

#include "registration/methods/patch/search.h"
#include "train/patch/batches.h"

typedef struct {
    const tp_model *model;
    size_t count, length;
    tp_patch_features sources, targets; /* [count, length]; a true pair has one index */
    tp_cell_place *places;
    tp_pose *truths;
    double *seconds; /* [count]: spent on each batch's features */
} tp_patch_test_set;

/* The sampler's first `count` batches, shared out among the ranks of `team`, which may be NULL. */
tp_status tp_patch_test_set_run(tp_patch_test_set *test_set, tp_arena *arena, const tp_model *model,
                                const tp_batch_sampler *sampler, size_t count, tp_team *team,
                                tp_context *ctx);

enum { TP_MOST_DISTRACTORS = TP_LONGEST_LIST };

/* The `length` matches of a batch, with indices into the whole test set. Its target list is joined
 * by `distractors` random targets of other cells, or as many as can be found. */
void tp_patch_test_set_search(tp_patch_match *matches, const tp_patch_test_set *test_set,
                              size_t batch, size_t distractors);

#endif
