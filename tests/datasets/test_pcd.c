#include <lzf.h>

#include "core/random.h"
#include "tests/datasets/clouds.h"

#define XYZ "VERSION .7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\n"

enum { FIELDS = 6 };

/* Runs and noise, so that LZF uses each of its codes. */
static float value_at(size_t field, size_t point)
{
    uint64_t noise = tp_mix(field * 1000003 + (point % 2000 < 500 ? point % 37 : point));
    return point % 3000 > 2500 ? (float)field : (float)(noise % 100000) / 8;
}

/* The fields are: one unnamed, h_0, h_1, z, y, x. liblzf compresses them. */
static const char *write_binary(size_t points, bool compressed)
{
    static const size_t firsts[] = {0, 1, 3, 4, 5, FIELDS};
    tp_buffer file = {0}, values = {0};
    tp_buffer_printf(
        &file,
        "# .PCD v0.7\nVERSION 0.7\nFIELDS _ h z y x\nSIZE 1 4 4 4 4\nTYPE U F F F F\n"
        "COUNT 4 2 1 1 1\nWIDTH %zu\nHEIGHT 1\nVIEWPOINT 9 9 9 0 1 0 0\nPOINTS %zu\nDATA %s\n",
        points, points, compressed ? "binary_compressed" : "binary");
    for (size_t group = 0; group < (compressed ? 5 : 1); group++)
        for (size_t i = 0; i < points; i++)
            for (size_t k = firsts[group]; k < (compressed ? firsts[group + 1] : FIELDS); k++)
                tp_buffer_append(&values, &(float){value_at(k, i)}, sizeof(float));
    if (compressed) {
        char *packed = malloc(2 * values.size);
        uint32_t sizes[] = {0, (uint32_t)values.size};
        sizes[0] = lzf_compress(values.data, sizes[1], packed, 2 * sizes[1]);
        tp_buffer_append(&file, sizes, sizeof sizes);
        tp_buffer_append(&file, packed, sizes[0]);
        free(packed);
    } else {
        tp_buffer_append(&file, values.data, values.size);
    }
    const char *path = test_write("a.pcd", file.data, file.size);
    tp_buffer_free(&file);
    tp_buffer_free(&values);
    return path;
}

TEST(binary_and_compressed_give_the_values_written)
{
    const size_t points = 30011;
    for (int kind = 0; kind < 4; kind++) {
        const char *path = write_binary(points, kind & 1);
        test_cloud cloud = test_cloud_read(kind & 2 ? test_gzip(path) : path);
        assert_true(cloud.all.count == points && cloud.header.attribute_count == 2);
        for (size_t i = 0; i < points; i++) {
            assert_point(cloud.all.points[i], value_at(5, i), value_at(4, i), value_at(3, i), 0);
            assert_near(test_attribute(&cloud, "h_1", i), value_at(2, i), 0);
        }
        test_every_cut_fails(write_binary(3, kind & 1), 0, 0);
    }
}

TEST(packed_colours_in_each_spelling)
{
    static const char *const cases[][2] = {
        {"U", "4227296"}, {"F", "4282417376"}, {"F", "4.2108e+06"}, {"F", "5.92370340e-39"}};
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        test_cloud cloud = test_cloud_read(test_write_text(
            "a.pcd", test_format("FIELDS X Y Z rgb normal_x\nSIZE 4 4 4 4 4\nTYPE F F F %s F\n"
                                 "WIDTH 1\nDATA ascii\n1 2 3 %s 0.5\n",
                                 cases[i][0], cases[i][1])));
        assert_near(test_attribute(&cloud, "red", 0), i == 2 ? 0x80 : 0x40, 0);
        assert_near(test_attribute(&cloud, "green", 0), 0x80, 0);
        assert_near(test_attribute(&cloud, "blue", 0), 0xe0, 0);
        assert_near(test_attribute(&cloud, "nx", 0), 0.5, 0);
    }
}

