#include "eval/papers/dealt.h"

#include <stdlib.h>

enum { WAVES = 3, FEWEST_FRAMES = 8 };
static const double LONGEST_STEP_M = 15, TURNING_SECONDS = 60;
/* As the simulator's: beside a metre in x or y, the turns in degrees and then the shifts. */
static const double SHARES[6] = {0.04, 0.04, 0.12, 1, 1, 0.8};
static const double SHORTEST_WAVE_M = 200, LONGEST_WAVE_M = 800;

typedef struct {
    const tp_dataset *frames;
    tp_random random;
    double *along_m; /* of each frame */
    double scale_m;
} dealer;

/* A turn in degrees, and a shift. Each pass has its own waves. */
static void drift_of(tp_vec3d parts[2], const dealer *d, size_t frame)
{
    tp_random random = tp_random_fork(&d->random, frame % 2);
    double drift[6] = {0};
    for (size_t k = 0; k < 6; k++)
        for (size_t w = 0; w < WAVES; w++) {
            const double length_m = tp_random_uniform(&random, SHORTEST_WAVE_M, LONGEST_WAVE_M);
            const double turns = d->along_m[frame] / length_m + tp_random_uniform(&random, 0, 1);
            drift[k] += d->scale_m * SHARES[k] * sin(2 * M_PI * turns);
        }
    parts[0] = (tp_vec3d){drift[0], drift[1], drift[2]};
    parts[1] = (tp_vec3d){drift[3], drift[4], drift[5]};
}

static tp_status follow_route(dealer *d, const char *folder, double drift_m, tp_context *ctx)
{
    const tp_dataset_scan *scans = d->frames->scans;
    double largest_m = 0;
    for (size_t i = 0; i < d->frames->count; i++) {
        const size_t before = i - (i > 0);
        const double step_m =
            tp_lengthd(tp_subd(scans[i].T_world_scan.t, scans[before].T_world_scan.t));
        if (step_m > LONGEST_STEP_M)
            return TP_FAIL_INPUT(ctx,
                                 "%s: %s is %.0f m from the scan before it. To make a survey, "
                                 "frames must follow a route, at most %g m apart",
                                 folder, scans[i].name, step_m, LONGEST_STEP_M);
        d->along_m[i] = d->along_m[before] + step_m;
        tp_vec3d parts[2];
        drift_of(parts, d, i);
        largest_m = fmax(largest_m, tp_lengthd(parts[1]));
    }
    d->scale_m = drift_m / largest_m;
    return TP_OK;
}

static tp_status add_row(tp_trajectory *trajectory, double time, const tp_pose *T, tp_context *ctx)
{
    TP_TRY(tp_reserve(&trajectory->rows, &trajectory->capacity, trajectory->count + 1,
                      sizeof *trajectory->rows, ctx));
    trajectory->rows[trajectory->count++] = (tp_trajectory_row){time, T->t, tp_pose_euler(T)};
    trajectory->has_angles = true;
    return TP_OK;
}

static tp_status add_frame(tp_known_survey *survey, const dealer *d, size_t frame, double time,
                           size_t most_points, tp_context *ctx)
{
    const tp_pose *truth = &d->frames->scans[frame].T_world_scan;
    tp_vec3d parts[2];
    drift_of(parts, d, frame);
    tp_pose recorded = tp_pose_compose(
        tp_pose_from_vector(tp_scaled(parts[0], 1 / TP_DEGREES), (tp_vec3d){0, 0, 0}), *truth);
    recorded.t = tp_addd(truth->t, parts[1]);
    TP_TRY(add_row(&survey->truth, time, truth, ctx));
    TP_TRY(add_row(&survey->recorded, time, &recorded, ctx));
    tp_cloud cloud;
    TP_TRY(tp_dataset_load(&cloud, d->frames, frame, most_points, ctx));
    tp_status status = TP_OK;
    for (size_t i = 0; status == TP_OK && i < cloud.count; i++)
        status = tp_timed_cloud_add(&survey->cloud,
                                    tp_pose_apply(&recorded, tp_cloud_point(&cloud, i)), time, ctx);
    tp_cloud_free(&cloud);
    return status;
}

tp_status tp_deal_frames(tp_known_survey *survey, const tp_dataset *frames, const char *folder,
                         double drift_m, size_t most_points, tp_random random, tp_context *ctx)
{
    const size_t count = frames->count, outward = (count + 1) / 2;
    if (count < FEWEST_FRAMES)
        return TP_FAIL_INPUT(ctx, "%s: it has %zu frames, and two passes take at least %d", folder,
                             count, FEWEST_FRAMES);
    dealer d = {frames, random, tp_alloc_zeroed(count, sizeof *d.along_m), 1};
    tp_status status = d.along_m ? follow_route(&d, folder, drift_m, ctx) : TP_FAIL_MEMORY(ctx);
    for (size_t step = 0; status == TP_OK && step < count; step++) {
        const bool back = step >= outward;
        status = add_frame(survey, &d, back ? 2 * (count - step) - 1 : 2 * step,
                           (double)step + back * TURNING_SECONDS, most_points / count + 1, ctx);
    }
    free(d.along_m);
    return status;
}

void tp_known_survey_free(tp_known_survey *survey)
{
    tp_timed_cloud_free(&survey->cloud);
    tp_trajectory_free(&survey->recorded);
    tp_trajectory_free(&survey->truth);
}
