#include "registration/methods/patch/places.h"
#include "tests/support/scenes.h"

static tp_context ctx;

enum { SCANS = 4, SCENES = 5 };

/* Table 5 of Zang et al. (2021). */
static const tp_similarity TABLE_5[SCANS][SCENES] = {
    {{0.45, 16.2}, {0.60, 10.6}, {0.60, 10.1}, {0.51, 18.6}, {0.56, 11.3}},
    {{0.62, 10.5}, {0.63, 8.8}, {0.73, 7.5}, {0.63, 11.6}, {0.63, 8.5}},
    {{0.69, 7.2}, {0.72, 6.7}, {0.77, 5.9}, {0.83, 5.5}, {0.82, 5.3}},
    {{0.63, 8.9}, {0.68, 7.7}, {0.69, 7.6}, {0.64, 8.9}, {0.79, 6.1}}};

static void check_table_5(double most_gamma_m, const size_t expected[SCANS])
{
    tp_pairing pairings[SCANS * SCENES];
    for (size_t i = 0; i < TP_COUNT(pairings); i++)
        pairings[i] = (tp_pairing){i / SCENES, i % SCENES, TABLE_5[i / SCENES][i % SCENES]};
    size_t scenes[SCANS];
    tp_decide_scenes(scenes, SCANS, pairings, TP_COUNT(pairings),
                     (tp_similarity){0.6, most_gamma_m});
    assert_memory_equal(scenes, expected, sizeof scenes);
}

TEST(the_papers_table_gives_the_papers_scenes)
{
    check_table_5(11, (size_t[]){1, 2, 3, 4});
    check_table_5(10, (size_t[]){TP_NO_SCENE, 2, 3, 4});
}

TEST(a_scene_goes_to_the_clearer_lead_not_to_the_higher_similarity)
{
    const tp_pairing pairings[] = {
        {0, 7, {0.9, 1}}, {0, 8, {0.88, 1}}, {1, 7, {0.8, 1}}, {1, 8, {0.6, 1}}};
    size_t scenes[2];
    tp_decide_scenes(scenes, 2, pairings, TP_COUNT(pairings), (tp_similarity){0.5, 10});
    assert_int_equal(scenes[0], 8);
    assert_int_equal(scenes[1], 7);
}

static tp_vec3 anywhere(tp_random *random, double within_m)
{
    const double x = tp_random_uniform(random, -within_m, within_m);
    return (tp_vec3){(float)x, (float)tp_random_uniform(random, -within_m, within_m), 0};
}

/* The half that a scanner in the south would see. */
static void add_pole(tp_points *points, tp_vec3 foot, float radius_m)
{
    for (int ring = 0; ring < 60; ring++)
        for (int step = 0; step <= 8; step++) {
            const float angle = (float)(-M_PI * step / 8);
            points->at[points->count++] =
                tp_add(foot, (tp_vec3){radius_m * cosf(angle), radius_m * sinf(angle),
                                       0.07f * (float)ring});
        }
}

/* A rectangle from `corner`, with a point every tenth of a metre. */
static void add_sheet(tp_points *points, tp_vec3 corner, tp_vec3 along, tp_vec3 across)
{
    const int columns = (int)(10 * tp_length(along)), rows = (int)(10 * tp_length(across));
    for (int i = 0; i < columns; i++)
        for (int k = 0; k < rows; k++)
            points->at[points->count++] =
                tp_add(corner, tp_add(tp_scale(along, (float)i / (float)columns),
                                      tp_scale(across, (float)k / (float)rows)));
}

TEST(free_poles_are_cylinders_and_a_drainpipe_is_not)
{
    tp_arena arena = {0};
    tp_points points = {TP_NEW(&arena, tp_vec3, 80000), 0}, thinned;
    const tp_vec3 feet[] = {{3, 2, 0}, {9, 4, 0}, {14, 3, 0}};
    for (size_t i = 0; i < TP_COUNT(feet); i++)
        add_pole(&points, feet[i], 0.1f + 0.1f * (float)i);
    add_pole(&points, (tp_vec3){6, 9.7f, 0}, 0.08f);
    add_sheet(&points, (tp_vec3){1, 10, 0}, (tp_vec3){16, 0, 0}, (tp_vec3){0, 0, 5});
    add_sheet(&points, (tp_vec3){1, 7, 0}, (tp_vec3){4, 0, 0}, (tp_vec3){0, 0, 1}); /* a hedge */
    add_sheet(&points, (tp_vec3){0, 0, 0}, (tp_vec3){18, 0, 0}, (tp_vec3){0, 10, 0});
    tp_surface surface;
    tp_landmarks found;
    assert_ok(tp_thin(&thinned, &arena, points, 0.3f, &ctx), &ctx);
    assert_ok(tp_surface_build(&surface, &arena, thinned, &ctx), &ctx);
    assert_ok(tp_find_landmarks(&found, &arena, points, &surface, 0.3f, &ctx), &ctx);

    assert_int_equal(found.cylinders.count, TP_COUNT(feet));
    const tp_pose identity = tp_pose_identity();
    const tp_points truth = {(tp_vec3 *)feet, TP_COUNT(feet)};
    assert_true(tp_measure_similarity(truth, found.cylinders, &identity, 1).gamma_m < 0.08);
    assert_in_range(found.wall_count, 14, 17);
    for (size_t i = 0; i < found.wall_count; i++) {
        assert_near(found.walls[i].y, 10, 0.05);
        assert_near(sinf(found.walls[i].direction), 0, 0.01);
    }
    tp_arena_free(&arena);
}

