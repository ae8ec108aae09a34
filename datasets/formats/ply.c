/* PLY in its three encodings. The points are the element "vertex"; other elements are passed
 * over, to their end, so that a cut-off mesh is noticed. Faces are read if they are to be sampled.
 */
#include <inttypes.h>
#include <string.h>

#include "datasets/formats/levels.h"
#include "datasets/formats/names.h"
#include "datasets/formats/packing.h"

enum { MAX_ELEMENTS = 64, MAX_HEADER_LINES = 100000 };
/* Viewers know only bytes named red, green and blue. Deeper channels stand before those, with this
 * after their names. */
#define DEEP "_full"
static const double FLOAT_TOLERANCE = 1e-5;

/* By tp_scalar. We write the first of each. */
static const char *const type_names[] = {
    "char int8", "uchar uint8 bool", "short int16",   "ushort uint16", "int int32", "uint uint32",
    "int64",     "uint64",           "float float32", "double float64"};

typedef struct {
    char name[TP_NAME_SIZE];
    uint64_t count;
    tp_layout layout;
    bool is_faces;
    size_t corners_at; /* the place of their list of vertices among the fields, from 1; or 0 */
} element;

typedef struct {
    tp_lines lines;
    tp_row row;
    bool has_format, text, big_endian;
    element elements[MAX_ELEMENTS], *vertices;
    size_t element_count;
    const char **names; /* of the attributes, as the file has them */
    bool deep[TP_MAX_ATTRIBUTES], has_deep_colour;
} ply_state;

static bool recognise(tp_bytes head)
{
    tp_span text = {(const char *)head.data, head.size};
    return tp_span_is(tp_span_line(&text), "ply");
}

static tp_status parse_type(tp_scalar *type, tp_span word, const ply_state *ply, tp_context *ctx)
{
    for (size_t i = 0; i < TP_COUNT(type_names); i++)
        if (tp_span_among(word, type_names[i])) {
            *type = (tp_scalar)i;
            return TP_OK;
        }
    return TP_FAIL_LINE(&ply->lines, ctx, "unknown type '%.*s'", TP_SHOW(word));
}

static tp_status parse_format(ply_state *ply, tp_span rest, tp_context *ctx)
{
    tp_span word = tp_span_word(&rest);
    size_t encoding = tp_span_among(word, "ascii binary_little_endian binary_big_endian");
    if (!encoding)
        return TP_FAIL_LINE(&ply->lines, ctx, "unknown format '%.*s'", TP_SHOW(word));
    ply->has_format = true;
    ply->text = encoding == 1;
    ply->big_endian = encoding == 3;
    return TP_OK;
}

static tp_status parse_element(tp_reader *reader, tp_span rest, tp_context *ctx)
{
    ply_state *ply = reader->state;
    if (ply->element_count == MAX_ELEMENTS)
        return TP_FAIL_LINE(&ply->lines, ctx, "more elements than the limit of %d", MAX_ELEMENTS);
    element *added = &ply->elements[ply->element_count++];
    tp_span name = tp_span_word(&rest), count = tp_span_word(&rest);
    if (!tp_span_count(&added->count, count))
        return TP_FAIL_LINE(&ply->lines, ctx, "'%.*s' is not a count", TP_SHOW(count));
    snprintf(added->name, sizeof added->name, "the element '%.*s'", TP_SHOW(name));
    if (!ply->vertices && tp_span_among(name, "vertex vertices point points"))
        ply->vertices = added;
    else if (!reader->header.faces && tp_span_among(name, "face faces"))
        added->is_faces = true;
    else if (added->count)
        return tp_reader_leave_unread(reader, added->name, ctx);
    return TP_OK;
}

