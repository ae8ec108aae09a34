#include "tests/datasets/clouds.h"

#define FILE_OF(bytes) test_write("a.ply", (bytes), sizeof(bytes) - 1)
#define ASCII "ply\nformat ascii 1.0\n"
#define BINARY "ply\nformat binary_little_endian 1.0\n"
#define XYZ "property float x\nproperty float y\nproperty float z\n"
#define MESH                                                                                      \
    "element face 1\nproperty list uchar short vertex_indices\nelement vertex 2\nproperty short " \
    "z\nproperty list uint8 uchar tags\nproperty ushort scalar_Intensity\nproperty float y\n"     \
    "property char x\nelement edge 1\nproperty short a\nend_header\n"

TEST(three_encodings_of_a_mesh_agree)
{
    static const char ascii[] = ASCII MESH "2 0 1\n-3 1 7 300 2.5 1\n6 0 5 0.5 -4\n1\n";
    static const char little[] = BINARY MESH "\2\0\0\1\0"
                                             "\xfd\xff\1\7\x2c\1\0\0\x20\x40\1"
                                             "\6\0\0\5\0\0\0\0\x3f\xfc\1\0";
    static const char big[] = "ply\r\nformat binary_big_endian 1.0\r\n" MESH "\2\0\0\0\1"
                              "\xff\xfd\1\7\1\x2c\x40\x20\0\0\1"
                              "\0\6\0\0\5\x3f\0\0\0\xfc\0\1";
    const char *paths[] = {test_write("ascii.ply", ascii, sizeof ascii - 1),
                           test_write("little.ply", little, sizeof little - 1),
                           test_write("misnamed.pcd", big, sizeof big - 1)};
    for (size_t i = 0; i < 2 * TP_COUNT(paths); i++) {
        test_cloud cloud = test_cloud_read(i % 2 ? test_gzip(paths[i / 2]) : paths[i / 2]);
        assert_string_equal(cloud.format, "PLY");
        assert_string_equal(cloud.warnings, "");
        assert_int_equal(cloud.all.count, 2);
        assert_point(cloud.all.points[0], 1, 2.5, -3, 0);
        assert_point(cloud.all.points[1], -4, 0.5, 6, 0);
        assert_near(test_attribute(&cloud, "intensity", 0), 300, 0);
        if (i % 2)
            test_every_cut_fails(paths[i / 2], 0, i / 2 == 0);
    }
}

TEST(nan_points_leave_with_their_attributes)
{
    test_cloud cloud = test_cloud_read(FILE_OF(
        ASCII "Made by an exporter\nelement vertex 3\n" XYZ "property uint64 t\nend_header\n"
              "1 nan 1 5\n4685000.123 2 2 18446744073709551615\n-inf 3 3 7"));
    assert_true(cloud.all.count == 1 && cloud.dropped == 2);
    assert_point(cloud.all.points[0], 4685000.123, 2, 2, 0);
    assert_true(*(uint64_t *)cloud.all.columns[0] == UINT64_MAX);
}

TEST(no_points_and_spare_points)
{
    assert_int_equal(test_cloud_read(FILE_OF(BINARY "element vertex 0\nend_header\n")).all.count,
                     0);
    test_cloud cloud =
        test_cloud_read(FILE_OF(ASCII "element vertex 1\n" XYZ "end_header\n1 2 3\n4 5 6\n"));
    assert_int_equal(cloud.all.count, 1);
    assert_contains(cloud.warnings, "counts end at line 8; what follows is not read");
}

TEST(errors_name_the_place_and_the_cause)
{
    static const char *const cases[][2] = {
        {"", "the file is empty"},
        {"solid cube\n", "a.ply:1: not a PLY file"},
        {"ply\nformat binary 1.0\n", "a.ply:2: unknown format 'binary'"},
        {"ply\nelement vertex 0\nend_header\n", "the header has no format"},
        {ASCII "end_header\n", "no element 'vertex'"},
        {ASCII XYZ, "a.ply:3: a property before any element"},
        {ASCII "element vertex -1\n", "a.ply:3: '-1' is not a count"},
        {ASCII "element vertex 99999999999999999999\n", "is not a count"},
        {ASCII "element vertex 1\nproperty half x\n", "a.ply:4: unknown type 'half'"},
        {ASCII "element vertex 1\nproperty float x\nend_header\n1\n", "gives the points no y"},
        {BINARY "element vertex 4000000000000\n" XYZ "end_header\n", "claims 4000000000000 points"},
        {BINARY "element a 900000000000000000\n" XYZ "element vertex 0\nend_header\n",
         "in the element 'a'"},
        {BINARY "element vertex 0\nelement a 1\nproperty list char int b\nend_header\n\xff",
         "a list of -1 items"},
        {ASCII "element vertex 2\n" XYZ "end_header\n1 2 3\n", "a.ply:8: cut off after 1 points"},
        {ASCII "element vertex 2\n" XYZ "end_header\n1 2 3\n3 0 1 2\n", "a.ply:9: 4 values"},
        {ASCII "element vertex 1\n" XYZ "end_header\n1 2 \x1b[\n", "a.ply:8: '?[' in column 3"},
        {ASCII "element vertex 1\n" XYZ "property uchar red\nend_header\n1 2 3 256\n",
         "'256' does not fit"},
    };
    for (size_t i = 0; i < TP_COUNT(cases); i++)
        assert_contains(test_cloud_error(test_write_text("a.ply", cases[i][0])), cases[i][1]);
}

TEST(limits_are_stated)
{
    static const struct {
        const char *start, *repeated, *message;
        size_t count;
    } cases[] = {
        {"", "element a 0\n", "elements than the limit of 64", 65},
        {"element a 0\n", "property int a\n", "than the limit of 4096", 4097},
        {"", "comment\n", "within the limit of 100000 lines", 100000},
        {"comment ", "0123456789abcdef", "a.ply:3: the line is longer than the limit", 65536},
    };
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        tp_buffer text = {0};
        tp_buffer_printf(&text, ASCII "%s", cases[i].start);
        for (size_t k = 0; k < cases[i].count; k++)
            tp_buffer_append(&text, cases[i].repeated, strlen(cases[i].repeated));
        assert_contains(test_cloud_error(test_write_text("a.ply", text.data)), cases[i].message);
        tp_buffer_free(&text);
    }
}

TEST(damage_to_gzip_is_noticed)
{
    const char *path = test_gzip(FILE_OF(ASCII "element vertex 1\n" XYZ "end_header\n1 2 3\n"));
    test_every_cut_fails(path, 0, 0);
    size_t size;
    char *bytes = (char *)test_read(path, &size);
    bytes[size - 8] ^= 1;
    assert_contains(test_cloud_error(test_write("b.ply.gz", bytes, size)), "wrong checksum");
    assert_contains(test_cloud_error(test_path("")), "it is a folder");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(three_encodings_of_a_mesh_agree),
        cmocka_unit_test(nan_points_leave_with_their_attributes),
        cmocka_unit_test(no_points_and_spare_points),
        cmocka_unit_test(errors_name_the_place_and_the_cause),
        cmocka_unit_test(limits_are_stated),
        cmocka_unit_test(damage_to_gzip_is_noticed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
