/* Which way is up in a scan that may lie any way. */
#ifndef TP_GEOMETRY_LEVEL_H
#define TP_GEOMETRY_LEVEL_H

#include "geometry/pose.h"
#include "geometry/surface.h"

enum { TP_UP_CANDIDATES = 3 };

/* A scan is level if it leans less than the first cosine, that of 6 degrees: up to there, matches
 * keep their heights and the sections of a pole stand above one another. It is upright within the
 * second, 26 degrees, as a levelled scanner on a hillside still looks. */
#define TP_LEVEL_COSINE 0.995f
#define TP_UPRIGHT_COSINE 0.9f

typedef struct {
    /* Directions that the dominant planes are parallel or at right angles to, likeliest first:
     * scans of streets and rooms are flattest along the vertical. Each points away from the side
     * where its level surfaces lie. Without points, there is only z. */
    tp_vec3 ups[TP_UP_CANDIDATES];
    size_t count;
    /* Whether z lies along any of them, either way up. A scan that saw more wall than ground has
     * another for its likeliest. */
    bool may_be_level, may_be_upright;
} tp_levelling;

tp_levelling tp_find_levelling(const tp_surface *surface);
/* The same for points that are thinned to this voxel first. */
tp_status tp_find_levelling_of(tp_levelling *levelling, tp_points points, float voxel_m,
                               tp_context *ctx);

static inline bool tp_points_up(tp_vec3 up)
{
    return up.z > TP_LEVEL_COSINE;
}

/* The smallest rotation that turns the unit vector `up` to +z. */
tp_pose tp_pose_levelling(tp_vec3 up);

#endif
