#include "eval/metrics.h"
#include "tests/support/support.h"

static tp_context ctx;

TEST(errors_of_a_known_pose)
{
    tp_vec3 points[] = {{10, 0, 0}, {-10, 0, 0}};
    tp_cloud cloud = {{0, 0, 0}, points, .count = 2};
    tp_pose truth = tp_pose_from_euler(0.3, 0.2, 1, (tp_vec3d){5, 6, 7});
    tp_pose off = tp_pose_compose(
        truth, tp_pose_from_euler(3 / TP_DEGREES, 0, -4 / TP_DEGREES, (tp_vec3d){0, 0, 0.5}));
    tp_pose_errors e = tp_measure_errors(&off, &truth, &cloud);
    assert_near(e.rte_m, 0.5, 1e-9);
    assert_near(e.euler_deg, 7, 1e-9);
    assert_near(e.rre_deg, 5, 0.01);
    assert_near(e.rmse_m, hypot(0.5, 20 * sin(2 / TP_DEGREES)), 1e-9);
}

TEST(a_small_turn_in_a_national_grid_is_a_small_error)
{
    tp_vec3 points[] = {{10, 0, 0}, {-10, 0, 0}};
    tp_cloud cloud = {{276000, 4685000, 260}, points, .count = 2};
    tp_pose truth = tp_pose_identity();
    tp_pose off =
        tp_pose_from_local(tp_pose_from_euler(0, 0, 1e-4, (tp_vec3d){0.02, 0, 0}), &cloud, &cloud);
    assert_near(tp_measure_errors(&off, &truth, &cloud).rte_m, 0.02, 1e-6);
}

TEST(a_curve_worked_by_hand)
{
    tp_arena arena = {0};
    tp_ranked cases[] = {{3, 1}, {1, 1}, {2, 0}, {5, 1}, {5, 0}, {5, 0}, {5, 0}, {5, 0}};
    tp_pr_curve curve;
    assert_ok(tp_pr_curve_build(&curve, &arena, cases, TP_COUNT(cases), 4, &ctx), &ctx);
    assert_near(curve.average_precision, (1 + 2.0 / 3 + 3.0 / 8) / 4, 1e-12);
    assert_near(curve.best_key, 3, 0);
    assert_memory_equal(curve.confusion, ((size_t[]){2, 1, 1, 4}), sizeof curve.confusion);
    assert_int_equal(curve.count, 4);
    assert_near(curve.recall[3], 0.75, 0);
    assert_near(curve.precision[3], 3.0 / 8, 0);
    tp_arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(errors_of_a_known_pose),
        cmocka_unit_test(a_small_turn_in_a_national_grid_is_a_small_error),
        cmocka_unit_test(a_curve_worked_by_hand),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
