#include "core/random.h"
#include "datasets/formats/e57/pages.h"
#include "tests/datasets/e57_samples.h"
#include "tests/datasets/las_checks.h"

static test_cloud cloud;

static const double ones[] = {1, 0, 0}, twos[] = {0, 2, 0}, threes[] = {0, 0, 3};
#define XYZ                                                                 \
    {"cartesianX", 64, .values = ones}, {"cartesianY", 32, .values = twos}, \
    {                                                                       \
        "cartesianZ", 0, -9, 9, .values = threes                            \
    }
static const e57_sample_field xyz[] = {XYZ};
static const e57_sample_scan plain_scan = {.records = 3, .fields = xyz, .field_count = 3};

static const char *write_sample(e57_sample sample)
{
    tp_buffer file = {0};
    e57_sample_file(&file, &sample);
    const char *path = test_write("sample.e57", file.data, file.size);
    tp_buffer_free(&file);
    return path;
}

static const char *resealed(const char *path)
{
    size_t size;
    char *file = (char *)test_read(path, &size);
    e57_sample_seal(file, size);
    return test_write("resealed.e57", file, size);
}

static void expect_point(size_t i, double x, double y, double z)
{
    require(i < cloud.all.count, "no point %zu", i);
    assert_point(cloud.all.points[i], x, y, z, 1e-9);
}

TEST(the_checksum_is_crc32c)
{
    assert_int_equal(tp_crc32c((const uint8_t *)"123456789", 9), 0xe3069283);
    uint8_t bytes[1020];
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (uint8_t)tp_mix(i);
    for (size_t size = 0; size <= sizeof bytes; size += 17)
        assert_int_equal(tp_crc32c(bytes, size), tp_crc32c_portable(bytes, size));
}

TEST(integers_of_every_width_cross_packets_and_pages)
{
    enum { MOST = 9000 };
    static double values[4][MOST];
    tp_random random = tp_random_seeded(2);
    for (unsigned bits = 0; bits <= 64; bits++) {
        size_t records = bits % 16 == 1 ? MOST : 1 + tp_random_below(&random, 300);
        int64_t least = bits ? (int64_t)(UINT64_MAX << (bits - 1)) : 5,
                most = bits ? -(least + 1) : 5;
        for (size_t i = 0; i < records; i++) {
            values[0][i] = tp_random_normal(&random);
            values[1][i] = (float)tp_random_normal(&random);
            values[2][i] = 100 + 0.25 * (double)tp_random_below(&random, 1000);
            values[3][i] = bits ? (double)((int64_t)tp_random_bits(&random) >> (64 - bits)) : 5;
            values[3][i] =
                fmin(values[3][i], nextafter((double)most, 0) > 0x1p52 ? nextafter((double)most, 0)
                                                                       : (double)most);
        }
        const e57_sample_field fields[] = {{"count", 0, least, most, .values = values[3]},
                                           {"cartesianZ", 0, 0, 999, 0.25, 100, values[2]},
                                           {"cartesianX", 64, .values = values[0]},
                                           {"cartesianY", 32, .values = values[1]}};
        e57_sample_scan scan = {records, fields, 4,
                                .share = 1 + tp_random_below(&random, bits % 2 ? 9000 : 12)};
        cloud = test_cloud_read(write_sample((e57_sample){&scan, .scan_count = 1}));
        assert_int_equal(cloud.all.count, records);
        for (size_t i = 0; i < records; i++) {
            expect_point(i, values[0][i], values[1][i], values[2][i]);
            assert_near(test_attribute(&cloud, "count", i), values[3][i], 0);
        }
    }
}

TEST(spherical_points_become_cartesian_and_invalid_ones_are_dropped)
{
    const e57_sample_field fields[] = {
        {"sphericalRange", 32, .values = (double[]){2, 1, 4, 0}},
        {"sphericalAzimuth", 64, .values = (double[]){M_PI / 2, 0, M_PI, 0}},
        {"sphericalElevation", 64, .values = (double[]){0, 0, M_PI / 6, 0}},
        {"sphericalInvalidState", 0, 0, 2, .values = (double[]){0, 1, 0, 2}},
        {"intensity", 32, .values = (double[]){0.5, 0, 0.75, 0}}};
    cloud = test_cloud_read(write_sample(
        (e57_sample){&(e57_sample_scan){4, fields, .field_count = 5}, .scan_count = 1}));
    assert_int_equal(cloud.dropped, 2);
    expect_point(0, 0, 2, 0);
    expect_point(1, -sqrt(12), 0, 2);
    assert_near(test_attribute(&cloud, "intensity", 1), 0.75, 0);
    assert_int_equal(cloud.header.attribute_count, 1);
}

