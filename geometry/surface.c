#include "geometry/surface.h"

#include "core/threads/parallel.h"
#include "geometry/eigen.h"

enum { RUN = 128 }; /* points that one thread takes in a row */

tp_local_shape tp_shape_of(tp_points points, tp_vec3 at, const tp_neighbour *near, size_t count)
{
    tp_vec3d sum = {0, 0, 0};
    tp_covariance c = {0};
    for (size_t i = 0; i < count; i++) {
        tp_vec3d offset = tp_widen(tp_sub(points.at[near[i].index], at));
        sum = tp_addd(sum, offset);
        tp_covariance_add(&c, offset, 1);
    }
    tp_covariance_add(&c, sum, count ? -1 / (double)count : 0);
    double values[3];
    tp_vec3 normal = tp_narrow(tp_least_axis(values, c));
    if (!(values[2] > 0))
        return (tp_local_shape){normal, 1, 1};
    return (tp_local_shape){normal, sqrtf((float)(TP_MAX(values[0], 0) / values[2])),
                            sqrtf((float)(TP_MAX(values[1], 0) / values[2]))};
}

tp_local_shape tp_shape_at(tp_points points, const tp_kdtree *tree, tp_vec3 at, size_t neighbours)
{
    tp_neighbour near[TP_SHAPE_NEIGHBOURS];
    return tp_shape_of(points, at, near, tp_kdtree_nearest(near, tree, at, neighbours, INFINITY));
}

/* In the order of the leaves, where each point's neighbours bound the search for the next one's. */
static void shape_run(void *user, size_t run)
{
    const tp_surface *surface = user;
    const tp_points points = surface->points;
    const size_t first = run * RUN, end = TP_MIN(first + RUN, points.count);
    tp_neighbour near[TP_SHAPE_NEIGHBOURS];
    for (size_t i = first, count = 0; i < end; i++) {
        const uint32_t index = surface->tree.order[i];
        const tp_vec3 at = points.at[index];
        float bound2 = count ? 0 : INFINITY;
        for (size_t k = 0; k < count; k++)
            bound2 = TP_MAX(bound2, tp_distance2(at, points.at[near[k].index]));
        count = tp_kdtree_nearest(near, &surface->tree, at, TP_SHAPE_NEIGHBOURS,
                                  1.001f * sqrtf(bound2) + 1e-6f);
        surface->shapes[index] = tp_shape_of(points, at, near, count);
    }
}

tp_status tp_surface_build(tp_surface *surface, tp_arena *arena, tp_points points, tp_context *ctx)
{
    surface->points = points;
    TP_TRY(tp_kdtree_build(&surface->tree, arena, points.at, points.count, ctx));
    surface->shapes = TP_NEW(arena, tp_local_shape, points.count);
    if (!surface->shapes)
        return TP_FAIL_MEMORY(ctx);
    tp_for(tp_chunks(points.count, RUN), 1, shape_run, surface);
    return TP_OK;
}

tp_status tp_surface_pick(tp_surface *picked, tp_arena *arena, const tp_surface *surface,
                          const uint32_t *chosen, size_t count, tp_context *ctx)
{
    picked->points = (tp_points){TP_NEW(arena, tp_vec3, count), count};
    picked->shapes = TP_NEW(arena, tp_local_shape, count);
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < count; i++) {
        picked->points.at[i] = surface->points.at[chosen[i]];
        picked->shapes[i] = surface->shapes[chosen[i]];
    }
    return tp_kdtree_build(&picked->tree, arena, picked->points.at, count, ctx);
}
