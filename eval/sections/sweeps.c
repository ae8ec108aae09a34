#include "eval/sections/sections.h"

/* Each is a hundred times the level. */
static const char *const AXES[TP_SWEEP_KINDS] = {"Added noise (cm)", "Points kept (%)",
                                                 "Overlap (%)"};

typedef struct {
    double level[TP_LIST_LIMIT], right[TP_LIST_LIMIT], wrong[TP_LIST_LIMIT], rmse[TP_LIST_LIMIT];
    tp_series series[3];
} curves;

/* Returns how many levels that kind has. */
static size_t trace(curves *c, const tp_sweeps *sweeps, tp_sweep_kind kind)
{
    size_t count = 0;
    for (const tp_sweep_row *row = sweeps->rows; row < sweeps->rows + sweeps->count; row++) {
        if (row->kind != kind)
            continue;
        const double share = row->cases ? 100 / (double)row->cases : NAN;
        c->level[count] = 100 * row->level;
        c->right[count] = share * (double)row->right;
        c->wrong[count] = share * (double)row->wrong;
        c->rmse[count++] = 100 * row->rmse_m;
    }
    c->series[0] = (tp_series){"right", c->level, c->right, count, .shape = TP_SERIES_MARKED_LINE};
    c->series[1] = (tp_series){"wrong", c->level, c->wrong, count, .shape = TP_SERIES_MARKED_LINE};
    c->series[2] = (tp_series){NULL, c->level, c->rmse, count, .shape = TP_SERIES_MARKED_LINE};
    return count;
}

static void plot(tp_report *report, const tp_sweeps *sweeps)
{
    curves traced[TP_SWEEP_KINDS];
    tp_sweep_kind kinds[TP_SWEEP_KINDS];
    size_t columns = 0;
    double highest_cm = 0;
    for (tp_sweep_kind kind = 0; kind < TP_SWEEP_KINDS; kind++)
        if (trace(&traced[columns], sweeps, kind))
            kinds[columns++] = kind;
    for (size_t i = 0; i < sweeps->count; i++)
        highest_cm = fmax(highest_cm, 100 * sweeps->rows[i].rmse_m);
    tp_panel panels[2 * TP_SWEEP_KINDS];
    for (size_t i = 0; i < columns; i++) {
        const tp_plot_axis level = {.label = AXES[kinds[i]]};
        panels[i] = (tp_panel){.x = level,
                               .y = {"Pairs (%)", false, -3, 103},
                               .series = traced[i].series,
                               .series_count = 2};
        panels[columns + i] = (tp_panel){.x = level,
                                         .y = {"Median RMSE (cm)", false, 0, 1.1 * highest_cm},
                                         .series = traced[i].series + 2,
                                         .series_count = 1};
    }
    tp_report_figure(report, "sweeps", &(tp_figure){panels, 2 * columns, columns, 70, 56},
                     "One hardship at a time. RMSE is over the source's points, between the found "
                     "and the true pose, and its median is over the right pairs.");
}

void tp_report_sweeps(tp_report *report, const tp_sweeps *sweeps)
{
    tp_report_heading(report, "Noise, density and overlap");
    plot(report, sweeps);
    tp_table table = {.columns = (const char *const[]){"Sweep", "Level", "Pairs", "Right", "Wrong",
                                                       "Missed", "Median RTE (m)", "Median RRE (°)",
                                                       "Median RMSE (m)", NULL}};
    for (const tp_sweep_row *row = sweeps->rows; row < sweeps->rows + sweeps->count; row++) {
        tp_table_text(&table, "%s", tp_sweep_names[row->kind]);
        tp_table_number(&table, row->level, 3);
        const size_t counts[] = {row->cases, row->right, row->wrong, row->missed};
        for (size_t i = 0; i < TP_COUNT(counts); i++)
            tp_table_number(&table, (double)counts[i], 0);
        tp_table_number(&table, row->rte_m, 3);
        tp_table_number(&table, row->rre_deg, 3);
        tp_table_number(&table, row->rmse_m, 3);
    }
    tp_report_table(report, "sweeps", &table,
                    "Noise is added to both scans, and both are thinned at random. For an overlap, "
                    "the pairs that overlap just more are cut down to it.");
    tp_table_free(&table);
}
