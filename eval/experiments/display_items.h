/* The tables and plots of an experiment file, filled from its runs. */
#ifndef TP_EVAL_EXPERIMENTS_DISPLAY_ITEMS_H
#define TP_EVAL_EXPERIMENTS_DISPLAY_ITEMS_H

#include "eval/experiments/references.h"
#include "report/html.h"

/* One table or plot while it is made. */
typedef struct {
    tp_plan *plan;
    const char *name, *prefix; /* "table-2", "tables.table-2." */
    const char *title, *note;
    tp_table table; /* of a plot: its points */
    tp_figure figure;
    tp_provenance provenance;
    size_t measured, excused, empty; /* cells of ours */
    tp_arena *arena;
} tp_display_item;

typedef tp_status tp_display_item_filler(tp_display_item *display_item, tp_context *ctx);
tp_display_item_filler tp_fill_table, tp_fill_plot;

/* Adds them all to the report, and an object on each to `summaries`. With a NULL report it only
 * checks them, which it can before any run is done. */
tp_status tp_report_display_items(tp_report *report, json_t *summaries, tp_plan *plan,
                                  tp_context *ctx);
/* Plans their files as outputs in the folder. */
tp_status tp_guard_display_items(const char *folder, tp_plan *plan, tp_context *ctx);

#endif
