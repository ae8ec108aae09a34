/* An aircraft flies strips to the east and back, which overlap by half, and scans lines across
 * them while it looks a little ahead. A tile fires only the pulses that could land in it. Each
 * pulse has its own stream, so one that two tiles fire gives both the same echoes. */
#include "datasets/simulator/scanner.h"

static const double tile_m = 100, speed_m_per_s = 60, turning_seconds = 90, run_in_m = 150;
static const double half_swath = 20 / TP_DEGREES, look_ahead = 7 / TP_DEGREES;

static size_t tiles_across(double size_m)
{
    return (size_t)ceil(size_m / tile_m);
}

size_t tp_airborne_tiles(double size_m)
{
    return tiles_across(size_m) * tiles_across(size_m);
}

static tp_pose tile_pose(const tp_simulation *simulation, size_t index)
{
    (void)simulation;
    (void)index;
    return tp_pose_identity();
}

/* The least and the most of a / b for a and b at the ends of their ranges. */
static void ratio_range(double range[2], double a0, double a1, double b0, double b1)
{
    range[0] = fmin(a0 / b0, a0 / b1);
    range[1] = fmax(a1 / b0, a1 / b1);
}

/* A strip is laid out in its own frame: the world's, or that turned half round. */
static tp_status aim_strip(tp_sweep *sweep, const tp_simulation *simulation, size_t strip,
                           tp_context *ctx)
{
    const tp_simulation_options *options = &simulation->options;
    const tp_solid_bounds *world = &simulation->bvh.nodes[0].bounds;
    tp_random random = tp_random_fork(&simulation->random, strip);
    double sign = strip % 2 ? -1 : 1, margin_m = 1 + 6 * options->noise_m;
    double track_y = sign * ((double)strip * options->spacing_m - options->size_m / 2);
    double altitude_m = options->spacing_m / tan(half_swath) * cos(look_ahead);
    double least_drop_m = altitude_m - world->max.z, most_drop_m = altitude_m - world->min.z;
    tp_cuboid k = sweep->keep;
    tp_cuboid tile = sign > 0 ? k : (tp_cuboid){-k.x1, -k.x0, -k.y1, -k.y0, 0, 0};

    double step_m = tile_m * sqrt(2 / (double)options->rays), slopes[2];
    double pulses = round(2 * options->spacing_m / step_m);
    tp_fan fan = {.step = 2 * half_swath / pulses,
                  .seconds_per_ray = step_m / speed_m_per_s / pulses};
    ratio_range(slopes, tile.y0 - margin_m - track_y, tile.y1 + margin_m - track_y,
                least_drop_m / cos(look_ahead), most_drop_m / cos(look_ahead));
    double first = fmax(floor((atan(slopes[0]) + half_swath) / fan.step) - 1, 0);
    double end = fmin(ceil((atan(slopes[1]) + half_swath) / fan.step) + 1, pulses);
    if (first >= end)
        return TP_OK;
    fan.first = (size_t)first;
    fan.count = (size_t)(end - first);

    double start_x = -options->size_m / 2 - run_in_m - altitude_m * tan(look_ahead) -
                     tp_random_uniform(&random, 0, step_m);
    double strip_seconds = turning_seconds + (options->size_m + 2 * run_in_m) / speed_m_per_s;
    size_t first_line =
        (size_t)((tile.x0 - margin_m - most_drop_m * tan(look_ahead) - start_x) / step_m);
    size_t last_line =
        (size_t)((tile.x1 + margin_m - least_drop_m * tan(look_ahead) - start_x) / step_m);
    tp_pose T_world_strip = tp_pose_from_euler(0, 0, sign > 0 ? 0 : M_PI, (tp_vec3d){0});
    for (size_t line = first_line; line <= last_line; line++) {
        double flown_m = (double)line * step_m;
        fan.T_world_fan = tp_pose_compose(
            T_world_strip, tp_pose_from_euler(-look_ahead, 0, M_PI / 2,
                                              (tp_vec3d){start_x + flown_m, track_y, altitude_m}));
        fan.time = simulation->start_time + (double)strip * strip_seconds + flown_m / speed_m_per_s;
        fan.random = tp_random_fork(&random, line);
        fan.angle = -M_PI / 2 - half_swath + fan.step * tp_random_uniform(&fan.random, 0, 1);
        TP_TRY(tp_sweep_add(sweep, &fan, ctx));
    }
    return TP_OK;
}

static tp_status aim(tp_sweep *sweep, const tp_simulation *simulation, size_t index,
                     tp_context *ctx)
{
    double size_m = simulation->options.size_m;
    size_t column = index % tiles_across(size_m), row = index / tiles_across(size_m);
    double x = (double)column * tile_m - size_m / 2, y = (double)row * tile_m - size_m / 2;
    sweep->keep = (tp_cuboid){x, x + tile_m, y, y + tile_m, 0, 0};
    sweep->reach_m = 1e4;
    sweep->most_returns = 4;
    for (size_t strip = 0; strip <= (size_t)ceil(size_m / simulation->options.spacing_m); strip++)
        TP_TRY(aim_strip(sweep, simulation, strip, ctx));
    return TP_OK;
}

const tp_scanner tp_airborne_scanner = {tile_pose, aim};
