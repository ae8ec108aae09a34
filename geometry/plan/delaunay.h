/* The Delaunay triangulation of points seen from above, by qhull. */
#ifndef TP_GEOMETRY_PLAN_DELAUNAY_H
#define TP_GEOMETRY_PLAN_DELAUNAY_H

#include "geometry/thin.h"

typedef struct {
    uint32_t ends[2];
} tp_plan_edge;

typedef struct {
    tp_plan_edge *at;
    size_t count;
} tp_plan_edges;

/* Each edge once, in the arena. Points may repeat, or lie on one line or circle. */
tp_status tp_delaunay_edges(tp_plan_edges *edges, tp_arena *arena, tp_points points,
                            tp_context *ctx);

#endif
