/* `align` with what a surveyor knows, on three simulated stations whose poses are exact. */
#include "datasets/dataset.h"
#include "datasets/poses.h"
#include "tests/support/scenes.h"

enum { SCANS = 3 };
static const char *const NAMES[] = {"scan_0000.ply", "scan_0001.ply", "scan_0002.ply"};
static tp_context ctx;
static tp_pose truth[SCANS]; /* in a national grid */

static int simulate(__attribute__((unused)) void **state)
{
    const tp_pose grid = tp_pose_from_euler(0, 0, 0.7, (tp_vec3d){85000, 447000, 3});
    tp_dataset set;
    assert_exit(
        test_shell(
            "\"$TRIGPOINT\" simulate terrestrial -o site --seed 11 --scans 3 --points 15000"),
        0);
    assert_ok(tp_dataset_open(&set, test_path("site"), NULL, NULL, &ctx), &ctx);
    for (size_t i = 0; i < SCANS; i++)
        truth[i] = tp_pose_compose(grid, set.scans[i].T_world_scan);
    tp_dataset_free(&set);
    return 0;
}

static test_result align(const char *options)
{
    return test_shell(test_format("\"$TRIGPOINT\" align site --json %s", options));
}

static const json_t *field(const test_result *r, const char *list, size_t item, const char *key)
{
    const json_t *value =
        json_object_get(json_array_get(json_object_get(r->json, list), item), key);
    require(value, "item %zu of %s has no %s", item, list, key);
    return value;
}

static tp_pose pose_of(const test_result *r, size_t scan)
{
    return test_json_pose(field(r, "scans", scan, "T_world_scan"));
}

static void assert_placed(const test_result *r, size_t scan, double most_uncertainty_m)
{
    const double uncertainty_m = json_number_value(field(r, "scans", scan, "uncertainty_m"));
    assert_true(uncertainty_m < most_uncertainty_m);
    assert_near(tp_lengthd(tp_subd(pose_of(r, scan).t, truth[scan].t)), 0, uncertainty_m + 1e-9);
}

static void write_rough(size_t wrong, tp_pose error)
{
    tp_pose poses[SCANS];
    for (size_t i = 0; i < SCANS; i++)
        poses[i] = i == wrong ? tp_pose_compose(truth[i], error) : truth[i];
    assert_ok(tp_poses_write(test_path("rough.txt"), NAMES, poses, SCANS, &ctx), &ctx);
}

/* Of six points round the stations, the first `used` are control, and the last is a check point. */
static void write_control(size_t used, size_t wrong, tp_vec3d error, bool swapped)
{
    const char *text = "name,scan,x,y,z,easting,northing,height,sigma,role\n";
    for (size_t k = 0; k < 6; k++) {
        const tp_pose T_scan_world = tp_pose_inverse(truth[k % SCANS]);
        const tp_vec3d around = {20 * cos(1.3 * (double)k), 20 * sin(1.3 * (double)k),
                                 (double)(k % 2)};
        const tp_vec3d at = tp_addd(truth[1].t, around), own = tp_pose_apply(&T_scan_world, at),
                       given = k == wrong ? tp_addd(at, error) : at;
        if (k < used || k == 5)
            text = test_format("%sP%zu,%s,%.4f,%.4f,%.4f,%.4f,%.4f,%.4f,0.005,%s\n", text, k,
                               NAMES[k % SCANS], own.x, own.y, own.z, swapped ? given.y : given.x,
                               swapped ? given.x : given.y, given.z, k == 5 ? "check" : "control");
    }
    test_write_text("control.csv", text);
}

TEST(fixed_scans_keep_their_poses_and_a_wrong_rough_one_is_named)
{
    write_rough(1, tp_pose_from_euler(0, 0, 1.2, (tp_vec3d){5, 0, 0}));
    const test_result r = align("--poses rough.txt --fixed scan_0000 --fixed site/scan_0002.ply");
    assert_exit(r, 0);
    assert_contains(r.err, "scan_0001.ply: the scans contradict its rough pose");
    assert_placed(&r, 0, 1e-9);
    assert_placed(&r, 1, 0.1);
    assert_placed(&r, 2, 1e-9);
}

TEST(a_scan_that_fits_far_from_its_rough_pose_is_not_placed_by_either)
{
    write_rough(2, tp_pose_translation((tp_vec3d){0, 900, 0}));
    const test_result r = align("--poses rough.txt --poses-within 0.2,1");
    assert_exit(r, 3);
    assert_contains(json_string_value(field(&r, "scans", 2, "reason")),
                    "their rough poses put them elsewhere");
    assert_placed(&r, 1, 0.3);
}

