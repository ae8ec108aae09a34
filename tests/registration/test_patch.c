/* Cells, the correspondence search, the global refinement, and the built-in model. */
#include "core/embedded.h"
#include "geometry/rigid_fit.h"
#include "registration/methods/patch/search.h"
#include "tests/support/scenes.h"
#include "train/descriptor/augment.h"

static tp_context ctx;
static const tp_cell_settings CELLS = {5, 3, 64, 40, 0.25, TP_CENTRE_CELL};
static const tp_drift_settings AS_PUBLISHED = {.rounds = 1, .fewest_pairs = 1};

static tp_cell_cloud random_cloud(tp_arena *arena)
{
    enum { COUNT = 3000 };
    static tp_vec3 points[COUNT];
    tp_random random = tp_random_seeded(1);
    for (size_t i = 0; i < COUNT; i++)
        points[i] = tp_random_offset(&random, 4);
    points[0] = (tp_vec3){3e7f, -3e7f, 0}; /* a stray */
    tp_cell_cloud cloud;
    assert_ok(tp_cell_cloud_build(&cloud, arena, (tp_points){points, COUNT}, &CELLS, &ctx), &ctx);
    return cloud;
}

static bool is_inside(tp_vec3 point, tp_patch_cell cell)
{
    tp_pose back = tp_pose_inverse(tp_pose_from_euler(0, 0, cell.yaw, tp_widen(cell.middle)));
    tp_vec3d p = tp_pose_apply(&back, tp_widen(point));
    return fabs(p.x) <= 2.5 && fabs(p.y) <= 2.5 && fabs(p.z) <= 1.5;
}

static size_t count_inside(tp_vec3d *sum, const tp_cell_cloud *cloud, tp_patch_cell cell)
{
    size_t count = 0;
    for (size_t i = 0; i < cloud->count; i++)
        if (is_inside(cloud->points[i].at, cell))
            count++, *sum = tp_addd(*sum, tp_widen(cloud->points[i].at));
    return count;
}

TEST(a_patch_holds_points_of_its_cell_about_their_mean)
{
    tp_arena arena = {0};
    tp_cell_cloud cloud = random_cloud(&arena);
    tp_random random = tp_random_seeded(2);
    size_t full = 0;
    for (size_t trial = 0; trial < 40; trial++) {
        tp_patch_cell cell = {tp_random_offset(&random, 4), (float)trial};
        tp_vec3d sum = {0, 0, 0};
        size_t count = count_inside(&sum, &cloud, cell), distinct = 0, told;
        assert_int_equal(tp_cell_count(&cloud, &CELLS, cell), count);
        assert_int_equal(tp_cell_is_full(&cloud, &CELLS, cell), count >= 40);
        tp_patch_point patch[64];
        tp_vec3 centre = tp_cell_cut(patch, &told, &cloud, &CELLS, cell, &random);
        assert_int_equal(told, count);
        tp_vec3d mean = count ? tp_scaled(sum, 1 / (double)count) : tp_widen(cell.middle);
        assert_near(tp_distance2d(tp_widen(centre), mean), 0, 1e-10);
        for (size_t i = 0; count && i < 64; i++) {
            assert_true(is_inside(tp_add(centre, patch[i].at), cell));
            distinct += i == 0 || tp_distance2(patch[i].at, patch[i - 1].at) > 0;
        }
        assert_int_equal(distinct, TP_MIN(count, 64));
        full += count > 64;
    }
    assert_in_range(full, 5, 35);
    tp_arena_free(&arena);
}

TEST(the_grid_has_every_full_cell_once)
{
    tp_arena arena = {0};
    tp_cell_cloud cloud = random_cloud(&arena);
    const tp_vec3 corner = {0.3f, -0.2f, 0.1f};
    tp_points middles;
    assert_ok(tp_cells_on_grid(&middles, &arena, &cloud, &CELLS, corner, 2, &ctx), &ctx);
    size_t full = 0;
    for (int i = 0; i < 11 * 11 * 15; i++) {
        const int x = i % 11 - 5, y = i / 11 % 11 - 5, z = i / 121 - 7;
        tp_patch_cell cell = {
            tp_add(corner, (tp_vec3){2.5f * (float)x, 2.5f * (float)y, 1.5f * (float)z}), 0};
        size_t listed = 0;
        for (size_t k = 0; k < middles.count; k++)
            listed += tp_distance2(middles.at[k], cell.middle) < 1e-6;
        assert_int_equal(listed, tp_cell_count(&cloud, &CELLS, cell) >= 40);
        full += listed;
    }
    assert_true(full > 50 && full == middles.count);
    tp_arena_free(&arena);
}

