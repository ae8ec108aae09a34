/* Everything a config decides about a run. */
#ifndef TP_TRAIN_SETTINGS_H
#define TP_TRAIN_SETTINGS_H

#include "registration/gacm/model.h"
#include "train/discovery.h"
#include "train/loop.h"
#include "train/sampler.h"

typedef struct {
    tp_texts train;
    const char *train_scans;
    tp_counts train_weights;
    bool use_poses;
    const char *validation, *validation_scans;
    double validation_share;
    const char *test, *test_scans, *test_pairs;
} tp_data_settings;

typedef struct {
    enum { TP_LOSS_INFONCE, TP_LOSS_TRIPLET } kind;
    double temperature, margin;
} tp_loss_settings;

typedef struct {
    tp_method method;
    const char *model;
    double right_m, right_deg, inlier_voxels, feature_match_ratio;
} tp_eval_settings;

typedef struct {
    const char *base, *init;
    tp_data_settings data;
    tp_model_settings model;
    tp_sampler_settings samples;
    tp_augment_settings augment;
    tp_loss_settings loss;
    tp_optimiser_settings optimiser;
    tp_loop_settings train;
    tp_discovery_settings discovery;
    tp_eval_settings eval;
} tp_run_settings;

extern const tp_section tp_run_schema[];

/* Adds a YAML file, or the built-in config of that name, on top of the one its `base` key names. */
tp_status tp_config_add_named(tp_config *config, const char *name, tp_context *ctx);

/* Reads the settings, and makes their paths absolute so that a saved config works from anywhere. */
tp_status tp_run_settings_read(tp_run_settings *settings, tp_config *config, tp_context *ctx);

#endif
