#include "registration/pipeline/patches.h"

#include <string.h>

#include "core/statistics.h"
#include "core/threads/parallel.h"
#include "geometry/level.h"

static const float SUPPORT_VOXELS = 1.7f, KEYPOINT_VOXELS = 2.5f;
enum { MOST_KEYPOINT_GROWTH = 8 };

static tp_status thin_support(tp_thinned_scan *scan, double spacing, tp_context *ctx)
{
    if (spacing == 1) {
        scan->support = scan->surface;
        return TP_OK;
    }
    uint32_t *chosen;
    size_t count;
    TP_TRY(tp_thin_to_indices(&chosen, &count, &scan->arena, scan->surface.points,
                              (spacing > 0 ? (float)spacing : SUPPORT_VOXELS) * scan->voxel_m,
                              ctx));
    return tp_surface_pick(&scan->support, &scan->arena, &scan->surface, chosen, count, ctx);
}

static tp_status copy_support(tp_thinned_scan *scan, tp_points points, tp_context *ctx)
{
    tp_points copy = {TP_NEW(&scan->arena, tp_vec3, points.count), points.count};
    if (!copy.at)
        return TP_FAIL_MEMORY(ctx);
    memcpy(copy.at, points.at, points.count * sizeof *copy.at);
    scan->support.points = copy;
    return tp_kdtree_build(&scan->support.tree, &scan->arena, copy.at, copy.count, ctx);
}

static tp_status keep_keypoints(tp_thinned_scan *scan, const tp_vec3 *points,
                                const uint32_t *chosen, size_t count, tp_context *ctx)
{
    scan->keypoints = (tp_points){TP_NEW(&scan->arena, tp_vec3, count), count};
    if (!scan->keypoints.at)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < count; i++)
        scan->keypoints.at[i] = points[chosen[i]];
    return TP_OK;
}

static tp_status pick_farthest(tp_thinned_scan *scan, tp_arena *temporary, size_t wanted,
                               tp_random random, tp_context *ctx)
{
    tp_points points = scan->support.points;
    uint32_t *chosen = TP_NEW(temporary, uint32_t, points.count);
    float *scratch = TP_NEW(temporary, float, 4 * points.count);
    if (temporary->failed)
        return TP_FAIL_MEMORY(ctx);
    for (uint32_t i = 0; i < points.count; i++)
        chosen[i] = i;
    tp_random_pick(&random, chosen, points.count, 1);
    tp_pick_farthest(chosen, points.count, wanted, points.at, scratch);
    return keep_keypoints(scan, points.at, chosen, TP_MIN(wanted, points.count), ctx);
}

static tp_status pick_salient(tp_thinned_scan *scan, size_t wanted, tp_random random,
                              tp_context *ctx)
{
    uint32_t *chosen;
    size_t count;
    TP_TRY(tp_thin_to_indices(&chosen, &count, &scan->arena, scan->surface.points,
                              KEYPOINT_VOXELS * scan->voxel_m, ctx));
    tp_ranked *ranked = TP_NEW(&scan->arena, tp_ranked, count);
    if (!ranked)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < count; i++) {
        float dullness = tp_is_level(scan->surface.shapes[chosen[i]]) ? 0.8f : 0;
        ranked[i] = (tp_ranked){(float)tp_random_uniform(&random, 0, 1) + dullness, chosen[i]};
    }
    tp_sort_ranked(ranked, count);
    for (size_t i = 0; i < count; i++)
        chosen[i] = ranked[i].item;
    wanted = TP_MAX(wanted, TP_MIN(count * wanted / 4000, MOST_KEYPOINT_GROWTH * wanted));
    return keep_keypoints(scan, scan->surface.points.at, chosen, TP_MIN(wanted, count), ctx);
}

/* A scan that is about upright keeps its side up, even if it saw more wall than ground. */
static tp_pose find_level(const tp_surface *surface)
{
    const tp_levelling levelling = tp_find_levelling(surface);
    for (size_t i = 0; i < levelling.count; i++)
        if (fabsf(levelling.ups[i].z) > TP_UPRIGHT_COSINE)
            return tp_pose_levelling(tp_scale(levelling.ups[i], copysignf(1, levelling.ups[i].z)));
    return tp_pose_levelling(levelling.ups[0]);
}

