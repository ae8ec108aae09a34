/* The two methods that start from mutually nearest FPFH descriptors: RANSAC (Rusu, Blodow and
 * Beetz, 2009) and Fast Global Registration (Zhou, Park and Koltun, 2016). */
#include "geometry/rigid_fit.h"
#include "registration/methods/baselines/fgr.h"
#include "registration/methods/baselines/samples.h"
#include "registration/methods/fpfh/fpfh.h"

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
    tp_thinned_scan scan = {.voxel_m = RADIUS_SHARE * view->scan.voxel_m};
    TP_TRY(tp_surface_pick(&scan.support, task->arena, surface, chosen, count, ctx));
    scan.keypoints = (tp_points){scan.support.points.at, TP_MIN(count, MOST_KEYPOINTS)};
    float *descriptors = TP_NEW(task->arena, float, scan.keypoints.count *TP_FPFH_WIDTH);
    if (!descriptors)
        return TP_FAIL_MEMORY(ctx);
    *described = (tp_described){scan.keypoints, descriptors, .width = TP_FPFH_WIDTH};
    return tp_fpfh_describe(descriptors, &scan, view->visibility.scanner, ctx);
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

typedef struct {
    tp_hypothesis *best;
    tp_scan_sample source, target;
    float inlier_m;
    size_t poses;
} ranking;

/* Poses are ranked by the points that they bring together. The count of agreeing matches, as in
 * tp_ransac_poses, favours the pose that lays one scanner's rings on the other's. */
static bool try_pose(void *user, const tp_pose *T, tp_matches three, size_t draw)
{
    (void)draw;
    ranking *r = user;
    if (tp_count_inliers(T, three, r->inlier_m) < 3)
        return true;
    const size_t common = tp_count_common(&r->source, &r->target, T, r->inlier_m, r->best->inliers);
    if (common > r->best->inliers)
        *r->best = (tp_hypothesis){*T, common};
    return ++r->poses < MOST_POSES;
}

static tp_status by_ransac(tp_hypothesis *answer, const tp_baseline_task *task, tp_context *ctx)
{
    ranking r = {answer, .inlier_m = INLIER_VOXELS * task->source->scan.voxel_m};
    tp_matches matches;
    TP_TRY(match_mutually(&matches, task, ctx));
    TP_TRY(tp_sample_upright(&r.source, task->source, RANKING_POINTS, task, ctx));
    TP_TRY(tp_sample_upright(&r.target, task->target, RANKING_POINTS, task, ctx));
    tp_ransac(&(tp_ransac_search){matches.at, matches.count, sizeof *matches.at,
                                  .side_ratio = EDGE_RATIO, MOST_DRAWS, try_pose, &r},
              task->random);
    const tp_rigid_fit fit = tp_sum_inliers(&answer->T_target_source, matches, r.inlier_m);
    tp_rigid_fit_solve(&answer->T_target_source, &fit);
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
const tp_method tp_fpfh_ransac_method = {"fpfh-ransac", .solve = by_ransac, UNMATCHED,
                                         .choice = TP_CHOOSE_FIRST};
const tp_method tp_fgr_method = {"fgr", .solve = by_fgr, UNMATCHED, .choice = TP_CHOOSE_FIRST};
