/* A network of your own: its named weights, a check of its gradients, training, and its file. */
#ifndef TRIGPOINT_NETWORK_H
#define TRIGPOINT_NETWORK_H

#include "trigpoint/ops.h"

TP_BEGIN_PUBLIC

/* Owns the weights. Any number of threads may run it for inference, each on a tape of its own. */
typedef struct tp_network tp_network;

/* The seed gives the starting weights. */
tp_status tp_network_new(tp_network **network, uint64_t seed, tp_context *ctx);
void tp_network_delete(tp_network *network);

/* Adds a tensor that starts uniform in mean +- spread. Its name is new to the network, and made of
 * a letter, and then letters, digits, '.', '_' or '-'. */
tp_status tp_network_add(tp_tensor **tensor, tp_network *network, const char *name, tp_shape shape,
                         tp_parameter_role role, float mean, float spread, tp_context *ctx);
/* Adds "name.weight" and "name.bias", for tp_linear. */
tp_status tp_network_add_dense(tp_dense *dense, tp_network *network, const char *name,
                               size_t inputs, size_t outputs, tp_context *ctx);

/* Runs the network on the batch of this step, and gives the loss: a tensor of one number. */
typedef tp_tensor *tp_loss(tp_tape *tape, void *user, size_t step);

/* Compares each weight's gradient at step 0 with finite differences, so keep that batch small and
 * the same on every call. Fails with TP_ERROR_NUMERIC, and names a weight that disagrees or that
 * the loss does not use. Weights stay as they were; running statistics move, as in training. */
tp_status tp_network_check_gradients(tp_network *network, tp_loss *loss, void *user,
                                     tp_context *ctx);

/* Zero all that you do not set. */
typedef struct {
    size_t steps;
    double learning_rate; /* at first; it falls linearly to zero */
    double weight_decay;
    double clip_norm; /* the longest gradient; 0 for any */
    uint64_t reserved[8];
} tp_training;

/* By AdamW, which starts afresh on each call. `last_loss` may be NULL. After a failure, among them
 * a loss that is not finite, the weights are those of the last good step. */
tp_status tp_network_train(double *last_loss, tp_network *network, tp_loss *loss, void *user,
                           const tp_training *training, tp_context *ctx);

/* A safetensors file, which appears whole or not at all. */
tp_status tp_network_save(const char *path, const tp_network *network, tp_context *ctx);
/* Into a network with the same names and shapes. A failure leaves its weights as they were. */
tp_status tp_network_load(tp_network *network, const char *path, tp_context *ctx);

TP_END_PUBLIC

#endif
