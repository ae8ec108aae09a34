#include "eval/scores.h"

#include <stdlib.h>

tp_status tp_open_test_set(tp_linked_scans *scans, tp_dataset *set, const tp_data_settings *data,
                           tp_context *ctx)
{
    *scans = (tp_linked_scans){data->test, .set = set};
    if (!data->test[0])
        return TP_FAIL_INPUT(ctx, "there is nothing to score on: add data.test=FOLDER");
    TP_TRY(tp_open_data(set, data->test, data->test_scans, data->test_pairs, data, ctx));
    if (!set->has_poses)
        return TP_FAIL_INPUT(
            ctx, "%s: scoring needs the true poses, and there are none; add poses.txt", data->test);
    scans->count = set->count;
    return TP_OK;
}

tp_status tp_open_test_pairs(tp_linked_scans *scans, tp_dataset *set, const tp_data_settings *data,
                             tp_context *ctx)
{
    TP_TRY(tp_open_test_set(scans, set, data, ctx));
    for (size_t i = 0; i < set->pair_count; i++)
        TP_TRY(tp_links_add_posed(scans, set->pairs[i].source, set->pairs[i].target, ctx));
    for (size_t i = 1; !set->has_pairs && i < set->count; i++)
        TP_TRY(tp_links_add_posed(scans, i, i - 1, ctx));
    if (scans->link_count == 0)
        return TP_FAIL_INPUT(ctx, "%s: there is no pair to score among the chosen scans",
                             data->test);
    return TP_OK;
}

typedef struct {
    tp_scores *scores;
    tp_pair_score *pair;
    tp_pose T_target_source; /* the truth, between the clouds' stored points */
} scoring;

static tp_status score_matches(void *user, tp_matches matches, tp_points target_keypoints,
                               float voxel_m, tp_context *ctx)
{
    const scoring *s = user;
    tp_scores *scores = s->scores;
    const float reach = (float)scores->settings->inlier_voxels * voxel_m;
    TP_TRY(tp_reserve(&scores->matches, &scores->match_capacity,
                      scores->match_count + matches.count, sizeof(tp_ranked), ctx));
    size_t right = 0;
    for (size_t i = 0; i < matches.count; i++) {
        tp_vec3 place = tp_pose_move(&s->T_target_source, matches.at[i].source);
        bool is_right = tp_distance2(place, matches.at[i].target) < reach * reach,
             matchable = is_right;
        for (size_t k = 0; !matchable && k < target_keypoints.count; k++)
            matchable = tp_distance2(place, target_keypoints.at[k]) < reach * reach;
        scores->matches[scores->match_count++] = (tp_ranked){matches.at[i].distance, is_right};
        scores->matchable += matchable;
        right += is_right;
    }
    s->pair->inlier_ratio = (double)right / fmax((double)matches.count, 1);
    return TP_OK;
}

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

static tp_status score_pair(tp_scores *scores, tp_pair_score *pair, tp_cloud clouds[2],
                            tp_register_options options, tp_context *ctx)
{
    const tp_link *link = &pair->link;
    TP_TRY(tp_link_load(clouds, scores->scans, link, ctx));
    if (!tp_method_describes(options.method))
        pair->inlier_ratio = NAN; /* such a method has no descriptors */
    else
        options.on_matches = score_matches;
    options.user =
        &(scoring){scores, pair, tp_pose_to_local(link->T_target_source, &clouds[1], &clouds[0])};
    TP_TRY(tp_register(&pair->result, &clouds[0], &clouds[1], &options, ctx));
    tp_score_result(scores, pair, &clouds[0]);
    return TP_OK;
}

tp_status tp_score_links(tp_scores *scores, const tp_linked_scans *scans, size_t most,
                         tp_register_options options, const tp_eval_settings *settings,
                         tp_team *team, tp_context *ctx)
{
    size_t count = TP_MIN(most, scans->link_count);
    *scores =
        (tp_scores){scans, settings, tp_alloc_zeroed(count, sizeof(tp_pair_score)), .count = count};
    if (!scores->pairs)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = tp_team_rank(team); i < count; i += tp_team_size(team)) {
        tp_cloud clouds[2] = {0};
        scores->pairs[i].link = scans->links[i * scans->link_count / count];
        const tp_status status = score_pair(scores, &scores->pairs[i], clouds, options, ctx);
        tp_cloud_free(&clouds[0]);
        tp_cloud_free(&clouds[1]);
        TP_TRY(status);
        TP_TRY(tp_report_fraction(ctx, "scoring",
                                  fmin((double)(i + tp_team_size(team)) / (double)count, 1)));
    }
    TP_TRY(tp_collect_scores(scores, &options, team));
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

tp_status tp_summarise(tp_score_summary *summary, const tp_scores *scores, tp_context *ctx)
{
    double *scratch = tp_alloc(scores->count, sizeof *scratch),
           share = 1 / (double)TP_MAX(scores->count, 1);
    if (!scratch)
        return TP_FAIL_MEMORY(ctx);
    *summary = (tp_score_summary){
        .rte_m = median_when_right(scratch, scores, offsetof(tp_pose_errors, rte_m))};
    summary->rre_deg = median_when_right(scratch, scores, offsetof(tp_pose_errors, rre_deg));
    summary->euler_deg = median_when_right(scratch, scores, offsetof(tp_pose_errors, euler_deg));
    summary->rmse_m = median_when_right(scratch, scores, offsetof(tp_pose_errors, rmse_m));
    free(scratch);
    for (const tp_pair_score *p = scores->pairs; p < scores->pairs + scores->count; p++) {
        summary->seconds += share * p->result.seconds;
        summary->inlier_ratio += share * p->inlier_ratio;
        summary->feature_match_recall +=
            p->inlier_ratio > scores->settings->feature_match_ratio ? share : 0;
        for (size_t t = 0; t < TP_TIERS; t++) {
            bool within = p->result.has_pose && p->errors.rte_m < tp_paper_tiers[t].rte_m &&
                          p->errors.euler_deg <= tp_paper_tiers[t].rre_deg;
            summary->any_within[t] += within;
            summary->accepted_within[t] += within && p->result.ok;
        }
    }
    if (isnan(summary->inlier_ratio))
        summary->feature_match_recall = NAN;
    return TP_OK;
}
