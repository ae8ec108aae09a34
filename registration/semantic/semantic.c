#include "registration/semantic/semantic.h"

#include "geometry/level.h"
#include "registration/semantic/consistency.h"
#include "registration/semantic/placement.h"

enum { MOST_GROUPS = 2 * TP_HYPOTHESES, LEVELLING_SAMPLE = 20000 };
static const float LEVELLING_VOXEL_M = 0.3f;
/* A cosine: up to this lean, the marks of a vertical line still stand above one another. */
static const float LEVEL_ENOUGH = 0.995f;

/* Turns the points upright, in the arena, unless one of their main directions is vertical. */
static tp_status level(tp_points *points, tp_pose *T_level_points, tp_arena *arena, tp_context *ctx)
{
    *T_level_points = tp_pose_identity();
    const size_t stride = 1 + points->count / LEVELLING_SAMPLE;
    tp_points sample = {TP_NEW(arena, tp_vec3, LEVELLING_SAMPLE), 0};
    if (!sample.at)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < points->count; i += stride)
        sample.at[sample.count++] = points->at[i];
    tp_surface surface;
    TP_TRY(tp_thin(&sample, arena, sample, LEVELLING_VOXEL_M, ctx));
    if (sample.count < TP_SHAPE_NEIGHBOURS)
        return TP_OK;
    TP_TRY(tp_surface_build(&surface, arena, sample, ctx));
    tp_vec3 ups[TP_UP_CANDIDATES];
    for (size_t i = tp_find_up(ups, &surface); i-- > 0;)
        if (fabsf(ups[i].z) > LEVEL_ENOUGH)
            return TP_OK;

    *T_level_points = tp_pose_levelling(ups[0]);
    tp_vec3 *turned = TP_NEW(arena, tp_vec3, points->count);
    if (!turned)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < points->count; i++)
        turned[i] = tp_pose_turn(T_level_points, points->at[i]);
    points->at = turned;
    return TP_OK;
}

tp_status tp_semantic_extract(const tp_semantic_scan **scan, tp_arena *arena, const tp_cloud *cloud,
                              tp_context *ctx)
{
    tp_semantic_scan *made = TP_NEW(arena, tp_semantic_scan, 1);
    if (!made)
        return TP_FAIL_MEMORY(ctx);
    tp_arena scratch = {0};
    tp_points points = {cloud->points, cloud->count};
    tp_feature_lines features = {0};
    tp_status status = level(&points, &made->T_level_points, &scratch, ctx);
    if (status == TP_OK)
        status = tp_find_features(&features, arena, points, ctx);
    tp_arena_free(&scratch);
    TP_TRY(status);
    TP_TRY(tp_hash_triangles(&made->table, arena, features, ctx));
    *scan = made;
    return TP_OK;
}

tp_status tp_semantic_prepare(tp_subject *subject, tp_context *ctx)
{
    const tp_semantic_scan *scan = subject->features;
    if (!scan)
        TP_TRY(tp_semantic_extract(&scan, &subject->arena, subject->cloud, ctx));
    subject->features = scan;
    return TP_OK;
}

typedef struct {
    tp_placement at[TP_HYPOTHESES];
    size_t count;
} placements;

static tp_status place(placements *found, tp_arena *scratch, const tp_triangle_table *source,
                       const tp_triangle_table *target, tp_context *ctx)
{
    tp_triangle_pairs pairs, groups[MOST_GROUPS];
    size_t group_count;
    TP_TRY(tp_match_triangles(&pairs, scratch, source, target, ctx));
    TP_TRY(tp_group_triangles(groups, &group_count, MOST_GROUPS, scratch, pairs, ctx));
    for (size_t g = 0; g < group_count && found->count < TP_HYPOTHESES; g++) {
        tp_placement p = tp_place_group(groups[g], source->features, target->features);
        bool known = false;
        for (size_t k = 0; k < found->count && !known; k++)
            known = tp_same_placement(&found->at[k], &p, source->features);
        if (!known)
            found->at[found->count++] = p;
    }
    return TP_OK;
}

/* The features that any placement pairs. The target's are taken at the height where the source's
 * land, because only their place in plan was measured. */
static tp_status list_matches(tp_matches *matches, tp_arena *arena, const placements *found,
                              const tp_semantic_scan *source, const tp_semantic_scan *target,
                              tp_context *ctx)
{
    const tp_feature_lines from = source->table.features, to = target->table.features;
    *matches = (tp_matches){TP_NEW(arena, tp_match, found->count * from.count), 0};
    if (!matches->at)
        return TP_FAIL_MEMORY(ctx);
    const tp_pose T_source_level = tp_pose_inverse(source->T_level_points),
                  T_target_level = tp_pose_inverse(target->T_level_points);
    for (const tp_placement *p = found->at; p < found->at + found->count; p++)
        for (size_t s = 0; s < from.count; s++) {
            if (p->partners[s] == TP_NO_PARTNER)
                continue;
            tp_vec3 own = from.at[s].foot.at, partner = to.at[p->partners[s]].foot.at;
            partner.z = own.z + p->shift.z;
            matches->at[matches->count++] = (tp_match){tp_pose_turn(&T_source_level, own),
                                                       tp_pose_turn(&T_target_level, partner), 0};
        }
    return TP_OK;
}

static const char *explain(tp_arena *arena, const tp_semantic_scan *source,
                           const tp_semantic_scan *target)
{
    return tp_arena_printf(
        arena,
        "no triangle of poles, wall corners and wall ends is in both scans (the "
        "source has %zu of these, the target %zu); check that the scans show the "
        "same place, or try another --method",
        source->table.features.count, target->table.features.count);
}

tp_status tp_semantic_match(tp_proposals *proposals, tp_arena *arena,
                            const tp_semantic_scan *source, const tp_semantic_scan *target,
                            tp_context *ctx)
{
    *proposals = (tp_proposals){.method = "semantic"};
    placements found = {0};
    tp_arena scratch = {0};
    tp_status status = place(&found, &scratch, &source->table, &target->table, ctx);
    tp_arena_free(&scratch);
    TP_TRY(status);
    if (found.count == 0) {
        proposals->reason = explain(arena, source, target);
        return proposals->reason ? TP_OK : TP_FAIL_MEMORY(ctx);
    }
    const tp_pose T_target_level = tp_pose_inverse(target->T_level_points);
    for (size_t i = 0; i < found.count; i++) {
        tp_pose T = tp_pose_compose(tp_placement_pose(&found.at[i]), source->T_level_points);
        proposals->hypotheses.at[proposals->hypotheses.count++] =
            (tp_hypothesis){tp_pose_compose(T_target_level, T), found.at[i].triangles};
    }
    return list_matches(&proposals->matches, arena, &found, source, target, ctx);
}

tp_status tp_semantic_propose(tp_proposals *proposals, tp_arena *arena, tp_subject *source,
                              tp_subject *target, uint64_t seed, tp_context *ctx)
{
    (void)seed; /* a scan has the same features in every run */
    TP_TRY(tp_semantic_prepare(source, ctx));
    TP_TRY(tp_semantic_prepare(target, ctx));
    return tp_semantic_match(proposals, arena, source->features, target->features, ctx);
}
