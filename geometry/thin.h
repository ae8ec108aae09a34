/* Fewer points, evenly spread. */
#ifndef TP_GEOMETRY_THIN_H
#define TP_GEOMETRY_THIN_H

#include <stdint.h>

#include "core/memory.h"
#include "geometry/vector.h"

typedef struct {
    tp_vec3 *at;
    size_t count;
} tp_points;

/* The centroid of each occupied voxel, in the order in which the voxels are first met. */
tp_status tp_thin(tp_points *thinned, tp_arena *arena, tp_points points, float voxel_m,
                  tp_context *ctx);
/* The index of the point nearest to each of those centroids, among its voxel's own. */
tp_status tp_thin_to_indices(uint32_t **indices, size_t *count, tp_arena *arena, tp_points points,
                             float voxel_m, tp_context *ctx);
/* One of each voxel's points, drawn at random. */
tp_status tp_thin_by_lot(tp_points *thinned, tp_arena *arena, tp_points points, float voxel_m,
                         tp_context *ctx);
tp_status tp_count_voxels(size_t *count, tp_points points, float voxel_m, tp_context *ctx);

/* Farthest point sampling. Reorders `indices` so that each of the first `picks` is the point
 * farthest from those before it, starting from indices[0]. `scratch` holds 4 * count floats. */
void tp_pick_farthest(uint32_t *indices, size_t count, size_t picks, const tp_vec3 *points,
                      float *scratch);

#endif
