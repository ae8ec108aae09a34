#include "registration/tasks/pair/register.h"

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
    tp_prepared_scan_free(&prepared[TP_SOURCE]);
    tp_prepared_scan_free(&prepared[TP_TARGET]);
    TP_TRY(status);
    return report(options, 1, ctx);
}
