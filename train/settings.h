/* Everything a config decides about a run. */
#ifndef TP_TRAIN_SETTINGS_H
#define TP_TRAIN_SETTINGS_H

#include "datasets/dataset.h"
#include "layers/model.h"
#include "train/descriptor/discovery.h"
#include "train/descriptor/sampler.h"
#include "train/loop.h"
#include "train/patch/settings.h"
#include "train/verdict/refit.h"

typedef struct {
    tp_texts train;
    const char *train_scans;
    tp_counts train_weights;
    bool use_poses;
    const char *validation, *validation_scans;
    double validation_share;
    const char *test, *test_scans, *test_pairs;
    tp_texts train_map;
    const char *validation_map, *test_map;
    const char *columns, *units, *range;
    unsigned appearance; /* no key: what the run's model reads of the scans */
} tp_data_settings;

/* Rows for a table of keys of these settings. */
#define TP_READING_KEYS                                                                    \
    TP_TEXT(columns, "",                                                                   \
            "The columns of scans that are text, `.bin` or `.npy`. `--columns` sets it."), \
        TP_TEXT(units, "", "The unit of scans that state none. `--units` sets it."),       \
        TP_TEXT(range, "",                                                                 \
                "`MIN,MAX`: keep the points this far from the scanner. `--range` sets it.")

/* tp_dataset_open, for scans that are read as these settings say. */
tp_status tp_open_data(tp_dataset *set, const char *folder, const char *range,
                       const char *pairs_file, const tp_data_settings *data, tp_context *ctx);

typedef struct {
    enum { TP_LOSS_INFONCE, TP_LOSS_TRIPLET } kind;
    double temperature, margin;
} tp_loss_settings;

typedef struct {
    unsigned method; /* for tp_method_at */
    const char *model, *descriptors, *poses;
    enum { TP_OWN_PROTOCOL, TP_ETH, TP_3DMATCH, TP_KITTI } protocol;
    enum { TP_PAIRS_AS_GIVEN, TP_PAIRS_IN_ORDER } pairs;
    size_t keypoints;
    bool rotated, untrained, controls;
    double right_m, right_deg, inlier_voxels, inlier_m, feature_match_ratio;
    bool multi_view;
    tp_numbers sweep_noise_m, sweep_density, sweep_overlap;
    size_t sweep_pairs;
} tp_eval_settings;

static inline bool tp_scores_others(const tp_eval_settings *settings)
{
    return settings->descriptors[0] || settings->poses[0];
}

typedef struct {
    const char *base, *init, *saved_in;
    tp_data_settings data;
    tp_model_settings model;
    tp_sampler_settings samples;
    tp_augment_settings augment;
    tp_loss_settings loss;
    tp_open_keys losses;
    tp_optimiser_settings optimiser;
    tp_loop_settings train;
    tp_discovery_settings discovery;
    tp_refit_settings verdict;
    tp_eval_settings eval;
    tp_patch_run_settings patch;
} tp_run_settings;

extern const tp_key tp_top_keys[];
extern const tp_section tp_run_schema[]; /* GACM's */
extern const tp_section tp_patch_run_schema[];

/* The one of the settings' architecture. */
const tp_section *tp_run_schema_of(const tp_run_settings *settings);

/* Adds a YAML file, or the built-in config of that name, on top of the one its `base` key names. */
tp_status tp_config_add_named(tp_config *config, const char *name, tp_context *ctx);

/* Reads the settings, and makes their paths absolute so that a saved config works from anywhere.
 * Those that only another architecture has hold their defaults. */
tp_status tp_run_settings_read(tp_run_settings *settings, tp_config *config, tp_context *ctx);

/* saved_paths.c. The first makes the paths absolute. One that leads nowhere is looked for where it
 * would be if it had moved together with the config's folder. */
void tp_settle_paths(tp_run_settings *settings, tp_config *config);
/* As a config file that notes its own folder for that. */
tp_status tp_run_settings_save(const char *path, const tp_run_settings *settings, tp_context *ctx);

#endif
