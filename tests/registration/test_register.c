#include "eval/perturbations.h"
#include "registration/pipeline/verdict/rivals.h"
#include "registration/tasks/pair/register.h"
#include "tests/support/scenes.h"

static tp_context ctx;

/* The full search is too slow under the sanitizers to run for every rejection. */
static tp_registration run(const tp_cloud *source, const tp_cloud *target,
                           tp_register_options options, bool full_search)
{
    tp_model model;
    assert_ok(tp_method_load_model(
                  &model, options.method ? options.method : tp_method_named("auto"), NULL, &ctx),
              &ctx);
    if (!full_search) {
        model.settings.registration.adaptive = model.settings.registration.any_rotation = false;
        model.settings.patches.keypoint_count = 500;
    }
    options.model = &model;
    tp_registration result;
    assert_ok(tp_register(&result, source, target, &options, &ctx), &ctx);
    tp_model_free(&model);
    return result;
}

/* Moves both clouds at random, registers them, and checks the result at the source's scanner. */
static void check_pair(test_pair pair, const tp_method *method, bool tilt, double shift_m,
                       double within_m)
{
    tp_random random = tp_random_seeded(9);
    tp_pose moves[2];
    for (size_t i = 0; i < 2; i++) {
        moves[i] = test_random_pose(&random, tilt, shift_m);
        tp_cloud_move(&pair.clouds[i], &moves[i]);
    }
    tp_registration r =
        run(&pair.clouds[0], &pair.clouds[1], (tp_register_options){.method = method}, true);
    require(r.ok, "rejected: %s", r.verdict.reason);
    tp_pose found =
        tp_pose_compose(tp_pose_inverse(moves[1]), tp_pose_compose(r.T_target_source, moves[0]));
    assert_same_pose(found, pair.T_target_source, within_m, 0.2);
    assert_string_equal(r.method, method == tp_method_named("auto") ? "ring" : method->name);
    test_pair_free(&pair);
}

TEST(a_street_in_a_national_grid)
{
    check_pair(test_simulate_pair(TP_MOBILE, TP_SCENE_CITY, 1, 20000), tp_method_named("auto"),
               false, 5e6, 0.05);
}

TEST(a_room_with_the_same_settings)
{
    check_pair(test_simulate_pair(TP_TERRESTRIAL, TP_SCENE_ROOMS, 2, 20000),
               tp_method_named("auto"), false, 100, 0.01);
}

TEST(scans_that_lie_any_way)
{
    check_pair(test_simulate_pair(TP_TERRESTRIAL, TP_SCENE_CITY, 3, 20000), tp_method_named("gacm"),
               true, 100, 0.05);
    check_pair(test_simulate_pair(TP_TERRESTRIAL, TP_SCENE_CITY, 3, 20000), tp_method_named("ring"),
               true, 100, 0.05);
}

TEST(fpfh_needs_no_training)
{
    check_pair(test_simulate_pair(TP_MOBILE, TP_SCENE_CITY, 4, 20000), tp_method_named("fpfh"),
               false, 100, 0.05);
}

TEST(a_sparse_scan_against_a_dense_one)
{
    test_pair pair = test_simulate_pair(TP_TERRESTRIAL, TP_SCENE_CITY, 5, 100000);
    tp_random random = tp_random_seeded(0);
    for (size_t i = 0; i < 5000; i++)
        pair.clouds[0].points[i] =
            pair.clouds[0].points[i + tp_random_below(&random, pair.clouds[0].count - i)];
    pair.clouds[0].count = 5000;
    check_pair(pair, tp_method_named("auto"), false, 100, 0.05);
}

TEST(a_cloud_against_itself_is_the_identity_at_any_thread_count)
{
    test_pair pair = test_simulate_pair(TP_TERRESTRIAL, TP_SCENE_CITY, 6, 10000);
    tp_registration results[2];
    for (int i = 0; i < 2; i++) {
        tp_set_threads((unsigned)(1 + i));
        results[i] = run(&pair.clouds[0], &pair.clouds[0], (tp_register_options){0}, true);
    }
    assert_true(results[0].ok);
    assert_same_pose(results[0].T_target_source, tp_pose_identity(), 1e-5, 1e-5);
    assert_memory_equal(&results[0].T_target_source, &results[1].T_target_source, sizeof(tp_pose));
    assert_near(results[0].features.overlap, 1, 1e-6);
    test_pair_free(&pair);
}

