#include "registration/symmetry.h"

#include "core/statistics.h"
#include "registration/evidence.h"
#include "registration/refine.h"

/* A motion counts if it takes the scan's structure this far. */
static const float ELSEWHERE_VOXELS = 8;
/* A symmetry leaves at least this share of the structure on itself, with at most this share of
 * conflicts. */
static const double LEAST_SUPPORT = 0.4, MOST_CONFLICTS = 0.06;
/* A twin may have this many times the pose's share of conflicts, and this much more: what a few
 * parked cars add. */
static const double TWIN_CONFLICT_FACTOR = 2, TWIN_ADDED_CONFLICTS = 0.015;
/* Of what holds the pose. One that only slid along a wall has lost that; a twin has it too. */
static const double LEAST_TWIN_HOLD = 0.4;
enum { MOST_KEYPOINTS = 1000, MOST_REFINED = 6 };

static double conflict_share(const tp_evidence *e)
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
                tp_length(tp_sub(at[i], at[j])) > ELSEWHERE_VOXELS * voxel_m)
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
    for (size_t i = 0; i < view->sample.count; i++)
        squares +=
            tp_distance2(tp_pose_move(a, view->sample.at[i]), tp_pose_move(b, view->sample.at[i]));
    return sqrt(squares / (double)view->sample.count) < ELSEWHERE_VOXELS * view->scan.voxel_m;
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
    const double least = LEAST_SUPPORT * tp_rough_support(found->view, found->view, &identity);
    tp_ranked ranked[TP_HYPOTHESES];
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
        const tp_evidence e =
            tp_gather_evidence(found->view, found->view, &motion, (tp_matches){0});
        if (conflict_share(&e) < MOST_CONFLICTS && is_new(found, &motion))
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
    const tp_status status = tp_compatible_poses(&motions, &scratch, matches,
                                                 TP_INLIER_VOXELS * view->scan.voxel_m, ctx);
    tp_arena_free(&scratch);
    return status == TP_OK ? keep_fitting(symmetries, &motions, ctx) : status;
}

static bool is_twin(const tp_view *source, const tp_view *target, tp_pose T_target_source,
                    const tp_evidence *own)
{
    const tp_evidence e = tp_gather_evidence(source, target, &T_target_source, (tp_matches){0});
    return conflict_share(&e) < TWIN_CONFLICT_FACTOR * conflict_share(own) + TWIN_ADDED_CONFLICTS &&
           tp_hold(&e) > LEAST_TWIN_HOLD * tp_hold(own);
}

/* Tries the source's symmetries, forwards and backwards. */
static bool source_has_twin(const tp_symmetries *source, const tp_symmetries *target,
                            tp_pose T_target_source)
{
    if (source->count == 0)
        return false;
    const tp_evidence own =
        tp_gather_evidence(source->view, target->view, &T_target_source, (tp_matches){0});
    for (size_t k = 0; k < 2 * source->count; k++) {
        const tp_pose motion = source->at[k / 2];
        if (is_twin(source->view, target->view,
                    tp_pose_compose(T_target_source, k % 2 ? tp_pose_inverse(motion) : motion),
                    &own))
            return true;
    }
    return false;
}

bool tp_has_twin(const tp_symmetries *a, const tp_symmetries *b, tp_pose T_b_a)
{
    return source_has_twin(a, b, T_b_a) || source_has_twin(b, a, tp_pose_inverse(T_b_a));
}
