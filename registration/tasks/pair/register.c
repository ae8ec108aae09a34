#include "registration/tasks/pair/register.h"

#include "core/statistics.h"

static tp_status report(const tp_register_options *options, double fraction, tp_context *ctx)
{
    return options->reports_progress ? tp_report_fraction(ctx, TP_REGISTERING_TASK, fraction)
                                     : TP_OK;
}

tp_status tp_register(tp_registration *result, const tp_cloud *source, const tp_cloud *target,
                      const tp_register_options *options, tp_context *ctx)
{
    double started = tp_seconds();
    tp_prepared_scan prepared[2] = {0};
    TP_TRY(report(options, 0, ctx));
    tp_status status = tp_prepare_scans(prepared, source, target, ctx);
    double opening_s = tp_seconds() - started;
    if (status == TP_OK)
        status =
            tp_register_prepared(result, &prepared[TP_SOURCE], &prepared[TP_TARGET], options, ctx);
    if (status == TP_OK)
        result->seconds += opening_s;
    if (status == TP_OK && options->unjudged)
        options->unjudged->seconds += opening_s;
    tp_prepared_scan_free(&prepared[TP_SOURCE]);
    tp_prepared_scan_free(&prepared[TP_TARGET]);
    TP_TRY(status);
    return report(options, 1, ctx);
}

static bool is_same_pose(const tp_registration *a, const tp_registration *b, const tp_cloud *source)
{
    enum { SAMPLE = 64 };
    double gaps2[SAMPLE];
    for (size_t i = 0; i < SAMPLE; i++) {
        const tp_vec3d p = tp_cloud_point(source, i * source->count / SAMPLE);
        gaps2[i] = tp_distance2d(tp_pose_apply(&a->T_target_source, p),
                                 tp_pose_apply(&b->T_target_source, p));
    }
    return sqrt(tp_quantile(gaps2, SAMPLE, 0.7)) < TP_DECIDE.same_pose_voxels * a->voxel_m;
}

tp_status tp_seek_second_opinion(tp_registration *result, const tp_cloud *source,
                                 const tp_cloud *target, const tp_register_options *options,
                                 tp_context *ctx)
{
    const double WORTH_ASKING = 0.3; /* confidence */
    /* Rings match all along a wall, so theirs are the worse matches to fix a weak direction. */
    const bool may_slide = result->features.degeneracy == 1 && result->score > 0;
    if (result->ok || !result->has_pose || result->gave_up ||
        (result->verdict.confidence < WORTH_ASKING && !may_slide))
        return TP_OK;
    tp_model gacm;
    tp_registration second = {0};
    tp_register_options again = *options;
    again.model = &gacm;
    tp_status status = tp_model_load(&gacm, NULL, "gacm", ctx);
    gacm.settings.registration = options->model->settings.registration;
    gacm.settings.patches.voxel_m = options->model->settings.patches.voxel_m;
    if (status == TP_OK)
        status = tp_register(&second, source, target, &again, ctx);
    tp_model_free(&gacm);
    second.attempts = result->attempts += second.attempts;
    second.seconds = result->seconds += second.seconds;
    if (status == TP_OK && second.ok && is_same_pose(&second, result, source))
        *result = second;
    return status;
}
