/* The patch network's side of training: its data, its validation and its threshold. */
#ifndef TP_TRAIN_PATCH_TASK_H
#define TP_TRAIN_PATCH_TASK_H

#include "train/losses.h"
#include "train/settings.h"

typedef struct {
    const tp_run_settings *settings;
    tp_model *model;
    tp_patch_site sites[TP_LIST_LIMIT], validation_site;
    size_t site_count;
    tp_batch_sampler training, validation;
    bool validates;
    tp_buffer state;    /* stays empty */
    tp_config own_loss; /* holds the losses */
    tp_loss_list losses;
    tp_tape inference;
} tp_patch_task;

/* Reads the data. Free the task whatever this returns; it must not move. */
tp_status tp_patch_task_open(tp_patch_task *task, tp_model *model, const tp_run_settings *settings,
                             tp_context *ctx);
tp_task tp_patch_task_hooks(tp_patch_task *task);
/* Chooses the trained model's threshold on the feature distance. */
tp_status tp_patch_task_calibrate(tp_patch_task *task, tp_context *ctx);
void tp_patch_task_free(tp_patch_task *task);

#endif
