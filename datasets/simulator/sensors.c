/* Sensors that do not turn level on a vehicle. A frame is taken from one place, and is given in the
 * carrier's frame however the sensor pointed, as an inertial unit would level it. */
#include "datasets/simulator/scanner.h"

typedef struct {
    tp_sweep *sweep;
    tp_pose T_world_carrier;
    size_t rays;
    double time;
    tp_random random;
    tp_context *ctx;
} frame;

/* An upright fan of the sensor's frame, about an elevation. Angles are in degrees. */
static tp_status add_fan(frame *f, const tp_pose *T_world_sensor, double azimuth, double elevation,
                         double spread, size_t count)
{
    const tp_fan fan = {
        tp_pose_compose(*T_world_sensor,
                        tp_pose_from_euler(0, 0, azimuth / TP_DEGREES, (tp_vec3d){0, 0, 0})),
        (elevation - spread / 2) / TP_DEGREES,
        spread / TP_DEGREES / (double)(count - 1),
        .count = count,
        .time = f->time,
        .random = tp_random_fork(&f->random, f->sweep->count)};
    return tp_sweep_add(f->sweep, &fan, f->ctx);
}

/* The sensor, pointed by hand: within these many degrees of ahead and of a pitch downwards. */
static tp_pose pointed(frame *f, double yaw, double pitch, double tilt)
{
    const double roll = tp_random_uniform(&f->random, -tilt, tilt);
    pitch += tp_random_uniform(&f->random, -tilt, tilt);
    yaw = tp_random_uniform(&f->random, -yaw, yaw);
    return tp_pose_compose(f->T_world_carrier,
                           tp_pose_from_euler(roll / TP_DEGREES, pitch / TP_DEGREES,
                                              yaw / TP_DEGREES, (tp_vec3d){0, 0, 0}));
}

/* Two prisms that turn against each other draw a rosette, which never repeats and is densest in
 * its middle. Six lasers side by side follow it. */
static tp_status aim_rosette(frame *f)
{
    enum { LASERS = 6 };
    const double HALF_VIEW = 38, FAST = 0.0917, SLOW = -0.0587; /* the latter in radians a step */
    const double start = tp_random_uniform(&f->random, 0, 1e4);
    const tp_pose T = pointed(f, 0, -6, 0);
    f->sweep->near_m = 1, f->sweep->reach_m = 150;
    for (size_t i = 0; i < f->rays / LASERS; i++) {
        const double t = start + (double)i;
        TP_TRY(add_fan(f, &T, HALF_VIEW / 2 * (cos(FAST * t) + cos(SLOW * t)),
                       HALF_VIEW / 2 * (sin(FAST * t) + sin(SLOW * t)), 1.3, LASERS));
    }
    return TP_OK;
}

/* A few turns of 16 beams, each tilted its own way. The person who carries it hides what is behind.
 */
static tp_status aim_by_hand(frame *f)
{
    enum { TURNS = 4, BEAMS = 16 };
    const size_t columns = f->rays / TURNS / BEAMS;
    f->sweep->near_m = 0.5, f->sweep->reach_m = 60;
    for (size_t turn = 0; turn < TURNS; turn++) {
        const tp_pose T = pointed(f, 15, 5, 25);
        for (size_t i = 0; i < columns; i++)
            TP_TRY(add_fan(f, &T, 300 * ((double)i / (double)columns - 0.5), 0, 30, BEAMS));
    }
    return TP_OK;
}

/* A few views of 58 by 45 degrees, as they are fused into one fragment. */
static tp_status aim_camera(frame *f)
{
    enum { VIEWS = 4 };
    const size_t rows = (size_t)sqrt(0.75 * (double)f->rays / VIEWS),
                 columns = f->rays / VIEWS / rows;
    f->sweep->near_m = 0.4, f->sweep->reach_m = 6, f->sweep->noise_doubles_m = 1.5;
    for (size_t view = 0; view < VIEWS; view++) {
        const tp_pose T = pointed(f, 35, 18, 10);
        for (size_t i = 0; i < columns; i++)
            TP_TRY(add_fan(f, &T, 58 * ((double)i / (double)columns - 0.5), 0, 45, rows));
    }
    return TP_OK;
}

tp_status tp_aim_sensor(tp_sweep *sweep, const tp_simulation *simulation, size_t index, double time,
                        tp_context *ctx)
{
    const tp_sensor_kind sensor = simulation->options.sensor;
    frame f = {sweep,
               simulation->poses[index],
               simulation->options.rays,
               time,
               tp_random_fork(&simulation->random, index),
               ctx};
    return sensor == TP_SOLID_STATE ? aim_rosette(&f)
           : sensor == TP_HAND_HELD ? aim_by_hand(&f)
                                    : aim_camera(&f);
}