TEST(rough_poses_keep_two_identical_places_apart)
{
    const char *const names[] = {"site/scan_0000.ply", "site/scan_0001.ply", "up0.ply", "up1.ply"};
    const tp_pose up = tp_pose_translation((tp_vec3d){0, 0, 200}),
                  poses[] = {truth[0], truth[1], tp_pose_compose(up, truth[0]),
                             tp_pose_compose(up, truth[1])};
    assert_ok(tp_poses_write(test_path("twice.txt"), names, poses, 4, &ctx), &ctx);
    const test_result r =
        test_shell("cp site/scan_0000.ply up0.ply && cp site/scan_0001.ply up1.ply && "
                   "\"$TRIGPOINT\" align site/scan_000[01].ply up?.ply --poses twice.txt --json");
    assert_exit(r, 0);
    assert_contains(r.err, "no link joins up0.ply");
    for (size_t i = 0; i < TP_COUNT(poses); i++)
        assert_same_pose(pose_of(&r, i), poses[i], 0.03, 0.1);
}

TEST(fixed_poses_that_the_scans_do_not_bear_out_confirm_nothing)
{
    write_rough(1, tp_pose_translation((tp_vec3d){0.4, 0, 0}));
    const test_result r = align("--poses rough.txt --fixed scan_0000 --fixed scan_0001");
    assert_contains(r.err, "do not fit what is known");
    assert_true(json_is_false(field(&r, "scans", 1, "checked")));
    assert_placed(&r, 2, 10);
}

TEST(a_blunder_is_left_out_and_the_report_can_be_signed)
{
    write_control(5, 2, (tp_vec3d){0.3, -0.3, 0}, false);
    const test_result r = align("--control control.csv --crs EPSG:7415 -o job --merged all.e57");
    assert_exit(r, 0);
    assert_contains(r.err, "control point P2 in site/scan_0002.ply is 0.4");
    assert_string_equal(json_string_value(field(&r, "control", 2, "status")), "blunder");
    assert_near(json_number_value(field(&r, "control", 5, "residual_m")), 0, 0.02);
    for (size_t i = 0; i < SCANS; i++) {
        assert_placed(&r, i, 0.15);
        assert_true(json_is_true(field(&r, "scans", i, "checked")));
    }
    const char *page = test_read(test_path("job/report.html"), NULL);
    assert_contains(page, "Amersfoort / RD New");
    assert_contains(page, "trigpoint align site --control control.csv --crs EPSG:7415");
    assert_contains(page, test_format("%.64s", test_shell("sha256sum control.csv").out));
    assert_contains(test_read(test_path("job/residuals.csv"), NULL), "P2,3,control,blunder");
    assert_contains(test_read(test_path("job/accuracy.csv"), NULL), "Major axis (mm)");
    assert_true(tp_is_file(test_path("job/section-1.png")));

    tp_dataset merged;
    assert_ok(tp_dataset_open(&merged, test_path("all.e57"), NULL, NULL, &ctx), &ctx);
    assert_same_pose(merged.scans[2].T_world_scan, truth[2], 0.03, 0.1);
    tp_dataset_free(&merged);
    const test_result again =
        test_shell("sed s/.ply// control.csv >named.csv && \"$TRIGPOINT\" align all.e57 --poses "
                   "stored --level --control named.csv --json");
    assert_exit(again, 0);
    assert_same_pose(pose_of(&again, 2), truth[2], 0.03, 0.1);
}

TEST(control_that_cannot_be_believed_places_nothing)
{
    write_control(2, SIZE_MAX, (tp_vec3d){0}, false);
    test_result r = align("--control control.csv");
    assert_exit(r, 1);
    assert_contains(r.err, "three points that are not on one line");
    write_control(3, 1, tp_scaled((tp_vec3d){cos(1.3), sin(1.3), 0}, 0.5), false);
    assert_exit(r = align("--control control.csv"), 3);
    assert_contains(test_text(&r, "reason"), "too few points agree");
    write_control(4, SIZE_MAX, (tp_vec3d){0}, true);
    assert_exit(r = align("--control control.csv"), 3);
    assert_contains(test_text(&r, "reason"), "easting and northing");
}

TEST(levelled_scans_need_two_points_and_a_leaning_one_is_named)
{
    for (size_t i = 0; i < SCANS; i++) {
        const tp_pose level = tp_pose_from_euler(i == 2 ? 0.02 : 0, 0, 0, truth[i].t),
                      T = tp_pose_compose(tp_pose_inverse(level), truth[i]);
        assert_ok(tp_poses_write(test_path("turn.txt"), (const char *[]){"turn"}, &T, 1, &ctx),
                  &ctx);
        assert_exit(
            test_shell(test_format("mkdir -p level && cut -d' ' -f2- turn.txt >T.txt && "
                                   "\"$TRIGPOINT\" convert site/%s level/%s --transform T.txt",
                                   NAMES[i], NAMES[i])),
            0);
    }
    test_write_text("two.csv", test_format("A,scan_0000,9,0,0,%.4f,%.4f,%.4f,0.005,control\nB,scan_"
                                           "0001,0,9,0,%.4f,%.4f,%.4f,0.005,control\n",
                                           truth[0].t.x + 9, truth[0].t.y, truth[0].t.z,
                                           truth[1].t.x, truth[1].t.y + 9, truth[1].t.z));
    const test_result r = test_shell("\"$TRIGPOINT\" align level --level --control two.csv --json");
    assert_exit(r, 0);
    assert_contains(r.err, "scan_0002.ply: it leans");
    for (size_t i = 0; i < SCANS; i++) {
        const tp_pose T = pose_of(&r, i);
        assert_placed(&r, i, 0.1);
        assert_near(hypot(T.R[2][0], T.R[2][1]), i == 2 ? 0.02 : 0, i == 2 ? 1e-3 : 1e-6);
    }
}

