/* The walls that an aircraft does not see, inferred from the edges of the roofs that it does. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_WALLS_H
#define TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_WALLS_H

#include "geometry/thin.h"
#include "registration/tasks/locate/index/map.h"

/* A crop of the map, with its walls. */
typedef struct {
    tp_vec3d origin;
    tp_points points; /* those that were measured come first */
    size_t measured;
    uint8_t *classes; /* of the measured */
} tp_walled_crop;

/* The area is a box of at most a kilometre. Everything is put in the arena. */
tp_status tp_crop_with_walls(tp_walled_crop *crop, tp_arena *arena, const tp_map *map,
                             tp_map_area area, tp_context *ctx);

#endif
