#include "registration/methods/viewpoint/scanner.h"

#include "core/statistics.h"
#include "registration/methods/viewpoint/panorama.h"
#include "registration/pipeline/patches.h"
#include "registration/pipeline/visibility.h"

enum { ROWS = 60, GROUND_SAMPLE = 64, ROUNDS = 4, SKETCH_SAMPLE = 200000, FEWEST_SKETCHED = 30 };
static const float SKETCH_VOXEL_M = 1.5f, FARTHEST_M = 1e4f;
static const float LOWEST_M = 0.2f, HIGHEST_M = 12, GROUND_REACH_M = 25;
static const float TRIPOD_M = 1.7f, FIRST_STEP_M = 6, GROUND_QUANTILE = 0.1f;
/* The estimate is chosen to hide little, so the true place may hide a little more. */
static const double HIDDEN_MARGIN = 0.05;

tp_status tp_points_about(tp_points *moved, tp_arena *arena, const tp_cloud *cloud,
                          const tp_pose *T, size_t stride, float reach_m, tp_context *ctx)
{
    *moved = (tp_points){TP_NEW(arena, tp_vec3, cloud->count / stride + 1), 0};
    if (!moved->at)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < cloud->count; i += stride) {
        tp_vec3d p = tp_pose_apply(T, tp_widen(cloud->points[i]));
        if (tp_dotd(p, p) < reach_m * reach_m)
            moved->at[moved->count++] = tp_narrow(p);
    }
    return TP_OK;
}

/* Of the places that are not level, those that lie well behind others. */
static double hidden_share(const tp_surface *surface, tp_vec3 eye, float voxel_m)
{
    float nearest[2 * ROWS * ROWS];
    double hidden = 0, all = 1;
    for (size_t i = 0; i < TP_COUNT(nearest); i++)
        nearest[i] = INFINITY;
    for (int pass = 0; pass < 2; pass++) {
        for (size_t i = 0; i < surface->points.count; i++) {
            if (tp_is_level(surface->shapes[i]))
                continue;
            tp_vec3 offset = tp_sub(surface->points.at[i], eye);
            float range = tp_length(offset), *least = &nearest[tp_panorama_pixel(ROWS, offset)];
            *least = TP_MIN(*least, range);
            all += pass;
            hidden += pass && range > 1.15f * *least + 2 * voxel_m;
        }
    }
    return hidden / all;
}

/* The height of the lowest points around the place; infinity if there are none. */
static float ground_below(const tp_surface *surface, tp_vec3 place)
{
    tp_neighbour near[GROUND_SAMPLE];
    double heights[GROUND_SAMPLE];
    size_t count = tp_kdtree_nearest(near, &surface->tree, place, GROUND_SAMPLE, GROUND_REACH_M);
    for (size_t i = 0; i < count; i++)
        heights[i] = surface->points.at[near[i].index].z;
    return count ? (float)tp_quantile(heights, count, GROUND_QUANTILE) : INFINITY;
}

/* Moves the place to a tripod's height, and returns what is hidden from there. */
static double try_place(tp_vec3 *place, const tp_surface *surface, float voxel_m)
{
    for (int round = 0; round < 2; round++) {
        float ground = ground_below(surface, *place);
        if (ground == INFINITY)
            return INFINITY;
        place->z = ground + TRIPOD_M;
    }
    return hidden_share(surface, *place, voxel_m);
}

static tp_vec3 hide_least(const tp_surface *surface, tp_vec3 best, float voxel_m)
{
    double least = try_place(&best, surface, voxel_m);
    for (int round = 0; round < ROUNDS; round++) {
        const tp_vec3 centre = best;
        const float step_m = ldexpf(FIRST_STEP_M, -round);
        for (int i = -2; i <= 2; i++) {
            for (int j = -2; j <= 2; j++) {
                tp_vec3 place = tp_add(centre, (tp_vec3){step_m * (float)i, step_m * (float)j, 0});
                double hidden = try_place(&place, surface, voxel_m);
                if (hidden < least)
                    least = hidden, best = place;
            }
        }
    }
    return best;
}

