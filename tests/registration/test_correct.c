#include "core/random.h"
#include "registration/tasks/correct/correct.h"
#include "tests/datasets/clouds.h"
#include "tests/support/surveys.h"

#define OUT .start_time = 1000, .from_m = 0, .to_m = 60
#define BACK .start_time = 2000, .from_m = 60, .to_m = 0

static const test_survey DRIFTING = {
    .passes = {{OUT, {0.5, -0.3, 0.2}, {0.3, 0.2, 0}}, {BACK, {-0.6, 0.4, -0.3}, {0, -0.3, 0.3}}}};

static tp_correction correct_with(const test_survey *survey, tp_correct_options options)
{
    const char *path = test_write_survey("survey.ply", survey);
    tp_correction c;
    tp_context *ctx = test_context();
    assert_ok(tp_correct(&c, &path, 1, &options, ctx), ctx);
    return c;
}

static tp_correct_options options_for(const test_survey *survey)
{
    tp_correct_options options = tp_correct_defaults();
    options.trajectory = test_write_trajectory("survey.csv", survey, 0);
    return options;
}

static tp_correction correct(const test_survey *survey)
{
    return correct_with(survey, options_for(survey));
}

/* Of a point on the wall beside the vehicle. */
static tp_vec3d moved_by(const tp_correction *c, const test_pass *pass, double x_m)
{
    size_t moment = 0;
    tp_vec3d point = tp_addd(test_vehicle(pass, x_m), (tp_vec3d){0, 4, 0});
    tp_pose T = tp_correction_at(c, test_time_at(pass, x_m), point, &moment);
    return tp_subd(tp_pose_apply(&T, point), point);
}

static tp_vec3d error_of(const tp_correction *c, const test_pass *pass, double x_m)
{
    return tp_addd(test_drift(pass, x_m), moved_by(c, pass, x_m));
}

static void assert_passes_meet(const tp_correction *c, const test_survey *s, double within_m)
{
    require(c->ok, "%s", c->reason);
    for (int x_m = 5; x_m < 60; x_m += 5)
        assert_near(
            tp_lengthd(tp_subd(error_of(c, &s->passes[0], x_m), error_of(c, &s->passes[1], x_m))),
            0, within_m);
}

TEST(passes_meet_in_the_middle_and_the_mismatch_is_told)
{
    tp_correction c = correct(&DRIFTING);
    const test_pass *out = &DRIFTING.passes[0], *back = &DRIFTING.passes[1];
    assert_passes_meet(&c, &DRIFTING, 0.015);
    double before_m = 0;
    for (int x_m = 0; x_m < 60; x_m++) {
        tp_vec3d a = test_drift(out, x_m), b = test_drift(back, x_m);
        before_m += tp_lengthd(tp_subd(a, b)) / 60;
        assert_near(tp_lengthd(tp_subd(error_of(&c, out, x_m), tp_scaled(tp_addd(a, b), 0.5))), 0,
                    0.25);
    }
    assert_near(c.before_m, before_m, 0.05);
    assert_near(c.after_m, 0, 0.01);
    assert_int_equal(c.outcomes[TP_OVERLAP_MATCHED], c.partition.revisit_count);
    /* No step anywhere: the drift itself changes by up to 1.4 mm in this way. */
    for (int step = 0; step < 600; step++)
        assert_near(tp_lengthd(tp_subd(moved_by(&c, back, 0.1 * step),
                                       moved_by(&c, back, 0.1 * (step + 1)))),
                    0, 0.002);
    tp_correction_free(&c);
}

TEST(the_papers_matching_makes_them_meet)
{
    tp_correct_options options = options_for(&DRIFTING);
    options.method = TP_CORRECT_BSC;
    tp_correction c = correct_with(&DRIFTING, options);
    assert_passes_meet(&c, &DRIFTING, 0.15);
    tp_correction_free(&c);
}

TEST(they_meet_without_a_trajectory)
{
    tp_correction c = correct_with(&DRIFTING, tp_correct_defaults());
    assert_passes_meet(&c, &DRIFTING, 0.015);
    tp_correction_free(&c);
}

