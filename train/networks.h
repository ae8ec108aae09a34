/* What a run needs to know of each network. */
#ifndef TP_TRAIN_NETWORKS_H
#define TP_TRAIN_NETWORKS_H

#include "train/run.h"

typedef struct {
    const tp_section *schema; /* of tp_run_settings */
    /* Prefixes of the keys that may differ from those that the weights were trained with. */
    const char *const *free_of_weights; /* ends in NULL */

    /* Puts the loaded model's settings into `wanted`, but for those that are the config's to
     * choose. */
    void (*impose)(tp_run_settings *wanted, const tp_run *run);
    tp_status (*open_task)(tp_task *hooks, tp_run *run, tp_context *ctx);
    /* After the last step, before the model is saved. */
    tp_status (*finish)(tp_run *run, tp_context *ctx);
} tp_network_kind;

const tp_network_kind *tp_network_of(tp_architecture architecture);
/* Freezes the blocks that the settings name, and opens the data. */
tp_status tp_open_task(tp_run *run, tp_context *ctx);

#endif
