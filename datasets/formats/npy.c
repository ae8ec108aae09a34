/* NumPy's .npy: rows of numbers that start with x, y and z, or records with fields of those names.
 * A header in the form of a Python dictionary gives the type, the order and the shape. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "datasets/formats/names.h"
#include "datasets/formats/npy_header.h"
#include "datasets/formats/records.h"

#define MAGIC "\x93NUMPY"
enum { LONGEST_HEADER = 1 << 18, MOST_AXES = 3, WIDEST_USUAL = 16 };

typedef struct {
    tp_layout layout;
    uint64_t shape[MOST_AXES], data_at;
    size_t axes;
    bool by_columns, has_order; /* the latter: a type has stated the byte order */
    uint8_t *column;            /* room for a chunk of one, if it is stored by columns */
} npy_state;

static bool recognise(tp_bytes head)
{
    return head.size >= strlen(MAGIC) && memcmp(head.data, MAGIC, strlen(MAGIC)) == 0;
}

static tp_status refuse_header(const tp_reader *reader, const char *what, tp_context *ctx)
{
    return TP_FAIL_INPUT(ctx, "%s: its NumPy header is damaged at %s", reader->path, what);
}

static tp_status read_header(char **text, tp_reader *reader, tp_context *ctx)
{
    uint8_t start[12] = {0};
    TP_TRY(tp_source_read(start, &reader->source, 10, "the header", ctx));
    if (!recognise((tp_bytes){start, sizeof start}) || start[6] < 1 || start[6] > 3)
        return TP_FAIL_INPUT(ctx, "%s: not a NumPy file of version 1 to 3", reader->path);
    if (start[6] > 1)
        TP_TRY(tp_source_read(start + 10, &reader->source, 2, "the header", ctx));
    const size_t size = (size_t)tp_stored_value(start + 8, TP_UINT32, false);
    if (size > LONGEST_HEADER)
        return TP_FAIL_INPUT(ctx, "%s: its header is longer than the limit of %d bytes",
                             reader->path, LONGEST_HEADER);
    if (!(*text = TP_NEW_ZEROED(&reader->arena, char, size + 1)))
        return TP_FAIL_MEMORY(ctx);
    return tp_source_read(*text, &reader->source, size, "the header", ctx);
}

static tp_status parse_type(tp_scalar *type, tp_reader *reader, tp_span word, tp_context *ctx)
{
    npy_state *npy = reader->state;
    const tp_span code = {word.text + (word.size > 0), word.size - (word.size > 0)};
    const size_t number = tp_span_among(code, "i1 u1 i2 u2 i4 u4 i8 u8 f4 f8 b1");
    if (!number || code.text[0] < 'a' || !strchr("<>|=", word.text[0]))
        return TP_FAIL_INPUT(ctx, "%s: its type '%.*s' is not an integer, float32 or float64",
                             reader->path, TP_SHOW(word));
    *type = number > TP_FLOAT64 + 1 ? TP_UINT8 : (tp_scalar)(number - 1);
    if (word.text[0] == '|')
        return TP_OK;
    if (npy->has_order && npy->layout.big_endian != (word.text[0] == '>'))
        return TP_FAIL_INPUT(ctx, "%s: its fields differ in their byte order", reader->path);
    npy->has_order = true, npy->layout.big_endian = word.text[0] == '>';
    return TP_OK;
}

/* ('name', '<f4') or ('name', '<f4', (3,)), from after its bracket. Padding is ('', '|V4'). */
static tp_status parse_field(tp_reader *reader, const char **at, tp_context *ctx)
{
    tp_layout *layout = &((npy_state *)reader->state)->layout;
    const tp_span name = tp_npy_take_word(at), code = tp_npy_take_word(at);
    uint64_t count = 1;
    size_t axes = 0;
    if ((**at == '(' && !tp_npy_take_shape(&count, &axes, 1, at)) || *(*at)++ != ')')
        return refuse_header(reader, "its fields", ctx);
    tp_scalar type = TP_UINT8;
    const bool padding = code.size > 2 && code.text[1] == 'V' && !axes &&
                         tp_span_count(&count, (tp_span){code.text + 2, code.size - 2});
    if (!padding)
        TP_TRY(parse_type(&type, reader, code, ctx));
    const bool is_position = count == 3 && tp_span_among(name, "xyz position point points pos");
    for (uint64_t i = 0; i < count; i++) {
        char own[TP_NAME_SIZE];
        if (is_position)
            snprintf(own, sizeof own, "%c", "xyz"[i]);
        else
            snprintf(own, sizeof own, axes ? "%.*s_%" PRIu64 : "%.*s", TP_SHOW(name), i);
        TP_TRY(padding
                   ? tp_layout_add(layout, (tp_field){.role = TP_FIELD_UNUSED, .type = type},
                                   reader->path, ctx)
                   : tp_layout_add_named(layout, reader, (tp_span){own, strlen(own)}, type, ctx));
    }
    return TP_OK;
}

static tp_status lay_out_records(tp_reader *reader, const char *at, tp_context *ctx)
{
    for (at += 1 + strspn(at + 1, " "); *at != ']'; at += strspn(at, ", ")) {
        if (*at++ != '(')
            return refuse_header(reader, "its fields", ctx);
        TP_TRY(parse_field(reader, &at, ctx));
    }
    return tp_layout_check_axes(&((npy_state *)reader->state)->layout, reader->path, ctx);
}

