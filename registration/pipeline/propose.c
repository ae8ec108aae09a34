/* The stage "propose": an attempt's hypotheses, and the order in which they are refined. */
#include "core/statistics.h"
#include "core/threads/parallel.h"
#include "registration/pipeline/pair.h"

static tp_status match(tp_matches *matches, tp_pair *pair, tp_view *const views[2], double share,
                       bool both_ways)
{
    tp_described described[2];
    for (size_t side = 0; side < 2; side++) {
        TP_TRY(tp_view_describe(views[side], share, &pair->describer, pair->ctx));
        described[side] = tp_view_described(views[side], share, &pair->describer);
    }
    tp_arena_reset(&pair->scratch);
    return tp_match_keypoints(matches, &pair->scratch, described[0], described[1], both_ways,
                              pair->ctx);
}

tp_status tp_show_matches(tp_pair *pair)
{
    tp_view *views[2];
    tp_matches matches;
    tp_attempt a = tp_as_they_lie(pair);
    TP_TRY(tp_prepare_views(views, pair, &a));
    TP_TRY(match(&matches, pair, views, 1, false));
    return pair->options->on_matches(pair->options->user, matches, views[TP_TARGET]->scan.keypoints,
                                     pair->voxel_m, pair->ctx);
}

static void measure_chance(tp_proposed *p)
{
    double places[TP_RING_HYPOTHESES];
    size_t count = p->hypotheses.count;
    p->most_inliers = 0;
    for (size_t i = 0; i < count; i++) {
        const tp_hypothesis *h = &p->hypotheses.at[i];
        places[i] = tp_count_places(&h->T_target_source, p->matches, p->views[0]->scan.voxel_m);
        p->most_inliers = fmax(p->most_inliers, (double)h->inliers);
    }
    p->chance_places =
        count > TP_PROPOSE.chance_rank
            ? tp_quantile(places, count, 1 - (double)TP_PROPOSE.chance_rank / (double)(count - 1))
            : TP_PROPOSE.chance_places;
}

static tp_status propose_by_descriptors(tp_proposed *p, tp_pair *pair, tp_view *const views[2],
                                        double share)
{
    const tp_register_settings *settings = pair->settings;
    bool ransac = settings->solver != TP_SOLVER_COMPATIBILITY;
    TP_TRY(match(&p->matches, pair, views, share, !ransac));
    p->by_model = !pair->describer.descriptor;
    if (ransac)
        tp_ransac_poses(&p->hypotheses, p->matches, (float)settings->ransac_inlier_m,
                        settings->ransac_iterations, tp_random_seeded(pair->options->seed));
    else
        TP_TRY(tp_compatible_poses(&p->hypotheses, &pair->scratch, p->matches,
                                   TP_PROPOSE.inlier_voxels * views[0]->scan.voxel_m, pair->ctx));
    if (settings->solver == TP_SOLVER_PLAIN_RANSAC)
        tp_lead_with(&p->hypotheses, tp_plain_ransac(p->matches, (float)settings->ransac_inlier_m,
                                                     settings->ransac_iterations,
                                                     tp_random_seeded(pair->options->seed)));
    measure_chance(p);
    return TP_OK;
}

/* Takes the given poses, and their matches if there are any, into the views' frames. */
static tp_status adopt(tp_proposed *p, tp_pair *pair, const tp_proposals *given)
{
    p->hypotheses = given->hypotheses;
    for (tp_hypothesis *h = p->hypotheses.at; h < p->hypotheses.at + p->hypotheses.count; h++)
        h->T_target_source = tp_pose_into_views(h->T_target_source, p->views);
    if (given->matches.count == 0)
        return TP_OK;
    p->by_model = given->by_model;
    p->matches =
        (tp_matches){TP_NEW(&pair->scratch, tp_match, given->matches.count), given->matches.count};
    if (!p->matches.at)
        return TP_FAIL_MEMORY(pair->ctx);
    for (size_t i = 0; i < p->matches.count; i++) {
        tp_match *m = &p->matches.at[i];
        *m = given->matches.at[i];
        m->source = tp_pose_turn(&p->views[TP_SOURCE]->T_view_points, m->source);
        m->target = tp_pose_turn(&p->views[TP_TARGET]->T_view_points, m->target);
    }
    measure_chance(p);
    return TP_OK;
}

/* Among the poses of rings, the one that overlaps most or has most votes is often wrong. What tells
 * the right one is that little of it conflicts. */
static double promise_of(const tp_hypothesis *h, const tp_proposed *p)
{
    const double votes = sqrt((double)TP_MAX(h->inliers, 1));
    if (!tp_have_headings(p->matches))
        return votes *
               fmax(tp_rough_support(p->views[0], p->views[1], &h->T_target_source) + 20, 1);
    return (double)h->inliers < TP_PROPOSE.least_vote_share * (double)p->hypotheses.at[0].inliers
               ? 0
               : votes * tp_rough_agreement(p->views[0], p->views[1], &h->T_target_source);
}

static void rank_hypothesis(void *user, size_t i)
{
    tp_proposed *p = user;
    p->order[i] = (tp_ranked){(float)-promise_of(&p->hypotheses.at[i], p), (uint32_t)i};
}

tp_status tp_propose(tp_proposed *proposed, tp_pair *pair, tp_view *const views[2],
                     const tp_attempt *attempt)
{
    tp_proposed *p = proposed;
    const tp_proposals *given = attempt->given;
    *p = (tp_proposed){{views[0], views[1]},
                       .share = attempt->share,
                       .first_verified = pair->verified_count,
                       attempt->share < 1 ? TP_REFINE.hypotheses : TP_REFINE.last_hypotheses};
    if (!given || given->matches.count == 0)
        TP_TRY(propose_by_descriptors(p, pair, views, attempt->share));
    if (given)
        TP_TRY(adopt(p, pair, given));
    tp_for(p->hypotheses.count, 1, rank_hypothesis, p);
    if (given || pair->settings->solver != TP_SOLVER_COMPATIBILITY)
        p->order[0].key = -INFINITY; /* a published method's own answer comes first */
    tp_sort_ranked(p->order, p->hypotheses.count);
    return TP_OK;
}

/* Whether ICP would only take this pose to one that the attempt has verified already. */
static bool is_known(const tp_pose *pose, const tp_proposed *p, const tp_pair *pair)
{
    for (size_t i = p->first_verified; i < pair->verified_count; i++)
        if (tp_pose_distance(p->views[TP_SOURCE], &pair->verified[i].refined.T, pose) <
            TP_REFINE.basin_voxels * p->views[TP_SOURCE]->scan.voxel_m)
            return true;
    return false;
}

tp_pair_hypothesis *tp_next_hypothesis(tp_pose *T, tp_proposed *proposed, tp_pair *pair)
{
    tp_proposed *p = proposed;
    while (p->next < p->hypotheses.count &&
           pair->verified_count < TP_MIN(p->first_verified + p->most_verified, TP_MOST_VERIFIED)) {
        const tp_hypothesis *h = &p->hypotheses.at[p->order[p->next++].item];
        const tp_pose pose = tp_pose_out_of_views(h->T_target_source, p->views);
        if (is_known(&pose, p, pair))
            continue;
        *T = h->T_target_source;
        pair->verified[pair->verified_count] = (tp_pair_hypothesis){
            .unrefined = {pose, h->inliers}, .views = {p->views[0], p->views[1]}, p->share};
        return &pair->verified[pair->verified_count++];
    }
    return NULL;
}
