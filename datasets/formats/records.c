#include "datasets/formats/records.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "datasets/formats/names.h"

enum { BATCH_BYTES = 1 << 16 };

tp_status tp_layout_add(tp_layout *layout, tp_field field, const char *path, tp_context *ctx)
{
    if (layout->count == TP_MAX_ATTRIBUTES)
        return TP_FAIL_INPUT(ctx, "%s: more values per point than the limit of %d", path,
                             TP_MAX_ATTRIBUTES);
    TP_TRY(tp_reserve(&layout->fields, &layout->capacity, layout->count + 1, sizeof field, ctx));
    field.offset = layout->stride;
    layout->fields[layout->count++] = field;
    if (field.role == TP_FIELD_LIST)
        layout->has_lists = true;
    else
        layout->stride += tp_scalar_size(field.type);
    return TP_OK;
}

tp_status tp_layout_add_named(tp_layout *layout, tp_reader *reader, tp_span name, tp_scalar type,
                              tp_context *ctx)
{
    tp_field field = {TP_FIELD_ATTRIBUTE, type, .attribute = reader->header.attribute_count};
    size_t axis = tp_span_among(name, "x y z");
    if (axis && !layout->has_axis[axis - 1]) {
        layout->has_axis[axis - 1] = true;
        field.role = (tp_field_role)(axis - 1);
    } else {
        tp_heading heading = tp_parse_heading(name);
        const char *common = tp_common_name(&heading);
        bool taken = tp_find_attribute(&reader->header, common) >= 0;
        TP_TRY(tp_reader_add_attribute(reader, taken ? heading.name : common, type, ctx));
    }
    return tp_layout_add(layout, field, reader->path, ctx);
}

tp_status tp_layout_add_given(tp_layout *layout, tp_reader *reader, size_t column, tp_scalar type,
                              tp_context *ctx)
{
    const tp_span name = tp_reading_column(&reader->options.reading, column);
    if (tp_span_is(name, "_"))
        return tp_layout_add(layout, (tp_field){.role = TP_FIELD_UNUSED, .type = type},
                             reader->path, ctx);
    return tp_layout_add_named(layout, reader, name, type, ctx);
}

tp_status tp_layout_check_axes(const tp_layout *layout, const char *path, tp_context *ctx)
{
    for (size_t axis = 0; axis < 3; axis++)
        if (!layout->has_axis[axis])
            return TP_FAIL_INPUT(ctx, "%s: the header gives the points no %c", path, "xyz"[axis]);
    return TP_OK;
}

tp_status tp_layout_check(const tp_layout *layout, const tp_reader *reader, bool text,
                          tp_context *ctx)
{
    uint64_t records = reader->header.records, left = tp_source_most_left(&reader->source);
    if (!records)
        return TP_OK;
    TP_TRY(tp_layout_check_axes(layout, reader->path, ctx));
    /* Text that is merely short is read on, to name the line where it ends. */
    if (records > left / (text ? 1 : layout->stride))
        return TP_FAIL_INPUT(ctx,
                             "%s: cut off at byte %" PRIu64 ": the header claims %" PRIu64
                             " points, more than the file holds",
                             reader->path, reader->source.size, records);
    return TP_OK;
}

void tp_layout_free(tp_layout *layout)
{
    free(layout->fields);
    *layout = (tp_layout){0};
}

size_t tp_records_wanted(const tp_reader *reader)
{
    return (size_t)TP_MIN(reader->capacity, reader->header.records - reader->records_read);
}

/* With a constant size, each copy is one load and one store. */
#define COPY_VALUES(word, swapped)                            \
    for (size_t i = 0; i < count; i++) {                      \
        word value;                                           \
        memcpy(&value, from + i * from_stride, sizeof value); \
        value = swap_bytes ? (swapped) : value;               \
        memcpy(to + i * to_stride, &value, sizeof value);     \
    }

void tp_copy_values(uint8_t *to, size_t to_stride, const uint8_t *from, size_t from_stride,
                    size_t size, size_t count, bool swap_bytes)
{
    if (size == 8) {
        COPY_VALUES(uint64_t, __builtin_bswap64(value))
    } else if (size == 4) {
        COPY_VALUES(uint32_t, __builtin_bswap32(value))
    } else if (size == 2) {
        COPY_VALUES(uint16_t, __builtin_bswap16(value))
    } else {
        for (size_t i = 0; i < count; i++)
            to[i * to_stride] = from[i * from_stride];
    }
}

double tp_stored_value(const uint8_t *bytes, tp_scalar type, bool big_endian)
{
    uint8_t value[8];
    tp_copy_values(value, 0, bytes, 0, tp_scalar_size(type), 1, big_endian != TP_BIG_ENDIAN);
    return tp_scalar_get(value, type, 0);
}

