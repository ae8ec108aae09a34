#include "eval/scores.h"

#include <stdlib.h>

#include "eval/pair_scorer.h"

const char *const tp_pair_figure_names[TP_PAIR_FIGURES] = {
    "seconds_per_pair", "inlier_ratio",   "inlier_ratio_by_rings", "feature_match_recall",
    "coarse_recall",    "refined_recall", "registration_recall",   "accepted_recall"};

static void count_pair(tp_scores *scores, const tp_pair_score *pair)
{
    ++*(!pair->result.ok ? &scores->missed : pair->pose_is_right ? &scores->right : &scores->wrong);
}

void tp_score_result(tp_scores *scores, tp_pair_score *pair, const tp_cloud *source)
{
    pair->errors = pair->result.has_pose ? tp_measure_errors(&pair->result.T_target_source,
                                                             &pair->link.T_target_source, source)
                                         : (tp_pose_errors){NAN, NAN, NAN, NAN};
    pair->pose_is_right = pair->errors.rte_m < scores->settings->right_m &&
                          pair->errors.rre_deg < scores->settings->right_deg;
    pair->registered = pair->pose_is_right;
    count_pair(scores, pair);
}

tp_status tp_collect_scores(tp_scores *scores, const tp_register_options *options, tp_team *team)
{
    TP_TRY(tp_team_collect(team, scores->pairs, scores->count, sizeof *scores->pairs));
    for (size_t i = 0; i < scores->count; i++)
        if (!tp_team_owns(team, i)) {
            scores->pairs[i].result.method =
                tp_method_name(options->method, options->model); /* a pointer */
            count_pair(scores, &scores->pairs[i]);
        }
    return TP_OK;
}

static tp_status collect_matches(tp_scores *scores, tp_team *team, tp_context *ctx)
{
    const size_t own[2] = {scores->match_count, scores->matchable};
    for (size_t rank = 1; rank < tp_team_size(team); rank++) {
        size_t counts[2] = {own[0], own[1]};
        TP_TRY(tp_team_send(team, counts, sizeof counts, rank));
        const size_t first = rank == team->ranks.rank ? 0 : scores->match_count;
        TP_TRY(tp_reserve(&scores->matches, &scores->match_capacity, first + counts[0] + 1,
                          sizeof(tp_ranked), ctx));
        TP_TRY(tp_team_send(team, scores->matches + first, counts[0] * sizeof(tp_ranked), rank));
        if (team->ranks.rank == 0)
            scores->match_count += counts[0], scores->matchable += counts[1];
    }
    return TP_OK;
}

static tp_status score_own_share(tp_scores *scores, tp_pair_scorer *scorer, tp_team *team,
                                 tp_context *ctx)
{
    const size_t count = scores->count;
    TP_TRY(tp_pair_scorer_open(scorer, ctx));
    for (size_t i = tp_team_rank(team); i < count; i += tp_team_size(team)) {
        scores->pairs[i].link = scores->scans->links[i * scores->scans->link_count / count];
        TP_TRY(tp_score_pair(&scores->pairs[i], scorer, ctx));
        TP_TRY(tp_report_fraction(ctx, "scoring",
                                  fmin((double)(i + tp_team_size(team)) / (double)count, 1)));
    }
    return TP_OK;
}

tp_status tp_score_links(tp_scores *scores, const tp_linked_scans *scans, size_t most,
                         tp_register_options options, const tp_eval_settings *settings,
                         tp_team *team, tp_context *ctx)
{
    static const tp_method another_program = {.name = "given"};
    size_t count = TP_MIN(most, scans->link_count);
    *scores =
        (tp_scores){scans, settings, tp_alloc_zeroed(count, sizeof(tp_pair_score)), .count = count};
    if (!scores->pairs)
        return TP_FAIL_MEMORY(ctx);
    if (tp_scores_others(settings))
        options.method = &another_program;
    tp_pair_scorer scorer = {scores, .options = options};
    const tp_status status = score_own_share(scores, &scorer, team, ctx);
    free(scorer.given.at);
    TP_TRY(status);
    TP_TRY(tp_collect_scores(scores, &options, team));
    for (size_t i = 0; i < count && tp_scores_others(settings); i++)
        scores->pairs[i].result.method = another_program.name;
    return collect_matches(scores, team, ctx);
}

void tp_scores_free(tp_scores *scores)
{
    free(scores->pairs);
    free(scores->matches);
    *scores = (tp_scores){0};
}

