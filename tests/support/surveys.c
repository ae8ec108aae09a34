#include "tests/support/surveys.h"

#include <stdio.h>

#include "core/memory.h"
#include "core/random.h"

enum { POINTS_PER_M = 250, SCRAMBLING_STEP = 7919 };
static const double HALF_WIDTH_M = 5, HEIGHT_M = 2.8, BAY_M = 2, SEEN_M = 5, NOISE_M = 0.005;
static const double ROW_S = 0.25;

tp_vec3d test_drift(const test_pass *pass, double x_m)
{
    return tp_addd(pass->offset, tp_scaled(pass->wave, sin(2 * M_PI * x_m / 200)));
}

double test_time_at(const test_pass *pass, double x_m)
{
    const double scale = pass->time_scale > 0 ? pass->time_scale : 1;
    return pass->start_time + scale * fabs(x_m - pass->from_m) / TEST_SPEED_M_PER_S;
}

static tp_vec3d recorded(const test_pass *pass, double x_m, tp_vec3d point)
{
    return tp_addd(tp_addd(TEST_STREET_ORIGIN, point), test_drift(pass, x_m));
}

tp_vec3d test_vehicle(const test_pass *pass, double x_m)
{
    return recorded(pass, x_m, (tp_vec3d){x_m, pass->to_m > pass->from_m ? -1 : 1, 1.8});
}

/* On the face, towards the vehicle, of the bay nearest to `x_m`. */
static tp_vec3d on_bay(test_street street, double x_m, double vehicle_m, double side,
                       tp_random *random)
{
    double bay = round(x_m / 6);
    double middle_m = 6 * bay + (street == TEST_EVERY_6_M ? 0 : 2 * sin(bay * bay + side));
    return (tp_vec3d){middle_m + copysign(0.5, vehicle_m - middle_m),
                      side * (HALF_WIDTH_M - tp_random_uniform(random, 0, BAY_M)),
                      tp_random_uniform(random, 0, HEIGHT_M)};
}

static tp_vec3d draw_point(test_street street, double vehicle_m, tp_random *random)
{
    double x_m = vehicle_m + tp_random_uniform(random, -SEEN_M, SEEN_M);
    double kind = tp_random_uniform(random, 0, 1), side = tp_random_below(random, 2) ? 1 : -1;
    if (kind < 0.4)
        return (tp_vec3d){x_m, tp_random_uniform(random, -HALF_WIDTH_M, HALF_WIDTH_M),
                          street == TEST_ROOFED && side > 0 ? HEIGHT_M : 0};
    if (kind < 0.75 || street == TEST_BARE)
        return (tp_vec3d){x_m, side * HALF_WIDTH_M, tp_random_uniform(random, 0, HEIGHT_M)};
    return on_bay(street, x_m, vehicle_m, side, random);
}

static size_t points_of(const test_pass *pass)
{
    return (size_t)(fabs(pass->to_m - pass->from_m) * POINTS_PER_M);
}

static void write_point(FILE *file, const test_survey *survey, size_t number)
{
    const tp_random seed = tp_random_seeded(1);
    tp_random random = tp_random_fork(&seed, number);
    const uint16_t intensity = (uint16_t)number;
    const test_pass *pass = survey->passes;
    for (; number >= points_of(pass); pass++)
        number -= points_of(pass);
    double x_m = pass->from_m + copysign((double)number / POINTS_PER_M, pass->to_m - pass->from_m);
    tp_vec3d p = recorded(pass, x_m, draw_point(survey->street, x_m, &random));
    double row[4] = {p.x, p.y, p.z, test_time_at(pass, x_m)};
    for (size_t axis = 0; axis < 3; axis++)
        row[axis] += tp_random_uniform(&random, -NOISE_M, NOISE_M);
    fwrite(row, sizeof row, 1, file);
    fwrite(&intensity, sizeof intensity, 1, file);
}

const char *test_write_survey(const char *name, const test_survey *survey)
{
    size_t count = 0;
    for (size_t i = 0; i < TP_COUNT(survey->passes); i++)
        count += points_of(&survey->passes[i]);
    FILE *file = fopen(test_path(name), "wb");
    require(file, "cannot write %s", name);
    fprintf(file,
            "ply\nformat binary_little_endian 1.0\nelement vertex %zu\nproperty double x\n"
            "property double y\nproperty double z\nproperty double gps_time\n"
            "property ushort intensity\nend_header\n",
            count);
    for (size_t i = 0; i < count; i++)
        write_point(file, survey, survey->scrambled ? i * SCRAMBLING_STEP % count : i);
    fclose(file);
    return test_path(name);
}

const char *test_write_trajectory(const char *name, const test_survey *survey, double later_s)
{
    FILE *file = fopen(test_path(name), "wb");
    require(file, "cannot write %s", name);
    fputs("time,x,y,z,roll,pitch,yaw\n", file);
    for (size_t i = 0; i < TP_COUNT(survey->passes) && survey->passes[i].start_time > 0; i++) {
        const test_pass *pass = &survey->passes[i];
        double step_m = copysign(ROW_S * TEST_SPEED_M_PER_S, pass->to_m - pass->from_m);
        for (size_t row = 0; (double)row <= (pass->to_m - pass->from_m) / step_m; row++) {
            double x_m = pass->from_m + (double)row * step_m;
            tp_vec3d p = test_vehicle(pass, x_m);
            fprintf(file, "%.3f,%.4f,%.4f,%.4f,0,0,%d\n", test_time_at(pass, x_m) + later_s, p.x,
                    p.y, p.z, step_m > 0 ? 0 : 180);
        }
    }
    fclose(file);
    return test_path(name);
}
