/* The voxels that a stream of points has met, for thinning without holding the points. */
#ifndef TP_DATASETS_VOXELS_H
#define TP_DATASETS_VOXELS_H

#include <stdint.h>

#include "core/context.h"
#include "geometry/vector.h"

/* A voxel is known by a 64-bit hash of its place in the grid, never 0. That two of a hundred
 * million voxels share one has a chance of 1 in 3,700, and costs one point. */
void tp_voxel_keys(uint64_t *keys, const tp_vec3d *points, size_t count, tp_vec3d size);

/* A zeroed set is empty. It takes 11 to 21 bytes a key. */
typedef struct {
    uint64_t *slots;
    size_t count, capacity;
} tp_voxel_set;

/* Adds the keys in order, and zeroes each one that the set already had. Zeros are passed over. */
tp_status tp_voxel_set_add(tp_voxel_set *set, uint64_t *keys, size_t count, tp_context *ctx);
void tp_voxel_set_clear(tp_voxel_set *set);
void tp_voxel_set_free(tp_voxel_set *set);

#endif
