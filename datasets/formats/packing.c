#include "datasets/formats/packing.h"

#include <inttypes.h>
#include <string.h>

#include "core/number.h"
#include "datasets/formats/levels.h"

enum { BATCH_BYTES = 1 << 17 };

tp_scalar tp_coordinate_type(const tp_contents *contents, double tolerance)
{
    const tp_summary *summary = contents->summary;
    const double extent = fmax(summary->max.x - summary->min.x, summary->max.y - summary->min.y);
    const double most =
        tp_may_be_degrees(summary, contents->header) ? 0 : fmin(tolerance, 1e-6 * extent);
    return summary->float_error <= most ? TP_FLOAT32 : TP_FLOAT64;
}

tp_status tp_packer_begin(tp_packer **packer, tp_writer *writer, tp_scalar coordinate_type,
                          tp_context *ctx)
{
    writer->state = *packer = TP_NEW_ZEROED(&writer->arena, tp_packer, 1);
    if (!*packer)
        return TP_FAIL_MEMORY(ctx);
    for (int axis = TP_FIELD_X; axis <= TP_FIELD_Z; axis++)
        TP_TRY(tp_layout_add(&(*packer)->layout,
                             (tp_field){.role = (tp_field_role)axis, .type = coordinate_type},
                             writer->path, ctx));
    if (writer->contents.header->system.crs)
        tp_writer_lose(writer, "the coordinate system");
    return TP_OK;
}

tp_status tp_packer_flush(tp_writer *writer, tp_context *ctx)
{
    tp_buffer *pending = &((tp_packer *)writer->state)->pending;
    if (pending->failed)
        return TP_FAIL_MEMORY(ctx);
    size_t size = pending->size;
    pending->size = 0;
    return tp_writer_put(writer, pending->data, size, ctx);
}

/* The attributes behind a packed colour, and their full scale. */
typedef struct {
    int attribute[4];
    double full;
} palette;

static palette find_palette(const tp_contents *contents)
{
    static const char *const names[] = {"red", "green", "blue", "alpha"};
    palette colours = {.full = tp_full_colour(contents->header, contents->summary)};
    for (size_t k = 0; k < 4; k++)
        colours.attribute[k] = tp_find_attribute(contents->header, names[k]);
    return colours;
}

static uint8_t colour_byte(const palette *colours, const tp_header *header, const tp_chunk *chunk,
                           size_t attribute, size_t point)
{
    return tp_colour_byte(
        tp_scalar_get(chunk->columns[attribute], header->attributes[attribute].type, point),
        colours->full);
}

static uint32_t pack_colour(const palette *colours, const tp_header *header, const tp_chunk *chunk,
                            size_t point, tp_field_role role)
{
    static const int shifts[] = {16, 8, 0, 24};
    uint32_t packed = 0;
    for (size_t k = 0; k < (role == TP_FIELD_RGBA ? 4U : 3U); k++)
        packed |=
            (uint32_t)colour_byte(colours, header, chunk, (size_t)colours->attribute[k], point)
            << shifts[k];
    return packed;
}

typedef struct {
    const tp_contents *contents;
    const tp_chunk *chunk;
    palette colours;
} source_values;

/* Puts one field of `count` points, from `first` on, `stride` apart in this machine's order. */
static void pack_field(uint8_t *to, size_t stride, const tp_field *field, const source_values *from,
                       size_t first, size_t count)
{
    const tp_header *header = from->contents->header;
    const tp_chunk *chunk = from->chunk;
    if (field->role <= TP_FIELD_Z) {
        for (size_t i = 0; i < count; i++) {
            double value = tp_axisd(chunk->points[first + i], field->role);
            if (field->type == TP_FLOAT32)
                memcpy(to + i * stride, &(float){(float)value}, sizeof(float));
            else
                memcpy(to + i * stride, &value, sizeof value);
        }
    } else if (field->role == TP_FIELD_ATTRIBUTE) {
        tp_scalar type = header->attributes[field->attribute].type;
        size_t size = tp_scalar_size(type);
        const uint8_t *values = (const uint8_t *)chunk->columns[field->attribute] + first * size;
        if (type == field->type)
            tp_copy_values(to, stride, values, size, size, count, false);
        else
            for (size_t i = 0; i < count; i++)
                tp_scalar_set(to + i * stride, field->type, 0, tp_scalar_get(values, type, i));
    } else if (field->role == TP_FIELD_COLOUR_BYTE) {
        for (size_t i = 0; i < count; i++)
            to[i * stride] =
                colour_byte(&from->colours, header, chunk, field->attribute, first + i);
    } else {
        for (size_t i = 0; i < count; i++) {
            uint32_t packed = pack_colour(&from->colours, header, chunk, first + i, field->role);
            memcpy(to + i * stride, &packed, sizeof packed);
        }
    }
}

