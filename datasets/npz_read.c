#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "core/files.h"
#include "datasets/formats/npy_header.h"
#include "datasets/formats/records.h"
#include "datasets/npz.h"

enum { END_RECORD = 22, DIRECTORY_ROW = 46, MEMBER_HEADER = 30, STORED = 0, DEFLATED = 8 };
enum { LARGEST_FILE = INT32_MAX, MOST_INFLATION = 1040 };

typedef struct {
    const char *path, *name; /* of the file, and of the array that is being read */
    const uint8_t *bytes;
    size_t size;
    tp_arena scratch;
    tp_context *ctx;
} archive;

/* 0 beyond the file's end. */
static size_t number_at(const archive *a, size_t at, size_t bytes)
{
    size_t value = 0;
    for (size_t i = 0; i < bytes && at + i < a->size; i++)
        value |= (size_t)a->bytes[at + i] << 8 * i;
    return value;
}

static bool has_text(const archive *a, size_t at, const char *text)
{
    return at + strlen(text) <= a->size && memcmp(a->bytes + at, text, strlen(text)) == 0;
}

static tp_status refuse(const archive *a, const char *why)
{
    return TP_FAIL_INPUT(a->ctx, "%s: the array '%s' %s", a->path, a->name, why);
}

/* The array's row in the directory. */
static tp_status find_row(size_t *row, const archive *a)
{
    size_t end = a->size - TP_MIN(a->size, END_RECORD);
    while (end > 0 && !has_text(a, end, "PK\x05\x06"))
        end--;
    if (!has_text(a, end, "PK\x05\x06"))
        return TP_FAIL_INPUT(a->ctx, "%s: not a NumPy .npz file, or one that is cut off", a->path);
    const size_t length = strlen(a->name);
    for (size_t at = number_at(a, end + 16, 4); has_text(a, at, "PK\x01\x02");
         at += DIRECTORY_ROW + number_at(a, at + 28, 2) + number_at(a, at + 30, 2) +
               number_at(a, at + 32, 2))
        if (number_at(a, at + 28, 2) == length + strlen(".npy") &&
            has_text(a, at + DIRECTORY_ROW, a->name)) {
            *row = at;
            return TP_OK;
        }
    return refuse(a, "is missing");
}

static tp_status inflate_member(tp_bytes *member, archive *a, size_t size)
{
    uint8_t *room = TP_NEW(&a->scratch, uint8_t, size + 1);
    z_stream z = {(Bytef *)member->data, (uInt)member->size, .next_out = room, (uInt)size};
    if (!room || inflateInit2(&z, -MAX_WBITS) != Z_OK)
        return TP_FAIL_MEMORY(a->ctx);
    const int result = inflate(&z, Z_FINISH);
    inflateEnd(&z);
    *member = (tp_bytes){room, z.total_out};
    return result == Z_STREAM_END  ? TP_OK
           : result == Z_MEM_ERROR ? TP_FAIL_MEMORY(a->ctx)
                                   : refuse(a, "is damaged");
}

static tp_status unpack(tp_bytes *member, archive *a)
{
    size_t row = 0;
    TP_TRY(find_row(&row, a));
    const size_t method = number_at(a, row + 10, 2), packed = number_at(a, row + 20, 4),
                 size = number_at(a, row + 24, 4), header = number_at(a, row + 42, 4),
                 start = header + MEMBER_HEADER + number_at(a, header + 26, 2) +
                         number_at(a, header + 28, 2);
    if (start + packed > a->size || size > MOST_INFLATION * packed ||
        (method != STORED && method != DEFLATED))
        return refuse(a, "is damaged, or packed as NumPy does not");
    *member = (tp_bytes){a->bytes + start, packed};
    if (method == DEFLATED)
        TP_TRY(inflate_member(member, a, size));
    return crc32_z(0, member->data, member->size) == number_at(a, row + 16, 4)
               ? TP_OK
               : refuse(a, "is damaged: its checksum is wrong");
}

