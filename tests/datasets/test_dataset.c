#include "datasets/dataset.h"
#include "datasets/poses.h"
#include "tests/datasets/clouds.h"

static tp_context ctx;

#define IDENTITY " 1 0 0 0 0 1 0 0 0 0 1 0\n"
#define TURNED " 0 -1 0 10 1 0 0 20 0 0 1 30\n" /* takes (1, 2, 3) to (8, 21, 33) */
#define ETH_POSES                                                                               \
    "poseId, timestamp, T00, T01, T02, T03, T10, T11, T12, T13, T20, T21, T22, T23, T30, T31, " \
    "T32, T33\n"                                                                                \
    "0, 5.0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1\n"                                  \
    "1, 6.0, 1, 0, 0, 7, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1\n"                                  \
    "2, 7.0, 0, -1, 0, 10, 1, 0, 0, 20, 0, 0, 1, 30, 0, 0, 0, 1\n"                              \
    "3, 8.0, 1, 0, 0, 9, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1\n"
#define PTX_TURNED \
    "1\n1\n10 20 30\n0 1 0\n-1 0 0\n0 0 1\n0 1 0 0\n-1 0 0 0\n0 0 1 0\n10 20 30 1\n1 2 3 0.5\n"
#define PTX_STILL \
    "1\n1\n0 0 0\n1 0 0\n0 1 0\n0 0 1\n1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n4 5 6 0.5\n"

static void write_in(const char *folder, const char *name, const char *text)
{
    test_write_text(test_format("%s/%s", folder, name), text);
}

static void write_scan(const char *folder, const char *name)
{
    write_in(folder, name, "x,y,z\n1,2,3\n4,5,6\n");
}

static tp_dataset open_set(const char *folder, size_t scans)
{
    tp_dataset set;
    assert_ok(tp_dataset_open(&set, test_path(folder), NULL, NULL, &ctx), &ctx);
    assert_int_equal(set.count, scans);
    return set;
}

/* The scan starts at (1, 2, 3) in its own frame, and its pose is TURNED. Frees the set. */
static void assert_turned(tp_dataset *set, size_t scan)
{
    tp_cloud cloud;
    assert_true(set->has_poses);
    assert_ok(tp_dataset_load(&cloud, set, scan, 0, &ctx), &ctx);
    assert_point(tp_cloud_point(&cloud, 0), 1, 2, 3, 1e-6);
    assert_point(tp_pose_apply(&set->scans[scan].T_world_scan, tp_cloud_point(&cloud, 0)), 8, 21,
                 33, 1e-6);
    tp_cloud_free(&cloud);
    tp_dataset_free(set);
}

static void assert_refused(const char *folder, const char *part)
{
    tp_dataset set;
    assert_fails(tp_dataset_open(&set, test_path(folder), NULL, NULL, &ctx), &ctx, part);
}

TEST(poses_and_pairs_as_people_save_them)
{
    static const char *const poses[] = {
        "a.xyz" IDENTITY "caf\u00e9 2.xyz" TURNED,
        "\xef\xbb\xbfSurvey of 2024\r\n\r\n# a remark\r\n./A.XYZ" IDENTITY "caf\xc3\xa9 2" TURNED,
        "a.xyz" IDENTITY "caf\xe9 2.xyz" TURNED,
        "a.xyz;1;0;0;0;0;1;0;0;0;0;1;0;\r\"caf\u00e9 "
        "2.xyz\";0;-1,0;0;10,0;1;0;0;20;0;0;1;30;\r;;;\r",
        "a.xyz,1,0,0,0,0,1,0,0,0,0,1,0,0,0,0,1\nC:\\s\\caf\u00e9 "
        "2.xyz,0,-1,0,10,1,0,0,20,0,0,1,30,0,0,0,1",
        "tx ty tz File R11 R12 R13 R21 R22 R23 R31 R32 R33\n0 0 0 a.xyz 1 0 0 0 1 0 0 0 1\n"
        "10 20 30 caf\u00e9 2.xyz 0 -1 0 1 0 0 0 0 1\n",
        IDENTITY TURNED,
    };
    static const char *const pairs[] = {
        "caf\u00e9 2.xyz a.xyz 0.5\n",
        "Pairs to score\n\"caf\u00e9 2.xyz\",\"a.xyz\"\n",
        "Overlap;Target;Source\n0,5;a.xyz;caf\u00e9 2.xyz\n",
        "# target source\nA\tcaf\u00e9 2\n",
    };
    write_scan("saved", "a.xyz");
    write_scan("saved", "caf\u00e9 2.xyz");
    for (size_t i = 0; i < TP_COUNT(poses); i++) {
        write_in("saved", "poses.txt", poses[i]);
        write_in("saved", "Pairs.TXT", pairs[i % TP_COUNT(pairs)]);
        tp_dataset set = open_set("saved", 2);
        assert_string_equal(set.scans[1].name, "caf\u00e9 2.xyz");
        assert_true(set.has_pairs && set.pair_count == 1);
        assert_true(set.pairs[0].source == 1 && set.pairs[0].target == 0);
        assert_turned(&set, 1);
    }
}

