#include "registration/tasks/locate/index/map.h"

#include <stdlib.h>
#include <unistd.h>

#include "registration/tasks/locate/index/packed.h"

enum { BATCH = 4096 };

const char *const tp_map_geokey_arrays[TP_GEOKEY_RECORDS] = {"map.geokeys", "map.geodoubles",
                                                             "map.geotexts"};

static bool is_sound(tp_map_facts *facts)
{
    facts->unit.name[TP_NAME_SIZE - 1] = facts->vertical_unit.name[TP_NAME_SIZE - 1] = '\0';
    return isfinite(tp_lengthd(facts->origin)) && facts->voxel_m > 0 &&
           isfinite(facts->voxel_m + facts->unit.metres + facts->vertical_unit.metres);
}

static tp_status read_text(const char **text, const tp_index *index, const char *name,
                           tp_context *ctx)
{
    size_t size;
    TP_TRY(tp_index_array(text, &size, index, name, 1, ctx));
    if (size && (*text)[size - 1])
        return TP_FAIL_DAMAGED(ctx, index, "the map's description");
    *text = size ? *text : NULL;
    return TP_OK;
}

/* Only a map that has a vertical system or keys has arrays for them. */
static tp_status read_system(tp_map *map, tp_context *ctx)
{
    tp_coordinate_system *system = &map->system;
    system->unit = map->facts.unit, system->vertical_unit = map->facts.vertical_unit;
    TP_TRY(read_text(&system->crs, map->index, "map.crs", ctx));
    if (tp_index_has(map->index, TP_MAP_VERTICAL_CRS))
        TP_TRY(read_text(&system->vertical_crs, map->index, TP_MAP_VERTICAL_CRS, ctx));
    for (size_t i = 0; i < TP_GEOKEY_RECORDS; i++) {
        tp_bytes *record = &system->keys.records[i];
        if (tp_index_has(map->index, tp_map_geokey_arrays[i]))
            TP_TRY(tp_index_array(&record->data, &record->size, map->index, tp_map_geokey_arrays[i],
                                  1, ctx));
    }
    return TP_OK;
}

tp_status tp_map_open(tp_map *map, const tp_index *index, tp_context *ctx)
{
    *map = (tp_map){.index = index};
    size_t points = 0;
    TP_TRY(tp_index_item(&map->facts, index, "map.facts", sizeof map->facts, ctx));
    TP_TRY(
        tp_index_array(&map->cells, &map->cell_count, index, "map.cells", sizeof *map->cells, ctx));
    TP_TRY(tp_index_large_array(&map->points, &map->point_count, index, "map.points",
                                sizeof *map->points, ctx));
    if (!is_sound(&map->facts) || !map->cell_count)
        return TP_FAIL_DAMAGED(ctx, index, "the map's description");
    TP_TRY(read_system(map, ctx));
    for (size_t i = 0; i < map->cell_count; points += map->cells[i++].count) {
        const tp_map_cell *cell = &map->cells[i];
        if (cell->first != points || cell->count > map->point_count - points ||
            (i && tp_cell_key(cell[-1].x, cell[-1].y) >= tp_cell_key(cell->x, cell->y)))
            return TP_FAIL_DAMAGED(ctx, index, "the map's cells");
    }
    return TP_OK;
}

static int32_t cell_of(double metres)
{
    return (int32_t)fmin(fmax(floor(metres / TP_CELL_M), INT32_MIN), INT32_MAX - 1);
}

