/* The four methods that are their papers alone, through the program. */
#include "datasets/dataset.h"
#include "tests/support/scenes.h"
#include "tests/support/surveys.h"

static tp_context ctx;

static json_t *item(const test_result *r, const char *list, size_t i, const char *key)
{
    json_t *value = json_object_get(json_array_get(json_object_get(r->json, list), i), key);
    require(value, "no %s[%zu].%s in %s", list, i, key, r->out);
    return value;
}

static tp_pose true_pose(const char *folder, size_t scan)
{
    tp_dataset set = {0};
    assert_ok(tp_dataset_open(&set, test_path(folder), NULL, NULL, &ctx), &ctx);
    const tp_pose T = set.scans[scan].T_world_scan;
    tp_dataset_free(&set);
    return T;
}

static int simulate_streets(void **state)
{
    (void)state;
    assert_exit(test_shell("S='\"$TRIGPOINT\" simulate --seed 7 --size 150'; "
                           "eval $S terrestrial -o street --scans 3 --spacing 3 --points 120000 && "
                           "eval $S airborne -o air --points 25000 && "
                           "eval $S mobile -o drive --scans 5 --points 30000 --merged"),
                0);
    return 0;
}

/* No tolerance is met, so the verdict rejects what it accepted before. */
TEST(the_verdict_labels_the_semantic_papers_pose_and_never_moves_it)
{
    const char *line = "\"$TRIGPOINT\" register street/scan_0001.ply street/scan_0000.ply --json "
                       "--method semantic-paper";
    test_result r = test_shell(line);
    assert_exit(r, 0);
    const tp_pose accepted = test_json_pose(json_object_get(r.json, "T_target_source"));
    assert_same_pose(
        accepted, tp_pose_compose(tp_pose_inverse(true_pose("street", 0)), true_pose("street", 1)),
        0.1, 0.3);
    r = test_shell(test_format("%s --tolerance 0.0001", line));
    assert_exit(r, 3);
    assert_same_pose(test_json_pose(json_object_get(r.json, "T_target_source")), accepted, 0, 1e-6);
    assert_exit(test_shell(test_format("%s --init street/poses.txt", line)), 2);
}

TEST(its_tree_hangs_on_the_scan_of_most_edges_and_keeps_rejected_poses)
{
    for (size_t strict = 0; strict < 2; strict++) {
        const test_result r =
            test_shell(test_format("\"$TRIGPOINT\" align street --method semantic-paper --json %s",
                                   strict ? "--tolerance 0.0001" : ""));
        assert_exit(r, strict ? 3 : 0);
        assert_int_equal(json_array_size(json_object_get(r.json, "links")), 2);
        assert_string_equal(json_string_value(item(&r, "links", 0, "status")),
                            strict ? "rejected" : "kept");
        size_t degrees[3] = {0}, anchor = 0;
        for (size_t k = 0; k < 4; k++)
            degrees[json_integer_value(item(&r, "links", k / 2, k % 2 ? "source" : "target"))]++;
        while (degrees[anchor] < 2)
            anchor++;
        for (size_t i = 0; i < 3; i++)
            assert_same_pose(test_json_pose(item(&r, "scans", i, "T_world_scan")),
                             tp_pose_compose(tp_pose_inverse(true_pose("street", anchor)),
                                             true_pose("street", i)),
                             0.1, 0.3);
    }
}

static test_result locate(const char *map, const char *kind, const char *method, bool faithful)
{
    assert_exit(
        test_shell(test_format("\"$TRIGPOINT\" index %s --kind %s -o map.index %s %s %s", map, kind,
                               faithful ? "--method" : "", faithful ? method : "",
                               kind[0] == 'a' ? "--grid 4 --resolution 6" : "")),
        0);
    const tp_vec3d at = true_pose("street", 1).t;
    const test_result r = test_shell(
        test_format("\"$TRIGPOINT\" locate street/scan_0001.ply --index map.index --method %s "
                    "--near %.1f,%.1f --within 10 --json",
                    method, at.x, at.y));
    assert_string_equal(json_string_value(item(&r, "scans", 0, "method")), method);
    assert_true(faithful == !json_object_get(r.json, "index_departures"));
    assert_true(faithful == !strstr(r.err, "departs from the paper"));
    return r;
}

TEST(the_viewpoint_paper_runs_on_either_index_and_ends_with_its_own_icp)
{
    for (size_t faithful = 0; faithful < 2; faithful++) {
        const test_result r = locate("air", "airborne", "viewpoint-paper", faithful);
        assert_exit(r, 0);
        const tp_pose T = test_json_pose(item(&r, "scans", 0, "T_map_scan"));
        const double error_m = tp_lengthd(tp_subd(T.t, true_pose("street", 1).t));
        assert_same_pose(T, true_pose("street", 1), 0.85, 1.8);
        assert_near(error_m, json_number_value(item(&r, "scans", 0, "polish_m")), 0.04);
    }
}

