/* What `train` and `eval` do, from the request to the report. */
#ifndef TP_EVAL_EVALUATION_H
#define TP_EVAL_EVALUATION_H

#include "eval/multi_view.h"
#include "eval/patch_scores.h"
#include "eval/retraining.h"
#include "eval/sweeps.h"
#include "train/run.h"

/* A zeroed evaluation is empty. It must not move; free it whatever happens. */
typedef struct {
    tp_run run;
    double training_seconds;
    tp_dataset test_set;
    tp_linked_scans test_pairs;
    tp_scores scores; /* empty if there was no test set */
    tp_score_summary summary;
    tp_alignment alignment; /* empty unless the scores are of a multi-view run */
    tp_sweeps sweeps;
    tp_retraining retraining;
    tp_patch_scores patch_scores; /* instead of all those, for the patch network */
    tp_path report_path;
} tp_evaluation;

tp_status tp_train_and_evaluate(tp_evaluation *evaluation, const tp_run_request *request,
                                tp_context *ctx);
tp_status tp_evaluate(tp_evaluation *evaluation, const tp_run_request *request, tp_context *ctx);
/* What every rank but the leader does: it takes part in the leader's evaluations until it is
 * dismissed. The leader reports any failure. */
void tp_work_for_leader(tp_team *team);
void tp_evaluation_free(tp_evaluation *evaluation);

#endif
