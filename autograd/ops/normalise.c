#include <math.h>
#include <string.h>

#include "autograd/ops.h"

static const float BATCH_EPSILON = 1e-5f, BATCH_MOMENTUM = 0.1f, SHORTEST = 1e-12f;

static bool fits_columns(const tp_tensor *x, const tp_tensor *gain, const tp_tensor *bias)
{
    return tp_count(gain) == tp_width(x) && tp_count(bias) == tp_width(x);
}

static void layer_norm_backward(tp_tape *tape, const tp_node *node)
{
    float *gain_grad = tp_grad(tape, node->in[1]), *bias_grad = tp_grad(tape, node->in[2]);
    tape->kernels->layer_norm_backward(node->out->grad, gain_grad, bias_grad, node->saved);
    tp_grad_pass_on(tape, node->in[0], node);
}

tp_tensor *tp_layer_norm(tp_tape *tape, tp_tensor *x, tp_tensor *gain, tp_tensor *bias)
{
    TP_EXPECT(tape, fits_columns(x, gain, bias), "layer_norm: the gain or the bias does not fit");
    tp_tensor *out = tp_tensor_new(tape, x->shape);
    tp_layer_norm_job job = {tp_rows(x), tp_width(x),
                             x->data,    gain->data,
                             bias->data, tp_tape_alloc(tape, 2 * tp_rows(x), sizeof(float))};
    if (!out || !job.moments)
        return NULL;
    tape->kernels->layer_norm(out->data, &job);
    return tp_record(tape, (tp_node){layer_norm_backward, out, {x, gain, bias}, .saved = &job},
                     sizeof job);
}

static tp_tensor *filled(tp_tape *tape, size_t count, float value)
{
    tp_tensor *t = tp_tensor_new(tape, TP_SHAPE(count));
    for (size_t i = 0; t && i < count; i++)
        t->data[i] = value;
    return t;
}

tp_tensor *tp_group_norm(tp_tape *tape, tp_tensor *x, tp_tensor *gain, tp_tensor *bias,
                         size_t groups)
{
    TP_EXPECT(tape,
              x && x->shape.rank > 1 && fits_columns(x, gain, bias) && groups > 0 &&
                  tp_width(x) % groups == 0,
              "group_norm: the gain, the bias or the groups do not fit");
    static const size_t SWAP[] = {0, 2, 1, 3};
    const size_t items = x->shape.size[0], rows = tp_rows(x) / items, width = tp_width(x) / groups;
    tp_tensor *y =
        tp_permute(tape, tp_reshape(tape, x, TP_SHAPE(items, rows, groups, width)), SWAP);
    y = tp_layer_norm(tape, tp_reshape(tape, y, TP_SHAPE(items, groups, rows * width)),
                      filled(tape, rows * width, 1), filled(tape, rows * width, 0));
    y = tp_permute(tape, tp_reshape(tape, y, TP_SHAPE(items, groups, rows, width)), SWAP);
    return tp_plus(tape, tp_times(tape, tp_reshape(tape, y, x->shape), gain), bias);
}

static void batch_norm_backward(tp_tape *tape, const tp_node *node)
{
    const tp_tensor *x = node->in[0];
    size_t rows = tp_rows(x), width = tp_width(x);
    const float *mean = node->saved, *scale = mean + width, *gain = node->in[1]->data;
    float *grad = node->out->grad, *sum = tp_tape_alloc(tape, 2 * width, sizeof(float));
    if (!sum)
        return;
    float *along = (float *)memset(sum, 0, 2 * width * sizeof(float)) + width;
    for (size_t at = 0; at < rows * width; at += width)
        for (size_t j = 0; j < width; j++) {
            sum[j] += grad[at + j];
            along[j] += grad[at + j] * (x->data[at + j] - mean[j]) * scale[j];
        }
    tp_grad_add(tape, node->in[1], along);
    tp_grad_add(tape, node->in[2], sum);
    float share = 1 / (float)rows;
    for (size_t at = 0; at < rows * width; at += width)
        for (size_t j = 0; j < width; j++) {
            float normal = (x->data[at + j] - mean[j]) * scale[j];
            grad[at + j] =
                gain[j] * scale[j] * (grad[at + j] - share * (sum[j] + normal * along[j]));
        }
    tp_grad_add(tape, node->in[0], grad);
}

static bool is_unmeasured(const float *running, size_t width)
{
    for (size_t j = 0; j < 2 * width; j++)
        if (running[j] != 0)
            return false;
    return true;
}

/* Writes the batch's mean and variance to `moments`, and moves `running` towards them. */
static void measure_batch(float *moments, float *running, const tp_tensor *x)
{
    size_t rows = tp_rows(x), width = tp_width(x);
    float *mean = memset(moments, 0, 2 * width * sizeof(float)), *variance = mean + width;
    float share = 1 / (float)rows, unbias = (float)rows / (float)(rows - 1);
    for (size_t at = 0; at < rows * width; at += width)
        for (size_t j = 0; j < width; j++)
            mean[j] += share * x->data[at + j];
    for (size_t at = 0; at < rows * width; at += width)
        for (size_t j = 0; j < width; j++)
            variance[j] += share * (x->data[at + j] - mean[j]) * (x->data[at + j] - mean[j]);
    float momentum = is_unmeasured(running, width) ? 1 : BATCH_MOMENTUM;
    for (size_t j = 0; j < 2 * width; j++)
        running[j] += momentum * (moments[j] * (j < width ? 1 : unbias) - running[j]);
}

