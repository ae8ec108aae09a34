#include "eval/papers/scenes.h"

#include <stdlib.h>

#include "core/statistics.h"
#include "registration/methods/patch/cylinders.h"

static const float POINT_VOXEL_M = 0.1f, SURFACE_VOXEL_M = 0.3f;
/* The scene without a station lies at this quantile of the map's distances from the stations. */
static const double FAR_FROM_STATIONS = 0.97;
enum { MOST_POINTS_OF_A_FILE = 1 << 24, SAMPLE = 4096 };

typedef struct {
    const tp_scene_request *request;
    tp_dataset scans, tiles;
    uint32_t *chosen; /* the stations, and then the other scans */
    tp_vec3d origin;
    tp_vec3 middles[TP_MOST_STATIONS + 1]; /* of the scenes */
    tp_points map;
    size_t map_capacity;
    tp_cloud cloud;
    tp_arena *arena, scratch;
    tp_context *ctx;
} cutter;

static tp_status describe(tp_place_features *place, cutter *c, tp_points points)
{
    tp_points coarse;
    tp_surface surface;
    tp_facades facades;
    if (points.count < TP_SHAPE_NEIGHBOURS)
        return TP_OK;
    const double started = tp_seconds();
    TP_TRY(tp_thin(&coarse, &c->scratch, points, SURFACE_VOXEL_M, c->ctx));
    TP_TRY(tp_surface_build(&surface, &c->scratch, coarse, c->ctx));
    TP_TRY(tp_find_facades(&facades, &c->scratch, &surface, SURFACE_VOXEL_M, c->ctx));
    place->facades = facades.count, place->facade_s = tp_seconds() - started;
    TP_TRY(tp_find_published_cylinders(&place->published, c->arena, points, facades, c->ctx));
    place->cylinder_s = tp_seconds() - started - place->facade_s;
    TP_TRY(tp_find_cylinders(&place->landmarks.cylinders, c->arena, points, facades, c->ctx));
    return tp_mark_walls(&place->landmarks, c->arena, facades, c->ctx);
}

/* Ends the life of the last points that it gave. */
static tp_status load_thinned(tp_points *points, tp_pose *T_world_points, cutter *c,
                              const tp_dataset *set, size_t index)
{
    tp_arena_reset(&c->scratch);
    tp_cloud_free(&c->cloud);
    TP_TRY(tp_dataset_load(&c->cloud, set, index, MOST_POINTS_OF_A_FILE, c->ctx));
    *T_world_points =
        tp_pose_compose(set->scans[index].T_world_scan, tp_pose_translation(c->cloud.origin));
    return tp_thin(points, &c->scratch, (tp_points){c->cloud.points, c->cloud.count}, POINT_VOXEL_M,
                   c->ctx);
}

static int compare_indices(const void *a, const void *b)
{
    return (*(const uint32_t *)a > *(const uint32_t *)b) -
           (*(const uint32_t *)a < *(const uint32_t *)b);
}

static tp_status choose_stations(cutter *c)
{
    const size_t count = c->scans.count, stations = c->request->stations;
    tp_vec3 *places = TP_NEW(&c->scratch, tp_vec3, count);
    float *room = TP_NEW(&c->scratch, float, 4 * count);
    c->chosen = TP_NEW(c->arena, uint32_t, count);
    if (!places || !room || !c->chosen)
        return TP_FAIL_MEMORY(c->ctx);
    c->origin = c->scans.scans[0].T_world_scan.t;
    for (uint32_t i = 0; i < count; i++)
        c->chosen[i] = i,
        places[i] = tp_narrow(tp_subd(c->scans.scans[i].T_world_scan.t, c->origin));
    tp_pick_farthest(c->chosen, count, stations, places, room);
    qsort(c->chosen, stations, sizeof *c->chosen, compare_indices);
    for (size_t k = 0; k < stations; k++)
        c->middles[k + 1] = places[c->chosen[k]];
    return TP_OK;
}

static tp_status describe_station(tp_place_features *station, cutter *c, size_t scan)
{
    tp_points points;
    size_t near = 0;
    *station = (tp_place_features){0};
    TP_TRY(load_thinned(&points, &station->T_world_points, c, &c->scans, scan));
    for (size_t i = 0; i < points.count; i++)
        if (tp_length(tp_flat(points.at[i])) < c->request->reach_m)
            points.at[near++] = points.at[i];
    return describe(station, c, (tp_points){points.at, near});
}

