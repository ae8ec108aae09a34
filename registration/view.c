#include "registration/view.h"

#include <stdlib.h>

#include "registration/fpfh/fpfh.h"

enum { UPRIGHT_SAMPLE = 2500, LEVEL_SAMPLE = 600, FEWEST_KEYPOINTS = 300 };

/* FPFH has no model to take these from. */
static const tp_patch_settings FPFH_PATCHES = {.keypoint_count = 2000};

tp_describer tp_make_describer(const tp_model *model, bool fpfh, tp_tape *tape, uint64_t seed)
{
    return (tp_describer){fpfh ? NULL : model, fpfh ? &FPFH_PATCHES : &model->settings.patches,
                          tape, tp_random_seeded(seed)};
}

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
        view->sample_shapes[view->sample.count] = surface->shapes[index];
        view->sample.at[view->sample.count++] = surface->points.at[index];
    }
}

static tp_status draw_sample(tp_view *view, tp_context *ctx)
{
    const tp_surface *surface = &view->scan.surface;
    for (size_t i = 0; i < surface->points.count; i++)
        view->upright_total += !tp_is_level(surface->shapes[i]);
    /* A large scan may share only a corner with the other, so its sample grows with it. */
    size_t growth = 1 + surface->points.count / 20000;
    view->sample.at = TP_NEW(&view->scan.arena, tp_vec3, growth * (UPRIGHT_SAMPLE + LEVEL_SAMPLE));
    view->sample_shapes =
        TP_NEW(&view->scan.arena, tp_local_shape, growth * (UPRIGHT_SAMPLE + LEVEL_SAMPLE));
    if (view->scan.arena.failed)
        return TP_FAIL_MEMORY(ctx);
    extend_sample(view, false, view->upright_total, growth * UPRIGHT_SAMPLE);
    view->upright_sampled = view->sample.count;
    extend_sample(view, true, surface->points.count - view->upright_total, growth * LEVEL_SAMPLE);
    return TP_OK;
}

static tp_status prepare_turned(tp_view *view, tp_points turned, float voxel_m,
                                const tp_describer *describer, tp_context *ctx)
{
    tp_prepared_scan *scan = &view->scan;
    TP_TRY(tp_prepare_scan(scan, turned, voxel_m, describer->patches, describer->random, ctx));
    TP_TRY(
        tp_free_space_build(&view->free_space, &scan->arena, turned, &scan->surface, voxel_m, ctx));
    view->width = describer->model ? describer->model->width : TP_FPFH_WIDTH;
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
    if (describer->model) /* FPFH describes all of them at once */
        keypoints.count = TP_MIN(
            TP_MAX((size_t)(share * (double)keypoints.count), FEWEST_KEYPOINTS), keypoints.count);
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
    if (!describer->model)
        return tp_fpfh_describe(view->descriptors, &view->scan, view->free_space.scanner, ctx);
    return tp_model_describe(view->descriptors + first * view->width, describer->tape,
                             describer->model, &view->scan, first, wanted - first,
                             describer->random, ctx);
}

void tp_view_free(tp_view *view)
{
    tp_prepared_scan_free(&view->scan);
    *view = (tp_view){0};
}
