/* The ground, by region growing: in airborne tiles, mobile maps and levelled street scans alike. */
#ifndef TP_GEOMETRY_GROUND_H
#define TP_GEOMETRY_GROUND_H

#include "geometry/thin.h"

/* Sets one flag for each point. z is up, to within a few degrees, and lengths are in metres.
 * A ground point lies at most `tolerance_m` above the lowest of its square metre, so the feet of
 * walls and poles are among them; 0.25 m suits streets. */
tp_status tp_find_ground(bool *is_ground, tp_points points, float tolerance_m, tp_context *ctx);

#endif
