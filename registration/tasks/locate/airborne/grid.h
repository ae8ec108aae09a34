/* The grid of viewpoints over a map's ground, a block at a time. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_GRID_H
#define TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_GRID_H

#include "registration/methods/viewpoint/panorama.h"
#include "registration/tasks/locate/airborne/blocks.h"

typedef struct {
    double grid_m;
    bool use_classes;
    bool as_published; /* the viewpoints stand, and see, as in the paper */
} tp_grid_settings;

/* A block's viewpoints and all that they see, about the block's middle. */
typedef struct {
    tp_vec3d origin;
    tp_viewpoint *viewpoints;
    size_t count;
    tp_backdrop measured, walls;
} tp_grid;

/* Everything is put in the arena. */
tp_status tp_grid_build(tp_grid *grid, tp_arena *arena, const tp_map *map, tp_map_block block,
                        tp_grid_settings settings, tp_context *ctx);

#endif
