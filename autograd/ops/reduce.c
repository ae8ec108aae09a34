/* Operators along one axis. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "autograd/ops.h"
#include "core/clones.h"

/* The tensor as `count` lines along the axis, each of `length` elements that lie `step` apart. */
typedef struct {
    size_t count, length, step;
} lines;

static lines lines_along(const tp_tensor *x, size_t axis)
{
    lines l = {tp_count(x) / x->shape.size[axis], x->shape.size[axis], 1};
    for (size_t i = axis + 1; i < x->shape.rank; i++)
        l.step *= x->shape.size[i];
    return l;
}

static size_t line_start(lines l, size_t line)
{
    return line / l.step * l.length * l.step + line % l.step;
}

static size_t largest(const float *x, lines l, size_t line)
{
    size_t best = line_start(l, line);
    for (size_t k = 1, at = best + l.step; k < l.length; k++, at += l.step)
        if (x[at] > x[best] || isnan(x[at]))
            best = at;
    return best;
}

static tp_tensor *reduced(tp_tape *tape, const tp_tensor *x, size_t axis)
{
    TP_EXPECT(tape, x && axis < x->shape.rank, "there is no such axis");
    tp_shape shape = x->shape;
    shape.size[axis] = 1;
    return tp_tensor_new(tape, shape);
}

static void sum_backward(tp_tape *tape, const tp_node *node)
{
    lines l = *(const lines *)node->saved;
    float *grad = tp_grad(tape, node->in[0]);
    for (size_t line = 0; grad && line < l.count; line += l.step)
        for (size_t k = 0; k < l.length; k++, grad += l.step)
            for (size_t j = 0; j < l.step; j++)
                grad[j] += node->out->grad[line + j];
}

/* Of neighbouring lines together, in doubles. */
TP_CLONED static void sum_lines(float *out, const float *x, lines l)
{
    enum { TOGETHER = 128 };
    for (size_t first = 0; first < l.step; first += TOGETHER) {
        const size_t count = TP_MIN(TOGETHER, l.step - first);
        double sums[TOGETHER];
        memset(sums, 0, count * sizeof *sums);
        for (size_t k = 0; k < l.length; k++)
            for (size_t j = 0; j < count; j++)
                sums[j] += x[k * l.step + first + j];
        for (size_t j = 0; j < count; j++)
            out[first + j] = (float)sums[j];
    }
}

tp_tensor *tp_sum(tp_tape *tape, tp_tensor *x, size_t axis)
{
    tp_tensor *out = reduced(tape, x, axis);
    if (!out)
        return NULL;
    lines l = lines_along(x, axis);
    for (size_t line = 0; line < l.count; line += l.step)
        sum_lines(out->data + line, x->data + line * l.length, l);
    return tp_record(tape, (tp_node){sum_backward, out, {x}, .saved = &l}, sizeof l);
}

typedef struct {
    lines l;
    const uint32_t *winners; /* the place along the axis of each number of the output */
} selection;

static void selection_backward(tp_tape *tape, const tp_node *node)
{
    const selection *s = node->saved;
    const size_t step = s->l.step, outer = s->l.count / step,
                 kept = tp_count(node->out) / s->l.count;
    float *grad = tp_grad(tape, node->in[0]);
    for (size_t row = 0; grad && row < outer * kept; row++) {
        float *to = grad + row / kept * s->l.length * step;
        for (size_t j = 0; j < step; j++)
            to[s->winners[row * step + j] * step + j] += node->out->grad[row * step + j];
    }
}

tp_tensor *tp_mean(tp_tape *tape, tp_tensor *x, size_t axis)
{
    tp_tensor *sum = tp_sum(tape, x, axis);
    return sum ? tp_times_number(tape, sum, 1 / (float)x->shape.size[axis]) : NULL;
}

tp_tensor *tp_max(tp_tape *tape, tp_tensor *x, size_t axis)
{
    tp_tensor *out = reduced(tape, x, axis);
    uint32_t *winners = out ? tp_tape_alloc(tape, tp_count(out), sizeof *winners) : NULL;
    if (!winners)
        return NULL;
    const selection s = {lines_along(x, axis), winners};
    for (size_t line = 0; line < s.l.count; line += s.l.step)
        tape->kernels->column_max(out->data + line, winners + line, x->data + line * s.l.length,
                                  s.l.length, s.l.step);
    return tp_record(tape, (tp_node){selection_backward, out, {x}, .saved = &s}, sizeof s);
}

