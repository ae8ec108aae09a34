/* The features that the patch network gives.
 *
 *     tp_model_load -> tp_cell_cloud_build -> tp_cells_on_grid -> tp_patch_describe_cells
 *
 * once for each cloud, and then search.h for each start pose. The built-in model's features do not
 * depend on heading or place, and bear a tilt of ten degrees. */
#ifndef TP_REGISTRATION_METHODS_PATCH_FEATURES_H
#define TP_REGISTRATION_METHODS_PATCH_FEATURES_H

#include "layers/model.h"
#include "layers/patchnet.h"
#include "registration/methods/patch/cells.h"
#include "registration/methods/patch/drift.h"

/* The paper's T_L2: `match.threshold`, or else what validation chose, or else infinity. */
float tp_patch_threshold(const tp_model *model);

/* All that is kept of a patch. Both arrays are plain numbers, and may be stored. */
typedef struct {
    size_t count;
    tp_vec3 *centres; /* in the cloud's frame; nothing else changes when that frame shifts */
    float *rows;      /* [count, tp_patch_row_width]: the network's features, then the scatter */
} tp_patch_features;

enum { TP_SCATTER_WIDTH = 6 }; /* the points' covariance, in the order of tp_covariance */
size_t tp_patch_row_width(const tp_model *model);

tp_status tp_patch_features_allocate(tp_patch_features *features, tp_arena *arena,
                                     const tp_model *model, size_t count, tp_context *ctx);
/* `count` patches from `first` on, without a copy. */
tp_patch_features tp_patch_features_part(const tp_patch_features *features, const tp_model *model,
                                         size_t first, size_t count);

/* Fills the rows of patches that are cut already. The tape is for inference, and is reset. */
tp_status tp_patch_describe(float *rows, tp_tape *tape, const tp_model *model, tp_patches patches,
                            const size_t *cell_counts, tp_context *ctx);
/* Cuts and describes the cells at `middles`, on all threads. */
tp_status tp_patch_describe_cells(tp_patch_features *features, tp_arena *arena,
                                  const tp_model *model, const tp_cell_cloud *cloud,
                                  tp_points middles, tp_random random, tp_context *ctx);

#endif