TEST(the_search_takes_the_nearest_candidate_by_equation_8)
{
    float chosen = 2;
    tp_model model = {.settings.match.probability = 0.7,
                      .net.threshold = &(tp_tensor){.data = &chosen}};
    const float distances[] = {3, 1, 2.5f, 4};
    tp_patch_match all = tp_patch_correspond(&model, 7, distances, NULL, 4);
    assert_true(all.source == 7 && all.target == 1 && all.distance == 1);
    assert_near(all.probability, exp(4 - 1) / (exp(4 - 3) + exp(4 - 1) + exp(4 - 2.5) + 1), 1e-6);
    assert_true(tp_patch_accepts(&model, all));
    assert_false(tp_patch_accepts(
        &model, tp_patch_correspond(&model, 7, distances, (uint32_t[]){0, 1, 2, 2}, 4)));
    tp_patch_match far = tp_patch_correspond(&model, 7, distances, (uint32_t[]){3, 2}, 2);
    assert_true(far.target == 2 && far.probability > 0.8 && !tp_patch_accepts(&model, far));
    model.settings.match.threshold = 2.5;
    assert_true(tp_patch_accepts(&model, far));
    assert_false(tp_patch_accepts(&model, tp_patch_correspond(&model, 7, distances, NULL, 0)));
}

TEST(the_refinement_is_the_svd_of_every_virtual_point)
{
    enum { PATCHES = 10, POINTS = 20 };
    tp_random random = tp_random_seeded(3);
    tp_pose T = test_random_pose(&random, true, 10), wanted;
    tp_centre_pair pairs[PATCHES];
    tp_rigid_fit fit = {0};
    for (tp_centre_pair *pair = pairs; pair < pairs + PATCHES; pair++) {
        *pair = (tp_centre_pair){.source = tp_random_offset(&random, 4), .weight = 1};
        pair->target = tp_add(pair->source, tp_random_offset(&random, 1));
        tp_vec3 drift = tp_sub(pair->target, tp_pose_move(&T, pair->source)), p = {0, 0, 0};
        for (size_t i = 0; i < POINTS; i++) { /* equation 16, on points whose mean is zero */
            p = i % 2 ? tp_scale(p, -1) : tp_random_offset(&random, 1.5);
            tp_covariance_add(&pair->scatter, tp_widen(p), 1.0 / POINTS);
            tp_vec3 at = tp_add(pair->source, p);
            tp_rigid_fit_add(&fit, at, tp_add(tp_pose_move(&T, at), drift));
        }
    }
    assert_true(tp_rigid_fit_solve(&wanted, &fit));
    assert_int_equal(tp_correct_drift(&T, pairs, PATCHES, &AS_PUBLISHED), PATCHES);
    assert_same_pose(T, wanted, 1e-4, 1e-3);
}

TEST(our_refinement_drops_wrong_pairs_and_gives_no_pose_without_enough_right_ones)
{
    const tp_drift_settings ours = {2, true, 2, 4, 4};
    tp_random random = tp_random_seeded(4);
    const tp_pose truth = test_random_pose(&random, true, 30);
    tp_centre_pair pairs[60];
    for (size_t i = 0; i < TP_COUNT(pairs); i++) {
        pairs[i] = (tp_centre_pair){tp_random_offset(&random, 15), .scatter = {2, 0, 0, 2, 0, 1},
                                    .weight = 1};
        pairs[i].target =
            tp_pose_move(&truth, i % 2 ? tp_random_offset(&random, 15) : pairs[i].source);
    }
    for (size_t count = 10; count <= 60; count += 50) { /* tried whole, and sampled */
        tp_pose T = tp_pose_identity();
        assert_int_equal(tp_correct_drift(&T, pairs, count, &ours), count / 2);
        assert_same_pose(T, truth, 1e-3, 1e-3);
        assert_true(pairs[count - 2].agrees && !pairs[count - 1].agrees);
    }
    tp_pose T = tp_pose_identity();
    assert_int_equal(tp_correct_drift(&T, pairs, 6, &ours), 0);
    assert_int_equal(tp_correct_drift(&T, pairs, 0, &ours), 0);
    assert_same_pose(T, tp_pose_identity(), 0, 0);
}

