#include <zlib.h>

#include "datasets/formats/las/bytes.h"
#include "datasets/formats/laz/scheme.h"
#include "tests/datasets/las_checks.h"

static test_cloud cloud;

static las_sample usual(unsigned format, size_t points, uint32_t chunk_points)
{
    return (las_sample){.minor_version = 4,
                        .format = format,
                        .points = points,
                        .seed = format,
                        .laz_version = format < 6 ? 2 : 3,
                        .chunk_points = chunk_points};
}

static void expect_read_back(const las_sample *sample)
{
    const char *path = las_write_sample("sample.laz", sample);
    cloud = test_cloud_read(path);
    assert_int_equal(cloud.all.count, sample->points);
    las_expect_records(converted(path, "plain.las"), sample);
}

/* LASzip 3.5 decodes the files with these checksums to the sample's records. A round trip alone
 * would not show a slip that reader and writer share. */
TEST(every_format_and_version_is_coded_as_laszip_reads_it)
{
    static const uint32_t checksums[TP_LAS_LAST_FORMAT + 1][2] = {
        {0x3b7c3a73, 0x0a6bce9e}, {0x3f01ac76, 0x4d9396bf}, {0x8a230b5b, 0x1fce716c},
        {0x1c1cba74, 0x8a033166}, {0xcf1584f9, 0x0f3d0300}, {0x6b1d9d02, 0xa443c753},
        {0x8aa54346, 0xe669211a}, {0x3d61524a, 0xcc305da4}, {0xcaaa4d18, 0x407c0a80},
        {0x7a3e321a, 0x72091511}, {0x2b686fc2, 0x4a8e658e}};
    for (unsigned format = 0; format <= TP_LAS_LAST_FORMAT; format++)
        for (unsigned later = 0; later < 2; later++) {
            las_sample sample = usual(format, format % 5 ? 3000 : 40000, 38000);
            sample.laz_version = (format < 6 ? 1 : 3) + later;
            sample.extra_bytes = format % 3 * 2;
            expect_read_back(&sample);
            size_t size;
            const char *file = test_read(test_path("sample.laz"), &size);
            assert_int_equal(crc32_z(0, (const Bytef *)file, size), checksums[format][later]);
        }
}

TEST(every_kind_of_chunking_reads)
{
    static const uint32_t chunkings[] = {1, 2, 100, 301, TP_LAZ_VARIABLE_CHUNKS, 0};
    static const size_t counts[] = {0, 1, 2, 300, 301};
    for (unsigned format = 3; format <= 8; format += 5)
        for (size_t i = 0; i < TP_COUNT(chunkings) - (format == 8); i++)
            for (size_t k = 0; k < TP_COUNT(counts); k++) {
                las_sample sample = usual(format, counts[k], chunkings[i]);
                sample.table = k % 2 ? TABLE_POINTED_TO_FROM_THE_END : TABLE_USUAL;
                expect_read_back(&sample);
                assert_string_equal(cloud.warnings, "");
            }
}

TEST(one_long_chunk_is_read_in_pieces)
{
    las_sample sample = usual(1, 3000, 0);
    sample.extra_bytes = 400;
    expect_read_back(&sample);
}

TEST(chunks_are_found_without_a_table)
{
    las_sample samples[] = {usual(3, 700, 100), usual(7, 700, 100),
                            usual(7, 700, TP_LAZ_VARIABLE_CHUNKS)};
    for (size_t i = 0; i < TP_COUNT(samples); i++) {
        const char *path = las_write_sample("tabled.laz", &samples[i]),
                   *file = test_read(path, NULL);
        cloud = test_cloud_read(patched_copy(path, tp_get_u64(file + tp_get_u32(file + 96)), 7, 4));
        assert_contains(cloud.warnings, "the chunk table is damaged");
        assert_int_equal(cloud.all.count, 700);
        samples[i].table = TABLE_NEVER_WRITTEN;
        expect_read_back(&samples[i]);
        assert_contains(cloud.warnings, "the chunk table is missing");
    }
    las_sample hopeless = usual(3, 700, TP_LAZ_VARIABLE_CHUNKS);
    hopeless.table = TABLE_NEVER_WRITTEN;
    assert_refused(las_write_sample("hopeless.laz", &hopeless), "cannot be read without it");
}

TEST(written_bytes_do_not_depend_on_threads)
{
    las_sample sample = {.minor_version = 4, .format = 7, .points = 160001};
    const char *plain = las_write_sample("large.las", &sample), *files[2];
    size_t sizes[2];
    for (int i = 0; i < 2; i++) {
        tp_set_threads((unsigned)(1 + 2 * i));
        files[i] = test_read(converted(plain, "large.laz"), &sizes[i]);
    }
    assert_int_equal(sizes[0], sizes[1]);
    assert_memory_equal(files[0], files[1], sizes[0]);
    las_expect_records(converted(test_path("large.laz"), "back.las"), &sample);
    tp_set_threads(0);
}

