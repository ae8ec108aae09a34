#include "api/call.h"
#include "datasets/poses.h"
#include "datasets/simulator/export.h"
#include "report/output_folders.h"

/* A city of the usual size often has only T-junctions. */
static const double SIZE_WITH_CROSSROADS_M = 500;

static tp_status refuse_both(tp_call *c, const char *option, const char *other)
{
    if (!tp_given(c, option) || !tp_given(c, other))
        return TP_OK;
    return TP_FAIL_USAGE(c, "--%s and --%s exclude each other", option, other);
}

static tp_status read_drive(tp_simulation_options *options, tp_call *c)
{
    TP_TRY(refuse_both(c, "scans", "loops"));
    TP_TRY(refuse_both(c, "scans", "crossing"));
    TP_TRY(refuse_both(c, "beams", "profilers"));
    size_t sensor = TP_SPINNING;
    TP_TRY(tp_given_choice(&sensor, c, "--sensor", tp_given(c, "sensor"), tp_sensor_names));
    TP_TRY(tp_refuse_unless(sensor == TP_SPINNING, c, "beams", "is for the spinning sensor"));
    options->sensor = (tp_sensor_kind)sensor;
    if (sensor == TP_DEPTH_CAMERA)
        options->noise_m = 0.003, options->spacing_m = 0.4;
    options->traffic = tp_given_count(c, "traffic", 0);
    options->crossing = tp_given(c, "crossing");
    options->loops = options->crossing;
    if (options->crossing && options->scene == TP_SCENE_CITY)
        options->size_m = SIZE_WITH_CROSSROADS_M;
    options->loops = tp_given_count(c, "loops", options->loops);
    options->stops = tp_given_count(c, "stops", options->stops);
    options->profilers = tp_given_count(c, "profilers", options->profilers);
    options->drift_m = tp_given_number(c, "drift", options->drift_m);
    return TP_OK;
}

static tp_status read_stations(tp_simulation_options *options, tp_call *c)
{
    TP_TRY(refuse_both(c, "poses", "scans"));
    TP_TRY(refuse_both(c, "poses", "spacing"));
    if (!tp_given(c, "poses"))
        return TP_OK;
    tp_pose_list list = {0};
    tp_status status = tp_poses_read(&list, tp_given(c, "poses"), c->ctx);
    tp_pose *stations = status == TP_OK ? TP_NEW(&c->arena, tp_pose, list.count) : NULL;
    for (size_t i = 0; stations && i < list.count; i++)
        stations[i] = list.poses[i].T_world_scan;
    options->stations = stations, options->scans = list.count;
    tp_poses_free(&list);
    return status == TP_OK && !stations ? TP_FAIL_MEMORY(c->ctx) : status;
}

static tp_status read_options(tp_simulation_options *options, tp_call *c)
{
    size_t scanner = 0, scene = TP_SCENE_CITY;
    TP_TRY(tp_given_choice(&scanner, c, "KIND", c->operands[0], tp_scanner_names));
    TP_TRY(tp_given_choice(&scene, c, "--scene", tp_given(c, "scene"), tp_scene_names));
    char why[64];
    snprintf(why, sizeof why, "does not apply to %s scans", c->operands[0]);
    TP_TRY(tp_refuse_unless(scanner != TP_AIRBORNE, c, "scans", why));
    TP_TRY(tp_refuse_unless(scanner == TP_MOBILE, c,
                            "beams merged drift loops crossing stops profilers sensor", why));
    *options = tp_simulation_defaults((tp_scanner_kind)scanner, (tp_scene_kind)scene);
    options->seed = c->seed;
    TP_TRY(read_drive(options, c));
    /* The simulator narrows these ranges for each scene and scanner. */
    options->visit = tp_given_count(c, "visit", options->visit);
    options->scans = tp_given_count(c, "scans", options->scans);
    options->rays = tp_given_count(c, "points", options->rays);
    options->beams = tp_given_count(c, "beams", options->beams);
    options->spacing_m = tp_given_number(c, "spacing", options->spacing_m);
    options->size_m = tp_given_number(c, "size", options->size_m);
    options->noise_m = tp_given_number(c, "noise", options->noise_m);
    options->voxel_m = tp_given_number(c, "voxel", options->voxel_m);
    TP_TRY(read_stations(options, c));
    tp_status status = tp_simulation_check(options, c->ctx);
    if (status != TP_OK)
        c->answer.outcome = TP_MISUSED;
    return status;
}

static void set_paths(tp_call *c, const char *key, const char **paths, size_t count)
{
    json_t *list = tp_set_list(c, key);
    for (size_t i = 0; i < count; i++)
        tp_append(c, list, tp_json_text(paths[i]));
}

