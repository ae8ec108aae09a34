#include <stdlib.h>

#include "core/memory.h"
#include "datasets/simulator/scanner.h"
#include "datasets/simulator/scenery.h"

const char *const tp_scanner_names[] = {"terrestrial", "mobile", "airborne", "tilting", NULL};
const char *const tp_scene_names[] = {"city",     "park",      "rooms",     "terrace",
                                      "car-park", "hall",      "corridors", "forest",
                                      "arcade",   "stairwell", NULL};
const char *const tp_sensor_names[] = {"spinning", "solid-state", "hand-held", "depth-camera",
                                       NULL};

static const tp_scanner *const scanners[] = {&tp_terrestrial_scanner, &tp_mobile_scanner,
                                             &tp_airborne_scanner, &tp_tilting_scanner};

static const tp_scene_type scenes[] = {
    [TP_SCENE_CITY] = {tp_build_city, 300, 150, 2000, 12, 3, 5, 1.9, 8, 0.5, false, true},
    [TP_SCENE_PARK] = {tp_build_park, 240, 100, 2000, 9, 3, 2.5, 1.3, 2, 0.4, false, false},
    [TP_SCENE_ROOMS] = {tp_build_rooms, 34, 15, 150, 2.5, 1, 0.4, 1.4, 1, 0.04, true, false},
    [TP_SCENE_TERRACE] = {tp_build_terrace, 300, 60, 2000, 12, 3, 3, 1.9, 8, 0.2, false, true},
    [TP_SCENE_CAR_PARK] = {tp_build_car_park, 70, 40, 300, 6, 2, 1.5, 1.6, 2, 0.3, true, false},
    [TP_SCENE_HALL] = {tp_build_hall, 70, 40, 300, 6, 2, 1, 1.4, 1, 0.2, true, false},
    [TP_SCENE_CORRIDORS] = {tp_build_corridors, 60, 30, 300, 3, 1, 0.4, 1.4, 1, 0.04, true, false},
    [TP_SCENE_FOREST] = {tp_build_forest, 140, 100, 500, 6, 2, 2, 1.3, 1.5, 0.2, false, false},
    [TP_SCENE_ARCADE] = {tp_build_arcade, 62, 40, 300, 0.7, 0.7, 0.5, 1.4, 1, 0.1, true, false},
    [TP_SCENE_STAIRWELL] = {tp_build_stairwell, 60, 30, 300, 0.43, 0.43, 0.5, 1.4, 1, 0.04, true,
                            false}};

const tp_scene_type *tp_scene_of(const tp_simulation_options *options)
{
    return &scenes[options->scene];
}

enum { WORLD_STREAM, TOUR_STREAM, VISIT_STREAM, FIRST_SCANNER_STREAM };
enum { MOST_SCANS = 10000 }; /* their files have four digits */
/* Adjusted standard GPS time. Visits are a day apart. */
static const double first_visit_time = 4e8, seconds_per_visit = 86400;

tp_simulation_options tp_simulation_defaults(tp_scanner_kind scanner, tp_scene_kind scene)
{
    tp_simulation_options options = {.scanner = scanner,
                                     .scene = scene,
                                     .size_m = scenes[scene].size_m,
                                     .rays = 60000,
                                     .beams = 32};
    bool sky = !scenes[scene].indoors; /* which takes its share of the rays */
    if (scanner == TP_TERRESTRIAL) {
        options.scans = 16;
        options.spacing_m = scenes[scene].station_spacing_m;
        options.rays = sky ? 90000 : 64000;
        options.noise_m = 0.005;
    } else if (scanner == TP_TILTING) {
        options.scans = 36;
        options.spacing_m = fmin(scenes[scene].station_spacing_m, 0.7);
        options.rays = 200000;
        options.noise_m = 0.01;
    } else if (scanner == TP_MOBILE) {
        options.scans = 60;
        options.spacing_m = scenes[scene].frame_spacing_m;
        options.rays = sky ? 70000 : 64000;
        options.noise_m = 0.02;
    } else {
        options.spacing_m = 100;
        options.noise_m = 0.03;
    }
    return options;
}

static tp_status check_range(const char *name, double value, double least, double most,
                             tp_context *ctx)
{
    if (value >= least && value <= most)
        return TP_OK;
    return TP_FAIL_INPUT(ctx, "%s must be from %.10g to %.10g here, not %.10g", name, least, most,
                         value);
}

static tp_status check_drive(const tp_simulation_options *options, tp_context *ctx)
{
    double mobile = options->scanner == TP_MOBILE; /* the others take only zeros */
    TP_TRY(check_range("loops", (double)options->loops, options->crossing, 100 * mobile, ctx));
    TP_TRY(check_range("stops", (double)options->stops, 0, 20 * mobile, ctx));
    TP_TRY(check_range("profilers", (double)options->profilers, 0, 2 * mobile, ctx));
    return check_range("drift", options->drift_m, 0, 50 * mobile, ctx);
}

