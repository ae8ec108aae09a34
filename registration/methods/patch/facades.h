/* Walls seen from above. */
#ifndef TP_REGISTRATION_METHODS_PATCH_FACADES_H
#define TP_REGISTRATION_METHODS_PATCH_FACADES_H

#include "geometry/plan/segment.h"
#include "geometry/surface.h"

typedef struct {
    tp_segment *at;
    size_t count;
} tp_facades;

/* `surface` is levelled, and thinned to `voxel_m`. A long wall comes in pieces of up to 20 m. */
tp_status tp_find_facades(tp_facades *facades, tp_arena *arena, const tp_surface *surface,
                          float voxel_m, tp_context *ctx);

/* In plan, to the nearest; infinite if there is none. */
float tp_facade_distance(tp_facades facades, tp_vec3 point);

#endif
