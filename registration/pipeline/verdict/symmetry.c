#include "registration/pipeline/verdict/symmetry.h"

#include "core/statistics.h"
#include "registration/pipeline/refine.h"
#include "registration/pipeline/verify.h"

enum { MOST_KEYPOINTS = 1000, MOST_REFINED = 6 };

static double conflict_share(const tp_verification_features *e)
{
    return e->conflicts / (e->conflicts + e->agreeing + 1);
}

/* Each keypoint with the one most like it, of those that lie elsewhere. */
static void match_elsewhere(tp_matches *matches, tp_described scan, float voxel_m)
{
    const size_t count = TP_MIN(scan.keypoints.count, MOST_KEYPOINTS);
    const tp_vec3 *at = scan.keypoints.at;
    for (size_t i = 0; i < count; i++) {
        tp_match best = {at[i], .distance = INFINITY};
        for (size_t j = 0; j < count; j++) {
            const float distance2 = tp_squared_gap(scan.descriptors + i * scan.width,
                                                   scan.descriptors + j * scan.width, scan.width);
            if (distance2 < best.distance &&
                tp_length(tp_sub(at[i], at[j])) > TP_DECIDE.elsewhere_voxels * voxel_m)
                best.target = at[j], best.distance = distance2;
        }
        best.distance = sqrtf(best.distance);
        if (isfinite(best.distance))
            matches->at[matches->count++] = best;
    }
}

/* Whether two poses put the scan in about the same place. */
static bool are_alike(const tp_view *view, const tp_pose *a, const tp_pose *b)
{
    double squares = 0;
    for (size_t i = 0; i < view->sample.points.count; i++)
        squares += tp_distance2(tp_pose_move(a, view->sample.points.at[i]),
                                tp_pose_move(b, view->sample.points.at[i]));
    return sqrt(squares / (double)view->sample.points.count) <
           TP_DECIDE.elsewhere_voxels * view->scan.voxel_m;
}

static bool is_new(const tp_symmetries *found, const tp_pose *motion)
{
    const tp_pose identity = tp_pose_identity(), back = tp_pose_inverse(*motion);
    bool known = are_alike(found->view, motion, &identity);
    for (size_t i = 0; i < found->count && !known; i++)
        known = are_alike(found->view, motion, &found->at[i]) ||
                are_alike(found->view, &back, &found->at[i]);
    return !known;
}

static tp_status keep_fitting(tp_symmetries *found, const tp_hypotheses *motions, tp_context *ctx)
{
    const tp_pose identity = tp_pose_identity();
    const double least =
        TP_DECIDE.least_symmetry_support * tp_rough_support(found->view, found->view, &identity);
    tp_ranked ranked[TP_RING_HYPOTHESES];
    for (uint32_t i = 0; i < motions->count; i++)
        ranked[i] = (tp_ranked){
            (float)-tp_rough_support(found->view, found->view, &motions->at[i].T_target_source), i};
    tp_sort_ranked(ranked, motions->count);
    for (size_t i = 0, refined = 0; i < motions->count && refined < MOST_REFINED; i++) {
        tp_pose motion = motions->at[ranked[i].item].T_target_source;
        if (-ranked[i].key < least || found->count == TP_MOST_SYMMETRIES)
            break;
        if (!is_new(found, &motion))
            continue;
        refined++;
        TP_TRY(tp_refine_coarsely(&motion, found->view, found->view, TP_REFINE_QUICKLY, ctx));
        const tp_verification_features e =
            tp_verify_pose(found->view, found->view, &motion, (tp_matches){0});
        if (conflict_share(&e) < TP_DECIDE.most_symmetry_conflicts && is_new(found, &motion))
            found->at[found->count++] = motion;
    }
    return TP_OK;
}

tp_status tp_find_symmetries(tp_symmetries *symmetries, const tp_view *view, tp_described described,
                             tp_context *ctx)
{
    *symmetries = (tp_symmetries){.view = view};
    tp_arena scratch = {0};
    tp_matches matches = {TP_NEW(&scratch, tp_match, MOST_KEYPOINTS), 0};
    tp_hypotheses motions;
    if (!matches.at)
        return TP_FAIL_MEMORY(ctx);
    match_elsewhere(&matches, described, view->scan.voxel_m);
    const tp_status status = tp_compatible_poses(
        &motions, &scratch, matches, TP_PROPOSE.inlier_voxels * view->scan.voxel_m, ctx);
    tp_arena_free(&scratch);
    return status == TP_OK ? keep_fitting(symmetries, &motions, ctx) : status;
}

static bool is_alias(const tp_view *source, const tp_view *target, tp_pose T_target_source,
                     const tp_verification_features *own)
{
    const tp_verification_features e =
        tp_verify_pose(source, target, &T_target_source, (tp_matches){0});
    return conflict_share(&e) < TP_DECIDE.alias_conflict_factor * conflict_share(own) +
                                    TP_DECIDE.alias_added_conflicts &&
           tp_weakest_constraint(&e) >
               TP_DECIDE.least_alias_constraint * tp_weakest_constraint(own);
}

/* Tries the source's symmetries, forwards and backwards. */
static bool source_is_aliased(const tp_symmetries *source, const tp_symmetries *target,
                              tp_pose T_target_source)
{
    if (source->count == 0)
        return false;
    const tp_verification_features own =
        tp_verify_pose(source->view, target->view, &T_target_source, (tp_matches){0});
    for (size_t k = 0; k < 2 * source->count; k++) {
        const tp_pose motion = source->at[k / 2];
        if (is_alias(source->view, target->view,
                     tp_pose_compose(T_target_source, k % 2 ? tp_pose_inverse(motion) : motion),
                     &own))
            return true;
    }
    return false;
}

bool tp_is_aliased(const tp_symmetries *a, const tp_symmetries *b, tp_pose T_b_a)
{
    return source_is_aliased(a, b, T_b_a) || source_is_aliased(b, a, tp_pose_inverse(T_b_a));
}
