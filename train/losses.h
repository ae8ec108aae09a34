/* The losses of a run's config. */
#ifndef TP_TRAIN_LOSSES_H
#define TP_TRAIN_LOSSES_H
#include "layers/loss_list.h"
#include "layers/model.h"
#include "train/settings.h"

/* Those under `losses`. A descriptor that has none gets the one of `loss.kind`. `memory` is an
 * empty config, which must last as long as the list. */
tp_status tp_run_losses(tp_loss_list *list, tp_config *memory, const tp_run_settings *settings,
                        const tp_model *model, tp_context *ctx);
/* Finds what is wrong with the network, its losses and its frozen blocks, or with their size in a
 * training step. It takes no memory for weights. */
tp_status tp_check_network(const tp_run_settings *settings, tp_context *ctx);

#endif
