#include "datasets/merge.h"
#include "datasets/operands.h"
#include "tests/datasets/clouds.h"

static tp_context ctx;

/* One point, (1, 2, 3), at a station that is this far along x. */
#define PTX_SCAN(x) \
    "1\n1\n" x " 0 0\n1 0 0\n0 1 0\n0 0 1\n1 0 0 0\n0 1 0 0\n0 0 1 0\n" x " 0 0 1\n1 2 3 0.5\n"

static tp_dataset gather(const char *first, const char *second)
{
    tp_dataset set;
    assert_ok(tp_dataset_of_operands(&set, (char *[]){(char *)first, (char *)second}, 2,
                                     &(tp_reading){0}, &ctx),
              &ctx);
    return set;
}

TEST(operands_are_files_folders_and_the_scans_of_a_file)
{
    const char *site = test_write_text("site.ptx", PTX_SCAN("10") PTX_SCAN("20"));
    test_write_text("folder/s10.xyz", "1 2 3\n");
    test_write_text("folder/s9.xyz", "1 2 3\n");
    test_write_text("folder/poses.txt", "s9.xyz 1 0 0 5 0 1 0 0 0 0 1 0\n");
    tp_dataset set = gather(site, test_path("folder"));
    const char *const names[] = {"site.ptx#0", "site.ptx#1", "folder/s9.xyz", "folder/s10.xyz"};
    assert_int_equal(set.count, TP_COUNT(names));
    for (size_t i = 0; i < set.count; i++) {
        tp_cloud cloud;
        assert_string_equal(set.scans[i].name, test_path(names[i]));
        assert_ok(tp_dataset_load(&cloud, &set, i, 0, &ctx), &ctx);
        assert_point(tp_cloud_point(&cloud, 0), 1, 2, 3, 1e-6);
        tp_cloud_free(&cloud);
    }

    size_t points;
    const tp_merged_scan second = {&set.scans[1], tp_pose_translation((tp_vec3d){0, 7, 0}), 1};
    assert_ok(tp_merge(&points, test_path("second.ply"), &second, 1, NULL, &ctx), &ctx);
    assert_int_equal(points, 1);
    assert_point(test_cloud_read(test_path("second.ply")).all.points[0], 1, 9, 3, 1e-6);
    tp_dataset_free(&set);
}

TEST(a_merged_cloud_has_the_attributes_of_all)
{
    const char *first =
        test_write_text("first.csv", "x,y,z,red,green,blue\n1,2,3,255,0,51\nnan,0,0,0,0,0\n");
    const char *second = test_write_text(
        "second.ply", "ply\nformat ascii 1.0\nelement vertex 1\n"
                      "property float x\nproperty float y\nproperty float z\n"
                      "property float nx\nproperty float ny\nproperty float nz\n"
                      "property ushort red\nproperty ushort green\nproperty ushort blue\n"
                      "end_header\n1 0 0 1 0 0 300 0 0\n");
    tp_dataset set = gather(first, second);
    const tp_merged_scan scans[] = {
        {&set.scans[0], tp_pose_identity(), 4},
        {&set.scans[1], tp_pose_from_euler(0, 0, M_PI / 2, (tp_vec3d){10, 0, 0}), 7}};
    size_t points;
    assert_ok(tp_merge(&points, test_path("all.ply"), scans, 2, NULL, &ctx), &ctx);
    const test_cloud all = test_cloud_read(test_path("all.ply"));
    assert_int_equal(points, 2);
    assert_point(all.all.points[1], 10, 1, 0, 1e-6);
    const struct {
        const char *name;
        double values[2];
    } expected[] = {{"scan", {4, 7}}, {"red", {UINT16_MAX, 300}}, {"nx", {0, 0}}, {"ny", {0, 1}}};
    for (size_t k = 0; k < TP_COUNT(expected); k++)
        for (size_t i = 0; i < 2; i++)
            assert_near(test_attribute(&all, expected[k].name, i), expected[k].values[i], 1e-6);
    assert_near(test_attribute(&all, "blue", 0) / test_attribute(&all, "red", 0), 0.2, 1e-6);

    tp_dataset_free(&set);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(operands_are_files_folders_and_the_scans_of_a_file),
        cmocka_unit_test(a_merged_cloud_has_the_attributes_of_all),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
