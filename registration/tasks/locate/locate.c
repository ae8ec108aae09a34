#include "registration/tasks/locate/locate.h"

#include <string.h>
#include <sys/stat.h>

#include "core/guard.h"
#include "datasets/crs/checks.h"
#include "datasets/forgotten_name.h"
#include "datasets/load.h"

/* With what thinning them takes, this keeps reading the tiles within about 1 GB. */
enum { MOST_POINTS_HELD = 20000000 };

#define KIND_ROW(name) &tp_map_kind_##name,
#define KIND_NAME(name) #name,
const tp_map_kind *const tp_map_kinds[] = {TP_MAP_KINDS(KIND_ROW) NULL};
const char *const tp_map_kind_names[] = {TP_MAP_KINDS(KIND_NAME) NULL};

/* A pipe can be opened only once, and so is not looked into beforehand. */
static bool is_pipe(const char *path)
{
    struct stat info;
    return stat(path, &info) == 0 && S_ISFIFO(info.st_mode);
}

static tp_status peek(tp_vec3d *scanner, size_t *scans, const char *path, const tp_reading *reading,
                      tp_context *ctx)
{
    *scanner = (tp_vec3d){0, 0, 0};
    *scans = 0;
    if (is_pipe(path))
        return TP_OK;
    tp_context quiet = {0}; /* the warnings come when the points are read */
    tp_reader reader;
    tp_vec3d metres;
    tp_status status =
        tp_reader_open(&reader, path, &(tp_read_options){.reading = *reading}, &quiet);
    if (status == TP_OK)
        status = tp_system_metres(&metres, &reader.header.system, path, &quiet);
    if (status == TP_OK && reader.header.scan_count) {
        *scans = reader.header.scan_count;
        const tp_vec3d at = reader.header.scans[0].T_file_scan.t;
        *scanner = (tp_vec3d){at.x * metres.x, at.y * metres.y, at.z * metres.z};
    }
    tp_reader_close(&reader);
    return status == TP_OK ? TP_OK : TP_FAIL(ctx, status, "%s", quiet.message);
}

tp_status tp_scan_read(tp_scan *scan, const char *path, const tp_reading *reading,
                       size_t max_points, tp_context *ctx)
{
    size_t scans;
    *scan = (tp_scan){0};
    TP_TRY(peek(&scan->scanner, &scans, path, reading, ctx));
    return tp_cloud_load_part(&scan->cloud, path, &(tp_read_options){.reading = *reading}, NULL,
                              max_points, ctx);
}

tp_status tp_scan_list_get(tp_scan *scan, const tp_scan_list *scans, size_t i, size_t max_points,
                           tp_context *ctx)
{
    if (scans->files)
        return tp_scan_read(scan, scans->files[i], &scans->reading, max_points, ctx);
    scan->scanner = scans->loaded[i]->scanner;
    return tp_cloud_copy(&scan->cloud, &scans->loaded[i]->cloud, ctx);
}

/* So that a mistyped last name does not cost the work on all the others. */
static tp_status check_readable(const char *const *files, size_t count, const tp_reading *reading,
                                bool are_scans, tp_context *ctx)
{
    for (size_t i = 0; i < count; i++) {
        tp_vec3d scanner;
        size_t scans;
        TP_TRY(peek(&scanner, &scans, files[i], reading, ctx));
        if (are_scans && scans > 1)
            tp_warn(
                ctx,
                "%s: its %zu scans are located as one, with their poses applied; FILE#N names one",
                files[i], scans);
        TP_TRY(tp_check_cancelled(ctx));
    }
    return TP_OK;
}

static bool is_index(const char *path)
{
    tp_index index;
    bool opens = tp_index_open(&index, path, &(tp_context){0}) == TP_OK;
    tp_index_close(&index);
    return opens;
}

static tp_status guard_index(const char *path, const char *const *tiles, size_t count,
                             const tp_index_options *options, tp_context *ctx)
{
    TP_TRY(tp_guard_input(options->model, ctx));
    for (size_t i = 0; i < count; i++)
        TP_TRY(tp_guard_cloud(tiles[i], ctx));
    TP_TRY(tp_guard_named(path, ctx));
    const bool forced = ctx->guard && ctx->guard->force;
    return forced || is_index(path) ? TP_OK : tp_spare_scan_from_indexing(path, ctx);
}

tp_status tp_index_build(tp_index_summary *summary, const char *path, const tp_map_kind *kind,
                         const char *const *tiles, size_t tile_count,
                         const tp_index_options *options, tp_context *ctx)
{
    TP_TRY(guard_index(path, tiles, tile_count, options, ctx));
    TP_TRY(check_readable(tiles, tile_count, &options->reading, false, ctx));
    tp_index_writer writer;
    tp_arena arena = {0};
    tp_map map = {0};
    double voxel_m = options->voxel_m > 0 ? options->voxel_m : kind->voxel_m;
    tp_status status = tp_index_writer_open(&writer, path, kind->name, ctx);
    if (status == TP_OK)
        status = tp_map_build(&map, &arena, &writer, tiles, tile_count, &options->reading, voxel_m,
                              MOST_POINTS_HELD, ctx);
    if (status == TP_OK)
        status = kind->build(&writer, &map, options, ctx);
    status = tp_index_writer_close(&writer, status, ctx);
    *summary = (tp_index_summary){map.facts.points_read, map.point_count, writer.head.size,
                                  .array_count = writer.head.array_count};
    memcpy(summary->arrays, writer.entries, sizeof summary->arrays);
    tp_arena_free(&arena);
    return status;
}

