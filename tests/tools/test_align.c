#include "datasets/dataset.h"
#include "datasets/load.h"
#include "tests/datasets/clouds.h"
#include "tests/support/scenes.h"

static tp_context ctx;

static const char *field(const test_result *r, size_t scan, const char *key)
{
    const json_t *value =
        json_object_get(json_array_get(json_object_get(r->json, "scans"), scan), key);
    require(json_is_string(value), "scan %zu has no %s", scan, key);
    return json_string_value(value);
}

TEST(a_folder_becomes_a_data_set_a_cloud_and_a_report)
{
    test_pair pair = test_simulate_pair(TP_TERRESTRIAL, TP_SCENE_CITY, 11, 15000);
    const tp_pose grid = tp_pose_from_euler(0, 0, 2, (tp_vec3d){276000, 4685000, 260});
    tp_cloud_move(&pair.clouds[1], &grid);
    const char *few = test_write_text("scans/a few.xyz", "0 0 0\n1 0 0\n0 1 0\n");
    assert_ok(tp_cloud_save(test_path("scans/b 1.laz"), &pair.clouds[1], &ctx), &ctx);
    assert_ok(tp_cloud_save(test_path("scans/c.ply"), &pair.clouds[0], &ctx), &ctx);
    const char *stale = test_write_text("out/poses-group-1.txt", "");
    const char *merged = test_path("out/all.ply");
    const test_result r = test_run("align", test_path("scans"), "-o", test_path("out"), "--merged",
                                   merged, "--json", "--force");
    assert_exit(r, 3);
    assert_string_equal(test_text(&r, "status"), "rejected");
    assert_string_equal(field(&r, 0, "file"), few);
    assert_contains(field(&r, 0, "reason"), "only 3 points");
    assert_string_equal(field(&r, 2, "status"), "ok");
    assert_false(tp_is_file(stale));

    tp_dataset set;
    assert_ok(tp_dataset_open(&set, test_path("out"), NULL, NULL, &ctx), &ctx);
    assert_int_equal(set.count, 2);
    assert_true(tp_same_file(set.scans[0].path, test_path("scans/b 1.laz")));
    assert_same_pose(set.scans[0].T_world_scan, tp_pose_identity(), 0, 1e-6);
    assert_same_pose(set.scans[1].T_world_scan, tp_pose_compose(grid, pair.T_target_source), 0.05,
                     0.1);

    const test_cloud all = test_cloud_read(merged);
    const size_t first = pair.clouds[1].count;
    assert_int_equal(all.all.count, first + pair.clouds[0].count);
    assert_near(test_attribute(&all, "scan", first - 1), 2, 0);
    assert_near(test_attribute(&all, "scan", first), 3, 0);
    const tp_vec3d moved =
        tp_pose_apply(&set.scans[1].T_world_scan, tp_cloud_point(&pair.clouds[0], 0));
    assert_point(all.all.points[first], moved.x, moved.y, moved.z, 1e-4);

    const char *report = test_read(test_text(&r, "report"), NULL);
    assert_contains(report, "2 of 3");
    assert_contains(report, "only 3 points");
    assert_contains(test_read(test_path("out/pairs.csv"), NULL), "Overlap,RMSE (m),Residual (m)");
    assert_memory_equal(test_read(test_path("out/top-view.png"), NULL), "\x89PNG", 4);
    assert_memory_equal(test_read(test_path("out/links.png"), NULL), "\x89PNG", 4);
    tp_dataset_free(&set);
    test_pair_free(&pair);
}

TEST(nothing_placed_is_still_a_whole_answer)
{
    const char *few = test_write_text("poor/few.xyz", "0 0 0\n1 0 0\n0 1 0\n");
    test_write_text("poor/fewer.xyz", "0 0 0\n");
    for (int run = 0; run < 2; run++) { /* the second takes none of the first's files for a scan */
        const test_result r = test_run("align", test_path("poor"), "-o", test_path("poor"),
                                       "--merged", test_path("poor/never.ply"), "--json");
        assert_exit(r, 3);
        assert_string_equal(test_text(&r, "reason"), "2 of 2 scans could not be placed");
        assert_string_equal(field(&r, 0, "file"), few);
        assert_false(tp_is_file(test_path("poor/never.ply")));
    }
}

TEST(mistakes_are_refused_before_any_work)
{
    const char *scan = test_write_text("survey/a.xyz", "0 0 0\n");
    const char *poses = test_write_text("survey/poses.txt", "the survey's own");
    const struct {
        const char *words[3];
        int exit_code;
        const char *message;
    } cases[] = {{{scan, "--merged", scan}, 1, "never overwritten"},
                 {{scan, "-o", test_path("survey")}, 1, "does not replace it"},
                 {{scan, "--merged", test_path("all.doc")}, 1, "all.doc"},
                 {{scan, "--merged", test_path("nowhere/all.ply")}, 1, "nowhere/all.ply"},
                 {{scan, scan, test_path("missing.ply")}, 1, "missing.ply"},
                 {{scan, "--method", "magic"}, 2, "semantic"},
                 {{scan, "--method=fpfh", "--model=m"}, 2, "uses no --model"}};
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        const test_result r =
            test_run("align", cases[i].words[0], cases[i].words[1], cases[i].words[2]);
        assert_exit(r, cases[i].exit_code);
        assert_contains(r.err, cases[i].message);
    }
    assert_string_equal(test_read(scan, NULL), "0 0 0\n");
    assert_string_equal(test_read(poses, NULL), "the survey's own");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_folder_becomes_a_data_set_a_cloud_and_a_report),
        cmocka_unit_test(nothing_placed_is_still_a_whole_answer),
        cmocka_unit_test(mistakes_are_refused_before_any_work),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