/* Its drift finds no heading, so a station that is turned at random is lost. */
TEST(the_patch_paper_runs_on_either_index_and_a_wrong_pose_is_rejected)
{
    for (size_t faithful = 0; faithful < 2; faithful++) {
        const test_result r = locate("drive/map", "mobile", "patch-paper", faithful);
        const tp_pose T = test_json_pose(item(&r, "scans", 0, "T_map_scan"));
        assert_true(json_number_value(item(&r, "scans", 0, "rho")) >= 0.6);
        assert_exit(r, tp_lengthd(tp_subd(T.t, true_pose("street", 1).t)) < 1 ? 0 : 3);
    }
}

TEST(the_correction_paper_moves_whole_segments)
{
    const test_survey s = {.passes = {{300000, 0, 60, .offset = {0.3, -0.2, 0.15}},
                                      {300100, 60, 0, .offset = {-0.3, 0.2, -0.15}}}};
    const test_result r = test_run("correct", test_write_survey("run.ply", &s), "--trajectory",
                                   test_write_trajectory("run.csv", &s, 0), "-o",
                                   test_path("out.ply"), "--method", "bsc-paper", "--json");
    assert_exit(r, 0);
    assert_int_equal(test_number(&r, "segments"), 6);
    for (size_t i = 0; i < 6; i++) {
        const tp_pose T = test_json_pose(item(&r, "segment_poses", i, "T_corrected_recorded"));
        const test_pass *pass = &s.passes[i / 3];
        const tp_vec3d at = test_vehicle(pass, 10 + 20 * (double)(i < 3 ? i : 5 - i));
        assert_near(tp_lengthd(tp_subd(tp_subd(at, tp_pose_apply(&T, at)), pass->offset)), 0, 0.1);
    }
}

/* A walk that climbs a metre, in a world that leans. */
TEST(a_stairwell_is_laid_round_given_poses)
{
    const double walk[][2] = {{0, 0}, {1, 0}, {2, 0}, {2.8, 0.5}, {3.6, 1}, {5, 1}, {7, 1}};
    const tp_pose lean = tp_pose_from_euler(0, -0.15, 0.4, (tp_vec3d){100, 50, 3});
    const char *lines = "";
    for (size_t i = 0; i < TP_COUNT(walk); i++) {
        double rows[12];
        const tp_pose T =
            tp_pose_compose(lean, tp_pose_translation((tp_vec3d){walk[i][0], 0, walk[i][1]}));
        tp_pose_to_rows(rows, &T);
        lines = test_format("%sscan%zu", lines, i);
        for (size_t k = 0; k < 12; k++)
            lines = test_format("%s %.9f%s", lines, rows[k], k == 11 ? "\n" : "");
    }
    assert_exit(test_run("simulate", "tilting", "-o", test_path("stairs"), "--scene", "stairwell",
                         "--points", "20000", "--poses", test_write_text("walk.txt", lines)),
                0);
    tp_dataset set = {0};
    assert_ok(tp_dataset_open(&set, test_path("stairs"), NULL, NULL, &ctx), &ctx);
    assert_same_pose(set.scans[0].T_world_scan, lean, 1e-6, 1e-5);
    for (size_t scan = 0; scan < 6; scan += 5) { /* the floor is 0.6 m under both */
        tp_cloud cloud;
        double lowest = 0;
        assert_ok(tp_dataset_load(&cloud, &set, scan, 0, &ctx), &ctx);
        for (size_t i = 0; i < cloud.count; i++) {
            const tp_vec3d p = tp_cloud_point(&cloud, i);
            lowest = p.x > 0 && p.x < 1.8 ? fmin(lowest, p.z) : lowest;
            assert_true(p.z > -0.45 * tp_lengthd(p) && tp_lengthd(p) < 35.1);
        }
        assert_near(lowest, -0.6, 0.03);
        tp_cloud_free(&cloud);
    }
    tp_dataset_free(&set);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_verdict_labels_the_semantic_papers_pose_and_never_moves_it),
        cmocka_unit_test(its_tree_hangs_on_the_scan_of_most_edges_and_keeps_rejected_poses),
        cmocka_unit_test(the_viewpoint_paper_runs_on_either_index_and_ends_with_its_own_icp),
        cmocka_unit_test(the_patch_paper_runs_on_either_index_and_a_wrong_pose_is_rejected),
        cmocka_unit_test(the_correction_paper_moves_whole_segments),
        cmocka_unit_test(a_stairwell_is_laid_round_given_poses),
    };
    return cmocka_run_group_tests(tests, simulate_streets, NULL);
}
