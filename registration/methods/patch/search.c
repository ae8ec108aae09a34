#include "registration/methods/patch/search.h"

#include <string.h>

#include "core/clones.h"
#include "core/threads/parallel.h"
#include "layers/poses.h"
#include "registration/pipeline/matching.h"

TP_CLONED static void distances_from(float *distances, const float *source, const float *targets,
                                     size_t count, size_t width, size_t stride)
{
    for (size_t j = 0; j < count; j++, targets += stride)
        distances[j] = sqrtf(tp_squared_gap(source, targets, width));
}

enum { CACHED_TARGETS = 256 };

typedef struct {
    float *distances;
    const tp_patch_features *source, *target;
    size_t width, stride;
} distance_table;

static void fill_columns(void *user, size_t block)
{
    const distance_table *t = user;
    const size_t first = block * CACHED_TARGETS, count = t->target->count;
    for (size_t i = 0; i < t->source->count; i++)
        distances_from(t->distances + i * count + first, t->source->rows + i * t->stride,
                       t->target->rows + first * t->stride, TP_MIN(CACHED_TARGETS, count - first),
                       t->width, t->stride);
}

void tp_patch_distances(float *distances, const tp_model *model, const tp_patch_features *source,
                        const tp_patch_features *target)
{
    /* One row is not worth sharing. */
    tp_for_at_most(source->count == 1 ? 1 : TP_MOST_THREADS,
                   tp_chunks(target->count, CACHED_TARGETS), 1, fill_columns,
                   &(distance_table){distances, source, target,
                                     tp_patchnet_match_width(&model->net),
                                     tp_patch_row_width(model)});
}

tp_patch_match tp_patch_correspond(const tp_model *model, size_t source, const float *distances,
                                   const uint32_t *candidates, size_t count)
{
    tp_patch_match match = {(uint32_t)source, 0, INFINITY, 0};
    for (size_t i = 0; i < count; i++) {
        uint32_t target = candidates ? candidates[i] : (uint32_t)i;
        if (distances[target] < match.distance)
            match.distance = distances[target], match.target = target;
    }
    if (isinf(match.distance))
        return match;
    float top = tp_patchnet_logit(&model->net, match.distance), sum = 0;
    for (size_t i = 0; i < count; i++)
        sum +=
            expf(tp_patchnet_logit(&model->net, distances[candidates ? candidates[i] : i]) - top);
    match.probability = 1 / sum;
    return match;
}

bool tp_patch_accepts(const tp_model *model, tp_patch_match match)
{
    return isfinite(match.distance) && match.distance <= tp_patch_threshold(model) &&
           match.probability >= model->settings.match.probability;
}

void tp_patch_pair_up(tp_centre_pair *pairs, const tp_model *model, const tp_patch_features *source,
                      const tp_patch_features *target, const tp_patch_match *matches, size_t count)
{
    const size_t width = tp_patch_row_width(model);
    for (size_t i = 0; i < count; i++) {
        const float *c = source->rows + (matches[i].source + 1) * width - TP_SCATTER_WIDTH;
        pairs[i] = (tp_centre_pair){source->centres[matches[i].source],
                                    target->centres[matches[i].target],
                                    {c[0], c[1], c[2], c[3], c[4], c[5]},
                                    .weight = 1};
    }
}

static tp_patchnet_side gather_side(tp_tape *tape, const tp_model *model,
                                    const tp_patch_features *features, const uint32_t *rows,
                                    size_t count)
{
    tp_tensor *all =
        tp_constant(tape, TP_SHAPE(features->count, tp_patch_row_width(model)), features->rows);
    tp_tensor *centres =
        tp_constant(tape, TP_SHAPE(features->count, 3), (const float *)features->centres);
    return (tp_patchnet_side){tp_gather(tape, all, rows, count),
                              tp_gather(tape, centres, rows, count)};
}

tp_status tp_patch_predict(tp_pose *T_target_source, tp_centre_pair *pairs, tp_tape *tape,
                           const tp_model *model, const tp_patch_features *source,
                           const tp_patch_features *target, const tp_patch_match *matches,
                           size_t count, tp_context *ctx)
{
    if (count == 0)
        return TP_FAIL_INPUT(ctx, "the pose block needs a match");
    tp_tape_reset(tape);
    uint32_t *rows = tp_tape_alloc(tape, 2 * count, sizeof *rows);
    tp_tensor *distances = tp_tensor_new(tape, TP_SHAPE(1, count));
    TP_TRY(tp_tape_check(tape, ctx));
    for (size_t i = 0; i < count; i++) {
        rows[i] = matches[i].source;
        rows[count + i] = matches[i].target;
        distances->data[i] = matches[i].distance;
    }
    tp_patchnet_poses out =
        tp_patchnet_estimate(tape, &model->net, gather_side(tape, model, source, rows, count),
                             gather_side(tape, model, target, rows + count, count), distances);
    TP_TRY(tp_tape_check(tape, ctx));
    *T_target_source = tp_pose_of_floats(out.poses->data);
    tp_patch_pair_up(pairs, model, source, target, matches, count);
    for (size_t i = 0; i < count; i++) {
        memcpy(&pairs[i].source, out.source->data + 3 * i, sizeof(tp_vec3));
        memcpy(&pairs[i].target, out.target->data + 3 * i, sizeof(tp_vec3));
        pairs[i].weight = out.weights->data[i];
        for (size_t k = 0; out.sharpness && k < 3; k++)
            pairs[i].sharpness[k] = expf(out.sharpness->data[3 * i + k]);
    }
    return TP_OK;
}