static tp_status add_vertex_property(tp_reader *reader, tp_span name, tp_scalar type,
                                     tp_context *ctx)
{
    ply_state *ply = reader->state;
    size_t index = reader->header.attribute_count;
    for (size_t i = 0; i < index && tp_span_among(name, "red green blue"); i++)
        if (ply->deep[i] && tp_span_is(name, reader->header.attributes[i].name))
            return tp_layout_add(&ply->vertices->layout,
                                 (tp_field){.role = TP_FIELD_UNUSED, .type = type}, reader->path,
                                 ctx);
    if (tp_span_among(name, "red" DEEP " green" DEEP " blue" DEEP) && index < TP_MAX_ATTRIBUTES) {
        name.size -= strlen(DEEP);
        ply->deep[index] = ply->has_deep_colour = true;
    }
    TP_TRY(tp_layout_add_named(&ply->vertices->layout, reader, name, type, ctx));
    if (reader->header.attribute_count > index)
        ply->names[index] = tp_arena_printf(&reader->arena, "%.*s", (int)name.size, name.text);
    return reader->arena.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

static tp_status parse_property(tp_reader *reader, tp_span rest, tp_context *ctx)
{
    ply_state *ply = reader->state;
    if (!ply->element_count)
        return TP_FAIL_LINE(&ply->lines, ctx, "a property before any element");
    element *owner = &ply->elements[ply->element_count - 1];
    tp_field field = {.role = TP_FIELD_UNUSED};
    tp_span word = tp_span_word(&rest);
    if (tp_span_is(word, "list")) {
        field.role = TP_FIELD_LIST;
        TP_TRY(parse_type(&field.count_type, tp_span_word(&rest), ply, ctx));
        word = tp_span_word(&rest);
    }
    TP_TRY(parse_type(&field.type, word, ply, ctx));
    tp_span name = tp_span_trim(rest);
    if (owner == ply->vertices && field.role != TP_FIELD_LIST)
        return add_vertex_property(reader, name, field.type, ctx);
    if (owner == ply->vertices) {
        char what[TP_NAME_SIZE];
        snprintf(what, sizeof what, "the list '%.*s'", TP_SHOW(name));
        TP_TRY(tp_reader_leave_unread(reader, what, ctx));
    }
    if (owner->is_faces && !owner->corners_at && field.role == TP_FIELD_LIST &&
        tp_span_among(name, "vertex_indices vertex_index")) {
        owner->corners_at = owner->layout.count + 1;
        reader->header.faces = owner->count;
    }
    return tp_layout_add(&owner->layout, field, reader->path, ctx);
}

/* A line with no keyword is taken for a comment, as some exporters mean it. */
static tp_status parse_header(tp_reader *reader, tp_context *ctx)
{
    ply_state *ply = reader->state;
    tp_status status = TP_OK;
    for (size_t count = 0; tp_lines_next(&status, &ply->lines, ctx); count++) {
        tp_span rest = ply->lines.line, keyword = tp_span_word(&rest);
        if (!count && !tp_span_is(keyword, "ply"))
            return TP_FAIL_LINE(&ply->lines, ctx, "not a PLY file: it does not start with 'ply'");
        if (count == MAX_HEADER_LINES)
            return TP_FAIL_LINE(&ply->lines, ctx, "no end_header within the limit of %d lines",
                                MAX_HEADER_LINES);
        if (tp_span_is(keyword, "end_header"))
            return TP_OK;
        if (tp_span_is(keyword, "format"))
            status = parse_format(ply, rest, ctx);
        else if (tp_span_is(keyword, "element"))
            status = parse_element(reader, rest, ctx);
        else if (tp_span_is(keyword, "property"))
            status = parse_property(reader, rest, ctx);
        else if (tp_span_is(keyword, "comment"))
            tp_read_units_comment(&reader->header.system, rest, reader->path, ctx);
    }
    TP_TRY(status);
    return TP_FAIL_LINE(&ply->lines, ctx, "cut off in the header: there is no end_header");
}

/* The next number of a face, from the row or from the file. */
static tp_status take_number(double *value, size_t *cell, tp_scalar type, tp_reader *reader,
                             tp_context *ctx)
{
    ply_state *ply = reader->state;
    if (ply->text && *cell >= ply->row.count)
        return TP_FAIL_LINE(&ply->lines, ctx, "cut off: the face has too few values");
    if (ply->text)
        return tp_row_number(value, &ply->row, (*cell)++, &ply->lines, ctx);
    uint8_t bytes[8];
    TP_TRY(tp_source_read(bytes, &reader->source, tp_scalar_size(type), "the faces", ctx));
    *value = tp_stored_value(bytes, type, ply->big_endian);
    return TP_OK;
}

static tp_status read_face(tp_reader *reader, const element *faces, tp_context *ctx)
{
    ply_state *ply = reader->state;
    tp_status status = TP_OK;
    if (ply->text && !tp_lines_next(&status, &ply->lines, ctx))
        return status == TP_OK ? TP_FAIL_LINE(&ply->lines, ctx, "cut off in %s", faces->name)
                               : status;
    if (ply->text)
        TP_TRY(tp_row_split(&ply->row, ply->lines.line, ' ', ctx));
    for (size_t k = 0, cell = 0; k < (ply->text ? faces->corners_at : faces->layout.count); k++) {
        const tp_field *field = &faces->layout.fields[k];
        double items = 1, value;
        if (field->role == TP_FIELD_LIST)
            TP_TRY(take_number(&items, &cell, field->count_type, reader, ctx));
        for (size_t i = 0; (double)i < items; i++) {
            TP_TRY(take_number(&value, &cell, field->type, reader, ctx));
            if (k + 1 == faces->corners_at)
                TP_TRY(tp_mesh_add_corner(reader, i, value, ctx));
        }
    }
    return tp_check_cancelled(ctx);
}

static tp_status skip_element(tp_reader *reader, const element *skipped, tp_context *ctx)
{
    ply_state *ply = reader->state;
    const tp_layout *layout = &skipped->layout;
    tp_source *source = &reader->source;
    if (!layout->count)
        return TP_OK;
    if (skipped->corners_at && tp_mesh_is_wanted(reader)) {
        for (uint64_t i = 0; i < skipped->count; i++)
            TP_TRY(read_face(reader, skipped, ctx));
        return TP_OK;
    }
    if (!ply->text && !layout->has_lists) {
        uint64_t most = tp_source_most_left(source) / layout->stride + 1;
        uint64_t size = TP_MIN(skipped->count, most) * layout->stride;
        return tp_source_seek(source, tp_source_position(source) + size, skipped->name, ctx);
    }
    tp_status status = TP_OK;
    for (uint64_t i = 0; i < skipped->count && status == TP_OK; i++) {
        status = tp_check_cancelled(ctx);
        if (!ply->text)
            TP_TRY(tp_take_record(NULL, source, layout, skipped->name, ctx));
        else if (!tp_lines_next(&status, &ply->lines, ctx) && status == TP_OK)
            return TP_FAIL_LINE(&ply->lines, ctx, "cut off in %s", skipped->name);
    }
    return status;
}

static tp_status open_ply(tp_reader *reader, tp_context *ctx)
{
    ply_state *ply = reader->state = TP_NEW_ZEROED(&reader->arena, ply_state, 1);
    const char **names = TP_NEW(&reader->arena, const char *, TP_MAX_ATTRIBUTES);
    if (!ply || !names)
        return TP_FAIL_MEMORY(ctx);
    reader->header.native_family = "PLY";
    reader->header.native = ply->names = names;
    TP_TRY(tp_lines_open(&ply->lines, &reader->source, ctx));
    TP_TRY(parse_header(reader, ctx));
    if (!ply->has_format || !ply->vertices)
        return TP_FAIL_LINE(&ply->lines, ctx, "the header has no %s",
                            ply->has_format ? "element 'vertex'" : "format");
    reader->header.records = ply->vertices->count;
    if (ply->has_deep_colour) /* so that a copy has both depths again */
        reader->header.native_family = NULL;
    for (const element *e = ply->elements; e < ply->elements + ply->element_count; e++)
        if (e->is_faces && e->count && !e->corners_at)
            TP_TRY(tp_reader_leave_unread(reader, e->name, ctx));
    for (size_t i = 0; i < ply->element_count; i++)
        ply->elements[i].layout.big_endian = ply->big_endian;
    for (const element *before = ply->elements; before < ply->vertices; before++)
        TP_TRY(skip_element(reader, before, ctx));
    tp_name_colours(&reader->header);
    return tp_layout_check(&ply->vertices->layout, reader, ply->text, ctx);
}

static tp_status read_ply(tp_reader *reader, tp_context *ctx)
{
    ply_state *ply = reader->state;
    const tp_layout *layout = &ply->vertices->layout;
    if (tp_records_wanted(reader))
        return ply->text ? tp_read_text_records(reader, layout, &ply->lines, &ply->row, ctx)
                         : tp_read_binary_records(reader, layout, ctx);
    for (const element *after = ply->vertices + 1; after < ply->elements + ply->element_count;)
        TP_TRY(skip_element(reader, after++, ctx));
    return tp_check_nothing_follows(reader, ply->text ? &ply->lines : NULL, ctx);
}

static void close_ply(tp_reader *reader)
{
    ply_state *ply = reader->state;
    for (size_t i = 0; i < ply->element_count; i++)
        tp_layout_free(&ply->elements[i].layout);
    tp_row_free(&ply->row);
    tp_lines_close(&ply->lines);
}

/* Few readers know integers of 64 bits, so those become doubles. */
static tp_scalar storable_type(tp_writer *writer, size_t index)
{
    const tp_attribute *attribute = &writer->contents.header->attributes[index];
    const tp_range *range = &writer->contents.summary->ranges[index];
    if (attribute->type != TP_INT64 && attribute->type != TP_UINT64)
        return attribute->type;
    if (range->min <= -0x1p53 || range->max >= 0x1p53) {
        char what[2 * TP_NAME_SIZE];
        snprintf(what, sizeof what, "the last digits of %s", attribute->name);
        tp_writer_lose(writer, what);
    }
    return TP_FLOAT64;
}

static void put_property(tp_buffer *text, tp_scalar type, const char *name)
{
    tp_buffer_printf(text, "property %.*s %s\n", (int)strcspn(type_names[type], " "),
                     type_names[type], name);
}

/* Whether it is a channel of a colour that bytes do not hold as it is. */
static bool is_deep_colour(const tp_contents *contents, size_t index)
{
    const tp_header *header = contents->header;
    if (!tp_is_colour(header->attributes[index].name))
        return false;
    bool bytes = tp_full_colour(header, contents->summary) == UINT8_MAX;
    for (size_t i = 0; i < header->attribute_count; i++)
        if (tp_is_colour(header->attributes[i].name))
            bytes = bytes && tp_narrowest_type(contents->summary->ranges[i]) == TP_UINT8;
    return !bytes;
}

static tp_status begin_ply(tp_writer *writer, tp_context *ctx)
{
    const tp_header *header = writer->contents.header;
    const char *const *own_names = tp_native(header, "PLY");
    tp_scalar coordinates = tp_coordinate_type(&writer->contents, FLOAT_TOLERANCE);
    tp_packer *packer;
    TP_TRY(tp_packer_begin(&packer, writer, coordinates, ctx));
    tp_buffer *text = &packer->pending;
    tp_buffer_printf(text, "ply\nformat binary_little_endian 1.0\n");
    tp_write_units_comment(text, "comment ", header);
    tp_buffer_printf(text, "element vertex %" PRIu64 "\n", writer->contents.summary->count);
    put_property(text, coordinates, "x");
    put_property(text, coordinates, "y");
    put_property(text, coordinates, "z");
    for (size_t i = 0; i < header->attribute_count; i++) {
        const tp_attribute *attribute = &header->attributes[i];
        const bool deep = !own_names && is_deep_colour(&writer->contents, i);
        tp_field field = {TP_FIELD_ATTRIBUTE, storable_type(writer, i), .attribute = i};
        char name[TP_NAME_SIZE + sizeof DEEP];
        tp_safe_name(name, own_names && own_names[i][0] ? own_names[i] : attribute->name);
        if (deep)
            memcpy(name + strlen(name), DEEP, sizeof DEEP);
        else if (!own_names && tp_is_colour(attribute->name))
            field.type = TP_UINT8;
        TP_TRY(tp_layout_add(&packer->layout, field, writer->path, ctx));
        put_property(text, field.type, name);
    }
    for (size_t i = 0; !own_names && i < header->attribute_count; i++)
        if (is_deep_colour(&writer->contents, i)) {
            const tp_field field = {TP_FIELD_COLOUR_BYTE, TP_UINT8, .attribute = i};
            TP_TRY(tp_layout_add(&packer->layout, field, writer->path, ctx));
            put_property(text, field.type, header->attributes[i].name);
        }
    tp_buffer_printf(text, "end_header\n");
    return tp_packer_flush(writer, ctx);
}

const tp_format tp_format_ply = {
    .name = "PLY",
    .suffixes = {".ply"},
    .recognise = recognise,
    .open = open_ply,
    .read = read_ply,
    .close = close_ply,
    .begin = begin_ply,
    .write = tp_packer_write,
    .release = tp_packer_release,
};