static void answer(tp_call *c, const tp_simulated_files *files,
                   const tp_simulation_options *options)
{
    set_paths(c, "files", files->clouds, files->cloud_count);
    tp_set(c, "points", tp_json_count(files->points));
    tp_set(c, "poses", tp_json_text(files->poses));
    tp_say(c, "%s: %zu simulated %s %s%s (%s, seed %llu, visit %zu), %zu points",
           tp_given(c, "output"), files->cloud_count, tp_scanner_names[options->scanner],
           options->scanner == TP_AIRBORNE ? "tile" : "scan", files->cloud_count == 1 ? "" : "s",
           tp_scene_names[options->scene], (unsigned long long)options->seed, options->visit,
           files->points);
    if (files->pairs) {
        tp_set(c, "pairs", tp_json_count(files->pair_count));
        tp_say(c, ", %zu pair%s", files->pair_count, files->pair_count == 1 ? "" : "s");
    }
    if (files->trajectory)
        tp_set(c, "trajectory", tp_json_text(files->trajectory));
    if (files->true_trajectory)
        tp_set(c, "true_trajectory", tp_json_text(files->true_trajectory));
    if (files->map_count) {
        set_paths(c, "map", files->map, files->map_count);
        tp_say(c, "; the merged run is in map/");
    }
    tp_say(c, "\n");
}

static tp_status run(tp_call *c)
{
    tp_simulation_options options;
    tp_simulation *simulation;
    tp_simulated_files files;
    TP_TRY(read_options(&options, c));
    TP_TRY(tp_claim_folder(tp_given(c, "output"), TP_FOLDER_SIMULATE, c->ctx));
    TP_TRY(tp_simulation_create(&simulation, &options, c->ctx));
    tp_status status = tp_simulation_export(&files, tp_given(c, "output"), simulation,
                                            tp_given(c, "merged") || tp_given(c, "drift"), c->ctx);
    if (status == TP_OK)
        answer(c, &files, &options);
    tp_arena_free(&files.arena);
    tp_simulation_free(simulation);
    return status;
}

const tp_command_row tp_simulate_command = {
    {.name = "simulate",
     .operands = "terrestrial|mobile|airborne|tilting",
     .summary = "Write simulated scans of a seeded city as a data set",
     .examples =
         "  trigpoint simulate terrestrial -o town --seed 7\n"
         "  trigpoint simulate mobile -o drive --seed 7 --visit 1 --beams 64 --merged\n"
         "  trigpoint simulate mobile -o survey --loops 3 --crossing --drift 2 --profilers 2\n"
         "  trigpoint simulate terrestrial -o office --scene rooms --scans 30\n"
         "  trigpoint simulate tilting -o hall --scene arcade --poses pose_scanner_leica.csv\n",
     .min_operands = 1,
     .max_operands = 1,
     .options =
         (const tp_option[]){
             {"output", 'o', "DIR", "the data set's folder", .required = true},
             {"scene", 0, "NAME",
              .help = "city (default), park, rooms, terrace, car-park, hall, corridors, forest, "
                      "arcade or stairwell"},
             {"visit", 0, "N", "another day: cars, people and stations move (default: 0)",
              TP_WHOLE_BETWEEN(0, 10000)},
             {"scans", 0, "N", "stations (default: 16) or mobile frames (60)",
              TP_WHOLE_BETWEEN(1, 10000)},
             {"spacing", 0, "M", "between stations (city: 12), frames (3) or strips (100)",
              TP_BETWEEN(0.05, 500)},
             {"poses", 0, "FILE",
              .help = "tilting: scan from these poses, in an arcade or a stairwell"},
             {"size", 0, "M", "side of the square scene (city: 300)", TP_BETWEEN(15, 2000)},
             {"points", 0, "N", "rays of a scan or a 100 m tile (default: about 60,000 hits)",
              TP_WHOLE_BETWEEN(100, 50000000)},
             {"noise", 0, "M", "range noise (default by kind: 0.005, 0.02, 0.03)",
              TP_BETWEEN(0, 1)},
             {"voxel", 0, "M", "thin each scan to one point per cube of this size",
              TP_BETWEEN(0, 10)},
             {"beams", 0, "N", "of the mobile scanner: 16, 32 (default) or 64",
              TP_WHOLE_BETWEEN(16, 64)},
             {"sensor", 0, "NAME",
              .help = "mobile: spinning (default), solid-state, hand-held or depth-camera"},
             {"traffic", 0, "N", "vehicles or people that move along the route",
              TP_WHOLE_BETWEEN(0, 100)},
             {"merged", .help = "also write the mobile run as world-frame tiles in DIR/map"},
             {"drift", 0, "M", "largest error of the trajectory and the tiles; implies --merged",
              TP_BETWEEN(0, 50)},
             {"loops", 0, "N", "drive a closed route N times", TP_WHOLE_BETWEEN(1, 100)},
             {"crossing", .help = "make that route a figure of eight (city: --size 500)"},
             {"stops", 0, "N", "halt N times for 20 s", TP_WHOLE_BETWEEN(0, 20)},
             {"profilers", 0, "N", "1 or 2 profile scanners in place of the spinning one",
              TP_WHOLE_BETWEEN(1, 2)},
             TP_FORCE_OPTION,
             {0}}},
    .run = run};
