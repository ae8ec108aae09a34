#include "registration/tasks/correct/voxel_means.h"

#include <stdlib.h>

/* A coordinate, in voxels from a corner, has 16 whole bits and 8 of fraction. */
enum { STEPS = 256, MIDDLE = 1 << 15, MOST_MEMBERS = 1 << 24 };

struct tp_voxel_sum {
    uint64_t key;          /* the whole parts of slice, x, y and z */
    uint32_t members;      /* points */
    uint32_t fractions[4]; /* the sums of the rest */
};

tp_status tp_voxel_sums_add(tp_voxel_sums *sums, tp_vec3d point, double slice, tp_context *ctx)
{
    tp_vec3d voxels = tp_scaled(point, 1.0 / TP_SURVEY_VOXEL_M);
    const double values[4] = {slice, voxels.x + MIDDLE, voxels.y + MIDDLE, voxels.z + MIDDLE};
    uint32_t steps[4];
    uint64_t key = 0;
    for (size_t k = 0; k < 4; k++) {
        steps[k] = (uint32_t)(values[k] * STEPS);
        key = key << 16 | steps[k] / STEPS;
    }
    const size_t known = sums->map.count;
    uint32_t number;
    TP_TRY(tp_reserve(&sums->at, &sums->capacity, known + 1, sizeof *sums->at, ctx));
    TP_TRY(tp_voxel_map_add(&sums->map, &number, &(uint64_t){tp_voxel_key(key, 0, 0)}, 1, ctx));
    tp_voxel_sum *sum = &sums->at[number];
    if (number == known)
        *sum = (tp_voxel_sum){.key = key};
    if (sum->members == MOST_MEMBERS)
        return TP_OK;
    sum->members++;
    for (size_t k = 0; k < 4; k++)
        sum->fractions[k] += steps[k] % STEPS;
    return TP_OK;
}

size_t tp_voxel_sums_bytes(const tp_voxel_sums *sums)
{
    return sums->map.count * sizeof *sums->at +
           sums->map.capacity * (sizeof *sums->map.keys + sizeof *sums->map.numbers);
}

void tp_voxel_sums_free(tp_voxel_sums *sums)
{
    free(sums->at);
    tp_voxel_map_free(&sums->map);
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
    *means = (tp_voxel_means){{TP_NEW(arena, tp_vec3, sums->map.count), sums->map.count},
                              .slices = TP_NEW(arena, float, sums->map.count)};
    if (sums->map.count)
        qsort(sums->at, sums->map.count, sizeof *sums->at, by_key);
    bool allocated = means->points.at && means->slices;
    for (size_t i = 0; allocated && i < sums->map.count; i++) {
        const tp_voxel_sum *sum = &sums->at[i];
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