TEST(bad_poses_and_pairs_name_their_line)
{
    static const char *const cases[][3] = {
        {"a.xyz" IDENTITY "b.xyz 2 0 0 0 0 2 0 0 0 0 2 0\n", "",
         "poses.txt:2: the pose is not rigid"},
        {"a.xyz -1 0 0 0 0 1 0 0 0 0 1 0\n", "", "poses.txt:1: the pose is not rigid"},
        {"a.xyz 1 0 0 0 0 1 0 0 0 0 1 0 5 5 5 1\n", "", "last row"},
        {"a.xyz 1 0 0 0 0 1 0 0 0 0 1\n", "", "poses.txt:1: "},
        {"a.xyz 1 0 0\nb.xyz" IDENTITY, "", "poses.txt:1: the line ends in 3 numbers"},
        {"a.xyz 1 0 0 nan 0 1 0 0 0 0 1 0\n", "", "'nan' in column 5 is not a finite number"},
        {"a.xyz 1.0 0 0 1,234 0 1 0 0 0 0 1 0\n", "", "'1,234' is ambiguous"},
        {"a.xyz" IDENTITY "c.xyz" IDENTITY, "", "poses.txt:2: there is no scan 'c.xyz'"},
        {"a.xyz" IDENTITY "a.xyz" IDENTITY, "", "poses.txt:2: a second pose for a.xyz"},
        {IDENTITY, "", "1 poses without names, for 2 scans"},
        {"", "", "no line holds a pose"},
        {IDENTITY TURNED, "a.xyz bb.xyz\n",
         "pairs.txt:1: the set has no scan 'bb.xyz'; the nearest is 'b.xyz'"},
        {IDENTITY TURNED, "a.xyz b.xyz\na.xyz\n", "pairs.txt:2: 'a.xyz' does not name two"},
        {IDENTITY TURNED, "a.xyz a.xyz\n", "paired with itself"},
        {IDENTITY TURNED, "# nothing\n", "no line names two scans"},
    };
    write_scan("bad", "a.xyz");
    write_scan("bad", "b.xyz");
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        write_in("bad", "poses.txt", cases[i][0]);
        write_in("bad", "pairs.txt", cases[i][1]);
        assert_refused("bad", cases[i][2]);
    }
    assert_refused("absent", "there is no such folder");
    write_in("none", "README.txt", "nothing");
    assert_refused("none", "there are no scans");
}

TEST(bare_folders_and_ranges)
{
    for (int i = 11; i >= 0; i--)
        write_scan("bare", test_format("s%d.xyz", i));
    write_in("bare", "some.txt", "s1 s0\ns9 s4\ns5 s4\n");
    write_in("bare", "._s0.xyz", "");
    tp_dataset set = open_set("bare", 12);
    assert_false(set.has_poses || set.has_pairs);
    for (size_t i = 0; i < set.count; i++)
        assert_string_equal(set.scans[i].name, test_format("s%zu.xyz", i));
    tp_dataset_free(&set);

    const char *folder = test_path("bare");
    assert_ok(tp_dataset_open(&set, folder, "1-4, 9-", "some.txt", &ctx), &ctx);
    assert_true(set.count == 7 && set.pair_count == 1);
    assert_string_equal(set.scans[set.pairs[0].source].name, "s9.xyz");
    assert_string_equal(set.scans[set.pairs[0].target].name, "s4.xyz");
    tp_dataset_free(&set);
    assert_ok(tp_dataset_open(&set, folder, "3", test_path("bare/some.txt"), &ctx), &ctx);
    assert_true(set.count == 1 && set.has_pairs && !set.pair_count);
    tp_dataset_free(&set);
    static const char *const wrong[] = {"4-2", "a", "1,", "-3", "1-2-3"};
    for (size_t i = 0; i < TP_COUNT(wrong); i++)
        assert_fails(tp_dataset_open(&set, folder, wrong[i], NULL, &ctx), &ctx, "is not like");
    assert_fails(tp_dataset_open(&set, folder, "0-12", NULL, &ctx), &ctx, "last scan, which is 11");
    assert_fails(tp_dataset_open(&set, folder, "", "other.txt", &ctx), &ctx, "other.txt: cannot");
}

