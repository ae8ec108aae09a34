/* Cross sections of a cloud at regular heights. */
#ifndef TP_GEOMETRY_PLAN_SLICE_H
#define TP_GEOMETRY_PLAN_SLICE_H

#include "geometry/thin.h"

/* Slice k holds the heights from bottom_m + k * interval_m up to thickness_m above that. */
typedef struct {
    float bottom_m, interval_m;
    float thickness_m; /* at most the interval */
    size_t count;
} tp_slicing;

/* Fills `slicing.count` slices with copies of their points, in their order, in the arena.
 * `heights` gives each point's height, above the ground for example; NULL takes z. */
tp_status tp_slice(tp_points *slices, tp_arena *arena, tp_points points, const float *heights,
                   tp_slicing slicing, tp_context *ctx);

#endif
