/* Whether training helped: the descriptor before and after it, beside its controls, on scans that
 * it was not trained on. */
#ifndef TP_EVAL_RETRAINING_H
#define TP_EVAL_RETRAINING_H

#include "eval/paired.h"
#include "eval/scores.h"
#include "train/run.h"

enum { TP_BEFORE, TP_AFTER, TP_MOST_RETRAINING_ROWS = 4 };

typedef struct {
    const char *label, *key; /* in a table, and in JSON */
    tp_scores *scores;
    tp_score_summary summary;
    bool has_verdict; /* a control has none, since no verdict is fitted to it */
} tp_retraining_row;

/* A zeroed one has no rows, as when there are no such scans. It must not move. */
typedef struct {
    tp_retraining_row rows[TP_MOST_RETRAINING_ROWS]; /* before, after, and then the controls */
    size_t count;
    bool on_test_set; /* or else on the held-back scans */
    tp_interval gain; /* in the inlier ratio */
    tp_eval_settings settings;
    tp_scores own[TP_MOST_RETRAINING_ROWS];
} tp_retraining;

/* `tested` are the run's scores on the test pairs, and may be empty; so may those pairs. */
tp_status tp_score_retraining(tp_retraining *retraining, const tp_run *run,
                              const tp_linked_scans *test_pairs, tp_scores *tested,
                              tp_context *ctx);
void tp_retraining_free(tp_retraining *retraining);

/* data_checks.c: warns of poses that do not fit their scans, and of test scans that are trained on.
 */
tp_status tp_check_training_data(const tp_run *run, const tp_linked_scans *test_pairs,
                                 tp_context *ctx);

#endif
