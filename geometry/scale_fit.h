/* ICP that also finds a scale: point to plane, with seven unknowns and a robust kernel. */
#ifndef TP_GEOMETRY_SCALE_FIT_H
#define TP_GEOMETRY_SCALE_FIT_H

#include "geometry/pose.h"
#include "geometry/surface.h"

typedef struct {
    tp_pose T_target_source; /* applies after the scale */
    double scale;
    /* How far the shared points leave their surfaces when the scale changes and the pose follows,
     * as a share of how far they move. It is near 0 where they only meet in one corner. */
    double firmness;
    double sigma; /* of the scale, as a share of it, if the residuals of 100 points err together */
} tp_scale_fit;

/* Refines the fit in place. The reach shrinks from the first length to the second. */
tp_status tp_fit_scale(tp_scale_fit *fit, tp_points source, const tp_surface *target,
                       const float reach_m[2], tp_context *ctx);

#endif
