/* Which way is up in a scan that may lie any way. */
#ifndef TP_GEOMETRY_LEVEL_H
#define TP_GEOMETRY_LEVEL_H

#include "geometry/pose.h"
#include "geometry/surface.h"

enum { TP_UP_CANDIDATES = 3 };

/* Directions that the dominant planes are parallel or at right angles to, likeliest first: scans
 * of streets and rooms are flattest along the vertical. Each points away from the side where its
 * level surfaces lie. Returns how many. */
size_t tp_find_up(tp_vec3 ups[TP_UP_CANDIDATES], const tp_surface *surface);

/* The smallest rotation that turns the unit vector `up` to +z. */
tp_pose tp_pose_levelling(tp_vec3 up);

#endif
