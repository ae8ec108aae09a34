/* The stage "prepare": the pair's voxel size, and each scan's view for an attempt. */
#include <stdio.h>

#include "core/statistics.h"
#include "core/threads/jobs.h"
#include "registration/pipeline/pair.h"

enum { DISTANCE_SAMPLE = 48 };

static const tp_method *method_to_run(const tp_register_options *options)
{
    static const tp_method by_descriptors = {0};
    const tp_method *asked = options->method;
    return !asked || options->proposals || (options->initial && !asked->takes_start)
               ? &by_descriptors
               : asked;
}

static const char *name_of(const tp_pair *pair)
{
    const tp_register_options *options = pair->options;
    if (options->initial && !pair->method->takes_start)
        return "icp";
    return options->proposals ? options->proposals->method
                              : tp_method_name(pair->method, options->model);
}

tp_status tp_prepare_pair(tp_pair *pair, tp_registration *result, tp_prepared_scan *source,
                          tp_prepared_scan *target, const tp_register_options *options,
                          tp_context *ctx)
{
    const tp_model *model = options->model;
    *pair = (tp_pair){options,
                      &model->settings.registration,
                      method_to_run(options),
                      {source, target},
                      {TP_MAX(source->view_count, 1), TP_MAX(target->view_count, 1)},
                      .describer = {model, options->method ? options->method->descriptor : NULL,
                                    &pair->tape, options->seed},
                      .result = result,
                      ctx};
    *result = (tp_registration){
        .T_target_source = tp_pose_identity(), .uncertainty_m = NAN, .method = name_of(pair)};
    tp_tape_init(&pair->tape, false);
    char *reason = result->verdict.reason;
    if (tp_prepared_is_poor(reason, TP_REASON_SIZE, source, "source") ||
        tp_prepared_is_poor(reason, TP_REASON_SIZE, target, "target"))
        return TP_OK;
    snprintf(reason, TP_REASON_SIZE,
             "no three matches agree on a pose; check that the scans show the same place");
    pair->coarsest_m = fmaxf(source->scale.preferred_m, target->scale.preferred_m);
    pair->voxel_m = (float)model->settings.patches.voxel_m;
    if (pair->voxel_m == 0)
        pair->voxel_m =
            options->voxel_m > 0 ? options->voxel_m : tp_pair_voxel(source->scale, target->scale);
    result->voxel_m = pair->voxel_m;
    for (size_t side = 0; side < 2 && tp_patches_of(&pair->describer)->kind != TP_PATCH_NEAREST;
         side++)
        TP_TRY(tp_prepared_thin(pair->prepared[side], pair->voxel_m, ctx));
    pair->verified = TP_NEW(&pair->arena, tp_pair_hypothesis, TP_MOST_VERIFIED);
    return pair->verified ? TP_OK : TP_FAIL_MEMORY(ctx);
}

void tp_pair_close(tp_pair *pair)
{
    for (size_t side = 0; side < 2; side++)
        tp_prepared_keep_views(pair->prepared[side], pair->kept_views[side]);
    tp_tape_free(&pair->tape);
    tp_arena_free(&pair->scratch);
    tp_arena_free(&pair->arena);
}

typedef struct {
    tp_view **views;
    tp_pair *pair;
    const tp_attempt *attempt;
} viewing;

static tp_status prepare_view(void *user, size_t side, tp_context *ctx)
{
    const viewing *v = user;
    return tp_prepared_view(&v->views[side], v->pair->prepared[side],
                            &v->attempt->T_view_points[side], v->attempt->voxel_m,
                            &v->pair->describer, ctx);
}

/* Thinning and tree building are serial, so two clouds go side by side. */
tp_status tp_prepare_views(tp_view *views[2], tp_pair *pair, const tp_attempt *attempt)
{
    return tp_run_jobs(&(tp_jobs){prepare_view, &(viewing){views, pair, attempt}, .count = 2},
                       pair->ctx);
}

tp_pose tp_pose_into_views(tp_pose T_target_source, const tp_view *const views[2])
{
    return tp_pose_compose(tp_pose_compose(views[TP_TARGET]->T_view_points, T_target_source),
                           tp_pose_inverse(views[TP_SOURCE]->T_view_points));
}

tp_pose tp_pose_out_of_views(tp_pose T_target_source, const tp_view *const views[2])
{
    return tp_pose_compose(
        tp_pose_compose(tp_pose_inverse(views[TP_TARGET]->T_view_points), T_target_source),
        views[TP_SOURCE]->T_view_points);
}

double tp_pose_distance(const tp_view *source, const tp_pose *a, const tp_pose *b)
{
    tp_pose T_points_view = tp_pose_inverse(source->T_view_points);
    double gaps2[DISTANCE_SAMPLE];
    size_t count = TP_MIN(source->sample.points.count, DISTANCE_SAMPLE);
    for (size_t i = 0; i < count; i++) {
        tp_vec3 p = tp_pose_move(&T_points_view,
                                 source->sample.points.at[i * source->sample.points.count / count]);
        gaps2[i] = tp_distance2(tp_pose_move(a, p), tp_pose_move(b, p));
    }
    return sqrt(tp_quantile(gaps2, count, 0.7));
}
