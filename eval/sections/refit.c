#include "eval/sections/sections.h"

enum { BINS = 8 };

static const char *const LABELS[] = {"Built-in", "Refitted"};

static tp_series precision_and_recall(tp_report *report, const tp_refit *refit, size_t verdict)
{
    tp_ranked *cases = TP_NEW(&report->texts, tp_ranked, refit->count);
    tp_pr_curve curve = {0};
    for (size_t i = 0; cases && i < refit->count; i++)
        cases[i] = (tp_ranked){-refit->poses[i].scores[verdict], refit->poses[i].right};
    if (tp_report_try(report, TP_OK))
        tp_report_try(report, tp_pr_curve_build(&curve, &report->texts, cases, refit->count,
                                                refit->right, report->ctx));
    return tp_series_of_curve(report, &curve, LABELS[verdict]);
}

typedef struct {
    double confidence[BINS], right[BINS];
} reliability;

static tp_series bin_by_confidence(reliability *r, const tp_refit *refit, size_t verdict)
{
    double counts[BINS] = {0};
    *r = (reliability){0};
    for (const tp_scored_pose *p = refit->poses; p < refit->poses + refit->count; p++) {
        const double confidence = 1 / (1 + exp(-(double)p->scores[verdict]));
        const size_t bin = TP_MIN((size_t)(confidence * BINS), BINS - 1);
        counts[bin]++, r->confidence[bin] += confidence, r->right[bin] += p->right;
    }
    size_t filled = 0;
    for (size_t bin = 0; bin < BINS; bin++)
        if (counts[bin] > 0) {
            r->confidence[filled] = r->confidence[bin] / counts[bin];
            r->right[filled++] = r->right[bin] / counts[bin];
        }
    return (tp_series){LABELS[verdict], r->confidence,         r->right,
                       filled,          TP_SERIES_MARKED_LINE, .style = 1 + verdict};
}

void tp_report_refit(tp_report *report, const tp_refit *refit)
{
    tp_report_heading(report, "Refitting the verdict");
    if (!refit->refitted) {
        tp_report_paragraph(report, "The model keeps the built-in verdict: %s.", refit->why_not);
        return;
    }
    tp_report_paragraph(
        report,
        "The verdict was refitted on %zu pairs of %zu held-back scans: as they are, cut apart, "
        "mirrored and scaled. The search weighed %zu right poses and %zu wrong ones. Below, each "
        "pose is scored by a fit that has not seen its pair, though it has seen other pairs of the "
        "same scans. The log loss is %.3f nats a pose, and %.3f with the built-in verdict.",
        refit->pairs, refit->scans, refit->right, refit->count - refit->right,
        refit->log_loss[TP_REFITTED_VERDICT], refit->log_loss[TP_BUILT_IN_VERDICT]);
    const tp_series curves[] = {precision_and_recall(report, refit, TP_BUILT_IN_VERDICT),
                                precision_and_recall(report, refit, TP_REFITTED_VERDICT)};
    tp_panel panel = {.x = {"Recall", .max = 1.02},
                      .y = {"Precision", .max = 1.02},
                      .series = curves,
                      .series_count = TP_COUNT(curves)};
    tp_report_figure(
        report, "verdict-refit-pr", &(tp_figure){&panel, .panel_count = 1},
        "The verdict's precision and recall on those poses, accepted by falling score.");
    reliability bins[2];
    const double ends[] = {0, 1};
    const tp_series lines[] = {bin_by_confidence(&bins[0], refit, TP_BUILT_IN_VERDICT),
                               bin_by_confidence(&bins[1], refit, TP_REFITTED_VERDICT),
                               {"Ideal", ends, ends, 2, .style = 3, .faint = true}};
    panel = (tp_panel){.x = {"Confidence", .max = 1.02},
                       .y = {"Share that is right", .max = 1.02},
                       .series = lines,
                       .series_count = TP_COUNT(lines)};
    tp_report_figure(report, "verdict-reliability", &(tp_figure){&panel, .panel_count = 1},
                     "Reliability diagram. Points above the diagonal are cautious, and those below "
                     "it too sure. Few poses lie between the two ends, so those points are noisy.");
}
