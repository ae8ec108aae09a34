/* What a finished evaluation measured, as JSON: the answer of `train` and `eval`, and what the
 * tables of `reproduce` and `ablate` are made of. Both functions add fields to an object. A number
 * that was not measured is null, and a part that was not run is absent. */
#ifndef TP_EVAL_ANSWERS_H
#define TP_EVAL_ANSWERS_H

#include "core/json.h"
#include "eval/evaluation.h"

enum { TP_DETAIL_POINTS = 200 };

/* What `--json` prints. `tiers` counts the refined poses without the verdict within each of the
 * paper's tiers, and `accepted_tiers` the accepted poses. */
tp_status tp_evaluation_metrics(json_t *metrics, const tp_evaluation *x, tp_context *ctx);

/* What is too long for that. A curve is an object of lists of one length, at most
 * TP_DETAIL_POINTS. Shares run from 0 to 1.
 *
 *     pairs              list of source, target, ok, right, rte_m, rre_deg, rre_euler_deg, rmse_m,
 *                        wrong, seconds, and each of tp_pair_figure_names
 *     overlap_curve      overlap, accepted, refined: the recalls of those poses
 *     training_curve     step, loss
 *     validation_curve   step, loss, accuracy
 *     success_curve      threshold_m, by_rte, by_rmse, threshold_deg, by_rre, by_rre_euler: the
 *                        share of pairs accepted and within it, at the same thresholds in every run
 *     descriptor_curve   recall, precision; with the number `average_precision` beside it
 *     patch_curve        threshold, recall, precision, batch_recall, batch_precision */
tp_status tp_evaluation_details(json_t *metrics, const tp_evaluation *x, tp_context *ctx);

#endif
