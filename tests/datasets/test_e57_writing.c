#include "tests/datasets/e57_samples.h"
#include "tests/datasets/las_checks.h"

static void expect_same_points(const test_cloud *a, const test_cloud *b, size_t first)
{
    require(a->all.count && first + a->all.count <= b->all.count, "points are missing");
    for (size_t i = 0; i < a->all.count; i++) {
        const tp_vec3d p = b->all.points[first + i];
        assert_point(a->all.points[i], p.x, p.y, p.z, 1e-8);
    }
}

TEST(every_field_of_a_las_file_survives_many_packets)
{
    const char *las = las_write_sample(
        "in.las", &(las_sample){4, 8, .extra_bytes = 2, .points = 5000, .seed = 3});
    const test_cloud in = test_cloud_read(las),
                     out = test_cloud_convert(las, "out.e57", (tp_conversion){0});
    assert_int_equal(out.all.count, 5000);
    expect_same_points(&out, &in, 0);
    for (size_t k = 0; k < in.header.attribute_count; k++)
        for (size_t i = 0; i < in.all.count; i++) {
            const char *name = in.header.attributes[k].name;
            const double before = test_attribute(&in, name, i),
                         after = test_attribute(&out, name, i);
            require(before == after || (isnan(before) && isnan(after)), "%s of point %zu", name, i);
        }
    converted(las, "again.e57");
    assert_same_file("out.e57", "again.e57");
}

#define NUMBER(name, value) "<" name " type=\"Float\">" value "</" name ">"
#define STRUCTURE(name, contents) "<" name " type=\"Structure\">" contents "</" name ">"
#define NAMED(name) "<name type=\"String\">" name "</name>"
#define LIMITS(most) \
    STRUCTURE("intensityLimits", NUMBER("intensityMinimum", "0") NUMBER("intensityMaximum", most))

/* The second scan is turned by 90 degrees and stands at (100, 200, 0). */
static const char *write_site(void)
{
    static const double x[] = {1, 2}, zero[] = {0, 0}, one[] = {1, 1}, half[] = {0.5, 1};
    static const e57_sample_field fields[] = {
        {"cartesianX", 64, .values = x},     {"cartesianY", 64, .values = zero},
        {"cartesianZ", 64, .values = one},   {"nor:normalX", 32, .values = one},
        {"nor:normalY", 32, .values = zero}, {"nor:normalZ", 32, .values = zero},
        {"intensity", 32, .values = half},   {"timeStamp", 64, .values = half}};
    const e57_sample_scan scans[] = {
        {2, fields, TP_COUNT(fields),
         .xml = NAMED("A &amp; B") LIMITS("1")
             STRUCTURE("acquisitionStart", NUMBER("dateTimeValue", "1000"))},
        {2, fields, TP_COUNT(fields),
         .xml = NAMED("yard") LIMITS("2")
             STRUCTURE("acquisitionStart", NUMBER("dateTimeValue", "2000")) STRUCTURE(
                 "pose",
                 STRUCTURE("rotation", NUMBER("w", "0.70710678118654752") NUMBER("x", "0")
                                           NUMBER("y", "0") NUMBER("z", "0.70710678118654752"))
                     STRUCTURE("translation",
                               NUMBER("x", "100") NUMBER("y", "200") NUMBER("z", "0")))}};
    tp_buffer file = {0};
    e57_sample_file(&file, &(e57_sample){scans, .scan_count = 2});
    const char *path = test_write("site.e57", file.data, file.size);
    tp_buffer_free(&file);
    return path;
}

TEST(one_scan_is_read_by_its_number_or_name)
{
    const char *site = write_site();
    const test_cloud whole = test_cloud_read(site);
    assert_point(whole.all.points[3], 100, 202, 1, 1e-9);
    assert_near(test_attribute(&whole, "gps_time", 0), 1000.5, 0);
    assert_near(test_attribute(&whole, "gps_time", 3), 2001, 0);
    static const struct {
        const char *mark;
        size_t first;
    } cases[] = {{"#0", 0}, {"#1", 2}, {"#A & B", 0}, {"#yard", 2}};
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        const test_cloud one = test_cloud_read(test_format("%s%s", site, cases[i].mark));
        assert_int_equal(one.all.count, 2);
        expect_same_points(&one, &whole, cases[i].first);
    }
    const test_result r = test_run("info", test_format("%s#2", site));
    assert_exit(r, 1);
    assert_contains(r.err, "has no scan '2'; its scans are 0 to 1, 'A & B', 'yard'");
    assert_int_equal(test_cloud_read(test_write_text("site.e57#1", "1 2 3\n")).all.count, 1);
}

TEST(a_moved_file_keeps_its_scans_with_their_names_and_own_frames)
{
    const tp_pose T = tp_pose_from_euler(0, 0, M_PI / 2, (tp_vec3d){500000, 5000000, 0});
    const test_cloud moved =
        test_cloud_convert(write_site(), "moved.e57", (tp_conversion){.T = &T});
    assert_point(moved.all.points[3], 500000 - 202, 5000100, 1, 1e-8);
    assert_near(test_attribute(&moved, "nx", 3), -1, 1e-6);
    assert_near(test_attribute(&moved, "gps_time", 3), 2001, 0);
    const test_cloud own =
        test_cloud_read_as(test_path("moved.e57"), (tp_read_options){.one_scan = true, .scan = 1});
    assert_point(own.all.points[1], 2, 0, 1, 1e-8);
    assert_near(test_attribute(&own, "nx", 1), 1, 1e-6);
    assert_int_equal(test_cloud_read(test_path("moved.e57#A & B")).all.count, 2);

    /* Each scan's limits came along, or its intensities could not be brought to one scale. */
    const test_cloud las =
        test_cloud_convert(test_path("moved.e57"), "moved.las", (tp_conversion){0});
    assert_near(test_attribute(&las, "intensity", 1), 65535, 0);
    assert_near(test_attribute(&las, "intensity", 3), 32768, 1);
}

TEST(degrees_are_not_written_as_metres)
{
    tp_context *ctx = test_context();
    const char *path = test_write_text("degrees.csv", "longitude,latitude,height\n5.1,52.1,3\n");
    assert_fails(tp_convert(&(size_t){0}, path, test_path("never.e57"), NULL, 0, ctx), ctx,
                 "degree");
    assert_false(tp_is_file(test_path("never.e57")));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_field_of_a_las_file_survives_many_packets),
        cmocka_unit_test(one_scan_is_read_by_its_number_or_name),
        cmocka_unit_test(a_moved_file_keeps_its_scans_with_their_names_and_own_frames),
        cmocka_unit_test(degrees_are_not_written_as_metres),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