/* Each centre has slid by up to a metre along its own plane, and says so by its scatter alone. */
TEST(directional_rounds_see_through_drift_along_surfaces)
{
    tp_random random = tp_random_seeded(6);
    const tp_pose truth = test_random_pose(&random, true, 30);
    tp_centre_pair pairs[12];
    for (size_t i = 0; i < TP_COUNT(pairs); i++) {
        const tp_pose plane = test_random_pose(&random, true, 0);
        pairs[i] = (tp_centre_pair){tp_random_offset(&random, 10), .weight = 1};
        tp_covariance_add(&pairs[i].scatter, tp_pose_rotate(&plane, (tp_vec3d){1, 0, 0}), 2);
        tp_covariance_add(&pairs[i].scatter, tp_pose_rotate(&plane, (tp_vec3d){0, 1, 0}), 3);
        tp_vec3 slide = tp_random_offset(&random, 0.4);
        slide.z = 0;
        pairs[i].target =
            tp_pose_move(&truth, tp_add(pairs[i].source, tp_pose_turn(&plane, slide)));
    }
    double errors[3];
    for (size_t way = 0; way < 3; way++) { /* without them; by the scatter; told outright */
        for (size_t i = 0; way == 2 && i < TP_COUNT(pairs); i++)
            memcpy(pairs[i].sharpness, (float[]){100, 1, 1}, sizeof pairs[i].sharpness);
        tp_pose T = tp_pose_identity();
        assert_int_equal(
            tp_correct_drift(&T, pairs, 12, &(tp_drift_settings){2, true, 2, 4, way ? 4 : 0}), 12);
        errors[way] = TP_DEGREES * tp_pose_angle(tp_pose_compose(tp_pose_inverse(T), truth));
    }
    require(errors[0] > 0.3 && errors[1] < errors[0] / 2 && errors[2] < 0.01,
            "errors of %g, %g and %g degrees", errors[0], errors[1], errors[2]);
}

static tp_patch_features describe(tp_arena *arena, const tp_model *model, const tp_cloud *scan,
                                  size_t overlap)
{
    const tp_cell_settings *s = &model->settings.cells;
    tp_cell_cloud cloud;
    tp_points middles;
    tp_patch_features features;
    assert_ok(tp_cell_cloud_build(&cloud, arena, (tp_points){scan->points, scan->count}, s, &ctx),
              &ctx);
    assert_ok(tp_cells_on_grid(&middles, arena, &cloud, s, (tp_vec3){0, 0, 0}, overlap, &ctx),
              &ctx);
    assert_ok(tp_patch_describe_cells(&features, arena, model, &cloud, middles, tp_random_seeded(0),
                                      &ctx),
              &ctx);
    return features;
}

TEST(the_built_in_model_registers_two_simulated_scans_on_grids_of_their_own)
{
    assert_true(tp_embedded_find("models/patch.safetensors")->size < 500000);
    tp_model model;
    assert_ok(tp_model_load(&model, "builtin", "patch", &ctx), &ctx);
    const tp_patchnet_settings *network = &model.settings.patchnet; /* heading cannot matter */
    assert_true(network->inputs == TP_INPUTS_INVARIANT && network->pose == TP_POSE_LANDMARKS);
    assert_true(isfinite(tp_patch_threshold(&model)));
    /* One station, scanned with other rays. */
    test_pair sparse = test_simulate_pair(TP_TERRESTRIAL, TP_SCENE_CITY, 1, 40000),
              dense = test_simulate_pair(TP_TERRESTRIAL, TP_SCENE_CITY, 1, 60000);
    const tp_pose truth = tp_pose_from_euler(0.05, -0.05, 2.2, (tp_vec3d){85000, 4685000, 20});
    tp_cloud_move(&dense.clouds[0], &truth);
    tp_arena arena = {0};
    tp_patch_features source = describe(&arena, &model, &sparse.clouds[0], 1),
                      target = describe(&arena, &model, &dense.clouds[0], 2);
    float *distances = TP_NEW(&arena, float, source.count *target.count);
    tp_patch_match *matches = TP_NEW(&arena, tp_patch_match, source.count);
    tp_centre_pair *pairs = TP_NEW(&arena, tp_centre_pair, source.count);
    require(distances && matches && pairs, "out of memory");
    tp_patch_distances(distances, &model, &source, &target);
    for (size_t i = 0; i < source.count; i++)
        matches[i] =
            tp_patch_correspond(&model, i, distances + i * target.count, NULL, target.count);
    tp_tape tape;
    tp_tape_init(&tape, false);
    tp_pose T;
    assert_ok(
        tp_patch_predict(&T, pairs, &tape, &model, &source, &target, matches, source.count, &ctx),
        &ctx);
    assert_true(tp_correct_drift(&T, pairs, source.count, &model.settings.refine) >= 10);
    assert_same_pose(tp_pose_from_local(T, &dense.clouds[0], &sparse.clouds[0]), truth, 0.6, 2);
    tp_tape_free(&tape);
    tp_arena_free(&arena);
    test_pair_free(&sparse);
    test_pair_free(&dense);
    tp_model_free(&model);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_patch_holds_points_of_its_cell_about_their_mean),
        cmocka_unit_test(the_grid_has_every_full_cell_once),
        cmocka_unit_test(the_search_takes_the_nearest_candidate_by_equation_8),
        cmocka_unit_test(the_refinement_is_the_svd_of_every_virtual_point),
        cmocka_unit_test(
            our_refinement_drops_wrong_pairs_and_gives_no_pose_without_enough_right_ones),
        cmocka_unit_test(directional_rounds_see_through_drift_along_surfaces),
        cmocka_unit_test(the_built_in_model_registers_two_simulated_scans_on_grids_of_their_own),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
