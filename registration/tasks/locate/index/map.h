/* A map's points in an index file: thinned, and stored by square cell, so that those of any place
 * can be had without the rest. Everything is in metres in the map's frame, whatever its units. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_INDEX_MAP_H
#define TP_REGISTRATION_TASKS_LOCATE_INDEX_MAP_H

#include "core/memory.h"
#include "datasets/formats/reading.h"
#include "geometry/cloud.h"
#include "registration/tasks/locate/index/index.h"
#include "registration/tasks/locate/index/writer.h"

enum { TP_CELL_M = 32 };
enum { TP_CLASS_GROUND = 2 }; /* in the codes of LAS */

/* Covers x * TP_CELL_M to (x + 1) * TP_CELL_M, and likewise y. */
typedef struct {
    int32_t x, y;
    uint64_t first, count; /* among the map's points */
} tp_map_cell;

typedef struct {
    tp_vec3d origin; /* amid the points, in whole metres */
    double voxel_m;
    uint64_t points_read;        /* before thinning */
    tp_unit unit, vertical_unit; /* of the tiles */
} tp_map_facts;

/* The names of arrays in the index. */
#define TP_MAP_VERTICAL_CRS "map.vertical_crs"
extern const char *const tp_map_geokey_arrays[TP_GEOKEY_RECORDS];

/* May be read from several threads. */
typedef struct {
    tp_map_facts facts;
    tp_coordinate_system system; /* of the tiles */
    const tp_map_cell *cells;    /* those with points, by rising y and then x */
    size_t cell_count, point_count;

    const tp_index *index;
    const uint64_t *points;
    /* While the index is written, its points are read and not mapped, to keep memory bounded. */
    const tp_index_writer *writer;
    uint64_t points_at;
} tp_map;

/* Streams the tiles into the index, and keeps one point per voxel, chosen by lot. The result does
 * not depend on the order of tiles or points. Withheld and noise points are left out.
 *
 * At most `most_held` points are in memory, 16 bytes each; the others wait in a nameless file
 * beside the index. The map can be read until the writer is closed or the arena freed. */
tp_status tp_map_build(tp_map *map, tp_arena *arena, tp_index_writer *writer,
                       const char *const *tiles, size_t tile_count, const tp_reading *reading,
                       double voxel_m, size_t most_held, tp_context *ctx);
/* Borrows from the index. */
tp_status tp_map_open(tp_map *map, const tp_index *index, tp_context *ctx);

/* A box seen from above; with `round`, the largest ellipse within it. */
typedef struct {
    double min_x, min_y, max_x, max_y;
    bool round;
} tp_map_area;

static inline tp_map_area tp_map_circle(double x, double y, double radius_m)
{
    return (tp_map_area){x - radius_m, y - radius_m, x + radius_m, y + radius_m, true};
}

static inline tp_map_area tp_map_cell_area(const tp_map_cell *cell)
{
    double x = (double)cell->x * TP_CELL_M, y = (double)cell->y * TP_CELL_M;
    return (tp_map_area){x, y, x + TP_CELL_M, y + TP_CELL_M, false};
}

/* The least box around both. */
static inline tp_map_area tp_map_area_joined(tp_map_area a, tp_map_area b)
{
    return (tp_map_area){fmin(a.min_x, b.min_x), fmin(a.min_y, b.min_y), fmax(a.max_x, b.max_x),
                         fmax(a.max_y, b.max_y), false};
}

bool tp_map_area_holds(const tp_map_area *area, double x, double y);

/* The points from the area's least x and y up to, but without, its greatest. The cloud's origin
 * is the area's middle at the height of the map's origin.
 *
 * `classes` may be NULL; a point of a tile without classes has 0. Free the cloud with
 * tp_cloud_free and the classes with free(). */
tp_status tp_map_crop(tp_cloud *cloud, uint8_t **classes, const tp_map *map, tp_map_area area,
                      tp_context *ctx);
/* The first cell from position `i` on that touches the area's box, or else `cell_count`. */
size_t tp_map_next_cell(const tp_map *map, tp_map_area area, size_t i);
/* The points in the cells that the area's box touches: at least as many as a crop would give. */
size_t tp_map_count_around(const tp_map *map, tp_map_area area);

#endif
