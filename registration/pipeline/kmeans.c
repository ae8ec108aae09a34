#include "registration/pipeline/kmeans.h"

tp_status tp_kmeans_round(float *words, size_t count, tp_described samples, float own_weight,
                          tp_context *ctx)
{
    const size_t width = samples.width;
    tp_arena scratch = {0};
    float *offsets = TP_NEW_ZEROED(&scratch, float, (count * width)),
          *members = TP_NEW_ZEROED(&scratch, float, count);
    const uint32_t *nearest = tp_nearest_descriptors(
        &scratch, samples, (tp_described){{NULL, count}, words, .width = width});
    const bool done = offsets && members && nearest;
    for (size_t i = 0; done && i < samples.keypoints.count; i++) {
        members[nearest[i]]++;
        for (size_t k = 0, at = nearest[i] * width; k < width; k++, at++)
            offsets[at] += samples.descriptors[i * width + k] - words[at];
    }
    for (size_t k = 0; done && k < count * width; k++)
        words[k] += offsets[k] / fmaxf(members[k / width] + own_weight, 1);
    tp_arena_free(&scratch);
    return done ? tp_check_cancelled(ctx) : TP_FAIL_MEMORY(ctx);
}
