#include "geometry/adjustment/pose_graph.h"
#include "geometry/adjustment/uncertainty.h"
#include "geometry/scale_fit.h"
#include "tests/support/scenes.h"

static tp_context ctx;

TEST(the_radius_and_the_ellipse_hold_95_draws_in_100)
{
    enum { DRAWS = 20000 };
    static const tp_vec3d sigmas[] = {{1, 1, 1}, {3, 0.1, 0.1}, {2, 1, 0.2}};
    tp_random random = tp_random_seeded(1);
    const tp_pose turn = tp_pose_from_euler(0, 0, 0.6, (tp_vec3d){0});
    for (const tp_vec3d *s = sigmas; s < sigmas + TP_COUNT(sigmas); s++) {
        tp_information own = {0};
        for (size_t i = 0; i < 3; i++)
            own.H.at[3 + i][3 + i] = pow(tp_axisd(*s, i), 2);
        const tp_small_matrix covariance = tp_information_moved(&own, &turn).H;
        const tp_error_ellipse e = tp_ellipse_95(&covariance);
        const double radius_m = tp_pose_radius_95_m(&covariance);
        double in_ball = 0, in_ellipse = 0;
        for (size_t k = 0; k < DRAWS; k++) {
            const double x = tp_random_normal(&random), y = tp_random_normal(&random),
                         z = tp_random_normal(&random);
            const tp_vec3d p = tp_pose_rotate(&turn, (tp_vec3d){s->x * x, s->y * y, s->z * z});
            in_ball += tp_lengthd(p) < radius_m;
            in_ellipse += hypot((p.x * cos(e.radians) + p.y * sin(e.radians)) / e.major_m,
                                (p.y * cos(e.radians) - p.x * sin(e.radians)) / e.minor_m) < 1;
        }
        assert_near(in_ball / DRAWS, 0.95, 0.008);
        assert_near(in_ellipse / DRAWS, 0.95, 0.008);
    }
}

enum { STATIONS = 12 };

static void keep_own(void *blocks, size_t node, const tp_small_matrix *column)
{
    ((tp_small_matrix *)blocks)[node] = column[node];
}

/* Along a straight traverse, each link's turn swings all that follows. */
TEST(an_open_traverse_gathers_error_as_the_textbook_says)
{
    const double step_m = 10, turn = 1e-3, shift_m = 0.004;
    tp_graph_node nodes[STATIONS];
    tp_graph_link links[STATIONS];
    tp_small_matrix own[STATIONS];
    const tp_vec3d pivots[STATIONS] = {0}, ahead = {step_m, 0, 0};
    for (size_t i = 0; i < STATIONS; i++) {
        nodes[i] = (tp_graph_node){
            tp_pose_translation((tp_vec3d){85000 + step_m * (double)i, 447000, 0}), i == 0};
        links[i] = (tp_graph_link){i, i + 1, tp_pose_translation(ahead), ahead,
                                   .information = tp_diagonal_information(turn, shift_m)};
    }
    bool determined;
    assert_ok(tp_pose_graph_propagate(
                  &determined, &(tp_pose_graph){nodes, links, STATIONS, .link_count = STATIONS - 1},
                  pivots, keep_own, own, &ctx),
              &ctx);
    assert_true(determined);
    for (size_t i = 0; i < STATIONS; i++) {
        const double n = (double)i, along = n * shift_m * shift_m;
        assert_near(own[i].at[2][2], n * turn * turn, 1e-12);
        assert_near(own[i].at[3][3], along, 1e-10);
        assert_near(own[i].at[4][4], along + pow(turn * step_m, 2) * (n - 1) * n * (2 * n - 1) / 6,
                    1e-8);
    }
}

static tp_scale_fit fit_box(const tp_cloud *source, const tp_cloud *target, double start)
{
    tp_arena arena = {0};
    tp_surface surface;
    tp_scale_fit fit = {tp_pose_to_local(tp_pose_identity(), target, source), .scale = start};
    assert_ok(tp_surface_build(&surface, &arena, (tp_points){target->points, target->count}, &ctx),
              &ctx);
    assert_ok(tp_fit_scale(&fit, (tp_points){source->points, source->count}, &surface,
                           (float[]){1, 0.3f}, &ctx),
              &ctx);
    tp_arena_free(&arena);
    return fit;
}

TEST(a_room_fixes_a_scale_and_a_floor_does_not)
{
    for (size_t faces = 1; faces <= 6; faces += 5) {
        tp_cloud source = test_box(faces, (tp_vec3d){9, 6, 3}, 1),
                 target = test_box(faces, (tp_vec3d){9, 6, 3}, 2);
        const tp_scale_fit fit = fit_box(&source, &target, 1.06);
        if (faces == 6)
            assert_near(fit.scale, 1, 1e-3);
        assert_true(faces == 6 ? fit.firmness > 0.3 : fit.firmness < 0.05);
        tp_cloud_free(&source);
        tp_cloud_free(&target);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_radius_and_the_ellipse_hold_95_draws_in_100),
        cmocka_unit_test(an_open_traverse_gathers_error_as_the_textbook_says),
        cmocka_unit_test(a_room_fixes_a_scale_and_a_floor_does_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