tp_tensor *tp_batch_norm(tp_tape *tape, tp_tensor *x, tp_tensor *gain, tp_tensor *bias,
                         tp_tensor *running)
{
    TP_EXPECT(tape, fits_columns(x, gain, bias) && tp_count(running) == 2 * tp_width(x),
              "batch_norm: the gain, the bias or the running moments do not fit");
    TP_EXPECT(tape, !tape->training || (tp_rows(x) > 1 && !tape->is_shard),
              "batch_norm: training needs the whole batch, of two rows or more");
    size_t width = tp_width(x);
    tp_tensor *out = tp_tensor_new(tape, x->shape);
    float *mean = tp_tape_alloc(tape, 2 * width, sizeof(float));
    if (!out || !mean)
        return NULL;
    if (tape->training)
        measure_batch(mean, running->data, x);
    else
        memcpy(mean, running->data, 2 * width * sizeof(float));
    float *scale = mean + width;
    bool unmeasured = !tape->training && is_unmeasured(mean, width);
    for (size_t j = 0; j < width; j++)
        scale[j] = unmeasured ? 1 : 1 / sqrtf(scale[j] + BATCH_EPSILON);
    for (size_t at = 0, count = tp_count(x); at < count; at += width)
        for (size_t j = 0; j < width; j++)
            out->data[at + j] =
                (x->data[at + j] - mean[j]) * scale[j] * gain->data[j] + bias->data[j];
    return tp_record(tape, (tp_node){batch_norm_backward, out, {x, gain, bias}, .saved = mean}, 0);
}

tp_tensor *tp_frozen_batch_norm(tp_tape *tape, tp_tensor *x, tp_tensor *gain, tp_tensor *bias,
                                const tp_tensor *running)
{
    TP_EXPECT(tape, x && fits_columns(x, gain, bias) && tp_count(running) == 2 * tp_width(x),
              "batch_norm: the gain, the bias or the running moments do not fit");
    const size_t width = tp_width(x);
    tp_tensor *scale = filled(tape, width, 1);
    const bool unmeasured = is_unmeasured(running->data, width);
    for (size_t j = 0; scale && !unmeasured && j < width; j++)
        scale->data[j] = 1 / sqrtf(running->data[width + j] + BATCH_EPSILON);
    x = tp_times(tape, tp_minus(tape, x, tp_constant(tape, TP_SHAPE(width), running->data)), scale);
    return tp_plus(tape, tp_times(tape, x, gain), bias);
}

/* A row of length r becomes row * factor(r). `slope` is factor'(r) / r. */
typedef struct {
    float factor, slope;
} stretch;
typedef stretch (*stretch_rule)(float length);

static float dot(const float *a, const float *b, size_t count)
{
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

static void stretch_backward(tp_tape *tape, const tp_node *node)
{
    stretch_rule rule = *(const stretch_rule *)node->saved;
    size_t width = tp_width(node->out);
    for (size_t at = 0, count = tp_count(node->out); at < count; at += width) {
        const float *x = node->in[0]->data + at;
        float *grad = node->out->grad + at;
        stretch s = rule(sqrtf(dot(x, x, width)));
        float along = s.slope * dot(x, grad, width);
        for (size_t j = 0; j < width; j++)
            grad[j] = s.factor * grad[j] + along * x[j];
    }
    tp_grad_pass_on(tape, node->in[0], node);
}

static tp_tensor *stretch_rows(tp_tape *tape, tp_tensor *x, stretch_rule rule)
{
    TP_EXPECT(tape, x, "the input is missing");
    tp_tensor *out = tp_tensor_new(tape, x->shape);
    if (!out)
        return NULL;
    for (size_t at = 0, width = tp_width(x), count = tp_count(x); at < count; at += width) {
        float factor = rule(sqrtf(dot(x->data + at, x->data + at, width))).factor;
        for (size_t j = 0; j < width; j++)
            out->data[at + j] = factor * x->data[at + j];
    }
    return tp_record(tape, (tp_node){stretch_backward, out, {x}, .saved = &rule}, sizeof rule);
}

static stretch to_unit_length(float length)
{
    if (length < SHORTEST)
        return (stretch){1 / SHORTEST, 0};
    return (stretch){1 / length, -1 / (length * length * length)};
}

tp_tensor *tp_unit_length(tp_tape *tape, tp_tensor *x)
{
    return stretch_rows(tape, x, to_unit_length);
}

static stretch to_squashed(float length)
{
    float square = length * length, damping = 1 / (1 + square);
    return (stretch){length * damping,
                     length < SHORTEST ? 0 : (1 - square) * damping * damping / length};
}

tp_tensor *tp_squash(tp_tape *tape, tp_tensor *x)
{
    return stretch_rows(tape, x, to_squashed);
}
