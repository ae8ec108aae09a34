/* The two methods that start from mutually nearest FPFH descriptors: RANSAC (Rusu, Blodow and
 * Beetz, 2009) and Fast Global Registration (Zhou, Park and Koltun, 2016). */
#include "geometry/rigid_fit.h"
#include "registration/baselines/fgr.h"
#include "registration/baselines/samples.h"
#include "registration/fpfh/fpfh.h"

enum { MOST_KEYPOINTS = 20000 };
enum { MOST_DRAWS = 1000000, MOST_POSES = 2000, RANKING_POINTS = 2000 }; /* of RANSAC */
static const float SPACING_VOXELS = 1.7f, INLIER_VOXELS = 2.5f, EDGE_RATIO = 0.9f;
/* Of the radius that `fpfh` takes. Single matches are more often right with the smaller one. */
static const float RADIUS_SHARE = 0.7f;

/* Describes the whole surface, ground included, and not only our keypoints. */
static tp_status describe(tp_described *described, const tp_view *view,
                          const tp_baseline_task *task, tp_context *ctx)
{
    const tp_surface *surface = &view->scan.surface;
    uint32_t *chosen;
    size_t count;
    TP_TRY(tp_thin_to_indices(&chosen, &count, task->arena, surface->points,
                              SPACING_VOXELS * view->scan.voxel_m, ctx));
    tp_random random = task->random;
    if (count > MOST_KEYPOINTS)
        tp_random_pick(&random, chosen, count, MOST_KEYPOINTS);
    tp_prepared_scan scan = {.voxel_m = RADIUS_SHARE * view->scan.voxel_m};
    TP_TRY(tp_surface_pick(&scan.support, task->arena, surface, chosen, count, ctx));
    scan.keypoints = (tp_points){scan.support.points.at, TP_MIN(count, MOST_KEYPOINTS)};
    float *descriptors = TP_NEW(task->arena, float, scan.keypoints.count *TP_FPFH_WIDTH);
    if (!descriptors)
        return TP_FAIL_MEMORY(ctx);
    *described = (tp_described){scan.keypoints, descriptors, TP_FPFH_WIDTH};
    return tp_fpfh_describe(descriptors, &scan, view->free_space.scanner, ctx);
}

static tp_status match_mutually(tp_matches *matches, const tp_baseline_task *task, tp_context *ctx)
{
    tp_described source, target;
    TP_TRY(describe(&source, task->source, task, ctx));
    TP_TRY(describe(&target, task->target, task, ctx));
    TP_TRY(tp_match_keypoints(matches, task->arena, source, target, true, ctx));
    /* The mutual ones come first, and each has saved one entry. */
    matches->count = source.keypoints.count + target.keypoints.count - matches->count;
    return TP_OK;
}

/* Fits the pose to its inliers. False if they are fewer than three. */
static bool fit_inliers(tp_pose *T, tp_matches matches, float inlier_m)
{
    tp_rigid_fit fit = {0};
    for (const tp_match *m = matches.at; m < matches.at + matches.count; m++)
        if (tp_distance2(tp_pose_move(T, m->source), m->target) < inlier_m * inlier_m)
            tp_rigid_fit_add(&fit, m->source, m->target);
    return tp_rigid_fit_solve(T, &fit);
}

static bool draw_pose(tp_pose *T, tp_matches matches, float inlier_m, tp_random *random)
{
    tp_match tuple[3];
    const tp_matches three = {tuple, 3};
    *T = tp_pose_identity();
    return tp_draw_tuple(tuple, matches, EDGE_RATIO, random) && fit_inliers(T, three, INFINITY) &&
           tp_count_inliers(T, three, inlier_m) == 3;
}

/* Poses are ranked by the points that they bring together. The count of agreeing matches, as in
 * tp_ransac_poses, favours the pose that lays one scanner's rings on the other's. */
static tp_status by_ransac(tp_hypothesis *answer, const tp_baseline_task *task, tp_context *ctx)
{
    const float inlier_m = INLIER_VOXELS * task->source->scan.voxel_m;
    tp_matches matches;
    tp_scan_sample source, target;
    TP_TRY(match_mutually(&matches, task, ctx));
    TP_TRY(tp_sample_upright(&source, task->source, RANKING_POINTS, task, ctx));
    TP_TRY(tp_sample_upright(&target, task->target, RANKING_POINTS, task, ctx));
    tp_random random = task->random;
    for (size_t i = 0, poses = 0; i < MOST_DRAWS && poses < MOST_POSES && matches.count >= 3; i++) {
        tp_pose T;
        if (!draw_pose(&T, matches, inlier_m, &random))
            continue;
        poses++;
        const size_t common = tp_count_common(&source, &target, &T, inlier_m, answer->inliers);
        if (common > answer->inliers)
            *answer = (tp_hypothesis){T, common};
    }
    fit_inliers(&answer->T_target_source, matches, inlier_m);
    return TP_OK;
}

static tp_status by_fgr(tp_hypothesis *answer, const tp_baseline_task *task, tp_context *ctx)
{
    tp_matches matches;
    TP_TRY(match_mutually(&matches, task, ctx));
    return tp_fgr(answer, task->arena, matches, INLIER_VOXELS * task->source->scan.voxel_m,
                  task->random, ctx);
}

static const char UNMATCHED[] =
    "no three FPFH matches agree on a pose; check that the scans show the same place";
const tp_baseline tp_fpfh_ransac_baseline = {by_ransac, false, UNMATCHED};
const tp_baseline tp_fgr_baseline = {by_fgr, false, UNMATCHED};
