#include "tests/support/scenes.h"

#include "core/memory.h"
#include "datasets/load.h"
#include "datasets/poses.h"

test_pair test_simulate_pair(tp_scanner_kind scanner, tp_scene_kind scene, uint64_t seed,
                             size_t rays)
{
    tp_context ctx = {0};
    tp_simulation_options options = tp_simulation_defaults(scanner, scene);
    options.seed = seed;
    options.rays = rays;
    options.scans = 2;
    tp_simulation *simulation = NULL;
    test_pair pair;
    tp_pose poses[2];
    assert_ok(tp_simulation_create(&simulation, &options, &ctx), &ctx);
    for (size_t i = 0; i < 2; i++)
        assert_ok(tp_simulate_cloud(&pair.clouds[i], &poses[i], simulation, i, &ctx), &ctx);
    pair.T_target_source = tp_pose_compose(tp_pose_inverse(poses[1]), poses[0]);
    tp_simulation_free(simulation);
    return pair;
}

void test_pair_free(test_pair *pair)
{
    tp_cloud_free(&pair->clouds[0]);
    tp_cloud_free(&pair->clouds[1]);
}

tp_cloud test_box(size_t faces, tp_vec3d size, uint64_t seed)
{
    enum { COUNT = 9000 };
    tp_cloud cloud = {.points = tp_alloc(COUNT, sizeof(tp_vec3)), .count = COUNT};
    require(cloud.points, "out of memory");
    tp_random random = tp_random_seeded(seed);
    for (size_t i = 0; i < COUNT; i++) {
        size_t face = i % faces;
        double at[3];
        for (size_t axis = 0; axis < 3; axis++) {
            double share =
                axis == 2 - face / 2 ? (double)(face % 2) : tp_random_uniform(&random, 0, 1);
            at[axis] = (share - 0.5) * tp_axisd(size, axis) + 0.003 * tp_random_normal(&random);
        }
        cloud.points[i] = tp_narrow((tp_vec3d){at[0], at[1], at[2]});
    }
    return cloud;
}

tp_vec3d test_random_point(tp_random *random, double reach)
{
    double at[3];
    for (size_t i = 0; i < 3; i++)
        at[i] = tp_random_uniform(random, -reach, reach);
    return (tp_vec3d){at[0], at[1], at[2]};
}

const char *test_save(const char *name, tp_cloud cloud)
{
    tp_context ctx = {0};
    assert_ok(tp_cloud_save(test_path(name), &cloud, &ctx), &ctx);
    tp_cloud_free(&cloud);
    return test_path(name);
}

tp_pose test_json_pose(const json_t *rows)
{
    double numbers[12];
    require(json_array_size(rows) == 4, "the answer has no pose");
    for (size_t i = 0; i < TP_COUNT(numbers); i++)
        numbers[i] = json_number_value(json_array_get(json_array_get(rows, i / 4), i % 4));
    return tp_pose_from_rows(numbers);
}

tp_pose test_answered_pose(const test_result *result)
{
    tp_context ctx = {0};
    tp_pose T;
    assert_ok(tp_transform_read(&T, test_write_text("pose.json", result->out), &ctx), &ctx);
    return T;
}

tp_pose test_random_pose(tp_random *random, bool tilt, double shift_m)
{
    double draws[6];
    for (size_t i = 0; i < 6; i++)
        draws[i] = tp_random_uniform(random, -1, 1);
    return tp_pose_from_euler(tilt ? M_PI * draws[0] : 0, tilt ? asin(draws[1]) : 0,
                              M_PI * draws[2],
                              tp_scaled((tp_vec3d){draws[3], draws[4], draws[5]}, shift_m));
}

void test_same_pose(const char *file, int line, tp_pose a, tp_pose b, double metres, double degrees)
{
    double shift = tp_lengthd(tp_subd(a.t, b.t));
    double turn = TP_DEGREES * tp_pose_angle(tp_pose_compose(tp_pose_inverse(a), b));
    if (!(shift <= metres && turn <= degrees))
        test_fail_at(file, line, "the poses differ by %g m and %g degrees", shift, turn);
}
