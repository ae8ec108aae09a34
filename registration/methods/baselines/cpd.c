/* Rigid coherent point drift (Myronenko and Song, 2010) on a sample of each scan. */
#include "geometry/cpd.h"
#include "registration/methods/baselines/samples.h"

enum { MOST_POINTS = 1500, ITERATIONS = 100 };
static const double OUTLIERS = 0.5, NEAR_SIGMA_VOXELS = 4, SETTLED_VOXELS = 0.01;

static tp_status drift(tp_hypothesis *answer, const tp_baseline_task *task, tp_context *ctx)
{
    const double voxel_m = task->source->scan.voxel_m;
    tp_scan_sample source, target;
    TP_TRY(tp_sample_surface(&source, task->source, MOST_POINTS, task, ctx));
    TP_TRY(tp_sample_surface(&target, task->target, MOST_POINTS, task, ctx));
    tp_cpd_settings settings = {.outliers = OUTLIERS,
                                .first_sigma_m = task->settings->local_reach_m,
                                .iterations = ITERATIONS,
                                .settled_m = SETTLED_VOXELS * voxel_m,
                                .deadline_s = task->deadline_s};
    /* The published first sigma spans the scene, and so forgets all of a start but its heading. */
    if (settings.first_sigma_m == 0 && task->start_given)
        settings.first_sigma_m = NEAR_SIGMA_VOXELS * voxel_m;
    *answer = (tp_hypothesis){task->start, source.drawn.points.count};
    return tp_cpd(&answer->T_target_source, source.drawn.points, target.drawn.points, settings,
                  ctx);
}

const tp_method tp_cpd_method = {"cpd", .solve = drift, "the source has no points to drift",
                                 TP_LOCAL_BASELINE};
