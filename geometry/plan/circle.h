/* Circles seen from above: the cross sections of poles and trunks. */
#ifndef TP_GEOMETRY_PLAN_CIRCLE_H
#define TP_GEOMETRY_PLAN_CIRCLE_H

#include "geometry/plan/plan.h"

typedef struct {
    tp_vec3 centre; /* at the points' mean height */
    float radius_m;
    float rmse_m; /* of the points' distances from the circle */
} tp_circle;

/* Fits x and y, and does not shrink the circle when only an arc was seen. False if the points are
 * fewer than three or lie on a line. */
bool tp_fit_circle(tp_circle *circle, tp_points points);

#endif
