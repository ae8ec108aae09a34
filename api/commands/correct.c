#include <string.h>

#include "api/call.h"
#include "datasets/forgotten_name.h"
#include "datasets/formats/format.h"
#include "datasets/layouts.h"
#include "report/correction_report.h"
#include "report/output_folders.h"

static const char TRAJECTORY_NAME[] = "trajectory.csv";

typedef struct {
    const char *const *inputs;
    const char **outputs;
    size_t count;
    const char *folder; /* of the outputs; NULL if there is one file */
    tp_path trajectory; /* in the report's folder */
    tp_arena arena;
} job;

/* Each --fixed is one of the clouds, or two times. */
static tp_status read_held(tp_correct_options *options, tp_call *c)
{
    while (tp_given_again(c, "fixed", options->held_count))
        options->held_count++;
    if (!(options->held = TP_NEW(&c->arena, tp_held_pass, options->held_count)))
        return TP_FAIL_MEMORY(c->ctx);
    for (size_t k = 0; k < options->held_count; k++) {
        const char *text = tp_given_again(c, "fixed", k);
        double times[2] = {0};
        size_t file = SIZE_MAX, named = SIZE_MAX, alike = 0;
        for (size_t i = 0; i < c->operand_count; i++) {
            file = tp_same_file(text, c->operands[i]) ? i : file;
            if (tp_names_match(text, c->operands[i], true))
                named = i, alike++;
        }
        file = file == SIZE_MAX && alike == 1 ? named : file;
        if (file == SIZE_MAX && !(tp_parse_two_numbers(times, text, false) && times[0] < times[1]))
            return TP_FAIL_USAGE(
                c, "--fixed takes one of the clouds, or a pass's times as FROM,TO, not '%s'", text);
        options->held[k] = (tp_held_pass){file, times[0], times[1]};
    }
    return tp_refuse_unless(options->method != TP_CORRECT_BSC_PAPER, c, "fixed",
                            "is no part of a published method");
}

static tp_status read_options(tp_correct_options *options, tp_call *c)
{
    *options = tp_correct_defaults();
    size_t method = options->method;
    TP_TRY(tp_given_choice(&method, c, "--method", tp_given(c, "method"), tp_correct_method_names));
    options->method = (tp_correct_method)method;
    options->trajectory = tp_given(c, "trajectory");
    options->seed = c->seed;
    options->reading = c->readings[0];
    options->segment_m = tp_given_number(c, "segment", options->segment_m);
    options->max_shift_m = tp_given_number(c, "max-shift", options->max_shift_m);
    return read_held(options, c);
}

/* Under the input's name. One that is E57, or of a format that is only read, gets ".laz" after it,
 * and COPC becomes plain LAZ. */
static tp_status name_output(const char **output, job *j, const char *input, tp_context *ctx)
{
    tp_path path;
    tp_context quiet = {0};
    const tp_format *format;
    TP_TRY(tp_path_join(&path, j->folder, tp_path_name(input), ctx));
    if (tp_path_ends_with(path.text, TP_COPC_SUFFIX))
        path.text[strlen(path.text) - strlen(TP_COPC_SUFFIX)] = '\0';
    const bool keeps = !tp_path_ends_with(input, TP_COPC_SUFFIX) &&
                       tp_format_for_writing(&format, path.text, &quiet) == TP_OK &&
                       !format->has_scans;
    *output = tp_arena_printf(&j->arena, "%s%s", path.text, keeps ? "" : ".laz");
    return *output ? TP_OK : TP_FAIL_MEMORY(ctx);
}

