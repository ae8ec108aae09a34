/* The patch network's correspondence search: the paper's Figures 9, 10 and 12. */
#include "eval/sections/sections.h"

static void plot_confusion(tp_report *report, const tp_patch_score *score)
{
    static const char *const COLUMNS[] = {"Accepted", "Rejected"}, *const ROWS[] = {"Right",
                                                                                    "Wrong"};
    const tp_confusion *c = &score->confusions[0];
    const tp_panel panels[] = {{"Patches", .matrix = {c->patches, 2, 2, ROWS, COLUMNS}},
                               {"Batches", .matrix = {c->batches, 2, 2, ROWS, COLUMNS}}};
    tp_report_figure(
        report, "confusion", &(tp_figure){panels, .panel_count = 2},
        "Confusion matrices at the feature threshold of %.3g, without distractors. A "
        "batch is accepted if half of its patches are, and right if enough of those are.",
        score->threshold);
}

static tp_series series_of(tp_report *report, const tp_confusion *points, size_t count,
                           bool of_batches, const char *label)
{
    double *recall = TP_NEW(&report->texts, double, count),
           *precision = TP_NEW(&report->texts, double, count);
    for (size_t i = 0; recall && precision && i < count; i++) {
        recall[i] = 100 * tp_recall(tp_outcomes_of(&points[i], of_batches));
        precision[i] = 100 * tp_precision(tp_outcomes_of(&points[i], of_batches));
    }
    return (tp_series){label, recall, precision, .count = count};
}

/* Up to a little over 100 %, and down to the lowest value or the paper's 95 %. */
static tp_plot_axis precision_axis(const tp_series *series, size_t count)
{
    double lowest = 95;
    for (const tp_series *s = series; s < series + count; s++)
        for (size_t i = 0; s->y && i < s->count; i++)
            lowest = fmin(lowest, s->y[i]);
    double margin = (100 - lowest) / 12;
    return (tp_plot_axis){"Precision (%)", .min = fmax(lowest - margin, 0), .max = 100 + margin};
}

static void plot_curves(tp_report *report, const char *name,
                        tp_series series[2][TP_DISTRACTOR_LEVELS], size_t count,
                        const char *caption)
{
    tp_panel panels[2];
    for (size_t i = 0; i < 2; i++)
        panels[i] = (tp_panel){i ? "Batches" : "Patches",
                               {"Recall (%)", .max = 100},
                               precision_axis(series[i], count),
                               series[i],
                               .series_count = count};
    if (tp_report_try(report, TP_OK))
        tp_report_figure(report, name, &(tp_figure){panels, .panel_count = 2}, "%s", caption);
}

/* A few of the curve's points, with their thresholds beside them. */
static tp_series threshold_marks(tp_report *report, const tp_threshold_curve *curve,
                                 bool of_batches)
{
    enum { MARKS = 3, STEP = TP_CURVE_POINTS / 5 };
    tp_confusion points[MARKS];
    const char **names = TP_NEW(&report->texts, const char *, MARKS);
    for (size_t i = 0; i < MARKS; i++) {
        points[i] = curve->at[(i + 1) * STEP];
        if (names)
            names[i] = tp_arena_printf(&report->texts, "%.2g", curve->thresholds[(i + 1) * STEP]);
    }
    tp_series marks = series_of(report, points, MARKS, of_batches, NULL);
    marks.shape = TP_SERIES_MARKERS, marks.style = 1, marks.names = names;
    return marks;
}

static void plot_thresholds(tp_report *report, const tp_patch_scores *scores)
{
    tp_series series[2][TP_DISTRACTOR_LEVELS];
    for (size_t side = 0; side < 2; side++) {
        tp_confusion chosen[TP_COUNT(scores->scores)];
        for (size_t i = 0; i < scores->count; i++) {
            const tp_patch_score *score = &scores->scores[i];
            series[side][i] =
                series_of(report, score->curves[0].at, TP_CURVE_POINTS, side, score->label);
            chosen[i] = score->confusions[0];
        }
        series[side][scores->count] =
            series_of(report, chosen, scores->count, side, "The chosen threshold");
        series[side][scores->count].shape = TP_SERIES_MARKERS;
        series[side][scores->count + 1] =
            threshold_marks(report, &scores->scores[0].curves[0], side);
    }
    plot_curves(report, "pr-threshold", series, scores->count + 2,
                "Precision against recall as the feature threshold rises, without distractors (the "
                "paper's Figure 9). The numbers are thresholds of the first curve.");
}

static void plot_distractors(tp_report *report, const tp_patch_score *score)
{
    tp_series series[2][TP_DISTRACTOR_LEVELS];
    for (size_t side = 0; side < 2; side++)
        for (size_t level = 0; level < TP_DISTRACTOR_LEVELS; level++)
            series[side][level] =
                series_of(report, score->curves[level].at, TP_CURVE_POINTS, side,
                          tp_arena_printf(&report->texts, "Nw = %zu", level * TP_DISTRACTOR_STEP));
    plot_curves(report, "pr-distractors", series, TP_DISTRACTOR_LEVELS,
                "The same for aligned cells, with Nw patches of other batches added to each target "
                "list (Figure 12).");
}

