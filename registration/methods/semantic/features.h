/* A levelled scan's semantic feature points: where its poles, wall corners and wall ends meet the
 * ground. */
#ifndef TP_REGISTRATION_METHODS_SEMANTIC_FEATURES_H
#define TP_REGISTRATION_METHODS_SEMANTIC_FEATURES_H

#include "registration/methods/semantic/lines.h"

enum { TP_MOST_FEATURES = 255 }; /* so that a byte names one, or none */

/* Best-attested first, in the arena. The points lie about their origin, in metres.
 * `*lining_s` is the part of the time that went into lines, not into segmenting. */
tp_status tp_find_features(tp_feature_lines *lines, double *lining_s, tp_arena *arena,
                           tp_points points, tp_extraction how, tp_context *ctx);

/* The reason to give if two scans with these many features have no pose. */
const char *tp_explain_no_triangle(tp_arena *arena, size_t source_features, size_t target_features);

#endif