static void unpack_axis(tp_vec3d *points, size_t count, const tp_field *field,
                        const uint8_t *values, size_t stride, bool swap)
{
    uint8_t *to = (uint8_t *)points + field->role * sizeof(double);
    if (field->type == TP_FLOAT32 && !swap) {
        for (size_t i = 0; i < count; i++) {
            float value;
            memcpy(&value, values + i * stride, sizeof value);
            memcpy(to + i * sizeof *points, &(double){value}, sizeof(double));
        }
    } else if (field->type == TP_FLOAT64) {
        tp_copy_values(to, sizeof *points, values, stride, sizeof(double), count, swap);
    } else {
        for (size_t i = 0; i < count; i++)
            memcpy(
                to + i * sizeof *points,
                &(double){tp_stored_value(values + i * stride, field->type, swap != TP_BIG_ENDIAN)},
                sizeof(double));
    }
}

void tp_unpack_field(tp_chunk *chunk, size_t first, size_t count, const tp_field *field,
                     const uint8_t *values, size_t stride, bool big_endian)
{
    static const size_t colour_bytes[] = {2, 1, 0, 3};
    bool swap = big_endian != TP_BIG_ENDIAN;
    size_t size = tp_scalar_size(field->type);
    if (field->role <= TP_FIELD_Z)
        unpack_axis(chunk->points + first, count, field, values, stride, swap);
    if (!chunk->columns)
        return;
    if (field->role == TP_FIELD_ATTRIBUTE)
        tp_copy_values((uint8_t *)chunk->columns[field->attribute] + first * size, size, values,
                       stride, size, count, swap);
    size_t channels = field->role == TP_FIELD_RGBA ? 4 : field->role == TP_FIELD_RGB ? 3 : 0;
    for (size_t k = 0; k < channels; k++)
        tp_copy_values((uint8_t *)chunk->columns[field->attribute + k] + first, 1,
                       values + (big_endian ? 3 - colour_bytes[k] : colour_bytes[k]), stride, 1,
                       count, false);
}

static void unpack_records(tp_chunk *chunk, size_t count, const tp_layout *layout,
                           const uint8_t *records)
{
    for (const tp_field *field = layout->fields; field < layout->fields + layout->count; field++)
        tp_unpack_field(chunk, chunk->count, count, field, records + field->offset, layout->stride,
                        layout->big_endian);
    chunk->count += count;
}

tp_status tp_take_record(uint8_t *record, tp_source *source, const tp_layout *layout,
                         const char *what, tp_context *ctx)
{
    for (const tp_field *field = layout->fields; field < layout->fields + layout->count; field++) {
        uint8_t value[8];
        bool list = field->role == TP_FIELD_LIST;
        TP_TRY(tp_source_read(record && !list ? record + field->offset : value, source,
                              tp_scalar_size(list ? field->count_type : field->type), what, ctx));
        if (!list)
            continue;
        double items = tp_stored_value(value, field->count_type, layout->big_endian);
        uint64_t position = tp_source_position(source);
        if (!(items >= 0 && items <= UINT32_MAX))
            return TP_FAIL_INPUT(ctx, "%s: byte %" PRIu64 ": a list of %g items in %s",
                                 source->path, position, items, what);
        TP_TRY(tp_source_seek(source, position + (uint64_t)items * tp_scalar_size(field->type),
                              what, ctx));
    }
    return TP_OK;
}

tp_status tp_read_binary_records(tp_reader *reader, const tp_layout *layout, tp_context *ctx)
{
    tp_chunk *chunk = &reader->chunk;
    for (size_t wanted = tp_records_wanted(reader); chunk->count < wanted;) {
        if (layout->has_lists) {
            uint8_t record[8 * TP_MAX_ATTRIBUTES];
            TP_TRY(tp_take_record(record, &reader->source, layout, "the points", ctx));
            unpack_records(chunk, 1, layout, record);
            continue;
        }
        tp_bytes bytes;
        TP_TRY(tp_source_peek(&bytes, &reader->source, layout->stride, ctx));
        size_t count =
            TP_MIN(TP_MIN(bytes.size, BATCH_BYTES) / layout->stride, wanted - chunk->count);
        if (!count)
            return TP_FAIL_INPUT(ctx,
                                 "%s: cut off at byte %" PRIu64 ", after %" PRIu64 " whole points",
                                 reader->path, tp_source_position(&reader->source) + bytes.size,
                                 reader->records_read + chunk->count);
        unpack_records(chunk, count, layout, bytes.data);
        tp_source_advance(&reader->source, count * layout->stride);
    }
    return TP_OK;
}

