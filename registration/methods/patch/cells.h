/* Cutting a cloud into the patch network's patches. A cell is a box with z up; a patch is a fixed
 * number of its points, about their centre. */
#ifndef TP_REGISTRATION_METHODS_PATCH_CELLS_H
#define TP_REGISTRATION_METHODS_PATCH_CELLS_H

#include "core/random.h"
#include "core/schema.h"
#include "layers/model_settings.h"
#include "layers/patches.h"

/* Thinned points with their local shapes, ordered for cutting. */
typedef struct {
    tp_patch_point *points; /* in the frame of those given */
    size_t count;
} tp_cell_cloud;

tp_status tp_cell_cloud_build(tp_cell_cloud *cloud, tp_arena *arena, tp_points points,
                              const tp_cell_settings *settings, tp_context *ctx);

/* The middles of the cells that hold `fewest_points` or more, on a lattice through `corner`.
 * With `overlap` 1 the cells tile space; with 2 they lie half a cell apart on each axis. */
tp_status tp_cells_on_grid(tp_points *middles, tp_arena *arena, const tp_cell_cloud *cloud,
                           const tp_cell_settings *settings, tp_vec3 corner, size_t overlap,
                           tp_context *ctx);

typedef struct {
    tp_vec3 middle;
    float yaw; /* of the box, in radians; the patch keeps the cloud's axes */
} tp_patch_cell;

/* How many of the cloud's points lie in the cell. */
size_t tp_cell_count(const tp_cell_cloud *cloud, const tp_cell_settings *settings,
                     tp_patch_cell cell);
/* Whether they are `fewest_points` or more. */
bool tp_cell_is_full(const tp_cell_cloud *cloud, const tp_cell_settings *settings,
                     tp_patch_cell cell);
/* Fills a patch of settings->points, repeating points where there are fewer, and returns its
 * centre in the cloud's frame. An empty cell gives zeros about its middle. */
tp_vec3 tp_cell_cut(tp_patch_point *patch, size_t *cell_count, const tp_cell_cloud *cloud,
                    const tp_cell_settings *settings, tp_patch_cell cell, tp_random *random);

#endif
