#include "registration/methods/semantic/semantic.h"

#include "core/statistics.h"
#include "core/threads/parallel.h"
#include "geometry/level.h"
#include "registration/methods/semantic/placement.h"

/* The verdict refines this many poses, so more would only crowd out the best. */
enum { MOST_POSES = 6, MOST_GROUPS = 256, LEVELLING_SAMPLE = 20000 };
/* Chance gave the last of those a score of at most 12 in simulated cities, and a street of
 * identical houses 18 or more. Within this share of the best, it is a runner-up. */
static const float BEYOND_CHANCE = 16, RUNNER_UP_SHARE = 0.4f;
static const float LEVELLING_VOXEL_M = 0.3f;
/* Z, if one of the scan's main directions is about vertical. */
static tp_status find_up(tp_vec3 *up, tp_arena *scratch, tp_points points, tp_context *ctx)
{
    tp_points sample = {TP_NEW(scratch, tp_vec3, LEVELLING_SAMPLE), 0};
    if (!sample.at)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < points.count; i += 1 + points.count / LEVELLING_SAMPLE)
        sample.at[sample.count++] = points.at[i];
    tp_levelling levelling;
    TP_TRY(tp_find_levelling_of(&levelling, sample, LEVELLING_VOXEL_M, ctx));
    *up = levelling.may_be_level ? (tp_vec3){0, 0, 1} : levelling.ups[0];
    return TP_OK;
}

static tp_status extract(tp_semantic_scan *scan, tp_arena *arena, tp_arena *scratch,
                         tp_points points, tp_context *ctx)
{
    TP_TRY(find_up(&scan->up, scratch, points, ctx));
    if (scan->up.z < 1) {
        const tp_pose T_level_points = tp_pose_levelling(scan->up);
        tp_vec3 *turned = TP_NEW(scratch, tp_vec3, points.count);
        if (!turned)
            return TP_FAIL_MEMORY(ctx);
        for (size_t i = 0; i < points.count; i++)
            turned[i] = tp_pose_turn(&T_level_points, points.at[i]);
        points.at = turned;
    }
    tp_feature_lines features;
    TP_TRY(tp_find_features(&features, &(double){0}, arena, points, TP_WITH_OURS, ctx));
    return tp_hash_triangles(&scan->table, arena, features, ctx);
}

tp_status tp_semantic_extract(tp_semantic_scan *scan, tp_arena *arena, tp_points points,
                              tp_context *ctx)
{
    tp_arena scratch = {0};
    const tp_status status = extract(scan, arena, &scratch, points, ctx);
    tp_arena_free(&scratch);
    return status;
}

tp_status tp_semantic_prepare(tp_prepared_scan *prepared, tp_context *ctx)
{
    if (prepared->method_data)
        return TP_OK;
    tp_semantic_scan *scan = TP_NEW(&prepared->arena, tp_semantic_scan, 1);
    if (!scan)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_semantic_extract(scan, &prepared->arena, prepared->points, ctx));
    prepared->method_data = scan;
    return TP_OK;
}

/* From a pose between the levelled scans. */
static tp_pose between_points(tp_pose T, const tp_semantic_scan *source,
                              const tp_semantic_scan *target)
{
    return tp_pose_compose(tp_pose_inverse(tp_pose_levelling(target->up)),
                           tp_pose_compose(T, tp_pose_levelling(source->up)));
}

typedef struct {
    tp_placement at[MOST_POSES];
    size_t count;
} shortlist;

typedef struct {
    tp_placement *all;
    tp_ranked *order;
    const tp_triangle_pairs *groups;
    tp_feature_lines source, target;
} placing;

static void place_group(void *user, size_t g)
{
    const placing *p = user;
    p->all[g] = tp_place_group(p->groups[g], p->source, p->target);
    p->order[g] = (tp_ranked){-p->all[g].score, (uint32_t)g};
}

