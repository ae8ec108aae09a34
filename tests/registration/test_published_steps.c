/* Steps of the semantic, viewpoint, patch and GACM papers, against examples worked by hand. */
#include "registration/methods/patch/cylinders.h"
#include "registration/methods/patch/published.h"
#include "registration/methods/semantic/published.h"
#include "registration/methods/viewpoint/frame.h"
#include "registration/methods/viewpoint/phases.h"
#include "registration/pipeline/consensus.h"
#include "tests/support/scenes.h"

static tp_context ctx;
static tp_arena arena;

static tp_published_scan poles_at(const tp_vec3 *feet, size_t count)
{
    tp_published_scan scan = {.features = {TP_NEW_ZEROED(&arena, tp_feature_line, count), count}};
    require(scan.features.at, "out of memory");
    for (size_t i = 0; i < count; i++)
        scan.features.at[i].foot.at = feet[i];
    assert_ok(tp_published_hash(&scan, &arena, &ctx), &ctx);
    return scan;
}

static size_t count_pairs(const tp_published_scan *source, const tp_published_scan *target,
                          float lead)
{
    tp_triangle_pairs pairs;
    assert_ok(tp_published_match(&pairs, &arena, source, target, lead, &ctx), &ctx);
    return pairs.count;
}

/* Upright, with sides of 4.5, 6 and 7.5 m: its perimeter is 18 m and its area 13.5 m². */
TEST(a_triangle_is_measured_in_space_and_hashed_by_equation_4)
{
    const tp_published_scan scan = poles_at((tp_vec3[]){{0, 0, 0}, {6, 0, 0}, {0, 0, 4.5f}}, 3);
    assert_int_equal(scan.count, 1);
    assert_near(scan.triangles->sides_m[2], 7.5, 1e-6);
    assert_true(scan.triangles->bin == ((uint64_t)9 << 32 | 7));
    assert_int_equal(poles_at((tp_vec3[]){{0, 0, 0}, {6, 0, 0}, {0, 6, 0}}, 3).count, 0);
}

/* The target has the triangle twice, with a leg 0.1 and 0.2 m longer. With the hypotenuse, the
 * differences of equation 5 are 0.1605 and 0.3217 m, a ratio of 2.004. */
TEST(equation_6_wants_a_lead_and_constraint_3_equal_kinds)
{
    tp_published_scan source = poles_at((tp_vec3[]){{0, 0, 0}, {6, 0, 0}, {0, 4.5f, 0}}, 3);
    const tp_published_scan target = poles_at(
        (tp_vec3[]){{0, 0, 0}, {6, 0, 0}, {0, 4.6f, 0}, {500, 0, 0}, {506, 0, 0}, {500, 4.7f, 0}},
        6);
    assert_int_equal(count_pairs(&source, &target, 1.99f), 1);
    assert_int_equal(count_pairs(&source, &target, 2.02f), 0);
    source.features.at[1].foot.kind = TP_MARK_WALL_END;
    assert_int_equal(count_pairs(&source, &target, 1.1f), 0);
}

/* Three pairs whose centroids keep their distances within 0.3 m, and one that is 0.31 m off. One
 * vertex of the three is 0.2 m too high, which a sum of distances ignores and one of squares does
 * not. */
TEST(equation_7_groups_and_equation_8_sums_distances)
{
    tp_vec3 feet[2][12];
    tp_triangle_pair pairs[4];
    for (uint8_t i = 0; i < 12; i++) {
        const uint8_t triangle = i / 3;
        feet[0][i] =
            (tp_vec3){10.0f * (float)triangle + (i % 3 == 1 ? 6.0f : 0), i % 3 == 2 ? 4 : 0, 0};
        feet[1][i] = tp_add(feet[0][i], (tp_vec3){triangle == 3 ? 1.31f : 1, 2, i == 4 ? 0.2f : 0});
        pairs[triangle].source[i % 3] = pairs[triangle].target[i % 3] = i;
        for (size_t side = 0; side < 2; side++)
            pairs[triangle].centroids[side] = feet[side][i];
        pairs[triangle].turn = (tp_vec3){1, 0, 0};
    }
    tp_published_answer answer;
    assert_ok(tp_published_fit(&answer, poles_at(feet[0], 12).features,
                               poles_at(feet[1], 12).features, (tp_triangle_pairs){pairs, 4}, 0.3f,
                               &ctx),
              &ctx);
    assert_int_equal(answer.triangles, 3);
    assert_same_pose(answer.T_target_source, tp_pose_translation((tp_vec3d){1, 2, 0}), 0.001, 0.01);
}

