/* The losses. Those over descriptors are declared in trigpoint/ops.h. */
#ifndef TP_LAYERS_LOSSES_H
#define TP_LAYERS_LOSSES_H

#include "autograd/ops.h"

/* A row of `x` is some errors e, and then for each the logarithm s of how
 * sharp it was foretold to be. The mean over rows of the sum of |e| exp(s) - s, which is least
 * where exp(-s) is the mean of |e|. Errors count as no smaller than `floor`. */
tp_tensor *tp_laplace_loss(tp_tape *tape, tp_tensor *x, float floor);

#endif
