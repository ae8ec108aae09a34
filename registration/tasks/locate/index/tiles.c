/* From a map's tiles to its cells in the index. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "datasets/crs/checks.h"
#include "datasets/formats/reader.h"
#include "registration/tasks/locate/index/sorter.h"

/* Past this, a coordinate is a mark for "no data". */
static const double FARTHEST_M = 1e10;

typedef struct {
    tp_map *map;
    tp_arena *arena;
    tp_sorter sorter;
    tp_read_options options;
    tp_common_frame frame;
} gathering;

/* With zeros after its name, so that the file's bytes depend on nothing else. */
static void copy_unit(tp_unit *copy, const tp_unit *unit)
{
    *copy = (tp_unit){.metres = unit->metres};
    snprintf(copy->name, sizeof copy->name, "%s", unit->name);
}

static tp_status add_point(tp_sorter *sorter, tp_vec3d p, uint8_t classification, tp_context *ctx)
{
    const int64_t cell_steps = 1 << TP_CELL_BITS;
    int64_t x = llrint(p.x * TP_STEPS_PER_M), y = llrint(p.y * TP_STEPS_PER_M);
    tp_unpacked steps = {(uint32_t)(x & (cell_steps - 1)), (uint32_t)(y & (cell_steps - 1)),
                         (uint32_t)llrint((p.z + TP_HIGHEST_M) * TP_STEPS_PER_M), classification};
    return tp_sorter_add(sorter, (int32_t)((x - steps.x) / cell_steps),
                         (int32_t)((y - steps.y) / cell_steps), tp_pack_point(steps), ctx);
}

static tp_status add_chunk(uint64_t *too_far, tp_sorter *sorter, const tp_reader *reader,
                           tp_vec3d metres, tp_context *ctx)
{
    const tp_chunk *chunk = &reader->chunk;
    int column = tp_find_attribute(&reader->header, "classification");
    for (size_t i = 0; i < chunk->count; i++) {
        tp_vec3d p = chunk->points[i];
        p = (tp_vec3d){p.x * metres.x, p.y * metres.y, p.z * metres.z};
        double code = column < 0 ? 0
                                 : tp_scalar_get(chunk->columns[column],
                                                 reader->header.attributes[column].type, i);
        if (!(fabs(p.x) < FARTHEST_M && fabs(p.y) < FARTHEST_M && fabs(p.z) < TP_HIGHEST_M - 1))
            ++*too_far;
        else
            TP_TRY(add_point(sorter, p, (uint8_t)(code >= 0 && code <= UINT8_MAX ? code : 0), ctx));
    }
    return TP_OK;
}

static tp_status add_tile(gathering *g, const char *tile, tp_context *ctx)
{
    tp_reader reader;
    TP_TRY(tp_reader_open(&reader, tile, &g->options, ctx));
    tp_vec3d metres = {1, 1, 1};
    uint64_t too_far = 0;
    tp_status status = tp_system_metres(&metres, &reader.header.system, tile, ctx);
    if (status == TP_OK)
        status = tp_join_frame(&g->frame, &reader.header.system, tile, g->arena, ctx);
    while (tp_reader_next(&status, &reader, ctx))
        status = add_chunk(&too_far, &g->sorter, &reader, metres, ctx);
    uint64_t points = reader.records_read - reader.dropped;
    g->map->facts.points_read += points;
    tp_reader_close(&reader);
    if (status == TP_OK && 2 * too_far > points)
        return TP_FAIL_INPUT(ctx, "%s: z is not a height; a map needs x and y level, and z up",
                             tile);
    if (status == TP_OK && too_far)
        tp_warn(ctx, "%s: %" PRIu64 " points are left out as too far away", tile, too_far);
    return status;
}

