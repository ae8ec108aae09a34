/* The mobile kind of map: which method is tried on which scan, and in what order. */
#include <stdio.h>

#include "geometry/level.h"
#include "registration/methods/patch/places.h"
#include "registration/tasks/locate/index/packed.h"
#include "registration/tasks/locate/mobile/chain.h"
#include "registration/tasks/locate/mobile/decide.h"
#include "registration/tasks/locate/mobile/published.h"

enum { AUTO, GACM, PATCH, RING, PATCH_PAPER };
static const char *const METHODS[] = {[AUTO] = "auto",
                                      [GACM] = "gacm",
                                      [PATCH] = "patch",
                                      [RING] = "ring",
                                      [PATCH_PAPER] = "patch-paper",
                                      NULL};

enum { DECIDED_TOGETHER = 32 }; /* scans; they wait in memory, with up to 30 MB each */
/* A scan from when it is read until it is located or rejected. */
typedef struct {
    tp_location *location;
    tp_query query;
    tp_site_search sites;
    size_t cylinders;
    tp_places places;
} open_scan;

typedef struct {
    const tp_locate_options *options;
    tp_descriptor_database database;
    tp_model patch_model;
    open_scan waiting[DECIDED_TOGETHER]; /* for the decision among their places */
    size_t waiting_count;
    tp_pairing pairings[DECIDED_TOGETHER * TP_MOST_VOTED];
} locator;

static void keep_better(tp_location *location, const tp_location *found)
{
    if (!location->has_pose || found->verdict.confidence > location->verdict.confidence)
        *location = *found;
}

static tp_status try_descriptors(tp_location *location, tp_site_search *sites, tp_context *ctx)
{
    tp_location found = {.T_map_scan = tp_pose_identity(),
                         .method = tp_network_name(&sites->query->database->model.settings)};
    snprintf(found.verdict.reason, TP_REASON_SIZE, "nothing in the map%s looks like the scan",
             tp_query_has_hint(sites->query) ? " around --near" : "");
    TP_TRY(tp_verify_shortlist(sites, ctx));
    const tp_site *best = tp_best_site(sites);
    if (best)
        tp_decide_site(&found, sites, best);
    keep_better(location, &found);
    return TP_OK;
}

/* Levelled on its dominant planes, either way up. */
static tp_status try_levelled(open_scan *scan, const locator *l, const tp_scan *file,
                              tp_context *ctx)
{
    const tp_vec3 likeliest = tp_find_levelling(&scan->query.view->scan.surface).ups[0];
    if (tp_points_up(likeliest))
        return TP_OK;
    for (int flip = 0; flip < 2 && !scan->location->ok; flip++) {
        const tp_vec3 up = tp_scale(likeliest, flip ? -1 : 1);
        if (tp_points_up(up))
            continue;
        tp_query query;
        tp_status status = tp_query_open(&query, &l->database, file, up, l->options, ctx);
        if (status == TP_OK && query.view)
            status = try_descriptors(scan->location, &(tp_site_search){.query = &query}, ctx);
        tp_query_close(&query);
        TP_TRY(status);
    }
    return TP_OK;
}

static tp_status try_cylinders(open_scan *scan, const locator *l, tp_context *ctx)
{
    tp_query *query = &scan->query;
    tp_landmarks landmarks;
    TP_TRY(tp_find_landmarks(&landmarks, &query->prepared.arena, query->prepared.points,
                             &query->view->scan.surface, l->database.voxel_m, ctx));
    scan->cylinders = landmarks.cylinders.count;
    TP_TRY(tp_recognise_places(&scan->places, &landmarks, &l->database.landmarks, query->prior,
                               TP_SIMILARITY_LIMIT, ctx));
    if (l->options->method != PATCH)
        return TP_OK;
    scan->location->metrics[0] = (tp_location_metric){"cylinders", (double)scan->cylinders};
    snprintf(
        scan->location->verdict.reason, TP_REASON_SIZE,
        scan->cylinders < TP_FEWEST_CYLINDERS
            ? "the scan shows too few free-standing poles or trees (%zu); try the default method"
            : "no place in the map has both the scan's %zu poles and trees, and patches like "
              "its own",
        scan->cylinders);
    return TP_OK;
}

