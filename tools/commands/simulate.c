/* trigpoint simulate */
#include "datasets/simulator/export.h"
#include "eval/output_folders.h"
#include "tools/commands/commands.h"

/* A city of the usual size often has only T-junctions. */
static const double SIZE_WITH_CROSSROADS_M = 500;

static tp_status refuse_unless(cli *c, const char *option, bool applies)
{
    if (applies || !cli_value(c, option))
        return TP_OK;
    return CLI_FAIL_USAGE(c, "--%s does not apply to %s scans", option, c->operands[0]);
}

static tp_status refuse_both(cli *c, const char *option, const char *other)
{
    if (!cli_value(c, option) || !cli_value(c, other))
        return TP_OK;
    return CLI_FAIL_USAGE(c, "--%s and --%s exclude each other", option, other);
}

static tp_status read_drive(tp_simulation_options *options, cli *c)
{
    static const char *const mobile_only[] = {"beams",    "merged", "drift",    "loops",
                                              "crossing", "stops",  "profilers"};
    for (size_t i = 0; i < TP_COUNT(mobile_only); i++)
        TP_TRY(refuse_unless(c, mobile_only[i], options->scanner == TP_MOBILE));
    TP_TRY(refuse_both(c, "scans", "loops"));
    TP_TRY(refuse_both(c, "scans", "crossing"));
    TP_TRY(refuse_both(c, "beams", "profilers"));
    options->crossing = cli_value(c, "crossing");
    options->loops = options->crossing;
    if (options->crossing && options->scene == TP_SCENE_CITY)
        options->size_m = SIZE_WITH_CROSSROADS_M;
    TP_TRY(cli_count(&options->loops, c, "loops", 1, 100));
    TP_TRY(cli_count(&options->stops, c, "stops", 0, 20));
    TP_TRY(cli_count(&options->profilers, c, "profilers", 1, 2));
    return cli_number(&options->drift_m, c, "drift", 0, 50);
}

static tp_status read_options(tp_simulation_options *options, cli *c)
{
    size_t scanner = 0, scene = TP_SCENE_CITY;
    TP_TRY(cli_choose(&scanner, c, "KIND", c->operands[0], tp_scanner_names));
    if (cli_value(c, "scene"))
        TP_TRY(cli_choose(&scene, c, "--scene", cli_value(c, "scene"), tp_scene_names));
    TP_TRY(refuse_unless(c, "scans", scanner != TP_AIRBORNE));
    *options = tp_simulation_defaults((tp_scanner_kind)scanner, (tp_scene_kind)scene);
    options->seed = c->seed;
    TP_TRY(read_drive(options, c));
    /* The simulator narrows these ranges for each scene and scanner. */
    TP_TRY(cli_count(&options->visit, c, "visit", 0, 10000));
    TP_TRY(cli_count(&options->scans, c, "scans", 1, 10000));
    TP_TRY(cli_count(&options->rays, c, "points", 100, 50000000));
    TP_TRY(cli_count(&options->beams, c, "beams", 16, 64));
    TP_TRY(cli_number(&options->spacing_m, c, "spacing", 0.05, 500));
    TP_TRY(cli_number(&options->size_m, c, "size", 15, 2000));
    TP_TRY(cli_number(&options->noise_m, c, "noise", 0, 1));
    TP_TRY(cli_number(&options->voxel_m, c, "voxel", 0, 10));
    tp_status status = tp_simulation_check(options, c->ctx);
    if (status != TP_OK)
        c->exit_code = CLI_USAGE;
    return status;
}

static void set_paths(cli *c, const char *key, const char **paths, size_t count)
{
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(list, tp_json_text(paths[i]));
    cli_set(c, key, list);
}