static tp_status plan_folder(job *j, tp_call *c)
{
    TP_TRY(tp_claim_folder(j->folder, TP_FOLDER_CORRECTED_CLOUDS, c->ctx));
    for (size_t i = 0; i < j->count; i++) {
        TP_TRY(name_output(&j->outputs[i], j, j->inputs[i], c->ctx));
        for (size_t k = 0; k < i; k++)
            if (strcmp(j->outputs[k], j->outputs[i]) == 0)
                return TP_FAIL_INPUT(c->ctx, "%s and %s would both be written to %s", j->inputs[k],
                                     j->inputs[i], j->outputs[i]);
        bool earlier = false;
        if (!tp_guard_knows(j->outputs[i], c->ctx))
            TP_TRY(
                tp_is_corrected_copy(&earlier, j->outputs[i], j->inputs[i], c->readings, c->ctx));
        TP_TRY(tp_guard_file(j->outputs[i], earlier, c->ctx));
    }
    return TP_OK;
}

static tp_status plan_outputs(job *j, tp_call *c)
{
    const char *output = tp_given(c, "output"), *report = tp_given(c, "report");
    j->outputs = TP_NEW(&j->arena, const char *, j->count);
    if (!j->outputs)
        return TP_FAIL_MEMORY(c->ctx);
    j->outputs[0] = output;
    if (j->count > 1 || tp_is_folder(output) || tp_path_ends_with(output, "/"))
        j->folder = output;
    if (j->folder && !tp_is_folder(output) && tp_format_by_name(output))
        return TP_FAIL_USAGE(c, "%s: with several clouds, -o names a folder", output);
    TP_TRY(tp_guard_input(tp_given(c, "trajectory"), c->ctx));
    if (report) {
        TP_TRY(tp_path_join(&j->trajectory, report, TRAJECTORY_NAME, c->ctx));
        TP_TRY(tp_claim_folder(report, TP_FOLDER_CORRECTION_REPORT, c->ctx));
    }
    if (j->folder)
        return plan_folder(j, c);
    TP_TRY(tp_plan_cloud(c, output));
    return tp_name_may_be_forgotten(c, "output")
               ? tp_spare_scan_from_correcting(output, j->inputs[0], c->readings, c->ctx)
               : TP_OK;
}

static tp_status write_report(tp_call *c, const job *j, const tp_correction *correction)
{
    tp_report report;
    tp_report_open(&report, tp_given(c, "report"), "Correction of a mobile survey", c->ctx);
    tp_report_correction(&report, correction);
    tp_report_cross_sections(&report, correction);
    tp_report_overlaps(&report, correction);
    TP_TRY(tp_report_close(&report, TP_OK));
    tp_set(c, "report", tp_json_text(report.path.text));
    if (!correction->ok)
        return TP_OK;
    tp_set(c, "trajectory", tp_json_text(j->trajectory.text));
    return tp_correction_write_trajectory(correction, j->trajectory.text, c->ctx);
}

/* Rigid segments have poses, which are given even if they are rejected. */
static void list_segment_poses(tp_call *c, const tp_correction *r)
{
    json_t *poses = tp_set_list(c, "segment_poses");
    for (size_t i = 0; i < r->curve.piece_count; i++) {
        const tp_route_segment *s = &r->partition.segments[i];
        tp_append(c, poses,
                  json_pack("{so so so}", "first_time",
                            tp_json_number(r->route.moments[s->first].first_time), "last_time",
                            tp_json_number(r->route.moments[s->end - 1].last_time),
                            "T_corrected_recorded",
                            tp_json_pose(&r->curve.pieces[i].T_corrected_recorded)));
    }
}