TEST(order_threads_and_memory_change_no_bit)
{
    test_survey scrambled = DRIFTING;
    scrambled.scrambled = true;
    tp_correct_options options = options_for(&scrambled);
    options.most_open_bytes = 1;
    tp_set_threads(1);
    tp_correction a = correct(&DRIFTING);
    tp_set_threads(3);
    tp_correction b = correct_with(&scrambled, options);
    tp_set_threads(0);
    assert_int_equal(a.curve.count, b.curve.count);
    assert_memory_equal(a.curve.controls, b.curve.controls,
                        a.curve.count * sizeof *a.curve.controls);
    tp_correction_free(&a);
    tp_correction_free(&b);
}

TEST(a_survey_without_drift_stays)
{
    const test_survey s = {.passes = {{OUT}, {BACK}}};
    tp_correction c = correct(&s);
    assert_true(c.ok);
    for (int x_m = 0; x_m <= 60; x_m += 5)
        assert_near(tp_lengthd(moved_by(&c, &s.passes[0], x_m)), 0, 0.003);
    tp_correction_free(&c);
}

TEST(along_bare_walls_nothing_moves)
{
    const test_survey s = {TEST_BARE,
                           .passes = {{OUT}, {BACK, {0.7, 3, -0.3}, .wave = {0, 0.2, 0}}}};
    tp_correction c = correct(&s);
    assert_true(c.ok && c.outcomes[TP_OVERLAP_PARTLY] == c.partition.revisit_count);
    for (int x_m = 5; x_m < 60; x_m += 5) {
        tp_vec3d left = tp_subd(error_of(&c, &s.passes[1], x_m), error_of(&c, &s.passes[0], x_m));
        assert_point(left, 0.7, 0, 0, 0.02);
    }
    tp_correction_free(&c);
}

TEST(what_was_seen_once_keeps_its_shape_and_beyond_a_gap_its_place)
{
    const test_survey s = {.passes = {{1000, 0, 160, .offset = {0.6, 0.6, 0.4}},
                                      {1042, 165, 200, .offset = {0.6, 0.6, 0.4}},
                                      {BACK}}};
    tp_correction c = correct(&s);
    assert_true(c.ok && c.route.recording_count == 3);
    tp_vec3d near = moved_by(&c, &s.passes[0], 80), far = moved_by(&c, &s.passes[0], 160);
    assert_point(near, -0.3, -0.3, -0.2, 0.06);
    assert_near(tp_lengthd(tp_subd(near, far)), 0, 0.005);
    assert_near(tp_lengthd(moved_by(&c, &s.passes[1], 165)), 0, 1e-9);
    tp_correction_free(&c);
}

TEST(passes_too_far_apart_are_rejected_until_the_search_is_widened)
{
    const test_survey s = {.passes = {{OUT}, {BACK, .offset = {7, 0.3, 0.2}}}};
    tp_correct_options options = options_for(&s);
    tp_correction c = correct_with(&s, options);
    assert_false(c.ok);
    assert_contains(c.reason, "seem to be more than 5 m apart");
    tp_correction_free(&c);
    options.max_shift_m = 8;
    c = correct_with(&s, options);
    assert_passes_meet(&c, &s, 0.03);
    tp_correction_free(&c);
}

TEST(in_a_street_that_repeats_only_a_clearly_nearest_fit_is_believed)
{
    test_survey s = {TEST_EVERY_6_M,
                     .passes = {{1000, -20, .to_m = 80}, {2000, 80, -20, .offset = {3.4, 0, 0}}}};
    tp_correction c = correct(&s);
    assert_false(c.ok);
    assert_contains(c.reason, "the street repeats");
    tp_correction_free(&c);
    s.passes[1].offset.x = 0.8;
    c = correct(&s);
    assert_passes_meet(&c, &s, 0.015);
    tp_correction_free(&c);
}

