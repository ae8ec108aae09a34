#include "datasets/formats/las/bytes.h"
#include "datasets/merge.h"
#include "datasets/operands.h"
#include "tests/datasets/las_checks.h"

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

static test_cloud merge_two(const char *first, const char *second, const char *name)
{
    tp_dataset set = gather(first, second);
    const tp_merged_scan scans[] = {{&set.scans[0], tp_pose_identity(), 0},
                                    {&set.scans[1], tp_pose_translation((tp_vec3d){5, 0, 0}), 1}};
    assert_ok(tp_merge(&(size_t){0}, test_path(name), scans, 2, NULL, &ctx), &ctx);
    tp_dataset_free(&set);
    return test_cloud_read(test_path(name));
}

static bool file_holds(const char *path, const void *part, size_t part_size)
{
    size_t size;
    const char *file = test_read(path, &size);
    for (size_t at = 0; at + part_size <= size; at++)
        if (memcmp(file + at, part, part_size) == 0)
            return true;
    return false;
}

/* The sample's own records lie too far apart to share a grid with any others. */
static const uint8_t *nearby_records(tp_buffer *records, const las_sample *sample)
{
    las_sample_records(records, sample);
    const size_t size = records->size / sample->points;
    uint8_t *bytes = (uint8_t *)records->data;
    for (size_t i = 0; i < 3 * sample->points; i++)
        tp_put_u32(bytes + i / 3 * size + i % 3 * 4, (uint32_t)(37 * i));
    return bytes;
}

TEST(merged_las_files_keep_their_format_fields_and_records)
{
    uint8_t descriptor[192] = {0,   0,   4,   1 | 8,
                               'g', 'a', 'i', 'n'}; /* scaled, with a no-data value */
    tp_put_u64(descriptor + 40, (uint64_t)-999);
    tp_put_f64(descriptor + 112, 0.5);
    const tp_las_vlr vlrs[] = {{"vendor", .id = 1, .size = 11, .bytes = "calibration"},
                               {"LASF_Spec", .id = 4, .size = 192, .bytes = descriptor}};
    las_sample a = {2, 3, .extra_bytes = 2, .points = 300, .seed = 1, .vlrs = vlrs, .vlr_count = 2};
    las_sample b = {2, 3, .points = 200, .seed = 2};
    tp_buffer records[2] = {0};
    a.records = nearby_records(&records[0], &a), b.records = nearby_records(&records[1], &b);
    const test_cloud in[] = {test_cloud_read(las_write_sample("a.las", &a)),
                             test_cloud_read(las_write_sample("b.las", &b))};
    tp_buffer_free(&records[0]), tp_buffer_free(&records[1]);
    const test_cloud all = merge_two(test_path("a.las"), test_path("b.las"), "all.las");
    const char *file = test_read(test_path("all.las"), NULL);
    assert_true(file[25] == 2 && file[104] == 3);
    assert_true(file_holds(test_path("all.las"), "calibration", 11));
    assert_true(file_holds(test_path("all.las"), descriptor, 48) &&
                file_holds(test_path("all.las"), descriptor + 112, 24));
    for (size_t i = 0; i < 500; i++) {
        const test_cloud *own = &in[i >= 300];
        assert_near(all.all.points[i].x, own->all.points[i % 300].x + 5 * (i >= 300), 1e-3);
        for (size_t k = 0; k < own->header.attribute_count; k++) {
            const char *name = own->header.attributes[k].name;
            const double before = test_attribute(own, name, i % 300),
                         after = test_attribute(&all, name, i);
            require(before == after || (isnan(before) && isnan(after)), "%s of point %zu", name, i);
        }
    }
    assert_near(test_attribute(&all, "gain", 499), -999 * 0.5, 0);
}

TEST(a_merged_cloud_takes_the_first_scans_system_and_units)
{
    const char *point = test_write_text("point.xyz", "10 20 30\n");
    test_cloud_convert(point, "feet.laz", (tp_conversion){.frame = test_system("EPSG:2222+5703")});
    const test_cloud all = merge_two(test_path("feet.laz"), point, "all.laz");
    assert_point(all.all.points[0], 10, 20, 30, 1e-3);
    assert_point(all.all.points[1], 15 / 0.3048, 20 / 0.3048, 30, 1e-3);
    assert_contains(all.header.system.crs, "Arizona East");
    assert_contains(all.header.system.crs, "NAVD88");
}

TEST(colours_and_intensities_are_scaled_as_convert_scales_them)
{
    const char *real =
        test_write_text("real.csv", "x,y,z,red,green,blue,intensity\n1,2,3,0.2,1,0,0.25\n");
    const char *bytes =
        test_write_text("bytes.csv", "x,y,z,red,green,blue,intensity\n1,2,3,51,255,0,900\n");
    const test_cloud all = merge_two(real, bytes, "levels.las");
    const tp_conversion plain = {0};
    const test_cloud alone[] = {test_cloud_convert(real, "real.las", plain),
                                test_cloud_convert(bytes, "bytes.las", plain)};
    for (size_t i = 0; i < 2; i++) {
        assert_near(test_attribute(&all, "red", i), 13107, 0);
        assert_near(test_attribute(&alone[i], "red", 0), 13107, 0);
        assert_near(test_attribute(&all, "intensity", i), i ? 900 : 16384, 0);
        assert_near(test_attribute(&alone[i], "intensity", 0), i ? 900 : 16384, 0);
    }
    assert_near(test_attribute(&all, "intensity_original", 0), 0.25, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(operands_are_files_folders_and_the_scans_of_a_file),
        cmocka_unit_test(a_merged_cloud_has_the_attributes_of_all),
        cmocka_unit_test(merged_las_files_keep_their_format_fields_and_records),
        cmocka_unit_test(a_merged_cloud_takes_the_first_scans_system_and_units),
        cmocka_unit_test(colours_and_intensities_are_scaled_as_convert_scales_them),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
