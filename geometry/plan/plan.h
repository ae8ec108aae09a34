/* Points seen from above. These functions leave z out of distances and directions. */
#ifndef TP_GEOMETRY_PLAN_PLAN_H
#define TP_GEOMETRY_PLAN_PLAN_H

#include "geometry/thin.h"

static inline tp_vec3 tp_flat(tp_vec3 a)
{
    return (tp_vec3){a.x, a.y, 0};
}

static inline float tp_plan_distance(tp_vec3 a, tp_vec3 b)
{
    return tp_length(tp_flat(tp_sub(a, b)));
}

/* Positive if b points to the left of a. */
static inline float tp_plan_cross(tp_vec3 a, tp_vec3 b)
{
    return a.x * b.y - a.y * b.x;
}

/* Of at least one point, in all three coordinates. */
static inline tp_vec3d tp_centroid(tp_points points)
{
    tp_vec3d sum = {0};
    for (size_t i = 0; i < points.count; i++)
        sum = tp_addd(sum, tp_widen(points.at[i]));
    return tp_scaled(sum, 1 / (double)points.count);
}

#endif
