#include "datasets/formats/las/bytes.h"
#include "tests/datasets/las_checks.h"

static test_cloud cloud;

typedef struct {
    const char *name;
    double value;
} expected;

static void expect_values(const expected *values, size_t count)
{
    assert_int_equal(cloud.header.attribute_count, count);
    for (size_t i = 0; i < count; i++)
        assert_near(test_attribute(&cloud, values[i].name, 0), values[i].value, 1e-5);
}

TEST(a_legacy_record_reads_as_the_specification_lays_it_out)
{
    uint8_t record[63] = {100,
                          0,
                          0,
                          0,
                          0xff,
                          0xff,
                          0xff,
                          0xff,
                          0,
                          1,
                          0,
                          0,
                          0x34,
                          0x12,
                          0x80 | 5 << 3 | 2,
                          0xa0 | 9,
                          (uint8_t)-17,
                          200,
                          7,
                          1,
                          [28] = 1,
                          0,
                          2,
                          0,
                          0,
                          3,
                          4,
                          60,
                          [43] = 80};
    tp_put_f64(record + 20, 1234.5);
    memcpy(record + 47, (float[]){1.5F, 0.25F, -0.5F, 2}, 16);
    cloud = test_cloud_read(las_write_sample(
        "a.las", &(las_sample){.minor_version = 3, .format = 5, .points = 1, .records = record}));
    assert_near(tp_distance2d(cloud.all.points[0], (tp_vec3d){500001, 4684999.99, -97.44}), 0,
                1e-16);
    static const expected values[] = {{"intensity", 0x1234},
                                      {"return_number", 2},
                                      {"number_of_returns", 5},
                                      {"scan_direction_flag", 0},
                                      {"edge_of_flight_line", 1},
                                      {"classification", 9},
                                      {"synthetic", 1},
                                      {"key_point", 0},
                                      {"withheld", 1},
                                      {"scan_angle", -17},
                                      {"user_data", 200},
                                      {"point_source_id", 263},
                                      {"gps_time", 1234.5},
                                      {"red", 1},
                                      {"green", 2},
                                      {"blue", 768},
                                      {"wave_descriptor", 4},
                                      {"wave_offset", 60},
                                      {"wave_size", 80},
                                      {"wave_location", 1.5},
                                      {"wave_dx", 0.25},
                                      {"wave_dy", -0.5},
                                      {"wave_dz", 2}};
    expect_values(values, TP_COUNT(values));
}

TEST(an_extended_record_and_its_extra_bytes_read)
{
    uint8_t record[38 + 9] = {
        [12] = 9, 0, 0xc9, 0x40 | 2 << 4 | 0x0a, 200,  3, 0x18, 0xfc, 5, 0,    [30] = 1, 0, 2, 0, 3,
        0,        4, 0,    /* extra: */ 0xfe,    0xff, 7, 8,    0,    0, 0xc0, 0x3f,     99};
    tp_put_f64(record + 22, -7.25);
    uint8_t descriptors[3][192] = {{0, 0, 4, 8 | 16, 'g', 'a', 'i', 'n'},
                                   {0, 0, 11, 0, 'p', 'a', 'i', 'r'},
                                   {0, 0, 9, 0, 'f'}};
    tp_put_f64(descriptors[0] + 112, 0.5);
    tp_put_f64(descriptors[0] + 136, 10);
    const tp_las_vlr vlrs[] = {
        {"LASF_Spec", .id = 4, .size = 384, .bytes = descriptors},
        {"LASF_Spec", .id = 4, .behind_points = true, .size = 192, .bytes = descriptors[2]}};
    las_sample sample = {
        4, 8, .extra_bytes = 9, .points = 1, .records = record, .vlrs = vlrs, .vlr_count = 2};
    static const expected values[] = {{"intensity", 9},
                                      {"return_number", 9},
                                      {"number_of_returns", 12},
                                      {"scan_direction_flag", 1},
                                      {"edge_of_flight_line", 0},
                                      {"classification", 200},
                                      {"synthetic", 0},
                                      {"key_point", 1},
                                      {"withheld", 0},
                                      {"overlap", 1},
                                      {"scanner_channel", 2},
                                      {"scan_angle", -6},
                                      {"user_data", 3},
                                      {"point_source_id", 5},
                                      {"gps_time", -7.25},
                                      {"red", 1},
                                      {"green", 2},
                                      {"blue", 3},
                                      {"nir", 4},
                                      {"gain", 9},
                                      {"pair_0", 7},
                                      {"pair_1", 8},
                                      {"f", 1.5},
                                      {"extra_8", 99}};
    cloud = test_cloud_read(las_write_sample("a.las", &sample));
    expect_values(values, TP_COUNT(values));
    cloud = test_cloud_read(converted_and_moved(test_path("a.las"), "b.laz"));
    expect_values(values, TP_COUNT(values));
    assert_string_equal(cloud.warnings, "");

    descriptors[2][2] = 10; /* a double, where five bytes are left */
    cloud = test_cloud_read(las_write_sample("a.las", &sample));
    assert_contains(cloud.warnings, "does not fit");
    assert_near(test_attribute(&cloud, "extra_7", 0), 0x3f, 0);
}

TEST(every_format_survives_laz_and_back)
{
    for (unsigned format = 0; format <= TP_LAS_LAST_FORMAT; format++) {
        las_sample sample = {.minor_version = TP_MIN(format, 4),
                             .format = format,
                             .extra_bytes = format % 4,
                             .points = format ? 9000 / format : 0,
                             .seed = 100 + format};
        const char *packed = converted(las_write_sample("a.las", &sample), "b.laz");
        assert_string_equal(test_cloud_read(packed).format, "LAZ");
        converted(packed, "c.las");
        assert_string_equal(test_warnings(), "");
        las_expect_records(test_path("c.las"), &sample);
    }
}

