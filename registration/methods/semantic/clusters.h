/* The objects in a cross section: connected parts of its Delaunay triangulation, once the edges
 * that are long for their place have been cut. */
#ifndef TP_REGISTRATION_METHODS_SEMANTIC_CLUSTERS_H
#define TP_REGISTRATION_METHODS_SEMANTIC_CLUSTERS_H

#include "geometry/plan/plan.h"

typedef struct {
    tp_points points;
    float gap_m; /* the longest edge that any of them was allowed */
} tp_cluster;

typedef struct {
    tp_cluster *at;
    size_t count;
} tp_clusters;

/* An edge stays if, at both its ends, it is no longer than the mean plus the standard deviation of
 * the edges there, nor than that point's `reach_m`, unless those are NULL. The clusters live in the
 * arena. */
tp_status tp_cluster_section(tp_clusters *clusters, tp_arena *arena, tp_points section,
                             const float *reach_m, tp_context *ctx);

#endif
