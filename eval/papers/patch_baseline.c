/* The kind `patch-baseline`: a classical method on the patch network's test batches, for as many of
 * them as its time allows. Its pose is scored as it comes, with no further ICP and no verdict. */
#include <string.h>

#include "eval/experiments/kinds.h"
#include "eval/metrics.h"
#include "eval/papers/batches.h"

typedef struct {
    size_t rounds;
    const char *method;
    double radius_m, voxel_m;
    tp_register_settings registration;
    tp_test_batch_settings batches;
} baseline_settings;

#define TP_SETTINGS baseline_settings
static const tp_key KEYS[] = {
    TP_TEXT(method, "icp-point", "One of the classical methods."),
    TP_NUMBER(
        radius_m, "60", 0, 1e4,
        "It gets both clouds within this of the batch's first cell. With 0, only the patches."),
    TP_NUMBER(voxel_m, "1", 0.01, 100, "They are thinned to this."),
    TP_WHOLE(rounds, "1", 1, 1e6,
             "It starts again from its own answer, up to this often, until that settles."),
    {0},
};
static const tp_section SCHEMA[] = {
    {"", KEYS, 0},
    {"register", tp_register_keys, offsetof(baseline_settings, registration)},
    {"batches", tp_test_batch_keys, offsetof(baseline_settings, batches)},
    {0}};

static const double SETTLED_VOXELS = 0.01;

typedef struct {
    baseline_settings settings;
    const tp_method *baseline;
    tp_test_batches batches;
    tp_batch_sampler sampler;
    tp_view views[2];
    tp_pose_tally tally;
    size_t tried, late, points;
    tp_arena arena, scratch; /* of one batch, and of one round */
    tp_context *ctx;
} test_set;

/* Side 0 is the source. */
static tp_points points_of_patches(test_set *t, const tp_patch_batches *batch, size_t side)
{
    const size_t size = batch->patches.size, count = batch->length * size;
    tp_points points = {TP_NEW(&t->arena, tp_vec3, count), 0};
    for (size_t i = side * count; points.at && points.count < count; i++)
        points.at[points.count++] = tp_add(batch->patches.points[i].at, batch->centres[i / size]);
    return points;
}

static tp_points points_around(test_set *t, const tp_cell_cloud *cloud, tp_vec3 middle,
                               tp_pose T_side_middle)
{
    tp_points points = {TP_NEW(&t->arena, tp_vec3, cloud->count), 0};
    for (size_t i = 0; points.at && i < cloud->count; i++) {
        const tp_vec3 p = tp_sub(cloud->points[i].at, middle);
        if (tp_length(p) < t->settings.radius_m)
            points.at[points.count++] = tp_pose_move(&T_side_middle, p);
    }
    return points;
}

/* The one that the batch's patches were cut from. */
static const tp_cell_cloud *source_of(const test_set *t, const tp_patch_batches *batch)
{
    const tp_patch_site *site = batch->places[0].site;
    for (size_t k = 0; k + 1 < site->source_count; k++) {
        size_t same = 0;
        while (same < batch->length &&
               tp_cell_count(&site->sources[k].cloud, &t->sampler.cells,
                             (tp_patch_cell){batch->places[same].middle, 0}) ==
                   batch->cell_counts[same])
            same++;
        if (same == batch->length)
            return &site->sources[k].cloud;
    }
    return &site->sources[site->source_count - 1].cloud;
}

/* As in the batch, the source has its origin at the first cell, and the target has the site's axes.
 */
static void take_clouds(tp_points clouds[2], test_set *t, const tp_patch_batches *batch)
{
    const tp_cell_place first = batch->places[0];
    const tp_pose T_target_middle = tp_pose_translation(batch->truths[0].t);
    clouds[0] = points_around(t, source_of(t, batch), first.middle,
                              tp_pose_compose(tp_pose_inverse(batch->truths[0]), T_target_middle));
    clouds[1] = points_around(t, &first.site->target, first.middle, T_target_middle);
}

