/* The sets of four points in a sample that a rigid motion could bring onto a coplanar base. */
#ifndef TP_REGISTRATION_METHODS_BASELINES_CONGRUENT_H
#define TP_REGISTRATION_METHODS_BASELINES_CONGRUENT_H

#include "core/statistics.h"
#include "geometry/surface.h"

/* The diagonals 0-1 and 2-3 cross, at these shares of their lengths. */
typedef struct {
    tp_vec3 at[4], normals[4];
    float shares[2];
} tp_base;

/* Two points, and what no rigid motion changes about them. */
typedef struct {
    uint16_t ends[2];
    float length_m;
    float slants[2], twist; /* radians up to a right angle: each normal to the line; the normals */
} tp_point_pair;

/* The pairs of a sample's points, by rising length. */
typedef struct {
    const tp_surface *sample; /* borrowed */
    tp_point_pair *at;
    size_t count;
} tp_point_pairs;

typedef struct {
    uint16_t at[4];
} tp_four_points;

typedef struct {
    tp_four_points *at;
    size_t count, room;
} tp_four_point_sets;

/* The sample has fewer than 65,536 points. */
tp_status tp_index_point_pairs(tp_point_pairs *segments, tp_arena *arena, const tp_surface *sample,
                               float longest_m, tp_context *ctx);

/* Sets `shares`. False if the diagonals pass more than `gap_m` apart, or cross near an end or at a
 * flat angle. */
bool tp_cross_diagonals(tp_base *base, float gap_m);

/* Fills `quads` until it has no more room. Lengths agree within `tolerance_m`, and the normals'
 * angles within `tolerance_rad`. */
tp_status tp_find_congruent(tp_four_point_sets *quads, tp_arena *scratch,
                            const tp_point_pairs *segments, const tp_base *base, float tolerance_m,
                            float tolerance_rad, tp_context *ctx);

#endif
