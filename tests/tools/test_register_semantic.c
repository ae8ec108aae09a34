#include "datasets/load.h"
#include "tests/support/scenes.h"

enum { RAYS = 30000 };
static tp_context ctx;

static test_result register_clouds(const tp_cloud *source, const tp_cloud *target)
{
    assert_ok(tp_cloud_save(test_path("source.ply"), source, &ctx), &ctx);
    assert_ok(tp_cloud_save(test_path("target.ply"), target, &ctx), &ctx);
    return test_run("register", test_path("source.ply"), test_path("target.ply"), "--method",
                    "semantic", "--json");
}

TEST(a_scan_on_its_side_is_moved_into_a_national_grid)
{
    test_pair pair = test_simulate_pair(TP_TERRESTRIAL, TP_SCENE_CITY, 11, RAYS);
    const tp_pose tilt = tp_pose_from_euler(1.2, 0.3, 0, (tp_vec3d){0, 0, 0});
    const tp_pose grid = tp_pose_from_euler(0, 0, 2, (tp_vec3d){276000, 4685000, 260});
    tp_cloud_move(&pair.clouds[0], &tilt);
    tp_cloud_move(&pair.clouds[1], &grid);
    test_result r = register_clouds(&pair.clouds[0], &pair.clouds[1]);
    assert_exit(r, 0);
    assert_string_equal(test_text(&r, "method"), "semantic");
    assert_same_pose(tp_pose_compose(test_answered_pose(&r), tilt),
                     tp_pose_compose(grid, pair.T_target_source), 0.05, 0.1);

    test_pair other = test_simulate_pair(TP_TERRESTRIAL, TP_SCENE_CITY, 12, RAYS);
    r = register_clouds(&other.clouds[0], &pair.clouds[1]);
    assert_exit(r, 3);
    test_pair_free(&other);
    test_pair_free(&pair);
}

TEST(identical_houses_are_rejected)
{
    test_pair pair = test_simulate_pair(TP_TERRESTRIAL, TP_SCENE_TERRACE, 2, RAYS);
    test_result r = register_clouds(&pair.clouds[0], &pair.clouds[1]);
    assert_exit(r, 3);
    assert_contains(test_text(&r, "reason"), "fit in many poses");
    test_pair_free(&pair);
}

TEST(a_scan_without_vertical_lines_is_rejected_and_no_other_method_tried)
{
    tp_cloud plain = test_box(1, (tp_vec3d){30, 20, 4}, 1);
    test_result r = register_clouds(&plain, &plain);
    assert_exit(r, 3);
    assert_string_equal(test_text(&r, "method"), "semantic");
    assert_contains(test_text(&r, "reason"), "the source has 0 of these");
    tp_cloud_free(&plain);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_scan_on_its_side_is_moved_into_a_national_grid),
        cmocka_unit_test(identical_houses_are_rejected),
        cmocka_unit_test(a_scan_without_vertical_lines_is_rejected_and_no_other_method_tried),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
