/* The losses. Those over descriptors are declared in trigpoint/ops.h. */
#ifndef TP_LAYERS_LOSSES_H
#define TP_LAYERS_LOSSES_H

#include "autograd/ops.h"

/* A row of `x` is some errors e, and then for each the logarithm s of how
 * sharp it was foretold to be. The mean over rows of the sum of |e| exp(s) - s, which is least
 * where exp(-s) is the mean of |e|. Errors count as no smaller than `floor`. */
tp_tensor *tp_laplace_loss(tp_tape *tape, tp_tensor *x, float floor);

typedef struct {
    const bool *same_place; /* [anchors, positives]: these are no negatives */
    /* By how many sectors each positive is turned from its anchor, and a turn too near that to
     * count as wrong. */
    const uint32_t *right_turns, *ignored_turns;
} tp_ring_labels;

/* The cross-entropy of finding each partner and its turn by dot product, both ways. `rings` is
 * [anchors and then positives, sectors, channels]. */
tp_tensor *tp_ring_loss(tp_tape *tape, tp_tensor *rings, const tp_ring_labels *labels,
                        float temperature);

/* A loss whose gradient with respect to `x` is known already, and lasts as long as the tape's
 * tensors. */
tp_tensor *tp_record_loss(tp_tape *tape, tp_tensor *x, double loss, const float *gradient);

#endif
