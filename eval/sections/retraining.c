#include "eval/sections/sections.h"

static void tabulate(tp_report *report, const tp_retraining *r)
{
    static const tp_pair_figure SHARES[] = {TP_INLIER_RATIO, TP_FEATURE_MATCH, TP_COARSE_RECALL,
                                            TP_REFINED_RECALL};
    tp_table table = {.columns = (const char *const[]){
                          "Descriptor", "Pairs", "Right", "Wrong", "Missed", "Inlier ratio (%)",
                          "Feature-match recall (%)", "Coarse pose (%)", "Refined pose (%)",
                          "Time per pair (s)", NULL}};
    for (const tp_retraining_row *row = r->rows; row < r->rows + r->count; row++) {
        const size_t counts[] = {row->scores->right, row->scores->wrong, row->scores->missed};
        tp_table_text(&table, "%s", row->label);
        tp_table_number(&table, (double)row->scores->count, 0);
        for (size_t k = 0; k < TP_COUNT(counts); k++)
            tp_table_number(&table, row->has_verdict ? (double)counts[k] : NAN, 0);
        for (size_t k = 0; k < TP_COUNT(SHARES); k++)
            tp_table_number(&table, 100 * row->summary.means[SHARES[k]], 1);
        tp_table_number(&table, row->has_verdict ? row->summary.means[TP_SECONDS] : NAN, 3);
    }
    tp_report_table(report, "before-after", &table,
                    "%s pairs of %s. %s The coarse and the refined pose are without the verdict, "
                    "which is not fitted to the controls. %s",
                    r->on_test_set ? "Test" : "Held-back",
                    tp_path_name(r->rows->scores->scans->folder),
                    tp_match_rule(report, &r->settings), tp_pose_rule(report, &r->settings));
    tp_table_free(&table);
}

void tp_report_retraining(tp_report *report, const tp_retraining *retraining)
{
    const tp_retraining *r = retraining;
    tp_report_heading(report, "Did training help?");
    if (r->count == 0) {
        tp_report_paragraph(report,
                            "That is unclear: there is nothing to compare on. Give data.test, or "
                            "train on six scans or more, so that some are held back.");
        return;
    }
    tp_report_headline(report, "outcome", "%s", tp_outcome_of(r->gain));
    tp_report_headline(report, "inlier ratio before", "%.1f %%",
                       100 * r->rows[TP_BEFORE].summary.means[TP_INLIER_RATIO]);
    tp_report_headline(report, "after", "%.1f %%",
                       100 * r->rows[TP_AFTER].summary.means[TP_INLIER_RATIO]);
    if (isnan(r->gain.margin))
        tp_report_paragraph(report, "One pair cannot tell a gain from noise.");
    else
        tp_report_paragraph(
            report,
            "The inlier ratio changed by %+.1f ± %.1f points. That is a 95 %% interval over the "
            "pairs, for this one run; `ablate` also varies the seed.",
            100 * r->gain.mean, 100 * r->gain.margin);
    if (!r->rows->scores->scans->set->has_poses)
        tp_report_paragraph(
            report,
            "These scans have no poses, so the reference poses are those that passed the verdict "
            "before training began. Pairs that nothing could register then are not among them.");
    tabulate(report, r);
    tp_series series[TP_MOST_RETRAINING_ROWS];
    for (size_t i = 0; i < r->count; i++)
        series[i] =
            tp_descriptor_series(&(tp_pr_curve){0}, report, r->rows[i].scores, r->rows[i].label);
    const tp_panel panel = {.x.label = "Recall",
                            .y = {"Precision", .max = 1.02},
                            .series = series,
                            .series_count = r->count};
    tp_report_figure(report, "before-after", &(tp_figure){&panel, .panel_count = 1},
                     "The descriptors' precision and recall on those pairs.");
}
