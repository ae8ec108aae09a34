/* Coarse registration by semantic feature points (Yang, Dong, Liang and Liu, 2016). See
 * docs/reference/methods.md. */
#ifndef TP_REGISTRATION_METHODS_SEMANTIC_SEMANTIC_H
#define TP_REGISTRATION_METHODS_SEMANTIC_SEMANTIC_H

#include "registration/methods/semantic/consistency.h"
#include "registration/pipeline/method.h"

/* All that matching needs of a scan: at most about 3 MB. */
typedef struct {
    tp_vec3 up;
    tp_triangle_table table; /* with the features, in the frame that is levelled on `up` */
    double segmenting_s, lining_s, hashing_s;
} tp_semantic_scan;

/* The scan lives in the arena. */
tp_status tp_semantic_extract(tp_semantic_scan *scan, tp_arena *arena, tp_points points,
                              tp_context *ctx);

/* Puts a tp_semantic_scan into prepared->method_data, unless it is there already. */
tp_status tp_semantic_prepare(tp_prepared_scan *prepared, tp_context *ctx);

/* The first hypothesis is the paper's answer, where that has one. A hypothesis's `inliers` are its
 * corresponding triangles: the inverse of the weight that the paper's spanning tree gives the pair.
 * There are no matches, because features that were paired by a pose cannot also vouch for it.
 * Where the scene repeats there is only a reason. Several threads may match the same scans. */
tp_status tp_semantic_match(tp_proposals *proposals, tp_arena *arena,
                            const tp_semantic_scan *source, const tp_semantic_scan *target,
                            tp_context *ctx);

/* What the largest group of corresponding triangles gives, with no runners-up and no verdict. */
typedef struct {
    size_t triangles;     /* if 0, there is no pose */
    tp_pose as_published; /* equation 8: fitted to their vertices */
    tp_pose refitted;     /* to all the features that this brings together */
} tp_semantic_answer;

/* `pairs` are those of tp_match_triangles that TP_AGREE. */
tp_status tp_semantic_fit(tp_semantic_answer *answer, tp_arena *scratch,
                          const tp_semantic_scan *source, const tp_semantic_scan *target,
                          tp_triangle_pairs pairs, float consistent_m, tp_context *ctx);

#endif