static size_t first_cell_from(const tp_map *map, int32_t x, int32_t y)
{
    size_t low = 0, high = map->cell_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (tp_cell_key(map->cells[middle].x, map->cells[middle].y) < tp_cell_key(x, y))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

size_t tp_map_next_cell(const tp_map *map, tp_map_area area, size_t i)
{
    int32_t left = cell_of(area.min_x), right = cell_of(area.max_x);
    int32_t bottom = cell_of(area.min_y), top = cell_of(area.max_y);
    while (i < map->cell_count && map->cells[i].y <= top) {
        const tp_map_cell *cell = &map->cells[i];
        if (cell->y < bottom || cell->x < left)
            i = first_cell_from(map, left, TP_MAX(cell->y, bottom));
        else if (cell->x > right)
            i = first_cell_from(map, left, cell->y + 1);
        else
            return i;
    }
    return map->cell_count;
}

size_t tp_map_count_around(const tp_map *map, tp_map_area area)
{
    size_t count = 0;
    for (size_t i = 0; (i = tp_map_next_cell(map, area, i)) < map->cell_count; i++)
        count += map->cells[i].count;
    return count;
}

static tp_status fetch(const uint64_t **points, uint64_t room[BATCH], const tp_map *map,
                       size_t first, size_t count, tp_context *ctx)
{
    size_t size = count * sizeof *room;
    *points = map->index ? map->points + first : room;
    if (map->index)
        return tp_index_verify(map->index, *points, size, ctx);
    const tp_output *output = &map->writer->output;
    off_t at = (off_t)(map->points_at + first * sizeof *room);
    if (pread(fileno(output->stream), room, size, at) != (ssize_t)size)
        return TP_FAIL_SYSTEM(ctx, output->path.text, "read");
    return TP_OK;
}

bool tp_map_area_holds(const tp_map_area *area, double x, double y)
{
    if (x < area->min_x || x >= area->max_x || y < area->min_y || y >= area->max_y)
        return false;
    if (!area->round)
        return true;
    double u = (x - area->min_x) / (area->max_x - area->min_x) - 0.5;
    double v = (y - area->min_y) / (area->max_y - area->min_y) - 0.5;
    return u * u + v * v < 0.25;
}

static tp_status crop_cell(tp_cloud *cloud, uint8_t *classes, const tp_map *map,
                           const tp_map_cell *cell, const tp_map_area *area, tp_context *ctx)
{
    tp_vec3d corner = {(double)cell->x * TP_CELL_M, (double)cell->y * TP_CELL_M, -TP_HIGHEST_M};
    for (size_t done = 0; done < cell->count; done += BATCH) {
        uint64_t room[BATCH];
        const uint64_t *points;
        size_t count = TP_MIN(cell->count - done, BATCH);
        TP_TRY(fetch(&points, room, map, cell->first + done, count, ctx));
        for (size_t i = 0; i < count; i++) {
            tp_unpacked steps = tp_unpack_point(points[i]);
            tp_vec3d p = tp_addd(
                corner, tp_scaled((tp_vec3d){steps.x, steps.y, steps.z}, 1.0 / TP_STEPS_PER_M));
            if (!tp_map_area_holds(area, p.x, p.y))
                continue;
            if (classes)
                classes[cloud->count] = steps.classification;
            cloud->points[cloud->count++] = tp_narrow(tp_subd(p, cloud->origin));
        }
    }
    return TP_OK;
}

tp_status tp_map_crop(tp_cloud *cloud, uint8_t **classes, const tp_map *map, tp_map_area area,
                      tp_context *ctx)
{
    size_t most = tp_map_count_around(map, area);
    *cloud = (tp_cloud){
        {(area.min_x + area.max_x) / 2, (area.min_y + area.max_y) / 2, map->facts.origin.z},
        .points = tp_alloc(most, sizeof(tp_vec3))};
    uint8_t *codes = classes ? tp_alloc(most, 1) : NULL;
    tp_status status = cloud->points && (codes || !classes) ? TP_OK : TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; status == TP_OK && (i = tp_map_next_cell(map, area, i)) < map->cell_count;
         i++)
        status = crop_cell(cloud, codes, map, &map->cells[i], &area, ctx);
    if (status != TP_OK) {
        tp_cloud_free(cloud);
        free(codes);
    }
    if (classes)
        *classes = status == TP_OK ? codes : NULL;
    return status;
}
