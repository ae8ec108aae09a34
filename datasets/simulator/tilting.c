/* A line scanner that tilts about its y axis, on a low cart, after the Hokuyo UTM-30LX of ETH's
 * sequences. Its points are densest to either side, where all its lines meet. */
#include "datasets/simulator/scanner.h"

static const double seconds_per_station = 90, seconds_per_line = 0.025;

static tp_pose cart_pose(const tp_simulation *simulation, size_t index)
{
    tp_random random = tp_random_fork(&simulation->random, 2 * index);
    const double along = (double)index + 0.2 + tp_random_uniform(&random, -0.2, 0.2);
    tp_tour_point point = tp_tour_at(&simulation->tour, along * simulation->options.spacing_m);
    point.place.z += tp_terrain_height(&simulation->world.terrain, point.place.x, point.place.y) +
                     TP_CART_HEIGHT_M;
    return tp_pose_from_euler(0, 0, point.yaw + 2 / TP_DEGREES * tp_random_normal(&random),
                              point.place);
}

/* The cart hides what lies more than 26 degrees below the horizon. */
static tp_status aim(tp_sweep *sweep, const tp_simulation *simulation, size_t index,
                     tp_context *ctx)
{
    enum { MOST_PER_LINE = 720 }; /* a quarter of a degree apart */
    const double lowest = -26 / TP_DEGREES, rays = (double)simulation->options.rays;
    const size_t per_line = (size_t)fmin(MOST_PER_LINE, 1.65 * sqrt(rays)),
                 lines = (size_t)round(rays / (double)per_line);
    tp_random random = tp_random_fork(&simulation->random, 2 * index + 1);
    const double phase = tp_random_uniform(&random, 0, 1);
    sweep->near_m = 0.1;
    sweep->reach_m = 35; /* its rated 30 m, with echoes that fade */
    for (size_t line = 0; line < lines; line++) {
        const double tilt = lowest + (M_PI - 2 * lowest) * ((double)line + phase) / (double)lines;
        const tp_fan fan = {
            tp_pose_compose(simulation->poses[index],
                            tp_pose_compose(tp_pose_from_euler(0, -tilt, 0, (tp_vec3d){0}),
                                            tp_pose_from_euler(M_PI / 2, 0, 0, (tp_vec3d){0}))),
            -M_PI / 2,
            M_PI / (double)per_line,
            .count = per_line,
            .time = simulation->start_time + (double)index * seconds_per_station +
                    (double)line * seconds_per_line,
            .random = tp_random_fork(&random, line)};
        TP_TRY(tp_sweep_add(sweep, &fan, ctx));
    }
    return TP_OK;
}

const tp_scanner tp_tilting_scanner = {cart_pose, aim};
