#include <stdlib.h>

#include "api/call.h"

#include "report/locate_files.h"
#include <string.h>

static tp_status read_place(double near[2], tp_call *c)
{
    const char *text = tp_given(c, "near");
    if (!tp_parse_two_numbers(near, text, false) || !(hypot(near[0], near[1]) < 1e10))
        return TP_FAIL_USAGE(c, "--near takes the map's X,Y, such as 84950.5,447600, not '%s'",
                             text);
    return TP_OK;
}

static tp_status read_options(tp_locate_options *options, tp_call *c, const tp_map_kind *kind,
                              const double *near)
{
    *options = (tp_locate_options){0,
                                   tp_given(c, "model"),
                                   near,
                                   near ? near[0] : 0,
                                   near ? near[1] : 0,
                                   near ? tp_given_number(c, "within", TP_DEFAULT_WITHIN_M) : 0,
                                   c->seed,
                                   .keep_details = tp_given(c, "output"),
                                   tp_given_count(c, "candidates", 0),
                                   tp_given_count(c, "finalists", 0),
                                   tp_given_number(c, "height", 0),
                                   tp_given(c, "exhaustive")};
    if (!(hypot(options->near_x_m, options->near_y_m) < 1e10))
        return TP_FAIL_USAGE(c, "--near is no place: %g, %g", options->near_x_m, options->near_y_m);
    TP_TRY(tp_refuse_unless(kind == &tp_map_kind_airborne, c,
                            "candidates finalists height exhaustive", "is for an airborne index"));
    if (options->model && !kind->uses_model)
        return TP_FAIL_USAGE(c, "an index of the %s kind uses no --model", kind->name);
    char what[64];
    snprintf(what, sizeof what, "--method, for an index of the %s kind,", kind->name);
    return tp_given_choice(&options->method, c, what, tp_given(c, "method"), kind->methods);
}

static tp_status check_pairs_of_options(tp_call *c)
{
    TP_TRY(tp_refuse_unless(tp_given(c, "near"), c, "within", "needs --near"));
    return tp_refuse_unless(tp_given(c, "output"), c, "clouds", "needs -o DIR");
}

tp_status tp_locator_load(tp_locator **locator, const char *index_path, tp_context *ctx)
{
    const size_t path_size = strlen(index_path) + 1;
    *locator = tp_alloc(1, sizeof **locator + path_size); /* the index borrows its path */
    if (!*locator)
        return TP_FAIL_MEMORY(ctx);
    const char *path = memcpy(*locator + 1, index_path, path_size);
    const tp_status status = tp_locator_open(*locator, path, ctx);
    if (status != TP_OK) {
        tp_locator_delete(*locator);
        *locator = NULL;
    }
    return status;
}

void tp_locator_delete(tp_locator *locator)
{
    if (locator)
        tp_locator_close(locator);
    free(locator);
}

tp_status tp_locate_scans(tp_result *results, const tp_locator *locator,
                          const tp_scan *const *scans, size_t count, const tp_options *options,
                          tp_context *ctx)
{
    tp_call c;
    tp_locate_options wanted;
    tp_location *found;
    tp_results_clear(results, count);
    tp_status status = tp_call_open_typed(&c, &tp_locate_command, options, ctx);
    if (status == TP_OK)
        status = check_pairs_of_options(&c);
    if (status == TP_OK)
        status = read_options(&wanted, &c, locator->kind, options ? options->near : NULL);
    if (status == TP_OK)
        status = tp_locate(&found, &c.arena, locator, &(tp_scan_list){NULL, scans, .count = count},
                           &wanted, ctx);
    for (size_t i = 0; status == TP_OK && i < count; i++) {
        const tp_location *at = &found[i];
        tp_result_set(&results[i], &c, at->ok, &at->T_map_scan, at->method, at->verdict.reason);
        results[i].confidence = at->verdict.confidence,
        results[i].uncertainty_m = at->uncertainty_m;
        results[i].overlap = at->overlap, results[i].rmse_m = at->rmse_m;
    }
    return tp_call_close(&c, status);
}

static json_t *describe(const tp_call *c, const char *file, const char *cloud,
                        const tp_location *at)
{
    json_t *scan =
        json_pack("{so ss so ss so so so so* so* so*}", "file", tp_json_text(file), "status",
                  at->ok ? "ok" : "rejected", "T_map_scan", tp_json_pose(&at->T_map_scan), "method",
                  at->method, "confidence", tp_json_number(at->verdict.confidence), "overlap",
                  tp_json_number(at->overlap), "rmse", tp_json_number(at->rmse_m), "station",
                  at->has_pose ? tp_json_vector(at->station) : NULL, "reason",
                  tp_json_reason(c, at->ok, at->verdict.reason), "cloud",
                  at->ok && cloud ? tp_json_text(cloud) : NULL);
    if (at->has_pose)
        json_object_set_new(scan, "uncertainty_m", tp_json_number(at->uncertainty_m));
    if (at->ok)
        json_object_set_new(scan, "covariance", tp_json_covariance(&at->covariance));
    /* A scan has only its one link to the map, unless --near has said where it is. */
    json_object_set_new(scan, "checked", json_boolean(at->ok && tp_given(c, "near")));
    for (size_t i = 0; i < TP_LOCATION_METRICS && at->metrics[i].name; i++)
        json_object_set_new(scan, at->metrics[i].name, tp_json_number(at->metrics[i].value));
    return scan;
}

