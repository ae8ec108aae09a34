/* reproduce, through the program, on small experiment files. */
#include <signal.h>
#include <stdio.h>

#include "core/embedded.h"
#include "datasets/simulator/simulator.h"
#include "eval/experiments/reproduce.h"
#include "tests/support/support.h"

static tp_context ctx;

static const char EXPERIMENT[] =
    "title: A <small> study\n"
    "sizes: {minutes: [1, 100], sources: ['[3]', '[2, 3]']}\n"
    "runs:\n"
    "  a: {kind: scans, title: Hall, names: hall, others: stairs, count: 4, full_minutes: 100,\n"
    "      simulate: {scans: 4, rays: 5000, spacing_m: 2}}\n"
    "  b: {like: a, title: Stairs, names: stairs, others: hall}\n"
    "  on-a: {kind: successive, data.test: $a.path, patches.keypoint_count: 300,\n"
    "         pairs: {last: 3, sources: $sizes.sources, turn_deg: 60}}\n"
    "tables:\n"
    "  errors:\n"
    "    title: Errors\n"
    "    columns: [Pair, Success, RTE (cm)]\n"
    "    figures: [success.2, scan.3.rte_m]\n"
    "    scale: [1, 100]\n"
    "    rows: {a: {label: '=last', run: on-a, paper: [15/15, '']}}\n"
    "  sets:\n"
    "    columns: [Set, Scans]\n"
    "    rows: {a: {label: Hall, cells: a.scans}, b: {label: Stairs, cells: b.scans}}\n"
    "plots:\n"
    "  sizes:\n"
    "    panels:\n"
    "      a: {x: Set, y: Scans, series: {a: {label: Count, x: [1, 2], y: [a.scans, b.scans],\n"
    "                                         paper_x: 1, paper_y: 36}}}\n";

static const char *experiment(void)
{
    return test_write_text("study.yaml", EXPERIMENT);
}

static const char *read_in(const char *folder, const char *name)
{
    return test_read(test_format("%s/%s", test_path(folder), name), NULL);
}

static const json_t *field(const test_result *r, size_t table, const char *key)
{
    return json_object_get(json_array_get(json_object_get(r->json, "tables"), table), key);
}

static double last_cell(const char *csv)
{
    return strtod(strrchr(csv, ',') + 1, NULL);
}

TEST(a_short_run_on_simulated_scans_says_so_and_goes_on_where_it_stopped)
{
    const char *out = test_path("short");
    test_result r = test_run("reproduce", experiment(), "-o", out, "--minutes", "2", "--json");
    assert_exit(r, 0);
    assert_ptr_equal(strstr(r.err, "The full schedule would take about 3 hours"), r.err);
    assert_true(json_is_false(field(&r, 0, "reproduction")));
    assert_int_equal(json_integer_value(field(&r, 0, "measured")), 2);
    const char *csv = read_in("short", "errors.csv"), *markdown = read_in("short", "errors.md");
    assert_contains(csv,
                    "Pair,Success: ours,\"Success: ours, out of\",\"Success: ours, %\","
                    "Success: paper,\"Success: paper, out of\",RTE (cm)\n'=last,1,1,100,15,15,");
    assert_contains(markdown, "| 1/1 (100%) | 15/15 |");
    assert_true(last_cell(csv) > 0.001 && last_cell(csv) < 10);
    assert_contains(markdown, "Not a reproduction. In place of Hall: 4 simulated");
    assert_contains(markdown, "(in full: ");
    assert_contains(read_in("short", "errors.tex"), "100\\%");
    assert_contains(read_in("short", "sizes.csv"),
                    "Count,2,4\nScans against Set,\"Count, paper\",1,36\n");
    assert_contains(read_in("short", "report.html"), "A &lt;small&gt; study");

    const char *first = read_in("short", "runs/a/result.json");
    assert_int_equal(remove(test_path("short/runs/on-a/result.json")), 0);
    r = test_run("reproduce", experiment(), "-o", out, "--minutes", "2");
    assert_exit(r, 0);
    assert_string_equal(read_in("short", "runs/a/result.json"), first); /* with its time */
    assert_string_equal(read_in("short", "errors.csv"), csv);

    r = test_run("reproduce", experiment(), "-o", out, "--minutes", "3");
    assert_exit(r, 1);
    assert_contains(r.err, "another --minutes");
    r = test_run("reproduce", experiment(), "-o", out, "--minutes", "2", "runs.a.count=5");
    assert_exit(r, 1);
    assert_contains(r.err, "other keys");
    test_write_text("short/runs/a/result.json", "{\"format\": 2}");
    r = test_run("reproduce", experiment(), "-o", out, "--minutes", "2");
    assert_exit(r, 1);
    assert_contains(r.err, "result.json: written by a newer trigpoint");
}

