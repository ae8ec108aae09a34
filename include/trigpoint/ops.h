/* The operators. Arrays that one is given must live until the backward pass. */
#ifndef TRIGPOINT_OPS_H
#define TRIGPOINT_OPS_H

#include "trigpoint/tape.h"

TP_BEGIN_PUBLIC

/* Element by element. Two inputs broadcast as in NumPy. */
tp_tensor *tp_plus(tp_tape *tape, tp_tensor *a, tp_tensor *b);
tp_tensor *tp_minus(tp_tape *tape, tp_tensor *a, tp_tensor *b);
tp_tensor *tp_times(tp_tape *tape, tp_tensor *a, tp_tensor *b);
tp_tensor *tp_divide(tp_tape *tape, tp_tensor *a, tp_tensor *b);
tp_tensor *tp_plus_number(tp_tape *tape, tp_tensor *x, float term);
tp_tensor *tp_times_number(tp_tape *tape, tp_tensor *x, float factor);
tp_tensor *tp_relu(tp_tape *tape, tp_tensor *x);
tp_tensor *tp_leaky_relu(tp_tape *tape, tp_tensor *x, float slope);
tp_tensor *tp_exp(tp_tape *tape, tp_tensor *x);
tp_tensor *tp_log(tp_tape *tape, tp_tensor *x);
tp_tensor *tp_sqrt(tp_tape *tape, tp_tensor *x); /* its gradient at zero is zero */
tp_tensor *tp_abs(tp_tape *tape, tp_tensor *x);
tp_tensor *tp_tanh(tp_tape *tape, tp_tensor *x);
tp_tensor *tp_sigmoid(tp_tape *tape, tp_tensor *x);
tp_tensor *tp_softplus(tp_tape *tape, tp_tensor *x);
tp_tensor *tp_gelu(tp_tape *tape, tp_tensor *x); /* exact, by the error function */
/* The same numbers, as a constant. */
tp_tensor *tp_stop_gradient(tp_tape *tape, tp_tensor *x);
/* In training, zeroes this share of the numbers and scales up the rest. Which ones depends on the
 * seed and the item alone: the first axis counts items from `first_item`. */
tp_tensor *tp_dropout(tp_tape *tape, tp_tensor *x, float rate, uint64_t seed, size_t first_item);

/* Along an axis. Those that reduce it keep it, at size one. */
tp_tensor *tp_sum(tp_tape *tape, tp_tensor *x, size_t axis);
tp_tensor *tp_max(tp_tape *tape, tp_tensor *x, size_t axis);
tp_tensor *tp_mean(tp_tape *tape, tp_tensor *x, size_t axis);
tp_tensor *tp_logsumexp(tp_tape *tape, tp_tensor *x, size_t axis);
tp_tensor *tp_softmax(tp_tape *tape, tp_tensor *x, size_t axis);
/* The `count` largest, in falling order. Unless it is NULL, `places` gets where along the axis
 * each of them stood. */
tp_tensor *tp_top_k(tp_tape *tape, tp_tensor *x, size_t axis, size_t count,
                    const uint32_t **places);

/* `ignored` has a flag for each number of x. Where a whole line is ignored, the max is -FLT_MAX and
 * the softmax is zero. */
tp_tensor *tp_masked_fill(tp_tape *tape, tp_tensor *x, const bool *ignored, float value);
tp_tensor *tp_masked_max(tp_tape *tape, tp_tensor *x, const bool *ignored, size_t axis);
tp_tensor *tp_masked_softmax(tp_tape *tape, tp_tensor *x, const bool *ignored, size_t axis);
/* Adds each row to the one that `segments` gives for it. [..., width] -> [count, width] */
tp_tensor *tp_segment_sum(tp_tape *tape, tp_tensor *x, const uint32_t *segments, size_t count);

tp_tensor *tp_reshape(tp_tape *tape, tp_tensor *x, tp_shape shape);
/* [items, ...] -> [items, rest] */
tp_tensor *tp_flatten(tp_tape *tape, tp_tensor *x);
/* Swaps the last two axes. */
tp_tensor *tp_transpose(tp_tape *tape, tp_tensor *x);
/* Axis i of the result is axes[i] of x. */
tp_tensor *tp_permute(tp_tape *tape, tp_tensor *x, const size_t *axes);
/* Joins along the last axis. */
tp_tensor *tp_concat(tp_tape *tape, tp_tensor *a, tp_tensor *b);
/* `count` entries of the last axis, from `first` on. */
tp_tensor *tp_columns(tp_tape *tape, tp_tensor *x, size_t first, size_t count);
/* [..., width] -> [count, width] */
tp_tensor *tp_gather(tp_tape *tape, tp_tensor *x, const uint32_t *rows, size_t count);

/* relu?([x side] weight + bias), with x [..., in] and weight [in + side's width,
 * out]. `side` and `bias` may be NULL. */
tp_tensor *tp_linear(tp_tape *tape, tp_tensor *x, tp_tensor *side, tp_tensor *weight,
                     tp_tensor *bias, bool relu);