static tp_status solve(tp_hypothesis *answer, test_set *t, const tp_points clouds[2],
                       const tp_cloud *patches, size_t number)
{
    const baseline_settings *s = &t->settings;
    const tp_pose identity = tp_pose_identity();
    const tp_describer describer = {.descriptor = tp_method_named("fpfh")->descriptor,
                                    .seed = number};
    const double limit_s = s->registration.time_limit_s;
    tp_baseline_task task = {&t->views[0],
                             &t->views[1],
                             &s->registration,
                             identity,
                             .random = tp_random_fork(&t->sampler.random, number),
                             .deadline_s = limit_s > 0 ? tp_seconds() + limit_s : INFINITY,
                             .arena = &t->scratch};
    for (size_t side = 0; side < 2; side++) {
        TP_TRY(tp_view_prepare(&t->views[side], clouds[side], NULL, NULL, &identity,
                               (float)s->voxel_m, &describer, t->ctx));
        t->points +=
            s->radius_m > 0 ? t->views[side].scan.surface.points.count : clouds[side].count;
    }
    for (size_t round = 0; round < s->rounds && !tp_baseline_is_late(&task); round++) {
        tp_arena_reset(&t->scratch);
        TP_TRY(t->baseline->solve(answer, &task, t->ctx));
        if (!answer->inliers ||
            tp_measure_errors(&answer->T_target_source, &task.start, patches).rmse_m <
                SETTLED_VOXELS * s->voxel_m)
            break;
        task.start = answer->T_target_source;
    }
    if (tp_baseline_is_late(&task))
        t->late++, answer->inliers = 0;
    return TP_OK;
}

static tp_status try_batch(test_set *t)
{
    const tp_eval_settings *scoring = &t->batches.settings.eval;
    tp_patch_batches batch;
    tp_arena_reset(&t->arena);
    TP_TRY(tp_patch_batches_draw(&batch, &t->arena, &t->sampler, t->tried, 1, t->ctx));
    tp_points clouds[2] = {points_of_patches(t, &batch, 0), points_of_patches(t, &batch, 1)};
    const tp_cloud patches = {.points = clouds[0].at, clouds[0].count};
    if (t->settings.radius_m > 0)
        take_clouds(clouds, t, &batch);
    if (t->arena.failed)
        return TP_FAIL_MEMORY(t->ctx);
    tp_hypothesis answer = {0};
    const double started = tp_seconds();
    if (TP_MIN(clouds[0].count, clouds[1].count) >= TP_SHAPE_NEIGHBOURS)
        TP_TRY(solve(&answer, t, clouds, &patches, t->tried));
    t->tally.seconds += tp_seconds() - started;
    t->tried++;
    if (answer.inliers) {
        const tp_pose_errors errors =
            tp_measure_errors(&answer.T_target_source, &batch.truths[0], &patches);
        tp_tally_add(&t->tally, errors.rre_deg, errors.rmse_m,
                     &(tp_pose_recipe){.right_m = scoring->right_m, scoring->right_deg});
    }
    return TP_OK;
}

static tp_status find_baseline(test_set *t)
{
    t->baseline = tp_method_named(t->settings.method);
    return t->baseline && t->baseline->solve
               ? TP_OK
               : TP_FAIL_INPUT(t->ctx,
                               "method: '%s' is none of the classical methods, such as icp-point",
                               t->settings.method);
}

static tp_status run(test_set *t, tp_job *job)
{
    const baseline_settings *s = &t->settings;
    const double ends = tp_seconds() + job->seconds;
    TP_TRY(tp_settings_read(&t->settings, SCHEMA, job->config, t->ctx));
    tp_job_depart(job, "The classical baselines are our own programs, with our settings.");
    TP_TRY(find_baseline(t));
    TP_TRY(tp_test_batches_open(&t->batches, &s->batches, NULL, job, t->ctx));
    t->sampler = tp_patch_scores_sampler(&t->batches.scores);
    do {
        TP_TRY(try_batch(t));
        TP_TRY(tp_report_fraction(t->ctx, s->method, (double)t->tried / (double)s->batches.count));
    } while (t->tried < s->batches.count && tp_seconds() < ends);
    TP_TRY(tp_report_fraction(t->ctx, s->method, 1));
    if (t->tried < s->batches.count)
        tp_job_depart(job, "Some baselines had time for only the first batches.");
    if (t->late)
        tp_job_note(job, "On %zu batches, %s ran past its limit of %g s.", t->late, s->method,
                    s->registration.time_limit_s);
    if (t->late == t->tried)
        tp_job_excuse(job, "past its time limit");
    tp_job_set(job, "errors",
               tp_pose_tally_metrics(&t->tally, t->tried, t->tally.seconds, t->points));
    return TP_OK;
}

tp_status tp_job_patch_baseline(tp_job *job, tp_context *ctx)
{
    test_set t = {.tally = tp_empty_tally(), .ctx = ctx};
    const tp_status status = run(&t, job);
    tp_view_free(&t.views[0]);
    tp_view_free(&t.views[1]);
    tp_arena_free(&t.arena);
    tp_arena_free(&t.scratch);
    tp_test_batches_free(&t.batches);
    return status;
}