static size_t pack_binary(uint8_t *records, const tp_layout *layout, const source_values *from,
                          size_t first, size_t count)
{
    for (const tp_field *field = layout->fields; field < layout->fields + layout->count; field++) {
        uint8_t *values = records + field->offset;
        pack_field(values, layout->stride, field, from, first, count);
        if (TP_BIG_ENDIAN)
            tp_copy_values(values, layout->stride, values, layout->stride,
                           tp_scalar_size(field->type), count, true);
    }
    return count * layout->stride;
}

static size_t print_field(char *text, const tp_field *field, const source_values *from, size_t i)
{
    if (field->role <= TP_FIELD_Z) {
        /* A micrometre; more in the range of degrees, where 9 decimals are 0.1 mm. */
        const tp_summary *summary = from->contents->summary;
        double largest =
            fmax(-tp_axisd(summary->min, field->role), tp_axisd(summary->max, field->role));
        return tp_print_rounded(text, tp_axisd(from->chunk->points[i], field->role),
                                largest <= 360 ? 9 : 6);
    }
    union {
        uint8_t bytes[8];
        int64_t with_sign;
        uint64_t without_sign;
    } value = {{0}};
    pack_field(value.bytes, 0, field, from, i, 1);
    if (field->type == TP_INT64)
        return (size_t)snprintf(text, TP_NUMBER_SIZE, "%" PRId64, value.with_sign);
    if (field->type == TP_UINT64)
        return (size_t)snprintf(text, TP_NUMBER_SIZE, "%" PRIu64, value.without_sign);
    return tp_print_exact(text, tp_scalar_get(value.bytes, field->type, 0),
                          field->type == TP_FLOAT32);
}

static size_t pack_text(char *text, const tp_packer *packer, const source_values *from,
                        size_t first, size_t count)
{
    const tp_layout *layout = &packer->layout;
    char *at = text;
    for (size_t i = first; i < first + count; i++)
        for (size_t k = 0; k < layout->count; k++) {
            at += print_field(at, &layout->fields[k], from, i);
            *at++ = (char)(k + 1 < layout->count ? packer->separator : '\n');
        }
    return (size_t)(at - text);
}

tp_status tp_packer_write(tp_writer *writer, const tp_chunk *chunk, tp_context *ctx)
{
    tp_packer *packer = writer->state;
    tp_buffer *pending = &packer->pending;
    const tp_layout *layout = &packer->layout;
    source_values from = {&writer->contents, chunk, find_palette(&writer->contents)};
    size_t widest = packer->separator ? layout->count * (TP_NUMBER_SIZE + 1) : layout->stride;
    size_t batch = BATCH_BYTES / widest + 1;
    TP_TRY(tp_reserve(&pending->data, &pending->capacity, batch * widest, 1, ctx));
    for (size_t first = 0; first < chunk->count; first += batch) {
        size_t count = TP_MIN(batch, chunk->count - first);
        pending->size = packer->separator
                            ? pack_text(pending->data, packer, &from, first, count)
                            : pack_binary((uint8_t *)pending->data, layout, &from, first, count);
        TP_TRY(tp_packer_flush(writer, ctx));
    }
    return TP_OK;
}

void tp_packer_release(tp_writer *writer)
{
    tp_packer *packer = writer->state;
    tp_layout_free(&packer->layout);
    tp_buffer_free(&packer->pending);
}