static tp_stance stand(tp_pose levelling, tp_vec3d scanner, bool as_stated, bool overrules)
{
    levelling.t = tp_scaled(scanner, -1);
    return (tp_stance){levelling, as_stated, overrules};
}

tp_stance tp_stated_stance(const tp_cloud *cloud, tp_vec3d stated)
{
    return stand(tp_pose_identity(), tp_subd(stated, cloud->origin), true, false);
}

/* The scan in large voxels; without points if it has too few. */
static tp_status sketch(tp_surface *surface, tp_arena *arena, const tp_cloud *cloud,
                        const tp_pose *T, tp_context *ctx)
{
    tp_points points;
    *surface = (tp_surface){0};
    TP_TRY(tp_points_about(&points, arena, cloud, T, cloud->count / SKETCH_SAMPLE + 1, FARTHEST_M,
                           ctx));
    TP_TRY(tp_thin(&points, arena, points, SKETCH_VOXEL_M, ctx));
    return points.count < FEWEST_SKETCHED ? TP_OK : tp_surface_build(surface, arena, points, ctx);
}

/* Adds up to two stances with this direction up. */
static tp_status add_stances(tp_stance *stances, size_t *count, tp_arena *arena,
                             const tp_cloud *cloud, tp_vec3d stated, tp_vec3 up, tp_context *ctx)
{
    const tp_pose T = tp_pose_levelling(up);
    tp_surface surface;
    tp_visibility_map space;
    TP_TRY(sketch(&surface, arena, cloud, &T, ctx));
    if (!surface.points.count)
        return TP_OK;
    TP_TRY(tp_visibility_build(&space, arena, surface.points, &surface, SKETCH_VOXEL_M / 3, ctx));
    stated = tp_pose_rotate(&T, tp_subd(stated, cloud->origin));
    const double height_m = tp_lengthd(stated) < FARTHEST_M
                                ? stated.z - ground_below(&surface, tp_narrow(stated))
                                : INFINITY;
    const bool plausible = height_m > LOWEST_M && height_m < HIGHEST_M;
    if (plausible && up.z < 1)
        stances[(*count)++] = stand(T, stated, true, false);
    const tp_vec3 estimate = hide_least(&surface, space.scanner, SKETCH_VOXEL_M);
    if (!plausible || hidden_share(&surface, estimate, SKETCH_VOXEL_M) + HIDDEN_MARGIN <
                          hidden_share(&surface, tp_narrow(stated), SKETCH_VOXEL_M))
        stances[(*count)++] = stand(T, tp_widen(estimate), false, plausible);
    return TP_OK;
}

static tp_status list_stances(tp_stance *stances, size_t *count, tp_arena *arena,
                              const tp_cloud *cloud, tp_vec3d stated, tp_context *ctx)
{
    const tp_pose as_it_lies = tp_pose_identity();
    tp_surface surface;
    TP_TRY(sketch(&surface, arena, cloud, &as_it_lies, ctx));
    const tp_levelling found = tp_find_levelling(&surface);
    if (found.may_be_upright && surface.points.count)
        TP_TRY(add_stances(stances, count, arena, cloud, stated, (tp_vec3){0, 0, 1}, ctx));
    /* The likeliest is always tried: a scan on its side may have a wall that faces up. */
    for (size_t i = 0; i < (found.may_be_level ? 1 : found.count); i++)
        if (!tp_points_up(found.ups[i]))
            TP_TRY(add_stances(stances, count, arena, cloud, stated, found.ups[i], ctx));
    return TP_OK;
}

tp_status tp_other_stances(tp_stance stances[TP_MOST_STANCES], size_t *count, const tp_cloud *cloud,
                           tp_vec3d stated, tp_context *ctx)
{
    tp_arena arena = {0};
    *count = 0;
    tp_status status = list_stances(stances, count, &arena, cloud, stated, ctx);
    tp_arena_free(&arena);
    return status;
}