TEST(early_and_empty_files)
{
    test_cloud cloud = test_cloud_read(
        test_write_text("old", "COLUMNS x y z\nPOINTS 2\nDATA ascii\n1,2,3\nnan nan nan\n"));
    assert_true(cloud.all.count == 1 && cloud.dropped == 1);
    assert_point(cloud.all.points[0], 1, 2, 3, 0);
    cloud = test_cloud_read(test_write_text("a.pcd", XYZ "POINTS 0\nDATA binary_compressed\n"));
    assert_int_equal(cloud.all.count, 0);
}

TEST(errors_name_the_cause)
{
    static const char *const cases[][2] = {
        {XYZ "POINTS 1\nDATA text\n", "a.pcd:6: unknown DATA 'text'"},
        {XYZ "PIONTS 1\n", "a.pcd:5: 'PIONTS' does not belong"},
        {XYZ "DATA ascii\n", "neither POINTS nor WIDTH"},
        {XYZ "POINTS -1\nDATA ascii\n", "POINTS '-1' in the header is not a count"},
        {XYZ "WIDTH 2\nHEIGHT 2\nPOINTS 1\nDATA ascii\n1 2 3\n", "claims more in WIDTH"},
        {XYZ "WIDTH 4294967296\nHEIGHT 4294967296\nDATA ascii\n", "claims more in WIDTH"},
        {XYZ "POINTS 4000000000\nDATA binary\n", "claims 4000000000 points"},
        {XYZ "COUNT 1 1\nPOINTS 0\nDATA ascii\n", "the field 'z' TYPE 'F', SIZE '4' and COUNT ''"},
        {XYZ "COUNT 1 1 1 1\nPOINTS 0\nDATA ascii\n", "longer than FIELDS"},
        {XYZ "COUNT 1 1 4000000000\nPOINTS 0\nDATA ascii\n", "than the limit of 4096"},
        {"FIELDS x y z\nSIZE 4 4 2\nPOINTS 0\nDATA ascii\n", "SIZE '2'"},
        {"FIELDS rgb\nPOINTS 1\nDATA ascii\n0\n", "gives the points no x"},
    };
    for (size_t i = 0; i < TP_COUNT(cases); i++)
        assert_contains(test_cloud_error(test_write_text("a.pcd", cases[i][0])), cases[i][1]);
}

#define COMPRESSED(points, bytes)                                                \
    test_write("a.pcd", XYZ "POINTS " points "\nDATA binary_compressed\n" bytes, \
               sizeof(XYZ "POINTS " points "\nDATA binary_compressed\n" bytes) - 1)

TEST(damaged_compression_is_refused)
{
    assert_int_equal(test_cloud_read(COMPRESSED("1", "\5\0\0\0\x0c\0\0\0\0\0\xe0\2\0")).all.count,
                     1);
    /* A run from before the start, too few bytes, and literals past the end. */
    assert_contains(test_cloud_error(COMPRESSED("1", "\5\0\0\0\x0c\0\0\0\0\0\xe0\2\1")), "damaged");
    assert_contains(test_cloud_error(COMPRESSED("1", "\5\0\0\0\x0c\0\0\0\0\0\xe0\1\0")), "damaged");
    assert_contains(test_cloud_error(COMPRESSED("1", "\2\0\0\0\x0c\0\0\0\x0b\0")), "damaged");
    assert_contains(test_cloud_error(COMPRESSED("2", "\2\0\0\0\x0c\0\0\0\0\0")), "claims 2 points");
    assert_contains(test_cloud_error(COMPRESSED("268435456", "\2\0\0\0\0\0\0\xc0\0\0")),
                    "3221225472 bytes compressed to 2");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(binary_and_compressed_give_the_values_written),
        cmocka_unit_test(packed_colours_in_each_spelling),
        cmocka_unit_test(early_and_empty_files),
        cmocka_unit_test(errors_name_the_cause),
        cmocka_unit_test(damaged_compression_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
