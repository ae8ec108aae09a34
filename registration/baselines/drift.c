/* Rigid coherent point drift (Myronenko and Song, 2010) on a sample of each scan. */
#include "geometry/cpd.h"
#include "registration/baselines/baselines.h"

enum { MOST_POINTS = 1500, ITERATIONS = 100 };
static const double OUTLIERS = 0.5, NEAR_SIGMA_VOXELS = 4, SETTLED_VOXELS = 0.01;

static tp_status draw_sample(tp_points *sample, const tp_view *view, const tp_baseline_task *task,
                             tp_context *ctx)
{
    const tp_points points = view->scan.surface.points;
    uint32_t *chosen;
    float spacing_m = view->scan.voxel_m;
    TP_TRY(tp_baseline_sample(&chosen, &sample->count, &spacing_m, points, MOST_POINTS, task, ctx));
    sample->at = TP_NEW(task->arena, tp_vec3, sample->count);
    if (!sample->at)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < sample->count; i++)
        sample->at[i] = points.at[chosen[i]];
    return TP_OK;
}

static tp_status drift(tp_hypothesis *answer, const tp_baseline_task *task, tp_context *ctx)
{
    const double voxel_m = task->source->scan.voxel_m;
    tp_points source, target;
    TP_TRY(draw_sample(&source, task->source, task, ctx));
    TP_TRY(draw_sample(&target, task->target, task, ctx));
    tp_cpd_settings settings = {.outliers = OUTLIERS,
                                .first_sigma_m = task->settings->local_reach_m,
                                .iterations = ITERATIONS,
                                .settled_m = SETTLED_VOXELS * voxel_m,
                                .deadline_s = task->deadline_s};
    /* The published first sigma spans the scene, and so forgets all of a start but its heading. */
    if (settings.first_sigma_m == 0 && task->start_given)
        settings.first_sigma_m = NEAR_SIGMA_VOXELS * voxel_m;
    *answer = (tp_hypothesis){task->start, source.count};
    return tp_cpd(&answer->T_target_source, source, target, settings, ctx);
}

const tp_baseline tp_cpd_baseline = {drift, true, "the source has no points to drift"};
