#include "eval/protocols.h"
#include "eval/sections/sections.h"

static const char *kept(tp_report *report, tp_buffer *text)
{
    const char *copy = text->failed ? NULL : tp_arena_printf(&report->texts, "%s", text->data);
    tp_buffer_free(text);
    tp_report_try(report, copy ? TP_OK : TP_FAIL_MEMORY(report->ctx));
    return copy ? copy : "";
}

const char *tp_match_rule(tp_report *report, const tp_eval_settings *settings)
{
    const double inlier_m = tp_inlier_m(settings);
    tp_buffer text = {0};
    tp_buffer_printf(
        &text, "%s, and a match is right within %g %s.",
        settings->protocol ? "Keypoints match if each has the other's nearest descriptor"
                           : "Every source keypoint is matched to its nearest descriptor",
        inlier_m > 0 ? inlier_m : settings->inlier_voxels, inlier_m > 0 ? "m" : "voxels");
    return kept(report, &text);
}

const char *tp_pose_rule(tp_report *report, const tp_eval_settings *settings)
{
    tp_buffer text = {0};
    tp_buffer_printf(&text, "A pose counts with ");
    tp_describe_success(&text, settings);
    tp_buffer_printf(&text, "%s.", settings->rotated ? ". Each scan was turned at random" : "");
    return kept(report, &text);
}

static size_t count_for_recall(const tp_scores *scores)
{
    size_t count = 0;
    for (size_t i = 0; i < scores->count; i++)
        count += !scores->pairs[i].is_left_out;
    return count;
}

void tp_report_protocol(tp_report *report, const tp_scores *scores, const tp_score_summary *summary)
{
    static const tp_pair_figure SHARES[] = {TP_INLIER_RATIO, TP_FEATURE_MATCH,
                                            TP_REGISTRATION_RECALL, TP_INLIER_RATIO_BY_RINGS};
    const bool rings = scores->pairs[0].has_rings;
    tp_table table = {
        .columns = (const char *const[]){"Scene", "Pairs", "Inlier ratio (%)",
                                         "Feature-match recall (%)", "Registration recall (%)",
                                         rings ? "Inlier ratio by rings (%)" : NULL, NULL}};
    tp_table_text(&table, "%s", tp_path_name(scores->scans->folder));
    tp_table_number(&table, (double)scores->count, 0);
    for (size_t k = 0; k < TP_COUNT(SHARES) - !rings; k++)
        tp_table_number(&table, 100 * summary->means[SHARES[k]], 1);
    tp_report_heading(report, "By the protocol '%s'", tp_protocol_name(scores->settings));
    tp_report_table(report, "protocol", &table,
                    "%s Registration recall is of the best pose of %zu pairs, accepted or not. %s",
                    tp_match_rule(report, scores->settings), count_for_recall(scores),
                    tp_pose_rule(report, scores->settings));
    tp_table_free(&table);
}

typedef struct {
    const char *label;
    tp_pair_figure figure;
} stage;

static const stage STAGES[] = {{"Coarse pose", TP_COARSE_RECALL},
                               {"Refined pose", TP_REFINED_RECALL},
                               {"Best pose of the search", TP_REGISTRATION_RECALL},
                               {"Accepted pose", TP_ACCEPTED_RECALL}};

static double median_at(tp_report *report, const tp_scores *scores, size_t at, size_t offset)
{
    double *values = TP_NEW(&report->texts, double, scores->count);
    size_t count = 0;
    for (const tp_pair_score *p = scores->pairs; values && p < scores->pairs + scores->count; p++)
        if (tp_figure_of_pair(scores, p, STAGES[at].figure) == 1)
            values[count++] =
                *(const double *)((const char *)(at <= TP_REFINED ? &p->stages[at].errors
                                                                  : &p->errors) +
                                  offset);
    return tp_quantile(values, count, 0.5);
}

static void tabulate_stages(tp_report *report, const tp_scores *scores,
                            const tp_score_summary *summary)
{
    tp_table table = {.columns = (const char *const[]){"Stage", "Recall (%)", "Median RTE (m)",
                                                       "Median RRE (°)", NULL}};
    if (!isnan(summary->means[TP_FEATURE_MATCH])) {
        tp_table_text(&table, "Descriptor alone");
        tp_table_number(&table, 100 * summary->means[TP_FEATURE_MATCH], 1);
        tp_table_number(&table, NAN, 0), tp_table_number(&table, NAN, 0);
    }
    for (size_t i = 0; i < TP_COUNT(STAGES); i++) {
        tp_table_text(&table, "%s", STAGES[i].label);
        tp_table_number(&table, 100 * summary->means[STAGES[i].figure], 1);
        tp_table_number(&table, median_at(report, scores, i, offsetof(tp_pose_errors, rte_m)), 3);
        tp_table_number(&table, median_at(report, scores, i, offsetof(tp_pose_errors, rre_deg)), 3);
    }
    tp_report_table(report, "stages", &table,
                    "A descriptor has its feature-match recall here. The coarse pose is the "
                    "solver's first, and the refined one is that after ICP; the verdict has no "
                    "part in either. %s Medians are over those that count.",
                    tp_pose_rule(report, scores->settings));
    tp_table_free(&table);
}

void tp_report_stages(tp_report *report, const tp_scores *scores, const tp_score_summary *summary)
{
    tp_overlap_curve curves[TP_COUNT(STAGES)];
    tp_series series[TP_COUNT(STAGES)];
    size_t count = 0;
    for (size_t i = 0; i < TP_COUNT(STAGES); i++) {
        tp_overlap_curve *c = &curves[i];
        *c = tp_recall_by_overlap(scores, STAGES[i].figure);
        for (size_t k = 0; k < c->count; k++)
            c->overlap[k] *= 100, c->recall[k] *= 100;
        series[count] = (tp_series){STAGES[i].label, c->overlap, c->recall, c->count,
                                    .shape = TP_SERIES_MARKED_LINE};
        count += c->count > 0;
    }
    tp_report_heading(report, "Stage by stage");
    if (scores->pairs[0].has_stages)
        tabulate_stages(report, scores, summary);
    const tp_panel panel = {.x.label = "True overlap (%)",
                            .y = {"Recall (%)", .min = -3, .max = 103},
                            .series = series,
                            .series_count = count};
    tp_report_figure(
        report, "overlap", &(tp_figure){&panel, .panel_count = 1},
        "Recall against the share of both scans' voxels that lie beside the other scan under the "
        "true pose. A point is the mean of the pairs in one tenth of that range.");
}
