#include "layers/losses.h"

#include <math.h>
#include <string.h>

#include "autograd/gemm.h"

/* The losses find their gradient on the way forward; the backward pass only scales it. */
static void scale_saved_gradient(tp_tape *tape, const tp_node *node)
{
    const float *unit = node->saved;
    float *grad = tp_grad(tape, node->in[0]), scale = node->out->grad[0];
    for (size_t i = 0, count = tp_count(node->in[0]); grad && i < count; i++)
        grad[i] += scale * unit[i];
}

tp_tensor *tp_record_loss(tp_tape *tape, tp_tensor *x, double loss, const float *gradient)
{
    tp_tensor *out = tp_tensor_new(tape, TP_SHAPE(1));
    if (!out)
        return NULL;
    out->data[0] = (float)loss;
    return tp_record(tape, (tp_node){scale_saved_gradient, out, {x}, .saved = gradient}, 0);
}

static float distance(const float *x, size_t a, size_t b, size_t width)
{
    float sum = 1e-12f;
    for (size_t k = 0; k < width; k++)
        sum += (x[a + k] - x[b + k]) * (x[a + k] - x[b + k]);
    return sqrtf(sum);
}

static void pull(float *gradient, const float *x, size_t a, size_t b, size_t width, float weight)
{
    for (size_t k = 0; k < width; k++) {
        gradient[a + k] += weight * (x[a + k] - x[b + k]);
        gradient[b + k] -= weight * (x[a + k] - x[b + k]);
    }
}

tp_tensor *tp_triplet_loss(tp_tape *tape, tp_tensor *descriptors, const uint32_t *negatives,
                           float margin)
{
    TP_EXPECT(tape, tp_rows(descriptors) % 2 == 0, "triplet loss: the rows are not pairs");
    size_t pairs = tp_rows(descriptors) / 2, width = tp_width(descriptors);
    const float *x = descriptors->data, share = 1 / (float)pairs;
    float *gradient = tp_tape_alloc(tape, 2 * pairs * width, sizeof(float));
    if (!gradient)
        return NULL;
    memset(gradient, 0, 2 * pairs * width * sizeof(float));
    double loss = 0;
    for (size_t i = 0; i < pairs; i++) {
        TP_EXPECT(tape, negatives[i] < pairs, "triplet loss: there is no such negative");
        size_t anchor = i * width, positive = (pairs + i) * width;
        size_t negative = (pairs + negatives[i]) * width;
        float near = distance(x, anchor, positive, width),
              far = distance(x, anchor, negative, width);
        if (near - far + margin <= 0)
            continue;
        loss += share * (near - far + margin);
        pull(gradient, x, anchor, positive, width, share / near);
        pull(gradient, x, anchor, negative, width, -share / far);
    }
    return tp_record_loss(tape, descriptors, loss, gradient);
}

/* The cross-entropy of one row or column of the logits, whose right answer is on the diagonal.
 * Adds `weight` times its gradient. */
static double cross_entropy(float *grad, const float *logits, size_t first, size_t step,
                            size_t count, size_t answer, float weight)
{
    float top = -INFINITY, sum = 0;
    for (size_t k = 0; k < count; k++)
        top = TP_MAX(top, logits[first + k * step]);
    for (size_t k = 0; k < count; k++)
        sum += expf(logits[first + k * step] - top);
    float log_sum = top + logf(sum);
    for (size_t k = 0; k < count; k++)
        grad[first + k * step] +=
            weight * (expf(logits[first + k * step] - log_sum) - (float)(k == answer));
    return log_sum - logits[first + answer * step];
}

tp_tensor *tp_cross_entropy(tp_tape *tape, tp_tensor *logits, const uint32_t *labels)
{
    TP_EXPECT(tape, logits && labels, "cross_entropy: an input is missing");
    const size_t rows = tp_rows(logits), width = tp_width(logits);
    float *gradient = tp_tape_alloc(tape, rows * width, sizeof(float));
    if (!gradient)
        return NULL;
    memset(gradient, 0, rows * width * sizeof(float));
    double sum = 0;
    for (size_t i = 0; i < rows; i++) {
        TP_EXPECT(tape, labels[i] < width, "cross_entropy: there is no such label");
        sum +=
            cross_entropy(gradient, logits->data, i * width, 1, width, labels[i], 1 / (float)rows);
    }
    return tp_record_loss(tape, logits, sum / (double)rows, gradient);
}

tp_tensor *tp_infonce_loss(tp_tape *tape, tp_tensor *descriptors, const bool *ignored,
                           float temperature)
{
    TP_EXPECT(tape, tp_rows(descriptors) % 2 == 0, "InfoNCE loss: the rows are not pairs");
    size_t pairs = tp_rows(descriptors) / 2, width = tp_width(descriptors);
    const float *anchors = descriptors->data, *positives = anchors + pairs * width;
    float *logits = tp_tape_alloc(tape, 2 * pairs * (pairs + width), sizeof(float));
    if (!logits)
        return NULL;
    float *logit_grad = memset(logits + pairs * pairs, 0, pairs * pairs * sizeof(float));
    float *gradient = logit_grad + pairs * pairs, share = 1 / (float)(2 * pairs);

    tp_gemm(tape->kernels, (tp_product){pairs, pairs, width, tp_by_rows(anchors, width),
                                        tp_transposed(positives, width), logits, .c_row = pairs});
    for (size_t at = 0; at < pairs * pairs; at++)
        logits[at] =
            ignored && ignored[at] && at % (pairs + 1) ? -INFINITY : logits[at] / temperature;
    double loss = 0;
    for (size_t i = 0; i < pairs; i++) {
        loss +=
            share * cross_entropy(logit_grad, logits, i * pairs, 1, pairs, i, share / temperature);
        loss += share * cross_entropy(logit_grad, logits, i, pairs, pairs, i, share / temperature);
    }
    tp_gemm(tape->kernels, (tp_product){pairs, width, pairs, tp_by_rows(logit_grad, pairs),
                                        tp_by_rows(positives, width), gradient, .c_row = width});
    tp_gemm(tape->kernels,
            (tp_product){pairs, width, pairs, tp_transposed(logit_grad, pairs),
                         tp_by_rows(anchors, width), gradient + pairs * width, .c_row = width});
    return tp_record_loss(tape, descriptors, loss, gradient);
}

tp_tensor *tp_laplace_loss(tp_tape *tape, tp_tensor *x, float floor)
{
    TP_EXPECT(tape, tp_width(x) >= 2 && tp_width(x) % 2 == 0 && floor > 0,
              "laplace_loss: needs a sharpness to each error");
    float *gradient = tp_tape_alloc(tape, tp_count(x), sizeof(float));
    const size_t rows = tp_rows(x), half = tp_width(x) / 2;
    double sum = 0;
    for (size_t i = 0; gradient && i < rows * half; i++) {
        size_t at = i + i / half * half;
        float size = hypotf(x->data[at], floor), sharpness = expf(x->data[at + half]);
        sum += size * sharpness - x->data[at + half];
        gradient[at] = x->data[at] / size * sharpness / (float)rows;
        gradient[at + half] = (size * sharpness - 1) / (float)rows;
    }
    return tp_record_loss(tape, x, sum / (double)rows, gradient);
}
