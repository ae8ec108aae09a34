#include "registration/methods/baselines/samples.h"

enum { FEWEST_UPRIGHT = 200, CHECK_EVERY = 8 };

static tp_status draw(tp_scan_sample *sample, size_t most, const tp_baseline_task *task,
                      tp_context *ctx)
{
    const tp_points points = sample->whole.points;
    size_t count;
    TP_TRY(tp_count_voxels(&count, points, sample->spacing_m, ctx));
    while (count > most) { /* on surfaces, the count falls with the square of the spacing */
        sample->spacing_m *= fmaxf(sqrtf((float)count / (float)most), 1.03f);
        TP_TRY(tp_count_voxels(&count, points, sample->spacing_m, ctx));
    }
    uint32_t *chosen;
    TP_TRY(tp_thin_to_indices(&chosen, &count, task->arena, points, sample->spacing_m, ctx));
    tp_random random = task->random;
    tp_random_pick(&random, chosen, count, count);
    return tp_surface_pick(&sample->drawn, task->arena, &sample->whole, chosen, count, ctx);
}

tp_status tp_sample_surface(tp_scan_sample *sample, const tp_view *view, size_t most,
                            const tp_baseline_task *task, tp_context *ctx)
{
    *sample = (tp_scan_sample){view->scan.surface, .spacing_m = view->scan.voxel_m};
    return draw(sample, most, task, ctx);
}

tp_status tp_sample_upright(tp_scan_sample *sample, const tp_view *view, size_t most,
                            const tp_baseline_task *task, tp_context *ctx)
{
    if (view->sample.upright_total < FEWEST_UPRIGHT)
        return tp_sample_surface(sample, view, most, task, ctx);
    const tp_surface *surface = &view->scan.surface;
    uint32_t *chosen = TP_NEW(task->arena, uint32_t, surface->points.count);
    if (!chosen)
        return TP_FAIL_MEMORY(ctx);
    size_t count = 0;
    for (uint32_t i = 0; i < surface->points.count; i++)
        if (!tp_is_level(surface->shapes[i]))
            chosen[count++] = i;
    *sample = (tp_scan_sample){.spacing_m = view->scan.voxel_m};
    TP_TRY(tp_surface_pick(&sample->whole, task->arena, surface, chosen, count, ctx));
    return draw(sample, most, task, ctx);
}

size_t tp_count_common(const tp_scan_sample *source, const tp_scan_sample *target,
                       const tp_pose *T_target_source, float reach_m, size_t to_beat)
{
    const tp_points points = source->drawn.points;
    const double share = (double)to_beat / (double)points.count;
    size_t common = 0;
    for (size_t i = 1; i <= points.count; i++) {
        tp_neighbour near;
        common += tp_kdtree_nearest(&near, &target->whole.tree,
                                    tp_pose_move(T_target_source, points.at[i - 1]), 1, reach_m);
        const double expected = share * (double)i;
        if (i % CHECK_EVERY == 0 && (double)common < expected - 2 * sqrt(expected * (1 - share)))
            return 0;
    }
    return common;
}
