/* The operators that are not public. Those here and in trigpoint/ops.h are written in ops/, and
 * each has a row in tests/autograd/test_gradients.c. */
#ifndef TP_AUTOGRAD_OPS_H
#define TP_AUTOGRAD_OPS_H

#include "autograd/tape.h"
#include "trigpoint/ops.h"

/* The shape that two broadcast to; false if there is none. */
bool tp_broadcast(tp_shape *out, tp_shape a, tp_shape b);

/* For an operator that is tp_linear of something that it does not keep. The node is as tp_linear's:
 * x, side, weight and bias, with `relu` saved. */
void tp_linear_backward(tp_tape *tape, const tp_node *node);

/* tp_batch_norm as in inference, on a tape of either kind. */
tp_tensor *tp_frozen_batch_norm(tp_tape *tape, tp_tensor *x, tp_tensor *gain, tp_tensor *bias,
                                const tp_tensor *running);

/* `count` entries of the first axis, from `first` on. */
tp_tensor *tp_rows_from(tp_tape *tape, tp_tensor *x, size_t first, size_t count);

/* Turns each set of points about z, so that its heading (cosine, sine) becomes the x
 * axis. [items, points, 3] and [items, 2] -> [items, points, 3] */
tp_tensor *tp_turn(tp_tape *tape, tp_tensor *points, tp_tensor *headings);

/* Runs `function` on every `per_shard` items, each shard whole on one thread so that
 * it stays in cache, and stacks the results. `shape` is that of the stack, with items first.
 * A shard may use any tensor from outside; gradients are summed in the order of the shards.
 * The ranks of a team each run the shards of their share. */
typedef tp_tensor *(*tp_shard_function)(tp_tape *shard, const void *user, size_t first,
                                        size_t count);
tp_tensor *tp_sharded(tp_tape *tape, tp_shape shape, size_t per_shard, tp_shard_function function,
                      const void *user);

#endif
