#include "tests/datasets/clouds.h"

#define AXES "0 0 0\n1 0 0\n0 1 0\n0 0 1\n"
#define STILL AXES "1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n"
#define TURNED AXES "0 1 0 0\n-1 0 0 0\n0 0 1 0\n10 20 30 1\n"
#define TWO_SCANS                 \
    "1\n1\n" STILL "4 5 6 0.25\n" \
    "0\n0\n" STILL "1\n2\n" TURNED "0 0 0 0.5\n1 2 3 0.75 10 20 30 1 0 0\n"

TEST(scans_come_with_their_poses_applied)
{
    const char *path = test_write_text("misnamed.txt", TWO_SCANS);
    test_cloud cloud = test_cloud_read(test_gzip(path));
    assert_string_equal(cloud.format, "PTX");
    assert_string_equal(cloud.warnings, "");
    assert_true(cloud.all.count == 2 && cloud.dropped == 1);
    assert_point(cloud.all.points[0], 4, 5, 6, 0);
    assert_point(cloud.all.points[1], 8, 21, 33, 0);
    assert_near(test_attribute(&cloud, "intensity", 1), 0.75, 0);
    assert_near(test_attribute(&cloud, "blue", 0), 0, 0);
    assert_near(test_attribute(&cloud, "blue", 1), 30, 0);
    assert_near(test_attribute(&cloud, "ny", 1), 1, 0);
}

TEST(one_scan_comes_in_its_own_frame)
{
    tp_context *ctx = test_context();
    const char *path = test_write_text("a.ptx", TWO_SCANS);
    tp_read_options options = {.one_scan = true, .scan = 2};
    tp_reader reader;
    for (int round = 0; round < 2; round++) {
        tp_status status = tp_reader_open(&reader, path, &options, ctx);
        assert_true(tp_reader_next(&status, &reader, ctx));
        assert_int_equal(reader.chunk.count, 1);
        assert_point(reader.chunk.points[0], 1, 2, 3, 0);
        assert_false(tp_reader_next(&status, &reader, ctx));
        assert_ok(status, ctx);
        options.scan_position = reader.header.scans[2].position;
        tp_reader_close(&reader);
    }
    options = (tp_read_options){.one_scan = true, .scan = 3};
    assert_fails(tp_reader_open(&reader, path, &options, ctx), ctx, "has no scan 3");
}

TEST(a_pose_that_is_not_rigid_is_applied_with_a_warning)
{
    test_cloud cloud = test_cloud_read(
        test_write_text("a.ptx", "1\n1\n" AXES "1 0 0 0\n0 1 0 0\n0 0 2 0\n0 0 0 1\n1 2 3 0\n"));
    assert_point(cloud.all.points[0], 1, 2, 6, 0);
    assert_contains(cloud.warnings, "the pose of scan 0 is not rigid");
}

TEST(bad_ptx_is_refused)
{
    static const char *const cases[][2] = {
        {"2\n1\n" STILL "1 2 3 0\n", "a.ptx:11: cut off in the points of scan 0"},
        {"1\n1\n" STILL "1 2 3 0\n4 5 6 0\n", "a.ptx:12: expected the size of a PTX scan's grid"},
        {"2000000000\n2000000000\n" STILL, "claims 4000000000000000000 points"},
        {"1\n1\n" AXES "1 0 0\n", "a.ptx:7: a PTX header has 4 numbers here"},
        {"2\n1\n" STILL "1 2 3 0\n1 2 x 0\n", "a.ptx:12: 'x' in column 3"},
    };
    for (size_t i = 0; i < TP_COUNT(cases); i++)
        assert_contains(test_cloud_error(test_write_text("a.ptx", cases[i][0])), cases[i][1]);
    test_every_cut_fails(test_write_text("b.ptx", "2\n1\n" STILL "1 2 3 0\n4 5 6 0\n"), 0, 1);
}

TEST(kitti_and_nuscenes)
{
    const float values[20] = {1, 2, 3, 0.5F, 4, 5, 6, 7, NAN};
    test_cloud cloud = test_cloud_read(test_gzip(test_write("a.bin", values, sizeof values)));
    assert_true(cloud.all.count == 4 && cloud.dropped == 1);
    assert_point(cloud.all.points[1], 4, 5, 6, 0);
    assert_near(test_attribute(&cloud, "intensity", 0), 0.5, 0);
    cloud = test_cloud_read(test_write("a.pcd.bin", values, sizeof values));
    assert_point(cloud.all.points[1], 5, 6, 7, 0);
    assert_near(test_attribute(&cloud, "ring", 0), 4, 0);
    assert_contains(test_cloud_error(test_write("a.bin", values, 20)), "cut off at byte 20");
    const uint16_t other[] = {20000, 20100, 19990, 300, 20001, 20101, 19991, 301};
    assert_contains(test_cloud_error(test_write("a.bin", other, sizeof other)), "not a KITTI scan");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(scans_come_with_their_poses_applied),
        cmocka_unit_test(one_scan_comes_in_its_own_frame),
        cmocka_unit_test(a_pose_that_is_not_rigid_is_applied_with_a_warning),
        cmocka_unit_test(bad_ptx_is_refused),
        cmocka_unit_test(kitti_and_nuscenes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
