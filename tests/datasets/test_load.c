#include "core/random.h"
#include "datasets/load.h"
#include "datasets/poses.h"
#include "tests/datasets/clouds.h"

enum { POINTS = 30000, SIDE = 64 };

static tp_cloud load(const char *path, size_t max_points)
{
    tp_cloud cloud;
    tp_context *ctx = test_context();
    assert_ok(tp_cloud_load(&cloud, path, max_points, ctx), ctx);
    return cloud;
}

TEST(thinning_keeps_the_first_point_of_each_voxel)
{
    static tp_vec3 points[POINTS];
    tp_random random = tp_random_seeded(6);
    for (size_t i = 0; i < POINTS; i++) /* sweeping, so that the voxel grows more than once */
        points[i] = (tp_vec3){(float)i * SIDE / POINTS,
                              (float)tp_random_uniform(&random, 0, SIDE - 0.01), 0};
    const tp_cloud whole = {{500000, -4685000, 7}, points, .count = POINTS};
    tp_context *ctx = test_context();
    assert_ok(tp_cloud_save(test_path("a.ply"), &whole, ctx), ctx);

    tp_cloud cloud = load(test_path("a.ply"), 4000); /* too few for voxels of 1 m */
    bool seen[SIDE / 2][SIDE / 2] = {0};
    size_t kept = 0;
    for (size_t i = 0; i < POINTS; i++) {
        bool *cell = &seen[(int)points[i].x / 2][(int)points[i].y / 2];
        if (*cell)
            continue;
        *cell = true;
        assert_true(kept < cloud.count);
        assert_near(tp_distance2d(tp_cloud_point(&cloud, kept++), tp_cloud_point(&whole, i)), 0,
                    1e-10);
    }
    assert_int_equal(cloud.count, kept);
    tp_cloud_free(&cloud);
    cloud = load(test_path("a.ply"), POINTS);
    assert_int_equal(cloud.count, POINTS);
    tp_cloud_free(&cloud);
}

TEST(any_limit_is_kept)
{
    tp_cloud cloud = load(test_write_text("a.xyz", "-1 -1 -1\n1 1 1\n1 -1 1\n"), 1);
    assert_int_equal(cloud.count, 1);
    tp_cloud_free(&cloud);
    cloud = load(test_write_text("a.xyz", "x y z\n"), 1);
    assert_int_equal(cloud.count, 0);
    tp_cloud_free(&cloud);
}

TEST(stray_points_cost_no_precision)
{
    tp_cloud cloud =
        load(test_write_text("a.xyz", "0 0 0\n3.4e38 1e300 0\n500000.001 4685000.002 3\n"
                                      "500001.003 4685001.004 3\n"),
             0);
    assert_int_equal(cloud.count, 3);
    assert_point(tp_cloud_point(&cloud, 2), 500001.003, 4685001.004, 3, 1e-6);
    tp_cloud_free(&cloud);
}

TEST(feet_are_converted_and_degrees_refused)
{
    tp_cloud cloud = load(test_write_text("a.csv", "x_usft,y_usft,z_ft\n3937000,0,1000\n"), 0);
    assert_point(tp_cloud_point(&cloud, 0), 1200000, 0, 304.8, 1e-6);
    tp_cloud_free(&cloud);
    tp_context *ctx = test_context();
    assert_fails(tp_cloud_load(&cloud, test_write_text("a.csv", "lon,lat,h\n4,52,1\n"), 0, ctx),
                 ctx, "a.csv: its coordinates are in degrees");
    cloud = load(test_write_text("a.xyz", "4.361 52.011 0\n4.362 52.012 20\n"), 0);
    assert_contains(test_warnings(), "look like degrees");
    tp_cloud_free(&cloud);
}

TEST(poses_are_written_to_be_read_back)
{
    const char *const names[] = {"a.ply", "b 2 1.ply", "#c;d,e.ply", "/f/\"g\".ply", "12"};
    tp_pose poses[TP_COUNT(names)];
    for (size_t i = 0; i < TP_COUNT(names); i++)
        poses[i] = tp_pose_from_euler(0.1, -1, (double)i, (tp_vec3d){4685000.123456, 1e-20, -3});
    tp_context *ctx = test_context();
    tp_pose_list list;
    assert_ok(tp_poses_write(test_path("poses.txt"), names, poses, TP_COUNT(names), ctx), ctx);
    assert_ok(tp_poses_read(&list, test_path("poses.txt"), ctx), ctx);
    assert_int_equal(list.count, TP_COUNT(names));
    for (size_t i = 0; i < list.count; i++) {
        assert_string_equal(list.poses[i].name, names[i]);
        assert_point(list.poses[i].T_world_scan.t, 4685000.123456, 1e-20, -3, 0);
        assert_point(tp_pose_euler(&list.poses[i].T_world_scan), 0.1, -1,
                     remainder((double)i, 2 * M_PI), 1e-14);
    }
    tp_poses_free(&list);
}

