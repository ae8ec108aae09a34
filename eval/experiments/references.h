/* Paths to the metrics of a plan's runs, and to its sizes: "ours.pairs.0.rte_m", "sizes.scans". */
#ifndef TP_EVAL_EXPERIMENTS_REFERENCES_H
#define TP_EVAL_EXPERIMENTS_REFERENCES_H

#include "eval/experiments/plan.h"

/* Gives a new reference, and adds what it rests on. A run that has an excuse gives that text, and
 * one that is not done yet gives null. */
tp_status tp_plan_look_up(json_t **value, tp_provenance *provenance, const tp_plan *plan,
                          const char *path, tp_context *ctx);

/* Adds the keys of a run to `keys`, with each value that begins with '$' looked up. */
tp_status tp_plan_fill_in(tp_config *keys, tp_provenance *provenance, const tp_plan *plan,
                          const tp_planned_run *run, tp_context *ctx);

#endif