static void answer(tp_call *c, const tp_location *locations, const tp_locate_files *files)
{
    json_t *scans = json_array();
    size_t rejected = 0;
    for (size_t i = 0; i < c->operand_count; i++) {
        const tp_location *at = &locations[i];
        const char *file = c->operands[i];
        tp_append(c, scans, describe(c, file, files->clouds ? files->clouds[i] : NULL, at));
        rejected += !at->ok;
        if (at->ok)
            tp_say(c,
                   "%s: ok: at %.3f, %.3f, %.3f, heading %.2f°, to about %.2f m; %.0f %% overlap, "
                   "RMSE %.3f m (%s)\n",
                   file, at->station.x, at->station.y, at->station.z,
                   tp_pose_euler(&at->T_map_scan).z * TP_DEGREES, at->uncertainty_m,
                   100 * at->overlap, at->rmse_m, at->method);
        else
            tp_say(c, "%s: rejected: %s\n", file, at->verdict.reason);
    }
    tp_set_status(c, !rejected,
                  c->operand_count == 1
                      ? tp_json_reason(c, !rejected, locations->verdict.reason)
                      : json_sprintf("%zu of %zu scans were rejected", rejected, c->operand_count));
    tp_set(c, "scans", scans);
    if (files->folder) {
        tp_set(c, "poses", tp_json_text(files->poses.text));
        tp_set(c, "report", tp_json_text(files->report.text));
        tp_say(c, "poses: %s\nreport: %s\n", files->poses.text, files->report.text);
    }
}

static tp_status locate_files(tp_call *c, tp_locator *locator)
{
    const char *const *scans = (const char *const *)c->operands;
    tp_locate_options options;
    double near[2];
    TP_TRY(check_pairs_of_options(c));
    if (tp_given(c, "near"))
        TP_TRY(read_place(near, c));
    TP_TRY(tp_locator_open(locator, tp_given(c, "index"), c->ctx));
    TP_TRY(read_options(&options, c, locator->kind, tp_given(c, "near") ? near : NULL));
    tp_locate_files files = {tp_given(c, "output"), scans, c->operand_count,
                             .reading = c->readings[0]};
    TP_TRY(tp_guard_input(options.model, c->ctx));
    if (files.folder)
        TP_TRY(tp_locate_files_plan(&files, &c->arena, tp_given(c, "clouds"), c->ctx));
    tp_location *locations;
    TP_TRY(tp_locate(&locations, &c->arena, locator,
                     &(tp_scan_list){scans, .count = c->operand_count, .reading = c->readings[0]},
                     &options, c->ctx));
    if (files.folder)
        TP_TRY(tp_locate_files_write(&files, locator, locations, c->ctx));
    answer(c, locations, &files);
    if (tp_index_departures(locator, options.method))
        tp_set(c, "index_departures", json_string(tp_index_departures(locator, options.method)));
    return TP_OK;
}

static tp_status run(tp_call *c)
{
    tp_locator locator = {0};
    tp_status status = locate_files(c, &locator);
    tp_locator_close(&locator);
    return status;
}

static const tp_option options[] = {
    {"index", 0, "INDEX", "the map, as `index` prepared it", .required = true},
    {"method", 0, "M",
     .help = "auto (default); airborne: viewpoint, viewpoint-paper; mobile: ring, gacm, patch, "
             "patch-paper"},
    {"near", 0, "X,Y", .help = "roughly where the scanner stood, in the map"},
    {"within", 0, "M", "how far off --near may be, in metres (default: 30)", TP_BETWEEN(0.1, 1e6)},
    {"output", 'o', "DIR", .help = "write poses.txt and a report"},
    {"clouds", 0, "FORMAT",
     .help = "also write the located scans, georeferenced: laz, las, ply, ..."},
    {"model", 0, "FILE", .help = "mobile: a patch model (default: the built-in one)"},
    {"height", 0, "M", "airborne: the scanner's height (default: from the scan)",
     TP_BETWEEN(0.1, 20)},
    {"candidates", 0, "N", "airborne: viewpoints to verify (default: 40; 10 with --near)",
     TP_WHOLE_BETWEEN(1, 1000)},
    {"finalists", 0, "N", "airborne: poses to refine (default: 5; 3 with --near)",
     TP_WHOLE_BETWEEN(1, 100)},
    {"exhaustive", .help = "airborne: correlate every viewpoint, not a shortlist"},
    TP_READING_OPTIONS,
    TP_FORCE_OPTION,
    {0},
};

const tp_command_row tp_locate_command = {
    {.name = "locate",
     .operands = "SCAN...",
     .summary = "Find the poses of scans in an indexed map",
     .examples =
         "  trigpoint locate station.e57 --index city.index\n"
         "  trigpoint locate station.e57 --index city.index --near 84950,447600 --within 30\n"
         "  trigpoint locate scans/*.laz --index streets.index -o located --clouds laz\n",
     .min_operands = 1,
     .max_operands = SIZE_MAX,
     .options = options},
    .run = run,
    .expands_folders = true};
