/* Triangles of two scans that pass the paper's three constraints. */
#ifndef TP_REGISTRATION_METHODS_SEMANTIC_CORRESPONDENCE_H
#define TP_REGISTRATION_METHODS_SEMANTIC_CORRESPONDENCE_H

#include "registration/methods/semantic/triangles.h"

#define TP_CLEAR_LEAD 1.1f /* the paper's U_matching */

typedef struct {
    uint8_t source[3], target[3]; /* features */
    tp_vec3 centroids[2];         /* of the source's and the target's, in plan */
    tp_vec3 turn;                 /* the cosine and sine of the angle from source to target */
} tp_triangle_pair;

typedef struct {
    tp_triangle_pair *at;
    size_t count;
} tp_triangle_pairs;

/* Gives two lists, in the arena: one of triangles whose vertices all TP_AGREE, which is the paper's
 * third constraint, and one of those whose vertices at least TP_MAY_AGREE. Among such triangles,
 * each of a pair is the other's most similar, ahead of the next by the factor `lead`. */
tp_status tp_match_triangles(tp_triangle_pairs pairs[TP_DISAGREE], tp_arena *arena,
                             const tp_triangle_table *source, const tp_triangle_table *target,
                             float lead, tp_context *ctx);

/* The cosine and sine of the angle from `a` to `b`, times both their lengths in plan. */
static inline tp_vec3 tp_turn_between(tp_vec3 a, tp_vec3 b)
{
    return (tp_vec3){a.x * b.x + a.y * b.y, tp_plan_cross(a, b), 0};
}

#endif
