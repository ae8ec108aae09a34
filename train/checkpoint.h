/* Everything a run needs to go on exactly as if it had never stopped. Random streams are keyed by
 * the step, so there are none to save. */
#ifndef TP_TRAIN_CHECKPOINT_H
#define TP_TRAIN_CHECKPOINT_H

#include "layers/model.h"
#include "train/history.h"
#include "train/optimiser.h"

typedef struct {
    tp_parameters *parameters;
    tp_optimiser *optimiser;
    tp_history *history;
    tp_buffer *task_state; /* UTF-8 */
    double seconds;        /* used of a run's minutes */
    const tp_model *model; /* whose settings are saved, so that the file opens as a model too */
} tp_checkpoint;

tp_status tp_checkpoint_save(const char *path, const tp_checkpoint *checkpoint, tp_context *ctx);
/* Into parameters and an optimiser of the same network, and an empty history. */
tp_status tp_checkpoint_load(tp_checkpoint *checkpoint, const char *path, tp_context *ctx);

#endif