/* A double would round the largest integers, such as times in nanoseconds. */
static bool parse_wide_integer(uint8_t value[8], tp_span span, tp_scalar type)
{
    char text[32], *end;
    snprintf(text, sizeof text, "%.*s", TP_SHOW(span));
    errno = 0;
    uint64_t bits = type == TP_INT64 ? (uint64_t)strtoll(text, &end, 10) : strtoull(text, &end, 10);
    memcpy(value, &bits, sizeof bits);
    return !errno && !*end && (type == TP_INT64 || text[0] != '-');
}

/* False if the field's type cannot hold the cell. */
static bool encode_cell(uint8_t value[8], const tp_cell *cell, const tp_field *field)
{
    tp_scalar type = field->type;
    if ((type == TP_INT64 || type == TP_UINT64) && parse_wide_integer(value, cell->span, type))
        return true;
    /* An opaque colour is NaN as a float, so PCL prints it as an integer whatever its type. */
    if (field->role != TP_FIELD_ATTRIBUTE && cell->value >= 0xff000000 && cell->value <= UINT32_MAX)
        type = TP_UINT32;
    tp_scalar_set(value, type, 0, cell->value);
    return type >= TP_FLOAT32 || tp_scalar_get(value, type, 0) == cell->value;
}

static tp_status fail_width(const tp_layout *layout, const tp_lines *lines, const tp_row *row,
                            tp_context *ctx)
{
    return TP_FAIL_LINE(lines, ctx, "%s%zu values, where the header describes %zu",
                        lines->unfinished && row->count < layout->count ? "cut off: " : "",
                        row->count, layout->count);
}

static tp_status parse_record(tp_chunk *chunk, const tp_layout *layout, const tp_lines *lines,
                              tp_row *row, tp_context *ctx)
{
    double xyz[3] = {0}, number;
    size_t cell = 0;
    for (const tp_field *field = layout->fields; field < layout->fields + layout->count; field++) {
        if (cell == row->count && field->role == TP_FIELD_LIST)
            continue; /* some exporters declare a list and never write it */
        if (cell == row->count)
            return fail_width(layout, lines, row, ctx);
        TP_TRY(tp_row_number(&number, row, cell, lines, ctx));
        const tp_cell *text = &row->cells[cell++];
        if (field->role <= TP_FIELD_Z) {
            xyz[field->role] = number; /* every digit, whatever the declared type */
        } else if (field->role == TP_FIELD_LIST) {
            if (!(number >= 0 && number <= (double)(row->count - cell)))
                return TP_FAIL_LINE(lines, ctx, "the line holds no list of %g items", number);
            cell += (size_t)number;
        } else if (chunk->columns && field->role != TP_FIELD_UNUSED) {
            uint8_t value[8];
            if (!encode_cell(value, text, field))
                return TP_FAIL_LINE(lines, ctx, "'%.*s' does not fit the type of column %zu",
                                    TP_SHOW(text->span), cell);
            tp_unpack_field(chunk, chunk->count, 1, field, value, 0, TP_BIG_ENDIAN);
        }
    }
    if (cell < row->filled)
        return fail_width(layout, lines, row, ctx);
    chunk->points[chunk->count++] = (tp_vec3d){xyz[0], xyz[1], xyz[2]};
    return TP_OK;
}

tp_status tp_read_text_records(tp_reader *reader, const tp_layout *layout, tp_lines *lines,
                               tp_row *row, tp_context *ctx)
{
    tp_chunk *chunk = &reader->chunk;
    tp_status status = TP_OK;
    size_t wanted = tp_records_wanted(reader);
    while (chunk->count < wanted && tp_lines_next(&status, lines, ctx)) {
        TP_TRY(tp_row_split(row, lines->line, ' ', ctx));
        if (row->count == 1 && !row->numbers)
            TP_TRY(tp_row_split(row, lines->line, ',', ctx));
        if (row->count)
            TP_TRY(parse_record(chunk, layout, lines, row, ctx));
    }
    if (status == TP_OK && chunk->count < wanted)
        return TP_FAIL_LINE(lines, ctx,
                            "cut off after %" PRIu64 " points: the header claims %" PRIu64,
                            reader->records_read + chunk->count, reader->header.records);
    return status;
}

tp_status tp_check_nothing_follows(tp_reader *reader, tp_lines *lines, tp_context *ctx)
{
    uint64_t position = tp_source_position(&reader->source);
    tp_bytes rest;
    TP_TRY(tp_source_peek(&rest, &reader->source, TP_HEAD_SIZE, ctx));
    for (size_t i = 0; i < TP_MIN(rest.size, TP_HEAD_SIZE); i++)
        if (!strchr(" \t\r\n\x1a", rest.data[i])) {
            tp_warn(ctx, "%s: the header's counts end at %s %" PRIu64 "; what follows is not read",
                    reader->path, lines ? "line" : "byte", lines ? lines->place.line : position);
            break;
        }
    return TP_OK;
}
