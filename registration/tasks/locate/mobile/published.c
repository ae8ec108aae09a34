/* A scene is the map's cylinders within a scan's reach of the middle of one of the map's cells.
 * Each scan is compared with every scene, and the decision is among all the scans at once. A scan
 * is then read again, so that only its cylinders wait in memory. */
#include "registration/tasks/locate/mobile/published.h"

#include <stdio.h>
#include <stdlib.h>

#include "registration/methods/patch/cylinders.h"
#include "registration/methods/patch/published.h"
#include "registration/tasks/locate/mobile/chain.h"
#include "registration/tasks/locate/mobile/decide.h"

typedef struct {
    const tp_descriptor_database *database;
    const tp_scan_list *scans;
    const tp_locate_options *options;
    tp_location *locations;
    tp_model model;
    tp_points cylinders, scene; /* the map's, and room for as many */
    tp_pairing *pairings;       /* those that are no outliers, */
    tp_pose *poses;             /* and their T_map_scan */
    size_t count, pairing_room, pose_room;
    size_t *scenes; /* each scan's, once decided */
    tp_query query; /* of the scan `open` */
    size_t open;
} locator;

static tp_status add_pairing(locator *l, tp_pairing pairing, tp_pose T, tp_context *ctx)
{
    TP_TRY(tp_reserve(&l->pairings, &l->pairing_room, l->count + 1, sizeof pairing, ctx));
    TP_TRY(tp_reserve(&l->poses, &l->pose_room, l->count + 1, sizeof T, ctx));
    l->pairings[l->count] = pairing, l->poses[l->count++] = T;
    return TP_OK;
}

static tp_status compare_with_scenes(locator *l, size_t scan, tp_context *ctx)
{
    const tp_map *map = l->database->map;
    tp_query *query = &l->query;
    const tp_disc allowed = query->prior.allowed;
    tp_facades facades;
    tp_points own;
    TP_TRY(tp_find_facades(&facades, &query->prepared.arena, &query->view->scan.surface,
                           l->database->voxel_m, ctx));
    TP_TRY(tp_find_published_cylinders(&own, &query->prepared.arena, query->prepared.points,
                                       facades, ctx));
    l->locations[scan].metrics[0] = (tp_location_metric){"cylinders", (double)own.count};
    snprintf(l->locations[scan].verdict.reason, TP_REASON_SIZE,
             "the paper's decision gives the scan's %zu cylinders no scene; try the default method",
             own.count);
    for (size_t cell = 0; cell < map->cell_count; cell++) {
        const tp_map_area area = tp_map_cell_area(&map->cells[cell]);
        const tp_vec3 middle = tp_narrow(
            tp_subd((tp_vec3d){area.min_x + TP_CELL_M / 2.0, area.min_y + TP_CELL_M / 2.0, 0},
                    map->facts.origin));
        if (tp_plan_distance(middle, allowed.centre) > allowed.radius_m + TP_CELL_M * M_SQRT1_2)
            continue;
        l->scene.count = 0;
        for (size_t i = 0; i < l->cylinders.count; i++)
            if (tp_plan_distance(l->cylinders.at[i], middle) < query->reach_m)
                l->scene.at[l->scene.count++] = l->cylinders.at[i];
        tp_found_place place;
        TP_TRY(tp_drift_as_published(&place, own, l->scene, TP_PUBLISHED_CORRESPONDENCE_M, ctx));
        if (!tp_is_outlier(place.similarity, TP_PUBLISHED_LIMIT))
            TP_TRY(
                add_pairing(l, (tp_pairing){scan, cell, place.similarity}, place.T_map_scan, ctx));
    }
    return TP_OK;
}

