/* Robust generalised ICP: every point is a disc, as thin as its neighbourhood is flat. */
#ifndef TP_GEOMETRY_ICP_H
#define TP_GEOMETRY_ICP_H

#include "geometry/eigen.h"
#include "geometry/pose.h"
#include "geometry/surface.h"

typedef struct {
    tp_points source;
    const tp_local_shape *source_shapes;
    tp_points target;
    const tp_kdtree *target_tree;
    /* Gives the target's shapes. It may be coarser than the target, whose own neighbourhoods
     * would lie along single scan lines. */
    const tp_surface *target_surface;
    const tp_vec3 *scanners[2]; /* of the source and the target, roughly; may be NULL */
} tp_icp_clouds;

/* Whether two scanners plainly saw a flat place from opposite sides, as those in neighbouring
 * rooms see the two faces of a wall. Those are two surfaces, however close. */
bool tp_seen_from_both_sides(tp_vec3 at, tp_local_shape shape, tp_vec3 scanner,
                             tp_vec3 other_scanner);

typedef struct {
    float first_reach_m, last_reach_m; /* partners are sought within a reach that shrinks */
    size_t iterations;                 /* at most */
    float settled_m;                   /* stop once a step moves the points less than this */
    size_t skip;                       /* source points left out after each one used */
} tp_icp_schedule;

/* Refines the pose in place. Directions that the geometry leaves free stay as they are. */
tp_status tp_icp(tp_pose *T_target_source, tp_icp_clouds clouds, tp_icp_schedule schedule,
                 tp_context *ctx);

/* Adds to the normal matrix of a small motion (turn, then shift) one constraint along `direction`
 * at `arm` from the centre of turning. Writes that constraint to `row`. */
static inline void tp_add_constraint(tp_small_matrix *H, double row[6], tp_vec3 arm,
                                     tp_vec3 direction, double weight)
{
    tp_vec3 turn = tp_cross(arm, direction);
    row[0] = turn.x, row[1] = turn.y, row[2] = turn.z;
    row[3] = direction.x, row[4] = direction.y, row[5] = direction.z;
    for (size_t i = 0; i < 6; i++)
        for (size_t j = 0; j < 6; j++)
            H->at[i][j] += weight * row[i] * row[j];
}

#endif
