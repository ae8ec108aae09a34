/* A patch network with all that is needed to use it, its file, and the features that it gives.
 *
 *     tp_patch_model_load -> tp_cell_cloud_build -> tp_cells_on_grid -> tp_patch_describe_cells
 *
 * once for each cloud, and then search.h for each start pose. The built-in model's features do not
 * depend on heading or place, and bear a tilt of ten degrees. */
#ifndef TP_REGISTRATION_PATCH_MODEL_H
#define TP_REGISTRATION_PATCH_MODEL_H

#include "layers/model_file.h"
#include "layers/patchnet.h"
#include "registration/patch/cells.h"
#include "registration/patch/drift.h"

typedef struct {
    double threshold, probability;
} tp_patch_match_settings;

extern const tp_key tp_patch_match_keys[];

typedef struct {
    tp_patchnet_settings network;
    tp_cell_settings patches;
    tp_patch_match_settings match;
    tp_drift_settings refine;
} tp_patch_model_settings;

/* The sections of tp_patch_model_settings, for a struct that holds them at `offset`. */
#define TP_PATCH_MODEL_SECTIONS(offset)                                                      \
    {"network", tp_patchnet_keys, (offset) + offsetof(tp_patch_model_settings, network)},    \
        {"patches", tp_cell_keys, (offset) + offsetof(tp_patch_model_settings, patches)},    \
        {"match", tp_patch_match_keys, (offset) + offsetof(tp_patch_model_settings, match)}, \
    {                                                                                        \
        "refine", tp_drift_keys, (offset) + offsetof(tp_patch_model_settings, refine)        \
    }

extern const tp_section tp_patch_model_schema[];

typedef struct {
    tp_patch_model_settings settings;
    tp_patchnet net;
} tp_patch_model;

/* Free the model whatever these return. */
tp_status tp_patch_model_create(tp_patch_model *model, const tp_patch_model_settings *settings,
                                uint64_t seed, tp_context *ctx);
/* NULL or "builtin" is the model in the program. */
tp_status tp_patch_model_load(tp_patch_model *model, const char *path, tp_context *ctx);
void tp_patch_model_free(tp_patch_model *model);
tp_status tp_patch_model_save(const char *path, const tp_patch_model *model, tp_context *ctx);

/* The paper's T_L2: `match.threshold`, or else what validation chose, or else infinity. */
float tp_patch_threshold(const tp_patch_model *model);

/* All that is kept of a patch. Both arrays are plain numbers, and may be stored. */
typedef struct {
    size_t count;
    tp_vec3 *centres; /* in the cloud's frame; nothing else changes when that frame shifts */
    float *rows;      /* [count, tp_patch_row_width]: the network's features, then the scatter */
} tp_patch_features;

enum { TP_SCATTER_WIDTH = 6 }; /* the points' covariance, in the order of tp_covariance */
size_t tp_patch_row_width(const tp_patch_model *model);

tp_status tp_patch_features_allocate(tp_patch_features *features, tp_arena *arena,
                                     const tp_patch_model *model, size_t count, tp_context *ctx);
/* `count` patches from `first` on, without a copy. */
tp_patch_features tp_patch_features_part(const tp_patch_features *features,
                                         const tp_patch_model *model, size_t first, size_t count);

/* Fills the rows of patches that are cut already. The tape is for inference, and is reset. */
tp_status tp_patch_describe(float *rows, tp_tape *tape, const tp_patch_model *model,
                            tp_patches patches, const size_t *cell_counts, tp_context *ctx);
/* Cuts and describes the cells at `middles`, on all threads. */
tp_status tp_patch_describe_cells(tp_patch_features *features, tp_arena *arena,
                                  const tp_patch_model *model, const tp_cell_cloud *cloud,
                                  tp_points middles, tp_random random, tp_context *ctx);

#endif
