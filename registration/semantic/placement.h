/* A pose between two levelled scans, and the feature points that it brings together. */
#ifndef TP_REGISTRATION_SEMANTIC_PLACEMENT_H
#define TP_REGISTRATION_SEMANTIC_PLACEMENT_H

#include "geometry/pose.h"
#include "registration/semantic/correspondence.h"

enum { TP_NO_PARTNER = TP_MOST_FEATURES };

typedef struct {
    tp_vec3 turn, shift;                /* about the vertical as a cosine and a sine; then this */
    uint8_t partners[TP_MOST_FEATURES]; /* each source feature's, in the target */
    size_t partner_count;
    size_t triangles; /* in the group that it came from */
} tp_placement;

/* Fits the vertices of a group, and then all the features that this brings together. */
tp_placement tp_place_group(tp_triangle_pairs group, tp_feature_lines source,
                            tp_feature_lines target);

/* Whether two placements put the features that `a` has paired in about the same places. */
bool tp_same_placement(const tp_placement *a, const tp_placement *b, tp_feature_lines source);

tp_pose tp_placement_pose(const tp_placement *placement);

#endif
