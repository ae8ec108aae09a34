#include "geometry/icp.h"
#include "geometry/level.h"
#include "geometry/rigid_fit.h"
#include "tests/support/scenes.h"

static tp_context ctx;

static tp_vec3 random_point(tp_random *random)
{
    return tp_narrow(test_random_pose(random, true, 10).t);
}

TEST(poses_compose_invert_and_convert)
{
    tp_pose quarter = tp_pose_from_euler(0, 0, M_PI / 2, (tp_vec3d){1, 0, 0});
    assert_near(tp_distance2d(tp_pose_apply(&quarter, (tp_vec3d){1, 0, 0}), (tp_vec3d){1, 1, 0}), 0,
                1e-20);
    tp_random random = tp_random_seeded(0);
    for (int i = 0; i < 100; i++) {
        tp_pose T = test_random_pose(&random, true, 1e6);
        tp_vec3d angles = tp_pose_euler(&T);
        assert_same_pose(tp_pose_from_euler(angles.x, angles.y, angles.z, T.t), T, 1e-6, 1e-9);
        assert_same_pose(tp_pose_compose(T, tp_pose_inverse(T)), tp_pose_identity(), 1e-6, 1e-9);
        assert_true(tp_pose_is_rigid(&T, 1e-12));
    }
    assert_near(tp_pose_angle(tp_pose_from_vector((tp_vec3d){0.6, 0, 0.8}, quarter.t)), 1, 1e-12);
}

TEST(eigenvectors_satisfy_their_definition)
{
    tp_random random = tp_random_seeded(1);
    for (size_t n = 1; n <= TP_EIGEN_LIMIT; n++) {
        tp_small_matrix m = {0};
        for (size_t i = 0; i < n; i++)
            for (size_t j = 0; j <= i; j++)
                m.at[i][j] = m.at[j][i] = tp_random_normal(&random);
        tp_eigen e = tp_eigen_symmetric(m, n);
        for (size_t k = 0; k < n; k++) {
            double length2 = 0;
            for (size_t i = 0; i < n; i++) {
                double product = 0;
                for (size_t j = 0; j < n; j++)
                    product += m.at[i][j] * e.vectors[k][j];
                assert_near(product, e.values[k] * e.vectors[k][i], 1e-10);
                length2 += e.vectors[k][i] * e.vectors[k][i];
            }
            assert_near(length2, 1, 1e-10);
            assert_true(k == 0 || e.values[k - 1] <= e.values[k]);
        }
    }
}

TEST(a_rigid_fit_recovers_the_pose_and_refuses_a_line)
{
    tp_random random = tp_random_seeded(2);
    for (size_t i = 0; i < 100; i++) {
        tp_pose truth = test_random_pose(&random, true, 10), found;
        tp_rigid_fit fit = {0};
        for (size_t k = 0; k < 3 + i % 5; k++) {
            tp_vec3 p = random_point(&random);
            tp_rigid_fit_add(&fit, p, tp_pose_move(&truth, p));
        }
        assert_true(tp_rigid_fit_solve(&found, &fit));
        assert_same_pose(found, truth, 1e-3, 1e-2);
    }
    tp_rigid_fit line = {0};
    for (int k = 0; k < 5; k++)
        tp_rigid_fit_add(&line, (tp_vec3){(float)k, 0, 0}, (tp_vec3){0, (float)k, 0});
    assert_false(tp_rigid_fit_solve(&(tp_pose){0}, &line));
}

static tp_surface surface_of(tp_arena *arena, const tp_cloud *cloud, const tp_pose *T)
{
    tp_points points = {TP_NEW(arena, tp_vec3, cloud->count), cloud->count};
    for (size_t i = 0; i < cloud->count; i++)
        points.at[i] = tp_narrow(tp_pose_apply(T, tp_cloud_point(cloud, i)));
    tp_surface surface;
    assert_ok(tp_surface_build(&surface, arena, points, &ctx), &ctx);
    return surface;
}

