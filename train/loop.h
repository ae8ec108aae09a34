/* The training loop of every network: steps, validation, progress, the log and checkpoints. */
#ifndef TP_TRAIN_LOOP_H
#define TP_TRAIN_LOOP_H

#include "train/checkpoint.h"
#include "train/events.h"
#include "train/step.h"

#define TP_CHECKPOINT_FILE "checkpoint.safetensors"
#define TP_LOG_FILE "log.csv"

typedef struct {
    size_t steps;
    double minutes;
    size_t seed, validate_every;
    double checkpoint_minutes;
    tp_texts freeze;
    tp_product_precision precision;
} tp_loop_settings;

extern const tp_key tp_loop_keys[];

/* Trains in `folder`, from its checkpoint if `resume`. Cancelling saves a checkpoint first.
 * `history` starts zeroed; free it whatever this returns. */
tp_status tp_train_loop(tp_history *history, tp_stepper *stepper, const tp_model *model,
                        const tp_loop_settings *settings, const char *folder, bool resume,
                        tp_context *ctx);

#endif