tp_status tp_simulation_check(const tp_simulation_options *options, tp_context *ctx)
{
    bool airborne = options->scanner == TP_AIRBORNE;
    if (airborne && tp_scene_of(options)->indoors)
        return TP_FAIL_INPUT(ctx, "an airborne scanner cannot see into rooms");
    if (options->stations &&
        (options->scanner != TP_TILTING || options->scene < TP_SCENE_ARCADE || options->traffic))
        return TP_FAIL_INPUT(
            ctx,
            "given poses need the tilting scanner, the arcade or the stairwell, and no traffic");
    if (options->scene == TP_SCENE_STAIRWELL && options->scanner != TP_TILTING)
        return TP_FAIL_INPUT(ctx, "only the tilting scanner climbs the stairwell");
    if (options->sensor != TP_SPINNING && (options->scanner != TP_MOBILE || options->profilers))
        return TP_FAIL_INPUT(ctx, "a %s sensor needs a mobile scanner without profilers",
                             tp_sensor_names[options->sensor]);
    TP_TRY(check_range("traffic", (double)options->traffic, 0, airborne ? 0 : 100, ctx));
    if (options->scanner == TP_MOBILE && options->beams != 16 && options->beams != 32 &&
        options->beams != 64)
        return TP_FAIL_INPUT(ctx, "beams must be 16, 32 or 64, not %zu", options->beams);
    if (!airborne)
        TP_TRY(check_range("scans", (double)options->scans, 1, MOST_SCANS, ctx));
    TP_TRY(check_drive(options, ctx));
    TP_TRY(check_range("size", options->size_m, scenes[options->scene].least_size_m,
                       scenes[options->scene].most_size_m, ctx));
    TP_TRY(check_range("spacing", options->spacing_m, airborne ? 50 : 0.05, airborne ? 500 : 100,
                       ctx));
    TP_TRY(check_range("points", (double)options->rays, 100, airborne ? 2e6 : 5e7, ctx));
    TP_TRY(check_range("noise", options->noise_m, 0, 1, ctx));
    TP_TRY(check_range("visit", (double)options->visit, 0, 10000, ctx));
    return options->voxel_m == 0 ? TP_OK : check_range("voxel", options->voxel_m, 0.005, 10, ctx);
}

static tp_random visit_stream(const tp_simulation_options *options, uint64_t stream)
{
    tp_random seed = tp_random_seeded(options->seed), parent = tp_random_fork(&seed, stream);
    return tp_random_fork(&parent, options->visit);
}

/* Also settles the number of scans. */
static tp_status plan_route(tp_simulation *s, tp_random random, tp_context *ctx)
{
    const tp_simulation_options *options = &s->options;
    double rounding_m = scenes[options->scene].rounding_m, length_m;
    s->count =
        options->scanner == TP_AIRBORNE ? tp_airborne_tiles(options->size_m) : options->scans;
    if (options->loops) {
        TP_TRY(tp_tour_circuit(&s->tour, &length_m, &s->world, options->loops, options->crossing,
                               rounding_m, ctx));
        s->count = (size_t)ceil(length_m / options->spacing_m);
    } else {
        TP_TRY(tp_tour_plan(&s->tour, &s->world, random,
                            (double)(s->count + 1) * options->spacing_m, rounding_m, ctx));
    }
    s->driving_count = s->count;
    if (options->stops)
        s->count += tp_mobile_waiting_frames(options);
    if (s->count > MOST_SCANS)
        return TP_FAIL_INPUT(ctx,
                             "this drive takes %zu scans, and %d are the most; space them wider",
                             s->count, MOST_SCANS);
    return TP_OK;
}

/* A data set's world need not be level. The scene's x axis follows the first quarter of the walk,
 * and its floor is under the first station. */
static tp_pose lay_scene(const tp_pose *stations, size_t count)
{
    tp_pose T = stations[0];
    const tp_vec3d ahead = tp_subd(stations[(count + 2) / 4].t, T.t),
                   up = tp_pose_rotate(&T, (tp_vec3d){0, 0, 1}), left = tp_crossd(up, ahead);
    if (tp_lengthd(left) > 1e-3) {
        const tp_vec3d x = tp_scaled(ahead, 1 / tp_lengthd(ahead)),
                       y = tp_scaled(left, 1 / tp_lengthd(left)), z = tp_crossd(x, y);
        T = (tp_pose){{{x.x, y.x, z.x}, {x.y, y.y, z.y}, {x.z, y.z, z.z}}, T.t};
    }
    T.t = tp_pose_apply(&T, (tp_vec3d){0, 0, -TP_CART_HEIGHT_M});
    return T;
}

