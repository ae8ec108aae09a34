/* The weighted sum of the losses that a config lists, over a network's outputs. */
#ifndef TP_LAYERS_LOSS_LIST_H
#define TP_LAYERS_LOSS_LIST_H
#include "layers/builder.h"

/* A zeroed list is empty. */
typedef struct {
    tp_block_list losses; /* those that count */
    const tp_block_net *net;
    bool needs_poses;
} tp_loss_list;

/* It lives in the arena, and borrows the keys and the network. */
tp_status tp_build_losses(tp_loss_list *list, tp_arena *arena, tp_open_keys keys,
                          const tp_block_net *net, tp_context *ctx);
/* Adds them to `sum`, which may be NULL. `outputs` are those of tp_net_forward. */
tp_tensor *tp_add_losses(tp_tape *tape, tp_tensor *sum, const tp_loss_list *list,
                         tp_tensor *const *outputs, const tp_pair_batch *batch, uint64_t seed);

#endif