tp_tensor *tp_top_k(tp_tape *tape, tp_tensor *x, size_t axis, size_t count, const uint32_t **places)
{
    TP_EXPECT(tape, x && axis < x->shape.rank && count <= x->shape.size[axis],
              "top_k: there is no such axis, or it is too short");
    tp_shape shape = x->shape;
    shape.size[axis] = count;
    tp_tensor *out = tp_tensor_new(tape, shape);
    uint32_t *winners = tp_tape_alloc(tape, tp_shape_count(shape), sizeof *winners);
    if (!winners)
        return NULL;
    const selection s = {lines_along(x, axis), winners};
    const size_t step = s.l.step;
    for (size_t line = 0; line < s.l.count; line++) {
        const float *from = x->data + line_start(s.l, line);
        const size_t first = line_start((lines){s.l.count, count, step}, line);
        float *best = out->data + first;
        for (size_t k = 0; k < s.l.length; k++) { /* insertion into a sorted list */
            size_t at = TP_MIN(k, count);
            for (; at > 0 && from[k * step] > best[(at - 1) * step]; at--)
                if (at < count)
                    best[at * step] = best[(at - 1) * step],
                              winners[first + at * step] = winners[first + (at - 1) * step];
            if (at < count)
                best[at * step] = from[k * step], winners[first + at * step] = (uint32_t)k;
        }
    }
    if (places)
        *places = winners;
    return tp_record(tape, (tp_node){selection_backward, out, {x}, .saved = &s}, sizeof s);
}

static void softmax_backward(tp_tape *tape, const tp_node *node)
{
    lines l = *(const lines *)node->saved;
    const float *y = node->out->data, *g = node->out->grad;
    float *grad = tp_grad(tape, node->in[0]);
    for (size_t line = 0; grad && line < l.count; line++) {
        size_t first = line_start(l, line), end = first + l.length * l.step;
        float mean = 0;
        for (size_t at = first; at < end; at += l.step)
            mean += y[at] * g[at];
        for (size_t at = first; at < end; at += l.step)
            grad[at] += y[at] * (g[at] - mean);
    }
}

tp_tensor *tp_softmax(tp_tape *tape, tp_tensor *x, size_t axis)
{
    TP_EXPECT(tape, x && axis < x->shape.rank, "there is no such axis");
    tp_tensor *out = tp_tensor_new(tape, x->shape);
    if (!out)
        return NULL;
    lines l = lines_along(x, axis);
    for (size_t line = 0; line < l.count; line++) {
        size_t first = line_start(l, line), end = first + l.length * l.step;
        float top = x->data[largest(x->data, l, line)], sum = 0;
        for (size_t at = first; at < end; at += l.step)
            sum += out->data[at] = expf(x->data[at] - top);
        for (size_t at = first; at < end; at += l.step)
            out->data[at] /= sum;
    }
    return tp_record(tape, (tp_node){softmax_backward, out, {x}, .saved = &l}, sizeof l);
}

tp_tensor *tp_logsumexp(tp_tape *tape, tp_tensor *x, size_t axis)
{
    tp_tensor *top = tp_stop_gradient(tape, tp_max(tape, x, axis));
    return tp_plus(tape, tp_log(tape, tp_sum(tape, tp_exp(tape, tp_minus(tape, x, top)), axis)),
                   top);
}

static void fill_backward(tp_tape *tape, const tp_node *node)
{
    const bool *ignored = node->saved;
    for (size_t i = 0, count = tp_count(node->out); i < count; i++)
        node->out->grad[i] = ignored[i] ? 0 : node->out->grad[i];
    tp_grad_pass_on(tape, node->in[0], node);
}

tp_tensor *tp_masked_fill(tp_tape *tape, tp_tensor *x, const bool *ignored, float value)
{
    TP_EXPECT(tape, x && ignored, "masked_fill: the input or the mask is missing");
    tp_tensor *out = tp_tensor_new(tape, x->shape);
    if (!out)
        return NULL;
    for (size_t i = 0, count = tp_count(x); i < count; i++)
        out->data[i] = ignored[i] ? value : x->data[i];
    return tp_record(tape, (tp_node){fill_backward, out, {x}, .saved = ignored}, 0);
}

tp_tensor *tp_masked_max(tp_tape *tape, tp_tensor *x, const bool *ignored, size_t axis)
{
    return tp_max(tape, tp_masked_fill(tape, x, ignored, -FLT_MAX), axis);
}

tp_tensor *tp_masked_softmax(tp_tape *tape, tp_tensor *x, const bool *ignored, size_t axis)
{
    return tp_masked_fill(tape, tp_softmax(tape, tp_masked_fill(tape, x, ignored, -FLT_MAX), axis),
                          ignored, 0);
}

static void segment_backward(tp_tape *tape, const tp_node *node)
{
    const uint32_t *segments = node->saved;
    const size_t width = tp_width(node->out);
    float *grad = tp_grad(tape, node->in[0]);
    for (size_t row = 0, rows = tp_rows(node->in[0]); grad && row < rows; row++)
        tape->kernels->add(grad + row * width, node->out->grad + segments[row] * width, width);
}

tp_tensor *tp_segment_sum(tp_tape *tape, tp_tensor *x, const uint32_t *segments, size_t count)
{
    TP_EXPECT(tape, x && segments, "segment_sum: an input is missing");
    const size_t width = tp_width(x);
    tp_tensor *out = tp_tensor_new(tape, TP_SHAPE(count, width));
    if (!out)
        return NULL;
    memset(out->data, 0, count * width * sizeof(float));
    for (size_t row = 0, rows = tp_rows(x); row < rows; row++) {
        TP_EXPECT(tape, segments[row] < count, "segment_sum: there is no such segment");
        tape->kernels->add(out->data + segments[row] * width, x->data + row * width, width);
    }
    return tp_record(tape, (tp_node){segment_backward, out, {x}, .saved = segments}, 0);
}
