/* Runs a built network, in the phases of builder.h. */
#ifndef TP_LAYERS_FORWARD_H
#define TP_LAYERS_FORWARD_H
#include "layers/builder.h"

/* Fills `outputs`, each [patches, ...], and returns the first. One of the pose block is NULL. Of a
 * team's ranks each works on its share of the patches, and all get the whole outputs. */
tp_tensor *tp_net_forward(tp_tensor **outputs, tp_tape *tape, const tp_block_net *net,
                          tp_patches patches);

/* An output of the patch network's pose block, for these pairs. */
tp_tensor *tp_net_forward_pairs(tp_tape *tape, const tp_block_net *net, const tp_block *output,
                                const tp_paired_side sides[2]);

#endif
