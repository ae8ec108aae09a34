/* The order in which descriptors try a pair: more keypoints, other ways up, other scales. */
#include "registration/search.h"

static const float SCALE_STEP = 1.5f;

tp_status tp_search_report(const tp_register_options *options, double fraction, tp_context *ctx)
{
    return options->reports_progress ? tp_report_fraction(ctx, "registering", fraction) : TP_OK;
}

/* Most searches end after one attempt, and some after twenty. */
tp_status tp_search_count_attempt(tp_pair_search *s)
{
    const double attempts = (double)++s->result->attempts;
    return tp_search_report(s->pair.options, attempts / (attempts + 3), s->pair.ctx);
}

static tp_status attempt(tp_pair_search *s, tp_vec3 source_up, tp_vec3 target_up, float scale,
                         double share)
{
    if (s->done)
        return TP_OK;
    tp_attempt a = {{tp_pose_levelling(source_up), tp_pose_levelling(target_up)},
                    scale * s->pair.voxel_m,
                    s->settings->adaptive ? share : 1};
    TP_TRY(tp_pair_try(&s->pair, &a, NULL));
    TP_TRY(tp_search_count_attempt(s));
    tp_search_judge(s, a.share);
    return TP_OK;
}

/* No search can help a scan that does not even fix its pose against itself. */
static bool is_featureless(tp_pair_search *s)
{
    if (s->best && s->best->evidence.free_directions == 0 && s->best->score > 0)
        return false; /* a borderline scan, and a pose that holds */
    const tp_pose identity = tp_pose_identity();
    for (size_t side = 0; side < 2; side++) {
        const tp_view *view = s->as_they_lie[side];
        tp_evidence self = tp_gather_evidence(view, view, &identity, (tp_matches){0});
        if (tp_judge_shape(&s->result->verdict, &self, side == TP_SOURCE ? "source" : "target"))
            return true;
    }
    return false;
}

/* Returns whether both scans look levelled as they are. */
static bool find_ups(tp_pair_search *s)
{
    bool levelled = true;
    for (size_t side = 0; side < 2; side++) {
        s->up_count[side] = tp_find_up(s->ups[side], &s->as_they_lie[side]->scan.surface);
        levelled &= fabsf(s->ups[side][0].z) > TP_LEVEL_ENOUGH;
    }
    return levelled;
}

static tp_status try_other_scales(tp_pair_search *s, tp_vec3 source_up, tp_vec3 target_up)
{
    bool may_vary = s->settings->adaptive && s->pair.options->effort == TP_SEARCH_ALL &&
                    s->pair.options->model->settings.patches.voxel_m == 0;
    if (!may_vary)
        return TP_OK;
    /* What a small scan shares with a large one may be its few far points. */
    float coarser = fminf(fmaxf(s->pair.coarsest_m / s->pair.voxel_m, SCALE_STEP), 2 * SCALE_STEP);
    TP_TRY(attempt(s, source_up, target_up, coarser, 1));
    return attempt(s, source_up, target_up, 1 / SCALE_STEP, 1);
}

/* Every source axis against every target axis, both ways up. */
static tp_status try_other_axes(tp_pair_search *s)
{
    for (size_t i = 0; i < s->up_count[TP_SOURCE]; i++)
        for (size_t j = 0; j < 2 * s->up_count[TP_TARGET]; j++)
            if (i > 0 || j > 1)
                TP_TRY(attempt(s, s->ups[TP_SOURCE][i],
                               tp_scale(s->ups[TP_TARGET][j / 2], j % 2 ? -1 : 1), 1,
                               2 * TP_FIRST_SHARE));
    return TP_OK;
}

tp_status tp_search_by_attempts(tp_pair_search *s)
{
    const tp_vec3 z = {0, 0, 1};
    const tp_search_effort effort = s->pair.options->effort;
    tp_attempt first = tp_as_they_lie(&s->pair);
    TP_TRY(tp_pair_views(s->as_they_lie, &s->pair, &first));
    TP_TRY(attempt(s, z, z, 1, TP_FIRST_SHARE));
    if (s->done || is_featureless(s) || effort == TP_SEARCH_GLANCE)
        return TP_OK;
    const bool any_rotation = s->settings->any_rotation && effort == TP_SEARCH_ALL,
               levelled = !any_rotation || find_ups(s);
    const tp_vec3 source_up = levelled ? z : s->ups[TP_SOURCE][0],
                  target_up = levelled ? z : s->ups[TP_TARGET][0];
    if (!levelled && s->settings->adaptive)
        TP_TRY(attempt(s, source_up, target_up, 1, TP_FIRST_SHARE));
    if (s->settings->adaptive) {
        TP_TRY(attempt(s, source_up, target_up, 1, 2 * TP_FIRST_SHARE));
        TP_TRY(attempt(s, z, z, 1, 1));
    }
    if (!levelled)
        TP_TRY(attempt(s, source_up, target_up, 1, 1));
    if (any_rotation) {
        TP_TRY(
            attempt(s, source_up, tp_scale(target_up, -1), 1, levelled ? 2 * TP_FIRST_SHARE : 1));
        if (!levelled)
            TP_TRY(attempt(s, tp_scale(source_up, -1), target_up, 1, 1));
    }
    TP_TRY(try_other_scales(s, source_up, target_up));
    return !levelled ? try_other_axes(s) : TP_OK;
}
