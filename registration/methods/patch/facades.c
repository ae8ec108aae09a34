#include "registration/methods/patch/facades.h"

#include "core/statistics.h"

static const float CELL_M = 20, MOST_NORMAL_RISE = 0.25f;
static const float LEAST_HEIGHT_M = 1.5f; /* above most cars and hedges */
static const tp_segment_search SEARCH = {
    .tolerance_m = 0.15f, .gap_m = 1.2f, .min_length_m = 2, .min_points = 16};

/* Cells 256 apart share a number, which only makes them share a search. */
static float cell_number(tp_vec3 p)
{
    return 512 * fmodf(floorf(p.x / CELL_M), 256) + fmodf(floorf(p.y / CELL_M), 256);
}

/* Scan lines on the ground are straight too, but are neither tall nor filled. */
static bool is_tall(const tp_segment *segment, const tp_vec3 *points, float voxel_m)
{
    float low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < segment->count; i++)
        low = fminf(low, points[i].z), high = fmaxf(high, points[i].z);
    return high - low >= LEAST_HEIGHT_M && (float)segment->count * voxel_m > 2 * segment->length_m;
}

static tp_status search_cell(tp_facades *facades, tp_arena *scratch, tp_points points,
                             float voxel_m, tp_context *ctx)
{
    tp_random random = tp_random_seeded(0);
    tp_facades found;
    TP_TRY(tp_find_segments(&found.at, &found.count, scratch, points, SEARCH, &random, ctx));
    for (size_t i = 0, first = 0; i < found.count; first += found.at[i++].count)
        if (is_tall(&found.at[i], points.at + first, voxel_m))
            facades->at[facades->count++] = found.at[i];
    return TP_OK;
}

static tp_status find(tp_facades *facades, tp_arena *arena, tp_arena *scratch,
                      const tp_surface *surface, float voxel_m, tp_context *ctx)
{
    tp_ranked *by_cell = TP_NEW(scratch, tp_ranked, surface->points.count);
    tp_vec3 *walls = TP_NEW(scratch, tp_vec3, surface->points.count);
    *facades =
        (tp_facades){TP_NEW(arena, tp_segment, surface->points.count / SEARCH.min_points), 0};
    if (!by_cell || !walls || !facades->at)
        return TP_FAIL_MEMORY(ctx);
    size_t count = 0;
    for (uint32_t i = 0; i < surface->points.count; i++)
        if (tp_is_flat(surface->shapes[i]) && fabsf(surface->shapes[i].normal.z) < MOST_NORMAL_RISE)
            by_cell[count++] = (tp_ranked){cell_number(surface->points.at[i]), i};
    tp_sort_ranked(by_cell, count);
    for (size_t first = 0, i = 0; i < count; i++) {
        walls[i] = surface->points.at[by_cell[i].item];
        if (i + 1 < count && by_cell[i + 1].key == by_cell[i].key)
            continue;
        TP_TRY(
            search_cell(facades, scratch, (tp_points){walls + first, i + 1 - first}, voxel_m, ctx));
        first = i + 1;
    }
    return TP_OK;
}

tp_status tp_find_facades(tp_facades *facades, tp_arena *arena, const tp_surface *surface,
                          float voxel_m, tp_context *ctx)
{
    tp_arena scratch = {0};
    tp_status status = find(facades, arena, &scratch, surface, voxel_m, ctx);
    tp_arena_free(&scratch);
    return status;
}

float tp_facade_distance(tp_facades facades, tp_vec3 point)
{
    float nearest = INFINITY;
    for (size_t i = 0; i < facades.count; i++)
        nearest = fminf(nearest, tp_segment_distance(&facades.at[i], point));
    return nearest;
}
