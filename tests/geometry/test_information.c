#include "geometry/information.h"
#include "geometry/rigid_fit.h"
#include "tests/support/scenes.h"

enum { PLACES = 50 };

static tp_vec3 random_vector(tp_random *random, double size)
{
    return tp_narrow((tp_vec3d){tp_random_uniform(random, -size, size),
                                tp_random_uniform(random, -size, size),
                                tp_random_uniform(random, -size, size)});
}

TEST(it_gives_the_squared_lift_of_a_motion_in_any_frame_and_about_any_centre)
{
    tp_random random = tp_random_seeded(1);
    tp_vec3 at[PLACES], normals[PLACES];
    tp_information s = {0};
    for (size_t i = 0; i < PLACES; i++) {
        at[i] = random_vector(&random, 10);
        normals[i] = random_vector(&random, 1);
        normals[i] = tp_scale(normals[i], 1 / tp_length(normals[i]));
        tp_local_shape flat = {normals[i], 0.01f, 1};
        tp_information_add(&s, at[i], flat, flat, 2);
    }
    const tp_pose T = test_random_pose(&random, true, 5e6);
    const tp_vec3d centre = tp_addd(T.t, (tp_vec3d){3, -20, 7});
    s = tp_information_moved(&s, &T);
    s = tp_information_about(&s, centre);

    const double m[6] = {1e-4, -2e-4, 3e-4, 2e-3, 1e-3, -3e-3};
    const tp_pose motion =
        tp_pose_from_vector((tp_vec3d){m[0], m[1], m[2]}, (tp_vec3d){m[3], m[4], m[5]});
    double expected = 0, found = 0, spread = 0;
    for (size_t i = 0; i < PLACES; i++) {
        tp_vec3d arm = tp_subd(tp_pose_apply(&T, tp_widen(at[i])), centre);
        double lift = tp_dotd(tp_subd(tp_pose_apply(&motion, arm), arm),
                              tp_pose_rotate(&T, tp_widen(normals[i])));
        expected += 2 * lift * lift;
        spread += 2 * tp_dotd(arm, arm);
    }
    for (size_t i = 0; i < 36; i++)
        found += m[i / 6] * s.H.at[i / 6][i % 6] * m[i % 6];
    assert_near(found, expected, 1e-2 * expected);
    assert_near(s.arm_squares, spread, 1e-6 * spread);
}

TEST(a_floor_and_a_wall_leave_one_motion_free)
{
    tp_random random = tp_random_seeded(2);
    tp_information s = {0};
    for (size_t i = 0; i < PLACES; i++) {
        tp_local_shape flat = {{0, (float)(i % 2), (float)(1 - i % 2)}, 0.01f, 1};
        tp_information_add(&s, random_vector(&random, 10), flat, flat, 1);
    }
    tp_eigen spectrum = tp_information_spectrum(&s);
    assert_near(spectrum.values[0], 0, 1e-9);
    assert_near(fabs(spectrum.vectors[0][3]), 1, 1e-9);
    assert_true(spectrum.values[1] > 0.05 * spectrum.values[5]);
}

TEST(position_sigma_is_the_scatter_of_poses_fitted_to_noisy_surfaces)
{
    enum { FITS = 400 };
    tp_random random = tp_random_seeded(3);
    const tp_vec3 far = {30, -5, 2};
    tp_vec3 at[PLACES];
    tp_information s = {0};
    for (size_t i = 0; i < PLACES; i++) {
        at[i] = random_vector(&random, 4);
        for (size_t axis = 0; axis < 3; axis++) { /* as firmly held as a matched point */
            tp_local_shape flat = {
                {(float)(axis == 0), (float)(axis == 1), (float)(axis == 2)}, 0.01f, 1};
            tp_information_add(&s, at[i], flat, flat, 1);
        }
    }
    const double half_width = 0.03, deviation = half_width / sqrt(3);
    double variance = 0;
    for (size_t k = 0; k < FITS; k++) {
        tp_rigid_fit fit = {0};
        for (size_t i = 0; i < PLACES; i++)
            tp_rigid_fit_add(&fit, at[i], tp_add(at[i], random_vector(&random, half_width)));
        tp_pose T;
        assert_true(tp_rigid_fit_solve(&T, &fit));
        variance += tp_distance2(tp_pose_move(&T, far), far) / FITS;
    }
    assert_near(deviation * tp_position_sigma(&s, tp_widen(far)), sqrt(variance),
                0.08 * sqrt(variance));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_gives_the_squared_lift_of_a_motion_in_any_frame_and_about_any_centre),
        cmocka_unit_test(a_floor_and_a_wall_leave_one_motion_free),
        cmocka_unit_test(position_sigma_is_the_scatter_of_poses_fitted_to_noisy_surfaces),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