/* Each byte in turn is the only one that varies, so every other layer is left out. */
TEST(constant_layers_are_left_out_and_nothing_is_lost)
{
    enum { SIZE = 69, POINTS = 20 };
    for (size_t varying = 12; varying < SIZE; varying++) {
        uint8_t records[POINTS][SIZE];
        memset(records, 0x41, sizeof records);
        for (size_t i = 0; i < POINTS; i++)
            records[i][varying] = (uint8_t)(i * 37);
        las_sample sample = usual(10, POINTS, 50000);
        sample.extra_bytes = 2;
        sample.records = records[0];
        converted(las_write_sample("still.laz", &sample), "still.las");
        size_t size;
        const char *file = test_read(test_path("still.las"), &size);
        assert_memory_equal(file + size - sizeof records, records, sizeof records);
        file = test_read(test_path("still.laz"), NULL);
        size_t layers = 0;
        for (size_t i = 0; i < 14; i++)
            layers += tp_get_u32(file + tp_get_u32(file + 96) + 8 + SIZE + 4 + 4 * i) != 0;
        assert_in_range(layers, 3, 4);
    }
}

TEST(a_cut_file_is_refused_wherever_it_ends)
{
    las_sample samples[] = {usual(1, 24, 10), usual(6, 12, 5), usual(0, 24, 0), usual(1, 24, 10)};
    samples[3].table = TABLE_NEVER_WRITTEN;
    for (size_t i = 0; i < TP_COUNT(samples); i++) {
        size_t size;
        const char *path = las_write_sample("whole.laz", &samples[i]),
                   *file = test_read(path, &size);
        uint64_t table_at = tp_get_u64(file + tp_get_u32(file + 96));
        for (size_t cut = 4; cut < size; cut += cut < 370 ? 61 : 1)
            if (cut != table_at) /* there every point is still whole */
                assert_refused(cut_copy(path, cut), "cut off");
    }
}

TEST(damage_names_its_chunk)
{
    for (unsigned format = 1; format <= 6; format += 5) {
        las_sample sample = usual(format, 3000, 1000);
        size_t size;
        const char *path = las_write_sample("sound.laz", &sample);
        test_read(path, &size);
        assert_refused(patched_copy(path, size / 2, 0x12345678, 4), "chunk 1, at byte");
    }
}

TEST(a_wrong_count_is_noticed)
{
    for (unsigned format = 1; format <= 6; format += 5) {
        las_sample sample = usual(format, 250, 100);
        const char *path = patched_copy(las_write_sample("count.laz", &sample), 107, 0, 4);
        assert_refused(patched_copy(path, 247, 1ULL << 60, 8), "the chunks hold at most 300");
        assert_refused(patched_copy(path, 247, 251, 8), "count of points is wrong");
        assert_refused(patched_copy(path, 247, 249, 8), "count of points is wrong");
        cloud = test_cloud_read(patched_copy(path, 247, 200, 8));
        assert_contains(cloud.warnings, "holds more than the 200 points");
    }
    las_sample unchunked = usual(1, 250, 0);
    assert_refused(patched_copy(las_write_sample("count.laz", &unchunked), 247, 1ULL << 60, 8),
                   "fewer points than the header claims");
}

TEST(an_unknown_scheme_is_named)
{
    enum { SCHEME = 375 + 54 };
    las_sample sample = usual(6, 5, 100);
    const char *path = las_write_sample("scheme.laz", &sample);
    assert_refused(patched_copy(path, SCHEME, 9, 2), "compressor 9");
    assert_refused(patched_copy(path, SCHEME + 38, 5, 2), "unknown version 5");
    assert_refused(patched_copy(path, SCHEME + 36, 31, 2), "does not describe point format 6");
    assert_refused(patched_copy(path, SCHEME - 36, 1, 2), "LASzip record is missing");
}

TEST(files_of_other_writers_equal_their_plain_twins)
{
    static const char *const twins[][2] = {
        {"laz/laspy_simple.laz", "las/laspy_simple.las"},
        {"laz/pdal_simple-laszip-compressor-version-1.2r0.laz", "las/laspy_simple.las"},
        {"laz/laspy_extra.laz", "las/laspy_extrabytes.las"},
        {"laz/laspy_1_4_w_evlr.laz", "las/laspy_1_4_w_evlr.las"},
        {"laz/pasture_10_points_format_8.laz", "las/pasture_10_points_format_8.las"}};
    const char *folder = test_data("formats");
    for (size_t i = 0; i < TP_COUNT(twins); i++) {
        cloud = test_cloud_read(converted(test_format("%s/%s", folder, twins[i][0]), "twin.las"));
        const char *ours = test_read(test_path("twin.las"), NULL);
        const char *theirs = test_read(test_format("%s/%s", folder, twins[i][1]), NULL);
        assert_memory_equal(ours + tp_get_u32(ours + 96), theirs + tp_get_u32(theirs + 96),
                            cloud.all.count * tp_get_u16(theirs + 105));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_format_and_version_is_coded_as_laszip_reads_it),
        cmocka_unit_test(every_kind_of_chunking_reads),
        cmocka_unit_test(one_long_chunk_is_read_in_pieces),
        cmocka_unit_test(chunks_are_found_without_a_table),
        cmocka_unit_test(written_bytes_do_not_depend_on_threads),
        cmocka_unit_test(constant_layers_are_left_out_and_nothing_is_lost),
        cmocka_unit_test(a_cut_file_is_refused_wherever_it_ends),
        cmocka_unit_test(damage_names_its_chunk),
        cmocka_unit_test(a_wrong_count_is_noticed),
        cmocka_unit_test(an_unknown_scheme_is_named),
        cmocka_unit_test(files_of_other_writers_equal_their_plain_twins),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