TEST(similarity_is_the_share_with_correspondences_and_the_mean_distance_in_plan)
{
    tp_vec3 scan[] = {{0, 0, 0}, {10, 0, 0}, {20, 0, 0}, {30, 0, 0}};
    tp_vec3 map[] = {{100, 0.5f, 7}, {110, 0, 0}, {123, 4, 0}};
    const tp_pose T = tp_pose_translation((tp_vec3d){100, 0, 0});
    tp_similarity found = tp_measure_similarity((tp_points){scan, 4}, (tp_points){map, 3}, &T, 1);
    assert_near(found.rho, 0.5, 1e-9);
    assert_near(found.gamma_m, (0.5 + 0 + 5 + sqrt(65)) / 4, 1e-5);
}

TEST(cylinders_are_found_at_any_heading_and_only_where_allowed)
{
    enum { IN_MAP = 400, NEW_TREES = 5 };
    tp_random random = tp_random_seeded(1);
    tp_vec3 in_map[IN_MAP], in_scan[IN_MAP + NEW_TREES];
    for (size_t i = 0; i < IN_MAP; i++)
        in_map[i] = anywhere(&random, 130);
    const tp_landmarks map = {.cylinders = {in_map, IN_MAP}};
    for (int round = 0; round < 3; round++) {
        const tp_vec3 station = tp_add(anywhere(&random, 90), (tp_vec3){0, 0, 12});
        const tp_pose truth = tp_pose_from_euler(0, 0, 0.3 + 2.1 * round, tp_widen(station)),
                      back = tp_pose_inverse(truth);
        tp_landmarks scan = {.cylinders = {in_scan, 0}};
        for (size_t i = 0; i < IN_MAP; i++)
            if (tp_plan_distance(in_map[i], station) < 35 && i % 4)
                in_scan[scan.cylinders.count++] =
                    tp_add(tp_pose_move(&back, in_map[i]), anywhere(&random, 0.15));
        const double shared = (double)scan.cylinders.count;
        for (size_t i = 0; i < NEW_TREES; i++)
            in_scan[scan.cylinders.count++] = anywhere(&random, 25);

        tp_places places;
        tp_prior prior = {.allowed = {station, round ? INFINITY : 5}};
        assert_ok(tp_recognise_places(&places, &scan, &map, prior, TP_SIMILARITY_LIMIT, &ctx),
                  &ctx);
        assert_true(places.count > 0);
        assert_same_pose(places.at[0].T_map_scan, truth, 0.15, 0.4);
        assert_near(places.at[0].similarity.rho, shared / (shared + NEW_TREES), 0.06);

        prior.allowed = (tp_disc){tp_add(station, (tp_vec3){30, 0, 0}), 20};
        assert_ok(tp_recognise_places(&places, &scan, &map, prior, TP_SIMILARITY_LIMIT, &ctx),
                  &ctx);
        for (size_t i = 0; i < places.count; i++)
            assert_true(tp_plan_distance(tp_narrow(places.at[i].T_map_scan.t), station) > 5);
    }
}

enum { VOTES = 3000, CLUSTER = 9 };

static void cast(tp_pose_accumulator *accumulator, const void *voters, size_t heading)
{
    const tp_vec3 *votes = voters;
    for (size_t i = 0; heading == 0 && i < VOTES; i++)
        tp_vote(accumulator, (tp_vec3){0, 0, 0}, votes[i], 1);
}

/* The accumulator keeps its counts in blocks, so clusters are put on and beside their borders. */
TEST(votes_within_half_a_window_count_together_wherever_they_fall)
{
    tp_random random = tp_random_seeded(2);
    tp_vec3 votes[VOTES];
    for (int step = -3; step <= 3; step++) {
        const tp_vec3 middle = {16 + 0.5f * (float)step, -32 + 0.25f * (float)step, 0};
        for (size_t i = 0; i < VOTES; i++)
            votes[i] = i % (VOTES / CLUSTER + 1) ? anywhere(&random, 1e5)
                                                 : tp_add(middle, anywhere(&random, 0.49));
        const tp_hough_search search = {{.allowed.radius_m = INFINITY}, 4, 2, cast, votes};
        tp_voted_poses found;
        assert_ok(tp_find_hough_peaks(&found, &search, &ctx), &ctx);
        assert_int_equal(found.count, TP_MOST_VOTED);
        assert_near(found.at[0].votes, CLUSTER, 0);
        assert_near(found.at[1].votes, 1, 0);
        assert_same_pose(found.at[0].T_map_scan, tp_pose_translation(tp_widen(middle)), 1, 1e-6);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_papers_table_gives_the_papers_scenes),
        cmocka_unit_test(a_scene_goes_to_the_clearer_lead_not_to_the_higher_similarity),
        cmocka_unit_test(free_poles_are_cylinders_and_a_drainpipe_is_not),
        cmocka_unit_test(
            similarity_is_the_share_with_correspondences_and_the_mean_distance_in_plan),
        cmocka_unit_test(cylinders_are_found_at_any_heading_and_only_where_allowed),
        cmocka_unit_test(votes_within_half_a_window_count_together_wherever_they_fall),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
