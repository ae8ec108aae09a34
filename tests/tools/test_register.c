#include "datasets/load.h"
#include "tests/support/scenes.h"

static tp_context ctx;

static const char *save(const char *name, const tp_cloud *cloud)
{
    assert_ok(tp_cloud_save(test_path(name), cloud, &ctx), &ctx);
    return test_path(name);
}

TEST(a_scan_is_moved_into_a_national_grid)
{
    test_pair pair = test_simulate_pair(TP_TERRESTRIAL, TP_SCENE_CITY, 11, 15000);
    tp_pose grid = tp_pose_from_euler(0, 0, 2, (tp_vec3d){276000, 4685000, 260});
    tp_pose truth = tp_pose_compose(grid, pair.T_target_source);
    tp_cloud_move(&pair.clouds[1], &grid);
    const char *source = save("source.ply", &pair.clouds[0]),
               *target = save("target.laz", &pair.clouds[1]);
    test_result r = test_run("register", source, target, "-o", test_path("moved.ply"), "--plot",
                             test_path("check.png"), "--json");
    assert_exit(r, 0);
    assert_string_equal(test_text(&r, "status"), "ok");
    assert_string_equal(test_text(&r, "method"), "ring");
    assert_true(test_number(&r, "overlap") > 0.1 && test_number(&r, "rmse") < 0.5 &&
                test_number(&r, "inliers") > 5);
    tp_pose found = test_answered_pose(&r);
    assert_same_pose(found, truth, 0.05, 0.1);
    assert_memory_equal(test_read(test_path("check.png"), NULL), "\x89PNG", 4);
    tp_cloud moved;
    assert_ok(tp_cloud_load(&moved, test_path("moved.ply"), 0, &ctx), &ctx);
    assert_int_equal(moved.count, pair.clouds[0].count);
    for (size_t i = 0; i < moved.count; i += 100)
        assert_near(tp_distance2d(tp_cloud_point(&moved, i),
                                  tp_pose_apply(&found, tp_cloud_point(&pair.clouds[0], i))),
                    0, 1e-6);

    r = test_run("register", source, target, "--init", test_path("pose.json"), "--json");
    assert_exit(r, 0);
    assert_string_equal(test_text(&r, "method"), "icp");
    assert_same_pose(test_answered_pose(&r), truth, 0.05, 0.1);
    const double uncertainty_m = test_number(&r, "uncertainty_m");
    r = test_run("register", source, target, "--init", test_path("pose.json"), "--tolerance",
                 test_format("%f", uncertainty_m / 2));
    assert_exit(r, 3);
    assert_contains(r.out, "beyond the tolerance");
    r = test_run("register", source, target, "-o", target);
    assert_exit(r, 1);
    assert_contains(r.err, "never overwritten");
    tp_cloud_free(&moved);
    test_pair_free(&pair);
}

TEST(a_rejection_is_exit_3_with_a_whole_answer_and_no_cloud)
{
    const char *few = test_write_text("few.xyz", "0 0 0\n1 0 0\n0 1 0\n");
    test_result r = test_run("register", few, few, "-o", test_path("never.ply"), "--json");
    assert_exit(r, 3);
    assert_string_equal(test_text(&r, "status"), "rejected");
    assert_contains(test_text(&r, "reason"), "only 3 points");
    assert_int_equal(json_array_size(json_object_get(r.json, "T_target_source")), 4);
    assert_false(tp_is_file(test_path("never.ply")));
}

TEST(wrong_usage_is_exit_2_and_an_error_exit_1)
{
    static const char *const cases[][3] = {{"--method", "magic", "one of auto, gacm, fpfh"},
                                           {"--plto", "x", "the nearest is --plot"},
                                           {"--threads", "0", "whole number"},
                                           {"third", "fourth", "takes SOURCE TARGET"}};
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        test_result r = test_run("register", "a", "b", cases[i][0], cases[i][1], "--json");
        assert_exit(r, 2);
        assert_contains(test_text(&r, "error"), cases[i][2]);
    }
    test_result r = test_run("regster");
    assert_exit(r, 2);
    assert_contains(r.err, "the nearest is 'register'");
    r = test_run("register", "absent.ply", "b.ply");
    assert_exit(r, 1);
    assert_contains(r.err, "absent.ply");
    r = test_run("register", "--help");
    assert_exit(r, 0);
    assert_contains(r.out, "Examples:");
}

TEST(real_scans_of_an_apartment)
{
    test_result r = test_run("eval", "gacm", "-o", test_path("eth"),
                             test_format("data.test=%s", test_data("eth-apartment")), "--json");
    assert_exit(r, 0);
    assert_near(test_number(&r, "right"), 1, 0);
    assert_true(test_number(&r, "median_rte_m") < 0.05 && test_number(&r, "median_rre_deg") < 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_scan_is_moved_into_a_national_grid),
        cmocka_unit_test(a_rejection_is_exit_3_with_a_whole_answer_and_no_cloud),
        cmocka_unit_test(wrong_usage_is_exit_2_and_an_error_exit_1),
        cmocka_unit_test(real_scans_of_an_apartment),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
