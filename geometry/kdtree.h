/* Exact neighbour search. */
#ifndef TP_GEOMETRY_KDTREE_H
#define TP_GEOMETRY_KDTREE_H

#include <stdint.h>

#include "core/memory.h"
#include "geometry/vector.h"

typedef struct {
    float at[3];
    uint32_t index;
} tp_kd_point;

/* The left child ends at `left_max` along the axis, and the right one begins at `right_min`. */
typedef struct {
    float left_max, right_min;
    uint32_t axis;
} tp_kd_split;

typedef struct {
    tp_kd_point *points; /* a copy, in the order of the leaves */
    tp_kd_split *splits; /* a heap from index 1; each split halves its range */
    size_t count;
} tp_kdtree;

typedef struct {
    float distance2;
    uint32_t index;
} tp_neighbour;

tp_status tp_kdtree_build(tp_kdtree *tree, tp_arena *arena, const tp_vec3 *points, size_t count,
                          tp_context *ctx);

/* Up to `k` points closer than `reach`, nearest first. Returns how many. */
size_t tp_kdtree_nearest(tp_neighbour *found, const tp_kdtree *tree, tp_vec3 query, size_t k,
                         float reach);
/* The points closer than `reach`, in no useful order, until `room` is full. Returns how many. */
size_t tp_kdtree_within(uint32_t *found, size_t room, const tp_kdtree *tree, tp_vec3 query,
                        float reach);
/* The same for an upright cylinder, which reaches `height` up and down. */
size_t tp_kdtree_in_cylinder(uint32_t *found, size_t room, const tp_kdtree *tree, tp_vec3 centre,
                             float radius, float height);

#endif
