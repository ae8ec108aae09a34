/* The voxels that points have fallen in: a hash table of their keys. */
#ifndef TP_GEOMETRY_VOXEL_MAP_H
#define TP_GEOMETRY_VOXEL_MAP_H

#include "core/context.h"
#include "geometry/vector.h"

#include <stdint.h>

/* A voxel's key is a 64-bit hash of its place in the grid, and never 0. That two of a hundred
 * million voxels share one has a chance of 1 in 3,700, and costs one point. */
uint64_t tp_voxel_key(uint64_t x, uint64_t y, uint64_t z);
void tp_voxel_keys(uint64_t *keys, const tp_vec3d *points, size_t count, tp_vec3d size);
void tp_local_voxel_keys(uint64_t *keys, const tp_vec3 *points, size_t count, float size);

/* A zeroed map is empty. It takes 11 to 21 bytes a voxel, or 24 to 48 if it numbers them. */
typedef struct {
    uint64_t *keys;
    uint32_t *numbers; /* beside the keys; NULL unless they were asked for */
    size_t count, capacity;
} tp_voxel_map;

/* Adds the keys in order, and passes over zeros. `numbers` receives the number of each key's voxel,
 * in the order in which voxels were first met. If it is NULL, then in every call on this map, each
 * key that the map had already is zeroed instead. */
tp_status tp_voxel_map_add(tp_voxel_map *map, uint32_t *numbers, uint64_t *keys, size_t count,
                           tp_context *ctx);
/* Makes room for this many voxels in all. */
tp_status tp_voxel_map_reserve(tp_voxel_map *map, size_t voxels, bool numbered, tp_context *ctx);
void tp_voxel_map_clear(tp_voxel_map *map);
void tp_voxel_map_free(tp_voxel_map *map);

#endif
