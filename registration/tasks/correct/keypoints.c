/* A segment's keypoints: where the curvature is greatest (the paper's section 3.2). */
#include <stdlib.h>

#include "core/statistics.h"
#include "geometry/eigen.h"
#include "registration/tasks/correct/submap.h"

enum { MOST_KEYPOINTS = 1500, FEWEST_NEIGHBOURS = 8, ROOM = 4096 };
static const float SEED_SPACING_M = 0.3f, CURVATURE_RADIUS_M = 0.6f, KEYPOINT_SPACING_M = 0.5f;
static const float DESCRIPTOR_RADIUS_M = 1.5f, LEAST_CURVATURE = 0.03f;

typedef struct {
    tp_points points; /* of all the slices, one to a voxel */
    tp_kdtree tree;
    uint32_t found[ROOM];
} support;

/* The smallest variance as a share of all three. */
static float curvature_at(support *s, tp_vec3 at)
{
    size_t count = tp_kdtree_within(s->found, ROOM, &s->tree, at, CURVATURE_RADIUS_M);
    if (count < FEWEST_NEIGHBOURS)
        return 0;
    tp_vec3d sum = {0, 0, 0};
    tp_covariance c = {0};
    for (size_t i = 0; i < count; i++) {
        tp_vec3d offset = tp_widen(tp_sub(s->points.at[s->found[i]], at));
        sum = tp_addd(sum, offset);
        tp_covariance_add(&c, offset, 1);
    }
    tp_covariance_add(&c, sum, -1 / (double)count);
    double values[3];
    tp_least_axis(values, c);
    return (float)(values[0] / (values[0] + values[1] + values[2]));
}

typedef struct {
    uint32_t *indices; /* among the means */
    tp_vec3 *points;
    tp_ranked *ranked; /* by falling curvature */
    bool *crowded;     /* by a keypoint */
    size_t count;
    tp_kdtree tree;
} seeds;

static tp_status rank_seeds(seeds *d, tp_arena *arena, support *s, const tp_voxel_means *means,
                            tp_context *ctx)
{
    TP_TRY(tp_thin_to_indices(&d->indices, &d->count, arena, means->points, SEED_SPACING_M, ctx));
    d->points = TP_NEW(arena, tp_vec3, d->count);
    d->ranked = TP_NEW(arena, tp_ranked, d->count);
    d->crowded = TP_NEW_ZEROED(arena, bool, d->count);
    if (!d->points || !d->ranked || !d->crowded)
        return TP_FAIL_MEMORY(ctx);
    for (uint32_t i = 0; i < d->count; i++) {
        d->points[i] = means->points.at[d->indices[i]];
        d->ranked[i] = (tp_ranked){-curvature_at(s, d->points[i]), i};
    }
    tp_sort_ranked(d->ranked, d->count);
    return tp_kdtree_build(&d->tree, arena, d->points, d->count, ctx);
}

static tp_status find_keypoints(tp_submap *submap, tp_arena *arena, const tp_voxel_means *means,
                                const tp_survey_route *route, tp_context *ctx)
{
    support *s = TP_NEW(arena, support, 1);
    submap->keypoints = tp_alloc(MOST_KEYPOINTS, sizeof *submap->keypoints);
    if (!s || !submap->keypoints)
        return TP_FAIL_MEMORY(ctx);
    seeds d;
    TP_TRY(tp_thin(&s->points, arena, means->points, TP_SURVEY_VOXEL_M, ctx));
    TP_TRY(tp_kdtree_build(&s->tree, arena, s->points.at, s->points.count, ctx));
    TP_TRY(rank_seeds(&d, arena, s, means, ctx));
    const tp_bsc_tests tests = tp_bsc_draw_tests();
    for (size_t rank = 0; rank < d.count && submap->keypoint_count < MOST_KEYPOINTS &&
                          -d.ranked[rank].key >= LEAST_CURVATURE;
         rank++) {
        uint32_t seed = d.ranked[rank].item;
        if (d.crowded[seed])
            continue;
        tp_vec3 at = d.points[seed];
        size_t count = tp_kdtree_within(s->found, ROOM, &d.tree, at, KEYPOINT_SPACING_M);
        for (size_t i = 0; i < count; i++)
            d.crowded[s->found[i]] = true;
        count = tp_kdtree_within(s->found, ROOM, &s->tree, at, DESCRIPTOR_RADIUS_M);
        submap->keypoints[submap->keypoint_count++] = (tp_survey_keypoint){
            tp_submap_point_of(submap, at, means->slices[d.indices[seed]], route),
            .descriptor =
                tp_bsc_describe(&tests, s->points.at, s->found, count, at, DESCRIPTOR_RADIUS_M)};
    }
    return TP_OK;
}

tp_status tp_submap_find_keypoints(tp_submap *submap, const tp_voxel_means *means,
                                   const tp_survey_route *route, tp_context *ctx)
{
    tp_arena arena = {0};
    tp_status status = find_keypoints(submap, &arena, means, route, ctx);
    tp_arena_free(&arena);
    return status;
}
