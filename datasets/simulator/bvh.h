/* A bounding volume hierarchy: finds the first solid on a ray without trying them all. */
#ifndef TP_DATASETS_SIMULATOR_BVH_H
#define TP_DATASETS_SIMULATOR_BVH_H

#include "core/context.h"
#include "datasets/simulator/solid.h"

typedef struct {
    tp_solid_bounds bounds;
    uint32_t first; /* of its two children, or of a leaf's entries in `order` */
    uint32_t count; /* 0 unless it is a leaf */
} tp_bvh_node;

typedef struct {
    const tp_solid *solids; /* borrowed */
    uint32_t *order;
    tp_bvh_node *nodes; /* the first is the root, and bounds everything */
} tp_bvh;

typedef struct {
    const tp_solid *solid; /* NULL for a miss */
    double range_m;
} tp_ray_hit;

/* `count` is at least 1. Free the result even after a failure. */
tp_status tp_bvh_build(tp_bvh *bvh, const tp_solid *solids, size_t count, tp_context *ctx);
void tp_bvh_free(tp_bvh *bvh);
tp_ray_hit tp_bvh_cast(const tp_bvh *bvh, tp_ray ray);

#endif
