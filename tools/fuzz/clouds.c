/* Seeds and checks for the targets of every cloud format. */
#include <string.h>

#include "datasets/convert.h"
#include "datasets/load.h"
#include "tools/fuzz/fuzz.h"

/* A compressed file may rightly hold millions of points, which would only slow the search. */
enum { MOST_RECORDS = 20000, SEED_POINTS = 6 };

static const char *seed_source(bool far, bool attributes)
{
    tp_buffer text = {0};
    tp_buffer_printf(&text, far ? "x[ft] y[ft] z[m]%s\n" : "x y z%s\n",
                     attributes ? " intensity red green blue gps_time classification nx ny nz e"
                                : "");
    for (int i = 0; i < SEED_POINTS; i++) {
        tp_buffer_printf(&text, "%d.125 %d.5 %d", far * 500000 + i, far * 4685000 - 3 * i, i % 2);
        if (attributes)
            tp_buffer_printf(&text, " %d %d 7 200 %d.001 2 0 0.6 0.8 -%d", 300 * i,
                             far ? 999 * i : i, 1000 + i, i);
        tp_buffer_printf(&text, "\n");
    }
    tp_buffer_printf(&text, "1.001 2 3%s\n", attributes ? " 0 0 0 0 0 0 1 0 0 0" : "");
    const char *path = fuzz_write(fuzz_scratch_path("seed.txt"), text.data, text.size);
    tp_buffer_free(&text);
    return path;
}

void fuzz_seed_clouds(const char *suffix)
{
    for (int kind = 0; kind < 4; kind++) {
        char name[64];
        size_t points;
        tp_context ctx = {0};
        snprintf(name, sizeof name, "%d%s", kind, suffix);
        tp_status status = tp_convert(&points, seed_source(kind & 1, kind & 2),
                                      fuzz_seed_path(name), NULL, 0, &ctx);
        fuzz_require(status == TP_OK, "%s", ctx.message);
    }
}

/* The number of points; SIZE_MAX if the file is refused or too large. */
static size_t count_points(const char *path, tp_read_options options, tp_context *ctx)
{
    tp_reader reader;
    size_t count = 0;
    tp_status status = tp_reader_open(&reader, path, &options, ctx);
    while (reader.records_read <= MOST_RECORDS && tp_reader_next(&status, &reader, ctx)) {
        for (size_t i = 0; i < reader.chunk.count; i++) {
            tp_vec3d p = reader.chunk.points[i];
            fuzz_require(isfinite(p.x) && isfinite(p.y) && isfinite(p.z), "a point is not finite");
        }
        count += reader.chunk.count;
    }
    bool whole = status == TP_OK && reader.records_read <= MOST_RECORDS;
    tp_reader_close(&reader);
    fuzz_require(status == TP_OK || strstr(ctx->message, path), "no file is named in: %s",
                 ctx->message);
    return whole ? count : SIZE_MAX;
}

/* Loading one samples it densely, which would only slow the search. */
static bool has_faces(const char *path)
{
    tp_reader reader;
    const bool has =
        tp_reader_open(&reader, path, &(tp_read_options){0}, &(tp_context){0}) == TP_OK &&
        reader.header.faces;
    tp_reader_close(&reader);
    return has;
}

static void check_conversion(const char *path, size_t count, size_t choice)
{
    static const char *const outputs[] = {"out.ply", "out.pcd", "out.csv", "out.txt", "out.e57"};
    const char *output = fuzz_scratch_path(outputs[choice % TP_COUNT(outputs)]);
    tp_context ctx = {0};
    size_t written;
    if (tp_convert(&written, path, output, NULL, 0, &ctx) != TP_OK) {
        fuzz_require(strstr(ctx.message, "the limit") || strstr(ctx.message, "are no lengths"),
                     "cannot convert: %s", ctx.message);
        return;
    }
    size_t read = count_points(output, (tp_read_options){.attributes = true}, &ctx);
    fuzz_require(written == count && read == count, "%s: %zu points became %zu, then %zu: %s",
                 output, count, written, read, ctx.message);
}

void fuzz_cloud(const char *suffix, const uint8_t *data, size_t size)
{
    char name[64];
    snprintf(name, sizeof name, "input%s", suffix);
    const char *path = fuzz_write(fuzz_scratch_path(name), data, size);
    tp_context ctx = {0};
    size_t count = count_points(path, (tp_read_options){0}, &ctx);
    if (count == SIZE_MAX)
        return;
    size_t full = count_points(path, (tp_read_options){.attributes = true}, &ctx);
    fuzz_require(full == count || full == SIZE_MAX, "%zu points, but %zu with attributes", count,
                 full);
    count_points(path, (tp_read_options){.sample_m = 0.1}, &ctx);
    tp_cloud cloud = {0};
    tp_read_options alone = {.one_scan = true, .scan = size % 2};
    if (!has_faces(path) && tp_cloud_load_part(&cloud, path, &alone, NULL, 4, &ctx) == TP_OK)
        fuzz_require(cloud.count <= 4, "thinning left %zu points", cloud.count);
    tp_cloud_free(&cloud);
    if (full == count)
        check_conversion(path, count, size / 2);
}
