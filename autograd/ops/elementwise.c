#include "autograd/ops.h"

typedef enum { PLUS, MINUS, TIMES } operation;

/* The size of `shape` along the axis `back` places before its last; one beyond its rank. */
static size_t size_from_end(tp_shape shape, size_t back)
{
    return back < shape.rank ? shape.size[shape.rank - 1 - back] : 1;
}

/* The element of `t` that is broadcast to element `index` of `out`. */
static size_t source_index(const tp_tensor *t, const tp_tensor *out, size_t index)
{
    size_t source = 0, stride = 1;
    for (size_t back = 0; back < t->shape.rank; back++) {
        size_t size = size_from_end(t->shape, back), out_size = size_from_end(out->shape, back);
        source += size == 1 ? 0 : index % out_size * stride;
        index /= out_size;
        stride *= size;
    }
    return source;
}

static void binary_backward(tp_tape *tape, const tp_node *node)
{
    operation op = *(const operation *)node->saved;
    tp_tensor *a = node->in[0], *b = node->in[1], *out = node->out;
    float *a_grad = tp_grad(tape, a), *b_grad = tp_grad(tape, b);
    for (size_t i = 0, count = tp_count(out); i < count; i++) {
        size_t j = source_index(a, out, i), k = source_index(b, out, i);
        float g = out->grad[i];
        if (a_grad)
            a_grad[j] += op == TIMES ? g * b->data[k] : g;
        if (b_grad)
            b_grad[k] += op == TIMES ? g * a->data[j] : op == MINUS ? -g : g;
    }
}

static tp_tensor *binary(tp_tape *tape, tp_tensor *a, tp_tensor *b, operation op)
{
    TP_EXPECT(tape, a && b, "an operand is missing");
    tp_shape shape = {.rank = TP_MAX(a->shape.rank, b->shape.rank)};
    for (size_t back = 0; back < shape.rank; back++) {
        size_t m = size_from_end(a->shape, back), n = size_from_end(b->shape, back);
        TP_EXPECT(tape, m == n || m == 1 || n == 1, "the operands' shapes do not broadcast");
        shape.size[shape.rank - 1 - back] = TP_MAX(m, n);
    }
    tp_tensor *out = tp_tensor_new(tape, shape);
    if (!out)
        return NULL;
    for (size_t i = 0, count = tp_count(out); i < count; i++) {
        float x = a->data[source_index(a, out, i)], y = b->data[source_index(b, out, i)];
        out->data[i] = op == TIMES ? x * y : op == MINUS ? x - y : x + y;
    }
    return tp_record(tape, (tp_node){binary_backward, out, {a, b}, .saved = &op}, sizeof op);
}

tp_tensor *tp_plus(tp_tape *tape, tp_tensor *a, tp_tensor *b)
{
    return binary(tape, a, b, PLUS);
}

tp_tensor *tp_minus(tp_tape *tape, tp_tensor *a, tp_tensor *b)
{
    return binary(tape, a, b, MINUS);
}

tp_tensor *tp_times(tp_tape *tape, tp_tensor *a, tp_tensor *b)
{
    return binary(tape, a, b, TIMES);
}

tp_tensor *tp_times_number(tp_tape *tape, tp_tensor *x, float factor)
{
    tp_tensor *number = tp_tensor_new(tape, TP_SHAPE(1));
    if (number)
        number->data[0] = factor;
    return tp_times(tape, x, number);
}

static void relu_backward(tp_tape *tape, const tp_node *node)
{
    const tp_tensor *out = node->out;
    tape->kernels->bias_relu_backward(out->grad, NULL, out->data, 1, tp_count(out));
    tp_grad_add(tape, node->in[0], out->grad);
}

tp_tensor *tp_relu(tp_tape *tape, tp_tensor *x)
{
    TP_EXPECT(tape, x, "relu: the input is missing");
    tp_tensor *out = tp_tensor_new(tape, x->shape);
    if (!out)
        return NULL;
    for (size_t i = 0, count = tp_count(x); i < count; i++)
        out->data[i] = x->data[i] < 0 ? 0 : x->data[i];
    return tp_record(tape, (tp_node){relu_backward, out, .in = {x}}, 0);
}
