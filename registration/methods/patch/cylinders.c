#include "registration/methods/patch/cylinders.h"

#include <stdlib.h>

#include "core/disjoint_sets.h"
#include "core/statistics.h"
#include "geometry/plan/circle.h"

static const float THINNED_M = 0.1f, SLICE_M = 0.3f, PIXEL_M = 0.25f;
/* Wide enough for a shrub or a young tree, whose trunk few rays hit. */
static const float MOST_RADIUS_M = 2;
/* Around a section and its skin lies a ring, which may hold only a share of its own points. */
static const float SKIN_M = 0.15f, RING_M = 1, MOST_IN_RING = 0.3f;
/* Sections of one cylinder lie this near its axis, and at most this far above one another. */
static const float STACKED_M = 0.4f, MOST_GAP_M = 1;
static const float FROM_FACADE_M = 0.5f, APART_M = 1.5f;
enum { AXIS_BITS = 21, FEWEST_FOR_CIRCLE = 6, FEWEST_SECTIONS = 3, MOST_NEIGHBOURS = 8192 };

/* A point's slice, row and column in one number, which sorts in that order. */
typedef struct {
    uint64_t pixel;
    uint32_t point;
} pixel_point;

static int compare_pixels(const void *left, const void *right)
{
    const pixel_point *a = left, *b = right;
    if (a->pixel != b->pixel)
        return a->pixel < b->pixel ? -1 : 1;
    return a->point < b->point ? -1 : 1;
}

/* Returns how many there are: points hundreds of kilometres away are left out. */
static size_t sort_into_pixels(pixel_point *sorted, tp_points points)
{
    const float half = 1 << (AXIS_BITS - 1);
    size_t count = 0;
    for (uint32_t i = 0; i < points.count; i++) {
        const tp_vec3 p = points.at[i];
        const float steps[3] = {floorf(p.z / SLICE_M), floorf(p.y / PIXEL_M),
                                floorf(p.x / PIXEL_M)};
        uint64_t pixel = 0;
        size_t axis = 0;
        for (; axis < 3 && fabsf(steps[axis]) < half - 2; axis++)
            pixel = pixel << AXIS_BITS | (uint64_t)(steps[axis] + half);
        if (axis == 3)
            sorted[count++] = (pixel_point){pixel, i};
    }
    qsort(sorted, count, sizeof *sorted, compare_pixels);
    return count;
}

/* Connected component labelling in every slice, with eight neighbours to a pixel. */
static void label_components(uint32_t *parents, const pixel_point *sorted, size_t count)
{
    for (uint32_t i = 0, above = 0; i < count; i++) {
        const uint64_t pixel = sorted[i].pixel, row_before = pixel - ((uint64_t)1 << AXIS_BITS);
        parents[i] = i;
        if (i > 0 && pixel - sorted[i - 1].pixel <= 1)
            tp_unite(parents, i, i - 1);
        if (i > 0 && pixel == sorted[i - 1].pixel)
            continue;
        while (sorted[above].pixel < row_before - 1)
            above++;
        for (uint32_t k = above; sorted[k].pixel <= row_before + 1; k++)
            tp_unite(parents, i, k);
    }
}

/* Whether a cluster is narrow enough for a cylinder's cross section. Too few points, or too short
 * an arc, give no circle, and then their middle serves. */
static bool fit_section(tp_circle *section, tp_points cluster)
{
    *section = (tp_circle){.centre = tp_narrow(tp_centroid(cluster))};
    for (size_t i = 0; i < cluster.count; i++)
        section->radius_m =
            fmaxf(section->radius_m, tp_plan_distance(cluster.at[i], section->centre));
    if (section->radius_m > MOST_RADIUS_M)
        return false;
    tp_circle circle;
    if (cluster.count >= FEWEST_FOR_CIRCLE && tp_fit_circle(&circle, cluster) &&
        circle.radius_m < 1.5f * section->radius_m && circle.rmse_m < 0.2f * circle.radius_m)
        *section = circle;
    return true;
}

/* A thin canopy falls into many small clusters, but each has others all around it. */
static bool stands_free(const tp_circle *section, tp_points points, const tp_kdtree *tree)
{
    uint32_t near[MOST_NEIGHBOURS];
    const float inner_m = section->radius_m + SKIN_M;
    size_t count = tp_kdtree_within(near, MOST_NEIGHBOURS, tree, section->centre, inner_m + RING_M);
    size_t inside = 0, outside = 0;
    for (size_t i = 0; i < count; i++) {
        tp_vec3 p = points.at[near[i]];
        if (fabsf(p.z - section->centre.z) >= 1.5f * SLICE_M)
            continue;
        const bool own = tp_plan_distance(p, section->centre) < inner_m;
        inside += own, outside += !own;
    }
    return (float)outside <= MOST_IN_RING * (float)inside;
}