TEST(a_pass_that_cannot_be_matched_is_left_where_it_is)
{
    const test_survey s = {.passes = {{1000, 0, .to_m = 200},
                                      {2000, 200, 0, .offset = {0.4, 0.3, 0.2}},
                                      {3000, 85, 110, .offset = {0, 7, 0}}}};
    tp_correction c = correct(&s);
    assert_passes_meet(&c, &s, 0.015);
    assert_contains(test_warnings(), "the passes could not be matched");
    assert_near(tp_lengthd(moved_by(&c, &s.passes[2], 100)), 0, 1e-9);
    tp_correction_free(&c);
}

TEST(two_storeys_are_not_made_one)
{
    const test_survey s = {TEST_ROOFED, .passes = {{OUT}, {BACK, .offset = {0, 0, 3}}}};
    tp_correction c = correct(&s);
    assert_false(c.ok);
    assert_contains(c.reason, "no surface in common");
    tp_correction_free(&c);
}

TEST(a_span_stays_among_its_control_points)
{
    const double places_m[] = {-1e300, -1, nextafter(40, 0), 40, 55, 60, 1e300, NAN};
    for (size_t i = 0; i < TP_COUNT(places_m); i++) {
        const tp_curve_span span = tp_curve_span_within(places_m[i], 4, 5);
        assert_in_range(span.first, 4, 5);
        /* A B-spline whose control points rise evenly is a straight line. */
        double knots = 0;
        for (size_t k = 0; k < TP_CURVE_ORDER; k++)
            knots += span.weights[k] * (double)(span.first + k - 1);
        assert_near(knots * TP_KNOT_M, fmin(fmax(places_m[i], 40), 60), 1e-9);
    }
}

/* A drive, and after pauses two short recordings: some metres, a single frame, or one instant. */
TEST(pauses_single_frames_and_equal_times_leave_a_sound_curve)
{
    size_t with_overlaps = 0;
    for (uint64_t seed = 0; seed < 16; seed++) {
        tp_random random = tp_random_seeded(seed);
        test_survey s = {.passes = {{1000, 0, .to_m = tp_random_uniform(&random, 15, 30)}}};
        for (size_t k = 1; k < 3; k++) {
            const double from_m = tp_random_uniform(&random, 0, 15);
            s.passes[k] = (test_pass){
                1000 + 40 * (double)k + tp_random_uniform(&random, 0, 20), from_m,
                from_m + tp_random_uniform(&random, 3, 12), .offset = {0, 0.1, 0.1},
                .time_scale = (const double[]){1, 0.04, 1e-300}[tp_random_below(&random, 3)]};
        }
        tp_correction c = correct_with(&s, tp_correct_defaults());
        with_overlaps += c.outcomes[TP_OVERLAP_MATCHED] + c.outcomes[TP_OVERLAP_PARTLY] > 0;
        for (size_t k = 0; k < 3; k++)
            assert_near(tp_lengthd(moved_by(&c, &s.passes[k], s.passes[k].from_m + 1)), 0, 0.5);
        tp_correction_free(&c);
    }
    assert_true(with_overlaps >= 8);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(passes_meet_in_the_middle_and_the_mismatch_is_told),
        cmocka_unit_test(the_papers_matching_makes_them_meet),
        cmocka_unit_test(they_meet_without_a_trajectory),
        cmocka_unit_test(order_threads_and_memory_change_no_bit),
        cmocka_unit_test(a_survey_without_drift_stays),
        cmocka_unit_test(along_bare_walls_nothing_moves),
        cmocka_unit_test(what_was_seen_once_keeps_its_shape_and_beyond_a_gap_its_place),
        cmocka_unit_test(passes_too_far_apart_are_rejected_until_the_search_is_widened),
        cmocka_unit_test(in_a_street_that_repeats_only_a_clearly_nearest_fit_is_believed),
        cmocka_unit_test(a_pass_that_cannot_be_matched_is_left_where_it_is),
        cmocka_unit_test(two_storeys_are_not_made_one),
        cmocka_unit_test(a_span_stays_among_its_control_points),
        cmocka_unit_test(pauses_single_frames_and_equal_times_leave_a_sound_curve),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
