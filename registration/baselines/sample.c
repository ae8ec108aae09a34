#include "registration/baselines/baselines.h"

tp_status tp_baseline_sample(uint32_t **chosen, size_t *count, float *spacing_m, tp_points points,
                             size_t most, const tp_baseline_task *task, tp_context *ctx)
{
    TP_TRY(tp_count_voxels(count, points, *spacing_m, ctx));
    while (*count > most) { /* on surfaces, the count falls with the square of the spacing */
        *spacing_m *= fmaxf(sqrtf((float)*count / (float)most), 1.03f);
        TP_TRY(tp_count_voxels(count, points, *spacing_m, ctx));
    }
    TP_TRY(tp_thin_to_indices(chosen, count, task->arena, points, *spacing_m, ctx));
    tp_random random = task->random;
    tp_random_pick(&random, *chosen, *count, *count);
    return TP_OK;
}
