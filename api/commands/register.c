#include "registration/tasks/pair/register.h"

#include <string.h>

#include "api/call.h"
#include "core/files.h"
#include "datasets/convert.h"
#include "datasets/crs/checks.h"
#include "datasets/load.h"
#include "datasets/poses.h"
#include "registration/tasks/locate/locate.h"
#include "report/pair_figure.h"

/* NULL unless --init names a file. */
static const char *init_file(const tp_call *c)
{
    const char *init = tp_given(c, "init");
    return init && (strcmp(init, "identity") != 0 || tp_is_file(init)) ? init : NULL;
}

static tp_status check_outputs(tp_call *c)
{
    const char *plot = tp_given(c, "plot");
    for (size_t side = 0; side < 2; side++)
        TP_TRY(tp_guard_cloud(c->operands[side], c->ctx));
    TP_TRY(tp_guard_input(tp_given(c, "model"), c->ctx));
    TP_TRY(tp_guard_input(init_file(c), c->ctx));
    if (tp_given(c, "report"))
        TP_TRY(tp_claim_folder(tp_given(c, "report"), TP_FOLDER_REGISTER, c->ctx));
    TP_TRY(tp_plan_cloud(c, tp_given(c, "output")));
    TP_TRY(tp_guard_named(plot, c->ctx));
    return plot ? tp_figure_check_path(plot, c->ctx) : TP_OK;
}

static void answer(tp_call *c, const tp_registered_pair *pair)
{
    const tp_registration *r = pair->result;
    tp_set_status(c, r->ok, tp_json_reason(c, r->ok, r->verdict.reason));
    tp_set(c, "T_target_source", tp_json_pose(&pair->T_as_given));
    if (tp_given(c, "scale"))
        tp_set(c, "scale", tp_json_number(pair->scale));
    tp_set(c, "method", json_string(r->method));
    tp_set(c, "confidence", tp_json_number(r->verdict.confidence));
    tp_set(c, "uncertainty_m", tp_json_number(r->uncertainty_m));
    tp_set(c, "overlap", tp_json_number(r->features.overlap));
    tp_set(c, "rmse", tp_json_number(r->features.rmse_m));
    tp_set(c, "inliers", tp_json_count(r->features.inliers));
    tp_set(c, "voxel_m", tp_json_number(r->voxel_m));
    tp_set(c, "attempts", tp_json_count(r->attempts));
    tp_set(c, "timed_out", json_boolean(r->timed_out));
    if (!r->ok) {
        tp_say(c, "rejected: %s\n", r->verdict.reason);
        return;
    }
    if (tp_given(c, "scale"))
        tp_say(c, "scale of the source: %.6g\n", pair->scale);
    tp_say(c,
           "ok, to about %.2f m: %.0f %% overlap, RMSE %.3f m, %zu agreeing matches "
           "(%s)\nT_target_source:\n",
           r->uncertainty_m, 100 * r->features.overlap, r->features.rmse_m, r->features.inliers,
           r->method);
    double rows[16] = {[15] = 1};
    tp_pose_to_rows(rows, &pair->T_as_given);
    for (size_t i = 0; i < 16; i += 4)
        tp_say(c, "%16.12f %16.12f %16.12f %16.4f\n", rows[i], rows[i + 1], rows[i + 2],
               rows[i + 3]);
}

static tp_status write_outputs(tp_call *c, const tp_registered_pair *pair,
                               const tp_coordinate_system *frame)
{
    const char *plot = tp_given(c, "plot"), *output = tp_given(c, "output");
    const tp_registration *result = pair->result;
    if (plot)
        TP_TRY(tp_plot_registration(plot, pair, c->ctx));
    if (tp_given(c, "report")) {
        tp_path page;
        TP_TRY(tp_report_registration(&page, tp_given(c, "report"), pair, c->ctx));
        tp_set(c, "report", tp_json_text(page.text));
        tp_say(c, "report: %s\n", page.text);
    }
    if (output && !result->ok)
        tp_warn(c->ctx, "%s: not written, because the pose was rejected", output);
    size_t points;
    if (output && result->ok)
        TP_TRY(tp_convert_with(&points, c->operands[0], output,
                               &(tp_conversion){c->readings[0], .T = &result->T_target_source,
                                                pair->scale, .frame = frame},
                               c->ctx));
    return TP_OK;
}

static tp_status read_options(tp_register_options *options, tp_model *model, tp_call *c)
{
    const tp_method *method;
    TP_TRY(tp_read_method(&method, c));
    if (method->choice == TP_CHOOSE_FIRST && !method->takes_start && tp_given(c, "init"))
        return TP_FAIL_USAGE(c, "--method %s takes no --init; icp-point, icp-plane and cpd do",
                             method->name);
    TP_TRY(tp_refuse_unless(!tp_given(c, "init") && tp_method_describes(method), c, "scale",
                            "needs a search by descriptors, and so takes no --init"));
    TP_TRY(tp_refuse_unless(method->solve, c, "time-limit",
                            "is for the classical baselines, such as --method super4pcs"));
    *options = (tp_register_options){method, model, .seed = c->seed, .reports_progress = true};
    return tp_read_model(model, c, method);
}

static tp_status find_pose(tp_registration *result, const tp_cloud *source, const tp_cloud *target,
                           const tp_register_options *options, tp_call *c)
{
    TP_TRY(tp_register(result, source, target, options, c->ctx));
    return options->method == tp_method_named("auto") && !tp_given(c, "model")
               ? tp_seek_second_opinion(result, source, target, options, c->ctx)
               : TP_OK;
}

