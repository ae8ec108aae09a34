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
/* The paper's values for its steps 1, 3, 5 and 6. */
static const struct {
    float cell_m, merged_m, like_extent_m, from_facade_m, above_m;
} PAPER = {5, 1, 0.5f, 0.2f, 5};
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

/* An empty pixel between two cells keeps their clusters apart. */
static float pixel_of(float position_m, bool by_cells)
{
    return floorf(position_m / PIXEL_M) + (by_cells ? floorf(position_m / PAPER.cell_m) : 0);
}

/* Returns how many there are: points hundreds of kilometres away are left out. */
static size_t sort_into_pixels(pixel_point *sorted, tp_points points, bool by_cells)
{
    const float half = 1 << (AXIS_BITS - 1);
    size_t count = 0;
    for (uint32_t i = 0; i < points.count; i++) {
        const tp_vec3 p = points.at[i];
        const float steps[3] = {floorf(p.z / SLICE_M), pixel_of(p.y, by_cells),
                                pixel_of(p.x, by_cells)};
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

/* Step 3: joins a slice's clusters whose centres are near, and whose extents are alike. */
static tp_status merge_adjacent(uint32_t *parents, tp_arena *arena, const pixel_point *sorted,
                                size_t count, tp_points points, tp_context *ctx)
{
    struct cluster {
        tp_vec3d sum;
        float size, extent_m;
        uint32_t number;
    } *of = TP_NEW_ZEROED(arena, struct cluster, count);
    tp_vec3 *centres = TP_NEW(arena, tp_vec3, count);
    uint32_t *roots = TP_NEW(arena, uint32_t, count), clusters = 0;
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    for (uint32_t i = 0; i < count; i++) {
        struct cluster *c = &of[tp_find_root(parents, i)];
        if (c->size++ == 0)
            roots[c->number = clusters++] = tp_find_root(parents, i);
        c->sum = tp_addd(c->sum, tp_widen(points.at[sorted[i].point]));
    }
    for (uint32_t i = 0; i < count; i++) {
        struct cluster *c = &of[tp_find_root(parents, i)];
        const tp_vec3 p = points.at[sorted[i].point];
        centres[c->number] = tp_narrow(tp_scaled(c->sum, 1 / c->size));
        centres[c->number].z = 2 * PAPER.merged_m * floorf(p.z / SLICE_M); /* slices lie apart */
        c->extent_m = fmaxf(c->extent_m, tp_plan_distance(p, centres[c->number]));
    }
    tp_kdtree tree;
    TP_TRY(tp_kdtree_build(&tree, arena, centres, clusters, ctx));
    for (uint32_t a = 0; a < clusters; a++) {
        uint32_t near[MOST_NEIGHBOURS];
        for (size_t k = tp_kdtree_within(near, MOST_NEIGHBOURS, &tree, centres[a], PAPER.merged_m);
             k-- > 0;)
            if (fabsf(of[roots[a]].extent_m - of[roots[near[k]]].extent_m) < PAPER.like_extent_m)
                tp_unite(parents, roots[a], roots[near[k]]);
    }
    return TP_OK;
}

/* Whether a cluster is narrow enough for a cylinder's cross section. Too few points, or too short
 * an arc, give no circle, and then their middle serves, but not in the paper. */
static bool fit_section(tp_circle *section, tp_points cluster, bool as_published)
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
    else if (as_published)
        return false;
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
                               bool as_published, tp_context *ctx)
{
    pixel_point *sorted = TP_NEW(arena, pixel_point, points.count);
    uint32_t *parents = TP_NEW(arena, uint32_t, points.count);
    uint32_t *next = TP_NEW_ZEROED(arena, uint32_t, points.count); /* in the cluster; 0 ends it */
    tp_vec3 *members = TP_NEW(arena, tp_vec3, points.count);
    *sections = (tp_points){TP_NEW(arena, tp_vec3, points.count), 0};
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    const size_t count = sort_into_pixels(sorted, points, as_published);
    label_components(parents, sorted, count);
    if (as_published)
        TP_TRY(merge_adjacent(parents, arena, sorted, count, points, ctx));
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
        if (fit_section(&section, cluster, as_published) &&
            (as_published || stands_free(&section, points, &tree)))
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

/* Of pieces above one another, and of a trunk and its branches, the tallest stands for all. The
 * paper's step 6 joins only the first kind. */
static tp_status keep_tallest(tp_points *cylinders, tp_arena *arena, const tp_vec3 *feet,
                              tp_ranked *by_height, size_t count, bool as_published,
                              tp_context *ctx)
{
    *cylinders = (tp_points){TP_NEW(arena, tp_vec3, count), 0};
    if (!cylinders->at)
        return TP_FAIL_MEMORY(ctx);
    tp_sort_ranked(by_height, count);
    for (size_t i = 0; i < count; i++) {
        bool apart = true;
        for (size_t k = 0; apart && k < cylinders->count; k++) {
            const tp_vec3 offset = tp_sub(cylinders->at[k], feet[by_height[i].item]);
            apart = as_published ? tp_length(tp_flat(offset)) > PAPER.merged_m ||
                                       fabsf(offset.z) > PAPER.above_m
                                 : tp_length(tp_flat(offset)) > APART_M;
        }
        if (apart)
            cylinders->at[cylinders->count++] = feet[by_height[i].item];
    }
    return TP_OK;
}

static tp_status find(tp_points *cylinders, tp_arena *arena, tp_arena *scratch, tp_points points,
                      tp_facades facades, bool as_published, tp_context *ctx)
{
    stacker s;
    TP_TRY(tp_thin(&points, scratch, points, THINNED_M, ctx));
    TP_TRY(find_sections(&s.sections, scratch, points, as_published, ctx));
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
            tp_facade_distance(facades, feet[count]) >
                (as_published ? PAPER.from_facade_m : FROM_FACADE_M)) {
            by_height[count] = (tp_ranked){-(float)stacked, count};
            count++;
        }
    }
    return keep_tallest(cylinders, arena, feet, by_height, count, as_published, ctx);
}

tp_status tp_find_cylinders(tp_points *cylinders, tp_arena *arena, tp_points points,
                            tp_facades facades, tp_context *ctx)
{
    tp_arena scratch = {0};
    tp_status status = find(cylinders, arena, &scratch, points, facades, false, ctx);
    tp_arena_free(&scratch);
    return status;
}

tp_status tp_find_published_cylinders(tp_points *cylinders, tp_arena *arena, tp_points points,
                                      tp_facades facades, tp_context *ctx)
{
    tp_arena scratch = {0};
    const tp_status status = find(cylinders, arena, &scratch, points, facades, true, ctx);
    tp_arena_free(&scratch);
    return status;
}
