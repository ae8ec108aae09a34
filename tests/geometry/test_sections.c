#include "geometry/plan/circle.h"
#include "geometry/plan/segment.h"
#include "geometry/plan/slice.h"
#include "tests/support/support.h"

static tp_context ctx;

static tp_vec3 noisy(tp_random *random, double x, double y, double noise_m)
{
    x += noise_m * tp_random_normal(random);
    y += noise_m * tp_random_normal(random);
    return tp_narrow((tp_vec3d){x, y, tp_random_uniform(random, 1, 1.2)});
}

TEST(a_third_of_a_circle_gives_the_whole)
{
    tp_random random = tp_random_seeded(1);
    tp_vec3 at[400];
    for (size_t i = 0; i < TP_COUNT(at); i++) {
        double angle = tp_random_uniform(&random, 0, 2 * M_PI / 3);
        at[i] = noisy(&random, 300 + 0.2 * cos(angle), -70 + 0.2 * sin(angle), 0.005);
    }
    tp_circle circle = {0};
    assert_true(tp_fit_circle(&circle, (tp_points){at, TP_COUNT(at)}));
    assert_near(tp_plan_distance(circle.centre, (tp_vec3){300, -70, 0}), 0, 0.005);
    assert_near(circle.centre.z, 1.1, 0.01);
    assert_near(circle.radius_m, 0.2, 0.005);
    assert_near(circle.rmse_m, 0.005, 0.001);
}

TEST(degenerate_points_fit_nothing)
{
    tp_vec3 in_line[] = {{0, 0, 0}, {1, 2, 0}, {2, 4, 0}, {5, 10, 1}};
    tp_vec3 two_places[] = {{1, 1, 0}, {1, 1, 1}, {1, 1, 2}, {2, 1, 0}};
    tp_circle circle;
    tp_segment segment;
    assert_false(tp_fit_circle(&circle, (tp_points){in_line, 4}));
    for (size_t count = 0; count <= 4; count++) {
        assert_false(tp_fit_circle(&circle, (tp_points){two_places, count}));
        assert_int_equal(tp_fit_segment(&segment, (tp_points){two_places, count}), count == 4);
    }
}

TEST(walls_are_found_among_clutter_and_cut_at_gaps)
{
    static const tp_vec3 WALLS[][2] = {
        {{0, 0, 0}, {8, 6, 0}}, {{12, 9, 0}, {16, 12, 0}}, {{0, 0, 0}, {-3, 4, 0}}};
    tp_random random = tp_random_seeded(2);
    tp_vec3 at[700];
    for (size_t i = 0; i < 600; i++) {
        const tp_vec3 *wall = WALLS[i % 3];
        tp_vec3 p = tp_add(wall[0], tp_scale(tp_sub(wall[1], wall[0]), (float)i / 600));
        at[i] = noisy(&random, p.x, p.y, 0.01);
    }
    for (size_t i = 600; i < 700; i++)
        at[i] = noisy(&random, 20, -10, 3);
    tp_arena arena = {0};
    tp_segment *segments = NULL;
    size_t count = 0;
    tp_segment_search search = {0.04f, 0.3f, 1, 8};
    assert_ok(
        tp_find_segments(&segments, &count, &arena, (tp_points){at, 700}, search, &random, &ctx),
        &ctx);
    assert_int_equal(count, 3);
    for (size_t w = 0; w < 3; w++) {
        size_t found = 0;
        for (size_t k = 0; k < count; k++)
            found += tp_segment_distance(&segments[k], WALLS[w][0]) < 0.1f &&
                     tp_segment_distance(&segments[k], WALLS[w][1]) < 0.1f &&
                     segments[k].length_m < tp_plan_distance(WALLS[w][0], WALLS[w][1]) + 0.1f;
        assert_int_equal(found, 1);
    }
    const tp_vec3 *own = at;
    for (size_t k = 0; k < count; own += segments[k++].count) {
        assert_near(segments[k].rmse_m, 0.01, 0.002);
        assert_near(tp_plan_distance(own[0], segments[k].ends[0]), 0, 0.05);
        for (size_t i = 0; i < segments[k].count; i++)
            assert_near(tp_segment_distance(&segments[k], own[i]), 0, 0.05);
    }
    tp_arena_free(&arena);
}

TEST(slices_hold_the_points_at_their_heights)
{
    tp_vec3 at[] = {{0, 0, 0.9f}, {1, 0, 1.1f},  {2, 0, 1.3f},
                    {3, 0, 1.5f}, {4, 0, 1.05f}, {5, 0, 1e30f}};
    const float heights[] = {1.45f, NAN, -5, 1.85f, 1.7f, 1};
    tp_slicing slicing = {.bottom_m = 1, .interval_m = 0.4f, .thickness_m = 0.2f, .count = 2};
    tp_arena arena = {0};
    tp_points slices[2];
    assert_ok(tp_slice(slices, &arena, (tp_points){at, 6}, NULL, slicing, &ctx), &ctx);
    assert_true(slices[0].count == 2 && slices[0].at[0].x == 1 && slices[0].at[1].x == 4);
    assert_true(slices[1].count == 1 && slices[1].at[0].x == 3);
    assert_ok(tp_slice(slices, &arena, (tp_points){at, 6}, heights, slicing, &ctx), &ctx);
    assert_true(slices[0].count == 1 && slices[0].at[0].x == 5);
    assert_true(slices[1].count == 1 && slices[1].at[0].x == 0);
    tp_arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_third_of_a_circle_gives_the_whole),
        cmocka_unit_test(degenerate_points_fit_nothing),
        cmocka_unit_test(walls_are_found_among_clutter_and_cut_at_gaps),
        cmocka_unit_test(slices_hold_the_points_at_their_heights),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
