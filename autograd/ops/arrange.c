/* Operators that move numbers without changing them. */
#include <string.h>

#include "autograd/ops.h"

static void reshape_backward(tp_tape *tape, const tp_node *node)
{
    tp_grad_pass_on(tape, node->in[0], node);
}

tp_tensor *tp_reshape(tp_tape *tape, tp_tensor *x, tp_shape shape)
{
    TP_EXPECT(tape, tp_shape_count(shape) == tp_count(x), "reshape: the counts differ");
    tp_tensor *out = tp_constant(tape, shape, x->data);
    return out ? tp_record(tape, (tp_node){reshape_backward, out, .in = {x}}, 0) : NULL;
}

tp_tensor *tp_flatten(tp_tape *tape, tp_tensor *x)
{
    TP_EXPECT(tape, x, "flatten: the input is missing");
    return tp_reshape(tape, x, TP_SHAPE(x->shape.size[0], tp_count(x) / x->shape.size[0]));
}

static void transpose_each(const tp_tape *tape, float *to, const float *from, tp_shape shape)
{
    size_t rows = shape.size[shape.rank - 2], columns = shape.size[shape.rank - 1];
    for (size_t at = 0; at < tp_shape_count(shape); at += rows * columns)
        tape->kernels->transpose(to + at, rows, from + at, columns, rows, columns);
}

static void transpose_backward(tp_tape *tape, const tp_node *node)
{
    float *turned = tp_tape_alloc(tape, tp_count(node->out), sizeof(float));
    if (!turned)
        return;
    transpose_each(tape, turned, node->out->grad, node->out->shape);
    tp_grad_add(tape, node->in[0], turned);
}

tp_tensor *tp_transpose(tp_tape *tape, tp_tensor *x)
{
    TP_EXPECT(tape, x->shape.rank >= 2, "transpose: needs two axes");
    tp_shape shape = tp_with_width(x->shape, x->shape.size[x->shape.rank - 2]);
    shape.size[shape.rank - 2] = tp_width(x);
    tp_tensor *out = tp_tensor_new(tape, shape);
    if (!out)
        return NULL;
    transpose_each(tape, out->data, x->data, x->shape);
    return tp_record(tape, (tp_node){transpose_backward, out, .in = {x}}, 0);
}

typedef struct {
    size_t size[TP_MAX_RANK], step[TP_MAX_RANK]; /* of the output's axes, and through the input */
} permutation;

/* Copies the input into the output's order, or `back` from it. */
static void permute(float *input, float *output, const permutation *p, bool back)
{
    for (size_t i = 0; i < p->size[0]; i++)
        for (size_t j = 0; j < p->size[1]; j++)
            for (size_t k = 0; k < p->size[2]; k++, output += p->size[3]) {
                float *line = input + i * p->step[0] + j * p->step[1] + k * p->step[2];
                for (size_t m = 0; m < p->size[3]; m++)
                    if (back)
                        line[m * p->step[3]] += output[m];
                    else
                        output[m] = line[m * p->step[3]];
            }
}

static void permute_backward(tp_tape *tape, const tp_node *node)
{
    float *grad = tp_grad(tape, node->in[0]);
    if (grad)
        permute(grad, node->out->grad, node->saved, true);
}

tp_tensor *tp_permute(tp_tape *tape, tp_tensor *x, const size_t *axes)
{
    TP_EXPECT(tape, x && axes, "permute: an input is missing");
    tp_shape shape = x->shape;
    permutation p = {.size = {1, 1, 1, 1}};
    unsigned seen = 0;
    for (size_t i = 0, at = TP_MAX_RANK - shape.rank; i < shape.rank; i++, at++) {
        TP_EXPECT(tape, axes[i] < shape.rank && !(seen >> axes[i] & 1),
                  "permute: each axis must stand once");
        seen |= 1U << axes[i];
        p.size[at] = shape.size[i] = x->shape.size[axes[i]];
        p.step[at] = 1;
        for (size_t later = axes[i] + 1; later < shape.rank; later++)
            p.step[at] *= x->shape.size[later];
    }
    tp_tensor *out = tp_tensor_new(tape, shape);
    if (!out)
        return NULL;
    permute(x->data, out->data, &p, false);
    return tp_record(tape, (tp_node){permute_backward, out, {x}, .saved = &p}, sizeof p);
}

