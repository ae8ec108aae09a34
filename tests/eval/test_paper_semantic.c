/* The kinds of job of `reproduce semantic`, and their measure. */
#include "eval/papers/adjacency.h"
#include "tests/support/experiments.h"

TEST(the_tree_joins_neighbours_on_a_line)
{
    const double places[] = {5, 0, 9, 4, 20};
    enum { COUNT = TP_COUNT(places) };
    double weights[COUNT * COUNT], total = 0;
    for (size_t i = 0; i < TP_COUNT(weights); i++)
        weights[i] = fabs(places[i / COUNT] - places[i % COUNT]);
    tp_arena arena = {0};
    const tp_scan_pair *edges = tp_spanning_tree(&arena, weights, COUNT);
    bool joined[COUNT] = {true};
    for (size_t i = 0; i + 1 < COUNT; i++) {
        assert_true(joined[edges[i].target] && !joined[edges[i].source]);
        joined[edges[i].source] = true;
        total += weights[edges[i].source * COUNT + edges[i].target];
    }
    assert_near(total, 20, 0);
    tp_arena_free(&arena);
}

TEST(markers_measure_a_known_turn)
{
    tp_vec3 points[] = {{10, 0, 0}, {0, 30, 0}};
    const tp_pose truth = tp_pose_from_euler(0, 0, 1, (tp_vec3d){7, 8, 9});
    tp_adjacent_pair pair = {{1, 0, truth}, {.points = points, 2}};
    const tp_adjacency adjacency = {&(tp_adjacency_settings){.right_m = 1, 5}, .pairs = &pair, 1};
    tp_marker_tally tally = {0};
    const tp_pose turned = tp_pose_from_euler(0, 0, 1.01, truth.t), far = tp_pose_identity();
    tp_count_adjacent_pair(&tally, &adjacency, 0, &turned);
    tp_count_adjacent_pair(&tally, &adjacency, 0, &far);
    assert_true(tally.right == 1 && tally.wrong == 1);
    assert_near(tp_mean_marker_error(&tally), 0.2, 1e-4);
    assert_near(tally.max_m, 0.3, 1e-4);
    assert_near(tally.turn_sums_deg[2], 0.01 * TP_DEGREES, 1e-6);
}

TEST(a_small_campaign_is_aligned_and_swept)
{
    const char *out = test_experiment(
        "semantic", NULL,
        "runs:\n"
        "  city: {kind: scans, simulate: {scans: 3, rays: 40000, spacing_m: 4, size_m: 150}}\n"
        "  tree: {kind: feature-tree, data.scans: $city.path, leads: [100], consistencies_m: [0.3, "
        "0.002]}\n"
        "  align: {kind: campaign, data: {scans: $city.path, most_scans: 2}}\n"
        "  sweep: {kind: sweep, scans: $city.path, hardship: density, levels: [0.002, 1], pairs: "
        "1}\n");
    assert_near(test_figure(out, "tree.errors.complete"), 1, 0);
    assert_true(test_figure(out, "tree.errors.mean_m") < 0.05);
    assert_true(test_figure(out, "tree.coarse.errors.mean_m") >
                test_figure(out, "tree.errors.mean_m"));
    assert_near(test_figure(out, "tree.by_consistency.0.errors.mean_m"),
                test_figure(out, "tree.coarse.errors.mean_m"), 0);
    assert_true(test_figure(out, "tree.worst.errors.mean_m") >
                test_figure(out, "tree.best.errors.mean_m"));
    assert_near(test_figure(out, "align.errors.pairs"), 1, 0);
    assert_true(test_figure(out, "align.errors.mean_m") < 0.05);
    assert_near(test_figure(out, "sweep.levels.0.right"), 0, 0);
    assert_near(test_figure(out, "sweep.levels.1.right"), 1, 0);

    const char *hurried = test_path("hurried"),
               *file = test_write_text("hurried.yaml",
                                       "runs.sweep: {kind: sweep, hardship: density, levels: "
                                       "[0.1], pairs: 1000000, fit_time: true}\n");
    const test_result r =
        test_run("reproduce", file, "-o", hurried, "--minutes", "0.01",
                 test_format("runs.sweep.scans=%s", test_figure_text(out, "city.path")));
    assert_exit(r, 0);
    assert_true(test_figure(hurried, "sweep.pairs") < 1000000);
    assert_contains(test_figure_text(hurried, "sweep.notes.0"), "budget allowed fewer");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_tree_joins_neighbours_on_a_line),
        cmocka_unit_test(markers_measure_a_known_turn),
        cmocka_unit_test(a_small_campaign_is_aligned_and_swept),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
