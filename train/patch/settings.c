#include "train/settings.h"

#define TP_SETTINGS tp_data_settings
static const tp_key data_keys[] = {
    TP_TEXTS(train, "", "The posed scans to train on, or a list of such sets."),
    TP_TEXTS(train_map, "",
             "The map of each set, in the world frame. Without scans it gives both sides; without "
             "a map, the even scans meet the odd ones."),
    TP_TEXT(
        train_scans, "",
        "Which of the scans, or of a lone map's tiles: `0-19`, `20-` or `0-4,9`. Empty is all."),
    TP_WHOLES(train_weights, "", 0, 1e6, "Each set's share of the batches. Empty is equal shares."),
    TP_TEXT(validation, "", "The scans to validate on,"),
    TP_TEXT(validation_map, "",
            "and their map. With neither, one end of each training set is held back."),
    TP_TEXT(validation_scans, "", "Which of them."),
    TP_NUMBER(validation_share, "0.1", 0, 0.5, "The share of the cells held back."),
    TP_TEXT(test, "", "The scans to score on,"),
    TP_TEXT(test_map, "", "and their map."),
    TP_TEXT(test_scans, "", "Which of them."),
    TP_READING_KEYS,
    {0},
};
#undef TP_SETTINGS

#define TP_SETTINGS tp_threshold_settings
static const tp_key threshold_keys[] = {
    TP_WHOLE(batches, "400", 1, 1e5,
             "After training, this many validation batches choose the threshold:"),
    TP_NUMBER(precision, "0.98", 0, 1, "the largest that gives this patch precision,"),
    TP_NUMBER(recall, "0.4", 0, 1, "but no smaller than gives this patch recall."),
    {0},
};
#undef TP_SETTINGS

/* Some keys of eval have their fields among those that every run has. */
#define EVAL_KEY(name, field, type, fallback, low, high, help)                                    \
    {                                                                                             \
        name, offsetof(tp_run_settings, field), type, fallback, help, .min = (low), .max = (high) \
    }
static const tp_key eval_keys[] = {
    EVAL_KEY("model", eval.model, TP_KEY_TEXT, "", 0, 0,
             "The model that `eval` scores, or `builtin`. `--model` sets it. Empty is the one "
             "beside a run's `config.yaml`, or else the built-in one."),
    EVAL_KEY("untrained", eval.untrained, TP_KEY_FLAG, "false", 0, 0,
             "Score the network with the random weights of `train.seed`."),
    EVAL_KEY("controls", eval.controls, TP_KEY_FLAG, "true", 0, 0,
             "`train` and `ablate` also score the untrained network."),
    EVAL_KEY("beside", patch.eval.beside, TP_KEY_TEXT, "", 0, 0,
             "Another model, to score beside it in the same way."),
    EVAL_KEY("batches", patch.eval.batches, TP_KEY_COUNT, "1600", 1, 1e5, "Batches to score."),
    EVAL_KEY("source_scans", patch.eval.source_scans, TP_KEY_COUNT, "0", 0, 1e6,
             "As `samples.source_scans`."),
    EVAL_KEY("shift_m", patch.eval.shift_m, TP_KEY_NUMBER, "1", 0, 100,
             "The batches are scored again with each target's cell shifted by up to this,"),
    EVAL_KEY("turn_deg", patch.eval.turn_deg, TP_KEY_NUMBER, "0", 0, 45,
             "and turned by up to this."),
    EVAL_KEY("batch_precision", patch.eval.batch_precision, TP_KEY_NUMBER, "0.8", 0, 1,
             "A batch is true if this share of its correspondences is: the paper's epsilon."),
    EVAL_KEY("right_m", eval.right_m, TP_KEY_NUMBER, "1", 0, 1000,
             "A pose is right if its points' RMSE is below this,"),
    EVAL_KEY("right_deg", eval.right_deg, TP_KEY_NUMBER, "5", 0, 180,
             "and its rotation error is below this."),
    {0},
};

const tp_section tp_patch_run_schema[] = {
    {"", tp_top_keys, 0},
    {"data", data_keys, offsetof(tp_run_settings, data)},
    TP_PATCH_MODEL_SECTIONS(offsetof(tp_run_settings, model)),
    {"samples", tp_batch_keys, offsetof(tp_run_settings, patch.samples)},
    {"augment", tp_cell_augment_keys, offsetof(tp_run_settings, patch.augment)},
    {"loss", tp_patch_loss_keys, offsetof(tp_run_settings, patch.loss)},
    {"losses", tp_any_keys, offsetof(tp_run_settings, losses)},
    {"optimiser", tp_optimiser_keys, offsetof(tp_run_settings, optimiser)},
    {"train", tp_loop_keys, offsetof(tp_run_settings, train)},
    {"threshold", threshold_keys, offsetof(tp_run_settings, patch.threshold)},
    {"eval", eval_keys, 0},
    {0},
};
