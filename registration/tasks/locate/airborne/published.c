#include "registration/tasks/locate/airborne/published.h"

#include "core/threads/jobs.h"
#include "geometry/icp.h"

enum { MOST_ITERATIONS = 60 };
static const float REACH_M = 7;
static const float SETTLED_M = 3e-4f;

typedef struct {
    const tp_surfels *surfels;
    tp_surfel_level level;
    tp_points points; /* the station's */
    tp_pose *poses;
    tp_ranked *ranking; /* of the poses, by RMSE */
    bool by_lot;        /* the map is thinned here, and not taken from its stored centroids */
    bool refine;
} choice;

static float rmse_of(const tp_pose *T, tp_points points, const tp_surface *map)
{
    double sum = 0;
    for (size_t i = 0; i < points.count; i++) {
        tp_neighbour near;
        bool found =
            tp_kdtree_nearest(&near, &map->tree, tp_pose_move(T, points.at[i]), 1, INFINITY);
        sum += found ? near.distance2 : INFINITY;
    }
    return (float)sqrt(sum / (double)points.count);
}

/* Has only points and a tree. */
static tp_status surround_by_lot(tp_surface *surface, tp_arena *arena, const choice *c,
                                 tp_vec3d place, tp_context *ctx)
{
    tp_cloud crop;
    TP_TRY(tp_map_crop(&crop, NULL, c->surfels->map,
                       tp_map_circle(place.x, place.y, TP_PANORAMA_REACH_M + REACH_M), ctx));
    for (size_t i = 0; i < crop.count; i++)
        crop.points[i] = tp_add(crop.points[i], tp_narrow(tp_subd(crop.origin, place)));
    const tp_status status = tp_thin_by_lot(
        &surface->points, arena, (tp_points){crop.points, crop.count}, TP_COARSE_VOXEL_M, ctx);
    tp_cloud_free(&crop);
    TP_TRY(status);
    return tp_kdtree_build(&surface->tree, arena, surface->points.at, surface->points.count, ctx);
}

static tp_status weigh(void *user, size_t job, tp_context *ctx)
{
    const choice *c = user;
    tp_pose *T = &c->poses[c->ranking[job].item];
    const tp_vec3d place = T->t;
    tp_arena arena = {0};
    tp_surroundings around = {0};
    tp_status status = c->by_lot ? surround_by_lot(&around.surface, &arena, c, place, ctx)
                                 : tp_surfels_around(&around, &arena, c->surfels, c->level, place,
                                                     TP_PANORAMA_REACH_M + REACH_M, ctx);
    if (status == TP_OK) {
        T->t = (tp_vec3d){0, 0, 0};
        const tp_surface *map = &around.surface;
        if (c->refine)
            status =
                tp_icp(T,
                       (tp_icp_clouds){c->points, NULL, map->points, &map->tree,
                                       c->by_lot ? NULL : map, .residual = TP_ICP_POINT_TO_POINT},
                       (tp_icp_schedule){REACH_M, REACH_M, MOST_ITERATIONS, SETTLED_M, 0}, ctx);
        c->ranking[job].key = rmse_of(T, c->points, &around.surface);
        T->t = tp_addd(T->t, place);
    }
    tp_arena_free(&arena);
    return status;
}

static tp_status keep_best(choice *c, size_t count, tp_context *ctx)
{
    TP_TRY(tp_run_jobs(&(tp_jobs){weigh, c, .count = count}, ctx));
    tp_sort_ranked(c->ranking, count);
    return TP_OK;
}

static tp_status choose(tp_pose *T_map_station, choice *c, tp_arena *arena, const tp_lookup *lookup,
                        tp_candidate_counts counts, tp_context *ctx)
{
    const size_t count = TP_MIN(counts.initial, lookup->correlated);
    c->poses = TP_NEW(arena, tp_pose, count);
    c->ranking = TP_NEW(arena, tp_ranked, count);
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    for (uint32_t i = 0; i < count; i++) {
        c->poses[i] = tp_lookup_pose(lookup, i);
        c->ranking[i].item = i;
    }
    TP_TRY(keep_best(c, count, ctx));
    c->refine = true;
    TP_TRY(keep_best(c, TP_MIN(counts.final, count), ctx));
    *T_map_station = c->poses[c->ranking[0].item];
    return TP_OK;
}

tp_status tp_choose_as_published(tp_pose *T_map_station, const tp_lookup *lookup,
                                 const tp_surfels *surfels, const tp_station *station,
                                 tp_candidate_counts counts, bool finely, tp_context *ctx)
{
    tp_arena arena = {0};
    choice c = {surfels, finely ? TP_SURFELS_FINE_MEASURED : TP_SURFELS_COARSE_MEASURED,
                station->points, .by_lot = station->by_lot && !finely};
    tp_status status =
        finely     ? TP_OK
        : c.by_lot ? tp_thin_by_lot(&c.points, &arena, station->points, TP_COARSE_VOXEL_M, ctx)
                   : tp_thin(&c.points, &arena, station->voxels, TP_COARSE_VOXEL_M, ctx);
    if (status == TP_OK)
        status = choose(T_map_station, &c, &arena, lookup, counts, ctx);
    tp_arena_free(&arena);
    return status;
}
