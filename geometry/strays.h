/* Stray points: returns from dust, rain or reflections, far from any surface. */
#ifndef TP_GEOMETRY_STRAYS_H
#define TP_GEOMETRY_STRAYS_H

#include "geometry/thin.h"

/* The points that have a few others near them, for the size of the cloud. If that is all of them,
 * `kept` is `points` itself. So it is for a cloud too sparse to tell strays from surfaces. */
tp_status tp_drop_strays(tp_points *kept, tp_arena *arena, tp_points points, tp_context *ctx);

#endif
