/* The kinds of job of `reproduce correction`. */
#include "datasets/simulator/simulator.h"
#include "eval/papers/tie_points.h"
#include "tests/support/experiments.h"
#include "tests/support/surveys.h"

static const test_pass OUT = {300000, 0, 30, .offset = {0.3, -0.2, 0.15}};
static const test_pass BACK = {300100, 30, 0, .offset = {-0.3, 0.2, -0.15}};
static const char CORRECTING[] =
    "  run: {kind: correction, method: auto, segment_m: 10, clouds: $data.clouds, "
    "trajectory: $data.trajectory, homonymous: $data.homonymous}\n";

static const char *experiment_of(const char *keys, const char *runs)
{
    return test_format("sizes: {minutes: [0.001, 1000], rays: [1000, 9000]}\n"
                       "runs:\n"
                       "  data: {kind: survey, full_minutes: 5, %s}\n%s"
                       "tables:\n"
                       "  t: {columns: [Data, Points], rows.a.cells: data.points}\n",
                       keys, runs);
}

static tp_tie_points tie_points_of(const char *experiment)
{
    tp_context ctx = {0};
    tp_tie_points tie_points = {0};
    assert_ok(tp_tie_points_read(&tie_points, test_figure_text(experiment, "data.homonymous"),
                                 (tp_vec3d){1, 1, 1}, &ctx),
              &ctx);
    return tie_points;
}

TEST(exact_tie_points_meet_once_the_simulators_drift_is_undone)
{
    const char *out = test_experiment(
        "simulated", NULL,
        experiment_of("simulate: {scanner: mobile, scene: terrace, size_m: 100, loops: 1, "
                      "profilers: 1, rays: 1000, drift_m: 1}",
                      ""));
    tp_simulation_options options = tp_simulation_defaults(TP_MOBILE, TP_SCENE_TERRACE);
    options.size_m = 100, options.loops = options.profilers = 1, options.drift_m = 1;
    tp_simulation *simulation;
    tp_context ctx = {0};
    assert_ok(tp_simulation_create(&simulation, &options, &ctx), &ctx);
    tp_tie_points tie_points = tie_points_of(out);
    assert_true(tie_points.count > 100);
    for (const tp_tie_point *tie_point = tie_points.at;
         tie_point < tie_points.at + tie_points.count; tie_point++) {
        tp_vec3d truths[2];
        for (size_t k = 0; k < 2; k++) {
            const tp_pose T = tp_pose_inverse(tp_simulation_drift(simulation, tie_point->times[k]));
            truths[k] = tp_pose_apply(&T, tie_point->points[k]);
        }
        assert_near(tp_lengthd(tp_subd(truths[0], truths[1])), 0, 0.002);
        assert_true(fabs(tie_point->times[0] - tie_point->times[1]) > 5);
    }
    free(tie_points.at);
    tp_simulation_free(simulation);
}

TEST(a_given_survey_is_scored_on_its_own_points_or_on_fitted_ones)
{
    const test_survey s = {.passes = {OUT, BACK}};
    const double apart_m = 2 * tp_lengthd(OUT.offset);
    const char *listed = test_write_text("given/homonymous.csv", "a,b\n300001,0,0,0\n");
    test_write_survey("given/run.ply", &s);
    test_write_trajectory("given/trajectory.csv", &s, 0);
    const test_result r =
        test_run("reproduce", test_write_text("bad.yaml", experiment_of("alone: true", "")), "-o",
                 test_path("bad"), "--data", test_path("given"));
    assert_exit(r, 1);
    assert_contains(r.err, "homonymous.csv:2: expected time, x, y and z, twice");

    const tp_vec3d a = test_vehicle(&OUT, 15), b = tp_addd(a, tp_subd(BACK.offset, OUT.offset));
    test_write_text("given/homonymous.csv",
                    test_format("%f %f %f %f %f %f %f %f\n", test_time_at(&OUT, 15), a.x, a.y, a.z,
                                test_time_at(&BACK, 15), b.x, b.y, b.z));
    const char *out =
        test_experiment("listed", test_path("given"), experiment_of("alone: true", CORRECTING));
    assert_near(test_figure(out, "run.origin.data_m"), apart_m, 0.001);
    assert_near(test_figure(out, "run.origin.smooth_m"), 0, 0);
    assert_near(test_figure(out, "run.pairwise.share"), 1, 0);
    assert_near(test_figure(out, "run.pairwise.data_m"), 0, 0.03);
    assert_near(test_figure(out, "run.global.data_m"), 0, 0.02);
    assert_near(test_figure(out, "run.rigid.smooth_m"), 0, 0.02);

    remove(listed);
    out = test_experiment("fitted", test_path("given"),
                          experiment_of("alone: true, given: {most_points: 12000, places: 8}", ""));
    assert_near(test_figure(out, "data.points"), 10800, 1200);
    tp_tie_points tie_points = tie_points_of(out);
    for (const tp_tie_point *tie_point = tie_points.at;
         tie_point < tie_points.at + tie_points.count; tie_point++)
        assert_near(tp_lengthd(tp_subd(tie_point->points[0], tie_point->points[1])), apart_m, 0.05);
    free(tie_points.at);

    out = test_experiment("other", test_path("given"), experiment_of("alone: false", CORRECTING));
    assert_string_equal(test_figure_text(out, "data.excuse"), "data set not given");
}

TEST(dealt_frames_drift_by_as_much_as_was_asked)
{
    const test_result r = test_run("simulate", "mobile", "-o", test_path("frames"), "--scene",
                                   "terrace", "--size", "60", "--scans", "9", "--points", "640");
    assert_exit(r, 0);
    tp_context ctx = {0};
    tp_dataset frames;
    tp_known_survey dealt = {0};
    assert_ok(tp_dataset_open(&frames, test_path("frames"), NULL, NULL, &ctx), &ctx);
    assert_ok(tp_deal_frames(&dealt, &frames, "frames", 0.7, 100000, tp_random_seeded(1), &ctx),
              &ctx);
    static const size_t order[] = {0, 2, 4, 6, 8, 7, 5, 3, 1};
    double largest_m = 0;
    for (size_t i = 0; i < TP_COUNT(order); i++) {
        const tp_vec3d truth = frames.scans[order[i]].T_world_scan.t;
        assert_near(tp_distance2d(dealt.truth.rows[i].position, truth), 0, 0);
        largest_m = fmax(largest_m, tp_lengthd(tp_subd(dealt.recorded.rows[i].position, truth)));
    }
    assert_near(largest_m, 0.7, 1e-9);
    frames.scans[4].T_world_scan.t.x += 100;
    assert_fails(tp_deal_frames(&dealt, &frames, "frames", 0.7, 100000, tp_random_seeded(1), &ctx),
                 &ctx, "must follow a route");
    tp_known_survey_free(&dealt);
    tp_dataset_free(&frames);

    /* The size of a simulation that was not run is not listed as reduced. */
    const char *yaml = experiment_of("simulate: {drift_m: 0.7, rays: $sizes.rays}", "");
    const test_result run =
        test_run("reproduce", test_write_text("dealt.yaml", yaml), "-o", test_path("dealt"),
                 "--data", test_path("frames"), "--minutes", "1", "--json");
    assert_exit(run, 0);
    assert_contains(run.out, "dealt into two passes");
    assert_null(strstr(run.out, "rays"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(exact_tie_points_meet_once_the_simulators_drift_is_undone),
        cmocka_unit_test(a_given_survey_is_scored_on_its_own_points_or_on_fitted_ones),
        cmocka_unit_test(dealt_frames_drift_by_as_much_as_was_asked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