TEST(each_scan_has_its_pose)
{
    e57_sample_scan scans[] = {plain_scan, plain_scan, plain_scan};
    scans[1].records = 0;
    /* A third of a turn about the diagonal takes x to y, y to z, and z to x. */
    scans[2].xml = "<name type='String'><![CDATA[ roof "
                   "]]></name><pose><translation><x>10</x><y/><z>-1</z></translation>"
                   "<rotation><x>0.5</x><y>0.5</y><z>0.5</z><w>0.5</w></rotation></pose>";
    const char *path = write_sample(
        (e57_sample){scans, 3, .xml = "<coordinateMetadata>EPSG:7415</coordinateMetadata>"});
    cloud = test_cloud_read(path);

    assert_string_equal(cloud.header.system.crs, "EPSG:7415");
    expect_point(1, 0, 2, 0);
    expect_point(3, 10, 1, -1);
    expect_point(4, 10, 0, 1);
    expect_point(5, 13, 0, -1);

    tp_reader reader;
    tp_context *ctx = test_context();
    tp_status status =
        tp_reader_open(&reader, path, &(tp_read_options){.one_scan = true, .scan = 2}, ctx);
    require(tp_reader_next(&status, &reader, ctx), "%s", ctx->message);
    assert_string_equal(reader.header.scans[2].name, "roof");
    assert_point(reader.chunk.points[2], 0, 0, 3, 0);
    assert_false(tp_reader_next(&status, &reader, ctx));
    tp_reader_close(&reader);
    assert_fails(
        tp_reader_open(&reader, path, &(tp_read_options){.one_scan = true, .scan = 3}, ctx), ctx,
        "has no scan 3");

    cloud = test_cloud_read(write_sample(
        (e57_sample){scans, 3, .find = "<z>0.5</z><w>0.5", .replacement = "<z>0.5</z><w>5"}));
    assert_contains(cloud.warnings, "the quaternion of scan 2 has length 5.07");
}

TEST(scans_with_different_fields_share_their_attributes)
{
    const e57_sample_field first[] = {XYZ,
                                      {"colorRed", 0, 0, 255, .values = (double[]){255, 51, 0}},
                                      {"colorGreen", 0, 0, 255, .values = threes},
                                      {"intensity", 0, -2048, 2047, .values = (double[]){-7, 0, 0}},
                                      {"returnIndex", 0, 0, 255, .values = (double[]){0, 255, 0}}};
    const e57_sample_field second[] = {XYZ,
                                       {"colorRed", 0, 0, 4095, .values = (double[]){100, 0, 1100}},
                                       {"intensity", 32, .values = (double[]){0.5, 0, 0}},
                                       {"timeStamp", 64, .values = twos},
                                       {"nor:normalX", 32, .values = ones}};
    const e57_sample_scan scans[] = {
        {3, first, .field_count = 7},
        {3, second, 7,
         .xml = "<colorLimits><colorRedMinimum>100</colorRedMinimum><colorRedMaximum>2100</"
                "colorRedMaximum></colorLimits>"}};
    cloud = test_cloud_read(write_sample((e57_sample){scans, .scan_count = 2}));
    assert_int_equal(cloud.header.attributes[1].type, TP_UINT8);
    assert_near(test_attribute(&cloud, "red", 1), 0.2, 1e-7);
    assert_near(test_attribute(&cloud, "red", 5), 0.5, 1e-7);
    assert_near(test_attribute(&cloud, "green", 2), 3, 0);
    assert_near(test_attribute(&cloud, "green", 5), 0, 0);
    assert_near(test_attribute(&cloud, "intensity", 0), -7, 0);
    assert_near(test_attribute(&cloud, "intensity", 3), 0.5, 0);
    assert_near(test_attribute(&cloud, "return_number", 1), 256, 0);
    assert_near(test_attribute(&cloud, "gps_time", 4), 2, 0);
    assert_near(test_attribute(&cloud, "nx", 3), 1, 0);
}

TEST(nested_and_text_fields_keep_their_streams)
{
    const e57_sample_field fields[] = {
        {"a", 0, 0, 9, .values = twos}, {"b", 64, .values = ones}, XYZ};
    cloud = test_cloud_read(write_sample((e57_sample){
        &(e57_sample_scan){3, fields, .field_count = 5}, 1,
        .find = "<a type=\"Integer\" minimum=\"0\" maximum=\"9\"/>\n<b type=\"Float\"/>",
        .replacement = "<g type='Structure'><none type='Vector'/><a type='Integer' "
                       "minimum='0' maximum='9'/></g><b type='String'/>"}));
    expect_point(2, 0, 0, 3);
    assert_near(test_attribute(&cloud, "g_a", 1), 2, 0);
    converted(test_path("sample.e57"), "sample.las");
    assert_contains(test_warnings(), "sample.e57: b");
}

TEST(a_file_without_scans_is_empty)
{
    cloud = test_cloud_read(write_sample((e57_sample){0}));
    assert_int_equal(cloud.all.count, 0);
}