TEST(a_link_by_hand_is_refined_or_refused)
{
    tp_pose links[] = {
        tp_pose_compose(
            tp_pose_inverse(truth[0]),
            tp_pose_compose(truth[1], tp_pose_from_euler(0, 0, 0.03, (tp_vec3d){0.3, 0, 0}))),
        tp_pose_from_euler(0, 0, 2, (tp_vec3d){30, 9, 0})};
    assert_ok(tp_poses_write(test_path("links.txt"),
                             (const char *[]){"scan_0001+scan_0000", "scan_0002+scan_0000"}, links,
                             2, &ctx),
              &ctx);
    assert_exit(test_shell("sed -i 's/+scan/ scan/' links.txt"), 0);
    const test_result r = align("--links links.txt");
    assert_exit(r, 0);
    assert_string_equal(json_string_value(field(&r, "links", 0, "found_by")), "hand");
    assert_contains(r.err, "the link from site/scan_0002.ply to site/scan_0000.ply is not used");
    for (size_t i = 0; i < SCANS; i++)
        assert_same_pose(tp_pose_compose(truth[0], pose_of(&r, i)), truth[i], 0.03, 0.1);
}

TEST(a_scan_in_the_grid_sets_the_frame_or_is_named)
{
    assert_ok(tp_poses_write(test_path("last.txt"), NAMES, &truth[1], 1, &ctx), &ctx);
    assert_exit(test_shell("cut -d' ' -f2- last.txt >T.txt && \"$TRIGPOINT\" convert "
                           "site/scan_0001.ply grid.laz --transform T.txt --crs EPSG:7415"),
                0);
    test_result r = test_shell("\"$TRIGPOINT\" align site/scan_0000.ply grid.laz --json");
    assert_contains(r.err, "grid.laz: its coordinate system is Amersfoort");
    assert_same_pose(pose_of(&r, 0), tp_pose_identity(), 0, 1e-6);
    assert_true(json_is_false(field(&r, "scans", 1, "checked")));
    r = test_shell("\"$TRIGPOINT\" align site/scan_0000.ply grid.laz --crs EPSG:7415 --json");
    assert_exit(r, 0);
    assert_placed(&r, 0, 0.1);
}

TEST(a_source_of_another_scale_is_found_written_and_then_lies_right)
{
    test_result r = test_shell("\"$TRIGPOINT\" register site/scan_0001.ply site/scan_0000.ply "
                               "--units ft,m --scale -o moved.ply --report pair --json");
    assert_exit(r, 0);
    assert_near(test_number(&r, "scale") * 0.3048, 1, 1e-3);
    const tp_pose T = test_json_pose(json_object_get(r.json, "T_target_source"));
    assert_near(tp_lengthd(tp_pose_rotate(&T, (tp_vec3d){0, 0, 1})), test_number(&r, "scale"),
                1e-9);
    assert_contains(test_read(test_path("pair/report.html"), NULL), "<canvas");
    r = test_shell("\"$TRIGPOINT\" register moved.ply site/scan_0000.ply --init identity --json");
    assert_exit(r, 0);
    assert_same_pose(test_json_pose(json_object_get(r.json, "T_target_source")), tp_pose_identity(),
                     0.02, 0.05);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fixed_scans_keep_their_poses_and_a_wrong_rough_one_is_named),
        cmocka_unit_test(a_scan_that_fits_far_from_its_rough_pose_is_not_placed_by_either),
        cmocka_unit_test(rough_poses_keep_two_identical_places_apart),
        cmocka_unit_test(fixed_poses_that_the_scans_do_not_bear_out_confirm_nothing),
        cmocka_unit_test(a_blunder_is_left_out_and_the_report_can_be_signed),
        cmocka_unit_test(control_that_cannot_be_believed_places_nothing),
        cmocka_unit_test(levelled_scans_need_two_points_and_a_leaning_one_is_named),
        cmocka_unit_test(a_link_by_hand_is_refined_or_refused),
        cmocka_unit_test(a_scan_in_the_grid_sets_the_frame_or_is_named),
        cmocka_unit_test(a_source_of_another_scale_is_found_written_and_then_lies_right),
    };
    return cmocka_run_group_tests(tests, simulate, NULL);
}
