#include "autograd/gemm.h"
#include "autograd/ops.h"

enum { X, SIDE, WEIGHT, BIAS };

static void linear_backward(tp_tape *tape, const tp_node *node)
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
    return tp_record(tape, (tp_node){linear_backward, out, {x, side, weight, bias}, .saved = &relu},
                     sizeof relu);
}
