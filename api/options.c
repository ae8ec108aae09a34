#include "api/options.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

tp_status tp_options_take(tp_options *options, const tp_options *given, const char *call,
                          const char *usable, tp_context *ctx)
{
    const tp_options o = *options = given ? *given : (tp_options){0};
    const struct {
        const char *name;
        double value, min, max;
    } fields[] = {
        {"method", o.method != NULL, 1, 1},       {"model", o.model != NULL, 1, 1},
        {"voxel_m", o.voxel_m, 1e-4, 1000},       {"tolerance_m", o.tolerance_m, 1e-4, 1e6},
        {"time_limit_s", o.time_limit_s, 0, 1e9}, {"init", o.init != NULL, 1, 1},
        {"near", o.near != NULL, 1, 1},           {"within_m", o.within_m, 0.1, 1e6},
    };
    for (size_t i = 0; i < TP_COUNT(fields); i++) {
        if (fields[i].value == 0)
            continue;
        if (!strstr(usable, fields[i].name))
            return TP_FAIL_INPUT(ctx, "%s takes no option %s", call, fields[i].name);
        if (!(fields[i].value >= fields[i].min && fields[i].value <= fields[i].max))
            return TP_FAIL_INPUT(ctx, "the option %s is from %g to %g, not %g", fields[i].name,
                                 fields[i].min, fields[i].max, fields[i].value);
    }
    for (size_t i = 0; i < TP_COUNT(o.reserved); i++)
        if (o.reserved[i])
            return TP_FAIL_INPUT(ctx, "the options were not zeroed, or are of a later trigpoint");
    return tp_check_cancelled(ctx);
}

void tp_results_clear(tp_result *results, size_t count)
{
    const tp_pose identity = tp_pose_identity();
    for (size_t i = 0; i < count; i++) {
        results[i] =
            (tp_result){.confidence = NAN, .overlap = NAN, .rmse_m = NAN, .uncertainty_m = NAN};
        tp_result_set(&results[i], false, &identity, "", "the call failed");
    }
}

void tp_result_set(tp_result *result, bool ok, const tp_pose *T, const char *method,
                   const char *reason)
{
    double rows[16] = {[15] = 1};
    tp_pose_to_rows(rows, T);
    memcpy(result->T, rows, sizeof rows);
    result->ok = ok;
    result->method = method;
    snprintf(result->reason, sizeof result->reason, "%s", ok ? "" : reason);
}
