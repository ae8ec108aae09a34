/* The error of a vehicle's satellite and inertial positioning: slow waves in position and attitude,
 * which are independent of each other. */
#include "datasets/simulator/scanner.h"

static const double shortest_wave_m = 200, longest_wave_m = 800;
/* Beside a metre in x or y: roll, pitch and yaw in degrees, then x, y and z. */
static const double shares[6] = {0.04, 0.04, 0.12, 1, 1, 0.8};
enum { DRIFT_STREAM = 1 << 30 }; /* beyond the streams of the frames */

static void drift_at(double drift[6], const tp_drift *d, double seconds)
{
    for (size_t k = 0; k < 6; k++) {
        drift[k] = 0;
        for (size_t w = 0; w < TP_DRIFT_WAVES; w++)
            drift[k] += d->scale_m * shares[k] * sin(d->rates[k][w] * seconds + d->phases[k][w]);
    }
}

tp_drift tp_drift_draw(const tp_simulation *simulation)
{
    tp_random random = tp_random_fork(&simulation->random, DRIFT_STREAM);
    tp_drift d = {.scale_m = 1};
    double speed_m_per_s = tp_mobile_speed(&simulation->options), largest_m = 0, drift[6];
    for (size_t k = 0; k < 6; k++)
        for (size_t w = 0; w < TP_DRIFT_WAVES; w++) {
            d.rates[k][w] = 2 * M_PI * speed_m_per_s /
                            tp_random_uniform(&random, shortest_wave_m, longest_wave_m);
            d.phases[k][w] = tp_random_uniform(&random, 0, 2 * M_PI);
        }
    for (size_t metre = 0; (double)metre <= tp_mobile_seconds(simulation) * speed_m_per_s;
         metre++) {
        drift_at(drift, &d, (double)metre / speed_m_per_s);
        largest_m = fmax(largest_m, tp_lengthd((tp_vec3d){drift[3], drift[4], drift[5]}));
    }
    d.scale_m = simulation->options.drift_m / largest_m;
    return d;
}

tp_pose tp_simulation_drift(const tp_simulation *simulation, double gps_time)
{
    if (simulation->options.drift_m == 0)
        return tp_pose_identity();
    double seconds = gps_time - simulation->start_time, drift[6];
    drift_at(drift, &simulation->drift, seconds);
    tp_vec3d scanner = tp_mobile_pose(simulation, seconds).t;
    tp_pose about_scanner =
        tp_pose_from_vector(tp_scaled((tp_vec3d){drift[0], drift[1], drift[2]}, 1 / TP_DEGREES),
                            tp_addd(scanner, (tp_vec3d){drift[3], drift[4], drift[5]}));
    return tp_pose_compose(about_scanner, tp_pose_translation(tp_scaled(scanner, -1)));
}
