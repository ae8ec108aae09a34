/* Checks a backward pass against finite differences. */
#ifndef TP_AUTOGRAD_GRADIENT_CHECK_H
#define TP_AUTOGRAD_GRADIENT_CHECK_H

#include "autograd/parameters.h"
#include "autograd/tape.h"

/* The same numbers in, the same numbers out. The output may have any shape. */
typedef struct {
    tp_tensor *(*forward)(tp_tape *tape, void *user);
    void *user;
    tp_tape *tape; /* for training */
} tp_function;

/* Adds to the inputs the gradient of a fixed weighted sum of the output. Gives the output. */
tp_status tp_probe_gradient(tp_tensor **out, const tp_function *function, tp_context *ctx);

/* Tries some two dozen numbers of each tensor that needs a gradient, and leaves them as they were.
 * Fails with TP_ERROR_NUMERIC, and names the first that disagrees. */
tp_status tp_check_gradients(const tp_function *function, tp_parameters *inputs, tp_context *ctx);

#endif