/* As ETH publishes it: a simulated place, seen in the scanner's frame from each of the real poses.
 */
static size_t write_eth(const char *folder, const char *pose_file, size_t count)
{
    const char *lines = test_read(pose_file, NULL), *end = lines;
    for (size_t i = 0; i <= count; i++)
        end = strchr(end, '\n') + 1;
    test_write(test_format("%s/csv_local/pose_scanner_leica.csv", folder), lines,
               (size_t)(end - lines));
    tp_simulation_options options = tp_simulation_defaults(TP_TERRESTRIAL, TP_SCENE_CITY);
    options.scans = count, options.rays = 5000, options.spacing_m = 1;
    tp_simulation *simulation;
    assert_ok(tp_simulation_create(&simulation, &options, &ctx), &ctx);
    const tp_pose T_world_city = tp_pose_inverse(tp_simulation_pose(simulation, 0));
    size_t points = 0;
    for (size_t i = 0; i < count; i++) {
        lines = strchr(lines, '\n') + 1;
        char *at = strchr(strchr(lines, ',') + 1, ',');
        double rows[12];
        for (size_t k = 0; k < 12; k++)
            rows[k] = strtod(at + 1, &at);
        tp_cloud cloud;
        tp_pose T;
        assert_ok(tp_simulate_cloud(&cloud, &T, simulation, i, &ctx), &ctx);
        T = tp_pose_compose(tp_pose_inverse(tp_pose_from_rows(rows)),
                            tp_pose_compose(T_world_city, T));
        tp_cloud_move(&cloud, &T);
        tp_buffer csv = {0};
        tp_buffer_printf(&csv, "Time_in_sec,x,y,z,Intensities,2DscanId,PointId\n");
        for (size_t k = 0; k < cloud.count; k++) {
            const tp_vec3d p = tp_cloud_point(&cloud, k);
            tp_buffer_printf(&csv, "0,%.4f,%.4f,%.4f,-1,0,%zu\n", p.x, p.y, p.z, k);
        }
        test_write(test_format("%s/csv_local/Hokuyo_%zu.csv", folder, i), csv.data, csv.size);
        tp_buffer_free(&csv);
        points += cloud.count;
        tp_cloud_free(&cloud);
    }
    tp_simulation_free(simulation);
    return points;
}

TEST(the_papers_data_is_found_as_downloaded_and_a_set_not_given_is_excused)
{
    const size_t points =
        write_eth("eth/ETH_Hall/23-Aug-2011", test_data("eth-poses/stairs.csv"), 4);
    const char *counted = test_format("runs.a.points=%zu", points), *posed = "runs.a.path_m=1.336";
    test_result r = test_run("reproduce", experiment(), "-o", test_path("full"), "--data",
                             test_path("eth"), "--json", counted, posed, "runs.b.path_m=9");
    assert_exit(r, 0);
    /* The set is the paper's, but the first table's method is ours. */
    assert_true(json_is_false(field(&r, 0, "reproduction")) &&
                json_is_false(field(&r, 1, "reproduction")));
    assert_contains(json_string_value(field(&r, 0, "grounds")),
                    "have the counts and the poses of Hall");
    assert_contains(json_string_value(field(&r, 0, "grounds")), "is ours, not one as published");
    assert_contains(read_in("full", "errors.csv"), "'=last,2,2,100,15,15,");
    assert_contains(read_in("full", "sets.csv"), "Hall,4\nStairs,data set not given\n");
    assert_int_equal(json_integer_value(field(&r, 2, "excused")), 1);
}