/* Takes the axis that holds a point's values out of the shape: the last, or the first of 3 x N. */
static tp_status find_width(uint64_t *width, tp_reader *reader, bool fortran, tp_context *ctx)
{
    npy_state *npy = reader->state;
    const size_t given = tp_reading_column_count(&reader->options.reading);
    if (npy->axes < 2)
        return TP_FAIL_INPUT(ctx, "%s: its array has %zu axes, where points need N x 3 or more",
                             reader->path, npy->axes);
    const uint64_t first = npy->shape[0], last = npy->shape[npy->axes - 1];
    const bool transposed = npy->axes == 2 && last > WIDEST_USUAL && last != given &&
                            (given ? first == given : first == 3 || first == 4);
    *width = transposed ? first : last;
    if (*width < TP_MAX(given, 3) || *width > (given ? TP_MAX_ATTRIBUTES : WIDEST_USUAL))
        return TP_FAIL_INPUT(
            ctx, "%s: its rows have %" PRIu64 " numbers, %s", reader->path, last,
            last < 3 ? "too few for x, y and z"
            : given  ? "which does not fit --columns"
                     : "as a raster or a batch would; if each is a point, give --columns x,y,z");
    if (transposed)
        tp_warn(ctx,
                "%s: its array is %" PRIu64 " x %" PRIu64 ", so each column is taken for a point",
                reader->path, first, last);
    npy->shape[0] = transposed ? last : first;
    npy->axes--;
    npy->by_columns = fortran != transposed;
    return TP_OK;
}

static tp_status lay_out_rows(tp_reader *reader, const char *descr, bool fortran, tp_context *ctx)
{
    tp_layout *layout = &((npy_state *)reader->state)->layout;
    const size_t given = tp_reading_column_count(&reader->options.reading);
    tp_scalar type;
    uint64_t width;
    TP_TRY(parse_type(&type, reader, tp_npy_take_word(&descr), ctx));
    TP_TRY(find_width(&width, reader, fortran, ctx));
    if (!given && width > 4)
        tp_warn(ctx,
                "%s: the first three of its %" PRIu64 " columns are taken for x, y and z; "
                "--columns names them all",
                reader->path, width);
    for (size_t k = 0; k < width; k++) {
        char name[32] = {"xyz"[k % 3]};
        if (k >= 3)
            snprintf(name, sizeof name, width == 4 && !given ? "intensity" : "column_%zu", k + 1);
        TP_TRY(k < given
                   ? tp_layout_add_given(layout, reader, k, type, ctx)
                   : tp_layout_add_named(layout, reader, (tp_span){name, strlen(name)}, type, ctx));
    }
    return TP_OK;
}

static tp_status open_npy(tp_reader *reader, tp_context *ctx)
{
    npy_state *npy = reader->state = TP_NEW_ZEROED(&reader->arena, npy_state, 1);
    char *text;
    if (!npy)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(read_header(&text, reader, ctx));
    const char *shape = tp_npy_value_of(text, "'shape'"), *descr = tp_npy_value_of(text, "'descr'");
    if (!tp_npy_take_shape(npy->shape, &npy->axes, MOST_AXES, &shape))
        return refuse_header(reader, "its shape, or that has more than three axes", ctx);
    const bool fortran = tp_npy_value_of(text, "'fortran_order'")[0] == 'T';
    TP_TRY(*descr == '[' ? lay_out_records(reader, descr, ctx)
                         : lay_out_rows(reader, descr, fortran, ctx));
    tp_name_colours(&reader->header);
    uint64_t records = 1;
    for (size_t i = 0; i < npy->axes; i++)
        if (__builtin_mul_overflow(records, npy->shape[i], &records) || records > INT64_MAX)
            return refuse_header(reader, "its shape", ctx);
    reader->header.records = records;
    npy->data_at = tp_source_position(&reader->source);
    return tp_layout_check(&npy->layout, reader, false, ctx);
}

static tp_status read_columns(tp_reader *reader, tp_context *ctx)
{
    npy_state *npy = reader->state;
    const size_t count = tp_records_wanted(reader), size = tp_scalar_size(npy->layout.fields->type);
    if (!npy->column && !(npy->column = tp_arena_alloc(&reader->arena, reader->capacity, size)))
        return TP_FAIL_MEMORY(ctx);
    for (size_t k = 0; k < npy->layout.count; k++) {
        const uint64_t at =
            npy->data_at + (k * reader->header.records + reader->records_read) * size;
        TP_TRY(
            tp_source_read_at(npy->column, &reader->source, at, count * size, "the points", ctx));
        tp_unpack_field(&reader->chunk, 0, count, &npy->layout.fields[k], npy->column, size,
                        npy->layout.big_endian);
    }
    reader->chunk.count = count;
    return TP_OK;
}

static tp_status read_npy(tp_reader *reader, tp_context *ctx)
{
    const npy_state *npy = reader->state;
    if (tp_records_wanted(reader))
        return npy->by_columns ? read_columns(reader, ctx)
                               : tp_read_binary_records(reader, &npy->layout, ctx);
    TP_TRY(tp_source_seek(&reader->source,
                          npy->data_at + reader->header.records * npy->layout.stride, "the points",
                          ctx));
    return tp_check_nothing_follows(reader, NULL, ctx);
}

static void close_npy(tp_reader *reader)
{
    tp_layout_free(&((npy_state *)reader->state)->layout);
}

const tp_format tp_format_npy = {
    .name = "NumPy",
    .suffixes = {".npy"},
    .random_access = true,
    .is_last_resort = true,
    .recognise = recognise,
    .open = open_npy,
    .read = read_npy,
    .close = close_npy,
};
