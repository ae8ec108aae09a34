/* The patch network's batches. As in the paper, a batch is a list of source patches, the list of
 * their targets in the same order, and the pose between them. It depends on its number alone. */
#ifndef TP_TRAIN_PATCH_BATCHES_H
#define TP_TRAIN_PATCH_BATCHES_H

#include "geometry/pose.h"
#include "train/patch/site.h"

enum { TP_LONGEST_LIST = 64 };

typedef struct {
    size_t batches, length, distinct;
    double reach_m;
    tp_counts source_scans;
    double tilt_deg, yaw_deg, shift_m, rise_m;
} tp_batch_settings;

extern const tp_key tp_batch_keys[];

typedef struct {
    bool free_cells;
    double shift_m, turn_deg, aligned_share;
} tp_cell_augment_settings;

extern const tp_key tp_cell_augment_keys[];

typedef struct {
    const tp_patch_site *sites;
    size_t site_count;
    tp_cell_part part;
    tp_cell_settings cells;
    tp_batch_settings settings;
    tp_cell_augment_settings augment;
    tp_random random;
} tp_batch_sampler;

typedef struct {
    const tp_patch_site *site;
    tp_vec3 middle;
} tp_cell_place;

typedef struct {
    size_t count, length;
    tp_patches patches;    /* every batch's sources, then every batch's targets */
    size_t *cell_counts;   /* of those patches */
    tp_vec3 *centres;      /* likewise */
    tp_cell_place *places; /* [count, length] */
    tp_pose *truths;       /* [count]: T_target_source */
} tp_patch_batches;

/* Batches `first` to `first + count - 1`, in `arena`. */
tp_status tp_patch_batches_draw(tp_patch_batches *batches, tp_arena *arena,
                                const tp_batch_sampler *sampler, size_t first, size_t count,
                                tp_context *ctx);
/* Fails if no batch can be drawn. */
tp_status tp_batch_sampler_check(const tp_batch_sampler *sampler, tp_context *ctx);
/* Whether the two cells have so much in common that neither is a wrong match for the other. */
bool tp_is_same_cell(tp_cell_place a, tp_cell_place b, const tp_cell_settings *settings);

#endif
