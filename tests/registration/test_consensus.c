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
    tp_described source = {{points, SOURCES}, descriptors, .width = WIDTH},
                 target = {{points, TARGETS}, descriptors + SOURCES * WIDTH, .width = WIDTH};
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

/* Each target is a source, in reverse order and with its ring turned. */
TEST(rings_choose_among_like_descriptors_and_give_the_turn)
{
    enum {
        COUNT = 75,
        WIDTH = 5,
        SECTORS = 12,
        CHANNELS = 3,
        RING = SECTORS * CHANNELS,
        ALIKE = 15
    };
    static float descriptors[2][COUNT * WIDTH], rings[2][COUNT * RING];
    tp_random random = tp_random_seeded(0);
    for (size_t i = 0; i < (size_t)COUNT * WIDTH; i++) /* no help within each group of ALIKE */
        descriptors[0][i] = descriptors[1][(COUNT - 1 - i / WIDTH) * WIDTH + i % WIDTH] =
            i / WIDTH / ALIKE == i % WIDTH ? 1 : 0;
    for (size_t i = 0; i < COUNT; i++)
        for (size_t k = 0; k < RING; k++) {
            const float value = tp_random_below(&random, 2) ? 1.0f / 6 : -1.0f / 6;
            rings[0][i * RING + k] = value;
            rings[1][(COUNT - 1 - i) * RING + (k + i * CHANNELS) % RING] = value;
        }
    tp_arena arena = {0};
    const tp_correspondence *found = tp_find_correspondences(
        &arena, (tp_described){{NULL, COUNT}, descriptors[0], WIDTH, rings[0], RING, SECTORS},
        (tp_described){{NULL, COUNT}, descriptors[1], WIDTH, rings[1], RING, SECTORS});
    for (size_t i = 0; i < COUNT; i++) {
        assert_int_equal(found[i].index, COUNT - 1 - i);
        assert_near(remainder(found[i].turn - 2 * M_PI * (double)i / SECTORS, 2 * M_PI), 0, 1e-3);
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
        matches.at[i] =
            (tp_match){p, T ? tp_add(tp_pose_move(T, p), noise) : somewhere(random), .distance = 0};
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

TEST(matches_vote_only_for_poses_of_their_own_heading)
{
    tp_arena arena = {0};
    tp_random random = tp_random_seeded(2);
    const tp_pose truths[] = {tp_pose_from_euler(0, 0, 1, (tp_vec3d){3, 4, 0}),
                              tp_pose_from_euler(0, 0, -2, (tp_vec3d){-5, 1, 0})};
    const tp_matches matches = planted(&arena, &random, truths, 25);
    for (size_t i = 0; i < matches.count; i++) { /* those of the first pose say otherwise */
        const double turn = i % 50 == 1 ? -2 + tp_random_uniform(&random, -0.2, 0.2)
                                        : tp_random_uniform(&random, 2, 6);
        matches.at[i] = tp_match_of(matches.at[i].source, matches.at[i].target, 0, (float)turn);
    }
    tp_hypotheses found;
    assert_ok(tp_compatible_poses(&found, &arena, matches, 0.5f, &ctx), &ctx);
    assert_true(found.count >= 1);
    assert_same_pose(found.at[0].T_target_source, truths[1], 0.1, 0.3);
    assert_int_equal(tp_count_inliers(&truths[0], matches, 0.5f), 0);
    tp_arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(matches_are_the_nearest_descriptors),
        cmocka_unit_test(rings_choose_among_like_descriptors_and_give_the_turn),
        cmocka_unit_test(matches_vote_only_for_poses_of_their_own_heading),
        cmocka_unit_test(both_solvers_find_a_pose_and_its_runner_up_among_wrong_matches),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