TEST(every_eth_layout)
{
    static const char *const layouts[][3] = {
        /* where the scans are, where the poses are, and what is opened */
        {"csv_local", "csv_local", ""},      {"csv_local", "leica", "csv_local"},
        {"local_frame", "global_frame", ""}, {"csv_global", "csv_global", ""},
        {"global_frame", "leica", ""},       {"csv_global", "csv_global", "csv_global"},
    };
    for (size_t i = 0; i < TP_COUNT(layouts); i++) {
        const char *scans = test_format("eth%zu/%s", i, layouts[i][0]);
        bool global = strstr(scans, "global");
        write_scan(scans, global ? "PointCloud0.csv" : "Hokuyo_0.csv");
        write_in(scans, global ? "PointCloud2.csv" : "Hokuyo_2.csv",
                 global ? "Time_in_sec,x,y,z\n0,8,21,33\n" : "Time_in_sec,x,y,z\n0,1,2,3\n");
        write_scan(scans, "Gravity_0.csv");
        write_in(test_format("eth%zu/%s", i, layouts[i][1]), "pose_scanner_leica.csv", ETH_POSES);
        tp_dataset set = open_set(test_format("eth%zu/%s", i, layouts[i][2]), 2);
        assert_turned(&set, 1);
    }
    write_scan("eth0/csv_local", "Hokuyo_4.csv");
    assert_refused("eth0", "there is no pose for Hokuyo_4.csv");
}

TEST(gt_log_chains_its_blocks)
{
    for (int i = 0; i < 3; i++)
        write_scan("log", test_format("Hokuyo_%d.ply", i));
    write_in("log", "gt.log",
             "1\t2\t3\n0 -1 0 3\n1 0 0 20\n0 0 1 30\n0 0 0 1\n"
             "1\t0\t3\n1 0 0 -7\n0 1 0 0\n0 0 1 0\n0 0 0 1\n");
    tp_dataset set = open_set("log", 3);
    assert_true(set.pair_count == 2 && set.pairs[0].source == 2 && set.pairs[0].target == 1);
    assert_turned(&set, 2);
    write_in("log", "gt.log", "0 1 3\n1 0 0 0\n0 1 0 0\n");
    assert_refused("log", "gt.log:3: cut off");
}

TEST(kitti_comes_out_with_z_up)
{
    const float point[] = {1, 2, 3, 0.5F};
    test_write("kitti/sequences/04/velodyne/000000.bin", point, sizeof point);
    test_write("kitti/sequences/04/velodyne/000001.bin", point, sizeof point);
    tp_dataset set = open_set("kitti/sequences/04", 2);
    assert_false(set.has_poses);
    tp_dataset_free(&set);
    /* The camera looks along the scanner's x, with y down, from 1 m ahead of it. It turns left. */
    const char *poses = IDENTITY "0 0 -1 -21 0 1 0 -30 1 0 0 9\n";
    write_in("kitti/poses", "04.txt", poses);
    write_in("kitti/sequences/04", "calib.txt", "P0:" IDENTITY);
    assert_refused("kitti/sequences/04", "there is no line 'Tr:'");
    write_in("kitti/sequences/04", "calib.txt", "P0:" IDENTITY "Tr: 0 -1 0 0 0 0 -1 0 1 0 0 -1\n");
    set = open_set("kitti/sequences/04/", 2);
    assert_turned(&set, 1);
    write_in("kitti/poses", "04.txt", IDENTITY);
    assert_refused("kitti/sequences/04", "there is no pose for 000001.bin");
    write_in("kitti/sequences/04", "poses.txt", poses);
    set = open_set("kitti/sequences/04/velodyne", 2);
    assert_turned(&set, 1);
    assert_refused("kitti", "name one of its sequences");
}

