#include "tools/fuzz/survey.h"

#include <string.h>

#include "datasets/convert.h"
#include "datasets/formats/laz/scheme.h"
#include "datasets/formats/reader.h"
#include "tests/datasets/las_samples.h"

enum { MOST_POINTS = 2000 };

void fuzz_seed_las(bool compressed)
{
    static const char wkt[] =
        "COMPD_CS[\"c\",PROJCRS[\"p\",GEOGCS[\"g\",UNIT[\"d\",0.01745329]],"
        "AXIS[\"x\",east,LENGTHUNIT[\"ft\",0.3048]]],VERT_CS[\"v\",UNIT[\"m\",1]]]";
    static const uint16_t keys[] = {1,    1, 0, 5,     1024, 0,     1, 1, 3072, 0, 1, 2263,
                                    3076, 0, 1, 32767, 3077, 34736, 1, 0, 4096, 0, 1, 6360};
    static const uint8_t descriptor[192] = {0, 0, 3, 8, 'e', [118] = 0xe0, 0x3f};
    const tp_las_vlr vlrs[] = {
        {"LASF_Projection", .id = 34735, .size = sizeof keys, .bytes = keys},
        {"LASF_Projection", .id = 34736, .size = 8, .bytes = &(double){0.5}},
        {"LASF_Spec", .id = 4, .size = sizeof descriptor, .bytes = descriptor},
        {"LASF_Projection", .id = 2112, .behind_points = true, .size = sizeof wkt, .bytes = wkt}};
    static const uint32_t chunkings[] = {7, TP_LAZ_VARIABLE_CHUNKS, 50000, 0};
    fuzz_seed_clouds(compressed ? ".laz" : ".las");
    tp_buffer file = {0};
    for (unsigned i = 0; i < 2 * (TP_LAS_LAST_FORMAT + 1); i++) {
        unsigned format = i / 2, minor = format < 6 ? i % 5 : 4;
        las_sample sample = {minor,
                             format,
                             minor == 3 ? TP_LAS_WAVES_INSIDE : 0,
                             i % 3 * 3 / 2,
                             .points = compressed ? 24 : 3,
                             .seed = i};
        sample.vlrs = vlrs;
        sample.vlr_count = compressed && i % 7 ? 0 : minor >= 3 ? 4 : 3;
        sample.laz_version = compressed ? (format < 6 ? 1 : 3) + i % 2 : 0;
        sample.chunk_points = chunkings[i / 2 % (format < 6 ? 4 : 3)];
        sample.table = i % 3;
        las_sample_file(&file, &sample);
        char name[16];
        snprintf(name, sizeof name, "sample-%u", i);
        fuzz_write(fuzz_seed_path(name), file.data, file.size);
    }
    tp_buffer_free(&file);
}

/* The number of points; SIZE_MAX if the file is refused or has too many. */
static size_t read_all(tp_vec3d *points, const char *path, tp_context *ctx)
{
    tp_reader reader;
    size_t count = 0;
    tp_status status = tp_reader_open(&reader, path, &(tp_read_options){.attributes = true}, ctx);
    bool small = status == TP_OK && reader.header.records <= MOST_POINTS;
    for (; small && tp_reader_next(&status, &reader, ctx); count += reader.chunk.count)
        memcpy(points + count, reader.chunk.points, reader.chunk.count * sizeof *points);
    tp_reader_close(&reader);
    return small && status == TP_OK ? count : SIZE_MAX;
}

void fuzz_survey(const char *suffix, const uint8_t *data, size_t size)
{
    unsigned choice = 0; /* from the bytes, as an E57 file's size is always the same few */
    for (size_t i = 0; i < size; i++)
        choice += data[i];
    if (choice % 2) {
        fuzz_cloud(suffix, data, size);
        return;
    }
    tp_vec3d before[MOST_POINTS], after[MOST_POINTS];
    const char *input = fuzz_write(fuzz_scratch_path(suffix), data, size);
    const char *output = fuzz_scratch_path(choice % 4 ? "out.las" : "out.laz");
    tp_context ctx = {0};
    size_t count = read_all(before, input, &ctx), written;
    if (count == SIZE_MAX)
        return;
    if (tp_convert(&written, input, output, NULL, 0, &ctx) != TP_OK) {
        fuzz_require(strstr(ctx.message, "too far"), "cannot convert: %s", ctx.message);
        return;
    }
    fuzz_require(read_all(after, output, &ctx) == count, "the copy differs: %s", ctx.message);
    for (size_t i = 0; i < count; i++)
        for (size_t axis = 0; axis < 3; axis++) {
            double was = tp_axisd(before[i], axis), is = tp_axisd(after[i], axis);
            fuzz_require(fabs(is - was) <= 1e-3 + 1e-15 * fabs(was), "%.17g became %.17g", was, is);
        }
}
