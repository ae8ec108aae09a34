/* The classical baselines against known poses, and their solvers against brute force. */
#include "registration/methods/baselines/congruent.h"
#include "registration/methods/baselines/fgr.h"
#include "registration/tasks/pair/register.h"
#include "tests/support/scenes.h"

static tp_context ctx;
static tp_model model;
static test_pair street;

static int set_up(__attribute__((unused)) void **state)
{
    street = test_simulate_pair(TP_MOBILE, TP_SCENE_CITY, 4, 8000);
    assert_ok(tp_model_load(&model, NULL, "gacm", &ctx), &ctx);
    model.settings.patches.keypoint_count = 400;
    model.settings.registration.super4pcs_bases = 60;
    model.settings.registration.time_limit_s = 0;
    return 0;
}

static int tear_down(__attribute__((unused)) void **state)
{
    test_pair_free(&street);
    tp_model_free(&model);
    return 0;
}

static tp_registration run(const tp_method *method, const tp_pose *initial)
{
    const tp_register_options options = {.method = method, .model = &model, .initial = initial};
    tp_registration result;
    assert_ok(tp_register(&result, &street.clouds[0], &street.clouds[1], &options, &ctx), &ctx);
    assert_string_equal(result.method, method->name);
    return result;
}

TEST(the_global_methods_need_no_start)
{
    const tp_method *methods[] = {tp_method_named("fpfh-ransac"), tp_method_named("fgr"),
                                  tp_method_named("super4pcs")};
    for (size_t i = 0; i < TP_COUNT(methods); i++) {
        const tp_registration r = run(methods[i], NULL);
        require(r.ok, "%s: %s", r.method, r.verdict.reason);
        assert_same_pose(r.T_target_source, street.T_target_source, 0.1, 0.3);
    }
}

TEST(the_local_methods_improve_a_near_start)
{
    const tp_method *methods[] = {tp_method_named("icp-point"), tp_method_named("icp-plane"),
                                  tp_method_named("cpd")};
    const double within_m[] = {0.4, 0.1, 0.6};
    const tp_pose start = tp_pose_compose(street.T_target_source,
                                          tp_pose_from_euler(0, 0, 0.07, (tp_vec3d){1, -0.8, 0.2}));
    for (size_t i = 0; i < TP_COUNT(methods); i++)
        assert_same_pose(run(methods[i], &start).T_target_source, street.T_target_source,
                         within_m[i], 1);
}

TEST(a_local_minimum_is_rejected_and_not_replaced)
{
    const tp_pose start =
        tp_pose_compose(street.T_target_source, tp_pose_from_euler(0, 0, 1.5, (tp_vec3d){0}));
    const tp_registration r = run(tp_method_named("icp-plane"), &start);
    assert_false(r.ok);
    assert_true(tp_pose_angle(tp_pose_compose(tp_pose_inverse(r.T_target_source),
                                              street.T_target_source)) > 1);
}

TEST(icp_says_when_the_scans_do_not_touch)
{
    const tp_pose start = tp_pose_translation((tp_vec3d){0, 0, 500});
    const tp_registration r = run(tp_method_named("icp-point"), &start);
    assert_false(r.ok || r.has_pose);
    assert_contains(r.verdict.reason, "do not touch");
}

TEST(past_the_time_limit_there_is_no_pose)
{
    model.settings.registration.time_limit_s = 1e-9;
    const tp_registration r = run(tp_method_named("super4pcs"), NULL);
    model.settings.registration.time_limit_s = 0;
    assert_true(r.timed_out && !r.ok && !r.has_pose);
    assert_contains(r.verdict.reason, "time limit");
}

static tp_vec3 random_point(tp_random *random, double size)
{
    return tp_narrow(test_random_point(random, size / 2));
}

