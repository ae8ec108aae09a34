/* The poses that best agree with measurements between them: Levenberg-Marquardt on sparse
 * Cholesky, with a robust loss. Frames may have their origins anywhere, as far off as UTM's. */
#ifndef TP_GEOMETRY_ADJUSTMENT_POSE_GRAPH_H
#define TP_GEOMETRY_ADJUSTMENT_POSE_GRAPH_H

#include <stdint.h>

#include "geometry/adjustment/block_system.h"
#include "geometry/pose.h"

/* As a link's target, this makes it a prior on T_world_source. */
#define TP_GRAPH_WORLD SIZE_MAX

typedef struct {
    tp_pose T_world_node; /* a first guess, and then the result */
    bool fixed;
} tp_graph_node;

/* A link's error is the small motion, in the target's frame, that takes the source from where the
 * link puts it to where the nodes do: a turn in radians about `centre`, then a shift in metres.
 * That is the order of tp_add_constraint's rows, with arms from `centre`. */
typedef struct {
    size_t target, source;
    tp_pose T_target_source;
    tp_vec3d centre;             /* in the target's frame, amid what was measured */
    tp_small_matrix information; /* of the error; positive semi-definite, and may be singular */
    double robust_sigmas;        /* Cauchy's loss halves the weight here; 0 for plain squares */

    /* Results. */
    double error[6];
    double sigmas; /* the error's length under `information` */
    double weight; /* from 1 down to 0 */
} tp_graph_link;

typedef struct {
    tp_graph_node *nodes;
    tp_graph_link *links;
    size_t node_count, link_count;
    /* For a first guess so poor that right links look false: every `robust_sigmas` starts this many
     * times as wide, and narrows step by step. May be 0. */
    double widening;
} tp_pose_graph;

/* Moves the nodes that are not fixed, and fills in the links' results. What nothing constrains
 * stays about where it is, so no node has to be fixed. */
tp_status tp_pose_graph_solve(tp_pose_graph *graph, tp_context *ctx);

/* Propagates the links' errors to the nodes as they lie, and shows `visit` each node's covariances
 * with all. A node's error is a turn about its pivot, which is given in its own frame, and then a
 * shift, both along the world's axes. A fixed node has none. */
tp_status tp_pose_graph_propagate(bool *determined, tp_pose_graph *graph, const tp_vec3d *pivots,
                                  tp_column_visitor *visit, void *user, tp_context *ctx);

/* Fills in one link's results for these poses of its ends. */
void tp_graph_link_measure(tp_graph_link *link, const tp_pose *T_world_target,
                           const tp_pose *T_world_source);

/* The information of independent errors with these deviations. INFINITY leaves one kind free. */
tp_small_matrix tp_diagonal_information(double turn_radians, double shift_m);

/* A prior that holds a node near `T_world_node`, measured at a point given in the node's frame. */
tp_graph_link tp_graph_prior(size_t node, tp_pose T_world_node, tp_vec3d at,
                             tp_small_matrix information);

#endif
