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

tp_mlp tp_mlp_declare(tp_parameters *set, const char *name, tp_mlp_shape shape)
{
    tp_mlp mlp = {.shape = shape};
    for (size_t i = 0; i < shape.depth; i++)
        mlp.layers[i] = tp_dense_declare(
            set, tp_name_within(name, "%zu", i).text, i == 0 ? shape.inputs : shape.hidden,
            i + 1 == shape.depth ? shape.outputs : shape.hidden, shape.gain);
    return mlp;
}

tp_mlp tp_mlp_declare_widths(tp_parameters *set, const char *name, size_t inputs,
                             const size_t *widths, size_t depth, float gain)
{
    tp_mlp mlp = {.shape = {inputs, 0, widths[depth - 1], depth, true, gain}};
    for (size_t i = 0; i < depth; i++)
        mlp.layers[i] = tp_dense_declare(set, tp_name_within(name, "%zu", i).text,
                                         i == 0 ? inputs : widths[i - 1], widths[i], gain);
    return mlp;
}

tp_tensor *tp_mlp_forward(tp_tape *tape, const tp_mlp *mlp, tp_tensor *x, tp_tensor *side)
{
    return tp_mlp_forward_keeping(&(tp_tensor *){NULL}, tape, mlp, x, side);
}

tp_tensor *tp_mlp_forward_keeping(tp_tensor **hidden, tp_tape *tape, const tp_mlp *mlp,
                                  tp_tensor *x, tp_tensor *side)
{
    *hidden = x;
    for (size_t i = 0; i < mlp->shape.depth; i++)
        x = tp_linear(tape, *hidden = x, i == 0 ? side : NULL, mlp->layers[i].weight,
                      mlp->layers[i].bias, i + 1 < mlp->shape.depth || mlp->shape.last_relu);
    return x;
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
    if (norm->kind == TP_NORM_BATCH)
        return tp_batch_norm(tape, x, norm->gain, norm->bias, norm->running);
    return x;
}