static tp_status register_scans(tp_result *result, tp_call *c, tp_model *model,
                                const tp_scan *source, const tp_scan *target, const double *init)
{
    tp_register_options options;
    tp_pose initial;
    tp_registration r;
    TP_TRY(read_options(&options, model, c));
    if (init)
        TP_TRY(tp_pose_from_numbers(&initial, init, 16, c->ctx));
    options.initial = init ? &initial : NULL;
    TP_TRY(find_pose(&r, &source->cloud, &target->cloud, &options, c));
    tp_result_set(result, c, r.ok, &r.T_target_source, r.method, r.verdict.reason);
    result->confidence = r.verdict.confidence, result->uncertainty_m = r.uncertainty_m;
    result->overlap = r.features.overlap, result->rmse_m = r.features.rmse_m;
    return TP_OK;
}

tp_status tp_register_scans(tp_result *result, const tp_scan *source, const tp_scan *target,
                            const tp_options *options, tp_context *ctx)
{
    tp_call c;
    tp_model model = {0};
    tp_result found; /* `options->init` may point into `result` */
    tp_results_clear(&found, 1);
    tp_status status = tp_call_open_typed(&c, &tp_register_command, options, ctx);
    if (status == TP_OK)
        status = register_scans(&found, &c, &model, source, target, options ? options->init : NULL);
    tp_model_free(&model);
    *result = found;
    return tp_call_close(&c, status);
}

static tp_status register_files(tp_call *c, tp_model *model, tp_cloud clouds[2])
{
    tp_register_options options;
    tp_pose initial = tp_pose_identity();
    TP_TRY(read_options(&options, model, c));
    TP_TRY(check_outputs(c));
    if (init_file(c))
        TP_TRY(tp_transform_read(&initial, init_file(c), c->ctx));
    options.initial = tp_given(c, "init") ? &initial : NULL;
    tp_coordinate_system systems[2];
    for (size_t side = 0; side < 2; side++)
        TP_TRY(tp_cloud_load_labelled(&clouds[side], &systems[side], c->operands[side],
                                      &c->readings[side], TP_MOST_POINTS, &c->arena, c->ctx));
    if (tp_compare_systems(&systems[0], &systems[1]) == TP_SYSTEMS_UNLIKE)
        tp_warn(c->ctx,
                "%s: its coordinate system is %s, but the target's is %s. The pose takes in the "
                "difference as far as that is rigid; `convert --to-crs` removes it",
                c->operands[0], tp_system_name(&systems[0]).text, tp_system_name(&systems[1]).text);
    tp_registration result;
    tp_registered_pair pair = {
        clouds, {tp_path_name(c->operands[0]), tp_path_name(c->operands[1])}, &result, .scale = 1};
    TP_TRY(tp_given(c, "scale")
               ? tp_register_scaled(&result, &pair.scale, &clouds[0], &clouds[1], &options, c->ctx)
               : find_pose(&result, &clouds[0], &clouds[1], &options, c));
    pair.T_as_given = result.T_target_source;
    for (size_t i = 0; i < 9; i++)
        pair.T_as_given.R[i / 3][i % 3] *= pair.scale;
    TP_TRY(write_outputs(c, &pair, &systems[1]));
    answer(c, &pair);
    return TP_OK;
}

static tp_status run(tp_call *c)
{
    tp_model model = {0};
    tp_cloud clouds[2] = {0};
    tp_status status = register_files(c, &model, clouds);
    tp_cloud_free(&clouds[0]);
    tp_cloud_free(&clouds[1]);
    tp_model_free(&model);
    return status;
}

static const tp_option options[] = {
    {"method", 0, "M",
     .help =
         "auto (default), ring, gacm, fpfh, semantic, semantic-paper, or a baseline such as fgr"},
    {"model", 0, "FILE", .help = "a trained model (default: the built-in one)"},
    {"init", 0, "FILE", .help = "refine and check this pose, or `identity`, instead of searching"},
    {"scale", .help = "also find a scale, as for a photo model or an unknown unit"},
    {"voxel", 0, "M", "voxel size in metres (default: from the scans)", TP_BETWEEN(1e-4, 1000)},
    {"tolerance", 0, "M", "reject a pose that is less certain than this (default: 1 m)",
     TP_BETWEEN(1e-4, 1e6)},
    {"time-limit", 0, "S", "stop a classical baseline after this many seconds (default: 60)",
     TP_BETWEEN(0, 1e9)},
    {"output", 'o', "CLOUD", .help = "write the source, moved into the target's frame"},
    {"plot", 0, "PNG", .help = "draw both clouds from above and from the side"},
    {"report", 0, "DIR", .help = "write a report with a 3D view"},
    TP_READING_OPTIONS,
    TP_FORCE_OPTION,
    {0},
};

const tp_command_row tp_register_command = {
    {.name = "register",
     .operands = "SOURCE TARGET",
     .summary = "Find the pose of one scan in another's frame",
     .examples = "  trigpoint register station2.e57 station1.e57\n"
                 "  trigpoint register b.laz a.laz -o b-in-a.laz --plot check.png\n"
                 "  trigpoint register b.ply a.ply --model run/model.safetensors --json\n"
                 "  trigpoint register part.stl site.e57#2 --units mm,m   # a unit for each\n",
     .min_operands = 2,
     .max_operands = 2,
     .options = options},
    .run = run,
    .has_target = true};
