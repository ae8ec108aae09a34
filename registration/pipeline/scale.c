#include "registration/pipeline/scale.h"

#include "core/random.h"
#include "geometry/strays.h"

/* A scan should cover about this many cells of this many voxels: 0.3 m for a street. */
static const float CELLS = 1600, VOXELS_PER_CELL = 3.3f;
/* Coarser voxels lose the poles and trunks that tell places apart, however large the scan is. */
static const float COARSEST_PREFERRED_M = 0.5f;
static const float SMALLEST_M = 1e-4f, LARGEST_M = 1e4f;
enum { SAMPLE = 200000 };

/* The cell size at which the points fill `wanted` cells. The count falls about as a power of the
 * size, so secant steps in logarithms need three or four counts. */
static tp_status size_for_count(float *size, tp_points points, float wanted, tp_context *ctx)
{
    float power = 1.6f, last_step = 0, last_excess = 0;
    for (int round = 0; round < 12; round++) {
        size_t count;
        TP_TRY(tp_count_voxels(&count, points, *size, ctx));
        float excess = logf((float)count / wanted);
        if (last_step != 0)
            power = fminf(fmaxf((last_excess - excess) / last_step, 0.4f), 3);
        last_step = excess / power, last_excess = excess;
        *size = fminf(fmaxf(*size * expf(last_step), SMALLEST_M), LARGEST_M);
        if (fabsf(excess) < 0.15f)
            break;
    }
    return TP_OK;
}

static tp_status measure(tp_scan_scale *scale, tp_points points, tp_context *ctx)
{
    float cell = 1;
    TP_TRY(size_for_count(&cell, points, fminf(CELLS, (float)points.count / 3), ctx));
    if (cell <= SMALLEST_M) /* a few distinct points, however often repeated */
        return TP_OK;
    scale->cell_m = cell;
    scale->preferred_m = fminf(cell / VOXELS_PER_CELL, COARSEST_PREFERRED_M);
    /* Cells hold two points each at about this size, on surfaces, and more on scan lines. */
    float spacing = cell * sqrtf(2 * fminf(CELLS / (float)points.count, 1.0f / 3));
    scale->finest_m = 0.4f * spacing;
    return TP_OK;
}

tp_status tp_measure_scale_of(tp_scan_scale *scale, tp_points points, tp_context *ctx)
{
    *scale = (tp_scan_scale){0};
    if (points.count < 3)
        return TP_OK;
    if (points.count <= SAMPLE)
        return measure(scale, points, ctx);
    tp_arena scratch = {0};
    tp_points sample = {TP_NEW(&scratch, tp_vec3, SAMPLE), SAMPLE};
    tp_random random = tp_random_seeded(0);
    for (size_t i = 0; sample.at && i < SAMPLE; i++)
        sample.at[i] = points.at[tp_random_below(&random, points.count)];
    tp_status status = sample.at ? measure(scale, sample, ctx) : TP_FAIL_MEMORY(ctx);
    tp_arena_free(&scratch);
    return status;
}

tp_status tp_measure_scale(tp_scan_scale *scale, const tp_cloud *cloud, tp_context *ctx)
{
    tp_arena scratch = {0};
    tp_points kept;
    tp_status status =
        tp_drop_strays(&kept, &scratch, (tp_points){cloud->points, cloud->count}, ctx);
    if (status == TP_OK)
        status = tp_measure_scale_of(scale, kept, ctx);
    tp_arena_free(&scratch);
    return status;
}

float tp_pair_voxel(tp_scan_scale a, tp_scan_scale b)
{
    /* Only the smaller scan's extent can overlap, so it has the larger say. */
    float small = fminf(a.preferred_m, b.preferred_m), large = fmaxf(a.preferred_m, b.preferred_m);
    float voxel = powf(small, 0.7f) * powf(large, 0.3f);
    return fmaxf(voxel, fmaxf(a.finest_m, b.finest_m));
}
