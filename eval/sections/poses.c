#include "eval/sections/sections.h"

enum { SHOWN_PAIRS = 3 };

/* The share of all pairs that are accepted with an error below each threshold. */
static tp_series success_curve(tp_report *report, const tp_scores *scores, size_t offset,
                               const char *label, tp_plot_axis axis)
{
    double *errors = TP_NEW(&report->texts, double, scores->count + 2);
    double *shares = TP_NEW(&report->texts, double, scores->count + 2);
    if (!tp_report_try(report, TP_OK))
        return (tp_series){0};
    size_t count = 0;
    errors[count++] = axis.min;
    for (const tp_pair_score *p = scores->pairs; p < scores->pairs + scores->count; p++) {
        double error = *(const double *)((const char *)&p->errors + offset);
        if (p->result.ok && error <= axis.max)
            errors[count++] = fmax(error, axis.min);
    }
    tp_sort_numbers(errors, count);
    for (size_t i = 0; i < count; i++)
        shares[i] = 100 * (double)i / (double)scores->count;
    errors[count] = axis.max;
    shares[count] = shares[count - 1];
    return (tp_series){label, errors, shares, count + 1, .shape = TP_SERIES_STEPS};
}

static void plot_success(tp_report *report, const tp_scores *scores)
{
    const tp_plot_axis metres = {"Threshold (m)", true, 0.001, 2},
                       degrees = {"Threshold (°)", true, 0.001, 20};
    const tp_plot_axis share = {"Pairs accepted and within it (%)", false, 0, 102};
    const tp_series series[] = {
        success_curve(report, scores, offsetof(tp_pose_errors, rte_m), "RTE", metres),
        success_curve(report, scores, offsetof(tp_pose_errors, rmse_m), "RMSE", metres),
        success_curve(report, scores, offsetof(tp_pose_errors, rre_deg), "RRE, geodesic", degrees),
        success_curve(report, scores, offsetof(tp_pose_errors, euler_deg), "RRE, Euler sum",
                      degrees)};
    const tp_panel panels[] = {{.x = metres, .y = share, .series = series, .series_count = 2},
                               {.x = degrees, .y = share, .series = series + 2, .series_count = 2}};
    tp_report_figure(report, "success", &(tp_figure){panels, .panel_count = 2},
                     "Success against the error allowed, over all %zu pairs. RMSE is over the "
                     "source's points, between the found and the true pose.",
                     scores->count);
}

static void tabulate_tiers(tp_report *report, const tp_scores *scores,
                           const tp_score_summary *summary)
{
    tp_table table = {.columns = (const char *const[]){"RTE below (m)", "RRE up to (°)", "Pairs",
                                                       "Successes", "Success rate (%)",
                                                       "Successes without the verdict", NULL}};
    for (size_t t = 0; t < TP_TIERS; t++) {
        tp_table_number(&table, tp_paper_tiers[t].rte_m, 1);
        tp_table_number(&table, tp_paper_tiers[t].rre_deg, 1);
        tp_table_number(&table, (double)scores->count, 0);
        tp_table_number(&table, (double)summary->accepted_within[t], 0);
        tp_table_number(&table, 100 * (double)summary->accepted_within[t] / (double)scores->count,
                        1);
        tp_table_number(&table, (double)summary->any_within[t], 0);
    }
    tp_report_table(report, "tiers", &table,
                    "The GACM paper's three standards, with its RRE, the sum of the Euler angles. "
                    "The paper has no verdict, so the last column is the one to compare with it.");
    tp_table_free(&table);
}

static const char *name_of(const tp_scores *scores, size_t scan)
{
    return scores->scans->set->scans[scan].name;
}

static const char *outcome_of(const tp_pair_score *p)
{
    return !p->result.ok ? "missed" : p->pose_is_right ? "right" : "wrong";
}

