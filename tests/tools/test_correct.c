#include "datasets/trajectory.h"
#include "geometry/pose.h"
#include "tests/datasets/clouds.h"
#include "tests/support/surveys.h"

static const test_pass OUT = {300000, 0, 40, .offset = {0.3, -0.2, 0.15}};
static const test_pass BACK = {300100, 40, 0, .offset = {-0.3, 0.2, -0.15}};

static tp_trajectory read_trajectory(const char *path)
{
    tp_trajectory trajectory;
    tp_context *ctx = test_context();
    assert_ok(tp_trajectory_read(&trajectory, path, (tp_vec3d){1, 1, 1}, ctx), ctx);
    return trajectory;
}

/* The passes' errors are opposite, so the middle is the truth. */
static void assert_corrected(const char *input, const char *output)
{
    test_cloud before = test_cloud_read(input), after = test_cloud_read(output);
    assert_int_equal(after.all.count, before.all.count);
    for (size_t i = 0; i < before.all.count; i += 7) {
        double time = test_attribute(&before, "gps_time", i);
        tp_vec3d drift = time < BACK.start_time ? OUT.offset : BACK.offset;
        assert_point(tp_subd(before.all.points[i], after.all.points[i]), drift.x, drift.y, drift.z,
                     0.03);
        assert_near(test_attribute(&after, "gps_time", i), time, 0);
        assert_near(test_attribute(&after, "intensity", i), test_attribute(&before, "intensity", i),
                    0);
    }
}

TEST(it_writes_the_cloud_the_trajectory_and_a_report)
{
    const test_survey s = {.passes = {OUT, BACK}, .scrambled = true};
    const char *cloud = test_write_survey("run.ply", &s),
               *given = test_write_trajectory("run.csv", &s, 0);
    test_result result = test_run("correct", cloud, "--trajectory", given, "-o",
                                  test_path("out.ply"), "--report", test_path("report"), "--json");
    assert_exit(result, 0);
    assert_string_equal(test_text(&result, "status"), "ok");
    assert_near(test_number(&result, "before_m"), 2 * tp_lengthd(OUT.offset), 0.02);
    assert_near(test_number(&result, "after_m"), 0, 0.01);
    assert_corrected(cloud, test_path("out.ply"));

    tp_trajectory before = read_trajectory(given),
                  after = read_trajectory(test_text(&result, "trajectory"));
    assert_int_equal(after.count, before.count);
    for (size_t i = 0; i < after.count; i++) {
        assert_near(after.rows[i].time, before.rows[i].time, 0);
        assert_near(after.rows[i].position.z, TEST_STREET_ORIGIN.z + 1.8, 0.02);
        assert_near(after.rows[i].angles.z, before.rows[i].angles.z, 0.05 / TP_DEGREES);
    }
    tp_trajectory_free(&before);
    tp_trajectory_free(&after);
    assert_contains(test_read(test_text(&result, "report"), NULL), "Cross-sections");
    assert_contains(test_read(test_path("report/overlaps.csv"), NULL), ",matched");
    assert_true(tp_is_file(test_path("report/section-1.png")) &&
                tp_is_file(test_path("report/mismatch.svg")));
}

TEST(a_fixed_pass_stays_and_the_other_comes_to_it)
{
    const char *out = test_write_survey("held.ply", &(test_survey){.passes = {OUT}}),
               *back = test_write_survey("free.ply", &(test_survey){.passes = {BACK}});
    assert_exit(test_run("correct", out, back, "--fixed", "held", "-o", test_path("one-fixed")), 0);
    const tp_vec3d apart = tp_subd(OUT.offset, BACK.offset);
    const test_cloud before[] = {test_cloud_read(out), test_cloud_read(back)},
                     after[] = {test_cloud_read(test_path("one-fixed/held.ply")),
                                test_cloud_read(test_path("one-fixed/free.ply"))};
    for (size_t i = 0; i < before[0].all.count; i += 7)
        assert_point(tp_subd(after[0].all.points[i], before[0].all.points[i]), 0, 0, 0, 1e-9);
    for (size_t i = 0; i < before[1].all.count; i += 7)
        assert_point(tp_subd(after[1].all.points[i], before[1].all.points[i]), apart.x, apart.y,
                     apart.z, 0.03);
    assert_exit(test_run("correct", out, back, "--fixed", "third", "-o", test_path("none")), 2);
    const test_result all =
        test_run("correct", out, back, "--fixed", out, "--fixed", back, "-o", test_path("none"));
    assert_exit(all, 1);
    assert_contains(all.err, "holds all the survey's times");
}

TEST(several_clouds_go_into_a_folder_in_their_own_formats)
{
    const char *out = test_write_survey("a.ply", &(test_survey){.passes = {OUT}});
    const char *back = test_write_survey("b.ply", &(test_survey){.passes = {BACK}}),
               *laz = test_path("b.laz");
    test_result result = test_run("convert", back, laz);
    assert_exit(result, 0);
    result = test_run("correct", laz, out, "-o", test_path("folder"));
    assert_exit(result, 0);
    assert_contains(result.out, "ok: mismatch 0.7");
    assert_corrected(out, test_path("folder/a.ply"));
    assert_corrected(laz, test_path("folder/b.laz"));
}

