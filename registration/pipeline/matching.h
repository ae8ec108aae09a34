/* Keypoints paired by their nearest descriptors. The search is exact, by matrix products: in 64
 * dimensions and more, a k-d tree would visit most of its leaves. */
#ifndef TP_REGISTRATION_PIPELINE_MATCHING_H
#define TP_REGISTRATION_PIPELINE_MATCHING_H

#include "geometry/ransac.h"
#include "geometry/thin.h"

typedef struct {
    tp_points keypoints;
    const float *descriptors; /* [keypoints, width] */
    size_t width;
    const float *rings; /* [keypoints, ring_width], each of unit length; may be NULL */
    size_t ring_width, sectors;
} tp_described;

/* Between two descriptors. */
static inline float tp_squared_gap(const float *a, const float *b, size_t width)
{
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t k = 0; k < width; k++)
        sum += (a[k] - b[k]) * (a[k] - b[k]);
    return sum;
}

/* For each query, the number of the nearest candidate; NULL if memory is short. */
uint32_t *tp_nearest_descriptors(tp_arena *arena, tp_described queries, tp_described candidates);

/* A keypoint's best partner in another scan. */
typedef struct {
    uint32_t index;
    float distance;
    float
        turn; /* about z from the keypoint's scan to its partner's, in radians; NaN without rings */
} tp_correspondence;

/* For each query; NULL if memory is short. With rings on both sides, the descriptors shortlist, and
 * the rings at their best turn choose. There must be a candidate. */
tp_correspondence *tp_find_correspondences(tp_arena *arena, tp_described queries,
                                           tp_described candidates);
/* ring_matching.c: that for rings. Returns false if memory is short. */
bool tp_correspond_by_rings(tp_correspondence *found, tp_arena *arena, tp_described queries,
                            tp_described candidates);
/* The same for one query and a shortlist of your own, of 1 to TP_SHORTLIST candidates. The scratch
 * has as many floats as the first function says. */
enum { TP_SHORTLIST = 16 };
size_t tp_ring_scratch(tp_described queries);
tp_correspondence tp_choose_by_rings(tp_described queries, size_t query, tp_described candidates,
                                     float *scratch);
tp_match tp_match_of(tp_vec3 source, tp_vec3 target, float distance, float turn);

/* Each source keypoint's nearest target, and with `both_ways` the reverse too, without repeats.
 * Mutual matches come first, and then the closer ones. */
tp_status tp_match_keypoints(tp_matches *matches, tp_arena *arena, tp_described source,
                             tp_described target, bool both_ways, tp_context *ctx);

#endif
