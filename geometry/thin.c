#include "geometry/thin.h"

#include <string.h>

#include "core/clones.h"

/* Voxels numbered in the order in which they are first met. */
typedef struct {
    uint32_t *of_point;
    size_t count;
} voxels;

typedef struct {
    int32_t x, y, z;
    uint32_t hash;
} key;

enum { BATCH = 256 };

static int32_t cell(float scaled)
{
    float bounded = scaled < -1e9f ? -1e9f : TP_MIN(scaled, 1e9f);
    int32_t whole = (int32_t)bounded;
    return whole - (bounded < (float)whole);
}

TP_CLONED static void find_keys(key *restrict keys, const tp_vec3 *restrict points, size_t count,
                                float scale)
{
    for (size_t i = 0; i < count; i++) {
        const int32_t x = cell(points[i].x * scale), y = cell(points[i].y * scale),
                      z = cell(points[i].z * scale);
        const uint32_t mixed =
            (uint32_t)x * 0x9e3779b1U + (uint32_t)y * 0xc2b2ae3dU + (uint32_t)z * 0x165667b1U;
        keys[i] = (key){x, y, z, (mixed ^ (mixed >> 15)) * 0x85ebca6bU};
    }
}

/* A slot holds a voxel's number plus one, or zero. At most a quarter are taken, so that a search
 * nearly always ends at its first. */
static uint32_t *find_slot(uint32_t *table, unsigned bits, const key *known, key wanted)
{
    for (size_t i = wanted.hash >> (32 - bits);; i = (i + 1) & (((size_t)1 << bits) - 1))
        if (!table[i] || memcmp(&known[table[i] - 1], &wanted, sizeof wanted) == 0)
            return &table[i];
}

static tp_status number_voxels(voxels *v, tp_arena *scratch, tp_points points, float voxel_m,
                               tp_context *ctx)
{
    unsigned bits = 11;
    while (bits < 17 && (size_t)1 << bits < 4 * points.count)
        bits++;
    uint32_t *table = TP_NEW_ZEROED(scratch, uint32_t, (size_t)1 << bits);
    key *known = TP_NEW(scratch, key, points.count), keys[BATCH];
    *v = (voxels){TP_NEW(scratch, uint32_t, points.count), 0};
    if (!known || !v->of_point)
        return TP_FAIL_MEMORY(ctx);
    for (size_t first = 0; table && first < points.count; first += BATCH) {
        const size_t count = TP_MIN(BATCH, points.count - first);
        find_keys(keys, points.at + first, count, 1 / voxel_m);
        for (size_t i = 0; i < count; i++) {
            uint32_t *slot = find_slot(table, bits, known, keys[i]);
            if (!*slot) {
                known[v->count] = keys[i];
                *slot = (uint32_t)++v->count;
            }
            v->of_point[first + i] = *slot - 1;
        }
        if (4 * v->count > (size_t)1 << bits && bits < 32) {
            table = TP_NEW_ZEROED(scratch, uint32_t, (size_t)1 << ++bits);
            for (size_t i = 0; table && i < v->count; i++)
                *find_slot(table, bits, known, known[i]) = (uint32_t)i + 1;
        }
    }
    return table ? TP_OK : TP_FAIL_MEMORY(ctx);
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