TEST(the_written_header_has_bounds_and_counts)
{
    uint8_t records[3][20] = {{1, [14] = 1}, {[4] = 2, [14] = 2}, {[8] = 3, [14] = 2}};
    converted(las_write_sample("a.las", &(las_sample){4, .points = 3, .records = records[0]}),
              "b.las");
    const char *file = test_read(test_path("b.las"), NULL);
    static const double bounds[] = {500000.01, 500000, 4685000.02, 4685000, -99.97, -100};
    for (size_t i = 0; i < 6; i++)
        assert_near(tp_get_f64(file + 179 + 8 * i), bounds[i], 1e-9);
    assert_memory_equal(file + 107, ((uint32_t[]){3, 1, 2, 0}), 16);
    assert_memory_equal(file + 247, ((uint64_t[]){3, 1, 2, 0}), 32);
}

TEST(records_are_kept_unless_they_describe_the_old_file)
{
    const tp_las_vlr vlrs[] = {{"vendor", "notes", 7, false, 4, "kept", 0},
                               {"copc", "", 1, false, 5, "stale", 0},
                               {"LASF_Spec", "", 65535, true, 5, "waves", 0}};
    for (unsigned minor = 3; minor <= 4; minor++) {
        las_sample sample = {minor,         4, TP_LAS_WAVES_INSIDE, .points = 10, .vlrs = vlrs,
                             .vlr_count = 3};
        converted(converted(las_write_sample("a.las", &sample), "b.laz"), "c.las");
        const char *file = test_read(test_path("c.las"), NULL),
                   *first = file + tp_get_u16(file + 94);
        assert_int_equal(file[25], minor);
        assert_int_equal(tp_get_u32(file + 100), 1);
        assert_string_equal(first + 22, "notes");
        assert_memory_equal(first + 54, "kept", 4);
        assert_string_equal(file + tp_get_u64(file + 227) + 60, "waves");
    }
}

TEST(a_cut_file_is_refused_wherever_it_ends)
{
    const tp_las_vlr vlrs[] = {{"a", .size = 3, .bytes = "abc"},
                               {"b", .behind_points = true, .size = 3, .bytes = "def"}};
    size_t size;
    const char *path =
        las_write_sample("a.las", &(las_sample){4, 6, .points = 3, .vlrs = vlrs, .vlr_count = 2});
    test_read(path, &size);
    for (size_t cut = 4; cut < size; cut++)
        assert_refused(cut_copy(path, cut), test_format("cut off at byte %zu", cut));
}

TEST(a_wrong_header_is_refused_with_its_cause)
{
    static const struct {
        size_t at, size;
        uint64_t value;
        const char *cause;
    } cases[] = {
        {0, 1, 0, "does not begin with LASF"},
        {24, 1, 2, "LAS version 2.4"},
        {94, 2, 227, "too short for LAS 1.4"},
        {96, 4, 100, "inside the header"},
        {96, 4, 1000000, "before the points start"},
        {104, 1, 11, "point format 11"},
        {105, 2, 29, "too short for point format 6"},
        {105, 2, 5000, "limit of 4000"},
        {139, 8, 0, "of y give no coordinates"},
        {171, 8, 0x7ff8000000000000, "of z give no coordinates"},
        {243, 4, 1, "before the points"},
        {247, 8, UINT64_MAX, "but the file holds 3"},
    };
    const char *path = las_write_sample("a.las", &(las_sample){4, 6, .points = 3});
    for (size_t i = 0; i < TP_COUNT(cases); i++)
        assert_refused(patched_copy(path, cases[i].at, cases[i].value, cases[i].size),
                       cases[i].cause);
}

TEST(points_read_without_their_waveforms)
{
    const char *path =
        las_write_sample("a.las", &(las_sample){3, 4, TP_LAS_WAVES_INSIDE, .points = 3});
    static const uint64_t offsets[] = {0, 300, 235 + 3 * 57, UINT64_MAX};
    for (size_t i = 0; i < TP_COUNT(offsets); i++) {
        cloud = test_cloud_read(patched_copy(path, 227, offsets[i], 8));
        assert_int_equal(cloud.all.count, 3);
        assert_contains(cloud.warnings, "the waveforms are not at byte");
    }
}

TEST(harmless_faults_give_warnings)
{
    const char *path = las_write_sample("a.las", &(las_sample){2, 1, .points = 3});
    cloud = test_cloud_read(patched_copy(path, 100, UINT32_MAX, 4));
    assert_contains(cloud.warnings, "only 0 of 4294967295 variable-length records");
    assert_int_equal(cloud.all.count, 3);
    cloud = test_cloud_read(patched_copy(path, 107, 0, 4));
    assert_contains(cloud.warnings, "has room for 3 points, but its header counts 0");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_legacy_record_reads_as_the_specification_lays_it_out),
        cmocka_unit_test(an_extended_record_and_its_extra_bytes_read),
        cmocka_unit_test(every_format_survives_laz_and_back),
        cmocka_unit_test(the_written_header_has_bounds_and_counts),
        cmocka_unit_test(records_are_kept_unless_they_describe_the_old_file),
        cmocka_unit_test(a_cut_file_is_refused_wherever_it_ends),
        cmocka_unit_test(a_wrong_header_is_refused_with_its_cause),
        cmocka_unit_test(points_read_without_their_waveforms),
        cmocka_unit_test(harmless_faults_give_warnings),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
