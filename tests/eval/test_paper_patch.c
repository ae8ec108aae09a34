/* The kinds of job of `reproduce patch`, on one small simulated survey. */
#include <unistd.h>

#include "tests/support/experiments.h"

static const char SURVEY[] =
    "runs:\n"
    "  survey: {kind: site, title: campus, name: delft, paper_stations: 2, train_share: 0.5,\n"
    "    stations: {scans: 2, spacing_m: 60, rays: 40000},\n"
    "    drive: {size_m: 200, scans: 21, spacing_m: 5, rays: 12000}}\n";

#define BATCHES "scans: $survey.scans, map: $survey.map, range: $survey.test_range"

static const char *simulated_survey(void)
{
    static const char *out;
    if (out)
        return out;
    const char *near = test_write_text(
        "near.yaml",
        "base: patch-paper\nsamples: {tilt_deg: 1, yaw_deg: 3, shift_m: 1, rise_m: 0.5}\n");
    out = test_experiment(
        "simulated", NULL,
        test_format("%s"
                    "  places: {kind: places, scans: $survey.scans, map: $survey.map, "
                    "cylinders: $survey.cylinders, stations: 2, reach_m: 30}\n"
                    "  net: {kind: patches, batches: {" BATCHES ", count: 8}}\n"
                    "  icp: {kind: patch-baseline, method: icp-plane, radius_m: 20, "
                    "voxel_m: 0.5, rounds: 2, batches: {" BATCHES ", count: 2, config: %s}}\n"
                    "  on-patches: {like: icp, radius_m: 0, voxel_m: 0.25}\n"
                    "  late: {like: on-patches, register.time_limit_s: 1e-9}\n",
                    SURVEY, near));
    return out;
}

TEST(stations_are_given_their_own_scenes)
{
    const char *out = simulated_survey();
    assert_near(test_figure(out, "places.voted.right"), 2, 0);
    assert_string_equal(test_figure_text(out, "places.voted.steps.2.1.2"), "1");
    assert_string_equal(test_figure_text(out, "places.voted.steps.0.1.2"), "x");
    assert_true(test_figure(out, "places.voted.rho.0.1") >
                test_figure(out, "places.voted.rho.0.2"));
    assert_true(test_figure(out, "places.published.rho.0.1") > 0.5);
    /* Cylinders at random places would hit about one true one in a hundred. */
    assert_true(test_figure(out, "places.stations.0.our_correct") > 0.3);
    assert_true(test_figure(out, "places.scenes.1.our_correct") > 0.3);
    assert_true(test_figure(out, "places.stations.0.cylinders") <
                test_figure(out, "places.stations.0.our_cylinders"));
}

TEST(the_network_finds_the_true_poses)
{
    const char *out = simulated_survey();
    assert_true(test_figure(out, "net.search.0.patch.chosen.precision") > 0.9);
    assert_near(test_figure(out, "net.corrected_from_true_pairs.batches"), 8, 0);
    assert_true(test_figure(out, "net.corrected_from_true_pairs.mean_m") < 0.6);
    assert_near(test_figure(out, "net.times.7.million_points"), 8 * 20 * 256 / 1e6, 1e-9);
}

TEST(a_baseline_gets_the_batches_in_their_frames)
{
    const char *out = simulated_survey();
    assert_true(test_figure(out, "icp.errors.max_m") < 0.2);
    assert_true(test_figure(out, "on-patches.errors.max_m") < 0.3);
    assert_near(test_figure(out, "icp.errors.right"), 2, 0);
    assert_string_equal(test_figure_text(out, "late.excuse"), "past its time limit");
}

static void link_to(const char *name, const char *part)
{
    const char *path = test_path(name);
    tp_context ctx = {0};
    assert_ok(tp_make_folder(test_format("%.*s", (int)(tp_path_name(path) - path), path), &ctx),
              &ctx);
    assert_int_equal(symlink(test_format("%s/runs/survey/%s", simulated_survey(), part), path), 0);
}

TEST(a_survey_is_told_by_what_its_folders_hold)
{
    link_to("given/TU-Delft/a", "drive/map");
    link_to("given/TU-Delft/b", "stations");
    link_to("given/shanghai", "drive/map");
    test_write_text("given/TU-Delft/notes/readme.txt", "hello\n");
    const char *both =
        test_format("%s  drive: {kind: site, title: streets, name: shanghai}\n", SURVEY);
    const char *out = test_experiment("papers", test_path("given"), both);
    assert_contains(test_figure_text(out, "survey.scans"), "TU-Delft/b");
    assert_contains(test_figure_text(out, "survey.map"), "TU-Delft/a");
    assert_contains(test_figure_text(out, "survey.notes.0"), "In place of the campus");
    assert_string_equal(test_figure_text(out, "survey.train_range"), "0-0");
    assert_string_equal(test_figure_text(out, "survey.test_range"), "1-");
    assert_contains(test_figure_text(out, "drive.map"), "given/shanghai");

    out = test_experiment("only-map", test_path("given/shanghai"), both);
    assert_string_equal(test_figure_text(out, "survey.excuse"), "data set not given");

    link_to("frames/all", "drive");
    out = test_experiment("other", test_path("frames"), both);
    assert_contains(test_figure_text(out, "survey.notes.0"), "In place of the campus");

    link_to("given/TU-Delft/c", "stations");
    const test_result result = test_run("reproduce", test_path("papers.yaml"), "-o",
                                        test_path("twice"), "--data", test_path("given"));
    assert_int_not_equal(result.exit_code, 0);
    assert_contains(result.err, "both could be the survey's stations");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(stations_are_given_their_own_scenes),
        cmocka_unit_test(the_network_finds_the_true_poses),
        cmocka_unit_test(a_baseline_gets_the_batches_in_their_frames),
        cmocka_unit_test(a_survey_is_told_by_what_its_folders_hold),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
