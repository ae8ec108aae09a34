/* A batch shared among the ranks of the tape's team. Without a team, the share is the whole.
 *
 * Every rank ends with the same loss. The gradient that is wanted is the mean of the ranks', which
 * holds whether a layer saw a share or the whole batch. */
#ifndef TP_AUTOGRAD_SHARES_H
#define TP_AUTOGRAD_SHARES_H

#include "autograd/ops.h"
#include "autograd/parameters.h"

/* The items that this rank works on. One without any takes the first, to no effect. */
tp_stretch tp_share_of(const tp_team *team, size_t items);

/* [items, ...] -> [share, rest] */
tp_tensor *tp_take_share(tp_tape *tape, tp_tensor *x);
/* tp_sharded for this rank's share alone: shape [items, ...] -> [share, ...] */
tp_tensor *tp_sharded_share(tp_tape *tape, tp_shape shape, size_t per_shard,
                            tp_shard_function function, const void *user);
/* [share, ...] -> [items, ...] */
tp_tensor *tp_join_shares(tp_tape *tape, tp_tensor *share, size_t items);

/* The backward pass, after which every rank has the whole batch's gradients. */
void tp_backward_together(tp_tape *tape, tp_tensor *loss, tp_parameters *parameters);
/* Gives every rank the leader's numbers. */
tp_status tp_send_parameters(tp_team *team, tp_parameters *parameters);

#endif
