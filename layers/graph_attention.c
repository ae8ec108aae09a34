#include "layers/graph_attention.h"

#include <math.h>

tp_graph_attention tp_graph_attention_declare(tp_parameters *set, const char *name,
                                              tp_mlp_shape mlp, bool mlp_sees_positions,
                                              tp_norm_kind norm)
{
    size_t width = mlp.outputs, scored = width + TP_POSITION_WIDTH;
    mlp.inputs += mlp_sees_positions ? TP_POSITION_WIDTH : 0;
    tp_graph_attention layer = {.mlp_sees_positions = mlp_sees_positions};
    layer.mlp = tp_mlp_declare(set, tp_name_within(name, "mlp").text, mlp);
    layer.alpha = tp_parameters_declare(set, name, "alpha", TP_SHAPE(scored, width), TP_WEIGHT,
                                        (tp_start){0, 1 / sqrtf((float)scored)});
    layer.offset =
        tp_parameters_declare(set, name, "offset", TP_SHAPE(width), TP_OFFSET, (tp_start){0, 0});
    layer.norm = tp_norm_declare(set, tp_name_within(name, "norm").text, norm, width);
    return layer;
}

tp_tensor *tp_graph_attention_forward(tp_tape *tape, const tp_graph_attention *layer,
                                      tp_tensor *features, tp_tensor *positions, tp_graph graph)
{
    tp_tensor *values =
        tp_mlp_forward(tape, &layer->mlp, features, layer->mlp_sees_positions ? positions : NULL);
    tp_tensor *scores = tp_linear(tape, values, positions, layer->alpha, NULL, false);
    return tp_norm_forward(tape, &layer->norm,
                           tp_attend(tape, scores, values, layer->offset, graph));
}
