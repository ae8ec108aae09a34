#include "geometry/thin.h"

#include <string.h>

#include "core/clones.h"
#include "core/random.h"
#include "geometry/voxel_map.h"

/* Voxels numbered in the order in which they are first met. */
typedef struct {
    uint32_t *of_point;
    size_t count;
} voxels;

enum { BATCH = 1024, USUAL_VOXELS = 1 << 15 };

static tp_status number_voxels(voxels *v, tp_arena *scratch, tp_points points, float voxel_m,
                               tp_context *ctx)
{
    tp_voxel_map map = {0};
    *v = (voxels){TP_NEW(scratch, uint32_t, points.count), 0};
    tp_status status =
        v->of_point ? tp_voxel_map_reserve(&map, TP_MIN(2 * points.count, USUAL_VOXELS), true, ctx)
                    : TP_FAIL_MEMORY(ctx);
    for (size_t first = 0; status == TP_OK && first < points.count; first += BATCH) {
        uint64_t keys[BATCH];
        const size_t count = TP_MIN(BATCH, points.count - first);
        tp_local_voxel_keys(keys, points.at + first, count, voxel_m);
        status = tp_voxel_map_add(&map, v->of_point + first, keys, count, ctx);
    }
    v->count = map.count;
    tp_voxel_map_free(&map);
    return status;
}

static tp_status find_centroids(tp_points *centroids, voxels *v, tp_arena *arena, tp_arena *scratch,
                                tp_points points, float voxel_m, tp_context *ctx)
{
    TP_TRY(number_voxels(v, scratch, points, voxel_m, ctx));
    tp_vec3d *sums = TP_NEW_ZEROED(scratch, tp_vec3d, v->count);
    uint32_t *members = TP_NEW_ZEROED(scratch, uint32_t, v->count);
    *centroids = (tp_points){TP_NEW(arena, tp_vec3, v->count), v->count};
    if (!sums || !members || !centroids->at)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < points.count; i++) {
        sums[v->of_point[i]] = tp_addd(sums[v->of_point[i]], tp_widen(points.at[i]));
        members[v->of_point[i]]++;
    }
    for (size_t i = 0; i < v->count; i++)
        centroids->at[i] = tp_narrow(tp_scaled(sums[i], 1.0 / members[i]));
    return TP_OK;
}

tp_status tp_thin(tp_points *thinned, tp_arena *arena, tp_points points, float voxel_m,
                  tp_context *ctx)
{
    tp_arena scratch = {0};
    voxels v;
    tp_status status = find_centroids(thinned, &v, arena, &scratch, points, voxel_m, ctx);
    tp_arena_free(&scratch);
    return status;
}

static tp_status find_central(uint32_t **indices, size_t *count, tp_arena *arena, tp_arena *scratch,
                              tp_points points, float voxel_m, tp_context *ctx)
{
    voxels v;
    tp_points centroids;
    TP_TRY(find_centroids(&centroids, &v, scratch, scratch, points, voxel_m, ctx));
    uint32_t *best = *indices = TP_NEW(arena, uint32_t, v.count);
    if (!best)
        return TP_FAIL_MEMORY(ctx);
    *count = v.count;
    memset(best, 0xff, v.count * sizeof *best);
    for (uint32_t i = 0; i < points.count; i++) {
        uint32_t *held = &best[v.of_point[i]];
        tp_vec3 centre = centroids.at[v.of_point[i]];
        if (*held == UINT32_MAX ||
            tp_distance2(points.at[i], centre) < tp_distance2(points.at[*held], centre))
            *held = i;
    }
    return TP_OK;
}

tp_status tp_thin_to_indices(uint32_t **indices, size_t *count, tp_arena *arena, tp_points points,
                             float voxel_m, tp_context *ctx)
{
    tp_arena scratch = {0};
    tp_status status = find_central(indices, count, arena, &scratch, points, voxel_m, ctx);
    tp_arena_free(&scratch);
    return status;
}

static tp_status draw_lots(tp_points *thinned, tp_arena *arena, tp_arena *scratch, tp_points points,
                           float voxel_m, tp_context *ctx)
{
    voxels v;
    TP_TRY(number_voxels(&v, scratch, points, voxel_m, ctx));
    uint32_t *seen = TP_NEW_ZEROED(scratch, uint32_t, v.count);
    *thinned = (tp_points){TP_NEW(arena, tp_vec3, v.count), v.count};
    if (!seen || !thinned->at)
        return TP_FAIL_MEMORY(ctx);
    tp_random random = tp_random_seeded(0);
    for (size_t i = 0; i < points.count; i++)
        if (tp_random_below(&random, ++seen[v.of_point[i]]) == 0)
            thinned->at[v.of_point[i]] = points.at[i];
    return TP_OK;
}

tp_status tp_thin_by_lot(tp_points *thinned, tp_arena *arena, tp_points points, float voxel_m,
                         tp_context *ctx)
{
    tp_arena scratch = {0};
    const tp_status status = draw_lots(thinned, arena, &scratch, points, voxel_m, ctx);
    tp_arena_free(&scratch);
    return status;
}

tp_status tp_count_voxels(size_t *count, tp_points points, float voxel_m, tp_context *ctx)
{
    tp_arena scratch = {0};
    voxels v;
    tp_status status = number_voxels(&v, &scratch, points, voxel_m, ctx);
    *count = v.count;
    tp_arena_free(&scratch);
    return status;
}

/* Distances are compared as their bits, which rise with them and which the compiler vectorises. */
TP_CLONED static void pick_farthest(uint32_t *indices, size_t count, size_t picks,
                                    const tp_vec3 *points, float *scratch)
{
    float *restrict x = scratch, *restrict y = x + count, *restrict z = y + count;
    float *restrict gap2 = z + count;
    for (size_t i = 0; i < count; i++) {
        tp_vec3 p = points[indices[i]];
        x[i] = p.x, y[i] = p.y, z[i] = p.z, gap2[i] = INFINITY;
    }
    for (size_t next = 1; next < picks && next < count; next++) {
        tp_vec3 last = points[indices[next - 1]];
        int32_t widest = 0;
#pragma omp simd reduction(max : widest)
        for (size_t i = next; i < count; i++) {
            float dx = x[i] - last.x, dy = y[i] - last.y, dz = z[i] - last.z;
            float d2 = dx * dx + dy * dy + dz * dz, gap = gap2[i] < d2 ? gap2[i] : d2;
            int32_t bits;
            memcpy(&bits, &gap, sizeof bits);
            gap2[i] = gap;
            widest = bits > widest ? bits : widest;
        }
        float wanted;
        memcpy(&wanted, &widest, sizeof wanted);
        size_t best = next;
        while (best + 1 < count && gap2[best] != wanted)
            best++;
        uint32_t index = indices[best];
        indices[best] = indices[next];
        indices[next] = index;
        x[best] = x[next], y[best] = y[next], z[best] = z[next], gap2[best] = gap2[next];
    }
}

void tp_pick_farthest(uint32_t *indices, size_t count, size_t picks, const tp_vec3 *points,
                      float *scratch)
{
    pick_farthest(indices, count, picks, points, scratch);
}
