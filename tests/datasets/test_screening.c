/* The points that stay out of a registration. */
#include "datasets/load.h"
#include "tests/datasets/clouds.h"

static const tp_read_options REGISTERING = {.for_registration = true};

TEST(withheld_and_noise_points_are_counted_kept_and_not_registered)
{
    const char *csv =
        test_write_text("flags.csv", "X,Y,Z,Classification,Withheld\n1,0,0,2,0\n2,0,0,7,0\n3,0,0,"
                                     "18,0\n4,0,0,2,1\n5,0,0,7,1\n6,0,0,6,0\n");
    static const char *const names[] = {"a.csv", "a.las", "a.laz", "a.ply", "a.pcd", "a.e57"};
    for (size_t i = 0; i < TP_COUNT(names); i++) {
        const test_cloud copy = test_cloud_convert(csv, names[i], (tp_conversion){0});
        assert_int_equal(copy.all.count, 6);
        assert_near(test_attribute(&copy, "withheld", 3), 1, 0);
        const test_cloud used = test_cloud_read_as(test_path(names[i]), REGISTERING);
        assert_true(used.all.count == 2 && used.withheld == 2 && used.noise == 2 && !used.dropped);
        assert_point(used.all.points[1], 6, 0, 0, 1e-9);
        assert_contains(used.warnings, "2 withheld and 2 noise points");
    }
    tp_cloud cloud;
    tp_context *ctx = test_context();
    assert_ok(tp_cloud_load(&cloud, test_path("a.laz"), 0, ctx), ctx);
    assert_int_equal(cloud.count, 2);
    tp_cloud_free(&cloud);
    const test_result info = test_run("info", test_path("a.laz"), "--json");
    assert_true(test_number(&info, "points") == 6 && test_number(&info, "withheld") == 2 &&
                test_number(&info, "noise") == 2);
}

TEST(rays_without_a_return_are_not_registered)
{
    const char *text = "1 2 3\n";
    for (int i = 0; i < 20; i++)
        text = test_format("%s0 0 0\n", text);
    const char *path = test_write_text("misses.xyz", text);
    assert_int_equal(test_cloud_read_as(path, REGISTERING).all.count, 2);
    const test_cloud all = test_cloud_read(path);
    assert_int_equal(all.all.count, 21);
    assert_contains(all.warnings, "20 points are at 0 0 0");
}

TEST(a_range_is_in_metres_from_each_scanner)
{
    const char *ptx =
        test_write_text("far.ptx", "3\n1\n500 0 0\n1 0 0\n0 1 0\n0 0 1\n1 0 0 0\n0 1 0 0\n0 0 1 "
                                   "0\n500 0 0 1\n1 0 0 0.5\n0 3 4 0.5\n0 0 50 0.5\n");
    test_cloud cloud = test_cloud_read_as(ptx, test_reading(NULL, NULL, "2,10"));
    assert_true(cloud.all.count == 1 && cloud.out_of_range == 2 && !cloud.dropped);
    assert_point(cloud.all.points[0], 500, 3, 4, 0);
    assert_int_equal(test_cloud_read_as(ptx, test_reading(NULL, NULL, "2,inf")).all.count, 2);
    cloud = test_cloud_read_as(test_write_text("feet.xyz", "5 0 0\n30 0 0\n"),
                               test_reading(NULL, "ft", "2,10"));
    assert_int_equal(cloud.all.count, 1);
    assert_near(cloud.all.points[0].x, 30, 0);
    assert_contains(test_cloud_error_as(ptx, test_reading(NULL, NULL, "60,70")),
                    "no point lies 60 to 70 m");
    static const char *const wrong[] = {"5", "9,2", "-1,2", "1,2,3", "a,b"};
    for (size_t i = 0; i < TP_COUNT(wrong); i++)
        assert_exit(test_run("info", ptx, "--range", wrong[i]), 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(withheld_and_noise_points_are_counted_kept_and_not_registered),
        cmocka_unit_test(rays_without_a_return_are_not_registered),
        cmocka_unit_test(a_range_is_in_metres_from_each_scanner),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
