#include <string.h>

#include "api/call.h"
#include "datasets/forgotten_name.h"
#include "datasets/operands.h"
#include "registration/tasks/locate/locate.h"
#include "report/align_files.h"

static json_t *describe_scan(const tp_call *c, const char *file, const tp_aligned_scan *scan)
{
    return json_pack(
        "{so ss sI so sI so* so* so* so* sb}", "file", tp_json_text(file), "status",
        scan->ok ? "ok" : "rejected", "group", (json_int_t)scan->group, "T_world_scan",
        tp_json_pose(&scan->T_group_scan), "links", (json_int_t)scan->link_count, "reason",
        tp_json_reason(c, scan->ok, scan->reason), "station",
        scan->ok ? tp_json_vector(tp_pose_apply(&scan->T_group_scan, scan->station)) : NULL,
        "uncertainty_m", scan->ok ? tp_json_number(scan->uncertainty_m) : NULL, "covariance",
        scan->ok ? tp_json_covariance(&scan->covariance) : NULL, "checked", scan->checked);
}

static json_t *describe_point(const tp_control_point *point, const tp_point_fit *fit)
{
    return json_pack("{so sI ss ss so so}", "name", tp_json_text(point->name), "scan",
                     (json_int_t)point->scan, "role", point->is_check ? "check" : "control",
                     "status", tp_point_state_names[fit->state], "residual_m",
                     tp_json_number(tp_lengthd(fit->residual)), "offset_m",
                     tp_json_vector(fit->residual));
}

static void answer_on_survey(tp_call *c, const tp_alignment *a, const tp_known *known)
{
    static const char *const DATUMS[] = {"first scan", "fixed scans", "rough poses", "control"};
    tp_set(c, "datum", json_string(DATUMS[a->datum]));
    json_t *points = known->control_count ? tp_set_list(c, "control") : NULL;
    for (size_t k = 0; k < known->control_count; k++) {
        const tp_control_point *point = &known->control[k];
        tp_append(c, points, describe_point(point, &a->points[k]));
        if (a->points[k].state != TP_POINT_UNPLACED)
            tp_say(c, "%s point %s: %s: residual %.3f m\n", point->is_check ? "check" : "control",
                   point->name, tp_point_state_names[a->points[k].state],
                   tp_lengthd(a->points[k].residual));
    }
    if (a->advice.steps && a->placed)
        tp_set(c, "best_further_link",
               json_pack("{s[II] sI so so}", "scans", (json_int_t)a->advice.scans[0],
                         (json_int_t)a->advice.scans[1], "stations_between",
                         (json_int_t)a->advice.steps - 1, "before_m",
                         tp_json_number(a->advice.before_m), "after_m",
                         tp_json_number(a->advice.after_m)));
}

static json_t *describe_link(const tp_scan_link *link)
{
    return json_pack("{sI sI ss sb sb so so sI so so so ss}", "source", (json_int_t)link->source,
                     "target", (json_int_t)link->target, "status", tp_link_state_names[link->state],
                     "guided", link->guided, "on_loop", link->on_loop, "T_target_source",
                     tp_json_pose(&link->T_target_source), "confidence",
                     tp_json_number(link->confidence), "support", (json_int_t)link->support,
                     "overlap", tp_json_number(link->overlap), "rmse", tp_json_number(link->rmse_m),
                     "residual", tp_json_number(link->residual_m), "found_by",
                     tp_link_origin_names[link->origin]);
}

static void answer_in_json(tp_call *c, const tp_alignment *a, const tp_dataset *set)
{
    const size_t rejected = a->scan_count - a->placed;
    tp_set_status(
        c, !rejected,
        a->refusal ? tp_json_text(a->refusal)
                   : json_sprintf("%zu of %zu scans could not be placed", rejected, a->scan_count));
    tp_set(c, "method", json_string(a->method));
    json_t *scans = tp_set_list(c, "scans"), *groups = tp_set_list(c, "group_sizes"),
           *links = tp_set_list(c, "links");
    for (size_t i = 0; i < a->scan_count; i++)
        tp_append(c, scans, describe_scan(c, set->scans[i].name, &a->scans[i]));
    for (size_t g = 0; g < a->group_count; g++)
        tp_append(c, groups, tp_json_count(a->group_sizes[g]));
    for (size_t k = 0; k < a->link_count; k++)
        tp_append(c, links, describe_link(&a->links[k]));
    tp_set(c, "pairs_tried", tp_json_count(a->pairs_tried));
}