TEST(a_given_pose_is_refined_or_rejected)
{
    test_pair pair = test_simulate_pair(TP_TERRESTRIAL, TP_SCENE_CITY, 7, 15000);
    tp_pose near = tp_pose_compose(pair.T_target_source,
                                   tp_pose_from_euler(0.01, 0, 0.04, (tp_vec3d){0.6, -0.5, 0.1}));
    tp_pose far =
        tp_pose_compose(pair.T_target_source, tp_pose_from_euler(0, 0, 1.2, (tp_vec3d){9, 4, 0}));
    tp_registration r =
        run(&pair.clouds[0], &pair.clouds[1], (tp_register_options){.initial = &near}, false);
    require(r.ok, "rejected: %s", r.verdict.reason);
    assert_same_pose(r.T_target_source, pair.T_target_source, 0.05, 0.1);
    assert_false(
        run(&pair.clouds[0], &pair.clouds[1], (tp_register_options){.initial = &far}, false).ok);
    test_pair_free(&pair);
}

TEST(less_overlap_is_less_certain_and_a_tolerance_rejects_it)
{
    test_pair pair = test_simulate_pair(TP_TERRESTRIAL, TP_SCENE_CITY, 7, 15000);
    const tp_register_options options = {.initial = &pair.T_target_source};
    const tp_registration whole = run(&pair.clouds[0], &pair.clouds[1], options, false);
    require(whole.ok, "rejected: %s", whole.verdict.reason);
    assert_same_pose(whole.T_target_source, pair.T_target_source, whole.uncertainty_m, 0.1);
    assert_ok(tp_cut_to_overlap(pair.clouds, &pair.T_target_source, 0.15, whole.voxel_m, &ctx),
              &ctx);
    const tp_registration cut = run(&pair.clouds[0], &pair.clouds[1], options, false);
    assert_true(cut.uncertainty_m > 1.3 * whole.uncertainty_m);

    tp_verdict verdicts[2] = {whole.verdict, whole.verdict};
    const double tolerance_m = 1.1 * whole.uncertainty_m;
    tp_judge_precision(&verdicts[0], whole.uncertainty_m, tolerance_m);
    tp_judge_precision(&verdicts[1], cut.uncertainty_m, tolerance_m);
    assert_true(verdicts[0].confidence > 0.8 && verdicts[1].confidence == 0);
    assert_contains(verdicts[1].reason, "fixes the pose only to about");
    test_pair_free(&pair);
}

TEST(a_second_opinion_stands_only_for_the_same_likely_pose)
{
    test_pair pair = test_simulate_pair(TP_TERRESTRIAL, TP_SCENE_CITY, 7, 15000);
    const tp_pose elsewhere = tp_pose_translation((tp_vec3d){6, 0, 0});
    tp_model model;
    assert_ok(tp_model_load(&model, NULL, "ring", &ctx), &ctx);
    for (int doubt = 0; doubt < 3; doubt++) {
        tp_registration r = {.verdict.confidence = doubt == 1 ? 0.01 : 0.5,
                             .has_pose = true,
                             .T_target_source = doubt == 2 ? elsewhere : pair.T_target_source,
                             .method = "ring"};
        assert_ok(tp_seek_second_opinion(&r, &pair.clouds[0], &pair.clouds[1],
                                         &(tp_register_options){.model = &model}, &ctx),
                  &ctx);
        assert_int_equal(r.ok, doubt == 0);
        assert_string_equal(r.method, doubt ? "ring" : "gacm");
    }
    tp_model_free(&model);
    test_pair_free(&pair);
}