TEST(a_transform_in_each_spelling)
{
    static const char *const texts[] = {
        "0 -1 0 1.5 1 0 0 2 0 0 1 3",
        "\xef\xbb\xbfScan 2 to scan 1\r\n0;-1;0;1,5\r\n1;0;0;2\r\n\r\n0;0;1;3\r\n0;0;0;1\r\n",
        "[[ 0. -1. 0. 1.5]\n [ 1. 0. 0. 2. ]\n [ 0. 0. 1. 3. ]\n [ 0. 0. 0. 1. ]]",
        "T = [0 -1 0 1.5; 1 0 0 2; 0 0 1 3];",
        "[[0, -1, 0, 1.5], [1, 0, 0, 2], [0, 0, 1, 3]]",
        "# by rows\n0\n-1\n0\n1.5\n1\n0\n0\n2\n0\n0\n1\n3\n",
        "{\"status\":\"ok\",\"T_target_source\":[[0,-1,0,1.5],[1,0,0,2],[0,0,1,3],[0,0,0,1]]}",
    };
    tp_context *ctx = test_context();
    for (size_t i = 0; i < TP_COUNT(texts); i++) {
        tp_pose T;
        assert_ok(tp_transform_read(&T, test_write_text("T", texts[i]), ctx), ctx);
        assert_point(tp_pose_apply(&T, (tp_vec3d){1, 2, 3}), -0.5, 3, 6, 0);
    }
}

TEST(a_rounded_rotation_is_made_the_nearest_true_one)
{
    tp_context *ctx = test_context();
    tp_pose T;
    const char *path = test_write_text("T", "0.866 -0.5 0 0 0.5 0.866 0 0 0 0 1 0");
    assert_ok(tp_transform_read(&T, path, ctx), ctx);
    assert_near(T.R[0][0], 0.866, 0);
    assert_ok(tp_make_rigid(&T, ctx), ctx);
    assert_true(tp_pose_is_rigid(&T, 1e-14));
    assert_near(tp_pose_angle(T), atan2(0.5, 0.866), 1e-14);
}

TEST(a_bad_transform_is_refused)
{
    static const char *const cases[][2] = {
        {"1 0 0\n0 1 0\n0 0 1\n", "T: 9 numbers, where a pose has 12 or 16"},
        {"1 0 0 0 0 1 0 0 0 0 1 0 0 0 0 1 5", "T: 17 numbers"},
        {"1 0 0 0\n0 1 0 0\n0 0 1 0\n5 6 7 1\n", "written by columns"},
        {"1.01 0 0 0 0 1 0 0 0 0 1 0", "T: the pose is not rigid"},
        {"1 0 0 0\n0 1 O 0\n0 0 1 0\n", "T:2: 'O' in column 3"},
        {"{\"status\": \"rejected\", \"T_target_source\": [1,0,0,0,0,1,0,0,0,0,1,0]}",
         "status is 'rejected'"},
        {"{\"T_target_source\": null}", "no matrix of numbers"},
        {"{\n\"status\"", "T:2: not valid JSON"},
    };
    tp_context *ctx = test_context();
    tp_pose T;
    for (size_t i = 0; i < TP_COUNT(cases); i++)
        assert_fails(tp_transform_read(&T, test_write_text("T", cases[i][0]), ctx), ctx,
                     cases[i][1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(thinning_keeps_the_first_point_of_each_voxel),
        cmocka_unit_test(any_limit_is_kept),
        cmocka_unit_test(stray_points_cost_no_precision),
        cmocka_unit_test(feet_are_converted_and_degrees_refused),
        cmocka_unit_test(poses_are_written_to_be_read_back),
        cmocka_unit_test(a_transform_in_each_spelling),
        cmocka_unit_test(a_rounded_rotation_is_made_the_nearest_true_one),
        cmocka_unit_test(a_bad_transform_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