/* A product for each item. [..., m, k] and [..., k, n] -> [..., m, n] */
tp_tensor *tp_matmul(tp_tape *tape, tp_tensor *a, tp_tensor *b);

/* Scaled dot-product attention, in which each head has its own stretch of the columns.
 * queries [items, m, width], keys and values [items, n, width] -> [items, m, width] */
tp_tensor *tp_multi_head_attention(tp_tape *tape, tp_tensor *queries, tp_tensor *keys,
                                   tp_tensor *values, size_t heads);

/* A convolution that wraps round, with an odd number of taps, `dilation` sectors apart. `bias` may
 * be NULL. x [items, sectors, in] and weight [taps * in, out] -> [items, sectors, out] */
tp_tensor *tp_convolve_circle(tp_tape *tape, tp_tensor *x, tp_tensor *weight, tp_tensor *bias,
                              size_t dilation, bool relu);

/* The max over rows of x weight + bias. [items, rows, in] -> [items, out] */
tp_tensor *tp_linear_max(tp_tape *tape, tp_tensor *x, tp_tensor *weight, tp_tensor *bias);

/* A 3D convolution without padding. x [items, side^3, in], with the cells in the
 * order z, y, x, and weight [kernel^3 * in, out] -> [items, across^3, out]. `bias` may be NULL. */
typedef struct {
    size_t side, kernel, stride;
} tp_windows;
static inline size_t tp_windows_across(tp_windows windows)
{
    return (windows.side - windows.kernel) / windows.stride + 1;
}
tp_tensor *tp_convolve(tp_tape *tape, tp_tensor *x, tp_tensor *weight, tp_tensor *bias,
                       tp_windows windows, bool relu);

/* Each centre's mean of its neighbours' values, weighted per channel by the
 * softmax of their scores, plus `bias` (may be NULL).
 * [groups * nodes, channels] -> [groups, centres, channels] */
tp_tensor *tp_attend(tp_tape *tape, tp_tensor *scores, tp_tensor *values, tp_tensor *bias,
                     tp_graph graph);

/* For each column of scores, the mean of the rows of values, weighted by the
 * column's softmax. [items, rows, columns] and [items, rows, width] -> [items, columns, width] */
tp_tensor *tp_soft_pool(tp_tape *tape, tp_tensor *scores, tp_tensor *values);

/* Euclidean distances, from each row of a to each row of b in the same group.
 * [groups, m, width] and [groups, n, width] -> [groups, m, n] */
tp_tensor *tp_distances(tp_tape *tape, tp_tensor *a, tp_tensor *b);

/* Normalisation. All work on the last axis. */
tp_tensor *tp_layer_norm(tp_tape *tape, tp_tensor *x, tp_tensor *gain, tp_tensor *bias);
/* Over all of an item's rows, in each of `groups` stretches of the columns. */
tp_tensor *tp_group_norm(tp_tape *tape, tp_tensor *x, tp_tensor *gain, tp_tensor *bias,
                         size_t groups);
/* `running` [2, width] holds the mean and variance. Training updates it; inference uses it.
 * All zeros stand for "not yet measured": the first batch then replaces them outright. */
tp_tensor *tp_batch_norm(tp_tape *tape, tp_tensor *x, tp_tensor *gain, tp_tensor *bias,
                         tp_tensor *running);
/* x / |x| */
tp_tensor *tp_unit_length(tp_tape *tape, tp_tensor *x);
/* x |x| / (1 + |x|^2) */
tp_tensor *tp_squash(tp_tape *tape, tp_tensor *x);

/* A matrix per input capsule: x [items, inputs, in] and weight [inputs, in, width, capsules]
 * -> [items, inputs, width, capsules] */
tp_tensor *tp_votes(tp_tape *tape, tp_tensor *x, tp_tensor *weight);
/* Routing by agreement: [items, inputs, width, capsules] -> [items, capsules, width] */
tp_tensor *tp_route(tp_tape *tape, tp_tensor *votes, size_t iterations);

/* The mean over the rows of minus the logarithm of the softmax at that row's label. */
tp_tensor *tp_cross_entropy(tp_tape *tape, tp_tensor *logits, const uint32_t *labels);

/* Losses over descriptors [2 * pairs, width]: the anchors, then their positives in order. */

/* The mean of max(|a - p| - |a - n| + margin, 0). Anchor i's negative is positive negatives[i]. */
tp_tensor *tp_triplet_loss(tp_tape *tape, tp_tensor *descriptors, const uint32_t *negatives,
                           float margin);

/* Cross-entropy of finding each partner by dot product over temperature, both ways. Anchor i and
 * positive j are not held against each other where ignored[i * pairs + j], for i != j. `ignored`
 * may be NULL. */
tp_tensor *tp_infonce_loss(tp_tape *tape, tp_tensor *descriptors, const bool *ignored,
                           float temperature);

TP_END_PUBLIC

#endif
