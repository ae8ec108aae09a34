#include "layers/mlp.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

tp_layer_name tp_name_within(const char *parent, const char *format, ...)
{
    tp_layer_name name;
    size_t used = (size_t)snprintf(name.text, sizeof name.text, "%.64s.", parent);
    va_list args;
    va_start(args, format);
    vsnprintf(name.text + used, sizeof name.text - used, format, args);
    va_end(args);
    return name;
}

tp_dense tp_dense_declare(tp_parameters *set, const char *name, size_t inputs, size_t outputs,
                          float gain)
{
    float spread = 1 / sqrtf((float)inputs);
    tp_dense dense;
    dense.weight = tp_parameters_declare(set, name, "weight", TP_SHAPE(inputs, outputs), TP_WEIGHT,
                                         (tp_start){0, gain * spread});
    dense.bias = tp_parameters_declare(set, name, "bias", TP_SHAPE(outputs), TP_OFFSET,
                                       (tp_start){0, spread / gain});
    return dense;
}

tp_tensor *tp_activate(tp_tape *tape, tp_tensor *x, tp_activation activation)
{
    static tp_tensor *(*const FUNCTIONS[])(tp_tape *, tp_tensor *) = {
        [TP_RELU] = tp_relu, [TP_GELU] = tp_gelu, [TP_TANH] = tp_tanh, [TP_SIGMOID] = tp_sigmoid};
    if (activation == TP_LEAKY_RELU)
        return tp_leaky_relu(tape, x, 0.2f);
    return activation == TP_PLAIN ? x : FUNCTIONS[activation](tape, x);
}

tp_tensor *tp_dense_forward(tp_tape *tape, tp_dense layer, tp_tensor *x, tp_tensor *side,
                            tp_activation activation)
{
    x = tp_linear(tape, x, side, layer.weight, layer.bias, activation == TP_RELU);
    return activation == TP_RELU ? x : tp_activate(tape, x, activation);
}

tp_norm tp_norm_declare(tp_parameters *set, const char *name, tp_norm_kind kind, size_t width)
{
    tp_norm norm = {.kind = kind};
    if (kind == TP_NORM_NONE)
        return norm;
    norm.gain =
        tp_parameters_declare(set, name, "gain", TP_SHAPE(width), TP_OFFSET, (tp_start){1, 0});
    norm.bias =
        tp_parameters_declare(set, name, "bias", TP_SHAPE(width), TP_OFFSET, (tp_start){0, 0});
    if (kind == TP_NORM_BATCH)
        norm.running = tp_parameters_declare(set, name, "running", TP_SHAPE(2, width), TP_STATISTIC,
                                             (tp_start){0, 0});
    return norm;
}

tp_tensor *tp_norm_forward(tp_tape *tape, const tp_norm *norm, tp_tensor *x)
{
    if (norm->kind == TP_NORM_LAYER)
        return tp_layer_norm(tape, x, norm->gain, norm->bias);
    if (norm->kind == TP_NORM_GROUP)
        return tp_group_norm(tape, x, norm->gain, norm->bias, norm->groups);
    if (norm->kind == TP_NORM_BATCH && tp_is_frozen(norm->running))
        return tp_frozen_batch_norm(tape, x, norm->gain, norm->bias, norm->running);
    if (norm->kind == TP_NORM_BATCH)
        return tp_batch_norm(tape, x, norm->gain, norm->bias, norm->running);
    return x;
}
