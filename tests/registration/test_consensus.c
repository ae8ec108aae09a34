#include "registration/pipeline/consensus.h"
#include "tests/support/scenes.h"

static tp_context ctx;

static tp_vec3 somewhere(tp_random *random)
{
    tp_vec3 p = tp_narrow(test_random_pose(random, true, 30).t);
    return (tp_vec3){p.x, p.y, p.z / 8};
}

TEST(matches_are_the_nearest_descriptors)
{
    enum { SOURCES = 70, TARGETS = 101, WIDTH = 33 };
    static float descriptors[(SOURCES + TARGETS) * WIDTH];
    tp_vec3 points[TARGETS];
    tp_random random = tp_random_seeded(0);
    for (size_t i = 0; i < TP_COUNT(descriptors); i++)
        descriptors[i] = (float)tp_random_normal(&random);
    for (size_t i = 0; i < TARGETS; i++)
        points[i] = (tp_vec3){(float)i, 0, 0};
    tp_described source = {{points, SOURCES}, descriptors, WIDTH},
                 target = {{points, TARGETS}, descriptors + SOURCES * WIDTH, WIDTH};
    tp_arena arena = {0};
    tp_matches one_way, both;
    assert_ok(tp_match_keypoints(&one_way, &arena, source, target, false, &ctx), &ctx);
    assert_ok(tp_match_keypoints(&both, &arena, source, target, true, &ctx), &ctx);
    assert_int_equal(one_way.count, SOURCES);
    assert_true(both.count >= TARGETS && both.count < SOURCES + TARGETS);
    for (const tp_match *m = one_way.at; m < one_way.at + one_way.count; m++)
        for (size_t j = 0; j < TARGETS; j++) {
            double distance2 = 0;
            for (size_t k = 0; k < WIDTH; k++)
                distance2 += pow(source.descriptors[(size_t)m->source.x * WIDTH + k] -
                                     target.descriptors[j * WIDTH + k],
                                 2);
            assert_true(j == (size_t)m->target.x ? fabs(sqrt(distance2) - m->distance) < 1e-4
                                                 : sqrt(distance2) > m->distance);
        }
    tp_arena_free(&arena);
}

/* One match in `every` follows the first pose, and half as many the second. */
static tp_matches planted(tp_arena *arena, tp_random *random, const tp_pose truths[2], size_t every)
{
    tp_matches matches = {TP_NEW(arena, tp_match, 1000), 1000};
    for (size_t i = 0; i < matches.count; i++) {
        tp_vec3 p = somewhere(random), noise = tp_scale(somewhere(random), 0.004f);
        const tp_pose *T = i % every == 0 ? &truths[0] : i % (2 * every) == 1 ? &truths[1] : NULL;
        matches.at[i] = (tp_match){p, T ? tp_add(tp_pose_move(T, p), noise) : somewhere(random), 0};
    }
    return matches;
}

TEST(both_solvers_find_a_pose_and_its_runner_up_among_wrong_matches)
{
    tp_arena arena = {0};
    tp_random random = tp_random_seeded(1);
    for (int ransac = 0; ransac < 2; ransac++) {
        const tp_pose truths[] = {test_random_pose(&random, ransac, 10),
                                  test_random_pose(&random, ransac, 10)};
        tp_hypotheses found;
        if (ransac)
            tp_ransac_poses(&found, planted(&arena, &random, truths, 4), 0.5f, 100000, random);
        else
            assert_ok(tp_compatible_poses(&found, &arena, planted(&arena, &random, truths, 25),
                                          0.5f, &ctx),
                      &ctx);
        assert_true(found.count >= 2);
        assert_same_pose(found.at[0].T_target_source, truths[0], 0.1, 0.3);
        assert_same_pose(found.at[1].T_target_source, truths[1], 0.1, 0.3);
    }
    tp_arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(matches_are_the_nearest_descriptors),
        cmocka_unit_test(both_solvers_find_a_pose_and_its_runner_up_among_wrong_matches),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
