/* Operators along one axis. */
#include <math.h>

#include "autograd/ops.h"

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

static size_t element(lines l, size_t line, size_t k)
{
    return (line / l.step * l.length + k) * l.step + line % l.step;
}

static size_t largest(const float *x, lines l, size_t line)
{
    size_t best = element(l, line, 0);
    for (size_t k = 1, at = best + l.step; k < l.length; k++, at += l.step)
        if (x[at] > x[best] || isnan(x[at]))
            best = at;
    return best;
}

static tp_tensor *reduced(tp_tape *tape, const tp_tensor *x, size_t axis)
{
    TP_EXPECT(tape, axis < x->shape.rank, "there is no such axis");
    tp_shape shape = x->shape;
    shape.size[axis] = 1;
    return tp_tensor_new(tape, shape);
}

static void sum_backward(tp_tape *tape, const tp_node *node)
{
    lines l = *(const lines *)node->saved;
    float *grad = tp_grad(tape, node->in[0]);
    for (size_t line = 0; grad && line < l.count; line++)
        for (size_t k = 0; k < l.length; k++)
            grad[element(l, line, k)] += node->out->grad[line];
}

tp_tensor *tp_sum(tp_tape *tape, tp_tensor *x, size_t axis)
{
    tp_tensor *out = reduced(tape, x, axis);
    if (!out)
        return NULL;
    lines l = lines_along(x, axis);
    for (size_t line = 0; line < l.count; line++) {
        double sum = 0;
        for (size_t k = 0; k < l.length; k++)
            sum += x->data[element(l, line, k)];
        out->data[line] = (float)sum;
    }
    return tp_record(tape, (tp_node){sum_backward, out, {x}, .saved = &l}, sizeof l);
}

static void max_backward(tp_tape *tape, const tp_node *node)
{
    lines l = *(const lines *)node->saved;
    float *grad = tp_grad(tape, node->in[0]);
    for (size_t line = 0; grad && line < l.count; line++)
        grad[largest(node->in[0]->data, l, line)] += node->out->grad[line];
}

tp_tensor *tp_max(tp_tape *tape, tp_tensor *x, size_t axis)
{
    tp_tensor *out = reduced(tape, x, axis);
    if (!out)
        return NULL;
    lines l = lines_along(x, axis);
    for (size_t line = 0; line < l.count; line++)
        out->data[line] = x->data[largest(x->data, l, line)];
    return tp_record(tape, (tp_node){max_backward, out, {x}, .saved = &l}, sizeof l);
}

static void softmax_backward(tp_tape *tape, const tp_node *node)
{
    lines l = *(const lines *)node->saved;
    const float *y = node->out->data, *g = node->out->grad;
    float *grad = tp_grad(tape, node->in[0]);
    for (size_t line = 0; grad && line < l.count; line++) {
        size_t first = element(l, line, 0), end = first + l.length * l.step;
        float mean = 0;
        for (size_t at = first; at < end; at += l.step)
            mean += y[at] * g[at];
        for (size_t at = first; at < end; at += l.step)
            grad[at] += y[at] * (g[at] - mean);
    }
}

tp_tensor *tp_softmax(tp_tape *tape, tp_tensor *x, size_t axis)
{
    TP_EXPECT(tape, axis < x->shape.rank, "there is no such axis");
    tp_tensor *out = tp_tensor_new(tape, x->shape);
    if (!out)
        return NULL;
    lines l = lines_along(x, axis);
    for (size_t line = 0; line < l.count; line++) {
        size_t first = element(l, line, 0), end = first + l.length * l.step;
        float top = x->data[largest(x->data, l, line)], sum = 0;
        for (size_t at = first; at < end; at += l.step)
            sum += out->data[at] = expf(x->data[at] - top);
        for (size_t at = first; at < end; at += l.step)
            out->data[at] /= sum;
    }
    return tp_record(tape, (tp_node){softmax_backward, out, {x}, .saved = &l}, sizeof l);
}