/* Whether no search could help. If so, writes why. */
static bool is_hopeless(tp_verdict *verdict, const tp_query *query, const tp_scan *file)
{
    if (!query->view) {
        snprintf(verdict->reason, TP_REASON_SIZE,
                 "the scan has only %zu distinct points near its middle, of %zu in all; check how "
                 "it was exported, and that it is in metres",
                 query->cloud.count, file->cloud.count);
        return true;
    }
    const tp_pose identity = tp_pose_identity();
    const tp_verification_features self =
        tp_verify_pose(query->view, query->view, &identity, (tp_matches){0});
    return tp_judge_shape(verdict, &self, "scan");
}

/* Locates the scan by descriptors, or else finds its places by cylinders. */
static tp_status search(open_scan *scan, const locator *l, const tp_scan *file, tp_context *ctx)
{
    tp_location *location = scan->location;
    const size_t method = l->options->method;
    TP_TRY(tp_query_open(&scan->query, &l->database, file, (tp_vec3){0, 0, 1}, l->options, ctx));
    if (method != PATCH && scan->query.view)
        TP_TRY(try_descriptors(location, &scan->sites, ctx));
    if (location->ok || is_hopeless(&location->verdict, &scan->query, file))
        return TP_OK;
    if (method != PATCH)
        TP_TRY(try_levelled(scan, l, file, ctx));
    return location->ok || method == GACM || method == RING ? TP_OK : try_cylinders(scan, l, ctx);
}

static tp_status begin_scan(locator *l, tp_location *location, const tp_scan_list *scans, size_t i,
                            tp_context *ctx)
{
    open_scan *scan = &l->waiting[l->waiting_count];
    *scan = (open_scan){location, .sites.query = &scan->query};
    tp_scan file;
    TP_TRY(tp_scan_list_get(&file, scans, i, TP_MOST_POINTS_LOCATED, ctx));
    const tp_status status = search(scan, l, &file, ctx);
    tp_cloud_free(&file.cloud);
    if (scan->places.count)
        l->waiting_count++;
    else
        tp_query_close(&scan->query);
    return status;
}

/* The rest of the paper's chain, and ICP. Descriptors only speak for or against its pose. */
static tp_status try_place(open_scan *scan, const locator *l, tp_found_place place, tp_context *ctx)
{
    size_t pairs;
    const tp_site *site;
    TP_TRY(tp_refine_by_patches(&place.T_map_scan, &pairs, &scan->query, &l->patch_model, ctx));
    if (pairs == 0)
        return TP_OK;
    TP_TRY(tp_verify_site(&site, &scan->sites, &place.T_map_scan, ctx));
    if (!site->from_start)
        return TP_OK;
    TP_TRY(tp_verify_shortlist(&scan->sites, ctx));
    tp_location found = {.method = METHODS[PATCH],
                         .metrics = {{"cylinders", (double)scan->cylinders},
                                     {"rho", place.similarity.rho},
                                     {"gamma_m", place.similarity.gamma_m},
                                     {"patch_pairs", (double)pairs}}};
    tp_decide_site(&found, &scan->sites, site);
    keep_better(scan->location, &found);
    return TP_OK;
}

/* The map's cell in which the place puts the scanner, as one number. */
static size_t scene_of(const tp_query *query, const tp_found_place *place)
{
    const tp_vec3d station =
        tp_addd(query->database->map->facts.origin, tp_query_station(query, &place->T_map_scan));
    return (size_t)tp_cell_key((int32_t)floor(station.x / TP_CELL_M),
                               (int32_t)floor(station.y / TP_CELL_M));
}

/* The decided scene first. The decision gives no scene to two scans, but two stations may well
 * share one, so the scan's most similar places follow. */
