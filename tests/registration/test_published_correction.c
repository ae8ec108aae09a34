/* The equations of `bsc-paper`, against examples worked by hand. */
#include "core/statistics.h"
#include "registration/tasks/correct/published/published.h"
#include "tests/support/support.h"

static tp_context ctx;

static tp_pose along_x(double metres)
{
    return tp_pose_translation((tp_vec3d){metres, 0, 0});
}

TEST(boxes_that_share_half_of_each_have_a_third)
{
    const tp_segment_box a = {{0, 0, 0}, {4, 2, 1}}, b = {{2, 0, 0}, {6, 2, 1}},
                         above = {{0, 0, 2}, {4, 2, 3}};
    assert_near(tp_box_iou(a, b), 1.0 / 3, 1e-12);
    assert_near(tp_box_iou(a, above), 0, 0);
}

TEST(students_quantiles_are_those_of_the_tables)
{
    assert_near(tp_student_quantile(1, 0.975), 12.706, 1e-3);
    assert_near(tp_student_quantile(4, 0.95), 2.132, 1e-3);
    assert_near(tp_student_quantile(9, 0.999), 4.297, 1e-3);
    assert_near(tp_student_quantile(120, 0.975), 1.980, 1e-3);
}

/* Ten distances with a mean of 1 and a deviation of 0.5: t is 6 (distance - 1), against 4.297. The
 * eleventh turns too far, and takes no part. */
TEST(the_t_test_removes_only_what_lies_far_above_the_mean)
{
    const double distances[] = {2, 0, 1.5, 0.5, 1, 1, 1, 1, 1, 1, 50};
    tp_segment_match all[TP_COUNT(distances)];
    for (size_t i = 0; i < TP_COUNT(all); i++)
        all[i] = (tp_segment_match){
            .T_target_source = tp_pose_from_euler(0, i == 10 ? 0.04 : 0.03, 0, (tp_vec3d){0}),
            .distance_m = distances[i]};
    assert_int_equal(tp_remove_as_published((tp_segment_matches){all, TP_COUNT(all)}), 2);
    assert_true(!all[0].kept && all[1].kept && all[2].kept && !all[10].kept);
}

/* Two passes of two segments make a loop of four equal links, which share its gap of 0.4 m. The
 * match with fewer features has no say. */
TEST(equation_1_spreads_a_gap_evenly)
{
    const tp_vec3d origins[] = {{0, 0, 0}, {20, 0, 0}, {0, 0, 0}, {20, 0, 0}};
    const tp_segment_cut cuts[] = {{0}, {.joined = true}, {0}, {.joined = true}};
    tp_segment_match matches[] = {{2, 0, along_x(0.4), {NULL, 30}, .kept = true},
                                  {2, 1, along_x(-17), {NULL, 20}, .kept = true},
                                  {3, 1, along_x(0), {NULL, 30}, .kept = true}};
    tp_pose T[4];
    assert_ok(tp_adjust_first_stage(&(tp_segment_graph){4, origins, cuts, {matches, 3}, T}, &ctx),
              &ctx);
    assert_near(T[2].t.x - T[0].t.x, 0.3, 1e-4);
    assert_near(T[3].t.x - T[1].t.x, 0.1, 1e-4);
    assert_near(T[1].t.x - T[0].t.x, 20.1, 1e-4);
    assert_near(T[3].t.x - T[2].t.x, 19.9, 1e-4);
}

/* Segment 2 should lie 0.4 m ahead by its features in segment 0, and stay by those in segment 1.
 * The start has a step of 0.1 m at the cut, and residuals of 0.4 and 0.1 m: the smooth weight is 5.
 * Three springs in a row, of stiffness 1, 1 and 5, then stretch by 2/11, 2/11 and 0.4/11 m. The
 * inertial term makes the three shifts sum to zero. */
TEST(equation_2_weighs_its_three_terms)
{
    const tp_vec3d origins[] = {{0, 0, 0}, {20, 0, 0}, {10, 0, 0}};
    tp_segment_cut cuts[] = {{0}, {.joined = true}, {0}};
    tp_match pairs[2][4];
    for (size_t k = 0; k < 4; k++) {
        const float y = k % 2 ? 5 : -5, z = k < 2 ? 5 : -5;
        cuts[1].points[k] = (tp_vec3){-10, y, z};
        pairs[0][k] = (tp_match){{0, y, z}, .target = {10.4f, y, z}};
        pairs[1][k] = (tp_match){{0, y, z}, .target = {-10, y, z}};
    }
    tp_segment_match matches[] = {{2, 0, .pairs = {pairs[0], 4}, .kept = true},
                                  {2, 1, .pairs = {pairs[1], 4}, .kept = true}};
    tp_pose T[] = {along_x(0), along_x(20.1), along_x(10)};
    assert_ok(tp_adjust_second_stage(&(tp_segment_graph){3, origins, cuts, {matches, 2}, T}, &ctx),
              &ctx);
    assert_near(T[2].t.x - T[0].t.x, 10.4 - 2.0 / 11, 1e-3);
    assert_near(T[1].t.x - T[0].t.x, 20 + 0.4 / 11, 1e-3);
    assert_near(T[0].t.x + T[1].t.x + T[2].t.x, 30, 2e-3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(boxes_that_share_half_of_each_have_a_third),
        cmocka_unit_test(students_quantiles_are_those_of_the_tables),
        cmocka_unit_test(the_t_test_removes_only_what_lies_far_above_the_mean),
        cmocka_unit_test(equation_1_spreads_a_gap_evenly),
        cmocka_unit_test(equation_2_weighs_its_three_terms),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
