/* Iterative closest points, by Gauss-Newton steps. */
#ifndef TP_GEOMETRY_ICP_H
#define TP_GEOMETRY_ICP_H

#include "geometry/information.h"

typedef enum {
    /* Generalised ICP under a robust kernel: each point is a disc, as thin as its neighbourhood is
       flat. */
    TP_ICP_ROBUST,
    /* Plain least squares, as published, which needs no shapes of the source. */
    TP_ICP_POINT_TO_POINT, /* Besl and McKay, 1992 */
    TP_ICP_POINT_TO_PLANE  /* Chen and Medioni, 1992 */
} tp_icp_residual;

typedef struct {
    tp_points source;
    const tp_local_shape *source_shapes;
    tp_points target;
    const tp_kdtree *target_tree;
    /* Gives the target's shapes. It may be coarser than the target, whose own neighbourhoods
     * would lie along single scan lines. Point to point needs none. */
    const tp_surface *target_surface;
    const tp_vec3 *scanners[2]; /* of the source and the target, roughly; may be NULL */
    tp_icp_residual residual;
} tp_icp_clouds;

/* Whether two scanners plainly saw a flat place from opposite sides, as those in neighbouring
 * rooms see the two faces of a wall. Those are two surfaces, however close. */
bool tp_seen_from_both_sides(tp_vec3 at, tp_local_shape shape, tp_vec3 scanner,
                             tp_vec3 other_scanner);

typedef struct {
    float first_reach_m, last_reach_m; /* correspondences are sought within a reach that shrinks */
    size_t iterations;                 /* at most */
    float settled_m;                   /* stop once a step moves the points less than this */
    size_t skip;                       /* source points left out after each one used */
} tp_icp_schedule;

/* Refines the pose in place. Directions that the geometry leaves free, or nearly, stay as they are.
 */
tp_status tp_icp(tp_pose *T_target_source, tp_icp_clouds clouds, tp_icp_schedule schedule,
                 tp_context *ctx);

/* What holds the pose, from the correspondences within `reach_m`; in the target's frame. */
tp_information tp_icp_information(const tp_pose *T_target_source, tp_icp_clouds clouds,
                                  float reach_m);

/* The residuals on one stretch of surface err together, so each such stretch counts once. */
typedef struct {
    double residual_m;        /* the root mean square of the stretches' mean residuals */
    double median_residual_m; /* of their sizes, by points */
    double stretches;
    double dilution; /* how far a point tied to the pose is off, for each unit that they are */
} tp_icp_precision;

/* For the point `at` of the target's frame, with stretches of `stretch_m` across. */
tp_status tp_icp_measure_precision(tp_icp_precision *precision, const tp_pose *T_target_source,
                                   tp_icp_clouds clouds, float reach_m, float stretch_m, tp_vec3 at,
                                   tp_context *ctx);

#endif