TEST(a_model_is_trained_once_on_the_first_scans_of_any_other_data_set)
{
    assert_exit(test_run("simulate", "terrestrial", "-o", test_path("mine"), "--scans", "5",
                         "--points", "3000", "--spacing", "2"),
                0);
    const char *file = test_write_text(
        "train.yaml",
        "runs:\n"
        "  set: {kind: scans, names: hall, other_train_share: 0.6}\n"
        "  net: {kind: train, data: {train: $set.path, train_scans: $set.train_scans},\n"
        "        samples: {batch: 4, per_scan_pair: 4, pool: 1}, train.steps: 1000000}\n"
        "  used: {kind: successive, config: $net.config, patches.keypoint_count: 30,\n"
        "         register: {adaptive: false, any_rotation: false},\n"
        "         data: {test: $set.path, test_scans: $set.test_scans}, pairs.last: 9}\n"
        "tables.t: {columns: [Run, Pairs, Source], rows.a.cells: [used.cases, "
        "used.scan.9.source]}\n");
    test_result r = test_run("reproduce", file, "-o", test_path("other"), "--data",
                             test_path("mine"), "--minutes", "0.01", "--json");
    assert_exit(r, 0);
    const char *provenance = json_string_value(field(&r, 0, "grounds"));
    assert_contains(provenance, "the 5 scans of 'mine'");
    assert_contains(provenance, "of its 1000000 steps");
    assert_contains(read_in("other", "runs/net/config.yaml"), "train_scans: \"0-2\"");
    assert_contains(read_in("other", "runs/used/config.yaml"), "runs/net/model.safetensors");
    assert_contains(read_in("other", "t.csv"), "\n,1,");
}

TEST(a_mistake_in_the_file_shows_before_any_work)
{
    static const char *const CASES[][2] = {
        {"runs.a.kind=scan", "the nearest is 'scans'"},
        {"runs.kindless.share=1", "there is no kind ''"},
        {"runs.b.like=on-a", "no earlier run 'on-a'"},
        {"runs.a.title=$b.path", "'b' must come before 'a'"},
        {"runs.a.count=$sizes.count", "there is no sizes.count"},
        {"sizes.sources=1", "has 1 values for the 2"},
        {"tables.errors.rows.a.run=nobody", "the name of no run"},
        {"tables.errors.rows.a.paper=1", "1 published values for 2 columns"},
        {"tables.errors.titel=x", "the nearest valid key is 'title'"},
        {"tables.a/b.title=x", "a name holds only"},
        {"plots.sizes.panels.a.series.a.shape=bars", "line|steps"},
        {"table.x=1", "unknown key"}};
    for (size_t i = 0; i < TP_COUNT(CASES); i++) {
        test_result r = test_run("reproduce", experiment(), "-o", test_path("never"), CASES[i][0]);
        assert_exit(r, 1);
        assert_contains(r.err, CASES[i][1]);
    }
    assert_contains(test_run("reproduce", "gcam", "-o", test_path("never")).err, "gacm");
    assert_false(tp_is_folder(test_path("never")));
}

TEST(the_smallest_simulated_scans_still_give_gacm_its_samples)
{
    const char *done = test_path("least/runs/gacm-128/result.json");
    const int process =
        test_start("reproduce", "gacm", "-o", test_path("least"), "--minutes", "0.1",
                   "runs.II.simulate.rays=500", "runs.gacm-128.samples.pool=2");
    test_await_file(process, done, NULL);
    kill(process, SIGINT);
    const test_result r = test_wait(process);
    require(tp_is_file(done), "%s", r.err);
}

TEST(every_built_in_paper_is_sound_at_every_budget)
{
    const double budgets[] = {0.1, 5, 60, INFINITY};
    size_t papers = 0;
    char name[128];
    for (const tp_embedded *file = tp_embedded_files; file->path; file++) {
        if (sscanf(file->path, "configs/papers/%127[^.]", name) != 1)
            continue;
        papers++;
        for (size_t i = 0; i < TP_COUNT(budgets); i++) {
            tp_plan plan = {0};
            assert_ok(tp_plan_read(&plan, name, NULL, 0, budgets[i], &ctx), &ctx);
            assert_ok(tp_check_plan(&plan, &ctx), &ctx);
            assert_true(plan.full_minutes > 0);
            tp_plan_free(&plan);
        }
    }
    assert_int_equal(papers, 5);
}

