#include "tests/datasets/clouds.h"

#include <zlib.h>

static tp_arena kept;
static const char *warnings;

static void gather_warning(void *user, const char *message)
{
    (void)user;
    warnings = test_format("%s%s\n", warnings, message);
}

tp_context *test_context(void)
{
    static tp_context ctx = {.on_warning = gather_warning};
    warnings = "";
    return &ctx;
}

const char *test_warnings(void)
{
    return warnings;
}

static void make_room(test_cloud *cloud, const tp_reader *reader, size_t count)
{
    const tp_header *header = &reader->header;
    cloud->format = reader->format->name;
    cloud->header = (tp_header){.attributes = TP_NEW(&kept, tp_attribute, header->attribute_count),
                                .attribute_count = header->attribute_count,
                                .faces = header->faces,
                                .system = tp_system_copy(&header->system, &kept)};
    cloud->all.points = TP_NEW(&kept, tp_vec3d, count);
    cloud->all.columns = TP_NEW(&kept, void *, header->attribute_count);
    for (size_t k = 0; k < header->attribute_count; k++) {
        cloud->header.attributes[k] = header->attributes[k];
        cloud->all.columns[k] = TP_NEW(&kept, double, count);
    }
}

static void append_chunk(test_cloud *cloud, const tp_chunk *chunk)
{
    tp_chunk *all = &cloud->all;
    memcpy(all->points + all->count, chunk->points, chunk->count * sizeof(tp_vec3d));
    for (size_t k = 0; k < cloud->header.attribute_count; k++) {
        size_t size = tp_scalar_size(cloud->header.attributes[k].type);
        memcpy((char *)all->columns[k] + all->count * size, chunk->columns[k], chunk->count * size);
    }
    all->count += chunk->count;
}

test_cloud test_cloud_read_as(const char *path, tp_read_options options)
{
    tp_context *ctx = test_context();
    tp_reader reader;
    tp_buffer bare = {0};
    tp_status status = tp_reader_open(&reader, path, &options, ctx);
    while (tp_reader_next(&status, &reader, ctx))
        tp_buffer_append(&bare, reader.chunk.points, reader.chunk.count * sizeof(tp_vec3d));
    assert_ok(status, ctx);
    tp_reader_close(&reader);

    test_cloud cloud = {0};
    ctx = test_context();
    options.attributes = true;
    assert_ok(tp_reader_open(&reader, path, &options, ctx), ctx);
    make_room(&cloud, &reader, bare.size / sizeof(tp_vec3d));
    while (tp_reader_next(&status, &reader, ctx)) {
        assert_true((cloud.all.count + reader.chunk.count) * sizeof(tp_vec3d) <= bare.size);
        append_chunk(&cloud, &reader.chunk);
    }
    assert_ok(status, ctx);
    assert_int_equal(cloud.all.count * sizeof(tp_vec3d), bare.size);
    assert_memory_equal(cloud.all.points, bare.data, bare.size);
    cloud.dropped = reader.dropped, cloud.out_of_range = reader.out_of_range;
    cloud.withheld = reader.withheld, cloud.noise = reader.noise;
    cloud.warnings = warnings;
    tp_reader_close(&reader);
    tp_buffer_free(&bare);
    return cloud;
}

test_cloud test_cloud_read(const char *path)
{
    return test_cloud_read_as(path, (tp_read_options){0});
}

tp_read_options test_reading(const char *columns, const char *units, const char *range)
{
    tp_context ctx = {0};
    tp_read_options options = {0};
    assert_ok(tp_reading_parse(&options.reading, columns, units, range, &ctx), &ctx);
    return options;
}

test_cloud test_cloud_convert(const char *path, const char *name, tp_conversion conversion)
{
    tp_context *ctx = test_context();
    size_t points;
    assert_ok(tp_convert_with(&points, path, test_path(name), &conversion, ctx), ctx);
    const char *of_conversion = warnings;
    test_cloud cloud = test_cloud_read(test_path(name));
    assert_int_equal(cloud.all.count, points);
    cloud.warnings = of_conversion;
    return cloud;
}

const tp_coordinate_system *test_system(const char *text)
{
    tp_context ctx = {0};
    tp_coordinate_system *system = TP_NEW(&kept, tp_coordinate_system, 1);
    assert_ok(tp_system_parse(system, text, &kept, &ctx), &ctx);
    return system;
}

double test_attribute(const test_cloud *cloud, const char *name, size_t point)
{
    int index = tp_find_attribute(&cloud->header, name);
    require(index >= 0 && point < cloud->all.count, "no '%s' at point %zu", name, point);
    return tp_scalar_get(cloud->all.columns[index], cloud->header.attributes[index].type, point);
}

const char *test_cloud_error(const char *path)
{
    return test_cloud_error_as(path, (tp_read_options){0});
}

const char *test_cloud_error_as(const char *path, tp_read_options options)
{
    options.attributes = true;
    tp_context *ctx = test_context();
    tp_reader reader;
    tp_status status = tp_reader_open(&reader, path, &options, ctx);
    while (tp_reader_next(&status, &reader, ctx))
        continue;
    tp_reader_close(&reader);
    require(status != TP_OK, "%s was read: %.200s", path, test_read(path, NULL));
    assert_contains(ctx->message, path);
    return test_format("%s", ctx->message);
}

void test_every_cut_fails(const char *path, size_t from, size_t spare)
{
    size_t size;
    const char *bytes = test_read(path, &size);
    const char *name = test_format("cut-%s", tp_path_name(path));
    for (size_t cut = from; cut + spare < size; cut++)
        test_cloud_error(test_write(name, bytes, cut));
}

const char *test_gzip(const char *path)
{
    size_t size;
    const char *bytes = test_read(path, &size), *zipped = test_format("%s.gz", path);
    for (size_t half = 0; half < 2; half++) {
        gzFile file = gzopen(zipped, half ? "ab" : "wb");
        unsigned part = (unsigned)(half ? size - size / 2 : size / 2);
        assert_int_equal(gzwrite(file, bytes + half * (size / 2), part), part);
        assert_int_equal(gzclose(file), Z_OK);
    }
    return zipped;
}
