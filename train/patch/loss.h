/* The patch network's loss: equations 12 to 15 of the paper, and a term of our own. */
#ifndef TP_TRAIN_PATCH_LOSS_H
#define TP_TRAIN_PATCH_LOSS_H

#include "layers/loss_list.h"
#include "registration/methods/patch/features.h"
#include "train/patch/batches.h"

typedef struct {
    double rotation, transformation, labelling, drift;
    enum { TP_LABELLING_INFONCE, TP_LABELLING_ABSOLUTE } labelling_kind;
    enum { TP_PAIRS_TRUE, TP_PAIRS_FOUND } pairs;
} tp_patch_loss_settings;

extern const tp_key tp_patch_loss_keys[];

tp_status tp_patch_loss_check(const tp_patch_loss_settings *settings,
                              const tp_patchnet_settings *network, bool has_listed,
                              tp_context *ctx);

/* The tensors are NULL if the tape has failed. */
typedef struct {
    tp_tensor *loss; /* the mean over the batches */
    tp_tensor *features, *poses;
    double found_share; /* of the sources whose nearest target in the batch is their own */
} tp_patch_pass;

/* `listed` are more terms, and may be NULL. */
tp_patch_pass tp_patch_loss(tp_tape *tape, const tp_model *model, const tp_patch_batches *batches,
                            const tp_patch_loss_settings *settings, const tp_loss_list *listed);

#endif