TEST(only_its_content_makes_a_set_the_papers)
{
    const size_t points = write_eth("any/name", test_data("eth-poses/stairs.csv"), 4);
    const char *file = test_write_text(
        "known.yaml",
        test_format("runs.a: {kind: scans, names: name, count: 4, points: %zu, path_m: 1.336}\n"
                    "tables.t: {columns: [Set, Scans], rows.a: {cells: a.scans, paper: 4}}\n",
                    points));
    static const char *const CASES[][2] = {{"runs.a.names=hall", "A reproduction"},
                                           {"runs.a.count=5", "another number of scans"},
                                           {"runs.a.points=99", "another number of points"},
                                           {"runs.a.path_m=1.4", "other poses"},
                                           {"runs.a.points=0", "cannot be checked"}};
    for (size_t i = 0; i < TP_COUNT(CASES); i++) {
        const test_result r =
            test_run("reproduce", file, "-o", test_path(test_format("known-%zu", i)), "--data",
                     test_path("any"), "--json", CASES[i][0]);
        assert_exit(r, 0);
        assert_true(json_is_true(field(&r, 0, "reproduction")) == (i == 0));
        assert_contains(json_string_value(field(&r, 0, "grounds")), CASES[i][1]);
    }
}

TEST(seeds_give_a_range_and_a_model_without_learning_is_marked)
{
    const char *file = test_write_text(
        "seeds.yaml",
        "departures.rays: There are few rays.\n"
        "runs:\n"
        "  set: {kind: scans, simulate: {scans: 2, rays: 4000, spacing_m: 2}}\n"
        "  net: {kind: successive, data.test: $set.path, eval.untrained: true, pairs.control: "
        "true,\n"
        "        patches.keypoint_count: 100, register: {adaptive: false, any_rotation: false}}\n"
        "tables.t: {columns: [Run, Pairs], rows: {a.cells: net.cases, b.cells: "
        "net.untrained.cases}}\n");
    const test_result r =
        test_run("reproduce", file, "-o", test_path("seeds"), "--seeds", "2", "--json");
    assert_exit(r, 0);
    assert_contains(read_in("seeds", "t.md"), "1 † | 1 to 1 |");
    assert_contains(read_in("seeds", "t.csv"), "\n,1,1,1,1\n,1,,1,1\n");
    assert_contains(json_string_value(field(&r, 0, "grounds")),
                    "no better here than with random weights");
    assert_contains(read_in("seeds", "report.html"), "There are few rays.");
    assert_string_not_equal(read_in("seeds", "runs/set/scans/poses.txt"),
                            read_in("seeds", "runs/_seed-1/runs/set/scans/poses.txt"));
}

TEST(a_folder_of_a_papers_first_edition_keeps_its_results_and_says_so)
{
    test_write_text("old/study.json",
                    "{\"format\": 1, \"paper\": \"Semantic feature points\", \"--data\": \"\", "
                    "\"--minutes\": 1.0, \"--seed\": 0}");
    tp_plan plan = {0};
    assert_ok(tp_plan_read(&plan, "semantic", NULL, 0, 1, &ctx), &ctx);
    for (size_t i = 0; i < plan.run_count; i++)
        test_write_text(test_format("old/runs/%s/result.json", plan.runs[i].name),
                        "{\"format\": 1, \"request\": {}, \"figures\": {\"scans\": 77}}");
    tp_plan_free(&plan);
    const test_result r =
        test_run("reproduce", "semantic", "-o", test_path("old"), "--minutes", "1", "--json");
    assert_exit(r, 0);
    assert_contains(read_in("old", "table-1.csv"), "A,77,32");
    assert_contains(json_string_value(field(&r, 0, "grounds")),
                    "An earlier release began this folder");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_short_run_on_simulated_scans_says_so_and_goes_on_where_it_stopped),
        cmocka_unit_test(the_papers_data_is_found_as_downloaded_and_a_set_not_given_is_excused),
        cmocka_unit_test(a_model_is_trained_once_on_the_first_scans_of_any_other_data_set),
        cmocka_unit_test(a_mistake_in_the_file_shows_before_any_work),
        cmocka_unit_test(the_smallest_simulated_scans_still_give_gacm_its_samples),
        cmocka_unit_test(every_built_in_paper_is_sound_at_every_budget),
        cmocka_unit_test(only_its_content_makes_a_set_the_papers),
        cmocka_unit_test(seeds_give_a_range_and_a_model_without_learning_is_marked),
        cmocka_unit_test(a_folder_of_a_papers_first_edition_keeps_its_results_and_says_so),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
