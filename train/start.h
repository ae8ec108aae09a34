/* The weights that a run starts from. */
#ifndef TP_TRAIN_START_H
#define TP_TRAIN_START_H
#include "train/run.h"

/* The network whose built-in model `builtin` means for these settings. */
const char *tp_builtin_for(const tp_model_settings *settings);
/* Gives the run's model those that fit it, and lists the rest in `taken` and in a warning. */
tp_status tp_take_starting_weights(tp_run *run, const tp_model *start, tp_context *ctx);
/* The run's starting model once more. Free it whatever this returns. */
tp_status tp_run_starting_model(tp_model *model, const tp_run *run, tp_context *ctx);

/* Of those that the config itself gives, and that no output needs. */
void tp_warn_of_unused_blocks(const tp_model *model, tp_context *ctx);

#endif
