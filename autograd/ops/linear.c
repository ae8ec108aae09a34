#include <string.h>

#include "autograd/gemm.h"
#include "autograd/ops.h"

enum { X, SIDE, WEIGHT, BIAS };

static void dense_backward(tp_tape *tape, const tp_node *node)
{
    const tp_tensor *out = node->out;
    const float *relu_out = *(const bool *)node->saved ? out->data : NULL;
    size_t rows = tp_rows(out), outputs = tp_width(out);
    float *bias_grad = tp_grad(tape, node->in[BIAS]);
    if (bias_grad || relu_out)
        tape->kernels->bias_relu_backward(out->grad, bias_grad, relu_out, rows, outputs);

    bool keep_weight_grad, keep_grad;
    float *weight_grad = tp_grad_lazy(tape, node->in[WEIGHT], &keep_weight_grad);
    size_t offset = 0; /* of this input's rows in the weight */
    for (size_t i = X; i <= SIDE && node->in[i]; i++) {
        size_t inputs = tp_width(node->in[i]);
        if (weight_grad)
            tp_gemm(tape->kernels,
                    (tp_product){inputs, outputs, rows, tp_transposed(node->in[i]->data, inputs),
                                 tp_by_rows(out->grad, outputs), weight_grad + offset, outputs,
                                 .accumulate = keep_weight_grad});
        float *grad = tp_grad_lazy(tape, node->in[i], &keep_grad);
        if (grad)
            tp_gemm(tape->kernels,
                    (tp_product){rows, inputs, outputs, tp_by_rows(out->grad, outputs),
                                 tp_transposed(node->in[WEIGHT]->data + offset, outputs), grad,
                                 inputs, .accumulate = keep_grad});
        offset += inputs * outputs;
    }
}

static bool is_zero(const float *row, size_t width)
{
    if (row[0] != 0)
        return false;
    unsigned any = 0;
    for (size_t i = 0; i < width; i++)
        any |= row[i] != 0;
    return !any;
}

/* `count` rows of `values`, which has the shape of `like`. */
static tp_tensor *copy_rows(tp_tape *tape, const tp_tensor *like, const float *values,
                            const uint32_t *rows, size_t count)
{
    const size_t width = tp_width(like);
    tp_tensor *copy = tp_tensor_new(tape, TP_SHAPE(count, width));
    for (size_t i = 0; copy && i < count; i++)
        memcpy(copy->data + i * width, values + rows[i] * width, width * sizeof(float));
    return copy;
}

/* The same on the `live` rows alone. */
static void sparse_backward(tp_tape *tape, const tp_node *node, const uint32_t *live, size_t count)
{
    tp_tensor *x = node->in[X];
    tp_node part = *node;
    const tp_tensor *out_grad = copy_rows(tape, node->out, node->out->grad, live, count);
    part.out = copy_rows(tape, node->out, node->out->data, live, count);
    part.in[X] = copy_rows(tape, x, x->data, live, count);
    if (!out_grad || !part.out || !part.in[X])
        return;
    part.out->grad = out_grad->data;
    part.in[X]->needs_grad = x->needs_grad;
    dense_backward(tape, &part);
    float *grad = tp_grad(tape, x);
    const size_t width = tp_width(x);
    for (size_t i = 0; grad && !tp_failed(tape) && i < count; i++)
        tape->kernels->add(grad + live[i] * width, part.in[X]->grad + i * width, width);
}

/* Before a max-pool, only the rows that won some channel have a gradient. */
void tp_linear_backward(tp_tape *tape, const tp_node *node)
{
    const size_t rows = tp_rows(node->out), width = tp_width(node->out);
    uint32_t *live = node->in[SIDE] ? NULL : tp_tape_alloc(tape, rows, sizeof *live);
    size_t count = 0;
    for (size_t row = 0; live && row < rows; row++)
        if (!is_zero(node->out->grad + row * width, width))
            live[count++] = (uint32_t)row;
    if (count > 0 && 2 * count <= rows)
        sparse_backward(tape, node, live, count);
    else
        dense_backward(tape, node);
}

tp_tensor *tp_linear(tp_tape *tape, tp_tensor *x, tp_tensor *side, tp_tensor *weight,
                     tp_tensor *bias, bool relu)
{
    TP_EXPECT(tape, !side || tp_rows(side) == tp_rows(x), "linear: the inputs' rows differ");
    size_t inputs = tp_width(x), sides = side ? tp_width(side) : 0, outputs = tp_width(weight);
    TP_EXPECT(tape, tp_rows(weight) == inputs + sides && (!bias || tp_count(bias) == outputs),
              "linear: the weight or the bias does not fit the input");
    tp_tensor *out = tp_tensor_new(tape, tp_with_width(x->shape, outputs));
    if (!out)
        return NULL;
    tp_gemm(tape->kernels, (tp_product){tp_rows(x), outputs, inputs, tp_by_rows(x->data, inputs),
                                        tp_by_rows(weight->data, outputs), out->data, outputs,
                                        side ? side->data : NULL, sides,
                                        .bias = bias ? bias->data : NULL, .relu = relu});
    return tp_record(tape,
                     (tp_node){tp_linear_backward, out, {x, side, weight, bias}, .saved = &relu},
                     sizeof relu);
}
