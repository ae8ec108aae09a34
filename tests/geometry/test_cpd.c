#include "geometry/cpd.h"
#include "tests/support/scenes.h"

static tp_context ctx;
enum { COUNT = 300 };

/* Scattered through an uneven box, and the same moved, with 1 cm of noise. */
static void make_points(tp_vec3 *source, tp_vec3 *target, const tp_pose *T_target_source)
{
    tp_random random = tp_random_seeded(1);
    for (size_t i = 0; i < COUNT; i++) {
        double at[3], noise[3];
        for (size_t axis = 0; axis < 3; axis++) {
            at[axis] = pow(tp_random_uniform(&random, 0, 1), 2) * 60 / (double)(1 + axis);
            noise[axis] = 0.01 * tp_random_normal(&random);
        }
        source[i] = tp_narrow((tp_vec3d){at[0], at[1], at[2]});
        target[i] = tp_add(tp_pose_move(T_target_source, source[i]),
                           tp_narrow((tp_vec3d){noise[0], noise[1], noise[2]}));
    }
}

static tp_pose drift(tp_points source, tp_points target, tp_cpd_settings settings)
{
    tp_pose T = tp_pose_identity();
    settings.iterations = 200, settings.settled_m = 1e-5;
    assert_ok(tp_cpd(&T, source, target, settings, &ctx), &ctx);
    return T;
}

TEST(a_pose_in_space_is_found_from_afar_at_any_thread_count)
{
    const tp_pose truth = tp_pose_from_euler(0.15, -0.1, 0.4, (tp_vec3d){30, -20, 5});
    tp_vec3 source[COUNT], target[COUNT];
    make_points(source, target, &truth);
    tp_pose found[2];
    for (int i = 0; i < 2; i++) {
        tp_set_threads((unsigned)(1 + i));
        found[i] =
            drift((tp_points){source, COUNT}, (tp_points){target, COUNT}, (tp_cpd_settings){0});
    }
    assert_same_pose(found[0], truth, 0.01, 0.02);
    assert_memory_equal(&found[0], &found[1], sizeof(tp_pose));
}

TEST(in_the_plane_heights_and_points_without_correspondences_do_not_matter)
{
    const tp_pose truth = tp_pose_from_euler(0, 0, 0.03, (tp_vec3d){0.8, -1, 0});
    tp_vec3 source[COUNT], target[COUNT];
    make_points(source, target, &truth);
    for (size_t i = 0; i < COUNT; i++)
        target[i].z = (float)i;
    /* They share 20 of their 30 and 50 points. */
    tp_pose found = drift((tp_points){source, 30}, (tp_points){target + 10, 50},
                          (tp_cpd_settings){.planar = true, .outliers = 0.5, .first_sigma_m = 1});
    assert_same_pose(found, truth, 0.02, 0.05);
}

TEST(points_that_fix_no_turn_leave_the_pose)
{
    tp_vec3 same[4] = {{1, 2, 3}, {1, 2, 3}, {1, 2, 3}, {1, 2, 3}};
    for (size_t count = 0; count <= TP_COUNT(same); count++)
        for (int planar = 0; planar < 2; planar++)
            assert_same_pose(drift((tp_points){same, count}, (tp_points){same, 4},
                                   (tp_cpd_settings){.planar = planar}),
                             tp_pose_identity(), 1e-12, 1e-6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pose_in_space_is_found_from_afar_at_any_thread_count),
        cmocka_unit_test(in_the_plane_heights_and_points_without_correspondences_do_not_matter),
        cmocka_unit_test(points_that_fix_no_turn_leave_the_pose),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
