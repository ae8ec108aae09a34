#include "registration/pipeline/view.h"

#include <stdlib.h>

#include "core/statistics.h"

/* Evenly through the leaves of the tree, and so evenly through space. */
static void extend_sample(tp_view *view, bool level, size_t total, size_t wanted)
{
    const tp_surface *surface = &view->scan.surface;
    for (size_t i = 0, seen = 0, taken = 0; i < surface->points.count; i++) {
        size_t index = surface->tree.order[i];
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

/* Of scan->keypoints, keeps those that the model scores best, in that order. */
static tp_status keep_best_scored(tp_thinned_scan *scan, size_t wanted,
                                  const tp_describer *describer, tp_context *ctx)
{
    const tp_model *model = describer->model;
    const tp_points all = scan->keypoints;
    float *outputs[TP_LIST_LIMIT] = {0}, *scores = TP_NEW(&scan->arena, float, all.count);
    tp_ranked *ranked = TP_NEW(&scan->arena, tp_ranked, all.count);
    tp_vec3 *best = TP_NEW(&scan->arena, tp_vec3, all.count);
    if (scan->arena.failed)
        return TP_FAIL_MEMORY(ctx);
    outputs[model->score_output] = scores;
    tp_tape tape;
    tp_tape_init(&tape, false);
    const tp_status status = tp_model_outputs(outputs, model->score_output + 1, &tape, model, scan,
                                              0, all.count, tp_random_seeded(describer->seed), ctx);
    tp_tape_free(&tape);
    TP_TRY(status);
    for (uint32_t i = 0; i < all.count; i++)
        ranked[i] = (tp_ranked){-scores[i], i};
    tp_sort_ranked(ranked, all.count);
    for (size_t i = 0; i < all.count; i++)
        best[i] = all.at[ranked[i].item];
    scan->keypoints = (tp_points){best, TP_MIN(wanted, all.count)};
    return TP_OK;
}

/* Whether the views differ only in the directions of their axes. */
static bool is_reflection(tp_pose *T_view_other, const tp_view *view, const tp_view *other)
{
    *T_view_other = tp_pose_compose(view->T_view_points, tp_pose_inverse(other->T_view_points));
    for (size_t i = 0; i < 9; i++)
        if (fabs(fabs(T_view_other->R[i / 3][i % 3]) - (i % 4 == 0)) > 1e-9)
            return false;
    return true;
}

static tp_status thin(tp_view *view, tp_points turned, const tp_cloud *cloud, const tp_view *other,
                      float voxel_m, const tp_describer *describer, tp_context *ctx)
{
    tp_thinned_scan *scan = &view->scan;
    tp_patch_settings patches = *tp_patches_of(describer);
    const size_t wanted = patches.keypoint_count;
    const bool scored = patches.candidates > 1 && describer->model->score_output;
    patches.keypoint_count *= scored ? patches.candidates : 1;
    const tp_random random = tp_random_seeded(describer->seed);
    tp_pose T_view_other;
    TP_TRY(other && other->scan.voxel_m == voxel_m && is_reflection(&T_view_other, view, other)
               ? tp_reflect_scan(scan, turned, &other->scan, &T_view_other, &patches, random, ctx)
               : tp_thin_scan(scan, turned, voxel_m, &patches, random, ctx));
    if (cloud)
        TP_TRY(tp_paint_scan(scan, cloud, &view->T_view_points, ctx));
    return scored
               ? keep_best_scored(scan, TP_MAX(wanted, scan->keypoints.count / patches.candidates),
                                  describer, ctx)
               : TP_OK;
}

static tp_status prepare_turned(tp_view *view, tp_points turned, const tp_cloud *cloud,
                                const tp_view *other, float voxel_m, const tp_describer *describer,
                                tp_context *ctx)
{
    tp_thinned_scan *scan = &view->scan;
    TP_TRY(thin(view, turned, cloud, other, voxel_m, describer, ctx));
    TP_TRY(
        tp_visibility_build(&view->visibility, &scan->arena, turned, &scan->surface, voxel_m, ctx));
    view->width = describer->descriptor ? describer->descriptor->width : describer->model->width;
    if (!describer->descriptor && describer->model->ring.width)
        view->ring = describer->model->ring;
    if (!(view->room = tp_alloc(scan->keypoints.count * (view->width + view->ring.width),
                                sizeof *view->room)))
        return TP_FAIL_MEMORY(ctx);
    view->descriptors = view->room;
    view->rings = view->ring.width ? view->room + scan->keypoints.count * view->width : NULL;
    return draw_sample(view, ctx);
}

tp_status tp_view_prepare(tp_view *view, tp_points points, const tp_cloud *cloud,
                          const tp_view *other, const tp_pose *T_view_points, float voxel_m,
                          const tp_describer *describer, tp_context *ctx)
{
    free(view->room);
    *view = (tp_view){*T_view_points, .scan = view->scan};
    tp_points turned = {tp_alloc(points.count, sizeof(tp_vec3)), points.count};
    if (!turned.at)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < points.count; i++)
        turned.at[i] = tp_pose_turn(T_view_points, points.at[i]);
    tp_status status = prepare_turned(view, turned, cloud, other, voxel_m, describer, ctx);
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
    return (tp_described){keypoints,   view->descriptors, view->width,
                          view->rings, view->ring.width,  view->ring.sectors};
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
    return tp_model_describe(view->descriptors + first * view->width,
                             view->rings ? view->rings + first * view->ring.width : NULL,
                             describer->tape, describer->model, &view->scan, first, wanted - first,
                             tp_random_seeded(describer->seed), ctx);
}

void tp_view_free(tp_view *view)
{
    tp_thinned_scan_free(&view->scan);
    free(view->room);
    *view = (tp_view){0};
}