TEST(a_shifted_image_correlates_to_one_at_its_shift)
{
    enum { ROWS = 6, COLUMNS = 12, SHIFT = 5 };
    float images[2][ROWS * COLUMNS];
    kiss_fft_cpx spectra[2][ROWS * (COLUMNS / 2 + 1)];
    tp_random random = tp_random_seeded(1);
    for (size_t i = 0; i < TP_COUNT(images[0]); i++)
        images[1][i - i % COLUMNS + (i + SHIFT) % COLUMNS] =
            3 * (images[0][i] = (float)tp_random_uniform(&random, 1, 50));
    tp_fourier fourier;
    assert_ok(tp_fourier_open(&fourier, &arena, ROWS, COLUMNS, &ctx), &ctx);
    for (size_t k = 0; k < 2; k++)
        tp_spectrum_of(spectra[k], &fourier, images[k]);
    const tp_peak peak = tp_correlate_spectra(&fourier, spectra[0], spectra[1], SIZE_MAX);
    assert_int_equal(peak.columns, SHIFT);
    assert_near(peak.height, 1, 1e-5);
}

/* Ground that rises 0.2 m in a metre has the normal (-0.2, 0, 1) / 1.0198. */
TEST(a_viewpoint_stands_along_the_normal_unless_it_is_on_a_roof)
{
    tp_vec3 at[121];
    for (int i = 0; i < 121; i++) {
        const int column = i % 11 - 5, row = i / 11 - 5;
        at[i] = (tp_vec3){(float)column, (float)row, 0.2f * (float)column};
    }
    tp_kdtree tree;
    tp_viewpoint v;
    assert_ok(tp_kdtree_build(&tree, &arena, at, 121, &ctx), &ctx);
    assert_true(tp_stand_as_published(&v, (tp_points){at, 121}, &tree, (tp_vec3){0, 0, 0}));
    assert_near(v.eye.x, -0.3922, 1e-3);
    assert_near(v.eye.z, 1.9612, 1e-3);
    assert_false(tp_stand_as_published(&v, (tp_points){at, 121}, &tree, (tp_vec3){0, 0, 4.2f}));
}

/* The pole stands on the border of two cells, so only step 3 makes it whole. */
TEST(a_pole_across_two_cells_is_one_cylinder_and_a_board_is_none)
{
    enum { EACH = 4000 };
    static tp_vec3 at[2 * EACH];
    tp_random random = tp_random_seeded(3);
    for (size_t i = 0; i < EACH; i++) {
        const float angle = (float)tp_random_uniform(&random, 0, 2 * M_PI),
                    z = (float)tp_random_uniform(&random, 0, 3);
        at[i] = (tp_vec3){5 + 0.3f * cosf(angle), 2 + 0.3f * sinf(angle), z};
        at[EACH + i] = (tp_vec3){12 + angle / 8, 2, z};
    }
    tp_points found;
    assert_ok(tp_find_published_cylinders(&found, &arena, (tp_points){at, TP_COUNT(at)},
                                          (tp_facades){0}, &ctx),
              &ctx);
    assert_int_equal(found.count, 1);
    assert_near(tp_plan_distance(found.at[0], (tp_vec3){5, 2, 0}), 0, 0.02);
}

