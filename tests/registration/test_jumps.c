#include "core/random.h"
#include "registration/tasks/correct/correct.h"
#include "tests/support/surveys.h"

static tp_context ctx;
static const tp_vec3d STEP = {0.2, -0.3, 0.4};

/* Out along the street, and back in two parts of which either may be off by STEP. */
static void correct(tp_correction *c, test_pass first, test_pass second, tp_held_pass *held)
{
    static const char *cloud;
    first.start_time = 300100, first.from_m = 90, first.to_m = 45;
    second.start_time = test_time_at(&first, 45) + 0.02, second.from_m = 44.9, second.to_m = 0;
    const test_survey s = {.passes = {{300000, 0, .to_m = 90}, first, second}};
    cloud = test_write_survey("run.ply", &s);
    tp_correct_options options = tp_correct_defaults();
    options.trajectory = test_write_trajectory("run.csv", &s, 0);
    options.held = held, options.held_count = held != NULL;
    assert_ok(tp_correct(c, &cloud, 1, &options, &ctx), &ctx);
    require(c->ok, "%s", c->reason);
}

static void assert_moves(const tp_correction *c, double time, tp_vec3d by, double within_m)
{
    const tp_vec3d at = tp_route_at(&c->route, time, 0).position;
    const tp_pose T = tp_correction_at(c, time, at, &(size_t){0});
    assert_near(tp_lengthd(tp_subd(tp_pose_apply(&T, at), tp_addd(at, by))), 0, within_m);
}

TEST(a_lasting_jump_is_taken_out_and_the_rest_stays)
{
    tp_correction c;
    correct(&c, (test_pass){0}, (test_pass){.offset = STEP}, NULL);
    assert_true(c.jumps.count == 1 && c.jumps.at->kind == TP_JUMP_LASTING);
    assert_moves(&c, 300004, (tp_vec3d){0}, 0.02);
    assert_moves(&c, 300108, (tp_vec3d){0}, 0.02);
    assert_moves(&c, 300110, tp_scaled(STEP, -1), 0.02);
    tp_correction_free(&c);
}

TEST(a_jump_that_ends_an_error_cuts_the_route_and_a_held_pass_stays)
{
    tp_correction c;
    correct(&c, (test_pass){.offset = STEP}, (test_pass){0},
            &(tp_held_pass){SIZE_MAX, 300000, 300050});
    assert_true(c.jumps.count == 1 && c.jumps.at->kind == TP_JUMP_CUT);
    assert_moves(&c, 300014, (tp_vec3d){0}, 0);
    assert_moves(&c, 300105, tp_scaled(STEP, -1), 0.03);
    assert_moves(&c, 300112, (tp_vec3d){0}, 0.03);
    tp_correction_free(&c);
}

/* Hard driving, with 5 mm of noise, is no jump at any rate; two seconds too high are two. */
TEST(steps_are_told_from_driving)
{
    enum { SECONDS = 20, MOMENTS = 5 * SECONDS, MOST_ROWS = 200 * SECONDS };
    static tp_trajectory_row rows[MOST_ROWS];
    static const size_t rates[] = {10, 50, 200};
    for (size_t k = 0; k < 2 * TP_COUNT(rates); k++) {
        tp_moment moments[MOMENTS];
        tp_random random = tp_random_seeded(k);
        const size_t count = rates[k / 2] * SECONDS;
        for (size_t i = 0; i < count; i++) {
            const double t = SECONDS * (double)i / (double)count,
                         high = k % 2 && t > 8 && t < 10 ? 0.5 : 0;
            rows[i] = (tp_trajectory_row){
                t, .position = {12 * t + 3 * sin(1.2 * t), 4 * cos(t),
                                0.05 * sin(9 * t) + 0.005 * tp_random_normal(&random) + high}};
            moments[i * MOMENTS / count] =
                (tp_moment){floor(5 * t) / 5, t, 1, .position = rows[i].position};
        }
        tp_survey_route route = {moments, MOMENTS, .gap_s = 3};
        tp_jumps jumps = {0};
        tp_route_measure(&route);
        assert_ok(tp_find_jumps(&jumps, &route, &(tp_trajectory){rows, .count = count}, &ctx),
                  &ctx);
        assert_int_equal(jumps.count, 2 * (k % 2));
        assert_near(tp_jump_offset(&jumps, 9).z, 0.5 * (double)(k % 2), 0.05);
        assert_near(tp_lengthd(tp_jump_offset(&jumps, 7)) + tp_lengthd(tp_jump_offset(&jumps, 11)),
                    0, 0);
        tp_jumps_free(&jumps);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_lasting_jump_is_taken_out_and_the_rest_stays),
        cmocka_unit_test(a_jump_that_ends_an_error_cuts_the_route_and_a_held_pass_stays),
        cmocka_unit_test(steps_are_told_from_driving),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
