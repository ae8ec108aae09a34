/* Exact neighbour search. */
#ifndef TP_GEOMETRY_KDTREE_H
#define TP_GEOMETRY_KDTREE_H

#include <stdint.h>

#include "core/memory.h"
#include "geometry/vector.h"

/* The left child ends at `left_max` along the axis, and the right one begins at `right_min`. */
typedef struct {
    float left_max, right_min;
    uint32_t axis;
} tp_kd_split;

enum { TP_KD_LEAF = 16, TP_KD_RUN = 2 * TP_KD_LEAF, TP_KD_WAYS = 8 };

/* The bounding boxes of neighbouring branches. One that is missing has no inside. */
typedef struct {
    _Alignas(32) float low[3][TP_KD_WAYS], high[3][TP_KD_WAYS];
} tp_kd_boxes;

typedef struct {
    const float *columns[3]; /* x, y and z in the order of the leaves, then a run of infinities */
    const uint32_t *order;   /* the points' indices, likewise */
    tp_kd_split *splits;     /* a heap from index 1; each split halves its range */
    size_t count;
    /* The same tree, three splits at a time, down to runs of up to TP_KD_RUN points. The children
     * of boxes[i] are 8i + 1 and on, and run r stands in the place of boxes[first_run + r]. */
    const tp_kd_boxes *boxes;
    const uint32_t *run_starts; /* and the end of the last */
    size_t first_run;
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
