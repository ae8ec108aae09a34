/* The patch network's poses: the paper's Tables 8 and 9, and Figure 13. */
#include "eval/sections/sections.h"

static void describe_protocol(tp_report *report, const tp_patch_scores *scores)
{
    const tp_patch_run_settings *s = &scores->settings->patch;
    tp_report_paragraph(
        report,
        "%zu batches of %zu patches from %s (%s; %zu cells), each within %g m of its first cell. "
        "Aligned: a source and its target are cut from the same true cell, which is kinder than "
        "real use. Shifted: the target's cell lies up to %g m away and is turned by up to %g°.",
        s->eval.batches, s->samples.length, scores->site.name, scores->site.layout,
        tp_patch_site_cells(&scores->site, TP_CELLS_MAIN), s->samples.reach_m, s->eval.shift_m,
        s->eval.turn_deg);
    if (s->eval.beside[0])
        tp_report_paragraph(report, "The model beside is %s.", s->eval.beside);
}

static void add_errors(tp_table *table, const tp_pose_tally *tally)
{
    const double errors[] = {tally->mean_deg, tally->mean_m, tally->max_deg, tally->max_m};
    tp_table_number(table, (double)tally->posed, 0);
    tp_table_number(table, (double)tally->right, 0);
    for (size_t i = 0; i < TP_COUNT(errors); i++)
        tp_table_number(table, errors[i], 3);
}

#define ERROR_COLUMNS                                                                        \
    "Batches with a pose", "Right", "Mean rotation error (°)", "Mean translation error (m)", \
        "Max rotation error (°)", "Max translation error (m)"

static void tabulate_poses(tp_report *report, const tp_patch_scores *scores)
{
    static const char *const KINDS[TP_POSE_KINDS] = {
        "Predicted", "Corrected", "Corrected, identity for the pose block",
        "Corrected as published", "Corrected as published, identity for the pose block"};
    const double PAPER_POINTS = 8e6;
    tp_table table = {.columns = (const char *const[]){"Case", "Pose", ERROR_COLUMNS,
                                                       "Time for 8 million points (s)", NULL}};
    for (const tp_patch_score *score = scores->scores; score < scores->scores + scores->count;
         score++)
        for (size_t kind = 0;
             kind < (score->refines_as_published ? TP_POSE_AS_PUBLISHED : TP_POSE_KINDS); kind++) {
            double seconds = score->feature_seconds[TP_TIMED_SIZES - 1] +
                             score->search_seconds[TP_TIMED_SIZES - 1] + score->poses[kind].seconds;
            tp_table_text(&table, "%s", score->label);
            tp_table_text(&table, "%s", KINDS[kind]);
            add_errors(&table, &score->poses[kind]);
            tp_table_number(&table, seconds * PAPER_POINTS / (double)score->points, 2);
        }
    tp_report_table(
        report, "poses", &table,
        "Errors over the accepted batches, without ICP (the paper's Tables 8 and 9). The "
        "translation error is the RMSE over the source's points. Right is within %g m and %g°.",
        scores->settings->eval.right_m, scores->settings->eval.right_deg);
    tp_table_free(&table);
}

static const char *const REFINEMENTS[] = {"Corrected", "Corrected as published"};

static void plot_offsets(tp_report *report, const tp_patch_scores *scores, size_t refinements)
{
    static const char *const LABELS[] = {"Mean rotation error (°)", "Mean translation error (m)",
                                         "Batches with a pose (%)"};
    enum { METRICS = TP_COUNT(LABELS) };
    const size_t levels = scores->scores[0].length + 1;
    double x[TP_LONGEST_LIST + 1], y[METRICS][2][TP_LONGEST_LIST + 1];
    tp_series series[METRICS][2];
    tp_panel panels[METRICS];
    for (size_t i = 0; i < refinements; i++)
        for (size_t n = 0; n < levels; n++) {
            const tp_pose_tally *tally = &scores->offset_poses[i][n];
            x[n] = (double)n;
            y[0][i][n] = tally->mean_deg, y[1][i][n] = tally->mean_m;
            y[2][i][n] = 100 * (double)tally->posed / (double)scores->scores[0].batches;
        }
    for (size_t k = 0; k < METRICS; k++) {
        for (size_t i = 0; i < refinements; i++)
            series[k][i] =
                (tp_series){REFINEMENTS[i], x, y[k][i], levels, .shape = TP_SERIES_MARKED_LINE};
        panels[k] = (tp_panel){.x.label = "Centres displaced",
                               .y.label = LABELS[k],
                               .series = series[k],
                               .series_count = refinements};
    }
    tp_report_figure(
        report, "centre-offsets", &(tp_figure){panels, .panel_count = METRICS},
        "From the true pairs of aligned cells, with some targets' centres displaced by "
        "up to two cells along each axis (Figure 13).");
}

static void tabulate_offsets(tp_report *report, const tp_patch_scores *scores, size_t refinements)
{
    tp_table table = {.columns =
                          (const char *const[]){"Pose", "Centres displaced", ERROR_COLUMNS, NULL}};
    for (size_t i = 0; i < refinements; i++)
        for (size_t n = 0; n <= scores->scores[0].length; n++) {
            tp_table_text(&table, "%s", REFINEMENTS[i]);
            tp_table_number(&table, (double)n, 0);
            add_errors(&table, &scores->offset_poses[i][n]);
        }
    tp_report_table(report, "centre-offsets", &table, "The same in figures.");
    tp_table_free(&table);
}

void tp_report_patch_poses(tp_report *report, const tp_patch_scores *scores)
{
    const tp_patch_score *first = &scores->scores[0];
    const tp_pose_tally *corrected = &first->poses[TP_POSE_CORRECTED];
    tp_report_heading(report, "Poses");
    tp_report_headline(report, "batches accepted", "%zu / %zu", corrected->posed, first->batches);
    if (corrected->posed) {
        tp_report_headline(report, "mean rotation error", "%.3f°", corrected->mean_deg);
        tp_report_headline(report, "mean translation error", "%.3f m", corrected->mean_m);
    }
    if (!isnan(first->curves[0].precision_at_half_recall))
        tp_report_headline(report, "patch precision at 50 % recall", "%.2f %%",
                           100 * first->curves[0].precision_at_half_recall);
    describe_protocol(report, scores);
    tabulate_poses(report, scores);
    size_t refinements = first->refines_as_published ? 1 : 2;
    plot_offsets(report, scores, refinements);
    tabulate_offsets(report, scores, refinements);
}
