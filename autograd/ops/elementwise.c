/* Arithmetic on two tensors, which broadcast. */
#include "autograd/ops.h"

#include "core/clones.h"

typedef enum { PLUS, MINUS, TIMES, DIVIDE } operation;

/* The output as lines along which each input either advances or stands still. Axis 0 is the last;
 * neighbouring axes that both inputs pass alike are merged. */
typedef struct {
    operation op;
    size_t size[TP_MAX_RANK], step[2][TP_MAX_RANK];
} walk;

/* The size of `shape` along the axis `back` places before its last; one beyond its rank. */
static size_t size_from_end(tp_shape shape, size_t back)
{
    return back < shape.rank ? shape.size[shape.rank - 1 - back] : 1;
}

bool tp_broadcast(tp_shape *out, tp_shape a, tp_shape b)
{
    *out = (tp_shape){.rank = TP_MAX(a.rank, b.rank)};
    for (size_t back = 0; back < out->rank; back++) {
        const size_t m = size_from_end(a, back), n = size_from_end(b, back);
        if (m != n && m != 1 && n != 1)
            return false;
        out->size[out->rank - 1 - back] = TP_MAX(m, n);
    }
    return true;
}

static walk plan_walk(operation op, tp_shape out, tp_shape a, tp_shape b)
{
    walk w = {op, .size = {1, 1, 1, 1}};
    size_t axes = 0, passed[2] = {1, 1};
    for (size_t back = 0; back < out.rank; back++) {
        const size_t size = size_from_end(out, back),
                     own[2] = {size_from_end(a, back), size_from_end(b, back)};
        if (size == 1)
            continue;
        if (!axes || (own[0] > 1) != (w.step[0][axes - 1] > 0) ||
            (own[1] > 1) != (w.step[1][axes - 1] > 0)) {
            for (size_t i = 0; i < 2; i++)
                w.step[i][axes] = own[i] > 1 ? passed[i] : 0;
            axes++;
        }
        w.size[axes - 1] *= size;
        passed[0] *= own[0], passed[1] *= own[1];
    }
    return w;
}

static size_t line_start(const walk *w, size_t input, size_t line)
{
    size_t start = 0;
    for (size_t axis = 1; axis < TP_MAX_RANK && line; line /= w->size[axis++])
        start += line % w->size[axis] * w->step[input][axis];
    return start;
}

/* Runs the statement for each k of a line, where the inputs are at i and j. Two inputs that both
 * advance get a loop of their own, which the compiler makes into vectors. */
#define ALONG(w, statement)                                                   \
    do {                                                                      \
        if ((w)->step[0][0] && (w)->step[1][0])                               \
            for (size_t k = 0, i = 0, j = 0; k < (w)->size[0]; k++, i++, j++) \
                (statement);                                                  \
        else                                                                  \
            for (size_t k = 0, i = 0, j = 0; k < (w)->size[0];                \
                 k++, i += (w)->step[0][0], j += (w)->step[1][0])             \
                (statement);                                                  \
    } while (0)

TP_CLONED static void line_forward(float *out, const walk *w, const float *a, const float *b)
{
    if (w->op == PLUS)
        ALONG(w, out[k] = a[i] + b[j]);
    else if (w->op == MINUS)
        ALONG(w, out[k] = a[i] - b[j]);
    else if (w->op == TIMES)
        ALONG(w, out[k] = a[i] * b[j]);
    else
        ALONG(w, out[k] = a[i] / b[j]);
}

static void first_backward(float *grad, const walk *w, const float *g, const float *b)
{
    if (w->op == TIMES)
        ALONG(w, grad[i] += g[k] * b[j]);
    else if (w->op == DIVIDE)
        ALONG(w, grad[i] += g[k] / b[j]);
    else
        ALONG(w, grad[i] += g[k]);
}

static void second_backward(float *grad, const walk *w, const float *g, const float *a,
                            const float *b)
{
    const float sign = w->op == MINUS ? -1 : 1;
    if (w->op == TIMES)
        ALONG(w, grad[j] += g[k] * a[i]);
    else if (w->op == DIVIDE)
        ALONG(w, grad[j] -= g[k] * (a[i] / b[j]) / b[j]);
    else
        ALONG(w, grad[j] += sign * g[k]);
}

static void binary_backward(tp_tape *tape, const tp_node *node)
{
    const walk *w = node->saved;
    tp_tensor *a = node->in[0], *b = node->in[1];
    if (w->op == PLUS && tp_count(a) == tp_count(node->out) && tp_count(b) == tp_count(a)) {
        tp_grad_add(tape, a, node->out->grad);
        tp_grad_pass_on(tape, b, node);
        return;
    }
    float *a_grad = tp_grad(tape, a), *b_grad = tp_grad(tape, b);
    for (size_t line = 0, lines = tp_count(node->out) / w->size[0]; line < lines; line++) {
        const size_t i = line_start(w, 0, line), j = line_start(w, 1, line);
        const float *g = node->out->grad + line * w->size[0];
        if (a_grad)
            first_backward(a_grad + i, w, g, b->data + j);
        if (b_grad)
            second_backward(b_grad + j, w, g, a->data + i, b->data + j);
    }
}

static tp_tensor *binary(tp_tape *tape, tp_tensor *a, tp_tensor *b, operation op)
{
    tp_shape shape;
    TP_EXPECT(tape, a && b, "an operand is missing");
    TP_EXPECT(tape, tp_broadcast(&shape, a->shape, b->shape),
              "the operands' shapes do not broadcast");
    tp_tensor *out = tp_tensor_new(tape, shape);
    if (!out)
        return NULL;
    const walk w = plan_walk(op, shape, a->shape, b->shape);
    for (size_t line = 0, count = tp_count(out); line * w.size[0] < count; line++)
        line_forward(out->data + line * w.size[0], &w, a->data + line_start(&w, 0, line),
                     b->data + line_start(&w, 1, line));
    return tp_record(tape, (tp_node){binary_backward, out, {a, b}, .saved = &w}, sizeof w);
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

tp_tensor *tp_divide(tp_tape *tape, tp_tensor *a, tp_tensor *b)
{
    return binary(tape, a, b, DIVIDE);
}

static tp_tensor *number(tp_tape *tape, float value)
{
    tp_tensor *t = tp_tensor_new(tape, TP_SHAPE(1));
    if (t)
        t->data[0] = value;
    return t;
}

tp_tensor *tp_plus_number(tp_tape *tape, tp_tensor *x, float term)
{
    return tp_plus(tape, x, number(tape, term));
}

tp_tensor *tp_times_number(tp_tape *tape, tp_tensor *x, float factor)
{
    return tp_times(tape, x, number(tape, factor));
}
