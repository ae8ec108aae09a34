/* An ablation's report. */
#ifndef TP_EVAL_ABLATION_REPORT_H
#define TP_EVAL_ABLATION_REPORT_H

#include "eval/ablation/ablation.h"
#include "report/html.h"

/* Sets the ablation's `report`. */
tp_status tp_ablation_report(tp_ablation *ablation, tp_context *ctx);
/* curves.c: those of all variants, one over the other. */
void tp_report_ablation_curves(tp_report *report, const tp_ablation *ablation);

#endif
