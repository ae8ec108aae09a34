/* The methods `icp-point` and `icp-plane`: plain ICP, within a reach that narrows. */
#include "geometry/icp.h"
#include "registration/methods/baselines/samples.h"

enum { MOST_POINTS = 6000, ITERATIONS = 50, FEWEST_CORRESPONDENCES = 6 };
static const float REACH_VOXELS[] = {8, 4, 2}, SETTLED_VOXELS = 0.001f;

static tp_status iterate(tp_hypothesis *answer, tp_icp_residual residual,
                         const tp_baseline_task *task, tp_context *ctx)
{
    const float voxel_m = task->source->scan.voxel_m,
                given_m = (float)task->settings->local_reach_m;
    const tp_scan_sample target = {.whole = task->target->scan.surface};
    tp_scan_sample source;
    TP_TRY(tp_sample_surface(&source, task->source, MOST_POINTS, task, ctx));
    const tp_icp_clouds clouds = {source.drawn.points, NULL,          target.whole.points,
                                  &target.whole.tree,  &target.whole, .residual = residual};
    *answer = (tp_hypothesis){task->start, 0};
    for (size_t i = 0; i < (given_m > 0 ? 1 : TP_COUNT(REACH_VOXELS)) && !tp_baseline_is_late(task);
         i++) {
        const float reach_m = given_m > 0 ? given_m : REACH_VOXELS[i] * voxel_m;
        TP_TRY(tp_check_cancelled(ctx));
        TP_TRY(tp_icp(&answer->T_target_source, clouds,
                      (tp_icp_schedule){reach_m, reach_m, ITERATIONS, SETTLED_VOXELS * voxel_m, 0},
                      ctx));
        const size_t paired =
            tp_count_common(&source, &target, &answer->T_target_source, reach_m, 0);
        answer->inliers = paired >= FEWEST_CORRESPONDENCES ? paired : answer->inliers;
    }
    return TP_OK;
}

static tp_status point_to_point(tp_hypothesis *answer, const tp_baseline_task *task,
                                tp_context *ctx)
{
    return iterate(answer, TP_ICP_POINT_TO_POINT, task, ctx);
}

static tp_status point_to_plane(tp_hypothesis *answer, const tp_baseline_task *task,
                                tp_context *ctx)
{
    return iterate(answer, TP_ICP_POINT_TO_PLANE, task, ctx);
}

static const char APART[] =
    "the scans do not touch where ICP starts; give a rough pose with --init";
const tp_method tp_icp_point_method = {"icp-point", .solve = point_to_point, APART,
                                       TP_LOCAL_BASELINE};
const tp_method tp_icp_plane_method = {"icp-plane", .solve = point_to_plane, APART,
                                       TP_LOCAL_BASELINE};
