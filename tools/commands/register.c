#include "registration/register.h"
#include "core/files.h"
#include "datasets/convert.h"
#include "datasets/crs/checks.h"
#include "datasets/load.h"
#include "datasets/poses.h"
#include "eval/pair_figure.h"
#include "tools/commands/commands.h"
#include "tools/commands/method.h"

static tp_status check_outputs(cli *c)
{
    const char *plot = cli_value(c, "plot");
    for (size_t side = 0; side < 2; side++)
        TP_TRY(tp_guard_cloud(c->operands[side], c->ctx));
    TP_TRY(tp_guard_input(cli_value(c, "model"), c->ctx));
    TP_TRY(tp_guard_input(cli_value(c, "init"), c->ctx));
    TP_TRY(cli_guard_cloud(c, cli_value(c, "output")));
    TP_TRY(tp_guard_named(plot, c->ctx));
    return plot ? tp_figure_check_path(plot, c->ctx) : TP_OK;
}

static void answer(cli *c, const tp_registration *r)
{
    cli_set(c, "status", json_string(r->ok ? "ok" : "rejected"));
    if (!r->ok)
        cli_set(c, "reason", tp_json_text(r->verdict.reason));
    cli_set(c, "T_target_source", cli_json_pose(&r->T_target_source));
    cli_set(c, "method", json_string(r->method));
    cli_set(c, "confidence", tp_json_number(r->verdict.confidence));
    cli_set(c, "uncertainty_m", tp_json_number(r->uncertainty_m));
    cli_set(c, "overlap", tp_json_number(r->evidence.overlap));
    cli_set(c, "rmse", tp_json_number(r->evidence.rmse_m));
    cli_set(c, "inliers", tp_json_count(r->evidence.inliers));
    cli_set(c, "voxel_m", tp_json_number(r->voxel_m));
    cli_set(c, "attempts", tp_json_count(r->attempts));
    cli_set(c, "timed_out", json_boolean(r->timed_out));
    if (!r->ok) {
        cli_say(c, "rejected: %s\n", r->verdict.reason);
        c->exit_code = CLI_REJECTED;
        return;
    }
    cli_say(c,
            "ok, to about %.2f m: %.0f %% overlap, RMSE %.3f m, %zu agreeing matches "
            "(%s)\nT_target_source:\n",
            r->uncertainty_m, 100 * r->evidence.overlap, r->evidence.rmse_m, r->evidence.inliers,
            r->method);
    double rows[16] = {[15] = 1};
    tp_pose_to_rows(rows, &r->T_target_source);
    for (size_t i = 0; i < 16; i += 4)
        cli_say(c, "%16.12f %16.12f %16.12f %16.4f\n", rows[i], rows[i + 1], rows[i + 2],
                rows[i + 3]);
}

static tp_status write_outputs(cli *c, const tp_cloud clouds[2], const tp_coordinate_system *frame,
                               const tp_registration *result)
{
    const char *plot = cli_value(c, "plot"), *output = cli_value(c, "output");
    const char *names[] = {tp_path_name(c->operands[0]), tp_path_name(c->operands[1])};
    if (plot)
        TP_TRY(tp_plot_registration(plot, clouds, names, result, c->ctx));
    if (output && !result->ok)
        tp_warn(c->ctx, "%s: not written, because the pose was rejected", output);
    size_t points;
    if (output && result->ok)
        TP_TRY(tp_convert_with(
            &points, c->operands[0], output,
            &(tp_conversion){c->readings[0], .T = &result->T_target_source, .frame = frame},
            c->ctx));
    return TP_OK;
}

static tp_status register_files(cli *c, tp_model *model, tp_cloud clouds[2])
{
    tp_method method;
    TP_TRY(cli_read_method(&method, c));
    const tp_baseline *baseline = tp_method_baselines[method];
    if (baseline && !baseline->local && cli_value(c, "init"))
        return CLI_FAIL_USAGE(c, "--method %s takes no --init; icp-point, icp-plane and cpd do",
                              tp_method_names[method]);
    if (!baseline && cli_value(c, "time-limit"))
        return CLI_FAIL_USAGE(
            c, "--time-limit is for the classical baselines, such as --method super4pcs");
    TP_TRY(check_outputs(c));
    tp_register_options options = {method, model, .seed = c->seed, .reports_progress = true};
    tp_pose initial;
    if (cli_value(c, "init")) {
        TP_TRY(tp_transform_read(&initial, cli_value(c, "init"), c->ctx));
        options.initial = &initial;
    }
    TP_TRY(cli_load_model(model, c, method));
    TP_TRY(cli_number(&model->settings.registration.time_limit_s, c, "time-limit", 0, 1e9));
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
    TP_TRY(tp_register(&result, &clouds[0], &clouds[1], &options, c->ctx));
    TP_TRY(write_outputs(c, clouds, &systems[1], &result));
    answer(c, &result);
    return TP_OK;
}

static tp_status run(cli *c)
{
    tp_model model = {0};
    tp_cloud clouds[2] = {0};
    tp_status status = register_files(c, &model, clouds);
    tp_cloud_free(&clouds[0]);
    tp_cloud_free(&clouds[1]);
    tp_model_free(&model);
    return status;
}

static const cli_option options[] = {
    {"method", 0, "M", "auto (default), gacm, fpfh, semantic, or a baseline such as fgr", false},
    {"model", 0, "FILE", "a trained model (default: the built-in one)", false},
    {"init", 0, "FILE", "refine and check this pose instead of searching", false},
    {"voxel", 0, "M", "voxel size in metres (default: from the scans)", false},
    {"tolerance", 0, "M", "reject a pose that is less certain than this (default: 1 m)", false},
    {"time-limit", 0, "S", "stop a classical baseline after this many seconds (default: 60)",
     false},
    {"output", 'o', "CLOUD", "write the source, moved into the target's frame", false},
    {"plot", 0, "PNG", "draw both clouds from above and from the side", false},
    CLI_READING_OPTIONS,
    CLI_FORCE_OPTION,
    {0},
};

const cli_command cli_register = {
    .name = "register",
    .operands = "SOURCE TARGET",
    .summary = "Find the pose of one scan in another's frame",
    .examples = "  trigpoint register station2.e57 station1.e57\n"
                "  trigpoint register b.laz a.laz -o b-in-a.laz --plot check.png\n"
                "  trigpoint register b.ply a.ply --model run/model.safetensors --json\n"
                "  trigpoint register part.stl site.e57#2 --units mm,m   # a unit for each\n",
    .min_operands = 2,
    .max_operands = 2,
    .has_target = true,
    .options = options,
    .run = run,
};
