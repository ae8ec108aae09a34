#include "datasets/npz.h"

#include <string.h>
#include <zlib.h>

#include "core/files.h"

static void put_number(tp_buffer *out, uint64_t value, size_t bytes)
{
    for (size_t i = 0; i < bytes; i++)
        tp_buffer_append(out, &(uint8_t){(uint8_t)(value >> 8 * i)}, 1);
}

static void put_npy(tp_buffer *out, const tp_named_array *array)
{
    enum { PREAMBLE = 10, HEADER = 192 };
    const size_t start = out->size;
    size_t bytes = (size_t)(array->type[2] - '0');
    tp_buffer_append(out, "\x93NUMPY\x01\x00", 8);
    put_number(out, HEADER - PREAMBLE, 2);
    tp_buffer_printf(out, "{'descr': '%s', 'fortran_order': False, 'shape': (", array->type);
    for (size_t i = 0; i < array->rank; bytes *= array->size[i++])
        tp_buffer_printf(out, "%zu, ", array->size[i]);
    tp_buffer_printf(out, ")}");
    if (!out->failed)
        tp_buffer_printf(out, "%*s\n", (int)(start + HEADER - 1 - out->size), "");
    tp_buffer_append(out, array->values, bytes);
}

/* What a member's own header and its row in the directory share, up to the length of the name. */
static void put_description(tp_buffer *out, const tp_buffer *npy, uLong checksum, const char *name)
{
    enum { VERSION = 20, FIRST_OF_JANUARY_1980 = 0x21 };
    put_number(out, VERSION, 2);
    put_number(out, 0, 6); /* flags, method, time */
    put_number(out, FIRST_OF_JANUARY_1980, 2);
    put_number(out, checksum, 4);
    put_number(out, npy->size, 4);
    put_number(out, npy->size, 4);
    put_number(out, strlen(name) + strlen(".npy"), 2);
}

static void put_member(tp_buffer *out, tp_buffer *directory, const tp_named_array *array)
{
    tp_buffer npy = {0};
    put_npy(&npy, array);
    const uLong checksum = crc32_z(0, (const Bytef *)npy.data, npy.size);
    tp_buffer_append(directory, "PK\x01\x02\x14\x00", 6);
    put_description(directory, &npy, checksum, array->name);
    put_number(directory, 0, 8); /* no extra field or comment, disk 0, no attributes... */
    put_number(directory, 0, 4); /* ...of either kind */
    put_number(directory, out->size, 4);
    tp_buffer_printf(directory, "%s.npy", array->name);
    tp_buffer_append(out, "PK\x03\x04", 4);
    put_description(out, &npy, checksum, array->name);
    put_number(out, 0, 2);
    tp_buffer_printf(out, "%s.npy", array->name);
    out->failed |= npy.failed;
    if (!npy.failed)
        tp_buffer_append(out, npy.data, npy.size);
    tp_buffer_free(&npy);
}

tp_status tp_npz_write(const char *path, const tp_named_array *arrays, size_t count,
                       tp_context *ctx)
{
    tp_buffer out = {0}, directory = {0};
    for (size_t i = 0; i < count; i++)
        put_member(&out, &directory, &arrays[i]);
    const size_t start = out.size;
    out.failed |= directory.failed;
    if (!directory.failed)
        tp_buffer_append(&out, directory.data, directory.size);
    tp_buffer_append(&out, "PK\x05\x06", 4);
    put_number(&out, 0, 4); /* disks */
    put_number(&out, count, 2);
    put_number(&out, count, 2);
    put_number(&out, directory.size, 4);
    put_number(&out, start, 4);
    put_number(&out, 0, 2); /* no comment */
    const tp_status status =
        out.size < UINT32_MAX
            ? tp_write_file(path, &out, ctx)
            : TP_FAIL_INPUT(ctx,
                            "%s: the arrays take 4 GB or more; describe fewer keypoints at a time",
                            path);
    tp_buffer_free(&directory);
    tp_buffer_free(&out);
    return status;
}
