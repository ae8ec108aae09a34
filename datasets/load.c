#include "datasets/load.h"

#include <stdlib.h>

#include "datasets/appearance.h"
#include "datasets/formats/writer.h"
#include "geometry/voxel_map.h"

enum { BATCH = 2048 };
static const double FINEST_VOXEL_M = 0x1p-10;
/* Past this, a coordinate is a mark for "no data", such as the largest float. */
static const double FARTHEST_M = 1e12;

typedef struct {
    tp_vec3d *points;
    size_t count, capacity, limit;
    double voxel_m; /* 0 until the limit is passed */
    tp_voxel_map occupied;
    const tp_header *shaded; /* NULL unless intensity or colour is wanted */
    int shade_columns[4];
    tp_shades shades;
} collection;

/* Keeps, of the points from `first` on, those that are first in their voxel. */
static tp_status thin_from(collection *kept, size_t first, tp_context *ctx)
{
    size_t end = kept->count;
    kept->count = first;
    for (; first < end; first += BATCH) {
        uint64_t keys[BATCH];
        size_t count = TP_MIN(end - first, BATCH);
        tp_voxel_keys(keys, kept->points + first, count,
                      (tp_vec3d){kept->voxel_m, kept->voxel_m, kept->voxel_m});
        TP_TRY(tp_voxel_map_add(&kept->occupied, NULL, keys, count, ctx));
        for (size_t i = 0; i < count; i++)
            if (keys[i])
                kept->points[kept->count++] = kept->points[first + i];
    }
    return TP_OK;
}

/* Doubling nests the grids, so the result is as if the last voxel had been used from the start. */
static tp_status thin(collection *kept, size_t first_new, tp_context *ctx)
{
    if (kept->voxel_m > 0)
        TP_TRY(thin_from(kept, first_new, ctx));
    while (kept->count > kept->limit) {
        TP_TRY(tp_check_cancelled(ctx));
        /* The eight voxels that meet at the origin merge only once they are infinite. */
        kept->voxel_m =
            kept->voxel_m > FARTHEST_M ? (double)INFINITY : fmax(2 * kept->voxel_m, FINEST_VOXEL_M);
        tp_voxel_map_clear(&kept->occupied);
        TP_TRY(thin_from(kept, 0, ctx));
    }
    return TP_OK;
}

static tp_status collect(collection *kept, const tp_chunk *chunk, tp_vec3d metres, const tp_pose *T,
                         tp_context *ctx)
{
    size_t first = kept->count, count = first;
    TP_TRY(tp_reserve(&kept->points, &kept->capacity, first + chunk->count, sizeof(tp_vec3d), ctx));
    for (size_t i = 0; i < chunk->count; i++) {
        tp_vec3d p = chunk->points[i];
        p = (tp_vec3d){p.x * metres.x, p.y * metres.y, p.z * metres.z};
        kept->points[count] = p = T ? tp_pose_apply(T, p) : p;
        const bool valid = tp_dotd(p, p) < FARTHEST_M * FARTHEST_M;
        count += valid;
        if (kept->shaded && valid)
            TP_TRY(
                tp_shades_add(&kept->shades, p, chunk, i, kept->shaded, kept->shade_columns, ctx));
    }
    kept->count = count;
    return thin(kept, first, ctx);
}

/* Degrees that no header names show as a needle: metres high, and hundredths wide. */
static bool looks_like_degrees(const collection *kept)
{
    double height = 0, width = 0;
    for (size_t i = 0; i < kept->count; i++) {
        tp_vec3d p = kept->points[i], d = tp_subd(p, kept->points[0]);
        width = fmax(width, fmax(fabs(d.x), fabs(d.y)));
        height = fmax(height, fabs(d.z));
        if (width > 0.5 || fabs(p.x) > 360 || fabs(p.y) > 180)
            return false;
    }
    return width > 0 && height > 100 * width;
}

static tp_status finish(tp_cloud *cloud, collection *kept, tp_status status, tp_context *ctx)
{
    tp_voxel_map_free(&kept->occupied);
    if (status == TP_OK)
        status = tp_cloud_from_doubles(cloud, kept->points, kept->count, ctx);
    if (status == TP_OK && kept->shaded &&
        (status = tp_shades_attach(cloud, &kept->shades, ctx)) != TP_OK)
        tp_cloud_free(cloud);
    free(kept->points);
    free(kept->shades.at);
    return status;
}

