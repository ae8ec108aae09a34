/* Pairs that no single rigid pose explains, and the reasons that they get. */
#include "registration/tasks/pair/register.h"
#include "tests/support/scenes.h"

static tp_context ctx;
static tp_model model;
static test_pair street;

static tp_cloud copy_of(const tp_cloud *cloud)
{
    tp_cloud copy;
    assert_ok(tp_cloud_copy(&copy, cloud, &ctx), &ctx);
    return copy;
}

/* Frees the source. */
static tp_registration run(tp_cloud source, const tp_cloud *target)
{
    tp_registration result;
    assert_ok(tp_register(&result, &source, target, &(tp_register_options){.model = &model}, &ctx),
              &ctx);
    tp_cloud_free(&source);
    return result;
}

static const char *reason_if_stretched(tp_vec3 by)
{
    tp_cloud source = copy_of(&street.clouds[0]);
    for (tp_vec3 *p = source.points; p < source.points + source.count; p++)
        *p = (tp_vec3){p->x * by.x, p->y * by.y, p->z * by.z};
    const tp_registration r = run(source, &street.clouds[1]);
    return r.ok ? "" : test_format("%s", r.verdict.reason);
}

TEST(a_mirror_image_a_scale_and_a_unit_are_each_named)
{
    assert_string_equal(reason_if_stretched((tp_vec3){1, 1, 1}), "");
    assert_contains(reason_if_stretched((tp_vec3){1, -1, 1}), "mirror image");
    assert_contains(reason_if_stretched((tp_vec3){1.05f, 1.05f, 1.05f}), "scaled by 0.95");
    assert_contains(reason_if_stretched((tp_vec3){1000, 1000, 1000}), "--units mm,m");
    assert_contains(reason_if_stretched((tp_vec3){3.2808f, 3.2808f, 3.2808f}), "--units ft,m");
}

TEST(a_runner_up_is_named_as_a_half_turn_or_a_shift)
{
    const tp_verified winner = {tp_pose_identity(), .score = 5};
    tp_verified other = {tp_pose_from_euler(0, 0, M_PI, (tp_vec3d){3, 0, 0}), .score = 5};
    assert_contains(tp_judge(&winner, &other, 9).reason, "half turn");
    other.T = tp_pose_translation((tp_vec3d){6, 0, 0});
    const tp_verdict verdict = tp_judge(&winner, &other, 6);
    assert_contains(verdict.reason, "one bay");
    assert_near(verdict.confidence, 0.5, 0.01);
}

/* Frees `from`. */
static void add_points(tp_cloud *to, tp_cloud *from, size_t count, tp_vec3d at)
{
    size_t capacity = to->count;
    assert_ok(tp_reserve(&to->points, &capacity, to->count + from->count, sizeof(tp_vec3), &ctx),
              &ctx);
    for (size_t i = 0; i < count; i++)
        to->points[to->count++] = tp_narrow(tp_addd(tp_cloud_point(from, i), at));
    tp_cloud_free(from);
}

static void add_box(tp_cloud *to, tp_vec3d size, tp_vec3d at)
{
    tp_cloud box = test_box(6, size, 1);
    add_points(to, &box, (size_t)(30 * (size.x + size.y) * size.z),
               tp_addd(at, (tp_vec3d){0, 0, size.z / 2}));
}

/* Lorries that keep pace with a scanner, which has passed the masts by this much. */
static tp_cloud convoy(double driven_m)
{
    tp_cloud cloud = {0};
    add_box(&cloud, (tp_vec3d){12, 2.5, 3.5}, (tp_vec3d){-4, -5, 0});
    add_box(&cloud, (tp_vec3d){7, 2.5, 3}, (tp_vec3d){9, 1, 0});
    add_box(&cloud, (tp_vec3d){5, 2, 2}, (tp_vec3d){-13, 3, 0});
    tp_cloud road = test_box(1, (tp_vec3d){70, 30, 0}, 1);
    add_points(&cloud, &road, 3000, (tp_vec3d){0, 0, 0});
    const double masts[][2] = {{-31, 11}, {-3, -12}, {24, 13}};
    for (size_t i = 0; i < TP_COUNT(masts); i++)
        add_box(&cloud, (tp_vec3d){0.3, 0.3, 7},
                (tp_vec3d){masts[i][0] - driven_m, masts[i][1], 0});
    return cloud;
}

