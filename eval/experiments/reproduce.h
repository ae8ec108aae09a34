/* What `reproduce` does: the runs of an experiment file within a budget, and then its report. */
#ifndef TP_EVAL_EXPERIMENTS_REPRODUCE_H
#define TP_EVAL_EXPERIMENTS_REPRODUCE_H

#include "core/files.h"
#include "eval/experiments/plan.h"

typedef struct {
    const char *folder;
    const char *data; /* NULL simulates */
    uint64_t seed;
    void (*on_run)(void *user, const char *line); /* as in runner.h */
    void *user;
} tp_reproduce_options;

typedef struct {
    json_t *tables; /* an object on each table and plot; release it whatever happens */
    double seconds; /* of all the runs, with those done before an interruption */
    tp_path report;
} tp_reproduction;

/* Finds what is wrong with the references, tables and plots, before any work is done. */
tp_status tp_check_plan(tp_plan *plan, tp_context *ctx);
/* Runs the plan, and those of its further seeds. Goes on from whatever the same request has left in
 * the folder. */
tp_status tp_reproduce(tp_reproduction *result, tp_plan *plan, const tp_reproduce_options *options,
                       tp_context *ctx);

#endif
