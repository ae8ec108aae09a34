/* The training loop of every network: steps, validation, progress, the log and checkpoints. */
#ifndef TP_TRAIN_LOOP_H
#define TP_TRAIN_LOOP_H

#include "autograd/tape.h"
#include "train/checkpoint.h"

#define TP_CHECKPOINT_FILE "checkpoint.safetensors"
#define TP_LOG_FILE "log.csv"

typedef struct {
    size_t steps;
    double minutes;
    size_t seed, validate_every;
    double checkpoint_minutes;
} tp_loop_settings;

extern const tp_key tp_loop_keys[];

/* What is particular to a network and its data. */
typedef struct {
    void *user;
    tp_parameters *parameters;
    tp_buffer *state; /* text that checkpoints keep for the task */
    /* May be NULL. Runs before each step, with the share of the run that is done, and must leave
     * the weights alone. */
    tp_status (*prepare)(void *user, double fraction, tp_context *ctx);
    /* The loss of a step's batch. That batch depends on the step and `state` alone. */
    tp_status (*loss)(tp_tensor **loss, void *user, tp_tape *tape, size_t step, tp_context *ctx);
    /* Fills the row's validation figures, or leaves them NaN. */
    tp_status (*validate)(tp_log_row *row, void *user, tp_context *ctx);
} tp_task;

/* Trains in `folder`, from its checkpoint if `resume`. Cancelling saves a checkpoint first.
 * `history` starts zeroed; free it whatever this returns. */
tp_status tp_train_loop(tp_history *history, const tp_task *task, const tp_loop_settings *settings,
                        const tp_optimiser_settings *optimiser, const char *folder, bool resume,
                        tp_context *ctx);

#endif