static void answer(tp_call *c, const job *j, const tp_correction *r, tp_correct_method method)
{
    tp_set_status(c, r->ok, tp_json_reason(c, r->ok, r->reason));
    tp_set(c, "before_m", tp_json_number(r->before_m));
    tp_set(c, "after_m", tp_json_number(r->after_m));
    tp_set(c, "largest_shift_m", tp_json_number(r->largest_shift_m));
    tp_set(c, "method",
           json_string(method == TP_CORRECT_AUTO ? "surfels" : tp_correct_method_names[method]));
    tp_set(c, "points", tp_json_count(r->first_pass.points));
    tp_set(c, "route_m", tp_json_number(r->route.moments[r->route.count - 1].distance_m));
    tp_set(c, "segments", tp_json_count(r->partition.segment_count));
    json_t *overlaps = json_object(), *files = json_array();
    for (size_t k = 0; k < TP_OVERLAP_OUTCOMES; k++)
        json_object_set_new(overlaps, tp_overlap_outcome_names[k], tp_json_count(r->outcomes[k]));
    for (size_t i = 0; r->ok && i < j->count; i++)
        tp_append(c, files, tp_json_text(j->outputs[i]));
    tp_set(c, "overlaps", overlaps);
    tp_set(c, "files", files);
    json_t *jumps = tp_set_list(c, "jumps");
    for (const tp_jump *jump = r->jumps.at; jump < r->jumps.at + r->jumps.count; jump++)
        tp_append(c, jumps,
                  json_pack("{so so ss}", "time", tp_json_number(jump->from), "step_m",
                            tp_json_vector(jump->step), "kind", tp_jump_kind_names[jump->kind]));
    if (r->curve.pieces)
        list_segment_poses(c, r);
    if (r->ok) {
        tp_say(c,
               "ok: mismatch %.3f m before and %.3f m after; %zu of %zu overlaps matched; largest "
               "shift %.3f m\n",
               r->before_m, r->after_m,
               r->outcomes[TP_OVERLAP_MATCHED] + r->outcomes[TP_OVERLAP_PARTLY],
               r->partition.revisit_count, r->largest_shift_m);
    } else {
        tp_say(c, "rejected: %s\n", r->reason);
    }
}

static tp_status correct(tp_call *c, job *j, tp_correction *correction)
{
    tp_correct_options options;
    TP_TRY(read_options(&options, c));
    TP_TRY(plan_outputs(j, c));
    TP_TRY(tp_correct(correction, j->inputs, j->count, &options, c->ctx));
    for (size_t i = 0; correction->ok && i < j->count; i++)
        TP_TRY(tp_correction_write_cloud(correction, j->inputs[i], j->outputs[i], c->ctx));
    if (!correction->ok)
        tp_warn(c->ctx, "%s: not written, because the correction was rejected",
                tp_given(c, "output"));
    if (tp_given(c, "report"))
        TP_TRY(write_report(c, j, correction));
    answer(c, j, correction, options.method);
    return TP_OK;
}

static tp_status run(tp_call *c)
{
    job j = {.inputs = (const char *const *)c->operands, .count = c->operand_count};
    tp_correction correction = {0};
    tp_status status = correct(c, &j, &correction);
    tp_correction_free(&correction);
    tp_arena_free(&j.arena);
    return status;
}

const tp_command_row tp_correct_command = {
    {.name = "correct",
     .operands = "CLOUD...",
     .summary = "Remove the mismatch between the passes of a mobile survey",
     .examples =
         "  trigpoint correct run.laz --trajectory run.csv -o corrected.laz\n"
         "  trigpoint correct tiles/*.laz --trajectory run.csv -o corrected --report report\n",
     .min_operands = 1,
     .max_operands = SIZE_MAX,
     .options =
         (const tp_option[]){
             {"output", 'o', "OUT", "the corrected cloud; for several, a folder", .required = true},
             {"trajectory", 0, "CSV",
              .help = "time,x,y,z,roll,pitch,yaw (default: estimated from the points)"},
             {"report", 0, "DIR", .help = "write a report and the corrected trajectory"},
             {"method", 0, "M", .help = "auto (default), bsc (ours, by keypoints) or bsc-paper"},
             {"fixed", 0, "PASS",
              .help = "this cloud, or the times FROM,TO, must not move; may be repeated"},
             {"segment", 0, "M", "length of the route's segments (default: 20)",
              TP_BETWEEN(5, 100)},
             {"max-shift", 0, "M", "the largest mismatch that is searched for (default: 5)",
              TP_BETWEEN(1, 15)},
             TP_READING_OPTIONS,
             TP_FORCE_OPTION,
             {0}}},
    .run = run,
    .expands_folders = true};