TEST(a_wrong_checksum_is_found_on_any_page)
{
    const char *path = write_sample((e57_sample){&plain_scan, 1, .unused_bytes = 200000});
    for (size_t page = 0; page <= 196; page += 49)
        assert_refused(
            patched_copy(path, page * 1024 + 90, 0xab, 1),
            test_format("page %zu, at byte %zu, has a wrong checksum", page, page * 1024));
    assert_refused(cut_copy(path, 100000), "cut off at byte 100000");
    assert_refused(cut_copy(path, 20), "cut off at byte 20");
}

TEST(wrong_headers_and_packets_are_refused_with_their_cause)
{
    static const struct {
        size_t at, size;
        uint64_t value;
        const char *cause;
    } cases[] = {
        {8, 4, 2, "E57 version 2.0"},
        {16, 8, 1000, "no whole number of pages"},
        {24, 8, 1021, "the XML is said to lie outside the file"},
        {32, 8, 1ULL << 40, "more than the limit"},
        {40, 8, 0, "pages of 0 bytes"},
        {48, 1, 7, "at byte 48, has a damaged header"},
        {56, 8, UINT64_MAX, "at byte 48, has a damaged header"},
        {80, 1, 3, "at byte 80: a packet has an impossible type"},
        {82, 2, 60000, "at byte 80: a packet has an impossible type or size"},
        {84, 2, 2, "one stream for each field"},
        {86, 2, 900, "longer than the packet"},
        {90, 2, 0, "the data ends before the points"},
    };
    const char *path = write_sample((e57_sample){&plain_scan, .scan_count = 1});
    for (size_t i = 0; i < TP_COUNT(cases); i++)
        assert_refused(resealed(patched_copy(path, cases[i].at, cases[i].value, cases[i].size)),
                       cases[i].cause);
}

TEST(wrong_xml_is_refused_with_its_line)
{
    char deep[70 * 3 + 1] = "";
    for (size_t i = 0; i < sizeof deep - 1; i++)
        deep[i] = "<a>"[i % 3];
    const char *const cases[][3] = {
        {"recordCount=\"3\"", "recordCount=\"999999999999\"", "claims 999999999999 points"},
        {"recordCount=\"3\"", "recordCount=\"3x\"", "line 5 of its XML: \"3x\" in <points>"},
        {"recordCount", "count", "needs a recordCount"},
        {"fileOffset=\"48\"", "fileOffset=\"99999\"", "outside the file"},
        {"cartesianY", "other", "neither cartesian nor spherical"},
        {"\"-9\"", "\"10\"", "line 9 of its XML: <cartesianZ> has a maximum below"},
        {"single", "half", "unknown precision"},
        {"Integer", "Blob", "a type that no field"},
        {"<codecs type=\"Vector\"/>", "<codecs><c><zip/></c></codecs>", "a codec other than"},
        {"<points", "<pose><translation><x>nan</x></translation></pose><points", "\"nan\" in <x>"},
        {"</prototype>", "", "mismatched tag"},
        {"</e57Root>", "", "no element found"},
        {"<e57Root", "<!DOCTYPE a [<!ENTITY b 'c'>]><e57Root", "document type"},
        {"<points", deep, "deeper than the limit of 64"},
    };
    for (size_t i = 0; i < TP_COUNT(cases); i++)
        assert_refused(write_sample((e57_sample){&plain_scan, 1, .find = cases[i][0],
                                                 .replacement = cases[i][1]}),
                       cases[i][2]);
}

TEST(two_writers_agree_on_one_scan)
{

    cloud = test_cloud_read(test_data("formats/e57/e57rs_bunnyInt19.e57"));
    test_cloud other = test_cloud_read(test_data("formats/e57/libe57_bunnyInt32.e57"));
    assert_int_equal(cloud.all.count, 30571);
    for (size_t i = 0; i < other.all.count; i++)
        expect_point(i, other.all.points[i].x, other.all.points[i].y, other.all.points[i].z);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_checksum_is_crc32c),
        cmocka_unit_test(integers_of_every_width_cross_packets_and_pages),
        cmocka_unit_test(spherical_points_become_cartesian_and_invalid_ones_are_dropped),
        cmocka_unit_test(each_scan_has_its_pose),
        cmocka_unit_test(scans_with_different_fields_share_their_attributes),
        cmocka_unit_test(nested_and_text_fields_keep_their_streams),
        cmocka_unit_test(a_file_without_scans_is_empty),
        cmocka_unit_test(a_wrong_checksum_is_found_on_any_page),
        cmocka_unit_test(wrong_headers_and_packets_are_refused_with_their_cause),
        cmocka_unit_test(wrong_xml_is_refused_with_its_line),
        cmocka_unit_test(two_writers_agree_on_one_scan),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
