#include "registration/methods/semantic/published.h"

#include <stdlib.h>
#include <string.h>

#include "geometry/icp.h"
#include "geometry/rigid_fit.h"
#include "registration/methods/semantic/consistency.h"
#include "registration/methods/semantic/placement.h"
#include "registration/pipeline/method.h"

tp_status tp_published_extract(tp_published_scan *scan, tp_arena *arena, tp_points points,
                               tp_context *ctx)
{
    const double started = tp_seconds();
    TP_TRY(tp_find_features(&scan->features, &scan->lining_s, arena, points, TP_AS_PUBLISHED, ctx));
    const double found = tp_seconds();
    TP_TRY(tp_published_hash(scan, arena, ctx));
    scan->segmenting_s = found - started - scan->lining_s;
    scan->hashing_s = tp_seconds() - found;
    return TP_OK;
}

/* Equation 7, with every member of the group. */
static bool fits_group(const tp_triangle_pair *pair, tp_triangle_pairs group, float consistent_m)
{
    for (const tp_triangle_pair *other = group.at; other < group.at + group.count; other++)
        if (fabsf(tp_length(tp_sub(pair->centroids[0], other->centroids[0])) -
                  tp_length(tp_sub(pair->centroids[1], other->centroids[1]))) >= consistent_m)
            return false;
    return true;
}

/* Reorders the pairs, group by group. `rest` has room for them all. */
static tp_triangle_pairs largest_group(tp_triangle_pairs pairs, tp_triangle_pair *rest,
                                       float consistent_m)
{
    tp_triangle_pairs best = {0};
    while (pairs.count > best.count) {
        tp_triangle_pairs group = {pairs.at, 0};
        size_t left = 0;
        for (size_t i = 0; i < pairs.count; i++)
            *(fits_group(&pairs.at[i], group, consistent_m) ? &group.at[group.count++]
                                                            : &rest[left++]) = pairs.at[i];
        pairs = (tp_triangle_pairs){group.at + group.count, left};
        memcpy(pairs.at, rest, left * sizeof *rest);
        best = group.count > best.count ? group : best;
    }
    return best;
}

/* Equation 8 sums distances, not their squares. Least squares reach that if each round weighs a
 * pair by the inverse of its last distance. */
static bool fit_distances(tp_pose *T, tp_triangle_pairs group, tp_feature_lines source,
                          tp_feature_lines target)
{
    enum { ROUNDS = 50 };
    for (size_t round = 0; round < ROUNDS; round++) {
        tp_rigid_fit fit = {0};
        for (size_t i = 0; i < 3 * group.count; i++) {
            const tp_vec3 from = source.at[group.at[i / 3].source[i % 3]].foot.at,
                          to = target.at[group.at[i / 3].target[i % 3]].foot.at;
            const float gap_m = round ? tp_length(tp_sub(tp_pose_move(T, from), to)) : 0;
            tp_rigid_fit_weigh(&fit, from, to, 1 / fmax(gap_m, 1e-4));
        }
        if (!tp_rigid_fit_solve(T, &fit))
            return round > 0;
    }
    return true;
}

tp_status tp_published_fit(tp_published_answer *answer, tp_feature_lines source,
                           tp_feature_lines target, tp_triangle_pairs pairs, float consistent_m,
                           tp_context *ctx)
{
    *answer = (tp_published_answer){0, tp_pose_identity(), tp_pose_identity()};
    if (pairs.count == 0)
        return TP_OK;
    tp_triangle_pair *room = tp_alloc(2 * pairs.count, sizeof *room);
    if (!room)
        return TP_FAIL_MEMORY(ctx);
    pairs.at = memcpy(room, pairs.at, pairs.count * sizeof *room);
    const tp_triangle_pairs group = largest_group(pairs, room + pairs.count, consistent_m);
    if (fit_distances(&answer->T_target_source, group, source, target))
        answer->triangles = group.count;
    if (answer->triangles)
        answer->refitted = tp_place_group(group, source, target).T_target_source;
    free(room);
    return TP_OK;
}

tp_status tp_published_refine(tp_pose *T_target_source, tp_points source, tp_points target,
                              tp_context *ctx)
{
    enum { MOST_POINTS = 50000 };
    const tp_icp_schedule schedule = {TP_CONSISTENT_M, TP_CONSISTENT_M, 50, 1e-4f,
                                      source.count / MOST_POINTS};
    tp_arena arena = {0};
    tp_kdtree tree;
    tp_status status = tp_kdtree_build(&tree, &arena, target.at, target.count, ctx);
    if (status == TP_OK)
        status =
            tp_icp(T_target_source,
                   (tp_icp_clouds){source, NULL, target, &tree, .residual = TP_ICP_POINT_TO_POINT},
                   schedule, ctx);
    tp_arena_free(&arena);
    return status;
}

static tp_status prepare(tp_prepared_scan *prepared, tp_context *ctx)
{
    if (prepared->method_data)
        return TP_OK;
    tp_published_scan *scan = TP_NEW(&prepared->arena, tp_published_scan, 1);
    if (!scan)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_published_extract(scan, &prepared->arena,
                                (tp_points){prepared->cloud->points, prepared->cloud->count}, ctx));
    prepared->method_data = scan;
    return TP_OK;
}

static tp_status propose(tp_proposals *proposals, tp_arena *arena, tp_prepared_scan *source,
                         tp_prepared_scan *target, uint64_t seed, tp_context *ctx)
{
    (void)seed;
    TP_TRY(prepare(source, ctx));
    TP_TRY(prepare(target, ctx));
    const tp_published_scan *from = source->method_data, *to = target->method_data;
    tp_triangle_pairs pairs;
    tp_published_answer answer;
    TP_TRY(tp_published_match(&pairs, arena, from, to, TP_CLEAR_LEAD, ctx));
    TP_TRY(tp_published_fit(&answer, from->features, to->features, pairs, TP_CONSISTENT_M, ctx));
    *proposals = (tp_proposals){
        "semantic-paper",
        {{{answer.T_target_source, answer.triangles}}, answer.triangles > 0},
        .reason = tp_explain_no_triangle(arena, from->features.count, to->features.count)};
    return arena->failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

const tp_method tp_semantic_paper_method = {"semantic-paper", .propose = propose,
                                            prepare,          .refinement = TP_KEEP_AS_PROPOSED,
                                            TP_CHOOSE_FIRST,  tp_published_refine};