/* The verdict is on where ICP takes the pose, and the answer is the pose itself. */
static tp_status judge(tp_location *location, tp_query *query, const tp_pose *T, tp_context *ctx)
{
    tp_site_search sites = {.query = query};
    const tp_site *site;
    TP_TRY(tp_verify_site(&site, &sites, T, ctx));
    snprintf(location->verdict.reason, TP_REASON_SIZE,
             "the scan does not fit the map at this method's pose; try the default method");
    if (site->from_start) {
        TP_TRY(tp_verify_shortlist(&sites, ctx));
        tp_decide_site(location, &sites, site);
    }
    tp_keep_own_pose(location, tp_query_pose(query, T),
                     tp_addd(query->database->map->facts.origin, tp_query_station(query, T)));
    return TP_OK;
}

static tp_status refine_and_judge(locator *l, size_t scan, tp_context *ctx)
{
    tp_location *location = &l->locations[scan];
    size_t k = 0, batches;
    while (l->pairings[k].scan != scan || l->pairings[k].scene != l->scenes[scan])
        k++;
    tp_pose T = l->poses[k];
    TP_TRY(tp_refine_by_published_patches(&T, &batches, &l->query, &l->model, ctx));
    const tp_similarity similarity = l->pairings[k].similarity;
    location->metrics[1] = (tp_location_metric){"rho", similarity.rho};
    location->metrics[2] = (tp_location_metric){"gamma_m", similarity.gamma_m};
    location->metrics[3] = (tp_location_metric){"batches", (double)batches};
    return judge(location, &l->query, &T, ctx);
}

static tp_status open_scan(locator *l, size_t scan, tp_context *ctx)
{
    if (l->query.view && l->open == scan)
        return TP_OK;
    tp_query_close(&l->query);
    l->open = scan;
    tp_scan file;
    TP_TRY(tp_scan_list_get(&file, l->scans, scan, TP_MOST_POINTS_LOCATED, ctx));
    const tp_status status =
        tp_query_open(&l->query, l->database, &file, (tp_vec3){0, 0, 1}, l->options, ctx);
    tp_cloud_free(&file.cloud);
    return status;
}

static tp_status run(locator *l, tp_arena *arena, tp_context *ctx)
{
    const tp_index *index = l->database->map->index;
    const size_t count = l->scans->count;
    l->cylinders = l->database->landmarks.cylinders;
    if (tp_index_has(index, TP_PUBLISHED_CYLINDERS))
        TP_TRY(tp_index_array(&l->cylinders.at, &l->cylinders.count, index, TP_PUBLISHED_CYLINDERS,
                              sizeof(tp_vec3), ctx));
    TP_TRY(tp_model_load(&l->model, l->options->model, "patch-paper", ctx));
    l->scene.at = TP_NEW(arena, tp_vec3, l->cylinders.count);
    l->scenes = TP_NEW(arena, size_t, count);
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < count; i++) {
        TP_TRY(tp_report_fraction(ctx, "locating", (double)i / (double)(2 * count)));
        TP_TRY(open_scan(l, i, ctx));
        snprintf(l->locations[i].verdict.reason, TP_REASON_SIZE,
                 "the scan has too few distinct points; check how it was exported");
        if (l->query.view)
            TP_TRY(compare_with_scenes(l, i, ctx));
    }
    tp_decide_scenes(l->scenes, count, l->pairings, l->count, TP_PUBLISHED_LIMIT);
    for (size_t i = 0; i < count; i++) {
        if (l->scenes[i] != TP_NO_SCENE)
            TP_TRY(open_scan(l, i, ctx));
        if (l->scenes[i] != TP_NO_SCENE && l->query.view)
            TP_TRY(refine_and_judge(l, i, ctx));
        TP_TRY(tp_report_fraction(ctx, "locating", (double)(count + i + 1) / (double)(2 * count)));
    }
    return TP_OK;
}

tp_status tp_locate_by_paper(tp_location *locations, const tp_descriptor_database *database,
                             const tp_scan_list *scans, const tp_locate_options *options,
                             tp_context *ctx)
{
    locator l = {database, scans, options, .locations = locations};
    tp_arena arena = {0};
    const tp_status status = run(&l, &arena, ctx);
    tp_arena_free(&arena);
    tp_query_close(&l.query);
    tp_model_free(&l.model);
    free(l.pairings);
    free(l.poses);
    return status;
}
