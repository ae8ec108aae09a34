/* Straight segments seen from above: the cross sections of walls. */
#ifndef TP_GEOMETRY_PLAN_SEGMENT_H
#define TP_GEOMETRY_PLAN_SEGMENT_H

#include "core/random.h"
#include "geometry/plan/plan.h"

typedef struct {
    tp_vec3 ends[2];   /* at the points' mean height */
    tp_vec3 direction; /* level and of unit length, from ends[0] to ends[1] */
    float length_m;
    float rmse_m; /* of the points' distances from the line */
    size_t count; /* of the points */
} tp_segment;

/* Least squares across the line, in x and y. False if all the points stand in one place. */
bool tp_fit_segment(tp_segment *segment, tp_points points);

/* From the segment's nearest point, in x and y. */
float tp_segment_distance(const tp_segment *segment, tp_vec3 point);

typedef struct {
    float tolerance_m; /* how far a point may lie from its line */
    float gap_m;       /* a wider gap along a line ends a segment */
    float min_length_m;
    size_t min_points;
} tp_segment_search;

/* Finds the segments among points of several walls and clutter, best-supported line first, by
 * RANSAC. Reorders the points so that those of segment 0 come first, in order along it, then those
 * of segment 1, and so on. The segments live in the arena. */
tp_status tp_find_segments(tp_segment **segments, size_t *count, tp_arena *arena, tp_points points,
                           tp_segment_search search, tp_random *random, tp_context *ctx);

#endif