/* The best, the median and the worst pair. */
static void plot_pairs(tp_report *report, const tp_scores *scores)
{
    tp_ranked *ranked = TP_NEW(&report->texts, tp_ranked, scores->count);
    if (!tp_report_try(report, TP_OK))
        return;
    for (uint32_t i = 0; i < scores->count; i++)
        ranked[i] = (tp_ranked){
            scores->pairs[i].result.has_pose ? (float)scores->pairs[i].errors.rmse_m : INFINITY, i};
    tp_sort_ranked(ranked, scores->count);
    const size_t shown = TP_MIN(SHOWN_PAIRS, scores->count);
    tp_cloud clouds[SHOWN_PAIRS][2] = {0};
    tp_plot_cloud layers[2 * SHOWN_PAIRS][2];
    tp_panel panels[2 * SHOWN_PAIRS];
    for (size_t k = 0; k < shown; k++) {
        const tp_pair_score *p =
            &scores->pairs[ranked[k * (scores->count - 1) / TP_MAX(shown - 1, 1)].item];
        tp_report_try(report, tp_link_load(clouds[k], scores->scans, &p->link, report->ctx));
        const char *after = p->result.has_pose
                                ? tp_arena_printf(&report->texts, "After: %s, %.3f m, %.2f°",
                                                  outcome_of(p), p->errors.rte_m, p->errors.rre_deg)
                                : "After: no pose";
        for (size_t i = k; i < 2 * shown; i += shown) {
            layers[i][0] = (tp_plot_cloud){name_of(scores, p->link.target), &clouds[k][1], NULL};
            layers[i][1] = (tp_plot_cloud){name_of(scores, p->link.source), &clouds[k][0],
                                           i < shown ? NULL : &p->result.T_target_source};
            panels[i] =
                (tp_panel){i < shown ? "Before" : after, .clouds = layers[i], .cloud_count = 2};
        }
    }
    tp_report_figure(report, "top-views", &(tp_figure){panels, 2 * shown, shown, 80, 80},
                     "From above, before and after registration: the best, the median and the "
                     "worst pair by RMSE.");
    for (size_t k = 0; k < shown; k++) {
        tp_cloud_free(&clouds[k][0]);
        tp_cloud_free(&clouds[k][1]);
    }
}

void tp_report_poses(tp_report *report, const tp_scores *scores, const tp_score_summary *summary)
{
    tp_report_heading(report, "Registration");
    tp_report_headline(report, "right", "%zu of %zu", scores->right, scores->count);
    tp_report_headline(report, "wrong", "%zu", scores->wrong);
    tp_report_headline(report, "missed", "%zu", scores->missed);
    if (scores->right) {
        tp_report_headline(report, "median RTE", "%.3f m", summary->rte_m);
        tp_report_headline(report, "median RRE", "%.3f°", summary->rre_deg);
    }
    if (!isnan(summary->means[TP_SECONDS]))
        tp_report_headline(report, "per pair", "%.2f s", summary->means[TP_SECONDS]);
    tp_report_paragraph(report,
                        "Scored on %s. A pair is right if its pose is accepted and within %g m and "
                        "%g° of the truth, wrong if "
                        "it is accepted and is not, and missed if it is rejected. Medians are over "
                        "the right pairs.%s",
                        scores->scans->folder, scores->settings->right_m,
                        scores->settings->right_deg,
                        scores->settings->multi_view ? "" : " Times leave out reading the files.");
    if (scores->settings->multi_view)
        tp_report_paragraph(report,
                            "All the scans were aligned at once. Each pair here is one of them and "
                            "the first one placed, %s, whether or not the two overlap.",
                            name_of(scores, scores->pairs[0].link.target));
    tabulate_tiers(report, scores, summary);
    plot_success(report, scores);
    plot_pairs(report, scores);
}

void tp_report_pairs(tp_report *report, const tp_scores *scores)
{
    tp_table table = {.columns = (const char *const[]){
                          "Source", "Target", "Outcome", "RTE (m)", "RRE (°)", "RRE, Euler sum (°)",
                          "RMSE (m)", "Inlier ratio (%)", "Overlap (%)", "Confidence", "Time (s)",
                          "Reason", "Uncertainty (m)", "True overlap (%)", "Coarse RTE (m)",
                          "Coarse RRE (°)", "RTE without the verdict (m)",
                          "RRE without the verdict (°)", NULL}};
    for (const tp_pair_score *p = scores->pairs; p < scores->pairs + scores->count; p++) {
        tp_table_text(&table, "%s", name_of(scores, p->link.source));
        tp_table_text(&table, "%s", name_of(scores, p->link.target));
        tp_table_text(&table, "%s", outcome_of(p));
        tp_table_number(&table, p->errors.rte_m, 3);
        tp_table_number(&table, p->errors.rre_deg, 3);
        tp_table_number(&table, p->errors.euler_deg, 3);
        tp_table_number(&table, p->errors.rmse_m, 3);
        tp_table_number(&table, 100 * p->inlier_ratio, 1);
        tp_table_number(&table, 100 * p->result.features.overlap, 0);
        tp_table_number(&table, p->result.verdict.confidence, 3);
        tp_table_number(&table, p->result.seconds, 2);
        tp_table_text(&table, "%s", p->result.ok ? "" : p->result.verdict.reason);
        tp_table_number(&table, p->result.uncertainty_m, 2);
        tp_table_number(&table, p->has_overlap ? 100 * p->overlap : NAN, 0);
        for (size_t stage = 0; stage < 2; stage++) {
            tp_table_number(&table, p->has_stages ? p->stages[stage].errors.rte_m : NAN, 3);
            tp_table_number(&table, p->has_stages ? p->stages[stage].errors.rre_deg : NAN, 3);
        }
    }
    tp_report_heading(report, "Every pair");
    tp_report_table(report, "pairs", &table, "A missed pair shows the errors of its best guess.");
    tp_table_free(&table);
}
