/* A viewpoint's local frame: it stands on the ground, with z along the ground's normal. */
#ifndef TP_REGISTRATION_METHODS_VIEWPOINT_FRAME_H
#define TP_REGISTRATION_METHODS_VIEWPOINT_FRAME_H

#include "geometry/kdtree.h"
#include "geometry/pose.h"
#include "geometry/thin.h"

/* Every range image is taken from this height, whatever the scanner's was. */
#define TP_EYE_HEIGHT_M 2.0f

typedef struct {
    tp_vec3 eye, up;
} tp_viewpoint;

/* Ground points, evenly thinned, for search from above. */
typedef struct {
    tp_points points;
    tp_kdtree plan; /* of the points with z = 0 */
} tp_terrain;

tp_status tp_terrain_build(tp_terrain *terrain, tp_arena *arena, tp_points points,
                           const bool *is_ground, tp_context *ctx);

/* The viewpoint over the x and y of `place`. False if no ground lies within `reach_m` of it. */
bool tp_stand_at(tp_viewpoint *viewpoint, const tp_terrain *terrain, tp_vec3 place, float reach_m);

/* Section 4.2 of the paper, for a `place` that has the height of the map's point nearest to it in
 * plan. `tree` is of the `ground`. False if that is more than two eye heights away. */
bool tp_stand_as_published(tp_viewpoint *viewpoint, tp_points ground, const tp_kdtree *tree,
                           tp_vec3 place);

/* From the frame that the viewpoint is given in, into its own. */
tp_pose tp_viewpoint_pose(tp_viewpoint viewpoint);

#endif
