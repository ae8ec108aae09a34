#include "datasets/forgotten_name.h"
#include "datasets/operands.h"
#include "eval/align_files.h"
#include "tools/commands/commands.h"
#include "tools/commands/method.h"

static json_t *describe_scan(const char *file, const tp_aligned_scan *scan)
{
    return json_pack("{so ss sI so sI so*}", "file", tp_json_text(file), "status",
                     scan->ok ? "ok" : "rejected", "group", (json_int_t)scan->group, "T_world_scan",
                     cli_json_pose(&scan->T_group_scan), "links", (json_int_t)scan->link_count,
                     "reason", scan->ok ? NULL : tp_json_text(scan->reason));
}

static json_t *describe_link(const tp_scan_link *link)
{
    return json_pack("{sI sI ss sb sb so so sI so so so}", "source", (json_int_t)link->source,
                     "target", (json_int_t)link->target, "status", tp_link_state_names[link->state],
                     "guided", link->guided, "on_loop", link->on_loop, "T_target_source",
                     cli_json_pose(&link->T_target_source), "confidence",
                     tp_json_number(link->confidence), "support", (json_int_t)link->support,
                     "overlap", tp_json_number(link->overlap), "rmse", tp_json_number(link->rmse_m),
                     "residual", tp_json_number(link->residual_m));
}

static void answer_in_json(cli *c, const tp_alignment *a, const tp_dataset *set)
{
    const size_t rejected = a->scan_count - a->placed;
    cli_set(c, "status", json_string(rejected ? "rejected" : "ok"));
    if (rejected)
        cli_set(c, "reason",
                json_sprintf("%zu of %zu scans could not be placed", rejected, a->scan_count));
    cli_set(c, "method", json_string(a->method));
    json_t *scans = json_array(), *groups = json_array(), *links = json_array();
    for (size_t i = 0; i < a->scan_count; i++)
        json_array_append_new(scans, describe_scan(set->scans[i].name, &a->scans[i]));
    for (size_t g = 0; g < a->group_count; g++)
        json_array_append_new(groups, tp_json_count(a->group_sizes[g]));
    for (size_t k = 0; k < a->link_count; k++)
        json_array_append_new(links, describe_link(&a->links[k]));
    cli_set(c, "scans", scans);
    cli_set(c, "group_sizes", groups);
    cli_set(c, "links", links);
    cli_set(c, "pairs_tried", tp_json_count(a->pairs_tried));
}

static void answer_in_words(const cli *c, const tp_alignment *a, const tp_dataset *set)
{
    for (size_t i = 0; i < a->scan_count; i++) {
        const tp_aligned_scan *scan = &a->scans[i];
        const tp_vec3d t = scan->T_group_scan.t;
        if (scan->ok)
            cli_say(c, "%s: ok: origin at %.3f, %.3f, %.3f, heading %.3f°; %zu link%s\n",
                    set->scans[i].name, t.x, t.y, t.z,
                    tp_pose_euler(&scan->T_group_scan).z * TP_DEGREES, scan->link_count,
                    scan->link_count == 1 ? "" : "s");
        else
            cli_say(c, "%s: rejected: %s\n", set->scans[i].name, scan->reason);
    }
    const tp_link_summary links = tp_summarise_links(a);
    cli_say(c, "placed %zu of %zu (%s); links kept: %zu, removed: %zu; loops: %zu", a->placed,
            a->scan_count, a->method, links.kept, links.removed, links.loops);
    if (links.loops)
        cli_say(c, "; largest residual %.3f m", links.largest_residual_m);
    cli_say(c, "\n");
}

static void name_outputs(cli *c, const tp_align_files *files)
{
    if (files->folder) {
        cli_set(c, "poses", tp_json_text(files->poses.text));
        cli_set(c, "report", tp_json_text(files->report.text));
        cli_say(c, "poses: %s\nreport: %s\n", files->poses.text, files->report.text);
    }
    if (files->merged_points) {
        cli_set(c, "merged", tp_json_text(files->merged));
        cli_set(c, "points", tp_json_count(files->merged_points));
        cli_say(c, "merged: %s, %zu points\n", files->merged, files->merged_points);
    }
}

