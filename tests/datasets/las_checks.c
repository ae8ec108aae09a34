#include "tests/datasets/las_checks.h"

#include "datasets/convert.h"
#include "datasets/formats/las/bytes.h"

static const char *convert(const char *path, const char *name, const tp_pose *T)
{
    tp_context *ctx = test_context();
    size_t points;
    assert_ok(tp_convert(&points, path, test_path(name), T, 0, ctx), ctx);
    return test_path(name);
}

const char *converted(const char *path, const char *name)
{
    return convert(path, name, NULL);
}

const char *converted_and_moved(const char *path, const char *name)
{
    tp_pose east = tp_pose_translation((tp_vec3d){1000, 0, 0});
    return convert(path, name, &east);
}

const char *las_write_sample(const char *name, const las_sample *sample)
{
    tp_buffer file = {0};
    las_sample_file(&file, sample);
    require(!file.failed, "out of memory");
    const char *path = test_write(name, file.data, file.size);
    tp_buffer_free(&file);
    return path;
}

const char *cut_copy(const char *path, size_t size)
{
    return test_write(test_format("cut-%s", tp_path_name(path)), test_read(path, NULL), size);
}

const char *patched_copy(const char *path, size_t at, uint64_t value, size_t size)
{
    size_t file_size;
    char *bytes = (char *)test_read(path, &file_size);
    require(at + size <= file_size, "%s has no byte %zu", path, at + size);
    memcpy(bytes + at, &value, size);
    return test_write(test_format("patched-%s", tp_path_name(path)), bytes, file_size);
}

void las_expect_records(const char *path, const las_sample *sample)
{
    size_t size;
    const char *file = test_read(path, &size);
    tp_buffer records = {0};
    las_sample_records(&records, sample);
    size_t start = tp_get_u32(file + 96), record_size = tp_get_u16(file + 105), same = 0;
    require(file[104] == (char)sample->format && start + records.size <= size,
            "%s has other records", path);
    while (same < records.size && file[start + same] == records.data[same])
        same++;
    bool whole = same == records.size;
    tp_buffer_free(&records);
    require(whole, "format %u, LAZ version %u: point %zu differs at byte %zu", sample->format,
            sample->laz_version, same / record_size, same % record_size);
}