static void answer(cli *c, const tp_simulated_files *files, const tp_simulation_options *options)
{
    set_paths(c, "files", files->clouds, files->cloud_count);
    cli_set(c, "points", tp_json_count(files->points));
    cli_set(c, "poses", tp_json_text(files->poses));
    cli_say(c, "%s: %zu simulated %s %s%s (%s, seed %llu, visit %zu), %zu points",
            cli_value(c, "output"), files->cloud_count, tp_scanner_names[options->scanner],
            options->scanner == TP_AIRBORNE ? "tile" : "scan", files->cloud_count == 1 ? "" : "s",
            tp_scene_names[options->scene], (unsigned long long)options->seed, options->visit,
            files->points);
    if (files->pairs) {
        cli_set(c, "pairs", tp_json_count(files->pair_count));
        cli_say(c, ", %zu pair%s", files->pair_count, files->pair_count == 1 ? "" : "s");
    }
    if (files->trajectory)
        cli_set(c, "trajectory", tp_json_text(files->trajectory));
    if (files->true_trajectory)
        cli_set(c, "true_trajectory", tp_json_text(files->true_trajectory));
    if (files->map_count) {
        set_paths(c, "map", files->map, files->map_count);
        cli_say(c, "; the merged run is in map/");
    }
    cli_say(c, "\n");
}

static tp_status run(cli *c)
{
    tp_simulation_options options;
    tp_simulation *simulation;
    tp_simulated_files files;
    TP_TRY(read_options(&options, c));
    TP_TRY(tp_claim_folder(cli_value(c, "output"), TP_FOLDER_SIMULATE, c->ctx));
    TP_TRY(tp_simulation_create(&simulation, &options, c->ctx));
    tp_status status =
        tp_simulation_export(&files, cli_value(c, "output"), simulation,
                             cli_value(c, "merged") || cli_value(c, "drift"), c->ctx);
    if (status == TP_OK)
        answer(c, &files, &options);
    tp_arena_free(&files.arena);
    tp_simulation_free(simulation);
    return status;
}

const cli_command cli_simulate = {
    .name = "simulate",
    .operands = "terrestrial|mobile|airborne",
    .summary = "Write simulated scans of a seeded city as a data set",
    .examples =
        "  trigpoint simulate terrestrial -o town --seed 7\n"
        "  trigpoint simulate mobile -o drive --seed 7 --visit 1 --beams 64 --merged\n"
        "  trigpoint simulate mobile -o survey --loops 3 --crossing --drift 2 --profilers 2\n"
        "  trigpoint simulate terrestrial -o office --scene rooms --scans 30\n",
    .min_operands = 1,
    .max_operands = 1,
    .options =
        (const cli_option[]){
            {"output", 'o', "DIR", "the data set's folder", true},
            {"scene", 0, "NAME", "city (default), park, rooms or terrace", false},
            {"visit", 0, "N", "another day: cars, people and stations move (default: 0)", false},
            {"scans", 0, "N", "stations (default: 16) or mobile frames (60)", false},
            {"spacing", 0, "M", "between stations (city: 12), frames (3) or strips (100)", false},
            {"size", 0, "M", "side of the square scene (city: 300)", false},
            {"points", 0, "N", "rays of a scan or a 100 m tile (default: about 60,000 hits)",
             false},
            {"noise", 0, "M", "range noise (default by kind: 0.005, 0.02, 0.03)", false},
            {"voxel", 0, "M", "thin each scan to one point per cube of this size", false},
            {"beams", 0, "N", "of the mobile scanner: 16, 32 (default) or 64", false},
            {"merged", 0, NULL, "also write the mobile run as world-frame tiles in DIR/map", false},
            {"drift", 0, "M", "largest error of the trajectory and the tiles; implies --merged",
             false},
            {"loops", 0, "N", "drive a closed route N times", false},
            {"crossing", 0, NULL, "make that route a figure of eight (city: --size 500)", false},
            {"stops", 0, "N", "halt N times for 20 s", false},
            {"profilers", 0, "N", "1 or 2 profile scanners in place of the spinning one", false},
            CLI_FORCE_OPTION,
            {0}},
    .run = run,
};
