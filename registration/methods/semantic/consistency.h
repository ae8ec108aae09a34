/* The geometric consistency test: pairs of triangles that one pose explains form a group. */
#ifndef TP_REGISTRATION_METHODS_SEMANTIC_CONSISTENCY_H
#define TP_REGISTRATION_METHODS_SEMANTIC_CONSISTENCY_H

#include "registration/methods/semantic/correspondence.h"

#define TP_CONSISTENT_M 0.3f /* the paper's GC_constraint */

/* Writes up to `room` groups, largest first, and sets `count`. No pair is in two groups. The
 * groups' pairs live in the arena. */
tp_status tp_group_triangles(tp_triangle_pairs *groups, size_t *count, size_t room, tp_arena *arena,
                             tp_triangle_pairs pairs, float consistent_m, tp_context *ctx);

#endif
