/* An experiment file, read for one budget: its runs in order, and their metrics once they are done.
 */
#ifndef TP_EVAL_EXPERIMENTS_PLAN_H
#define TP_EVAL_EXPERIMENTS_PLAN_H

#include "eval/experiments/job.h"
#include "eval/experiments/provenance.h"

typedef struct {
    const char *name;
    tp_job_work *work;
    double share, full_minutes;
    tp_config keys;  /* for the work, with references still in them */
    json_t *metrics; /* NULL until it is done */
    tp_provenance provenance;
} tp_planned_run;

/* A zeroed plan is empty. */
typedef struct tp_plan {
    const char *title, *citation;
    double minutes; /* INFINITY if the whole schedule fits */
    double full_minutes;
    tp_config file, head, sizes;
    size_t size_column;
    bool has_data;
    tp_planned_run *runs;
    size_t run_count;
    const char *change; /* the first override of a run or a size, if the paper is a built-in one */
    bool is_built_in;
    bool inherited;            /* its folder was begun by the built-in paper's first edition */
    struct tp_plan *next_seed; /* the same experiment once more, or NULL; borrowed */
} tp_plan;

/* The paper's `departures`, in order. They borrow from the plan. */
tp_status tp_plan_departures(const char ***sentences, size_t *count, tp_plan *plan,
                             tp_context *ctx);

/* `paper` is a file, or names one of configs/papers. `minutes` may be INFINITY. Free the plan
 * whatever this returns. */
tp_status tp_plan_read(tp_plan *plan, const char *paper, char *const *overrides,
                       size_t override_count, double minutes, tp_context *ctx);
void tp_plan_free(tp_plan *plan);

/* The names under `prefix` in the file, each fit to name a file. */
tp_status tp_plan_list(const char ***names, size_t *count, tp_plan *plan, const char *prefix,
                       tp_context *ctx);
/* Reads the keys of the file under `prefix`, but for those under `inner`, which may be NULL. The
 * settings borrow from the plan and from `arena`. */
tp_status tp_plan_read_part(void *settings, tp_arena *arena, const tp_key *keys,
                            const tp_plan *plan, const char *prefix, const char *inner,
                            tp_context *ctx);

#endif