static void concat_backward(tp_tape *tape, const tp_node *node)
{
    size_t rows = tp_rows(node->out), stride = tp_width(node->out), first = 0;
    for (size_t i = 0; i < 2; i++) {
        float *grad = tp_grad(tape, node->in[i]);
        size_t width = tp_width(node->in[i]);
        for (size_t row = 0; grad && row < rows; row++)
            tape->kernels->add(grad + row * width, node->out->grad + row * stride + first, width);
        first += width;
    }
}

tp_tensor *tp_concat(tp_tape *tape, tp_tensor *a, tp_tensor *b)
{
    TP_EXPECT(tape, tp_rows(a) == tp_rows(b), "concat: the rows differ");
    size_t left = tp_width(a), right = tp_width(b);
    tp_tensor *out = tp_tensor_new(tape, tp_with_width(a->shape, left + right));
    if (!out)
        return NULL;
    for (size_t row = 0, rows = tp_rows(a); row < rows; row++) {
        float *to = out->data + row * (left + right);
        memcpy(to, a->data + row * left, left * sizeof(float));
        memcpy(to + left, b->data + row * right, right * sizeof(float));
    }
    return tp_record(tape, (tp_node){concat_backward, out, .in = {a, b}}, 0);
}

static void columns_backward(tp_tape *tape, const tp_node *node)
{
    size_t first = *(const size_t *)node->saved;
    size_t count = tp_width(node->out), stride = tp_width(node->in[0]);
    float *grad = tp_grad(tape, node->in[0]);
    for (size_t row = 0, rows = tp_rows(node->out); grad && row < rows; row++)
        tape->kernels->add(grad + row * stride + first, node->out->grad + row * count, count);
}

tp_tensor *tp_columns(tp_tape *tape, tp_tensor *x, size_t first, size_t count)
{
    TP_EXPECT(tape, first + count <= tp_width(x), "columns: there are not so many");
    tp_tensor *out = tp_tensor_new(tape, tp_with_width(x->shape, count));
    if (!out)
        return NULL;
    for (size_t row = 0, rows = tp_rows(x); row < rows; row++)
        memcpy(out->data + row * count, x->data + row * tp_width(x) + first, count * sizeof(float));
    return tp_record(tape, (tp_node){columns_backward, out, {x}, .saved = &first}, sizeof first);
}

static void gather_backward(tp_tape *tape, const tp_node *node)
{
    const uint32_t *rows = node->saved;
    size_t width = tp_width(node->out), count = tp_rows(node->out);
    float *grad = tp_grad(tape, node->in[0]);
    for (size_t i = 0; grad && i < count; i++)
        tape->kernels->add(grad + rows[i] * width, node->out->grad + i * width, width);
}

tp_tensor *tp_gather(tp_tape *tape, tp_tensor *x, const uint32_t *rows, size_t count)
{
    TP_EXPECT(tape, x && rows, "gather: an input is missing");
    size_t width = tp_width(x), available = tp_rows(x);
    tp_tensor *out = tp_tensor_new(tape, TP_SHAPE(count, width));
    if (!out)
        return NULL;
    for (size_t i = 0; i < count; i++) {
        TP_EXPECT(tape, rows[i] < available, "gather: there is no such row");
        memcpy(out->data + i * width, x->data + rows[i] * width, width * sizeof(float));
    }
    return tp_record(tape, (tp_node){gather_backward, out, {x}, .saved = rows}, 0);
}

tp_tensor *tp_rows_from(tp_tape *tape, tp_tensor *x, size_t first, size_t count)
{
    uint32_t *rows = tp_tape_alloc(tape, count, sizeof *rows);
    for (size_t i = 0; rows && i < count; i++)
        rows[i] = (uint32_t)(first + i);
    return tp_gather(tape, x, rows, count);
}