TEST(poses_txt_may_name_one_scan_of_a_file)
{
    write_in("one", "site.ptx", PTX_STILL PTX_TURNED PTX_STILL);
    write_in("one", "poses.txt", "site.ptx#2" IDENTITY "site.ptx#1" TURNED);
    tp_dataset set = open_set("one", 2);
    assert_turned(&set, 1);
    write_in("one", "poses.txt", "site.ptx#3" IDENTITY);
    assert_refused("one", "poses.txt:1: site.ptx has no scan 3");
    write_in("one", "poses.txt", "site.ptx#1" IDENTITY "site.ptx#1" TURNED);
    assert_refused("one", "poses.txt:2: a second pose for site.ptx#1");
}

TEST(a_file_of_several_scans)
{
    write_in("ptx", "site.ptx", PTX_STILL PTX_TURNED);
    tp_dataset set = open_set("ptx", 2);
    assert_string_equal(set.scans[1].name, "site.ptx#1");
    assert_turned(&set, 1);
    set = open_set("ptx/site.ptx", 2);
    assert_turned(&set, 1);

    write_in("ptx", "site.ptx", PTX_STILL PTX_STILL);
    set = open_set("ptx", 2);
    assert_false(set.has_poses);
    tp_dataset_free(&set);
    write_in("ptx", "site.ptx",
             "1\n1\n0 0 0\n1 0 0\n0 1 0\n0 0 2\n1 0 0 0\n0 1 0 0\n0 0 2 0\n0 0 0 1\n1 2 3\n");
    assert_refused("ptx", "site.ptx: scan 0: the pose is not rigid");

    write_in("ptx", "site.ptx", PTX_TURNED);
    for (int repeated = 0; repeated < 2; repeated++) {
        write_in("ptx", "poses.txt", repeated ? "site.ptx" TURNED : "site.ptx" IDENTITY);
        set = open_set("ptx", 1);
        assert_turned(&set, 0);
    }
}

TEST(the_real_sets_open)
{
    tp_dataset set;
    assert_ok(tp_dataset_open(&set, test_data("nclt-test"), NULL, "pairs-far.txt", &ctx), &ctx);
    assert_true(set.count == 81 && set.pair_count == 64);
    tp_dataset_free(&set);
    assert_ok(tp_dataset_open(&set, test_data("eth-apartment"), NULL, NULL, &ctx), &ctx);
    assert_int_equal(set.count, 2);
    assert_point(set.scans[1].T_world_scan.t, 0.614863, -0.014263, 0.008586, 0);
    tp_dataset_free(&set);
    tp_pose_list list;
    assert_ok(tp_poses_read(&list, test_data("eth-poses/stairs.csv"), &ctx), &ctx);
    assert_int_equal(list.count, 31);
    tp_poses_free(&list);
}

#define QUARTER "0.70710678118654752"

TEST(a_pose_may_be_a_position_and_a_quaternion)
{
    static const char *const poses[] = {
        "# timestamp tx ty tz qx qy qz qw\n1.0 0 0 0 0 0 0 1\n2.0 10 20 30 0 0 " QUARTER " " QUARTER
        "\n",
        "1.0 0 0 0 0 0 0 1\n2.0 10 20 30 0 0 " QUARTER " " QUARTER "\n",
        "File;QW;QX;QY;QZ;X;Y;Z\na;1;0;0;0;0;0;0\nb;" QUARTER ";0;0;" QUARTER ";10;20;30\n"};
    write_scan("tum", "a.xyz"), write_scan("tum", "b.xyz");
    for (size_t i = 0; i < TP_COUNT(poses); i++) {
        write_in("tum", "poses.txt", poses[i]);
        tp_dataset set = open_set("tum", 2);
        assert_turned(&set, 1);
    }
    write_in("tum", "poses.txt", "0 0 0 0 0 0 1\n");
    assert_refused("tum", "w may be first or last");
    write_in("tum", "poses.txt", "1.0 0 0 0 0 0 0 2\n");
    assert_refused("tum", "poses.txt:1: the quaternion has length 2");
    write_in("tum", "poses.txt", "a" IDENTITY "b 1 0 0 0 0 1 0");
    assert_refused("tum", "poses.txt:2: cut off");
}

TEST(scans_named_by_their_times_take_the_poses_of_those_times)
{
    write_scan("bag", "1600000000500000000.xyz"), write_scan("bag", "1600000001500000000.xyz");
    write_in(
        "bag", "poses.txt",
        "1600000000.5 0 0 0 0 0 0 1\n1600000001.0 7 7 7 0 0 0 1\n1600000001.5 10 20 30 0 0 " QUARTER
        " " QUARTER "\n");
    tp_dataset set = open_set("bag", 2);
    assert_turned(&set, 1);
}

