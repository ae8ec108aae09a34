#include "eval/sections/sections.h"

static const char *const DECISIONS[] = {"Accepted", "Rejected"};

tp_series tp_series_of_curve(tp_report *report, const tp_pr_curve *curve, const char *name)
{
    return (tp_series){
        tp_arena_printf(&report->texts, "%s (AP %.3f)", name, curve->average_precision),
        curve->recall, curve->precision, .count = curve->count};
}

tp_series tp_descriptor_series(tp_pr_curve *curve, tp_report *report, tp_scores *scores,
                               const char *name)
{
    tp_report_try(report, tp_pr_curve_build(curve, &report->texts, scores->matches,
                                            scores->match_count, scores->matchable, report->ctx));
    return tp_series_of_curve(report, curve, name);
}

static tp_figure confusion_figure(tp_panel *panel, const size_t counts[4], const char *truth,
                                  const char *judge)
{
    static const char *const rows[] = {"Right", "Wrong"};
    *panel =
        (tp_panel){.x.label = judge, .y.label = truth, .matrix = {counts, 2, 2, rows, DECISIONS}};
    return (tp_figure){panel, .panel_count = 1};
}

void tp_report_descriptors(tp_report *report, tp_scores *scores, const tp_score_summary *summary)
{
    tp_report_heading(report, "Descriptors");
    tp_report_headline(report, "mean inlier ratio", "%.1f %%",
                       100 * summary->means[TP_INLIER_RATIO]);
    tp_report_headline(report, "feature-match recall", "%.1f %%",
                       100 * summary->means[TP_FEATURE_MATCH]);
    tp_report_paragraph(
        report, "%s Feature-match recall is the share of pairs with more than %g %% right matches.",
        tp_match_rule(report, scores->settings), 100 * scores->settings->feature_match_ratio);
    tp_pr_curve curve;
    tp_series series = tp_descriptor_series(&curve, report, scores, scores->pairs[0].result.method);
    tp_panel panel = {
        .x.label = "Recall", .y = {"Precision", .max = 1.02}, .series = &series, .series_count = 1};
    tp_report_figure(report, "descriptor-pr", &(tp_figure){&panel, .panel_count = 1},
                     "Matches accepted by rising descriptor distance. Recall is against the %zu "
                     "keypoints that have a partner at all.",
                     scores->matchable);
    tp_figure figure = confusion_figure(&panel, curve.confusion, "Match", "By descriptor distance");
    tp_report_figure(report, "match-confusion", &figure,
                     "All %zu matches, at the distance of the best F1, %.3f.", scores->match_count,
                     curve.best_key);
}

void tp_report_verdict(tp_report *report, const tp_scores *scores)
{
    tp_ranked *cases = TP_NEW(&report->texts, tp_ranked, scores->count);
    if (!tp_report_try(report, TP_OK))
        return;
    size_t counts[4] = {0};
    for (size_t i = 0; i < scores->count; i++) {
        const tp_pair_score *p = &scores->pairs[i];
        cases[i] = (tp_ranked){(float)(1 - p->result.verdict.confidence), p->pose_is_right};
        counts[(p->pose_is_right ? 0 : 2) + !p->result.ok]++;
    }
    tp_pr_curve curve;
    tp_report_try(report, tp_pr_curve_build(&curve, &report->texts, cases, scores->count,
                                            counts[0] + counts[1], report->ctx));
    double recall = (double)counts[0] / (double)(counts[0] + counts[1]);
    double precision = (double)counts[0] / (double)(counts[0] + counts[2]);
    const tp_series series[] = {
        tp_series_of_curve(report, &curve, "Any confidence"),
        {"As configured", &recall, &precision, 1, .shape = TP_SERIES_MARKERS}};
    tp_report_heading(report, "The verdict");
    tp_panel panel = {.x = {"Recall", .max = 1.02},
                      .y = {"Precision", .max = 1.02},
                      .series = series,
                      .series_count = 2};
    tp_report_figure(report, "verdict-pr", &(tp_figure){&panel, .panel_count = 1},
                     "Each pair's best pose, accepted by falling confidence. Recall is against the "
                     "pairs whose best pose is right.");
    tp_figure figure = confusion_figure(&panel, counts, "Best pose", "Verdict");
    tp_report_figure(report, "verdict-confusion", &figure,
                     "A wrong pose that is accepted is the fault to avoid.");
}
