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

/* Without a last ReLU, scores = (hidden W + b) alpha. The softmax ignores b alpha, and hidden is
 * narrower than the values and half zero, so hidden (W alpha) is the cheaper way. */
static bool folds(const tp_graph_attention *layer)
{
    const tp_mlp_shape *mlp = &layer->mlp.shape;
    return !mlp->last_relu && mlp->depth > 1 && mlp->hidden <= mlp->outputs;
}

tp_tensor *tp_graph_attention_scorer(tp_tape *tape, const tp_graph_attention *layer)
{
    if (!folds(layer))
        return layer->alpha;
    const size_t width = layer->mlp.shape.outputs;
    tp_tensor *of_values = tp_rows_from(tape, layer->alpha, 0, width);
    tp_tensor *of_positions = tp_rows_from(tape, layer->alpha, width, TP_POSITION_WIDTH);
    tp_tensor *of_hidden = tp_linear(tape, layer->mlp.layers[layer->mlp.shape.depth - 1].weight,
                                     NULL, of_values, NULL, false);
    tp_tensor *stacked =
        tp_concat(tape, tp_reshape(tape, of_hidden, TP_SHAPE(layer->mlp.shape.hidden * width)),
                  tp_reshape(tape, of_positions, TP_SHAPE(TP_POSITION_WIDTH * width)));
    return tp_reshape(tape, stacked, TP_SHAPE(layer->mlp.shape.hidden + TP_POSITION_WIDTH, width));
}

tp_tensor *tp_graph_attention_forward(tp_tape *tape, const tp_graph_attention *layer,
                                      tp_tensor *scorer, tp_tensor *features, tp_tensor *positions,
                                      tp_graph graph)
{
    tp_tensor *hidden;
    tp_tensor *values = tp_mlp_forward_keeping(&hidden, tape, &layer->mlp, features,
                                               layer->mlp_sees_positions ? positions : NULL);
    tp_tensor *scores =
        tp_linear(tape, folds(layer) ? hidden : values, positions, scorer, NULL, false);
    return tp_norm_forward(tape, &layer->norm,
                           tp_attend(tape, scores, values, layer->offset, graph));
}
