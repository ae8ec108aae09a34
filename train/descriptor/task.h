/* GACM's side of training: its data, its loss and its validation. */
#ifndef TP_TRAIN_DESCRIPTOR_TASK_H
#define TP_TRAIN_DESCRIPTOR_TASK_H

#include "train/losses.h"
#include "train/settings.h"

enum { TP_VALIDATION_BATCHES = 8 };

typedef struct {
    const tp_run_settings *settings;
    tp_model *model;
    size_t set_count;
    tp_dataset sets[TP_LIST_LIMIT], validation_set;
    tp_linked_scans training[TP_LIST_LIMIT], held_back[TP_LIST_LIMIT];
    tp_config own_loss; /* holds the losses */
    tp_loss_list losses;
    tp_sampler sampler;

    size_t rounds_done; /* of looking for links, in sets without poses */
    tp_buffer state;

    tp_arena validation_memory;
    tp_batch validation[TP_VALIDATION_BATCHES];
    size_t validation_count;
    tp_tape inference;
} tp_gacm_task;

/* Opens the data. Free the task whatever this returns; it must not move. */
tp_status tp_gacm_task_open(tp_gacm_task *task, tp_model *model, const tp_run_settings *settings,
                            tp_context *ctx);
tp_task tp_gacm_task_hooks(tp_gacm_task *task);
bool tp_gacm_task_lacks_poses(const tp_gacm_task *task);
/* Takes up the links that a checkpoint left in `state`, once. */
tp_status tp_gacm_task_restore(tp_gacm_task *task, tp_context *ctx);
void tp_gacm_task_free(tp_gacm_task *task);

/* Runs the network, and gives the batch's loss. */
tp_tensor *tp_gacm_loss(tp_tensor **descriptors, tp_tape *tape, const tp_loss_list *losses,
                        const tp_batch *batch);

#endif
