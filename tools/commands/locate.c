#include <stdlib.h>

#include "eval/locate_files.h"
#include "tools/commands/commands.h"

static tp_status read_hint(tp_locate_options *options, cli *c)
{
    const char *text = cli_value(c, "near");
    if (!text)
        return cli_value(c, "within") ? CLI_FAIL_USAGE(c, "--within needs --near") : TP_OK;
    char *comma, *end = NULL;
    options->near_x_m = strtod(text, &comma);
    if (comma != text && *comma == ',')
        options->near_y_m = strtod(comma + 1, &end);
    if (!end || end == comma + 1 || *end || !(hypot(options->near_x_m, options->near_y_m) < 1e10))
        return CLI_FAIL_USAGE(c, "--near takes the map's X,Y, such as 84950.5,447600, not '%s'",
                              text);
    options->has_near = true;
    options->within_m = TP_DEFAULT_WITHIN_M;
    return cli_number(&options->within_m, c, "within", 0.1, 1e6);
}

static tp_status read_options(tp_locate_options *options, cli *c)
{
    *options = (tp_locate_options){.model = cli_value(c, "model"),
                                   .seed = c->seed,
                                   .keep_details = cli_value(c, "output"),
                                   .exhaustive = cli_value(c, "exhaustive")};
    if (cli_value(c, "clouds") && !cli_value(c, "output"))
        return CLI_FAIL_USAGE(c, "--clouds needs -o DIR");
    TP_TRY(cli_count(&options->initial_candidates, c, "candidates", 1, 1000));
    TP_TRY(cli_count(&options->final_candidates, c, "finalists", 1, 100));
    TP_TRY(cli_number(&options->scanner_height_m, c, "height", 0.1, 20));
    return read_hint(options, c);
}

static tp_status suit_kind(tp_locate_options *options, cli *c, const tp_map_kind *kind)
{
    static const char *const airborne_only[] = {"candidates", "finalists", "height", "exhaustive"};
    for (size_t i = 0; i < TP_COUNT(airborne_only); i++)
        if (cli_value(c, airborne_only[i]) && kind != &tp_map_kind_airborne)
            return CLI_FAIL_USAGE(c, "--%s is for an airborne index", airborne_only[i]);
    if (options->model && !kind->uses_model)
        return CLI_FAIL_USAGE(c, "an index of the %s kind uses no --model", kind->name);
    if (!cli_value(c, "method"))
        return TP_OK;
    char what[64];
    snprintf(what, sizeof what, "--method, for an index of the %s kind,", kind->name);
    return cli_choose(&options->method, c, what, cli_value(c, "method"), kind->methods);
}

static json_t *describe(const char *file, const char *cloud, const tp_location *at)
{
    json_t *scan =
        json_pack("{so ss so ss so so so so* so* so*}", "file", tp_json_text(file), "status",
                  at->ok ? "ok" : "rejected", "T_map_scan", cli_json_pose(&at->T_map_scan),
                  "method", at->method, "confidence", tp_json_number(at->verdict.confidence),
                  "overlap", tp_json_number(at->overlap), "rmse", tp_json_number(at->rmse_m),
                  "station", at->has_pose ? cli_json_vector(at->station) : NULL, "reason",
                  at->ok ? NULL : tp_json_text(at->verdict.reason), "cloud",
                  at->ok && cloud ? tp_json_text(cloud) : NULL);
    for (size_t i = 0; i < TP_LOCATION_FIGURES && at->figures[i].name; i++)
        json_object_set_new(scan, at->figures[i].name, tp_json_number(at->figures[i].value));
    return scan;
}

