/* Registering a pair, and aligning a campaign. */
#include <stdio.h>

#include "api/options.h"
#include "core/spelling.h"
#include "datasets/poses.h"
#include "registration/campaign/align.h"
#include "registration/locate.h"

#define BY_ALL "method model voxel_m tolerance_m "

static tp_status choose_method(tp_method *method, const tp_options *given, tp_context *ctx)
{
    size_t number = TP_METHOD_AUTO;
    if (given && given->method)
        TP_TRY(tp_choose(&number, "the method", given->method, tp_method_names, ctx));
    *method = (tp_method)number;
    if (given && given->model && *method == TP_METHOD_FPFH)
        return TP_FAIL_INPUT(ctx, "the method fpfh takes no option model");
    return TP_OK;
}

static tp_status load_model(tp_model *model, tp_method method, const tp_options *o, tp_context *ctx)
{
    TP_TRY(tp_method_load_model(model, method, o->model, ctx));
    if (o->voxel_m > 0)
        model->settings.patches.voxel_m = o->voxel_m;
    if (o->tolerance_m > 0)
        model->settings.registration.tolerance_m = o->tolerance_m;
    if (o->time_limit_s > 0)
        model->settings.registration.time_limit_s = o->time_limit_s;
    return TP_OK;
}

static const char *usable_by(const tp_baseline *baseline)
{
    if (!baseline)
        return BY_ALL "init";
    return baseline->local ? BY_ALL "time_limit_s init" : BY_ALL "time_limit_s";
}

static tp_status register_pair(tp_result *result, tp_model *model, const tp_scan *source,
                               const tp_scan *target, const tp_options *given, tp_context *ctx)
{
    tp_method method;
    tp_options o;
    tp_pose initial;
    char call[64];
    TP_TRY(choose_method(&method, given, ctx));
    snprintf(call, sizeof call, "registering by %s", tp_method_names[method]);
    TP_TRY(tp_options_take(&o, given, call, usable_by(tp_method_baselines[method]), ctx));
    if (o.init)
        TP_TRY(tp_pose_from_numbers(&initial, o.init, 16, ctx));
    TP_TRY(load_model(model, method, &o, ctx));
    const tp_register_options options = {method, model, o.init ? &initial : NULL, o.seed,
                                         .reports_progress = true};
    tp_registration r;
    TP_TRY(tp_register(&r, &source->cloud, &target->cloud, &options, ctx));
    tp_result_set(result, r.ok, &r.T_target_source, r.method, r.verdict.reason);
    result->confidence = r.verdict.confidence;
    result->overlap = r.evidence.overlap;
    result->rmse_m = r.evidence.rmse_m;
    result->uncertainty_m = r.uncertainty_m;
    return TP_OK;
}

tp_status tp_register_scans(tp_result *result, const tp_scan *source, const tp_scan *target,
                            const tp_options *options, tp_context *ctx)
{
    tp_model model = {0};
    tp_result found; /* `options->init` may point into `result` */
    tp_results_clear(&found, 1);
    const tp_status status = register_pair(&found, &model, source, target, options, ctx);
    tp_model_free(&model);
    *result = found;
    return status;
}

typedef struct {
    const tp_scan *const *scans;
    const char **names;
} campaign;

static tp_status copy_scan(tp_cloud *cloud, const void *user, size_t scan, tp_context *ctx)
{
    return tp_cloud_copy(cloud, &((const campaign *)user)->scans[scan]->cloud, ctx);
}

static const char *name_of(const void *user, size_t scan)
{
    return ((const campaign *)user)->names[scan];
}

static tp_status align_campaign(tp_alignment *alignment, tp_model *model, tp_arena *arena,
                                const tp_scan *const *scans, size_t count, const tp_options *given,
                                tp_context *ctx)
{
    tp_method method;
    tp_options o;
    TP_TRY(choose_method(&method, given, ctx));
    TP_TRY(tp_options_take(&o, given, "aligning", BY_ALL, ctx));
    if (count == 0)
        return TP_FAIL_INPUT(ctx, "there are no scans to align");
    TP_TRY(load_model(model, method, &o, ctx));
    const campaign c = {scans, TP_NEW(arena, const char *, count)};
    for (size_t i = 0; c.names && i < count; i++)
        c.names[i] = tp_arena_printf(arena, "scans[%zu]", i);
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    return tp_align(alignment, &(tp_scan_source){count, copy_scan, name_of, &c},
                    &(tp_align_options){method, model, o.seed}, ctx);
}

tp_status tp_align_scans(tp_result *results, const tp_scan *const *scans, size_t count,
                         const tp_options *options, tp_context *ctx)
{
    tp_model model = {0};
    tp_arena arena = {0};
    tp_alignment alignment = {0};
    tp_results_clear(results, count);
    const tp_status status = align_campaign(&alignment, &model, &arena, scans, count, options, ctx);
    for (size_t i = 0; status == TP_OK && i < alignment.scan_count; i++) {
        const tp_aligned_scan *scan = &alignment.scans[i];
        tp_result_set(&results[i], scan->ok, &scan->T_group_scan, alignment.method, scan->reason);
        results[i].group = scan->group;
    }
    tp_alignment_free(&alignment);
    tp_arena_free(&arena);
    tp_model_free(&model);
    return status;
}
