/* Coarse registration by semantic feature points (Yang, Dong, Liang and Liu, 2016). See
 * docs/semantic.md. */
#ifndef TP_REGISTRATION_SEMANTIC_SEMANTIC_H
#define TP_REGISTRATION_SEMANTIC_SEMANTIC_H

#include "registration/methods.h"
#include "registration/semantic/triangles.h"

/* All that matching needs of a scan: at most about 3 MB. */
typedef struct {
    tp_vec3 up;
    tp_triangle_table table; /* with the features, in the frame that is levelled on `up` */
} tp_semantic_scan;

/* Puts a tp_semantic_scan into subject->features, unless it is there already. */
tp_status tp_semantic_prepare(tp_subject *subject, tp_context *ctx);

/* The first hypothesis is the paper's answer, where that has one. A hypothesis's `inliers` are its
 * corresponding triangles: the inverse of the weight that the paper's spanning tree gives the pair.
 * There are no matches, because features that were paired by a pose cannot also vouch for it.
 * Where the scene repeats there is only a reason. Several threads may match the same scans. */
tp_status tp_semantic_match(tp_proposals *proposals, tp_arena *arena,
                            const tp_semantic_scan *source, const tp_semantic_scan *target,
                            tp_context *ctx);

/* Prepares both subjects and matches them. */
tp_proposer tp_semantic_propose;

#endif