static void answer(cli *c, const tp_location *locations, const tp_locate_files *files)
{
    json_t *scans = json_array();
    size_t rejected = 0;
    for (size_t i = 0; i < c->operand_count; i++) {
        const tp_location *at = &locations[i];
        const char *file = c->operands[i];
        json_array_append_new(scans, describe(file, files->clouds ? files->clouds[i] : NULL, at));
        rejected += !at->ok;
        if (at->ok)
            cli_say(
                c,
                "%s: ok: at %.3f, %.3f, %.3f, heading %.2f°; %.0f %% overlap, RMSE %.3f m (%s)\n",
                file, at->station.x, at->station.y, at->station.z,
                tp_pose_euler(&at->T_map_scan).z * TP_DEGREES, 100 * at->overlap, at->rmse_m,
                at->method);
        else
            cli_say(c, "%s: rejected: %s\n", file, at->verdict.reason);
    }
    cli_set(c, "status", json_string(rejected ? "rejected" : "ok"));
    if (rejected) {
        cli_set(c, "reason",
                c->operand_count == 1
                    ? tp_json_text(locations->verdict.reason)
                    : json_sprintf("%zu of %zu scans were rejected", rejected, c->operand_count));
        c->exit_code = CLI_REJECTED;
    }
    cli_set(c, "scans", scans);
    if (files->folder) {
        cli_set(c, "poses", tp_json_text(files->poses.text));
        cli_set(c, "report", tp_json_text(files->report.text));
        cli_say(c, "poses: %s\nreport: %s\n", files->poses.text, files->report.text);
    }
}

static tp_status locate_files(cli *c, tp_locator *locator, tp_arena *arena)
{
    const char *const *scans = (const char *const *)c->operands;
    tp_locate_options options;
    TP_TRY(read_options(&options, c));
    TP_TRY(tp_locator_open(locator, cli_value(c, "index"), c->ctx));
    TP_TRY(suit_kind(&options, c, locator->kind));
    tp_locate_files files = {cli_value(c, "output"), scans, c->operand_count,
                             .reading = c->readings[0]};
    TP_TRY(tp_guard_input(options.model, c->ctx));
    if (files.folder)
        TP_TRY(tp_locate_files_plan(&files, arena, cli_value(c, "clouds"), c->ctx));
    tp_location *locations;
    TP_TRY(tp_locate(&locations, arena, locator,
                     &(tp_scan_list){scans, .count = c->operand_count, .reading = c->readings[0]},
                     &options, c->ctx));
    if (files.folder)
        TP_TRY(tp_locate_files_write(&files, locator, locations, c->ctx));
    answer(c, locations, &files);
    return TP_OK;
}

static tp_status run(cli *c)
{
    tp_locator locator = {0};
    tp_arena arena = {0};
    tp_status status = locate_files(c, &locator, &arena);
    tp_arena_free(&arena);
    tp_locator_close(&locator);
    return status;
}

static const cli_option options[] = {
    {"index", 0, "INDEX", "the map, as `index` prepared it", true},
    {"method", 0, "M", "auto (default); viewpoint if airborne; gacm or patch if mobile", false},
    {"near", 0, "X,Y", "roughly where the scanner stood, in the map", false},
    {"within", 0, "M", "how far off --near may be, in metres (default: 30)", false},
    {"output", 'o', "DIR", "write poses.txt and a report", false},
    {"clouds", 0, "FORMAT", "also write the located scans, georeferenced: laz, las, ply, ...",
     false},
    {"model", 0, "FILE", "mobile: a patch model (default: the built-in one)", false},
    {"height", 0, "M", "airborne: the scanner's height (default: from the scan)", false},
    {"candidates", 0, "N", "airborne: viewpoints to verify (default: 40; 10 with --near)", false},
    {"finalists", 0, "N", "airborne: poses to refine (default: 5; 3 with --near)", false},
    {"exhaustive", 0, NULL, "airborne: correlate every viewpoint, not a shortlist", false},
    CLI_READING_OPTIONS,
    CLI_FORCE_OPTION,
    {0},
};

const cli_command cli_locate = {
    .name = "locate",
    .operands = "SCAN...",
    .summary = "Find the poses of scans in an indexed map",
    .examples =
        "  trigpoint locate station.e57 --index city.index\n"
        "  trigpoint locate station.e57 --index city.index --near 84950,447600 --within 30\n"
        "  trigpoint locate scans/*.laz --index streets.index -o located --clouds laz\n",
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .expands_folders = true,
    .options = options,
    .run = run,
};
