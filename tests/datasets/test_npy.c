#include "tests/datasets/las_checks.h"

static const char *write_array(const char *descr, bool fortran, const char *shape, const void *data,
                               size_t size)
{
    const char *header = test_format("{'descr': %s, 'fortran_order': %s, 'shape': %s, }\n", descr,
                                     fortran ? "True" : "False", shape);
    tp_buffer file = {0};
    tp_buffer_printf(&file, "\x93NUMPY\1%c%c%c%s", 0, (int)strlen(header), 0, header);
    tp_buffer_append(&file, data, size);
    const char *path = test_write("array.npy", file.data, file.size);
    tp_buffer_free(&file);
    return path;
}

static void expect_two_points(const char *path)
{
    const test_cloud cloud = test_cloud_read(path);
    assert_int_equal(cloud.all.count, 2);
    assert_point(cloud.all.points[0], 1, 2, 3, 0);
    assert_point(cloud.all.points[1], 5, 6, 7, 0);
    assert_near(test_attribute(&cloud, "intensity", 1), 8, 0);
    assert_string_equal(cloud.warnings, "");
    assert_int_equal(test_cloud_read(test_gzip(path)).all.count, 2);
    test_every_cut_fails(path, 0, 0);
}

TEST(every_order_and_type_reads_alike_and_no_cut_goes_unnoticed)
{
    const float rows[] = {1, 2, 3, 4, 5, 6, 7, 8};
    const double columns[] = {1, 5, 2, 6, 3, 7, 4, 8};
    const uint8_t big_endian[] = {0, 1, 0, 2, 0, 3, 0, 4, 0, 5, 0, 6, 0, 7, 0, 8};
    const int16_t padded[] = {4, -1, 1, 2, 3, 8, -1, 5, 6, 7};
    expect_two_points(write_array("'<f4'", false, "(2, 4)", rows, sizeof rows));
    expect_two_points(write_array("'<f4'", false, "(1, 2, 4)", rows, sizeof rows));
    expect_two_points(write_array("'<f8'", true, "(2, 4)", columns, sizeof columns));
    expect_two_points(write_array("'>u2'", false, "(2L, 4L)", big_endian, sizeof big_endian));
    expect_two_points(write_array("[('intensity', '<i2'), ('', '|V2'), ('xyz', '<i2', (3,))]",
                                  false, "(2,)", padded, sizeof padded));
}

TEST(what_is_taken_from_an_unusual_shape_is_said)
{
    enum { COUNT = 9000 }; /* more than a chunk */
    static int32_t values[3 * COUNT];
    for (size_t i = 0; i < TP_COUNT(values); i++)
        values[i] = (int32_t)i;
    test_cloud cloud =
        test_cloud_read(write_array("'<i4'", false, "(3, 9000)", values, sizeof values));
    assert_point(cloud.all.points[COUNT - 1], COUNT - 1, 2 * COUNT - 1, 3 * COUNT - 1, 0);
    assert_contains(cloud.warnings, "each column is taken for a point");

    const char *wide = write_array("'<i4'", false, "(4500, 6)", values, sizeof values);
    assert_contains(test_cloud_read(wide).warnings, "the first three of its 6 columns");
    cloud = test_cloud_read_as(wide, test_reading("_,y,x,z,gps_time", NULL, NULL));
    assert_point(cloud.all.points[1], 8, 7, 9, 0);
    assert_near(test_attribute(&cloud, "gps_time", 1), 10, 0);
    assert_string_equal(cloud.warnings, "");
}

TEST(arrays_that_are_no_points_are_refused)
{
    static const float zeros[400];
    static const char *const cases[][3] = {
        {"'<f4'", "(20, 20)", "as a raster or a batch would"},
        {"'<f4'", "(200, 2)", "too few for x, y and z"},
        {"'<f4'", "(400,)", "has 1 axes"},
        {"'<f4'", "(5, 5, 4, 4)", "more than three axes"},
        {"'<f4'", "(9999999999, 9999999999, 4)", "its shape"},
        {"'<f2'", "(200, 4)", "'<f2' is not an integer, float32 or float64"},
        {"'|O'", "(50, 4)", "'|O' is not"},
        {"[('x', '<f4'), ('y', '>f4'), ('z', '<f4')]", "(3,)", "byte order"}};
    for (size_t i = 0; i < TP_COUNT(cases); i++)
        assert_refused(write_array(cases[i][0], false, cases[i][1], zeros, sizeof zeros),
                       cases[i][2]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_order_and_type_reads_alike_and_no_cut_goes_unnoticed),
        cmocka_unit_test(what_is_taken_from_an_unusual_shape_is_said),
        cmocka_unit_test(arrays_that_are_no_points_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