static tp_pose run_icp(size_t faces, tp_pose truth)
{
    tp_arena arena = {0};
    tp_cloud clouds[2] = {test_box(faces, (tp_vec3d){8, 6, 3}, 1),
                          test_box(faces, (tp_vec3d){8, 6, 3}, 2)};
    for (size_t i = 0; i < clouds[0].count; i += 10)
        clouds[0].points[i].z += 0.2f; /* strays, which must not pull */
    tp_pose T = tp_pose_identity();
    tp_surface source = surface_of(&arena, &clouds[0], &T),
               target = surface_of(&arena, &clouds[1], &truth);
    assert_ok(tp_icp(&T,
                     (tp_icp_clouds){source.points, source.shapes, target.points, &target.tree,
                                     .target_surface = &target},
                     (tp_icp_schedule){1, 0.3f, 30, 1e-4f, 0}, &ctx),
              &ctx);
    tp_cloud_free(&clouds[0]);
    tp_cloud_free(&clouds[1]);
    tp_arena_free(&arena);
    return T;
}

TEST(icp_finds_a_room_despite_strays)
{
    tp_pose truth = tp_pose_from_euler(0.01, -0.02, 0.04, (tp_vec3d){0.3, -0.2, 0.1});
    assert_same_pose(run_icp(6, truth), truth, 0.005, 0.05);
}

TEST(icp_on_a_plane_finds_its_height_and_does_not_run_away)
{
    tp_pose found = run_icp(1, tp_pose_translation((tp_vec3d){0, 0, 0.15}));
    assert_near(found.t.z, 0.15, 0.01);
    assert_near(hypot(found.t.x, found.t.y), 0, 0.1);
}

/* A corridor as a scanner in its middle sees it, if ranges come out a little too short far away:
 * the walls seem to narrow. Both scans show that, wherever they were taken. */
TEST(icp_does_not_slide_along_a_corridor_to_line_up_the_scanners)
{
    tp_arena arena = {0};
    tp_surface surfaces[2];
    const tp_pose identity = tp_pose_identity();
    for (size_t side = 0; side < 2; side++) {
        tp_cloud cloud = test_box(4, (tp_vec3d){30, 2.5, 2.5}, 1 + side);
        for (tp_vec3 *p = cloud.points; p < cloud.points + cloud.count; p++) {
            const float narrowing = 1 - 4e-4f * p->x * p->x;
            p->y *= narrowing, p->z *= narrowing;
        }
        surfaces[side] = surface_of(&arena, &cloud, &identity);
        tp_cloud_free(&cloud);
    }
    tp_pose T = tp_pose_translation((tp_vec3d){4, 0.05, 0});
    assert_ok(tp_icp(&T,
                     (tp_icp_clouds){surfaces[0].points, surfaces[0].shapes, surfaces[1].points,
                                     &surfaces[1].tree, .target_surface = &surfaces[1]},
                     (tp_icp_schedule){0.3f, 0.3f, 40, 1e-4f, 2}, &ctx),
              &ctx);
    assert_near(T.t.x, 4, 0.05);
    assert_near(T.t.y, 0, 0.01);
    tp_arena_free(&arena);
}

TEST(up_is_found_in_a_street_that_lies_any_way)
{
    tp_arena arena = {0};
    tp_random random = tp_random_seeded(4);
    test_pair pair = test_simulate_pair(TP_TERRESTRIAL, TP_SCENE_CITY, 1, 8000);
    for (int i = 0; i < 4; i++) {
        tp_pose T = test_random_pose(&random, true, 0);
        tp_surface surface = surface_of(&arena, &pair.clouds[i % 2], &T);
        tp_pose levelled =
            tp_pose_compose(tp_pose_levelling(tp_find_levelling(&surface).ups[0]), T);
        assert_true(levelled.R[2][2] > cos(5 / TP_DEGREES));
    }
    test_pair_free(&pair);
    tp_arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(poses_compose_invert_and_convert),
        cmocka_unit_test(eigenvectors_satisfy_their_definition),
        cmocka_unit_test(a_rigid_fit_recovers_the_pose_and_refuses_a_line),
        cmocka_unit_test(icp_finds_a_room_despite_strays),
        cmocka_unit_test(icp_on_a_plane_finds_its_height_and_does_not_run_away),
        cmocka_unit_test(icp_does_not_slide_along_a_corridor_to_line_up_the_scanners),
        cmocka_unit_test(up_is_found_in_a_street_that_lies_any_way),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