static tp_status build_world(tp_simulation *s, tp_random *random, tp_context *ctx)
{
    const tp_simulation_options *options = &s->options;
    const size_t count = options->stations ? options->scans : 0;
    const tp_pose T_world_scene = count ? lay_scene(options->stations, count) : tp_pose_identity(),
                  T_scene_world = tp_pose_inverse(T_world_scene);
    tp_vec3d *floor = tp_alloc(count + 1, sizeof *floor);
    if (!floor)
        return TP_FAIL_MEMORY(ctx);
    double farthest_m = 0;
    for (size_t i = 0; i < count; i++) {
        floor[i] = tp_subd(tp_pose_apply(&T_scene_world, options->stations[i].t),
                           (tp_vec3d){0, 0, TP_CART_HEIGHT_M});
        farthest_m = fmax(farthest_m, tp_lengthd(floor[i]));
    }
    const tp_status status =
        check_range("the walk's reach", farthest_m, 0, scenes[options->scene].most_size_m, ctx);
    s->world.stations = floor, s->world.station_count = count;
    if (status == TP_OK)
        scenes[options->scene].build(
            (tp_simulated_site){&s->world, random, T_world_scene, 0, TP_CLASS_OTHER, 100},
            options->size_m);
    s->world.stations = NULL, s->world.station_count = 0;
    free(floor);
    return s->world.failed ? TP_FAIL_MEMORY(ctx) : status;
}

static tp_status set_up(tp_simulation *s, tp_context *ctx)
{
    const tp_simulation_options *options = &s->options;
    tp_random seed = tp_random_seeded(options->seed), lasting = tp_random_fork(&seed, WORLD_STREAM);
    s->world.visit = visit_stream(options, VISIT_STREAM);
    s->random = visit_stream(options, FIRST_SCANNER_STREAM + options->scanner);
    s->start_time = first_visit_time + (double)options->visit * seconds_per_visit;
    TP_TRY(build_world(s, &lasting, ctx));
    TP_TRY(tp_check_cancelled(ctx));
    TP_TRY(tp_bvh_build(&s->bvh, s->world.solids, s->world.solid_count, ctx));
    TP_TRY(plan_route(s, tp_random_fork(&seed, TOUR_STREAM), ctx));
    s->poses = tp_alloc(s->count, sizeof *s->poses);
    if (!s->poses)
        return TP_FAIL_MEMORY(ctx);
    if (options->drift_m > 0)
        s->drift = tp_drift_draw(s);
    for (size_t i = 0; i < s->count; i++)
        s->poses[i] =
            options->stations ? options->stations[i] : scanners[options->scanner]->pose(s, i);
    return TP_OK;
}

tp_status tp_simulation_create(tp_simulation **simulation, const tp_simulation_options *options,
                               tp_context *ctx)
{
    *simulation = NULL;
    TP_TRY(tp_simulation_check(options, ctx));
    tp_simulation *s = tp_alloc_zeroed(1, sizeof *s);
    if (!s)
        return TP_FAIL_MEMORY(ctx);
    s->options = *options;
    tp_status status = set_up(s, ctx);
    if (status == TP_OK)
        *simulation = s;
    else
        tp_simulation_free(s);
    return status;
}

void tp_simulation_free(tp_simulation *simulation)
{
    if (!simulation)
        return;
    tp_world_free(&simulation->world);
    tp_bvh_free(&simulation->bvh);
    tp_tour_free(&simulation->tour);
    free(simulation->poses);
    free(simulation);
}

size_t tp_simulation_count(const tp_simulation *simulation)
{
    return simulation->count;
}

tp_pose tp_simulation_pose(const tp_simulation *simulation, size_t index)
{
    return simulation->poses[index];
}

tp_status tp_simulate_echoes(tp_echoes *echoes, const tp_simulation *simulation, size_t index,
                             tp_context *ctx)
{
    *echoes = (tp_echoes){0};
    if (index >= simulation->count)
        return TP_FAIL_INPUT(ctx, "the simulation has no scan %zu, only %zu", index,
                             simulation->count);
    tp_sweep sweep = {.keep = {-INFINITY, INFINITY, -INFINITY, INFINITY, 0, 0}, .most_returns = 1};
    tp_status status = scanners[simulation->options.scanner]->aim(&sweep, simulation, index, ctx);
    tp_world moving = {0};
    if (status == TP_OK)
        status = tp_add_traffic(&sweep, &moving, simulation, index, ctx);
    if (status == TP_OK)
        status = tp_sweep_fire(echoes, &sweep, simulation,
                               tp_pose_inverse(simulation->poses[index]), ctx);
    if (status == TP_OK && simulation->options.voxel_m > 0)
        status = tp_echoes_thin(echoes, simulation->options.voxel_m, ctx);
    free(sweep.fans);
    tp_bvh_free(&sweep.traffic);
    tp_world_free(&moving);
    if (status != TP_OK) {
        free(echoes->items);
        *echoes = (tp_echoes){0};
    }
    return status;
}

tp_status tp_simulate_cloud(tp_cloud *cloud, tp_pose *T_world_scan, const tp_simulation *simulation,
                            size_t index, tp_context *ctx)
{
    *cloud = (tp_cloud){0};
    tp_echoes echoes;
    TP_TRY(tp_simulate_echoes(&echoes, simulation, index, ctx));
    cloud->points = tp_alloc(echoes.count, sizeof *cloud->points);
    for (; cloud->points && cloud->count < echoes.count; cloud->count++)
        cloud->points[cloud->count] = echoes.items[cloud->count].point;
    free(echoes.items);
    *T_world_scan = simulation->poses[index];
    return cloud->points ? TP_OK : TP_FAIL_MEMORY(ctx);
}
