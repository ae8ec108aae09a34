/* A spinning scanner of many beams on a car, a cart or a trolley. It moves on during a turn. Each
 * frame is one turn, given in the scanner's pose at its middle, so the motion is compensated.
 *
 * Or profile scanners on the same carriers. They never pause, so a frame lasts until the next. */
#include "datasets/simulator/scanner.h"

static const double turn_seconds = 0.1, profiles_per_second = 100;
static const double stop_seconds = 20, braking_seconds = 2;

/* Frames cannot overlap in time, so closer ones mean a slower drive. */
static double frame_seconds(const tp_simulation_options *options)
{
    return fmax(options->spacing_m / tp_scene_of(options)->speed_m_per_s, turn_seconds);
}

static double recording_seconds(const tp_simulation_options *options)
{
    return options->profilers ? frame_seconds(options) : turn_seconds;
}

double tp_mobile_speed(const tp_simulation_options *options)
{
    return options->spacing_m / frame_seconds(options);
}

size_t tp_mobile_waiting_frames(const tp_simulation_options *options)
{
    return (size_t)((double)options->stops * stop_seconds / frame_seconds(options));
}

/* The time lost by braking evenly to a halt, this long after beginning to. */
static double lost_by_halting(double seconds)
{
    if (seconds >= braking_seconds)
        return seconds - braking_seconds / 2;
    return seconds > 0 ? seconds * seconds / (2 * braking_seconds) : 0;
}

/* When a carrier that never stops would be as far. The stops are evenly spread. */
static double driving_seconds(const tp_simulation *simulation, double seconds)
{
    const tp_simulation_options *options = &simulation->options;
    double between =
        (double)simulation->driving_count * frame_seconds(options) / (double)(options->stops + 1);
    double lost = 0;
    for (size_t k = 0; k < options->stops; k++) {
        double since = seconds - between - (double)k * (between + stop_seconds);
        lost += lost_by_halting(since) - lost_by_halting(since - stop_seconds);
    }
    return seconds - lost;
}

tp_pose tp_mobile_pose(const tp_simulation *simulation, double seconds)
{
    seconds = driving_seconds(simulation, seconds);
    const tp_simulation_options *options = &simulation->options;
    tp_random random = simulation->random;
    double head_start = tp_random_uniform(&random, 0, 0.5),
           phase = tp_random_uniform(&random, 0, 2 * M_PI);
    double distance_m = (seconds / frame_seconds(options) + head_start) * options->spacing_m;
    tp_tour_point point = tp_tour_at(&simulation->tour, distance_m);
    double aside_m = tp_scene_of(options)->weave_m * sin(distance_m / 17 + phase);
    tp_pose T_world_carrier =
        tp_terrain_pose(&simulation->world.terrain, point.place.x - aside_m * sin(point.yaw),
                        point.place.y + aside_m * cos(point.yaw), point.yaw);
    double roll = 0.5 / TP_DEGREES * sin(2.3 * seconds + phase),
           pitch = 0.4 / TP_DEGREES * sin(3.7 * seconds - phase);
    return tp_pose_compose(
        T_world_carrier,
        tp_pose_from_euler(roll, pitch, 0, (tp_vec3d){0, 0, tp_scene_of(options)->height_m}));
}

double tp_mobile_seconds(const tp_simulation *simulation)
{
    return (double)(simulation->count - 1) * frame_seconds(&simulation->options) +
           recording_seconds(&simulation->options);
}

static tp_pose frame_pose(const tp_simulation *simulation, size_t index)
{
    return tp_mobile_pose(simulation, (double)index * frame_seconds(&simulation->options) +
                                          recording_seconds(&simulation->options) / 2);
}

/* Each profile is a full circle in an upright plane, turned by 45 degrees from across the road so
 * as to see what faces along it. A second scanner is turned the other way. */
static tp_status aim_profiles(tp_sweep *sweep, const tp_simulation *simulation, size_t index,
                              tp_context *ctx)
{
    const tp_simulation_options *options = &simulation->options;
    size_t profiles =
        (size_t)round(frame_seconds(options) * profiles_per_second) * options->profilers;
    double profile_seconds = frame_seconds(options) / (double)profiles;
    tp_random random = tp_random_fork(&simulation->random, index);
    tp_fan fan = {.count = TP_MAX(options->rays / profiles, 1)};
    fan.step = 2 * M_PI / (double)fan.count;
    for (size_t i = 0; i < profiles; i++) {
        double seconds = (double)index * frame_seconds(options) + (double)i * profile_seconds;
        double yaw = i % options->profilers ? 3 * M_PI / 4 : M_PI / 4;
        fan.T_world_fan = tp_pose_compose(tp_mobile_pose(simulation, seconds),
                                          tp_pose_from_euler(0, 0, yaw, (tp_vec3d){0}));
        fan.time = simulation->start_time + seconds;
        fan.angle = tp_random_uniform(&random, 0, fan.step);
        fan.random = tp_random_fork(&random, i);
        TP_TRY(tp_sweep_add(sweep, &fan, ctx));
    }
    return TP_OK;
}

static tp_status aim_beams(tp_sweep *sweep, const tp_simulation *simulation, size_t index,
                           tp_context *ctx)
{
    size_t beams = simulation->options.beams, columns = simulation->options.rays / beams;
    double lowest_deg = beams == 16 ? -15 : beams == 32 ? -30.67 : -24.8;
    double highest_deg = beams == 16 ? 15 : beams == 32 ? 10.67 : 2;
    tp_random random = tp_random_fork(&simulation->random, index);
    double first_azimuth = tp_random_uniform(&random, 0, 2 * M_PI / (double)columns);
    tp_fan fan = {.angle = lowest_deg / TP_DEGREES,
                  .step = (highest_deg - lowest_deg) / TP_DEGREES / (double)(beams - 1),
                  .count = beams};
    for (size_t column = 0; column < columns; column++) {
        double share = (double)column / (double)columns;
        double seconds = (double)index * frame_seconds(&simulation->options) + share * turn_seconds;
        fan.T_world_fan = tp_pose_compose(
            tp_mobile_pose(simulation, seconds),
            tp_pose_from_euler(0, 0, first_azimuth + M_PI - 2 * M_PI * share, (tp_vec3d){0}));
        fan.time = simulation->start_time + seconds;
        fan.random = tp_random_fork(&random, column);
        TP_TRY(tp_sweep_add(sweep, &fan, ctx));
    }
    return TP_OK;
}

static tp_status aim(tp_sweep *sweep, const tp_simulation *simulation, size_t index,
                     tp_context *ctx)
{
    if (simulation->options.sensor != TP_SPINNING)
        return tp_aim_sensor(sweep, simulation, index,
                             simulation->start_time +
                                 (double)index * frame_seconds(&simulation->options) +
                                 turn_seconds / 2,
                             ctx);
    sweep->near_m = 0.5;
    sweep->reach_m = 100;
    return (simulation->options.profilers ? aim_profiles : aim_beams)(sweep, simulation, index,
                                                                      ctx);
}

const tp_scanner tp_mobile_scanner = {frame_pose, aim};