static tp_status read_options(tp_align_options *options, tp_model *model, cli *c)
{
    tp_method method;
    TP_TRY(cli_read_method(&method, c));
    if (tp_method_baselines[method])
        return CLI_FAIL_USAGE(c,
                              "--method %s is a baseline for pairs: use it with register or eval, "
                              "and align with auto, gacm, fpfh or semantic",
                              tp_method_names[method]);
    *options = (tp_align_options){method, model, c->seed};
    return cli_load_model(model, c, method);
}

static tp_status align_files(cli *c, tp_model *model, tp_dataset *set, tp_alignment *alignment)
{
    tp_align_options options;
    TP_TRY(read_options(&options, model, c));
    TP_TRY(tp_dataset_of_operands(set, c->operands, c->operand_count, c->readings, c->ctx));
    if (set->count == 1)
        tp_warn(c->ctx, "%s: a single scan has nothing to be aligned with", set->scans[0].name);
    tp_align_files files = {set, cli_value(c, "output"), .merged = cli_value(c, "merged")};
    tp_coordinate_system label;
    TP_TRY(cli_read_system(&label, c, "crs"));
    if (label.crs && !files.merged)
        return CLI_FAIL_USAGE(c, "--crs labels the merged cloud, and so needs --merged");
    if (tp_unit_is_angle(&label.unit))
        return CLI_FAIL_USAGE(c, "--crs is in degrees, but scans are aligned in metres");
    files.label = label.crs ? &label : NULL;
    TP_TRY(tp_align_files_plan(&files, &set->text, c->ctx));
    if (cli_name_may_be_forgotten(c, "merged"))
        TP_TRY(tp_spare_scan_from_merging(files.merged, set, c->ctx));
    const tp_scan_source scans = tp_scans_of(set);
    TP_TRY(tp_align(alignment, &scans, &options, c->ctx));
    TP_TRY(tp_align_files_write(&files, alignment, c->ctx));
    answer_in_json(c, alignment, set);
    answer_in_words(c, alignment, set);
    name_outputs(c, &files);
    if (alignment->placed < alignment->scan_count)
        c->exit_code = CLI_REJECTED;
    return TP_OK;
}

static tp_status run(cli *c)
{
    tp_model model = {0};
    tp_dataset set = {0};
    tp_alignment alignment = {0};
    const tp_status status = align_files(c, &model, &set, &alignment);
    tp_alignment_free(&alignment);
    tp_dataset_free(&set);
    tp_model_free(&model);
    return status;
}

static const cli_option options[] = {
    {"method", 0, "M", "auto (default), gacm, fpfh, semantic, pointnet or voxel", false},
    {"model", 0, "FILE", "a trained model (default: the built-in one)", false},
    {"voxel", 0, "M", "voxel size in metres (default: from the scans)", false},
    {"tolerance", 0, "M", "reject a link that is less certain than this (default: 1 m)", false},
    {"output", 'o', "DIR", "write poses.txt and a report", false},
    {"merged", 0, "CLOUD", "write all placed scans as one cloud: .laz, .e57, .ply, ...", false},
    {"crs", 0, "CRS", "label that cloud: the system of the first scan, as in convert", false},
    CLI_READING_OPTIONS,
    CLI_FORCE_OPTION,
    {0},
};

const cli_command cli_align = {
    .name = "align",
    .operands = "SCAN...",
    .summary = "Put a campaign of scans, in any order, into one frame",
    .examples =
        "  trigpoint align station*.laz -o aligned\n"
        "  trigpoint align scans -o aligned --merged aligned/all.laz   # a folder of scans\n"
        "  trigpoint align site.e57 --method semantic --json           # a file of several\n",
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .options = options,
    .run = run,
};