/* Adds the best placements that the `most_groups` largest groups give, unless they are there. */
static tp_status extend(shortlist *list, tp_arena *scratch, tp_triangle_pairs pairs,
                        size_t most_groups, tp_feature_lines source, tp_feature_lines target,
                        tp_context *ctx)
{
    tp_triangle_pairs groups[MOST_GROUPS];
    tp_ranked order[MOST_GROUPS];
    size_t count;
    TP_TRY(tp_group_triangles(groups, &count, most_groups, scratch, pairs, TP_CONSISTENT_M, ctx));
    tp_placement *all = TP_NEW(scratch, tp_placement, count);
    if (!all)
        return TP_FAIL_MEMORY(ctx);
    tp_for(count, 1, place_group, &(placing){all, order, groups, source, target});
    tp_sort_ranked(order, count);
    for (size_t i = 0; i < count && list->count < MOST_POSES; i++) {
        bool known = false;
        for (size_t k = 0; k < list->count && !known; k++)
            known = tp_same_placement(&list->at[k], &all[order[i].item], source);
        if (!known)
            list->at[list->count++] = all[order[i].item];
    }
    return TP_OK;
}

/* The paper's largest group comes first. Where little is shared, rows of windows or trees make
 * larger groups by chance, so the rest are chosen from many by their scores. */
static tp_status place(shortlist *list, tp_arena *scratch, const tp_triangle_table *source,
                       const tp_triangle_table *target, tp_context *ctx)
{
    tp_triangle_pairs pairs[TP_DISAGREE];
    TP_TRY(tp_match_triangles(pairs, scratch, source, target, TP_CLEAR_LEAD, ctx));
    TP_TRY(extend(list, scratch, pairs[TP_AGREE], 1, source->features, target->features, ctx));
    return extend(list, scratch, pairs[TP_MAY_AGREE], MOST_GROUPS, source->features,
                  target->features, ctx);
}

/* Whether there are more good poses than the verdict can weigh. It might then accept a wrong one
 * for want of the right one to compare it with. */
static bool repeats(const shortlist *list)
{
    return list->count == MOST_POSES &&
           list->at[MOST_POSES - 1].score >
               fmaxf(BEYOND_CHANCE, RUNNER_UP_SHARE * fmaxf(list->at[0].score, list->at[1].score));
}

tp_status tp_semantic_match(tp_proposals *proposals, tp_arena *arena,
                            const tp_semantic_scan *source, const tp_semantic_scan *target,
                            tp_context *ctx)
{
    *proposals = (tp_proposals){.method = "semantic", .ups = {source->up, target->up}};
    shortlist found = {0};
    tp_arena scratch = {0};
    tp_status status = place(&found, &scratch, &source->table, &target->table, ctx);
    tp_arena_free(&scratch);
    TP_TRY(status);
    if (repeats(&found)) {
        proposals->reason =
            "the poles, wall corners and wall ends fit in many poses, as in a row of "
            "identical houses; give a rough pose with --init";
        return TP_OK;
    }
    for (const tp_placement *p = found.at; p < found.at + found.count; p++)
        proposals->hypotheses.at[proposals->hypotheses.count++] =
            (tp_hypothesis){between_points(p->T_target_source, source, target), p->triangles};
    if (found.count == 0)
        proposals->reason = tp_explain_no_triangle(arena, source->table.features.count,
                                                   target->table.features.count);
    return arena->failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

static tp_status propose(tp_proposals *proposals, tp_arena *arena, tp_prepared_scan *source,
                         tp_prepared_scan *target, uint64_t seed, tp_context *ctx)
{
    (void)seed; /* a scan has the same features in every run */
    TP_TRY(tp_semantic_prepare(source, ctx));
    TP_TRY(tp_semantic_prepare(target, ctx));
    return tp_semantic_match(proposals, arena, source->method_data, target->method_data, ctx);
}

const tp_method tp_semantic_method = {"semantic", .propose = propose, tp_semantic_prepare};