static void answer_in_words(tp_call *c, const tp_alignment *a, const tp_dataset *set)
{
    for (size_t i = 0; i < a->scan_count; i++) {
        const tp_aligned_scan *scan = &a->scans[i];
        const tp_vec3d t = scan->T_group_scan.t;
        if (scan->ok)
            tp_say(c,
                   "%s: ok: origin at %.3f, %.3f, %.3f, heading %.3f°; %zu link%s; to %.3f m%s\n",
                   set->scans[i].name, t.x, t.y, t.z,
                   tp_pose_euler(&scan->T_group_scan).z * TP_DEGREES, scan->link_count,
                   scan->link_count == 1 ? "" : "s", scan->uncertainty_m,
                   scan->checked ? "" : ", unchecked");
        else
            tp_say(c, "%s: rejected: %s\n", set->scans[i].name, scan->reason);
    }
    const tp_link_summary links = tp_summarise_links(a);
    tp_say(c, "placed %zu of %zu (%s); links kept: %zu, removed: %zu; loops: %zu", a->placed,
           a->scan_count, a->method, links.kept, links.removed, links.loops);
    if (links.loops)
        tp_say(c, "; largest residual %.3f m", links.largest_residual_m);
    tp_say(c, "\n");
}

static void name_outputs(tp_call *c, const tp_align_files *files)
{
    if (files->folder) {
        tp_set(c, "poses", tp_json_text(files->poses.text));
        tp_set(c, "report", tp_json_text(files->report.text));
        tp_say(c, "poses: %s\nreport: %s\n", files->poses.text, files->report.text);
    }
    if (files->merged_points) {
        tp_set(c, "merged", tp_json_text(files->merged));
        tp_set(c, "points", tp_json_count(files->merged_points));
        tp_say(c, "merged: %s, %zu points\n", files->merged, files->merged_points);
    }
}

