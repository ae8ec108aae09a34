/* The one runner of `ablate` and `reproduce`: jobs in turn, each in a folder of its own. */
#ifndef TP_EVAL_EXPERIMENTS_RUNNER_H
#define TP_EVAL_EXPERIMENTS_RUNNER_H
#include "core/files.h"
#include "eval/experiments/job.h"

/* Set the first three fields and zero the rest. */
typedef struct {
    const char *folder;
    /* May be NULL. Is given a line on each run before it starts. */
    void (*on_run)(void *user, const char *line);
    void *user;
    size_t count, started; /* runs */
    double seconds;        /* of all so far, with those done before an interruption */
} tp_runner;

tp_status tp_runner_folder(tp_path *path, const tp_runner *runner, const char *name,
                           tp_context *ctx);
/* Runs the job as tp_job_run does, in the folder of its name. `label` announces it. */
tp_status tp_runner_run(tp_runner *runner, tp_job *job, tp_job_work *work, const char *label,
                        tp_context *ctx);

#endif
