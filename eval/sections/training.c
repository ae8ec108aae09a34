#include "eval/sections/sections.h"

typedef struct {
    double *steps, *values;
    size_t count;
} curve;

/* The mean of a column of the log over each `window` steps, where it was measured. */
static curve column_of(tp_arena *arena, const tp_history *history, size_t offset, size_t window)
{
    curve c = {TP_NEW(arena, double, history->count), TP_NEW(arena, double, history->count), 0};
    for (size_t first = 0; !arena->failed && first < history->count; first += window) {
        double steps = 0, values = 0, count = 0;
        for (size_t i = first; i < TP_MIN(first + window, history->count); i++) {
            float value = *(const float *)((const char *)&history->rows[i] + offset);
            if (!isnan(value))
                steps += (double)i, values += value, count++;
        }
        if (count > 0) {
            c.steps[c.count] = steps / count;
            c.values[c.count++] = values / count;
        }
    }
    return c;
}

static void plot_losses(tp_report *report, const tp_run *run, const char *name)
{
    const tp_history *history = &run->history;
    size_t window = 1 + history->count / 100;
    curve raw =
        column_of(&report->texts, history, offsetof(tp_log_row, loss), 1 + history->count / 2000);
    curve mean = column_of(&report->texts, history, offsetof(tp_log_row, loss), window);
    curve held = column_of(&report->texts, history, offsetof(tp_log_row, validation_loss), 1);
    curve found = column_of(&report->texts, history, offsetof(tp_log_row, validation_accuracy), 1);
    if (!tp_report_try(report, TP_OK))
        return;
    for (size_t i = 0; i < found.count; i++)
        found.values[i] *= 100;
    const tp_series losses[] = {
        {NULL, raw.steps, raw.values, raw.count, .style = 1, .faint = true},
        {"Training", mean.steps, mean.values, mean.count, .style = 1},
        {"Validation", held.steps, held.values, held.count, TP_SERIES_MARKED_LINE, .style = 2}};
    const tp_series accuracy = {"Validation", found.steps,           found.values,
                                found.count,  TP_SERIES_MARKED_LINE, .style = 2};
    const tp_panel panels[] = {
        {.x.label = "Step", .y.label = name, .series = losses, .series_count = held.count ? 3 : 2},
        {.x.label = "Step",
         .y.label = "Partner found in its batch (%)",
         .series = &accuracy,
         .series_count = 1}};
    tp_report_figure(report, "loss", &(tp_figure){panels, .panel_count = held.count ? 2 : 1},
                     "The training loss, as it is and averaged over %zu steps. %s", window,
                     held.count
                         ? "Validation uses fixed batches from data that are never trained on."
                         : "Nothing was held back for validation.");
}

static void report_steps(tp_report *report, const tp_run *run, const char *loss_name)
{
    double seconds = NAN;
    tp_report_try(report, tp_history_median_seconds(&seconds, &run->history, report->ctx));
    tp_report_heading(report, "Training");
    tp_report_headline(report, "steps", "%zu", run->history.count - 1);
    tp_report_headline(report, "per step", "%.3f s", seconds);
    tp_report_headline(report, "final loss", "%.3g", tp_history_loss(&run->history));
    tp_report_headline(report, "parameters", "%zu", tp_parameters_count(run->hooks.parameters));
    plot_losses(report, run, loss_name);
}

void tp_report_patch_training(tp_report *report, const tp_run *run)
{
    const tp_patch_task *task = &run->patch_task;
    report_steps(report, run, "Loss");
    tp_table table = {.columns =
                          (const char *const[]){"Data set", "Sides", "Files", "Source clouds",
                                                "Cells trained on", "Cells held back", NULL}};
    for (const tp_patch_site *site = task->sites; site < task->sites + task->site_count; site++) {
        tp_table_text(&table, "%s", site->name);
        tp_table_text(&table, "%s", site->layout);
        tp_table_number(&table, (double)site->files, 0);
        tp_table_number(&table, (double)site->source_count, 0);
        for (tp_cell_part part = 0; part < TP_CELL_PARTS; part++)
            tp_table_number(&table, (double)tp_patch_site_cells(site, part), 0);
    }
    tp_report_table(report, "training-data", &table,
                    "The training data. A cell counts once for each source cloud that sees it.");
    tp_table_free(&table);
}

void tp_report_gacm_training(tp_report *report, const tp_run *run)
{
    const tp_gacm_task *task = &run->task;
    report_steps(report, run,
                 run->settings.loss.kind == TP_LOSS_TRIPLET ? "Triplet loss"
                                                            : "InfoNCE loss (nats)");
    tp_table table = {.columns = (const char *const[]){"Data set", "Poses", "Scans trained on",
                                                       "Pairs of scans", "Scans held back", NULL}};
    for (size_t i = 0; i < task->set_count; i++) {
        tp_table_text(&table, "%s", task->training[i].folder);
        tp_table_text(&table, "%s", task->sets[i].has_poses ? "given" : "found by registration");
        tp_table_number(&table, (double)task->training[i].count, 0);
        tp_table_number(&table, (double)task->training[i].link_count, 0);
        tp_table_number(&table, (double)(task->sets[i].count - task->training[i].count), 0);
    }
    tp_report_table(report, "training-data", &table, "The training data.");
    tp_table_free(&table);
}