TEST(a_pose_with_a_scale_is_made_rigid_about_its_scan)
{
    const tp_vec3d middle = {500000, 4500000, 100};
    write_in("utm", "a.xyz", "499900 4500000 100\n500100 4500000 100\n");
    write_in("utm", "poses.txt", "a.xyz 1.0004 0 0 -200 0 1.0004 0 -1800 0 0 1.0004 0\n");
    tp_dataset set;
    tp_context *told = test_context();
    assert_ok(tp_dataset_open(&set, test_path("utm"), NULL, NULL, told), told);
    assert_true(tp_pose_is_rigid(&set.scans[0].T_world_scan, 1e-12));
    assert_point(tp_pose_apply(&set.scans[0].T_world_scan, middle), middle.x, middle.y, 100.04,
                 1e-6);
    assert_contains(test_warnings(), "moves this scan's ends by up to 0.04 m");
    tp_dataset_free(&set);
}

TEST(each_pair_of_a_gt_log_has_the_pose_of_its_own_block)
{
    for (int i = 0; i < 3; i++)
        write_scan("loop", test_format("cloud_bin_%d.ply", i));
#define BLOCK(ends, x) ends " 3\n0.99976 0 0 " x "\n0 0.99976 0 0\n0 0 0.99976 0\n0 0 0 1\n"
    write_in("loop", "gt.log", BLOCK("0 1", "1") BLOCK("1 2", "1") BLOCK("0 2", "2.5"));
    tp_dataset set = open_set("loop", 3);
    assert_near(tp_dataset_relative_pose(&set, 2, 0).t.x, 2.5, 0.001);
    assert_near(tp_dataset_relative_pose(&set, 0, 2).t.x, -2.5, 0.001);
    assert_near(tp_dataset_relative_pose(&set, 2, 1).t.x, 1, 0.001);
    tp_dataset_free(&set);
    assert_ok(tp_dataset_open(&set, test_path("loop"), "0,2", NULL, &ctx), &ctx);
    assert_near(tp_dataset_relative_pose(&set, 1, 0).t.x, 2.5, 0.001);
    tp_dataset_free(&set);
}

static const char *warnings_of(const char *folder, size_t scans)
{
    tp_dataset set;
    tp_context *told = test_context();
    assert_ok(tp_dataset_open(&set, test_path(folder), NULL, NULL, told), told);
    assert_int_equal(set.count, scans);
    tp_dataset_free(&set);
    return test_warnings();
}

TEST(scans_that_are_skipped_are_named)
{
    write_scan("mixed", "a.xyz"), write_scan("mixed", "b.xyz");
    write_in("mixed", "notes.txt", "It rained.\n");
    assert_string_equal(warnings_of("mixed", 2), "");
    write_scan("mixed", "c.csv");
    write_in("mixed", "model.obj", "v 1 2 3\n");
    assert_contains(warnings_of("mixed", 2), "skipped: c.csv, model.obj (");
    write_in("mixed", "poses.txt", "a.xyz" IDENTITY "c.csv" TURNED);
    assert_contains(warnings_of("mixed", 2), "skipped: b.xyz, model.obj (they have no pose");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(poses_and_pairs_as_people_save_them),
        cmocka_unit_test(bad_poses_and_pairs_name_their_line),
        cmocka_unit_test(bare_folders_and_ranges),
        cmocka_unit_test(every_eth_layout),
        cmocka_unit_test(gt_log_chains_its_blocks),
        cmocka_unit_test(kitti_comes_out_with_z_up),
        cmocka_unit_test(poses_txt_may_name_one_scan_of_a_file),
        cmocka_unit_test(a_file_of_several_scans),
        cmocka_unit_test(the_real_sets_open),
        cmocka_unit_test(a_pose_may_be_a_position_and_a_quaternion),
        cmocka_unit_test(scans_named_by_their_times_take_the_poses_of_those_times),
        cmocka_unit_test(a_pose_with_a_scale_is_made_rigid_about_its_scan),
        cmocka_unit_test(each_pair_of_a_gt_log_has_the_pose_of_its_own_block),
        cmocka_unit_test(scans_that_are_skipped_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