TEST(a_scan_of_another_scale_is_rejected_with_its_factor)
{
    test_pair pair = test_simulate_pair(TP_TERRESTRIAL, TP_SCENE_CITY, 7, 15000);
    tp_match all[200];
    tp_random random = tp_random_seeded(0);
    for (int scaled = 0; scaled < 2; scaled++) {
        for (size_t i = 0; i < TP_COUNT(all); i++) {
            const tp_vec3 p = tp_narrow(test_random_point(&random, 15));
            const tp_vec3 moved =
                tp_pose_move(&pair.T_target_source, tp_scale(p, scaled ? 1.08f : 1));
            all[i] =
                (tp_match){p, .target = tp_add(moved, tp_narrow(test_random_point(&random, 0.2)))};
        }
        assert_near(tp_better_scale(&pair.T_target_source, (tp_matches){all, TP_COUNT(all)}, 0.3f),
                    scaled ? 1.08 : 0, 0.005);
    }
    for (size_t i = 0; i < pair.clouds[0].count; i++)
        pair.clouds[0].points[i] = tp_scale(pair.clouds[0].points[i], 0.94f);
    assert_false(run(&pair.clouds[0], &pair.clouds[1], (tp_register_options){0}, false).ok);
    test_pair_free(&pair);
}

TEST(a_mirrored_room_is_not_accepted_upside_down)
{
    test_pair pair = test_simulate_pair(TP_TERRESTRIAL, TP_SCENE_CAR_PARK, 303, 20000);
    for (size_t i = 0; i < pair.clouds[0].count; i++)
        pair.clouds[0].points[i].x = -pair.clouds[0].points[i].x;
    const tp_registration r = run(&pair.clouds[0], &pair.clouds[1], (tp_register_options){0}, true);
    assert_false(r.ok);
    assert_contains(r.verdict.reason, "mirror image");
    test_pair_free(&pair);
}

static void check_rejected(tp_cloud source, tp_cloud target, const char *reason)
{
    tp_registration r = run(&source, &target, (tp_register_options){0}, false);
    assert_false(r.ok);
    assert_contains(r.verdict.reason, reason);
    tp_cloud_free(&source);
    tp_cloud_free(&target);
}

TEST(shapes_that_fix_no_pose_are_rejected_each_with_its_reason)
{
    const tp_vec3d yard = {20, 20, 0}, corridor = {30, 2.5, 2.5}, room = {8, 6, 3},
                   point = {0, 0, 0};
    check_rejected(test_box(1, yard, 1), test_box(1, yard, 2), "plane");
    check_rejected(test_box(1, yard, 1), test_box(1, yard, 1), "plane");
    check_rejected(test_box(4, corridor, 1), test_box(4, corridor, 2), "corridor");
    check_rejected(test_box(4, corridor, 1), test_box(4, corridor, 1), "corridor");
    check_rejected(test_box(6, room, 1), test_box(6, room, 2), "another pose");
    tp_cloud ten = test_box(6, room, 1), repeated = test_box(6, room, 1);
    ten.count = 10;
    for (size_t i = 0; i < repeated.count; i++)
        repeated.points[i] = tp_narrow(point);
    check_rejected(ten, test_box(6, room, 2), "the source has only 10 points");
    check_rejected(test_box(6, room, 2), repeated, "repeated");
    check_rejected((tp_cloud){0}, (tp_cloud){0}, "only 0 points");
}

/* What a scanner sees from any place along an endless corridor. */
static tp_cloud scan_corridor(uint64_t seed)
{
    enum { ROWS = 100, COLUMNS = 200 };
    const double left_m = 1.1, right_m = 1.9, above_m = 1.4, below_m = 1.2, range_m = 12;
    tp_cloud cloud = {.points = tp_alloc(ROWS * COLUMNS, sizeof(tp_vec3))};
    require(cloud.points, "out of memory");
    tp_random random = tp_random_seeded(seed);
    for (size_t row = 0; row < ROWS; row++)
        for (size_t column = 0; column < COLUMNS; column++) {
            const double up = M_PI * (((double)row + 0.5) / ROWS - 0.5),
                         around = 2 * M_PI * (double)column / COLUMNS;
            const tp_vec3d ray = {cos(up) * cos(around), cos(up) * sin(around), sin(up)};
            const double hit_m = 1 / fmax(fmax(ray.y / left_m, -ray.y / right_m),
                                          fmax(ray.z / above_m, -ray.z / below_m));
            if (hit_m < range_m)
                cloud.points[cloud.count++] =
                    tp_narrow(tp_scaled(ray, hit_m + 0.003 * tp_random_normal(&random)));
        }
    return cloud;
}

