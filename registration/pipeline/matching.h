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

/* Each source keypoint's nearest target, and with `both_ways` the reverse too, without repeats.
 * Mutual matches come first, and then the closer ones. */
tp_status tp_match_keypoints(tp_matches *matches, tp_arena *arena, tp_described source,
                             tp_described target, bool both_ways, tp_context *ctx);

#endif