/* `system` and its arena may be NULL. */
static tp_status load(tp_cloud *cloud, tp_coordinate_system *system, tp_arena *arena,
                      const char *path, const tp_read_options *options, const tp_pose *T_cloud_file,
                      size_t max_points, tp_context *ctx)
{
    *cloud = (tp_cloud){0};
    tp_reader reader;
    tp_read_options wanted = options ? *options : (tp_read_options){0};
    wanted.for_registration = true;
    wanted.attributes |= wanted.reading.appearance != 0;
    TP_TRY(tp_reader_open(&reader, path, &wanted, ctx));
    collection kept = {.limit = max_points ? max_points : SIZE_MAX};
    kept.shaded = wanted.reading.appearance ? &reader.header : NULL;
    tp_find_shade_columns(kept.shade_columns, &reader.header, wanted.reading.appearance, path, ctx);
    tp_vec3d metres = {1, 1, 1};
    tp_status status = tp_system_metres(&metres, &reader.header.system, path, ctx);
    while (tp_reader_next(&status, &reader, ctx))
        status = collect(&kept, &reader.chunk, metres, T_cloud_file, ctx);
    if (status == TP_OK && !reader.header.system.unit.name[0] && looks_like_degrees(&kept))
        tp_warn(ctx,
                "%s: x and y look like degrees, but it names no unit, so they are taken for metres",
                path);
    if (system)
        *system = tp_system_copy(&reader.header.system, arena);
    tp_reader_close(&reader);
    return finish(cloud, &kept, system && arena->failed ? TP_FAIL_MEMORY(ctx) : status, ctx);
}

tp_status tp_cloud_load_part(tp_cloud *cloud, const char *path, const tp_read_options *options,
                             const tp_pose *T_cloud_file, size_t max_points, tp_context *ctx)
{
    return load(cloud, NULL, NULL, path, options, T_cloud_file, max_points, ctx);
}

tp_status tp_cloud_load_labelled(tp_cloud *cloud, tp_coordinate_system *system, const char *path,
                                 const tp_reading *reading, size_t max_points, tp_arena *arena,
                                 tp_context *ctx)
{
    return load(cloud, system, arena, path, &(tp_read_options){.reading = *reading}, NULL,
                max_points, ctx);
}

tp_status tp_cloud_collect(tp_cloud *cloud, tp_point_fetcher *fetch, const void *user, size_t count,
                           size_t max_points, tp_context *ctx)
{
    *cloud = (tp_cloud){0};
    collection kept = {.limit = max_points ? max_points : SIZE_MAX};
    tp_status status = TP_OK;
    for (size_t first = 0; status == TP_OK && first < count; first += BATCH) {
        tp_vec3d points[BATCH];
        const tp_chunk chunk = {.count = TP_MIN(count - first, BATCH), .points = points};
        fetch(points, user, first, chunk.count);
        status = collect(&kept, &chunk, (tp_vec3d){1, 1, 1}, NULL, ctx);
    }
    return finish(cloud, &kept, status, ctx);
}

tp_status tp_cloud_load(tp_cloud *cloud, const char *path, size_t max_points, tp_context *ctx)
{
    return tp_cloud_load_part(cloud, path, NULL, NULL, max_points, ctx);
}

static tp_chunk widen_batch(tp_vec3d points[BATCH], const tp_cloud *cloud, size_t first)
{
    tp_chunk chunk = {.count = TP_MIN(cloud->count - first, BATCH), .points = points};
    for (size_t i = 0; i < chunk.count; i++)
        points[i] = tp_cloud_point(cloud, first + i);
    return chunk;
}

tp_status tp_cloud_save(const char *path, const tp_cloud *cloud, tp_context *ctx)
{
    const tp_header header = {.system.unit = TP_UNIT_METRE};
    tp_vec3d points[BATCH];
    tp_summary summary;
    TP_TRY(tp_summary_init(&summary, &header, ctx));
    for (size_t first = 0; first < cloud->count; first += BATCH) {
        tp_chunk chunk = widen_batch(points, cloud, first);
        tp_summary_add(&summary, &header, &chunk);
    }
    tp_writer writer;
    tp_status status =
        tp_writer_open(&writer, path, &(tp_contents){.header = &header, .summary = &summary}, ctx);
    for (size_t first = 0; status == TP_OK && first < cloud->count; first += BATCH) {
        tp_chunk chunk = widen_batch(points, cloud, first);
        status = tp_writer_write(&writer, &chunk, ctx);
    }
    status = tp_writer_close(&writer, status, ctx);
    tp_summary_free(&summary);
    return status;
}
