/* What a run needs to know of each network. */
#ifndef TP_TRAIN_NETWORKS_H
#define TP_TRAIN_NETWORKS_H

#include "train/run.h"

typedef struct {
    const tp_section *schema;       /* of tp_run_settings */
    const tp_section *model_schema; /* of the part that a model file holds */
    size_t in_settings, in_run;     /* that part's offset, and that of the model's own copy */
    size_t weights_in_run;
    /* Prefixes of the keys that may differ from those that the weights were trained with. */
    const char *const *free_of_weights; /* ends in NULL */

    /* These two make the run's model, with random weights or from a file. */
    tp_status (*create)(tp_run *run, uint64_t seed, tp_context *ctx);
    tp_status (*load)(tp_run *run, const char *path, tp_context *ctx);
    /* Puts the loaded model's settings into `wanted`, but for those that are the config's to
     * choose. */
    void (*impose)(tp_run_settings *wanted, const tp_run *run);
    /* Gives it the run's settings, which differ in nothing that the weights depend on. */
    tp_status (*adapt)(tp_run *run, tp_context *ctx);
    tp_status (*open_task)(tp_task *hooks, tp_run *run, tp_context *ctx);
    /* After the last step. Saves the model. */
    tp_status (*finish)(tp_run *run, tp_context *ctx);
} tp_network_kind;

const tp_network_kind *tp_network_of(tp_architecture architecture);

#endif