TEST(a_scanner_in_a_convoy_is_not_said_to_stand_still)
{
    tp_cloud before = convoy(0);
    const tp_registration driven = run(convoy(2.8), &before), parked = run(convoy(0), &before);
    assert_false(driven.ok);
    assert_contains(driven.verdict.reason, "2.8 m from the best one, as when traffic");
    require(parked.ok, "rejected: %s", parked.verdict.reason);
    tp_cloud_free(&before);
}

TEST(the_uncertainty_covers_ground_that_was_dug_out)
{
    test_pair pair = test_simulate_pair(TP_TERRESTRIAL, TP_SCENE_CITY, 7, 60000);
    const tp_registration before = run(copy_of(&pair.clouds[0]), &pair.clouds[1]);
    tp_cloud dug = copy_of(&pair.clouds[0]);
    for (size_t i = 0; i < dug.count; i++)
        dug.points[i].z -= tp_cloud_point(&dug, i).z < -1.1 ? 0.4f : 0;
    const tp_registration after = run(dug, &pair.clouds[1]);
    assert_true(before.ok && after.ok && before.uncertainty_m < 0.1);
    assert_same_pose(before.T_target_source, pair.T_target_source, before.uncertainty_m, 0.1);
    assert_same_pose(after.T_target_source, pair.T_target_source, after.uncertainty_m, 0.5);
    test_pair_free(&pair);
}

TEST(strays_change_neither_the_voxel_size_nor_the_pose)
{
    enum { STRAYS = 1000 };
    const tp_registration clean = run(copy_of(&street.clouds[0]), &street.clouds[1]);
    tp_random random = tp_random_seeded(0);
    const double reaches_m[] = {100, 1000};
    for (size_t k = 0; k < TP_COUNT(reaches_m); k++) {
        tp_cloud dusty = copy_of(&street.clouds[0]);
        size_t capacity = dusty.count;
        assert_ok(tp_reserve(&dusty.points, &capacity, dusty.count + STRAYS, sizeof(tp_vec3), &ctx),
                  &ctx);
        for (size_t i = 0; i < STRAYS; i++)
            dusty.points[dusty.count++] = tp_narrow(test_random_point(&random, reaches_m[k]));
        const tp_registration r = run(dusty, &street.clouds[1]);
        assert_true(r.ok);
        assert_near(r.voxel_m, clean.voxel_m, 0.03 * clean.voxel_m);
        assert_same_pose(r.T_target_source, clean.T_target_source, 0.02, 0.05);
    }
}

static int prepare(void **state)
{
    (void)state;
    street = test_simulate_pair(TP_TERRESTRIAL, TP_SCENE_CITY, 7, 15000);
    if (tp_model_load(&model, NULL, "ring", &ctx) != TP_OK)
        return 1;
    /* The whole search is too slow under the sanitizers. */
    model.settings.registration.adaptive = model.settings.registration.any_rotation = false;
    model.settings.patches.keypoint_count = 600;
    return 0;
}

static int clean_up(void **state)
{
    (void)state;
    test_pair_free(&street);
    tp_model_free(&model);
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_mirror_image_a_scale_and_a_unit_are_each_named),
        cmocka_unit_test(a_runner_up_is_named_as_a_half_turn_or_a_shift),
        cmocka_unit_test(a_scanner_in_a_convoy_is_not_said_to_stand_still),
        cmocka_unit_test(the_uncertainty_covers_ground_that_was_dug_out),
        cmocka_unit_test(strays_change_neither_the_voxel_size_nor_the_pose),
    };
    return cmocka_run_group_tests(tests, prepare, clean_up);
}