static tp_status read_options(tp_align_options *options, tp_model *model, tp_call *c)
{
    const tp_method *method;
    TP_TRY(tp_read_method(&method, c));
    if (method->solve)
        return TP_FAIL_USAGE(c,
                             "--method %s is a baseline for pairs: use it with register or eval, "
                             "and align with auto, ring, gacm, fpfh, semantic or semantic-paper",
                             method->name);
    TP_TRY(tp_refuse_unless(method->choice != TP_CHOOSE_FIRST, c, "poses fixed links control level",
                            "is no part of a published method"));
    *options = (tp_align_options){method, model, .seed = c->seed};
    return tp_read_model(model, c, method);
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

static tp_status align_scans(tp_alignment *alignment, tp_call *c, tp_model *model,
                             const tp_scan *const *scans, size_t count)
{
    tp_align_options options;
    TP_TRY(read_options(&options, model, c));
    if (count == 0)
        return TP_FAIL_INPUT(c->ctx, "there are no scans to align");
    const campaign all = {scans, TP_NEW(&c->arena, const char *, count)};
    for (size_t i = 0; all.names && i < count; i++)
        all.names[i] = tp_arena_printf(&c->arena, "scans[%zu]", i);
    if (c->arena.failed)
        return TP_FAIL_MEMORY(c->ctx);
    return tp_align(alignment, &(tp_scan_source){count, copy_scan, name_of, &all}, &options,
                    c->ctx);
}

tp_status tp_align_scans(tp_result *results, const tp_scan *const *scans, size_t count,
                         const tp_options *options, tp_context *ctx)
{
    tp_call c;
    tp_model model = {0};
    tp_alignment alignment = {0};
    tp_results_clear(results, count);
    tp_status status = tp_call_open_typed(&c, &tp_align_command, options, ctx);
    if (status == TP_OK)
        status = align_scans(&alignment, &c, &model, scans, count);
    for (size_t i = 0; status == TP_OK && i < alignment.scan_count; i++) {
        const tp_aligned_scan *scan = &alignment.scans[i];
        tp_result_set(&results[i], &c, scan->ok, &scan->T_group_scan, alignment.method,
                      scan->reason);
        results[i].group = scan->group;
        results[i].uncertainty_m = scan->ok ? scan->uncertainty_m : NAN;
    }
    tp_alignment_free(&alignment);
    tp_model_free(&model);
    return tp_call_close(&c, status);
}

/* The files that the result rests on, but for the scans. */
static tp_status list_other_inputs(tp_survey_record *record, tp_call *c)
{
    static const char *const OPTIONS[] = {"poses", "links", "control", "model"};
    size_t count = 0;
    for (size_t i = 0; i < TP_COUNT(OPTIONS); i++) {
        const char *path = tp_given(c, OPTIONS[i]);
        if (path && (i > 0 || strcmp(path, "stored") != 0))
            record->other_inputs[count++] = path;
    }
    return (record->command = tp_command_line(c)) ? TP_OK : TP_FAIL_MEMORY(c->ctx);
}

typedef struct {
    tp_model model;
    tp_dataset set;
    tp_known known;
    tp_alignment alignment;
} survey;

static tp_status align_files(tp_call *c, survey *s)
{
    tp_dataset *set = &s->set;
    tp_align_options options;
    TP_TRY(read_options(&options, &s->model, c));
    TP_TRY(tp_dataset_of_operands(set, c->operands, c->operand_count, c->readings, c->ctx));
    if (set->count == 1 && !tp_given(c, "control"))
        tp_warn(c->ctx, "%s: a single scan has nothing to be aligned with", set->scans[0].name);
    tp_coordinate_system label;
    TP_TRY(tp_given_system(&label, c, "crs"));
    if (tp_unit_is_angle(&label.unit))
        return TP_FAIL_USAGE(c, "--crs is in degrees, but scans are aligned in metres");
    TP_TRY(tp_read_known(&s->known, set, &label, c));
    options.known = &s->known;
    options.with_sections = tp_given(c, "output");
    tp_align_files files = {{set, .known = &s->known},
                            tp_given(c, "output"),
                            tp_given(c, "merged"),
                            .label = label.crs ? &label : NULL};
    TP_TRY(list_other_inputs(&files.record, c));
    TP_TRY(tp_align_files_plan(&files, &set->text, c->ctx));
    if (tp_name_may_be_forgotten(c, "merged"))
        TP_TRY(tp_spare_scan_from_merging(files.merged, set, c->ctx));
    const tp_scan_source scans = tp_scans_of(set);
    TP_TRY(tp_align(&s->alignment, &scans, &options, c->ctx));
    TP_TRY(tp_align_files_write(&files, &s->alignment, &set->text, c->ctx));
    answer_in_json(c, &s->alignment, set);
    answer_in_words(c, &s->alignment, set);
    answer_on_survey(c, &s->alignment, &s->known);
    name_outputs(c, &files);
    return TP_OK;
}

static tp_status run(tp_call *c)
{
    survey s = {0};
    const tp_status status = align_files(c, &s);
    tp_alignment_free(&s.alignment);
    tp_known_free(&s.known);
    tp_dataset_free(&s.set);
    tp_model_free(&s.model);
    return status;
}

static const tp_option options[] = {
    {"method", 0, "M",
     .help = "auto (default), ring, gacm, fpfh, semantic, semantic-paper, pointnet or voxel"},
    {"model", 0, "FILE", .help = "a trained model (default: the built-in one)"},
    {"voxel", 0, "M", "voxel size in metres (default: from the scans)", TP_BETWEEN(1e-4, 1000)},
    {"tolerance", 0, "M", "reject a link that is less certain than this (default: 1 m)",
     TP_BETWEEN(1e-4, 1e6)},
    {"poses", 0, "FILE", .help = "rough poses: a poses.txt, or `stored` for those in E57 and PTX"},
    {"poses-within", 0, "M[,DEG]", .help = "how far off those may be (default: 1,5)"},
    {"fixed", 0, "SCAN", .help = "this scan keeps its pose; may be repeated"},
    {"links", 0, "FILE", .help = "rough links by hand: source, target and a pose on each line"},
    {"control", 0, "CSV", .help = "control and check points, which put the survey in a grid"},
    {"level", .help = "the scans were levelled by a compensator, and stay so"},
    {"output", 'o', "DIR", .help = "write poses.txt and a report"},
    {"merged", 0, "CLOUD", .help = "write all placed scans as one cloud: .laz, .e57, .ply, ..."},
    {"crs", 0, "CRS", .help = "the world's coordinate system; a scan that is in it sets the frame"},
    TP_READING_OPTIONS,
    TP_FORCE_OPTION,
    {0},
};

const tp_command_row tp_align_command = {
    {.name = "align",
     .operands = "SCAN...",
     .summary = "Put a campaign of scans, in any order, into one frame",
     .examples =
         "  trigpoint align station*.laz -o aligned\n"
         "  trigpoint align scans -o aligned --merged aligned/all.laz   # a folder of scans\n"
         "  trigpoint align site.e57 --poses stored --control control.csv --crs EPSG:7415 -o job\n"
         "  trigpoint align site.e57 --method semantic --json           # a file of several\n",
     .min_operands = 1,
     .max_operands = SIZE_MAX,
     .options = options},
    .run = run};