TEST(fgr_bears_four_wrong_matches_in_five)
{
    for (uint64_t seed = 0; seed < 4; seed++) {
        tp_random random = tp_random_seeded(seed);
        const tp_pose truth = test_random_pose(&random, true, 30);
        tp_match matches[500];
        for (size_t i = 0; i < TP_COUNT(matches); i++) {
            const tp_vec3 at = random_point(&random, 40),
                          seen = i % 5 ? random_point(&random, 40)
                                       : tp_add(at, random_point(&random, 0.05));
            matches[i] = (tp_match){at, tp_pose_move(&truth, seen), .distance = 0};
        }
        tp_arena arena = {0};
        tp_hypothesis answer = {0};
        assert_ok(
            tp_fgr(&answer, &arena, (tp_matches){matches, TP_COUNT(matches)}, 0.3f, random, &ctx),
            &ctx);
        assert_same_pose(answer.T_target_source, truth, 0.02, 0.05);
        assert_int_equal(answer.inliers, 100);
        tp_arena_free(&arena);
    }
}

/* The most that any of the six distances within the quad differs from the base's. */
static float distortion(const tp_base *base, const tp_vec3 *points, tp_four_points quad)
{
    float most = 0;
    for (size_t i = 0; i < 4; i++)
        for (size_t j = 0; j < i; j++)
            most = fmaxf(most, fabsf(tp_length(tp_sub(base->at[i], base->at[j])) -
                                     tp_length(tp_sub(points[quad.at[i]], points[quad.at[j]]))));
    return most;
}

TEST(every_copy_of_a_base_is_found_among_clutter)
{
    enum { COPIES = 5, POINTS = 120 };
    const tp_vec3 up = {0, 0, 1};
    tp_base base = {{{-3, 0, 0}, {7, 0, 0}, {-1, -2, 0}, {2.5f, 5, 0}}, {up, up, up, up}, {0}};
    assert_true(tp_cross_diagonals(&base, 0.01f));
    assert_near(base.shares[0], 0.3, 1e-6);
    assert_near(base.shares[1], 2.0 / 7, 1e-6);

    tp_random random = tp_random_seeded(3);
    tp_vec3 points[POINTS];
    tp_local_shape shapes[POINTS];
    tp_pose T = tp_pose_identity();
    for (size_t i = 0; i < POINTS; i++) {
        if (i % 4 == 0)
            T = test_random_pose(&random, true, 8);
        points[i] = i / 4 < COPIES ? tp_pose_move(&T, base.at[i % 4]) : random_point(&random, 16);
        shapes[i] = (tp_local_shape){.normal = tp_pose_turn(&T, up)};
    }
    const tp_surface sample = {{points, POINTS}, .shapes = shapes};
    tp_arena arena = {0};
    tp_point_pairs segments;
    tp_four_points room[200];
    tp_four_point_sets quads = {room, 0, TP_COUNT(room)};
    assert_ok(tp_index_point_pairs(&segments, &arena, &sample, 12, &ctx), &ctx);
    assert_ok(tp_find_congruent(&quads, &arena, &segments, &base, 0.05f, 2, &ctx), &ctx);
    size_t copies = 0;
    for (const tp_four_points *q = room; q < room + quads.count; q++) {
        assert_true(distortion(&base, points, *q) < 0.2f);
        copies += q->at[0] % 4 == 0 && q->at[1] == q->at[0] + 1 && q->at[2] == q->at[0] + 2 &&
                  q->at[3] == q->at[0] + 3;
    }
    assert_int_equal(copies, COPIES);
    tp_arena_free(&arena);

    base.at[3].z = 1;
    assert_false(tp_cross_diagonals(&base, 0.01f));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_global_methods_need_no_start),
        cmocka_unit_test(the_local_methods_improve_a_near_start),
        cmocka_unit_test(a_local_minimum_is_rejected_and_not_replaced),
        cmocka_unit_test(icp_says_when_the_scans_do_not_touch),
        cmocka_unit_test(past_the_time_limit_there_is_no_pose),
        cmocka_unit_test(fgr_bears_four_wrong_matches_in_five),
        cmocka_unit_test(every_copy_of_a_base_is_found_among_clutter),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