TEST(the_published_drift_finds_a_small_turn_and_no_half_turn)
{
    tp_vec3 scene[40], scan[40];
    tp_random random = tp_random_seeded(4);
    for (size_t i = 0; i < 40; i++)
        scene[i] = tp_flat(tp_narrow(test_random_point(&random, 60)));
    for (size_t half = 0; half < 2; half++) {
        const tp_pose T = tp_pose_from_euler(0, 0, half ? M_PI : 0.2, (tp_vec3d){30, -8, 0}),
                      back = tp_pose_inverse(T);
        for (size_t i = 0; i < 40; i++)
            scan[i] = tp_pose_move(&back, scene[i]);
        tp_found_place place;
        assert_ok(
            tp_drift_as_published(&place, (tp_points){scan, 40}, (tp_points){scene, 40}, 10, &ctx),
            &ctx);
        assert_true(half ? place.similarity.gamma_m > 3 : place.similarity.gamma_m < 0.01);
    }
}

/* Cells on one grid can show only the part of a shift that moves their centres. */
TEST(the_papers_network_keeps_two_stations_together)
{
    test_pair pair = test_simulate_pair(TP_TERRESTRIAL, TP_SCENE_CITY, 5, 150000);
    const tp_cloud *source = &pair.clouds[0], *target = &pair.clouds[1];
    const tp_pose to_target = tp_pose_to_local(pair.T_target_source, target, source);
    for (size_t i = 0; i < source->count; i++)
        source->points[i] = tp_pose_move(&to_target, source->points[i]);
    tp_model model;
    tp_pose T;
    size_t batches;
    assert_ok(tp_model_load(&model, NULL, "patch-paper", &ctx), &ctx);
    assert_int_equal(model.net.landmarks, 0);
    assert_ok(tp_refine_as_published(&T, &batches, &model,
                                     (tp_points){source->points, source->count},
                                     (tp_points){target->points, target->count}, 0, &ctx),
              &ctx);
    assert_true(batches >= 3);
    assert_same_pose(T, tp_pose_identity(), 1, 2);
    tp_model_free(&model);
    test_pair_free(&pair);
}

/* Four inliers, two of them 0.1 m too high and two too low: their one fit is the true shift. */
TEST(plain_ransac_fits_the_inliers_of_its_best_sample)
{
    tp_match all[] = {{{0, 0, 0}, .target = {1, 0, 0.1f}},  {{9, 0, 0}, .target = {10, 0, -0.1f}},
                      {{9, 9, 0}, .target = {10, 9, 0.1f}}, {{0, 9, 0}, .target = {1, 9, -0.1f}},
                      {{4, 4, 0}, .target = {40, 3, 2}},    {{2, 7, 1}, .target = {-9, 30, 0}}};
    const tp_hypothesis found =
        tp_plain_ransac((tp_matches){all, 6}, 0.5f, 200, tp_random_seeded(0));
    assert_int_equal(found.inliers, 4);
    assert_same_pose(found.T_target_source, tp_pose_translation((tp_vec3d){1, 0, 0}), 1e-5, 1e-4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_triangle_is_measured_in_space_and_hashed_by_equation_4),
        cmocka_unit_test(equation_6_wants_a_lead_and_constraint_3_equal_kinds),
        cmocka_unit_test(equation_7_groups_and_equation_8_sums_distances),
        cmocka_unit_test(a_shifted_image_correlates_to_one_at_its_shift),
        cmocka_unit_test(a_viewpoint_stands_along_the_normal_unless_it_is_on_a_roof),
        cmocka_unit_test(a_pole_across_two_cells_is_one_cylinder_and_a_board_is_none),
        cmocka_unit_test(the_published_drift_finds_a_small_turn_and_no_half_turn),
        cmocka_unit_test(the_papers_network_keeps_two_stations_together),
        cmocka_unit_test(plain_ransac_fits_the_inliers_of_its_best_sample),
    };
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    tp_arena_free(&arena);
    return failed;
}
