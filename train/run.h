/* A run folder: from a config and the command line to a trained model. */
#ifndef TP_TRAIN_RUN_H
#define TP_TRAIN_RUN_H

#include "core/files.h"
#include "core/json.h"
#include "train/descriptor/task.h"
#include "train/patch/task.h"

#define TP_CONFIG_FILE "config.yaml"
#define TP_MODEL_FILE "model.safetensors"

typedef struct {
    const char *config; /* a file or a built-in name */
    char *const *overrides;
    size_t override_count;
    const char *folder;
    const char *model;  /* to start from, or to score; may be NULL */
    const size_t *seed; /* may be NULL */
    bool resume;
    bool afresh; /* training may replace a run that is in the folder */
    /* It refits its verdict and scores its own controls. A study keeps the built-in verdict, to
     * judge all its variants alike. */
    bool stands_alone;
    const tp_config *keys; /* more overrides, under the others; may be NULL */
    tp_team *team;         /* that the caller leads; may be NULL */
} tp_run_request;

/* A zeroed run is empty. It must not move. */
typedef struct {
    const char *folder;
    tp_team *team;
    tp_config config;
    tp_run_settings settings;
    bool resuming, stands_alone;
    tp_task hooks;
    tp_history history;
    tp_path config_path, checkpoint_path, model_path;

    tp_model model;
    tp_refit refit;
    json_t *taken; /* which weights `init` gave, and which it did not; NULL without one */
    /* Only the task of the settings' architecture is used. */
    tp_gacm_task task;
    tp_patch_task patch_task;
} tp_run;

/* The settings and the model for scoring. */
tp_status tp_run_load(tp_run *run, const tp_run_request *request, tp_context *ctx);

/* The settings, the starting model and the data for training. Writes nothing. */
tp_status tp_run_open(tp_run *run, const tp_run_request *request, tp_context *ctx);
/* Writes the config, the checkpoints, the log, and at last the model. */
tp_status tp_run_train(tp_run *run, tp_context *ctx);

/* Gives the loaded model the random weights of `train.seed`. */
tp_status tp_run_forget_weights(tp_run *run, tp_context *ctx);
tp_status tp_run_save_config(const tp_run *run, tp_context *ctx);
void tp_run_free(tp_run *run);

#endif