/* The centres of the narrow clusters of all slices, from the lowest slice up. */
static tp_status find_sections(tp_points *sections, tp_arena *arena, tp_points points,
                               tp_context *ctx)
{
    pixel_point *sorted = TP_NEW(arena, pixel_point, points.count);
    uint32_t *parents = TP_NEW(arena, uint32_t, points.count);
    uint32_t *next = TP_NEW_ZEROED(arena, uint32_t, points.count); /* in the cluster; 0 ends it */
    tp_vec3 *members = TP_NEW(arena, tp_vec3, points.count);
    *sections = (tp_points){TP_NEW(arena, tp_vec3, points.count), 0};
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    const size_t count = sort_into_pixels(sorted, points);
    label_components(parents, sorted, count);
    for (uint32_t i = 0; i < count; i++) {
        uint32_t root = tp_find_root(parents, i);
        if (root != i)
            next[i] = next[root], next[root] = i;
    }
    tp_kdtree tree;
    TP_TRY(tp_kdtree_build(&tree, arena, points.at, points.count, ctx));
    for (uint32_t root = 0; root < count; root++) {
        if (parents[root] != root)
            continue;
        tp_points cluster = {members, 0};
        for (uint32_t i = root; i || cluster.count == 0; i = next[i])
            members[cluster.count++] = points.at[sorted[i].point];
        tp_circle section;
        if (fit_section(&section, cluster) && stands_free(&section, points, &tree))
            sections->at[sections->count++] = section.centre;
    }
    return TP_OK;
}

typedef struct {
    tp_points sections;
    tp_kdtree plan; /* of the sections, with z left out */
    bool *used;
} stacker;

/* Climbs from a section through those above it. Returns how many there are. */
static size_t climb(tp_vec3 *foot, stacker *s, uint32_t first)
{
    uint32_t near[MOST_NEIGHBOURS];
    tp_vec3 top = s->sections.at[first], sum = top;
    size_t count = 1;
    for (;; count++) {
        tp_vec3 axis = tp_flat(tp_scale(sum, 1 / (float)count));
        size_t found = tp_kdtree_within(near, MOST_NEIGHBOURS, &s->plan, axis, STACKED_M);
        uint32_t lowest = UINT32_MAX;
        for (size_t k = 0; k < found; k++)
            if (!s->used[near[k]] &&
                floorf(s->sections.at[near[k]].z / SLICE_M) > floorf(top.z / SLICE_M))
                lowest = TP_MIN(lowest, near[k]);
        if (lowest == UINT32_MAX || s->sections.at[lowest].z - top.z > MOST_GAP_M) {
            *foot = (tp_vec3){axis.x, axis.y, s->sections.at[first].z};
            return count;
        }
        s->used[lowest] = true;
        top = s->sections.at[lowest];
        sum = tp_add(sum, top);
    }
}

/* Of pieces above one another, and of a trunk and its branches, the tallest stands for all. */
static tp_status keep_tallest(tp_points *cylinders, tp_arena *arena, const tp_vec3 *feet,
                              tp_ranked *by_height, size_t count, tp_context *ctx)
{
    *cylinders = (tp_points){TP_NEW(arena, tp_vec3, count), 0};
    if (!cylinders->at)
        return TP_FAIL_MEMORY(ctx);
    tp_sort_ranked(by_height, count);
    for (size_t i = 0; i < count; i++) {
        bool apart = true;
        for (size_t k = 0; apart && k < cylinders->count; k++)
            apart = tp_plan_distance(cylinders->at[k], feet[by_height[i].item]) > APART_M;
        if (apart)
            cylinders->at[cylinders->count++] = feet[by_height[i].item];
    }
    return TP_OK;
}

static tp_status find(tp_points *cylinders, tp_arena *arena, tp_arena *scratch, tp_points points,
                      tp_facades facades, tp_context *ctx)
{
    stacker s;
    TP_TRY(tp_thin(&points, scratch, points, THINNED_M, ctx));
    TP_TRY(find_sections(&s.sections, scratch, points, ctx));
    s.used = TP_NEW_ZEROED(scratch, bool, s.sections.count);
    tp_vec3 *feet = TP_NEW(scratch, tp_vec3, s.sections.count);
    tp_ranked *by_height = TP_NEW(scratch, tp_ranked, s.sections.count);
    if (scratch->failed)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < s.sections.count; i++)
        feet[i] = tp_flat(s.sections.at[i]);
    TP_TRY(tp_kdtree_build(&s.plan, scratch, feet, s.sections.count, ctx));
    uint32_t count = 0;
    for (uint32_t i = 0; i < s.sections.count; i++) {
        size_t stacked = s.used[i] ? 0 : climb(&feet[count], &s, i);
        if (stacked >= FEWEST_SECTIONS &&
            tp_facade_distance(facades, feet[count]) > FROM_FACADE_M) {
            by_height[count] = (tp_ranked){-(float)stacked, count};
            count++;
        }
    }
    return keep_tallest(cylinders, arena, feet, by_height, count, ctx);
}

tp_status tp_find_cylinders(tp_points *cylinders, tp_arena *arena, tp_points points,
                            tp_facades facades, tp_context *ctx)
{
    tp_arena scratch = {0};
    tp_status status = find(cylinders, arena, &scratch, points, facades, ctx);
    tp_arena_free(&scratch);
    return status;
}