static void add_rates(tp_table *table, const tp_confusion *confusion)
{
    for (size_t side = 0; side < 2; side++) {
        tp_table_number(table, 100 * tp_precision(tp_outcomes_of(confusion, side)), 2);
        tp_table_number(table, 100 * tp_recall(tp_outcomes_of(confusion, side)), 1);
    }
}

#define RATE_COLUMNS \
    "Patch precision (%)", "Patch recall (%)", "Batch precision (%)", "Batch recall (%)"

static void tabulate_search(tp_report *report, const tp_patch_scores *scores)
{
    tp_table table = {.columns = (const char *const[]){
                          "Case", "Nw", "Threshold", RATE_COLUMNS,
                          "Patch precision at 50 % recall (%)", "Nearest is right (%)", "Patch TP",
                          "Patch FN", "Patch FP", "Patch TN", "Batch TP", "Batch FN", "Batch FP",
                          "Batch TN", NULL}};
    for (const tp_patch_score *score = scores->scores; score < scores->scores + scores->count;
         score++)
        for (size_t level = 0; level < TP_DISTRACTOR_LEVELS; level++) {
            const tp_confusion *c = &score->confusions[level];
            size_t right = c->patches[TP_TRUE_POSITIVE] + c->patches[TP_FALSE_NEGATIVE];
            tp_table_text(&table, "%s", score->label);
            tp_table_number(&table, (double)(level * TP_DISTRACTOR_STEP), 0);
            tp_table_number(&table, isfinite(score->threshold) ? score->threshold : NAN, 2);
            add_rates(&table, c);
            tp_table_number(&table, 100 * score->curves[level].precision_at_half_recall, 2);
            tp_table_number(&table, 100 * (double)right / (double)(score->batches * score->length),
                            1);
            for (size_t k = 0; k < 2 * TP_OUTCOMES; k++)
                tp_table_number(&table,
                                (double)tp_outcomes_of(c, k >= TP_OUTCOMES)[k % TP_OUTCOMES], 0);
        }
    tp_report_table(report, "search", &table,
                    "The search at the model's threshold. As in the paper, recall counts only the "
                    "patches whose nearest target is the right one.");
    tp_table_free(&table);
}

static void tabulate_thresholds(tp_report *report, const tp_patch_score *score)
{
    tp_table table = {.columns = (const char *const[]){"Nw", "Threshold", RATE_COLUMNS, NULL}};
    for (size_t level = 0; level < TP_DISTRACTOR_LEVELS; level++)
        for (size_t i = 0; i < TP_CURVE_POINTS; i++) {
            tp_table_number(&table, (double)(level * TP_DISTRACTOR_STEP), 0);
            tp_table_number(&table, score->curves[level].thresholds[i], 3);
            add_rates(&table, &score->curves[level].at[i]);
        }
    tp_report_table(report, "thresholds", &table, "The points of the curves with distractors.");
    tp_table_free(&table);
}

static void plot_times(tp_report *report, const tp_patch_score *score)
{
    double millions[TP_TIMED_SIZES], both[TP_TIMED_SIZES];
    tp_table table = {
        .columns = (const char *const[]){"Points (millions)", "Features (s)", "Search (s)", NULL}};
    for (size_t i = 0; i < TP_TIMED_SIZES; i++) {
        millions[i] = score->timed_points[i] / 1e6;
        both[i] = score->feature_seconds[i] + score->search_seconds[i];
        tp_table_number(&table, millions[i], 2);
        tp_table_number(&table, score->feature_seconds[i], 3);
        tp_table_number(&table, score->search_seconds[i], 4);
    }
    const tp_series series[] = {
        {"Features and search", millions, both, TP_TIMED_SIZES, .shape = TP_SERIES_MARKED_LINE},
        {"Search alone", millions, score->search_seconds, TP_TIMED_SIZES,
         .shape = TP_SERIES_MARKED_LINE}};
    const tp_panel panel = {
        .x.label = "Points (millions)", .y.label = "Time (s)", .series = series, .series_count = 2};
    tp_report_figure(report, "search-time", &(tp_figure){&panel, .panel_count = 1},
                     "Time against the points of both lists, as the batches add up (Figure 10).");
    tp_report_table(report, "search-time", &table, "The same in figures.");
    tp_table_free(&table);
}

void tp_report_patch_search(tp_report *report, const tp_patch_scores *scores)
{
    tp_report_heading(report, "Correspondence search");
    plot_confusion(report, &scores->scores[0]);
    plot_thresholds(report, scores);
    plot_distractors(report, &scores->scores[0]);
    tabulate_search(report, scores);
    tabulate_thresholds(report, &scores->scores[0]);
    plot_times(report, &scores->scores[0]);
}
