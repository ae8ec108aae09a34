/* A pose between two levelled scans, and the feature points that it brings together. */
#ifndef TP_REGISTRATION_METHODS_SEMANTIC_PLACEMENT_H
#define TP_REGISTRATION_METHODS_SEMANTIC_PLACEMENT_H

#include "geometry/pose.h"
#include "registration/methods/semantic/correspondence.h"

enum { TP_NO_CORRESPONDENCE = TP_MOST_FEATURES };

typedef struct {
    tp_pose T_target_source; /* its height and tilt come from the feet and tops of the paired
                                features */
    tp_vec3 turn, shift;     /* in plan: the angle's cosine and sine; then this */
    uint8_t correspondences[TP_MOST_FEATURES]; /* each source feature's, in the target */
    uint8_t crowds[TP_MOST_FEATURES];          /* how many of the target's each lands among */
    size_t triangles;                          /* in the group that it came from */
    float score;                               /* higher the less chance could explain it */
} tp_placement;

/* Fits the vertices of a group, and then all the features that this brings together. */
tp_placement tp_place_group(tp_triangle_pairs group, tp_feature_lines source,
                            tp_feature_lines target);

/* Whether two placements put the features that `a` has paired in about the same places. */
bool tp_same_placement(const tp_placement *a, const tp_placement *b, tp_feature_lines source);

#endif