static tp_status write_cells(tp_map *map, tp_map_cell *cells, tp_sorter *sorter,
                             tp_index_writer *writer, tp_context *ctx)
{
    TP_TRY(tp_index_begin(writer, "map.points", sizeof(uint64_t), ctx));
    map->points_at = writer->head.size;
    for (size_t i = 0; i < map->cell_count; i++) {
        uint64_t *points;
        tp_status status = tp_sorter_take(&points, &cells[i], sorter, i, ctx);
        if (status == TP_OK)
            status = tp_index_append(writer, points, cells[i].count, ctx);
        free(points);
        TP_TRY(status);
        cells[i].first = map->point_count;
        map->point_count += cells[i].count;
        TP_TRY(
            tp_report_fraction(ctx, "sorting the map", (double)(i + 1) / (double)map->cell_count));
    }
    if (fflush(writer->output.stream) != 0)
        return TP_FAIL_SYSTEM(ctx, writer->output.path.text, "write");
    return TP_OK;
}

/* The middle of the cell that holds the map's middle point, at the median height of its points. */
static tp_status choose_origin(tp_map *map, tp_context *ctx)
{
    const tp_map_cell *cell = map->cells;
    while (cell->first + cell->count <= map->point_count / 2)
        cell++;
    tp_cloud cloud;
    TP_TRY(tp_map_crop(&cloud, NULL, map, tp_map_cell_area(cell), ctx));
    map->facts.origin = cloud.origin;
    map->facts.origin.z = roundf(cloud.points[cloud.count / 2].z);
    tp_cloud_free(&cloud);
    return TP_OK;
}

static tp_status store_system(tp_map *map, const tp_coordinate_system *system,
                              tp_index_writer *writer, tp_context *ctx)
{
    const char *crs = system->crs, *vertical = system->vertical_crs;
    map->system = *system;
    copy_unit(&map->facts.unit, &system->unit);
    copy_unit(&map->facts.vertical_unit, &system->vertical_unit);
    TP_TRY(tp_index_put(writer, "map.crs", crs, crs ? strlen(crs) + 1 : 0, 1, ctx));
    if (vertical)
        TP_TRY(tp_index_put(writer, TP_MAP_VERTICAL_CRS, vertical, strlen(vertical) + 1, 1, ctx));
    for (size_t i = 0; i < TP_GEOKEY_RECORDS; i++) {
        const tp_bytes record = system->keys.records[i];
        if (record.size)
            TP_TRY(tp_index_put(writer, tp_map_geokey_arrays[i], record.data, record.size, 1, ctx));
    }
    return TP_OK;
}

static tp_status store(gathering *g, tp_index_writer *writer, tp_context *ctx)
{
    tp_map *map = g->map;
    tp_sorter_order(&g->sorter);
    tp_map_cell *cells = TP_NEW(g->arena, tp_map_cell, g->sorter.count);
    if (!cells)
        return TP_FAIL_MEMORY(ctx);
    map->cells = cells;
    map->cell_count = g->sorter.count;
    TP_TRY(write_cells(map, cells, &g->sorter, writer, ctx));
    TP_TRY(choose_origin(map, ctx));
    TP_TRY(tp_index_put(writer, "map.cells", cells, map->cell_count, sizeof *cells, ctx));
    TP_TRY(store_system(map, &g->frame.system, writer, ctx));
    return tp_index_put(writer, "map.facts", &map->facts, 1, sizeof map->facts, ctx);
}

tp_status tp_map_build(tp_map *map, tp_arena *arena, tp_index_writer *writer,
                       const char *const *tiles, size_t tile_count, const tp_reading *reading,
                       double voxel_m, size_t most_held, tp_context *ctx)
{
    *map = (tp_map){.facts.voxel_m = voxel_m, .writer = writer};
    gathering g = {map, arena,
                   .sorter = {writer->output.path.text,
                              (uint32_t)fmax(round(voxel_m * TP_STEPS_PER_M), 1),
                              .most_held = most_held},
                   .options = {.attributes = true,
                               .reading = *reading,
                               .for_registration = true,
                               .sample_m = voxel_m / 2}};
    tp_status status = TP_OK;
    for (size_t i = 0; status == TP_OK && i < tile_count; i++)
        status = add_tile(&g, tiles[i], ctx);
    if (status == TP_OK && !g.sorter.count)
        status = TP_FAIL_INPUT(ctx, "%s: no points to index%s", tile_count ? tiles[0] : "the map",
                               tile_count > 1 ? ", nor in the other tiles" : "");
    if (status == TP_OK)
        status = store(&g, writer, ctx);
    tp_sorter_free(&g.sorter);
    return status;
}
