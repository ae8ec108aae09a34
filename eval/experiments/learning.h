/* Jobs whose keys are those of `train` and `eval`. */
#ifndef TP_EVAL_EXPERIMENTS_LEARNING_H
#define TP_EVAL_EXPERIMENTS_LEARNING_H

#include "eval/evaluation.h"
#include "eval/experiments/job.h"

typedef struct {
    tp_run_request request;
    size_t seed;
} tp_job_request;

/* Takes the key `config` from the job, and makes the keys that it still has the overrides. The
 * request must not move. */
tp_status tp_job_make_request(tp_job_request *made, tp_job *job, tp_context *ctx);

/* Trains and scores, going on from a checkpoint in the job's folder, or only scores. `take` then
 * sets the job's metrics. */
typedef tp_status tp_job_scoring(tp_job *job, const tp_evaluation *evaluation, tp_context *ctx);
tp_status tp_job_learn(tp_job *job, tp_run_request request, bool trains, tp_job_scoring *take,
                       tp_context *ctx);

#endif
