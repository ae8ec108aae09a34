/* A scanner on a tripod, set up near the route wherever there is room. */
#include "datasets/simulator/scanner.h"

enum { ATTEMPTS = 40, PROBES = 12 };
static const double seconds_per_station = 300, seconds_per_scan = 120;

/* Nothing within `clearance_m` of the scanner's head, or of the tripod below it. */
static bool has_room(const tp_bvh *bvh, tp_vec3d head, double clearance_m)
{
    for (int i = 0; i < 3 * PROBES; i++) {
        int level = i / PROBES;
        double heading = 2 * M_PI * i / PROBES;
        tp_ray ray = {.origin = {head.x, head.y, head.z - 0.4 * level},
                      .direction = {cos(heading), sin(heading), 0},
                      .far_m = level ? clearance_m / 2 : clearance_m,
                      .solid_leaves = true};
        if (tp_bvh_cast(bvh, ray).solid)
            return false;
    }
    return true;
}

static tp_pose station_pose(const tp_simulation *simulation, size_t index)
{
    const tp_simulation_options *options = &simulation->options;
    tp_random random = tp_random_fork(&simulation->random, 2 * index);
    double clearance_m = tp_scene_of(options)->indoors ? 0.55 : 1.3;
    tp_vec3d head = {0};
    /* Each attempt stays nearer to the middle of the way, and the last is on it. */
    for (int attempt = 1; attempt <= ATTEMPTS; attempt++) {
        double along = (double)index + 0.25 + tp_random_uniform(&random, -0.25, 0.25);
        tp_tour_point point = tp_tour_at(&simulation->tour, along * options->spacing_m);
        double aside_m = fmin(point.half_width_m, options->spacing_m / 2) *
                         (1 - (double)attempt / ATTEMPTS) * tp_random_uniform(&random, -1, 1);
        head = tp_addd(point.place,
                       (tp_vec3d){-aside_m * sin(point.yaw), aside_m * cos(point.yaw), 0});
        head.z = tp_terrain_height(&simulation->world.terrain, head.x, head.y) +
                 tp_random_uniform(&random, 1.3, 1.8);
        if (has_room(&simulation->bvh, head, clearance_m))
            break;
    }
    double roll = 0.25 / TP_DEGREES * tp_random_normal(&random),
           pitch = 0.25 / TP_DEGREES * tp_random_normal(&random);
    return tp_pose_from_euler(roll, pitch, tp_random_uniform(&random, -M_PI, M_PI), head);
}

/* Equal steps in azimuth and elevation. */
static tp_status aim(tp_sweep *sweep, const tp_simulation *simulation, size_t index,
                     tp_context *ctx)
{
    bool indoors = tp_scene_of(&simulation->options)->indoors;
    double lowest = (indoors ? -60 : -40) / TP_DEGREES, highest = (indoors ? 90 : 60) / TP_DEGREES;
    double rays = (double)simulation->options.rays;
    size_t rows = (size_t)round(sqrt(rays * (highest - lowest) / (2 * M_PI)));
    size_t columns = (size_t)round(rays / (double)rows);
    tp_random random = tp_random_fork(&simulation->random, 2 * index + 1);
    tp_fan fan = {.step = (highest - lowest) / (double)rows,
                  .count = rows,
                  .seconds_per_ray = seconds_per_scan / (double)(rows * columns)};
    fan.angle = lowest + fan.step * tp_random_uniform(&random, 0, 1);
    sweep->near_m = 0.3;
    sweep->reach_m = 150;
    for (size_t column = 0; column < columns; column++) {
        double share = (double)column / (double)columns;
        fan.T_world_fan = tp_pose_compose(
            simulation->poses[index], tp_pose_from_euler(0, 0, 2 * M_PI * share, (tp_vec3d){0}));
        fan.time =
            simulation->start_time + (double)index * seconds_per_station + share * seconds_per_scan;
        fan.random = tp_random_fork(&random, column);
        TP_TRY(tp_sweep_add(sweep, &fan, ctx));
    }
    return TP_OK;
}

const tp_scanner tp_terrestrial_scanner = {station_pose, aim};
