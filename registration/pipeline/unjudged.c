/* A pair's pose without the verdict, to score a method by itself. */
#include "geometry/level.h"
#include "registration/pipeline/pair.h"

static tp_status level_views(tp_view *views[2], tp_attempt *a, tp_pair *pair)
{
    tp_vec3 ups[2];
    bool level = true;
    for (size_t side = 0; pair->settings->any_rotation && side < 2; side++) {
        const tp_levelling found = tp_find_levelling(&views[side]->scan.surface);
        ups[side] = found.ups[0];
        level &= found.may_be_level;
    }
    if (level)
        return TP_OK;
    for (size_t side = 0; side < 2; side++)
        a->T_view_points[side] = tp_pose_levelling(ups[side]);
    return tp_prepare_views(views, pair, a);
}

static tp_status solve_by_descriptors(tp_view *views[2], tp_attempt *a, tp_pair *pair)
{
    tp_proposed proposed;
    TP_TRY(level_views(views, a, pair));
    TP_TRY(tp_propose(&proposed, pair, views, a));
    if (proposed.hypotheses.count)
        pair->own_answer = (tp_hypothesis){
            tp_pose_out_of_views(proposed.hypotheses.at[0].T_target_source, proposed.views),
            proposed.hypotheses.at[0].inliers};
    return TP_OK;
}

static tp_status refine(tp_pose *T, const tp_view *const views[2], const tp_pair *pair)
{
    const tp_points points[] = {pair->prepared[TP_SOURCE]->points,
                                pair->prepared[TP_TARGET]->points};
    const tp_view *source = views[TP_SOURCE], *target = views[TP_TARGET];
    *T = tp_pose_into_views(*T, views);
    TP_TRY(tp_refine_coarsely(T, source, target, TP_REFINE_QUICKLY, pair->ctx));
    TP_TRY(tp_refine_coarsely(T, source, target, TP_REFINE_FULLY, pair->ctx));
    TP_TRY(tp_refine_finely(T, &(tp_icp_precision){0}, NULL, source, target, points, pair->ctx));
    *T = tp_pose_out_of_views(*T, views);
    return TP_OK;
}

tp_status tp_show_unjudged(tp_pair *pair, double started)
{
    tp_unjudged *u = pair->options->unjudged;
    const bool describes = tp_method_describes(pair->method);
    *u = (tp_unjudged){.seconds =
                           describes || pair->voxel_m == 0 ? NAN : pair->answered_at - started};
    if (pair->voxel_m == 0)
        return TP_OK;
    const double resumed = tp_seconds();
    tp_attempt a = tp_as_they_lie(pair);
    tp_view *views[2];
    TP_TRY(tp_prepare_views(views, pair, &a));
    if (describes && !pair->options->proposals)
        TP_TRY(solve_by_descriptors(views, &a, pair));
    if (pair->own_answer.inliers == 0)
        return TP_OK;
    tp_pose T = pair->own_answer.T_target_source;
    const tp_cloud *source = pair->prepared[TP_SOURCE]->cloud,
                   *target = pair->prepared[TP_TARGET]->cloud;
    u->has_pose = true;
    u->coarse = tp_pose_from_local(T, target, source);
    if (pair->method->refinement == TP_REFINE_BY_ICP && pair->settings->icp)
        TP_TRY(refine(&T, (const tp_view *[]){views[TP_SOURCE], views[TP_TARGET]}, pair));
    u->refined = tp_pose_from_local(T, target, source);
    u->seconds += tp_seconds() - resumed;
    return TP_OK;
}