TEST(the_pattern_of_the_rays_does_not_fix_a_pose_in_a_corridor)
{
    check_rejected(scan_corridor(1), scan_corridor(2), "corridor");
}

TEST(a_lucky_pose_among_identical_houses_is_rejected_for_its_alias)
{
    tp_simulation_options options = tp_simulation_defaults(TP_TERRESTRIAL, TP_SCENE_TERRACE);
    options.seed = 2, options.scans = 10, options.rays = 60000;
    tp_simulation *simulation;
    tp_cloud clouds[2];
    tp_pose unused;
    assert_ok(tp_simulation_create(&simulation, &options, &ctx), &ctx);
    for (size_t i = 0; i < 2; i++)
        assert_ok(tp_simulate_cloud(&clouds[i], &unused, simulation, i ? 4 : 9, &ctx), &ctx);
    tp_simulation_free(simulation);
    tp_model model;
    tp_registration r;
    assert_ok(tp_model_load(&model, NULL, "ring", &ctx), &ctx);
    model.settings.registration.confidence = 0.05; /* so that some pose passes on any machine */
    model.settings.registration.adaptive = false;
    model.settings.patches.keypoint_count = 1000;
    assert_ok(
        tp_register(&r, &clouds[0], &clouds[1], &(tp_register_options){.model = &model}, &ctx),
        &ctx);
    assert_false(r.ok);
    assert_contains(r.verdict.reason, "the scene repeats");
    tp_model_free(&model);
    tp_cloud_free(&clouds[0]);
    tp_cloud_free(&clouds[1]);
}

TEST(scans_of_different_cities_are_rejected)
{
    test_pair a = test_simulate_pair(TP_MOBILE, TP_SCENE_CITY, 8, 12000),
              b = test_simulate_pair(TP_MOBILE, TP_SCENE_CITY, 9, 12000);
    check_rejected(a.clouds[0], b.clouds[0], "same place");
    check_rejected(a.clouds[1], b.clouds[1], "same place");
}

TEST(a_hopeless_search_ends_early_but_finds_a_scan_that_is_upside_down)
{
    test_pair pair = test_simulate_pair(TP_MOBILE, TP_SCENE_CITY, 1, 12000),
              other = test_simulate_pair(TP_MOBILE, TP_SCENE_PARK, 9, 12000);
    const tp_registration stranger =
        run(&pair.clouds[0], &other.clouds[0], (tp_register_options){0}, true);
    assert_false(stranger.ok);
    assert_in_range(stranger.attempts, 3, 4); /* the whole search takes six */

    const tp_pose over = tp_pose_from_euler(M_PI, 0, 0, (tp_vec3d){0, 0, 0});
    tp_cloud_move(&pair.clouds[0], &over);
    const tp_registration r = run(&pair.clouds[0], &pair.clouds[1], (tp_register_options){0}, true);
    require(r.ok, "rejected: %s", r.verdict.reason);
    assert_same_pose(tp_pose_compose(r.T_target_source, over), pair.T_target_source, 0.1, 0.5);
    test_pair_free(&pair);
    test_pair_free(&other);
}

