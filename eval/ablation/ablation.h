/* What `ablate` and `compare` do: every variant of a design with every seed, and then the report.
 */
#ifndef TP_EVAL_ABLATION_ABLATION_H
#define TP_EVAL_ABLATION_ABLATION_H

#include "eval/ablation/design.h"
#include "eval/experiments/runner.h"

typedef struct {
    const tp_variant *variant;
    size_t seed;
    const char *name, *folder; /* of its folder, and the path */
    const char *error;         /* NULL unless it failed */
    /* As in eval/answers.h; those of training are its trainer's. NULL unless it is done. */
    json_t *metrics, *details;
} tp_ablation_run;

/* Set the first two fields and zero the rest. It must not move; free it whatever happens. */
typedef struct {
    tp_runner runner;
    tp_team *team; /* that takes part in every run; may be NULL */

    tp_design design;
    tp_ablation_run *runs;    /* [variants and controls, seeds] */
    size_t run_count, failed; /* of the variants alone */
    bool only_compares;
    bool simulated[2]; /* the base's data to train on, and to score on */
    double minutes;    /* of training for each run, if the steps were taken from that; else 0 */
    tp_path report;
    tp_arena arena;
} tp_ablation;

/* Goes on from whatever the same request has left in the folder. A run that fails is counted and
 * keeps its error; only if all do is that an error here. */
tp_status tp_ablate(tp_ablation *ablation, const tp_design_request *request, tp_context *ctx);
/* The same for the entries of `compare`. Their files may have changed, so all are scored afresh. */
tp_status tp_compare(tp_ablation *ablation, char *const *entries, size_t count,
                     const tp_design_request *request, tp_context *ctx);
void tp_ablation_free(tp_ablation *ablation);

/* With those of the controls. */
static inline size_t tp_all_runs(const tp_ablation *ablation)
{
    return ablation->runs ? tp_design_rows(&ablation->design) * ablation->design.seeds.count : 0;
}

static inline tp_ablation_run *tp_runs_of(const tp_ablation *ablation, size_t variant)
{
    return &ablation->runs[variant * ablation->design.seeds.count];
}

/* prepare.c: simulates what data the base lacks, and gives every variant the same steps. */
tp_status tp_ablation_prepare(tp_ablation *ablation, tp_context *ctx);
/* Writes the settings into the folder under this name. They are the config of its run. */
#define TP_REQUEST_FILE "request.yaml"
tp_status tp_ablation_save_request(tp_path *path, const char *folder,
                                   const tp_run_settings *settings, tp_context *ctx);

#endif
