#include "registration/correction/voxel_means.h"

#include <stdlib.h>

#include "core/random.h"

/* A coordinate, in voxels from a corner, has 16 whole bits and 8 of fraction. */
enum { STEPS = 256, MIDDLE = 1 << 15, MOST_MEMBERS = 1 << 24, FIRST_CAPACITY = 1024 };

struct tp_voxel_sum {
    uint64_t key;          /* the whole parts of slice, x, y and z */
    uint32_t members;      /* 0 in an empty slot */
    uint32_t fractions[4]; /* the sums of the rest */
};

static tp_voxel_sum *slot_of(const tp_voxel_sums *sums, uint64_t key)
{
    size_t i = tp_mix(key) & (sums->capacity - 1);
    while (sums->slots[i].members && sums->slots[i].key != key)
        i = (i + 1) & (sums->capacity - 1);
    return &sums->slots[i];
}

static tp_status grow(tp_voxel_sums *sums, tp_context *ctx)
{
    tp_voxel_sums larger = {NULL, sums->count, TP_MAX(2 * sums->capacity, FIRST_CAPACITY)};
    larger.slots = tp_alloc_zeroed(larger.capacity, sizeof *larger.slots);
    if (!larger.slots)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < sums->capacity; i++)
        if (sums->slots[i].members)
            *slot_of(&larger, sums->slots[i].key) = sums->slots[i];
    free(sums->slots);
    *sums = larger;
    return TP_OK;
}

tp_status tp_voxel_sums_add(tp_voxel_sums *sums, tp_vec3d point, double slice, tp_context *ctx)
{
    if (3 * sums->count >= 2 * sums->capacity)
        TP_TRY(grow(sums, ctx));
    tp_vec3d voxels = tp_scaled(point, 1.0 / TP_SURVEY_VOXEL_M);
    const double values[4] = {slice, voxels.x + MIDDLE, voxels.y + MIDDLE, voxels.z + MIDDLE};
    uint32_t steps[4];
    uint64_t key = 0;
    for (size_t k = 0; k < 4; k++) {
        steps[k] = (uint32_t)(values[k] * STEPS);
        key = key << 16 | steps[k] / STEPS;
    }
    tp_voxel_sum *sum = slot_of(sums, key);
    if (sum->members == MOST_MEMBERS)
        return TP_OK;
    sums->count += sum->members++ == 0;
    sum->key = key;
    for (size_t k = 0; k < 4; k++)
        sum->fractions[k] += steps[k] % STEPS;
    return TP_OK;
}

size_t tp_voxel_sums_bytes(const tp_voxel_sums *sums)
{
    return sums->capacity * sizeof *sums->slots;
}

void tp_voxel_sums_free(tp_voxel_sums *sums)
{
    free(sums->slots);
    *sums = (tp_voxel_sums){0};
}

static int by_key(const void *a, const void *b)
{
    return ((const tp_voxel_sum *)a)->key < ((const tp_voxel_sum *)b)->key ? -1 : 1;
}

static double mean_of(const tp_voxel_sum *sum, size_t k)
{
    return (double)(sum->key >> 16 * (3 - k) & 0xffff) +
           ((double)sum->fractions[k] / sum->members + 0.5) / STEPS;
}

tp_status tp_voxel_sums_finish(tp_voxel_means *means, tp_arena *arena, tp_voxel_sums *sums,
                               tp_context *ctx)
{
    *means = (tp_voxel_means){{TP_NEW(arena, tp_vec3, sums->count), sums->count},
                              .slices = TP_NEW(arena, float, sums->count)};
    for (size_t i = 0, kept = 0; i < sums->capacity; i++)
        if (sums->slots[i].members)
            sums->slots[kept++] = sums->slots[i];
    if (sums->count)
        qsort(sums->slots, sums->count, sizeof *sums->slots, by_key);
    bool allocated = means->points.at && means->slices;
    for (size_t i = 0; allocated && i < sums->count; i++) {
        const tp_voxel_sum *sum = &sums->slots[i];
        tp_vec3d voxels = {mean_of(sum, 1) - MIDDLE, mean_of(sum, 2) - MIDDLE,
                           mean_of(sum, 3) - MIDDLE};
        means->points.at[i] = tp_narrow(tp_scaled(voxels, TP_SURVEY_VOXEL_M));
        means->slices[i] = (float)mean_of(sum, 0);
        means->starts[(sum->key >> 48) + 1]++;
    }
    for (size_t s = 0; s < TP_MOST_SLICES; s++)
        means->starts[s + 1] += means->starts[s];
    tp_voxel_sums_free(sums);
    return allocated ? TP_OK : TP_FAIL_MEMORY(ctx);
}