static double median_when_right(double *scratch, const tp_scores *scores, size_t offset)
{
    size_t count = 0;
    for (const tp_pair_score *p = scores->pairs; p < scores->pairs + scores->count; p++)
        if (p->result.ok && p->pose_is_right)
            scratch[count++] = *(const double *)((const char *)&p->errors + offset);
    return tp_quantile(scratch, count, 0.5);
}

double tp_figure_of_pair(const tp_scores *scores, const tp_pair_score *p, tp_pair_figure figure)
{
    const double counts = p->is_left_out ? NAN : 1, staged = p->has_stages ? counts : NAN;
    switch (figure) {
    case TP_SECONDS:
        return p->result.seconds;
    case TP_INLIER_RATIO:
        return p->inlier_ratio;
    case TP_INLIER_RATIO_BY_RINGS:
        return p->has_rings ? p->inlier_ratio_by_rings : NAN;
    case TP_FEATURE_MATCH:
        return isnan(p->inlier_ratio)
                   ? NAN
                   : (double)(p->inlier_ratio > scores->settings->feature_match_ratio);
    case TP_COARSE_RECALL:
        return staged * p->stages[TP_COARSE].registered;
    case TP_REFINED_RECALL:
        return staged * p->stages[TP_REFINED].registered;
    case TP_REGISTRATION_RECALL:
        return counts * p->registered;
    default:
        return counts * (p->registered && p->result.ok);
    }
}

static double mean_of(const tp_scores *scores, tp_pair_figure figure)
{
    double sum = 0, count = 0;
    for (const tp_pair_score *p = scores->pairs; p < scores->pairs + scores->count; p++) {
        const double value = tp_figure_of_pair(scores, p, figure);
        if (!isnan(value))
            sum += value, count++;
    }
    return sum / count;
}

static bool is_within(const tp_pose_errors *errors, size_t tier)
{
    return errors->rte_m < tp_paper_tiers[tier].rte_m &&
           errors->euler_deg <= tp_paper_tiers[tier].rre_deg;
}

tp_status tp_summarise(tp_score_summary *summary, const tp_scores *scores, tp_context *ctx)
{
    double *scratch = tp_alloc(scores->count, sizeof *scratch);
    if (!scratch)
        return TP_FAIL_MEMORY(ctx);
    *summary = (tp_score_summary){
        .rte_m = median_when_right(scratch, scores, offsetof(tp_pose_errors, rte_m))};
    summary->rre_deg = median_when_right(scratch, scores, offsetof(tp_pose_errors, rre_deg));
    summary->euler_deg = median_when_right(scratch, scores, offsetof(tp_pose_errors, euler_deg));
    summary->rmse_m = median_when_right(scratch, scores, offsetof(tp_pose_errors, rmse_m));
    free(scratch);
    for (tp_pair_figure figure = 0; figure < TP_PAIR_FIGURES; figure++)
        summary->means[figure] = mean_of(scores, figure);
    for (const tp_pair_score *p = scores->pairs; p < scores->pairs + scores->count; p++)
        for (size_t t = 0; t < TP_TIERS; t++) {
            summary->any_within[t] +=
                is_within(p->has_stages ? &p->stages[TP_REFINED].errors : &p->errors, t);
            summary->accepted_within[t] += p->result.ok && is_within(&p->errors, t);
        }
    return TP_OK;
}

tp_overlap_curve tp_recall_by_overlap(const tp_scores *scores, tp_pair_figure figure)
{
    double counts[TP_OVERLAP_BINS] = {0};
    tp_overlap_curve sums = {0}, curve = {0};
    for (const tp_pair_score *p = scores->pairs; p < scores->pairs + scores->count; p++) {
        const double value = tp_figure_of_pair(scores, p, figure);
        if (!p->has_overlap || isnan(value))
            continue;
        const size_t bin = TP_MIN((size_t)(p->overlap * TP_OVERLAP_BINS), TP_OVERLAP_BINS - 1);
        counts[bin]++, sums.overlap[bin] += p->overlap, sums.recall[bin] += value;
    }
    for (size_t bin = 0; bin < TP_OVERLAP_BINS; bin++)
        if (counts[bin] > 0) {
            curve.overlap[curve.count] = sums.overlap[bin] / counts[bin];
            curve.recall[curve.count++] = sums.recall[bin] / counts[bin];
        }
    return curve;
}
