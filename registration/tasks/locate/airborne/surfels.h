/* The map as ICP and the verdict want it: with its walls and its local shapes, worked out once and
 * stored by cell, finely and coarsely. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_SURFELS_H
#define TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_SURFELS_H

#include "geometry/surface.h"
#include "registration/tasks/locate/index/map.h"

/* With the inferred walls, or only what was measured. */
typedef enum {
    TP_SURFELS_FINE,
    TP_SURFELS_COARSE,
    TP_SURFELS_COARSE_MEASURED,
    TP_SURFELS_FINE_MEASURED /* not stored: a part of the first */
} tp_surfel_level;
#define TP_COARSE_VOXEL_M 2.0f

tp_status tp_surfels_write(tp_index_writer *writer, const tp_map *map, tp_context *ctx);

typedef struct tp_map_surfel tp_map_surfel;
typedef struct tp_surfel_range tp_surfel_range;

/* Borrows from the map's index. */
typedef struct {
    const tp_map *map;
    const tp_map_surfel *surfels;
    size_t count;
    const tp_surfel_range *ranges; /* [cells, levels] */
} tp_surfels;

tp_status tp_surfels_open(tp_surfels *surfels, const tp_map *map, tp_context *ctx);

/* The map around a place, about that place. */
typedef struct {
    tp_surface surface;
    bool *inferred; /* a point of a wall that was not measured */
} tp_surroundings;

tp_status tp_surfels_around(tp_surroundings *around, tp_arena *arena, const tp_surfels *surfels,
                            tp_surfel_level level, tp_vec3d place, float radius_m, tp_context *ctx);

#endif