TEST(a_prepared_is_prepared_once_and_its_past_changes_no_result)
{
    test_pair pair = test_simulate_pair(TP_MOBILE, TP_SCENE_CITY, 1, 12000),
              other = test_simulate_pair(TP_MOBILE, TP_SCENE_CITY, 9, 12000);
    const tp_cloud *clouds[] = {&pair.clouds[0], &pair.clouds[1], &other.clouds[0]};
    tp_prepared_scan prepared[3];
    for (size_t i = 0; i < 3; i++)
        assert_ok(tp_prepare_scan(&prepared[i], clouds[i], &ctx), &ctx);
    tp_model model;
    assert_ok(tp_model_load(&model, NULL, "ring", &ctx), &ctx);
    tp_register_options options = {.model = &model, .effort = TP_SEARCH_LEVELLED, .voxel_m = 0.4f};
    tp_registration stranger, reused, fresh;
    assert_ok(tp_register_prepared(&stranger, &prepared[0], &prepared[2], &options, &ctx), &ctx);
    assert_ok(tp_register_prepared(&reused, &prepared[0], &prepared[1], &options, &ctx), &ctx);
    assert_ok(tp_register(&fresh, clouds[0], clouds[1], &options, &ctx), &ctx);
    assert_true(!stranger.ok && reused.ok);
    assert_int_equal(prepared[0].view_count, 1);
    assert_memory_equal(&reused.T_target_source, &fresh.T_target_source, sizeof(tp_pose));
    for (size_t i = 0; i < 3; i++)
        tp_prepared_scan_free(&prepared[i]);
    tp_model_free(&model);
    test_pair_free(&pair);
    test_pair_free(&other);
}

TEST(of_proposed_poses_the_right_one_is_kept_and_no_other_sought)
{
    test_pair pair = test_simulate_pair(TP_TERRESTRIAL, TP_SCENE_CITY, 7, 15000);
    tp_pose truth = tp_pose_to_local(pair.T_target_source, &pair.clouds[1], &pair.clouds[0]);
    tp_proposals proposals = {"guess", .hypotheses = {.count = 2}};
    proposals.hypotheses.at[0].T_target_source =
        tp_pose_compose(truth, tp_pose_from_euler(0, 0, 2, (tp_vec3d){5, 0, 0}));
    proposals.hypotheses.at[1].T_target_source =
        tp_pose_compose(truth, tp_pose_from_euler(0, 0, 0.01, (tp_vec3d){0.2, 0, 0}));
    const tp_register_options options = {.proposals = &proposals};
    tp_registration r = run(&pair.clouds[0], &pair.clouds[1], options, false);
    require(r.ok, "rejected: %s", r.verdict.reason);
    assert_string_equal(r.method, "guess");
    assert_same_pose(r.T_target_source, pair.T_target_source, 0.05, 0.1);
    proposals.hypotheses.count = 1;
    assert_false(run(&pair.clouds[0], &pair.clouds[1], options, false).ok);
    proposals = (tp_proposals){"guess", .reason = "no poles"};
    r = run(&pair.clouds[0], &pair.clouds[1], options, false);
    assert_true(!r.ok && !r.has_pose);
    assert_string_equal(r.verdict.reason, "no poles");
    test_pair_free(&pair);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_street_in_a_national_grid),
        cmocka_unit_test(a_room_with_the_same_settings),
        cmocka_unit_test(scans_that_lie_any_way),
        cmocka_unit_test(a_scan_of_another_scale_is_rejected_with_its_factor),
        cmocka_unit_test(a_mirrored_room_is_not_accepted_upside_down),
        cmocka_unit_test(a_second_opinion_stands_only_for_the_same_likely_pose),
        cmocka_unit_test(fpfh_needs_no_training),
        cmocka_unit_test(a_sparse_scan_against_a_dense_one),
        cmocka_unit_test(a_cloud_against_itself_is_the_identity_at_any_thread_count),
        cmocka_unit_test(a_given_pose_is_refined_or_rejected),
        cmocka_unit_test(less_overlap_is_less_certain_and_a_tolerance_rejects_it),
        cmocka_unit_test(shapes_that_fix_no_pose_are_rejected_each_with_its_reason),
        cmocka_unit_test(the_pattern_of_the_rays_does_not_fix_a_pose_in_a_corridor),
        cmocka_unit_test(a_lucky_pose_among_identical_houses_is_rejected_for_its_alias),
        cmocka_unit_test(scans_of_different_cities_are_rejected),
        cmocka_unit_test(a_hopeless_search_ends_early_but_finds_a_scan_that_is_upside_down),
        cmocka_unit_test(a_prepared_is_prepared_once_and_its_past_changes_no_result),
        cmocka_unit_test(of_proposed_poses_the_right_one_is_kept_and_no_other_sought),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
