/* Our version of coarse registration by semantic feature points; published.h has the paper's. See
 * docs/reference/methods.md. */
#ifndef TP_REGISTRATION_METHODS_SEMANTIC_SEMANTIC_H
#define TP_REGISTRATION_METHODS_SEMANTIC_SEMANTIC_H

#include "registration/methods/semantic/consistency.h"
#include "registration/pipeline/method.h"

/* All that matching needs of a scan: at most about 3 MB. */
typedef struct {
    tp_vec3 up;
    tp_triangle_table table; /* with the features, in the frame that is levelled on `up` */

} tp_semantic_scan;

/* The scan lives in the arena. */
tp_status tp_semantic_extract(tp_semantic_scan *scan, tp_arena *arena, tp_points points,
                              tp_context *ctx);

/* Puts a tp_semantic_scan into prepared->method_data, unless it is there already. */
tp_status tp_semantic_prepare(tp_prepared_scan *prepared, tp_context *ctx);

/* The first hypothesis is that of the largest group, where there is one. A hypothesis's `inliers`
 * are its corresponding triangles: the inverse of the weight that the paper's spanning tree gives
 * the pair. There are no matches, because features that were paired by a pose cannot also vouch for
 * it. Where the scene repeats there is only a reason. Several threads may match the same scans. */
tp_status tp_semantic_match(tp_proposals *proposals, tp_arena *arena,
                            const tp_semantic_scan *source, const tp_semantic_scan *target,
                            tp_context *ctx);

#endif