tp_status tp_locator_open(tp_locator *locator, const char *path, tp_context *ctx)
{
    *locator = (tp_locator){0};
    TP_TRY(tp_index_open(&locator->index, path, ctx));
    const char *kind = locator->index.head->kind;
    for (size_t i = 0; tp_map_kinds[i]; i++)
        if (strcmp(tp_map_kinds[i]->name, kind) == 0)
            locator->kind = tp_map_kinds[i];
    if (!locator->kind)
        return TP_FAIL_INPUT(ctx, "%s: this program does not know the index's kind, '%s'", path,
                             kind);
    return tp_map_open(&locator->map, &locator->index, ctx);
}

void tp_locator_close(tp_locator *locator)
{
    tp_index_close(&locator->index);
}

const char *tp_index_departures(const tp_locator *locator, size_t method)
{
    const tp_map_kind *kind = locator->kind;
    return method == kind->paper.method && !tp_index_has(&locator->index, kind->paper.array)
               ? kind->paper.departures
               : NULL;
}

void tp_keep_own_pose(tp_location *location, tp_pose T_map_scan, tp_vec3d station)
{
    /* The refined pose has an error of its own, and a pose is right within 1 m and 2 degrees. */
    const double MOST_M = 0.85, MOST_DEG = 1.8;
    const double off_m = tp_lengthd(tp_subd(station, location->station)),
                 off_deg = TP_DEGREES * tp_pose_angle(tp_pose_compose(tp_pose_inverse(T_map_scan),
                                                                      location->T_map_scan));
    location->covariance =
        tp_small_scaled(location->covariance, pow(1 + off_m / location->uncertainty_m, 2));
    location->uncertainty_m += off_m;
    if (location->ok && (off_m > MOST_M || off_deg > MOST_DEG)) {
        location->ok = false, location->verdict.confidence = 0;
        snprintf(
            location->verdict.reason, TP_REASON_SIZE,
            "the pose lies %.2f m and %.1f° from where the surfaces fit best; try --method auto",
            off_m, off_deg);
    }
    location->has_pose = true, location->T_map_scan = T_map_scan, location->station = station;
}

static bool touches_map(const tp_map *map, double x_m, double y_m, double within_m)
{
    return tp_map_count_around(map, tp_map_circle(x_m, y_m, within_m)) > 0;
}

/* Whether the hint lies on the map. One that does so only in the map's own units, as when it was
 * read off a survey in feet, is converted. */
static bool settle_hint(tp_locate_options *options, const tp_map *map, tp_context *ctx)
{
    double x = options->near_x_m, y = options->near_y_m, metres = map->facts.unit.metres;
    if (!options->has_near || touches_map(map, x, y, options->within_m))
        return true;
    if (!(metres > 0) || !touches_map(map, x * metres, y * metres, options->within_m))
        return false;
    tp_warn(ctx, "--near is on the map only in its own unit, the %s, and is read so",
            map->facts.unit.name);
    options->near_x_m *= metres;
    options->near_y_m *= metres;
    return true;
}

tp_status tp_locate(tp_location **locations, tp_arena *arena, const tp_locator *locator,
                    const tp_scan_list *scans, const tp_locate_options *options, tp_context *ctx)
{
    const tp_map *map = &locator->map;
    const size_t count = scans->count;
    if (scans->files)
        TP_TRY(check_readable(scans->files, count, &scans->reading, true, ctx));
    tp_location *found = *locations = TP_NEW(arena, tp_location, count);
    if (!found)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < count; i++)
        found[i] = (tp_location){.T_map_scan = tp_pose_identity(),
                                 .method = locator->kind->methods[options->method],
                                 .uncertainty_m = NAN};
    /* `index` refuses such a map, but an earlier release did not. */
    const double unit_m = map->system.unit.metres;
    tp_context quiet = {0};
    if (unit_m > 0 && tp_check_ground_scale(&map->system, tp_scaled(map->facts.origin, 1 / unit_m),
                                            locator->index.path, &quiet) != TP_OK)
        tp_warn(ctx, "%s", quiet.message);
    const char *departures = tp_index_departures(locator, options->method);
    if (departures)
        tp_warn(
            ctx,
            "%s: this index departs from the paper: %s. `index --method %s` builds a faithful one",
            locator->index.path, departures, locator->kind->methods[options->method]);
    tp_locate_options settled = *options;
    if (settle_hint(&settled, map, ctx))
        return locator->kind->locate(found, arena, map, scans, &settled, ctx);
    for (size_t i = 0; i < count; i++)
        snprintf(found[i].verdict.reason, TP_REASON_SIZE,
                 "the map has no points within %g m of --near; it lies around %.0f,%.0f",
                 options->within_m, map->facts.origin.x, map->facts.origin.y);
    return TP_OK;
}
