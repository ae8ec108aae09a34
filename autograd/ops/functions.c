/* Functions of one tensor, element by element. */
#include <math.h>

#include "autograd/ops.h"
#include "core/random.h"

/* Defines name_of, from the value at x and the slope at x with its value y. Both may use the
 * constant c. */
#define FUNCTION(name, value, slope)                                                          \
    static void name##_backward(tp_tape *tape, const tp_node *node)                           \
    {                                                                                         \
        const float c = *(const float *)node->saved, *in = node->in[0]->data,                 \
                    *out = node->out->data;                                                   \
        float *grad = node->out->grad;                                                        \
        for (size_t i = 0, count = tp_count(node->out); i < count; i++) {                     \
            const float x = in[i], y = out[i];                                                \
            (void)x, (void)y, (void)c;                                                        \
            grad[i] *= (slope);                                                               \
        }                                                                                     \
        tp_grad_add(tape, node->in[0], grad);                                                 \
    }                                                                                         \
    static tp_tensor *name##_of(tp_tape *tape, tp_tensor *in, float c)                        \
    {                                                                                         \
        TP_EXPECT(tape, in, #name ": the input is missing");                                  \
        tp_tensor *out = tp_tensor_new(tape, in->shape);                                      \
        if (!out)                                                                             \
            return NULL;                                                                      \
        for (size_t i = 0, count = tp_count(in); i < count; i++) {                            \
            const float x = in->data[i];                                                      \
            out->data[i] = (value);                                                           \
        }                                                                                     \
        return tp_record(tape, (tp_node){name##_backward, out, {in}, .saved = &c}, sizeof c); \
    }

static float logistic(float x)
{
    return 1 / (1 + expf(-x));
}

static float normal_below(float x)
{
    return erfcf(-x * (float)M_SQRT1_2) / 2;
}

static float normal_density(float x)
{
    return expf(-x * x / 2) * (float)(M_2_SQRTPI * M_SQRT1_2 / 2);
}

/* clang-format off */
FUNCTION(exp, expf(x), y)
FUNCTION(log, logf(x), 1 / x)
FUNCTION(sqrt, sqrtf(x), y > 0 ? 0.5f / y : 0)
FUNCTION(abs, fabsf(x), (float)((x > 0) - (x < 0)))
FUNCTION(tanh, tanhf(x), 1 - y * y)
FUNCTION(sigmoid, logistic(x), y * (1 - y))
FUNCTION(softplus, fmaxf(x, 0) + log1pf(expf(-fabsf(x))), logistic(x))
FUNCTION(gelu, normal_below(x) * x, normal_below(x) + normal_density(x) * x)
FUNCTION(leaky_relu, (x > 0 ? 1 : c) * x, x > 0 ? 1 : c)
/* clang-format on */

tp_tensor *tp_exp(tp_tape *tape, tp_tensor *x)
{
    return exp_of(tape, x, 0);
}

tp_tensor *tp_log(tp_tape *tape, tp_tensor *x)
{
    return log_of(tape, x, 0);
}

tp_tensor *tp_sqrt(tp_tape *tape, tp_tensor *x)
{
    return sqrt_of(tape, x, 0);
}

tp_tensor *tp_abs(tp_tape *tape, tp_tensor *x)
{
    return abs_of(tape, x, 0);
}

tp_tensor *tp_tanh(tp_tape *tape, tp_tensor *x)
{
    return tanh_of(tape, x, 0);
}

tp_tensor *tp_sigmoid(tp_tape *tape, tp_tensor *x)
{
    return sigmoid_of(tape, x, 0);
}

tp_tensor *tp_softplus(tp_tape *tape, tp_tensor *x)
{
    return softplus_of(tape, x, 0);
}

tp_tensor *tp_gelu(tp_tape *tape, tp_tensor *x)
{
    return gelu_of(tape, x, 0);
}

tp_tensor *tp_leaky_relu(tp_tape *tape, tp_tensor *x, float slope)
{
    return leaky_relu_of(tape, x, slope);
}

static void relu_backward(tp_tape *tape, const tp_node *node)
{
    const tp_tensor *out = node->out;
    tape->kernels->bias_relu_backward(out->grad, NULL, out->data, 1, tp_count(out));
    tp_grad_pass_on(tape, node->in[0], node);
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

tp_tensor *tp_stop_gradient(tp_tape *tape, tp_tensor *x)
{
    TP_EXPECT(tape, x, "stop_gradient: the input is missing");
    return tp_constant(tape, x->shape, x->data);
}

tp_tensor *tp_dropout(tp_tape *tape, tp_tensor *x, float rate, uint64_t seed, size_t first_item)
{
    TP_EXPECT(tape, x && rate >= 0 && rate < 1, "dropout: needs an input, and a rate below one");
    if (!tape->training || rate == 0)
        return x;
    tp_tensor *kept = tp_tensor_new(tape, x->shape);
    const tp_random root = tp_random_seeded(seed);
    const size_t items = x->shape.size[0], size = tp_count(x) / items;
    for (size_t item = 0; kept && item < items; item++) {
        tp_random random = tp_random_fork(&root, first_item + item);
        for (size_t i = item * size; i < (item + 1) * size; i++)
            kept->data[i] = tp_random_uniform(&random, 0, 1) < rate ? 0 : 1 / (1 - rate);
    }
    return tp_times(tape, x, kept);
}