static void clear(tp_thinned_scan *scan, float voxel_m)
{
    tp_arena_reset(&scan->arena);
    *scan = (tp_thinned_scan){
        .arena = scan->arena, .voxel_m = voxel_m, .T_patch_scan = tp_pose_identity()};
}

/* All that follows from the surface. */
static tp_status complete(tp_thinned_scan *scan, tp_points points,
                          const tp_patch_settings *settings, tp_random random, tp_context *ctx)
{
    TP_TRY(settings->kind != TP_PATCH_NEAREST ? thin_support(scan, settings->spacing, ctx)
                                              : copy_support(scan, points, ctx));
    if (settings->frame == TP_AXES_LEVELLED)
        scan->T_patch_scan = find_level(&scan->surface);
    if (settings->keypoints == TP_KEYPOINTS_SALIENT)
        return pick_salient(scan, settings->keypoint_count, random, ctx);
    tp_arena temporary = {0};
    tp_status status = pick_farthest(scan, &temporary, settings->keypoint_count, random, ctx);
    tp_arena_free(&temporary);
    return status;
}

typedef struct {
    tp_thinned_scan *scan;
    const tp_cloud *cloud;
    tp_pose T_cloud_scan;
    float back;
} painting;

static void paint_point(void *user, size_t i)
{
    const painting *p = user;
    const tp_vec3 at = tp_scale(p->scan->support.points.at[i], p->back);
    p->scan->appearances[i] =
        tp_appearance_at(p->cloud->appearance, tp_pose_turn(&p->T_cloud_scan, at));
}

tp_status tp_thin_scan(tp_thinned_scan *scan, tp_points points, float voxel_m,
                       const tp_patch_settings *settings, tp_random random, tp_context *ctx)
{
    clear(scan, voxel_m);
    tp_points thinned;
    TP_TRY(tp_thin(&thinned, &scan->arena, points, voxel_m, ctx));
    TP_TRY(tp_surface_build(&scan->surface, &scan->arena, thinned, ctx));
    return complete(scan, points, settings, random, ctx);
}

tp_status tp_reflect_scan(tp_thinned_scan *scan, tp_points points, const tp_thinned_scan *known,
                          const tp_pose *T_scan_known, const tp_patch_settings *settings,
                          tp_random random, tp_context *ctx)
{
    clear(scan, known->voxel_m);
    const size_t count = known->surface.points.count;
    tp_surface *surface = &scan->surface;
    surface->points = (tp_points){TP_NEW(&scan->arena, tp_vec3, count), count};
    surface->shapes = TP_NEW(&scan->arena, tp_local_shape, count);
    if (scan->arena.failed)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < count; i++) {
        surface->points.at[i] = tp_pose_turn(T_scan_known, known->surface.points.at[i]);
        surface->shapes[i] = known->surface.shapes[i];
        surface->shapes[i].normal = tp_pose_turn(T_scan_known, surface->shapes[i].normal);
    }
    TP_TRY(tp_kdtree_build(&surface->tree, &scan->arena, surface->points.at, count, ctx));
    return complete(scan, points, settings, random, ctx);
}

tp_status tp_paint_scan(tp_thinned_scan *scan, const tp_cloud *cloud, const tp_pose *T_scan_cloud,
                        tp_context *ctx)
{
    const tp_points points = scan->support.points;
    if (!cloud->appearance)
        return TP_OK;
    if (!(scan->appearances = TP_NEW(&scan->arena, tp_appearance, points.count)))
        return TP_FAIL_MEMORY(ctx);
    /* The turn of a rival's image also scales, and the transpose does so again. */
    const tp_vec3 unit = tp_pose_turn(T_scan_cloud, (tp_vec3){1, 0, 0});
    tp_for(points.count, 256, paint_point,
           &(painting){scan, cloud, tp_pose_inverse(*T_scan_cloud), 1 / tp_dot(unit, unit)});
    return TP_OK;
}

void tp_thinned_scan_free(tp_thinned_scan *scan)
{
    tp_arena_free(&scan->arena);
    *scan = (tp_thinned_scan){0};
}