static tp_status finish_scan(open_scan *scan, const locator *l, size_t scene, tp_context *ctx)
{
    const tp_places *places = &scan->places;
    size_t decided = 0, tried = 0;
    while (decided < places->count && scene_of(&scan->query, &places->at[decided]) != scene)
        decided++;
    if (decided < places->count) {
        TP_TRY(try_place(scan, l, places->at[decided], ctx));
        tried++;
    }
    for (size_t i = 0; i < places->count && tried < TP_GIVEN_SITES && !scan->location->ok; i++)
        if (i != decided) {
            TP_TRY(try_place(scan, l, places->at[i], ctx));
            tried++;
        }
    return TP_OK;
}

/* Each scan's most similar place in each scene. */
static size_t list_pairings(locator *l)
{
    size_t count = 0;
    for (size_t i = 0; i < l->waiting_count; i++) {
        const open_scan *scan = &l->waiting[i];
        for (size_t k = 0, first = count; k < scan->places.count; k++) {
            const tp_found_place *place = &scan->places.at[k];
            l->pairings[count] = (tp_pairing){i, scene_of(&scan->query, place), place->similarity};
            size_t same = first;
            while (l->pairings[same].scene != l->pairings[count].scene)
                same++;
            count += same == count;
        }
    }
    return count;
}

static tp_status finish_waiting(locator *l, tp_context *ctx)
{
    size_t scenes[DECIDED_TOGETHER];
    tp_decide_scenes(scenes, l->waiting_count, l->pairings, list_pairings(l), TP_SIMILARITY_LIMIT);
    for (size_t i = 0; i < l->waiting_count; i++) {
        TP_TRY(finish_scan(&l->waiting[i], l, scenes[i], ctx));
        tp_query_close(&l->waiting[i].query);
    }
    l->waiting_count = 0;
    return TP_OK;
}

static tp_status locate_all(tp_location *locations, locator *l, const tp_map *map,
                            const tp_scan_list *scans, tp_context *ctx)
{
    const size_t method = l->options->method;
    const bool only_descriptors = method == GACM || method == RING;
    if (only_descriptors && l->options->model)
        return TP_FAIL_INPUT(
            ctx, "%s: --method %s uses the model in the index; give another to `index --model`",
            l->options->model, METHODS[method]);
    TP_TRY(tp_database_open(&l->database, map, method == GACM, ctx));
    if (method == RING && l->database.model.settings.network.kind != TP_NET_RING)
        return TP_FAIL_INPUT(ctx,
                             "%s: it holds no descriptors of the ring network; index the map again",
                             map->index->path);
    if (method == PATCH_PAPER)
        return tp_locate_by_paper(locations, &l->database, scans, l->options, ctx);
    if (!only_descriptors)
        TP_TRY(tp_model_load(&l->patch_model, l->options->model, "patch", ctx));
    for (size_t i = 0; i < scans->count; i++) {
        TP_TRY(tp_report_fraction(ctx, "locating", (double)i / (double)scans->count));
        TP_TRY(begin_scan(l, &locations[i], scans, i, ctx));
        if (l->waiting_count == DECIDED_TOGETHER || i + 1 == scans->count)
            TP_TRY(finish_waiting(l, ctx));
    }
    return tp_report_fraction(ctx, "locating", 1);
}

static tp_status locate(tp_location *locations, tp_arena *arena, const tp_map *map,
                        const tp_scan_list *scans, const tp_locate_options *options,
                        tp_context *ctx)
{
    locator *l = TP_NEW_ZEROED(arena, locator, 1);
    if (!l)
        return TP_FAIL_MEMORY(ctx);
    l->options = options;
    tp_status status = locate_all(locations, l, map, scans, ctx);
    for (size_t i = 0; i < l->waiting_count; i++)
        tp_query_close(&l->waiting[i].query);
    tp_model_free(&l->patch_model);
    tp_database_close(&l->database);
    return status;
}

const tp_map_kind tp_map_kind_mobile = {
    .name = "mobile",
    .methods = METHODS,
    .uses_model = true,
    .voxel_m = 0.1,
    .finest_voxel_m = 0.02,
    .build = tp_database_build,
    .locate = locate,
    .paper = {PATCH_PAPER, TP_PUBLISHED_CYLINDERS,
              "the map's cylinders are ours: they need no circle, must stand free, and keep 0.5 m "
              "from facades"}};
