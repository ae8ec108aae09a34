#include "registration/pipeline/view.h"

#include <stdlib.h>

/* Evenly through the leaves of the tree, and so evenly through space. */
static void extend_sample(tp_view *view, bool level, size_t total, size_t wanted)
{
    const tp_surface *surface = &view->scan.surface;
    for (size_t i = 0, seen = 0, taken = 0; i < surface->points.count; i++) {
        size_t index = surface->tree.points[i].index;
        if (tp_is_level(surface->shapes[index]) != level || seen++ * wanted < taken * total ||
            taken == wanted)
            continue;
        taken++;
        view->sample.shapes[view->sample.points.count] = surface->shapes[index];
        view->sample.points.at[view->sample.points.count++] = surface->points.at[index];
    }
}

static tp_status draw_sample(tp_view *view, tp_context *ctx)
{
    const tp_surface *surface = &view->scan.surface;
    for (size_t i = 0; i < surface->points.count; i++)
        view->sample.upright_total += !tp_is_level(surface->shapes[i]);
    /* A large scan may share only a corner with the other, so its sample grows with it. */
    size_t growth = 1 + surface->points.count / TP_PREPARE.sample_growth;
    view->sample.points.at = TP_NEW(&view->scan.arena, tp_vec3,
                                    growth * (TP_PREPARE.upright_sample + TP_PREPARE.level_sample));
    view->sample.shapes = TP_NEW(&view->scan.arena, tp_local_shape,
                                 growth * (TP_PREPARE.upright_sample + TP_PREPARE.level_sample));
    if (view->scan.arena.failed)
        return TP_FAIL_MEMORY(ctx);
    extend_sample(view, false, view->sample.upright_total, growth * TP_PREPARE.upright_sample);
    view->sample.upright = view->sample.points.count;
    view->sample.level_total = surface->points.count - view->sample.upright_total;
    extend_sample(view, true, view->sample.level_total, growth * TP_PREPARE.level_sample);
    return TP_OK;
}

static tp_status prepare_turned(tp_view *view, tp_points turned, float voxel_m,
                                const tp_describer *describer, tp_context *ctx)
{
    tp_thinned_scan *scan = &view->scan;
    TP_TRY(tp_thin_scan(scan, turned, voxel_m, tp_patches_of(describer),
                        tp_random_seeded(describer->seed), ctx));
    TP_TRY(
        tp_visibility_build(&view->visibility, &scan->arena, turned, &scan->surface, voxel_m, ctx));
    view->width = describer->descriptor ? describer->descriptor->width : describer->model->width;
    view->descriptors = TP_NEW(&scan->arena, float, scan->keypoints.count * view->width);
    return draw_sample(view, ctx);
}

tp_status tp_view_prepare(tp_view *view, tp_points points, const tp_pose *T_view_points,
                          float voxel_m, const tp_describer *describer, tp_context *ctx)
{
    *view = (tp_view){*T_view_points, .scan = view->scan};
    tp_points turned = {tp_alloc(points.count, sizeof(tp_vec3)), points.count};
    if (!turned.at)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < points.count; i++)
        turned.at[i] = tp_pose_turn(T_view_points, points.at[i]);
    tp_status status = prepare_turned(view, turned, voxel_m, describer, ctx);
    free(turned.at);
    return status;
}

tp_described tp_view_described(const tp_view *view, double share, const tp_describer *describer)
{
    tp_points keypoints = view->scan.keypoints;
    if (!describer->descriptor)
        keypoints.count =
            TP_MIN(TP_MAX((size_t)(share * (double)keypoints.count), TP_PREPARE.fewest_keypoints),
                   keypoints.count);
    return (tp_described){keypoints, view->descriptors, view->width};
}

tp_status tp_view_describe(tp_view *view, double share, const tp_describer *describer,
                           tp_context *ctx)
{
    size_t first = view->described,
           wanted = tp_view_described(view, share, describer).keypoints.count;
    if (wanted <= first)
        return TP_OK;
    view->described = wanted;
    if (describer->descriptor)
        return describer->descriptor->describe(view->descriptors, &view->scan,
                                               view->visibility.scanner, ctx);
    return tp_model_describe(view->descriptors + first * view->width, describer->tape,
                             describer->model, &view->scan, first, wanted - first,
                             tp_random_seeded(describer->seed), ctx);
}

void tp_view_free(tp_view *view)
{
    tp_thinned_scan_free(&view->scan);
    *view = (tp_view){0};
}