static tp_status add_to_map(cutter *c, const tp_dataset *set, size_t index)
{
    tp_points points;
    tp_pose T;
    TP_TRY(load_thinned(&points, &T, c, set, index));
    TP_TRY(tp_reserve(&c->map.at, &c->map_capacity, c->map.count + points.count, sizeof *points.at,
                      c->ctx));
    T.t = tp_subd(T.t, c->origin);
    for (size_t i = 0; i < points.count; i++)
        c->map.at[c->map.count++] = tp_pose_move(&T, points.at[i]);
    return TP_OK;
}

static size_t nearest_scene(const cutter *c, tp_vec3 point, size_t first)
{
    size_t nearest = first;
    for (size_t k = first + 1; k <= c->request->stations; k++)
        if (tp_plan_distance(point, c->middles[k]) < tp_plan_distance(point, c->middles[nearest]))
            nearest = k;
    return nearest;
}

static void place_other_scene(cutter *c)
{
    tp_ranked sample[SAMPLE];
    for (uint32_t i = 0; i < SAMPLE; i++) {
        const tp_vec3 p = c->map.at[i * c->map.count / SAMPLE];
        sample[i] = (tp_ranked){tp_plan_distance(p, c->middles[nearest_scene(c, p, 1)]), i};
    }
    tp_sort_ranked(sample, SAMPLE);
    c->middles[0] =
        c->map.at[sample[(size_t)(FAR_FROM_STATIONS * SAMPLE)].item * c->map.count / SAMPLE];
}

static tp_status describe_scene(tp_place_features *scene, cutter *c, size_t number)
{
    tp_arena_reset(&c->scratch);
    tp_points points = {TP_NEW(&c->scratch, tp_vec3, c->map.count), 0};
    if (!points.at)
        return TP_FAIL_MEMORY(c->ctx);
    for (const tp_vec3 *p = c->map.at; p < c->map.at + c->map.count; p++)
        if (tp_plan_distance(*p, c->middles[number]) < c->request->reach_m &&
            nearest_scene(c, *p, 0) == number)
            points.at[points.count++] = *p;
    *scene = (tp_place_features){.T_world_points = tp_pose_translation(c->origin)};
    return describe(scene, c, points);
}

static tp_status cut(tp_place_features *stations, tp_place_features *scenes, cutter *c)
{
    const tp_scene_request *r = c->request;
    TP_TRY(tp_dataset_open(&c->scans, r->scans, NULL, NULL, c->ctx));
    if (r->map[0])
        TP_TRY(tp_dataset_open(&c->tiles, r->map, NULL, NULL, c->ctx));
    if (!c->scans.has_poses || c->scans.count < r->stations + !r->map[0])
        return TP_FAIL_INPUT(
            c->ctx, "%s: place recognition needs %zu scans with poses, and a map or further scans",
            r->scans, r->stations);
    TP_TRY(choose_stations(c));
    for (size_t i = 0; i < c->tiles.count; i++)
        TP_TRY(add_to_map(c, &c->tiles, i));
    for (size_t i = r->stations; !r->map[0] && i < c->scans.count; i++)
        TP_TRY(add_to_map(c, &c->scans, c->chosen[i]));
    if (c->map.count == 0)
        return TP_FAIL_INPUT(c->ctx, "%s: the map has no points", r->map[0] ? r->map : r->scans);
    place_other_scene(c);
    for (size_t k = 0; k <= r->stations; k++) {
        TP_TRY(describe_scene(&scenes[k], c, k));
        if (k < r->stations)
            TP_TRY(describe_station(&stations[k], c, c->chosen[k]));
        TP_TRY(tp_report_fraction(c->ctx, "finding cylinders",
                                  (double)(k + 1) / (double)(r->stations + 1)));
    }
    return TP_OK;
}

tp_status tp_describe_places(tp_place_features *stations, tp_place_features *scenes,
                             tp_arena *arena, const tp_scene_request *request, tp_context *ctx)
{
    cutter c = {request, .arena = arena, .ctx = ctx};
    const tp_status status = cut(stations, scenes, &c);
    free(c.map.at);
    tp_cloud_free(&c.cloud);
    tp_arena_free(&c.scratch);
    tp_dataset_free(&c.scans);
    tp_dataset_free(&c.tiles);
    return status;
}
