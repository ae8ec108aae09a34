/* Graph attention convolution: equations 1 to 3 of the GACM paper.
 *
 * The paper scores an edge by a linear map of its differences in position and features. The
 * centre's share of that is the same on all its edges and cancels in the softmax, so each node is
 * scored once, from its own position and features. */
#ifndef TP_LAYERS_GRAPH_ATTENTION_H
#define TP_LAYERS_GRAPH_ATTENTION_H

#include "layers/mlp.h"

enum { TP_POSITION_WIDTH = 3 };

typedef struct {
    tp_mlp mlp;
    bool mlp_sees_positions;
    tp_tensor *alpha, *offset; /* the paper's attention matrix, and its b */
    tp_norm norm;
} tp_graph_attention;

/* `mlp.inputs` does not count the positions. */
tp_graph_attention tp_graph_attention_declare(tp_parameters *set, const char *name,
                                              tp_mlp_shape mlp, bool mlp_sees_positions,
                                              tp_norm_kind norm);

/* The weight that gives the scores. One serves all the shards of a batch. */
tp_tensor *tp_graph_attention_scorer(tp_tape *tape, const tp_graph_attention *layer);

/* features [groups * nodes, inputs], positions [groups * nodes, 3] -> [groups, centres, outputs] */
tp_tensor *tp_graph_attention_forward(tp_tape *tape, const tp_graph_attention *layer,
                                      tp_tensor *scorer, tp_tensor *features, tp_tensor *positions,
                                      tp_graph graph);

#endif
