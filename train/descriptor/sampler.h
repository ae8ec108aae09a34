/* Batches of matching patches.
 *
 * Only a pool of prepared scan pairs is in memory, however large the data are. Each pool is drawn
 * and augmented afresh from the number of its steps, so a batch depends on its step alone. With
 * `fixed_pairs` there is one pool, whose anchors are gone through epoch by epoch. */
#ifndef TP_TRAIN_DESCRIPTOR_SAMPLER_H
#define TP_TRAIN_DESCRIPTOR_SAMPLER_H

#include "core/team.h"
#include "registration/pipeline/patches.h"
#include "train/descriptor/augment.h"
#include "train/descriptor/links.h"
#include "trigpoint/blocks.h"

typedef struct {
    size_t batch, per_scan_pair;
    enum { TP_PARTNERS_NEAREST, TP_PARTNERS_NEXT } partners;
    size_t partner_count;
    double match_m, match_voxels, same_place, decoys, neighbours;
    size_t pool, pool_steps, fixed_pairs;
} tp_sampler_settings;

extern const tp_key tp_sampler_keys[];

typedef struct {
    tp_patches patches;      /* the anchors, then their positives */
    tp_pair_batch relations; /* the poses are of the pairs that were cut */
} tp_batch;

typedef struct tp_pool_pair tp_pool_pair;

/* Set the first six fields, and zero the rest but for `appearance`. */
typedef struct {
    const tp_linked_scans *sources;
    size_t source_count;
    tp_sampler_settings settings;
    tp_patch_settings patches;
    tp_augment_settings augment;
    tp_random random;

    bool appearance;     /* the patches get theirs */
    const tp_team *team; /* if not NULL, only this rank's share of the patches is cut */
    tp_pool_pair *pool;
    size_t pool_number; /* from 1; set it to 0 after changing the links */
} tp_sampler;

/* The batch lives in `arena`. */
tp_status tp_sampler_draw(tp_batch *batch, tp_arena *arena, tp_sampler *sampler, size_t step,
                          tp_context *ctx);
void tp_sampler_free(tp_sampler *sampler);

#endif
