/* Losses over descriptors [2 * pairs, width]: the anchors, then their positives in the same order.
 * The index arrays must live until the backward pass. */
#ifndef TP_LAYERS_LOSSES_H
#define TP_LAYERS_LOSSES_H

#include "autograd/tape.h"

/* The mean of max(|a - p| - |a - n| + margin, 0). Anchor i's negative is positive negatives[i]. */
tp_tensor *tp_triplet_loss(tp_tape *tape, tp_tensor *descriptors, const uint32_t *negatives,
                           float margin);

/* Cross-entropy of finding each partner by dot product over temperature, both ways. Anchor i and
 * positive j are not held against each other where ignored[i * pairs + j], for i != j. */
tp_tensor *tp_infonce_loss(tp_tape *tape, tp_tensor *descriptors, const bool *ignored,
                           float temperature);

/* Not over descriptors: a row of `x` is some errors e, and then for each the logarithm s of how
 * sharp it was foretold to be. The mean over rows of the sum of |e| exp(s) - s, which is least
 * where exp(-s) is the mean of |e|. Errors count as no smaller than `floor`. */
tp_tensor *tp_laplace_loss(tp_tape *tape, tp_tensor *x, float floor);

#endif
