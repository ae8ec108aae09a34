/* The tables and plots of an experiment file, filled from its runs. */
#ifndef TP_EVAL_STUDY_EXHIBITS_H
#define TP_EVAL_STUDY_EXHIBITS_H

#include "eval/report.h"
#include "eval/study/references.h"

/* One table or plot while it is made. */
typedef struct {
    tp_plan *plan;
    const char *name, *prefix; /* "table-2", "tables.table-2." */
    const char *title, *note;
    tp_table table; /* of a plot: its points */
    tp_figure figure;
    tp_grounds grounds;
    size_t measured, excused, empty; /* cells of ours */
    tp_arena *arena;
} tp_exhibit;

typedef tp_status tp_exhibit_filler(tp_exhibit *exhibit, tp_context *ctx);
tp_exhibit_filler tp_fill_table, tp_fill_plot;

/* Adds them all to the report, and an object on each to `summaries`. With a NULL report it only
 * checks them, which it can before any run is done. */
tp_status tp_report_exhibits(tp_report *report, json_t *summaries, tp_plan *plan, tp_context *ctx);
/* Plans their files as outputs in the folder. */
tp_status tp_guard_exhibits(const char *folder, tp_plan *plan, tp_context *ctx);

#endif
