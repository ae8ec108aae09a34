/* Scores a method on the same pairs at rising levels of noise, sparseness and want of overlap. */
#ifndef TP_EVAL_SWEEPS_H
#define TP_EVAL_SWEEPS_H

#include "eval/scores.h"

typedef enum { TP_SWEEP_NOISE, TP_SWEEP_DENSITY, TP_SWEEP_OVERLAP, TP_SWEEP_KINDS } tp_sweep_kind;
extern const char *const tp_sweep_names[TP_SWEEP_KINDS];

typedef struct {
    tp_sweep_kind kind;
    double level;
    size_t cases, right, wrong, missed;
    double rte_m, rre_deg, rmse_m; /* medians over the right pairs */
    double any_rmse_m;             /* over all that have a pose, even a rejected one */
} tp_sweep_row;

/* By kind, and then by rising level. */
typedef struct {
    tp_sweep_row rows[TP_SWEEP_KINDS * TP_LIST_LIMIT];
    size_t count;
} tp_sweeps;

/* As tp_register. */
typedef tp_status tp_registrar(tp_registration *result, const tp_cloud *source,
                               const tp_cloud *target, const tp_register_options *options,
                               tp_context *ctx);

/* Leaves no rows if the settings list no levels. `team` may be NULL. */
tp_status tp_run_sweeps(tp_sweeps *sweeps, tp_registrar *registrar, const tp_linked_scans *scans,
                        const tp_register_options *options, const tp_eval_settings *settings,
                        tp_team *team, tp_context *ctx);

#endif
