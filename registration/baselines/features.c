/* The two methods that start from mutually nearest FPFH descriptors: RANSAC (Rusu, Blodow and
 * Beetz, 2009) and Fast Global Registration (Zhou, Park and Koltun, 2016). */
#include "registration/baselines/baselines.h"
#include "registration/baselines/fgr.h"
#include "registration/fpfh/fpfh.h"

enum { MOST_KEYPOINTS = 20000 };
static const float SPACING_VOXELS = 1.7f, INLIER_VOXELS = 2.5f;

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
    tp_prepared_scan scan = {.voxel_m = view->scan.voxel_m};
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

static tp_status by_ransac(tp_hypothesis *answer, const tp_baseline_task *task, tp_context *ctx)
{
    tp_matches matches;
    tp_hypotheses found;
    TP_TRY(match_mutually(&matches, task, ctx));
    tp_ransac_poses(&found, matches, INLIER_VOXELS * task->source->scan.voxel_m,
                    task->settings->ransac_iterations, task->random);
    if (found.count > 0)
        *answer = found.at[0];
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
