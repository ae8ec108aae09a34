#include "registration/pipeline/patches.h"

#include <string.h>

#include "core/statistics.h"

static const float SUPPORT_VOXELS = 1.7f, KEYPOINT_VOXELS = 2.5f;
enum { BALL_LIMIT = 8192, MOST_KEYPOINT_GROWTH = 8 };

static tp_status thin_support(tp_thinned_scan *scan, tp_context *ctx)
{
    uint32_t *chosen;
    size_t count;
    TP_TRY(tp_thin_to_indices(&chosen, &count, &scan->arena, scan->surface.points,
                              SUPPORT_VOXELS * scan->voxel_m, ctx));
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

tp_status tp_thin_scan(tp_thinned_scan *scan, tp_points points, float voxel_m,
                       const tp_patch_settings *settings, tp_random random, tp_context *ctx)
{
    tp_arena_reset(&scan->arena);
    *scan = (tp_thinned_scan){.arena = scan->arena, .voxel_m = voxel_m};
    tp_points thinned;
    TP_TRY(tp_thin(&thinned, &scan->arena, points, voxel_m, ctx));
    TP_TRY(tp_surface_build(&scan->surface, &scan->arena, thinned, ctx));
    TP_TRY(settings->kind == TP_PATCH_BALL ? thin_support(scan, ctx)
                                           : copy_support(scan, points, ctx));
    if (settings->keypoints == TP_KEYPOINTS_SALIENT)
        return pick_salient(scan, settings->keypoint_count, random, ctx);
    tp_arena temporary = {0};
    tp_status status = pick_farthest(scan, &temporary, settings->keypoint_count, random, ctx);
    tp_arena_free(&temporary);
    return status;
}

void tp_thinned_scan_free(tp_thinned_scan *scan)
{
    tp_arena_free(&scan->arena);
    *scan = (tp_thinned_scan){0};
}

static size_t find_nearest(uint32_t *members, const tp_thinned_scan *scan, tp_vec3 centre,
                           size_t wanted)
{
    tp_neighbour near[TP_PATCH_LIMIT];
    size_t count = tp_kdtree_nearest(near, &scan->support.tree, centre, wanted, INFINITY);
    for (size_t i = 0; i < count; i++)
        members[i] = near[i].index;
    return count;
}

/* From the centre outwards, which makes two scans of a place choose much the same points. */
static void order_farthest(uint32_t *members, size_t count, size_t size, const tp_vec3 *points,
                           tp_vec3 centre, tp_random *random)
{
    float scratch[4 * 2 * TP_PATCH_LIMIT];
    for (size_t i = 1; i < count; i++)
        if (tp_distance2(points[members[i]], centre) < tp_distance2(points[members[0]], centre)) {
            uint32_t nearer = members[i];
            members[i] = members[0];
            members[0] = nearer;
        }
    if (count > 2 * size) /* a dense ball gains little from the rest */
        tp_random_pick(random, members + 1, count - 1, 2 * size - 1);
    tp_pick_farthest(members, TP_MIN(count, 2 * size), size, points, scratch);
}

static tp_local_shape shape_of(const tp_thinned_scan *scan, uint32_t member)
{
    if (scan->support.shapes)
        return scan->support.shapes[member];
    tp_neighbour near = {0};
    tp_kdtree_nearest(&near, &scan->surface.tree, scan->support.points.at[member], 1, INFINITY);
    return scan->surface.shapes[near.index];
}

void tp_cut_patch(tp_patch_point *patch, const tp_thinned_scan *scan,
                  const tp_patch_settings *settings, tp_vec3 centre, float radius_factor,
                  tp_random *random)
{
    const tp_surface *support = &scan->support;
    const size_t size = settings->points;
    const bool ball = settings->kind == TP_PATCH_BALL;
    const float radius = ball ? radius_factor * (float)settings->radius * scan->voxel_m : 1;
    uint32_t members[BALL_LIMIT];
    size_t count = ball ? tp_kdtree_within(members, BALL_LIMIT, &support->tree, centre, radius)
                        : find_nearest(members, scan, centre, size);
    if (settings->order == TP_ORDER_RANDOM)
        tp_random_pick(random, members, count, size);
    else
        order_farthest(members, count, size, support->points.at, centre, random);
    count = TP_MIN(count, size);
    for (size_t i = 0; i < count; i++)
        patch[i] =
            (tp_patch_point){tp_scale(tp_sub(support->points.at[members[i]], centre), 1 / radius),
                             shape_of(scan, members[i])};
    if (count == 0)
        patch[count++] = (tp_patch_point){.shape = {{0, 0, 1}, 1, 1}};
    for (size_t i = count; i < size; i++)
        patch[i] = patch[i - count];
}

tp_status tp_model_describe(float *descriptors, tp_tape *tape, const tp_model *model,
                            const tp_thinned_scan *scan, size_t first, size_t count,
                            tp_random random, tp_context *ctx)
{
    enum { POINTS_PER_BATCH = 96 * 128 };
    const tp_patch_settings *settings = &model->settings.patches;
    const size_t size = settings->points, width = model->width;
    for (size_t done = 0, batch; done < count; done += batch) {
        TP_TRY(tp_check_cancelled(ctx));
        batch = TP_MIN(POINTS_PER_BATCH / size, count - done);
        tp_tape_reset(tape);
        tp_patch_point *points = tp_tape_alloc(tape, batch * size, sizeof *points);
        if (!points)
            return TP_FAIL_MEMORY(ctx);
#pragma omp parallel for schedule(dynamic, 4)
        for (size_t i = 0; i < batch; i++) {
            tp_random stream = tp_random_fork(&random, first + done + i);
            tp_cut_patch(points + i * size, scan, settings, scan->keypoints.at[first + done + i], 1,
                         &stream);
        }
        tp_tensor *out = tp_model_forward(tape, model, (tp_patches){points, batch, size});
        TP_TRY(tp_tape_check(tape, ctx));
        memcpy(descriptors + done * width, out->data, batch * width * sizeof(float));
    }
    return TP_OK;
}
