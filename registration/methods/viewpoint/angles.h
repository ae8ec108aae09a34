/* Angles to 0.04 degrees, without a branch, so that loops over them are vectorised. */
#ifndef TP_REGISTRATION_METHODS_VIEWPOINT_ANGLES_H
#define TP_REGISTRATION_METHODS_VIEWPOINT_ANGLES_H

#include "geometry/vector.h"

#define TP_QUARTER_TURN ((float)M_PI_2)

/* atan2 for y and x that are not negative. */
static inline float tp_first_quadrant_angle(float y, float x)
{
    float t = (y - x) / (y + x + 1e-12f), t2 = t * t;
    return TP_QUARTER_TURN / 2 + t * (0.995354f + t2 * (-0.288679f + t2 * 0.079331f));
}

/* From 0, straight down, to pi. */
static inline float tp_elevation_of(tp_vec3 p)
{
    float level = sqrtf(p.x * p.x + p.y * p.y);
    return TP_QUARTER_TURN + copysignf(tp_first_quadrant_angle(fabsf(p.z), level), p.z);
}

/* From 0, along -x, anticlockwise to 2 pi. */
static inline float tp_azimuth_of(tp_vec3 p)
{
    float from_y = TP_QUARTER_TURN - tp_first_quadrant_angle(fabsf(p.y), fabsf(p.x));
    return 2 * TP_QUARTER_TURN + copysignf(TP_QUARTER_TURN - copysignf(from_y, p.x), p.y);
}

#endif