static double from_half(unsigned bits)
{
    const int exponent = (int)(bits >> 10 & 31);
    const double size = exponent == 31 ? INFINITY
                        : exponent     ? ldexp(1024 + (bits & 1023), exponent - 25)
                                       : ldexp(bits & 1023, -24);
    return bits >> 15 ? -size : size;
}

static tp_status decode(tp_npz_matrix *m, tp_arena *arena, archive *a, const char *header,
                        tp_bytes data)
{
    enum { TRUTH = TP_FLOAT64 + 2, HALF };
    const char *at = tp_npy_value_of(header, "shape"), *descr = tp_npy_value_of(header, "descr");
    uint64_t shape[2];
    size_t axes;
    if (!tp_npy_take_shape(shape, &axes, 2, &at) || axes != 2 || !shape[0] || !shape[1])
        return refuse(a, "must have two axes, with a row for each keypoint");
    const tp_span type = tp_npy_take_word(&descr);
    const size_t number = type.size == 3 ? tp_span_among((tp_span){type.text + 1, 2},
                                                         "i1 u1 i2 u2 i4 u4 i8 u8 f4 f8 b1 f2")
                                         : 0;
    if (!number || type.text[1] < 'a')
        return refuse(a, "does not hold integers or floats");
    const size_t width = (size_t)(type.text[2] - '0');
    if (shape[0] > data.size / width / shape[1])
        return refuse(a, "is cut off");
    const tp_scalar scalar = number == HALF    ? TP_UINT16
                             : number == TRUTH ? TP_UINT8
                                               : (tp_scalar)(number - 1);
    const bool by_columns = tp_npy_value_of(header, "fortran_order")[0] == 'T';
    *m = (tp_npz_matrix){TP_NEW(arena, double, (shape[0] * shape[1])), shape[0], shape[1]};
    if (!m->values)
        return TP_FAIL_MEMORY(a->ctx);
    for (size_t i = 0; i < m->rows * m->columns; i++) {
        const size_t place = by_columns ? i % m->columns * m->rows + i / m->columns : i;
        const double value = tp_stored_value((const uint8_t *)data.data + place * width, scalar,
                                             type.text[0] == '>');
        m->values[i] = number == HALF ? from_half((unsigned)value) : value;
        if (!(fabs(m->values[i]) < 1e12))
            return refuse(a, "holds a number that is not finite, or beyond 1e12");
    }
    return TP_OK;
}

static tp_status read_array(tp_npz_matrix *m, tp_arena *arena, archive *a)
{
    tp_bytes member;
    TP_TRY(unpack(&member, a));
    const archive npy = {.bytes = member.data, member.size};
    const size_t length_bytes = number_at(&npy, 6, 1) > 1 ? 4 : 2, start = 8 + length_bytes,
                 length = number_at(&npy, 8, length_bytes);
    if (!has_text(&npy, 0, "\x93NUMPY") || start + length > npy.size)
        return refuse(a, "has no NumPy header");
    const char *header =
        tp_arena_printf(&a->scratch, "%.*s", (int)length, (const char *)npy.bytes + start);
    return header ? decode(m, arena, a, header,
                           (tp_bytes){npy.bytes + start + length, npy.size - start - length})
                  : TP_FAIL_MEMORY(a->ctx);
}

tp_status tp_npz_read(tp_npz_matrix *matrices, tp_arena *arena, const char *path,
                      const char *const *names, size_t count, tp_context *ctx)
{
    tp_buffer file = {0};
    tp_status status = tp_read_file(&file, path, LARGEST_FILE, ctx);
    archive a = {path, .bytes = (const uint8_t *)file.data, file.size, .ctx = ctx};
    for (size_t i = 0; i < count && status == TP_OK; i++) {
        a.name = names[i];
        status = read_array(&matrices[i], arena, &a);
    }
    tp_arena_free(&a.scratch);
    tp_buffer_free(&file);
    return status;
}
