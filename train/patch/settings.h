/* What a config decides about a run of the patch network, beside what every run has. */
#ifndef TP_TRAIN_PATCH_SETTINGS_H
#define TP_TRAIN_PATCH_SETTINGS_H

#include "train/patch/loss.h"

typedef struct {
    size_t batches;
    double precision, recall;
} tp_threshold_settings;

typedef struct {
    const char *beside;
    size_t batches, source_scans;
    double shift_m, turn_deg, batch_precision;
} tp_patch_eval_settings;

typedef struct {
    tp_batch_settings samples;
    tp_cell_augment_settings augment;
    tp_patch_loss_settings loss;
    tp_threshold_settings threshold;
    tp_patch_eval_settings eval;
} tp_patch_run_settings;

#endif
