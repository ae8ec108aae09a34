#include "eval/perturbations.h"
#include "tests/support/scenes.h"

static tp_context ctx;
static const tp_vec3d YARD = {20, 10, 0};

TEST(noise_and_thinning_have_the_size_asked_for)
{
    tp_random random = tp_random_seeded(1);
    tp_cloud cloud = test_box(1, YARD, 1);
    const size_t total = cloud.count;
    tp_keep_share(&cloud, 0.25, &random);
    assert_near(cloud.count, (double)total / 4, 0.5);
    tp_add_noise(&cloud, 0.05, &random);
    double squares = 0;
    for (size_t i = 0; i < cloud.count; i++)
        squares += cloud.points[i].z * cloud.points[i].z;
    assert_near(sqrt(squares / (double)cloud.count), 0.05, 0.003);
    tp_cloud_free(&cloud);
}

TEST(two_yards_overlap_by_their_shared_area_and_are_cut_to_any_less)
{
    tp_random random = tp_random_seeded(2);
    tp_cloud clouds[2] = {test_box(1, YARD, 1), test_box(1, YARD, 2)};
    const tp_pose move = tp_pose_from_euler(0, 0, 2, test_random_pose(&random, false, 5e6).t);
    tp_cloud_move(&clouds[0], &move);
    const tp_pose T =
        tp_pose_compose(tp_pose_translation((tp_vec3d){8, 0, 0}), tp_pose_inverse(move));
    double overlap;
    assert_ok(tp_measure_overlap(&overlap, clouds, &T, 0.25f, &ctx), &ctx);
    assert_near(overlap, 12.0 / 20, 0.03);

    const size_t total = clouds[0].count;
    assert_ok(tp_cut_to_overlap(clouds, &T, 0.9, 0.25f, &ctx), &ctx);
    assert_int_equal(clouds[0].count, total);

    /* Each keeps 14 m and half of the shared strip: 0.2 = strip / (14 + strip / 2). */
    const double strip_m = 0.2 * 14 / 0.9;
    assert_ok(tp_cut_to_overlap(clouds, &T, 0.2, 0.25f, &ctx), &ctx);
    for (size_t side = 0; side < 2; side++) {
        assert_near((double)clouds[side].count / (double)total, (14 + strip_m / 2) / 20, 0.02);
    }
    assert_ok(tp_measure_overlap(&overlap, clouds, &T, 0.25f, &ctx), &ctx);
    assert_near(overlap, 0.2, 0.03);
    tp_cloud_free(&clouds[0]);
    tp_cloud_free(&clouds[1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(noise_and_thinning_have_the_size_asked_for),
        cmocka_unit_test(two_yards_overlap_by_their_shared_area_and_are_cut_to_any_less),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
