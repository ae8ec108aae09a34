/* The kinds of job of `reproduce viewpoint`. */
#include "datasets/poses.h"
#include "tests/support/experiments.h"

enum { SCANS = 2 };
static const char TABLE[] = "tables:\n"
                            "  t: {columns: [Data, Scans], rows.a.cells: city.count}\n";
static const char *first; /* the experiment that simulates the city and indexes it */

static const char *with_city(const char *runs)
{
    return test_format(
        "runs:\n"
        "  city:\n"
        "    kind: city\n"
        "    simulate: {seed: 7, size_m: 150, scans: 2, spacing_m: 30, rays: 20000}\n"
        "%s%s",
        runs, TABLE);
}

static const char *locating(const char *keys)
{
    return with_city(test_format("  near: {kind: viewpoint, index: '%s', scans: $city.scans, %s}\n",
                                 test_figure_text(first, "index.path"), keys));
}

static void move_poses(double east_m)
{
    const char *path = test_format("%s/poses.txt", test_figure_text(first, "city.scans"));
    tp_context ctx = {0};
    tp_pose_list list;
    tp_pose poses[SCANS];
    const char *names[SCANS];
    assert_ok(tp_poses_read(&list, path, &ctx), &ctx);
    for (size_t i = 0; i < SCANS; i++) {
        names[i] = list.poses[i].name;
        poses[i] = list.poses[i].T_world_scan;
        poses[i].t.x += east_m;
    }
    assert_ok(tp_poses_write(path, names, poses, SCANS, &ctx), &ctx);
    tp_poses_free(&list);
}

static void assert_refused(const char *name, const char *data, const char *yaml, const char *why)
{
    const test_result r = test_run("reproduce", test_write_text("refused.yaml", yaml), "-o",
                                   test_path(name), "--data", data);
    assert_exit(r, 1);
    assert_contains(r.err, why);
}

TEST(simulated_scans_are_found_as_published)
{
    first = test_experiment(
        "first", NULL,
        with_city("  index: {kind: dictionary, map: $city.map, grid_m: 5, resolution_deg: 6}\n"
                  "  near: {kind: viewpoint, index: $index.path, scans: $city.scans, "
                  "candidates: 4, finalists: 2}\n"));
    assert_near(test_figure(first, "index.image_bytes"), 30 * 31, 0);
    assert_near(test_figure(first, "near.found"), SCANS, 0);
    assert_near(test_figure(first, "near.error_m.max"), 0, 0.6);
    assert_near(test_figure(first, "near.curve.1.percent"), 100, 0);
    const double a = test_figure(first, "near.stations.0.rre_deg"),
                 b = test_figure(first, "near.stations.1.rre_deg");
    assert_near(test_figure(first, "near.rre_deg.mean"), (a + b) / 2, 1e-9);
    assert_near(test_figure(first, "near.rre_deg.std"), fabs(a - b) / sqrt(2), 1e-9);
    assert_near(test_figure(first, "near.profile.30.heading_deg"), 180, 1e-9);
}

TEST(given_poses_are_the_truth)
{
    const char *data = test_format("%s/runs/city", first);
    move_poses(4);
    const char *out = test_experiment("moved", data, locating("method: auto, count: 1"));
    assert_contains(test_figure_text(out, "city.notes.0"), "the simulated tiles in");
    assert_near(test_figure(out, "near.all.error_m.max"), 4, 0.05);
    assert_near(test_figure(out, "near.wrong"), 1, 0);
    assert_string_equal(test_figure_text(out, "near.error_m.mean"), "none found");

    assert_refused("unknown", data, locating("baseline: luck"), "no method of `register`");
    move_poses(5000);
    assert_refused("far", data, locating("count: 1"), "no scan's pose lies on the map");
}

TEST(without_tiles_every_second_scan_is_the_map)
{
    const char *out =
        test_experiment("halves", test_figure_text(first, "city.scans"), with_city(""));
    assert_string_equal(test_figure_text(out, "city.range"), "1");
    const test_result r =
        test_run("info", test_format("%s/merged.ply", test_figure_text(out, "city.map")), "--json");
    const json_t *mean = json_object_get(r.json, "mean");
    assert_near(json_number_value(json_array_get(mean, 0)), 5004, 100);

    assert_refused("tiles", test_figure_text(first, "city.map"), with_city(""),
                   "needs street-level scans with poses");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(simulated_scans_are_found_as_published),
        cmocka_unit_test(given_poses_are_the_truth),
        cmocka_unit_test(without_tiles_every_second_scan_is_the_map),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