TEST(one_pass_is_rejected)
{
    const char *cloud = test_write_survey("once.ply", &(test_survey){.passes = {OUT}});
    test_result result = test_run("correct", cloud, "-o", test_path("never.ply"), "--json");
    assert_exit(result, 3);
    assert_string_equal(test_text(&result, "status"), "rejected");
    assert_contains(test_text(&result, "reason"), "no overlap");
    assert_true(json_is_null(json_object_get(result.json, "after_m")));
    assert_false(tp_is_file(test_path("never.ply")));
}

TEST(bad_input_is_named_and_nothing_is_written)
{
    const test_survey s = {.passes = {OUT}};
    const test_survey elsewhere = {.passes = {{OUT.start_time, 0, 40, .offset = {500, 0, 0}}}};
    const char *cloud = test_write_survey("once.ply", &s), *never = test_path("never.ply");
    const char *good = test_write_trajectory("trajectory.csv", &s, 0);
    const char *cases[][4] = {
        {cloud, test_write_trajectory("adjusted.csv", &s, 4e8), never,
         "from 400300000.000 to 400300008.000, and the points' from 300000.000 to 300007.999"},
        {cloud, test_write_trajectory("far.csv", &elsewhere, 0), never, "coordinate system"},
        {test_write_text("plain.xyz", "1 2 3\n4 5 6\n"), good, never,
         "plain.xyz: its points have no gps_time"},
        {test_write_text("still.csv", "x,y,z,gps_time\n1,2,3,0\n4,5,6,0\n"), good, never,
         "the same time"},
        {cloud, good, cloud, "input"},
        {cloud, good, good, "input"}};
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        test_result result =
            test_run("correct", cases[i][0], "--trajectory", cases[i][1], "-o", cases[i][2]);
        assert_in_range(result.exit_code, 1, 2);
        assert_contains(result.err, cases[i][3]);
    }
    test_result result =
        test_run("correct", cloud, "--trajectory", good, "-o", never, "--report", test_path(""));
    assert_contains(result.err, "input");
    assert_false(tp_is_file(never));
}

TEST(a_simulated_drive_drifts_as_asked_and_is_corrected)
{
    test_result result =
        test_run("simulate", "mobile", "--scene=terrace", "--size=60", "--loops=2", "--drift=2",
                 "--profilers=2", "--points=5000", "-o", test_path("drive"), "--json");
    assert_exit(result, 0);
    tp_trajectory truth = read_trajectory(test_text(&result, "true_trajectory"));
    tp_trajectory given = read_trajectory(test_text(&result, "trajectory"));
    const char *words[64] = {TP_PROGRAM,
                             "correct",
                             "--json",
                             "-o",
                             test_path("tiles"),
                             "--report",
                             test_path("tiles"),
                             "--trajectory",
                             test_path("drive/trajectory.csv")};
    const json_t *tiles = json_object_get(result.json, "map");
    assert_in_range(json_array_size(tiles), 2, 50);
    for (size_t i = 0; i < json_array_size(tiles); i++)
        words[9 + i] = test_format("%s", json_string_value(json_array_get(tiles, i)));
    result = test_wait(test_spawn(words));
    assert_exit(result, 0);
    tp_trajectory found = read_trajectory(test_text(&result, "trajectory"));
    double largest_m = 0, mismatch_m = 0, places = 0;
    for (size_t i = 0; i < truth.count; i += 5) {
        largest_m =
            fmax(largest_m, tp_lengthd(tp_subd(given.rows[i].position, truth.rows[i].position)));
        for (size_t k = i + truth.count / 4; k < truth.count; k++)
            if (tp_distance2d(truth.rows[i].position, truth.rows[k].position) < 0.3 * 0.3) {
                mismatch_m +=
                    tp_lengthd(tp_subd(tp_subd(found.rows[i].position, truth.rows[i].position),
                                       tp_subd(found.rows[k].position, truth.rows[k].position)));
                places++;
            }
    }
    assert_near(largest_m, 2, 0.02);
    assert_true(places > 20 && test_number(&result, "before_m") > 0.8);
    assert_near(mismatch_m / places, 0, 0.07);
    tp_trajectory_free(&truth);
    tp_trajectory_free(&given);
    tp_trajectory_free(&found);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_writes_the_cloud_the_trajectory_and_a_report),
        cmocka_unit_test(a_fixed_pass_stays_and_the_other_comes_to_it),
        cmocka_unit_test(several_clouds_go_into_a_folder_in_their_own_formats),
        cmocka_unit_test(one_pass_is_rejected),
        cmocka_unit_test(bad_input_is_named_and_nothing_is_written),
        cmocka_unit_test(a_simulated_drive_drifts_as_asked_and_is_corrected),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
