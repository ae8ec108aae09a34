/* Writes PCD: binary where floats suffice, and otherwise ASCII, because Open3D reads binary
 * doubles as zeros. */
#include <inttypes.h>
#include <string.h>

#include "datasets/formats/names.h"
#include "datasets/formats/packing.h"
#include "datasets/formats/pcd/pcd.h"

static const double FLOAT_TOLERANCE = 1e-4;

/* The header's lines about the fields. */
typedef struct {
    tp_buffer names, sizes, types, counts;
} field_lines;

static void describe(field_lines *lines, const char *name, tp_scalar type, size_t count)
{
    tp_buffer_printf(&lines->names, " %s", name);
    tp_buffer_printf(&lines->sizes, " %zu", tp_scalar_size(type));
    tp_buffer_printf(&lines->types, " %c", TP_PCD_TYPE_LETTERS[type]);
    tp_buffer_printf(&lines->counts, " %zu", count);
}

/* How many attributes from `first` on are name_0, name_1, ... of one type. */
static size_t numbered_run(const tp_header *header, size_t first)
{
    const tp_attribute *attributes = header->attributes + first;
    int stem = (int)strlen(attributes->name) - 2;
    size_t count = 0;
    for (; stem > 0 && first + count < header->attribute_count; count++) {
        char name[2 * TP_NAME_SIZE];
        snprintf(name, sizeof name, "%.*s_%zu", stem, attributes->name, count);
        if (strcmp(attributes[count].name, name) != 0 || attributes[count].type != attributes->type)
            break;
    }
    return count;
}

static bool is_byte(const tp_header *header, const char *name)
{
    int index = tp_find_attribute(header, name);
    return index >= 0 && header->attributes[index].type == TP_UINT8;
}

/* PCL leaves a field of its point types at zero unless the file has it in the very same type. */
static tp_scalar usual_type(const tp_writer *writer, size_t index, tp_context *ctx)
{
    const tp_attribute *attribute = &writer->contents.header->attributes[index];
    const tp_range *range = &writer->contents.summary->ranges[index];
    const bool is_label = strcmp(attribute->name, "label") == 0;
    if (!is_label && strcmp(attribute->name, "intensity") != 0 &&
        strcmp(attribute->name, "curvature") != 0)
        return attribute->type;
    const double largest = fmax(-range->min, range->max);
    if (is_label ? range->whole && range->min >= 0 && range->max <= UINT32_MAX
                 : range->fits_float || (!range->whole && largest < 0x1p24))
        return is_label ? TP_UINT32 : TP_FLOAT32;
    tp_warn(ctx, "%s: its %s does not fit the type that PCL's point types have for it",
            writer->path, attribute->name);
    return attribute->type;
}

/* Viewers know only a packed colour. Deeper channels are written as well, before it. */
static tp_status add_attributes(field_lines *lines, tp_layout *layout, const tp_writer *writer,
                                tp_context *ctx)
{
    const tp_header *header = writer->contents.header;
    bool bytes = is_byte(header, "red") && is_byte(header, "green") && is_byte(header, "blue");
    bool alpha = bytes && is_byte(header, "alpha");
    size_t channels = 0;
    unsigned normals = 0; /* a bit for each axis so far */
    for (size_t i = 0, count; i < header->attribute_count; i += count) {
        const tp_attribute *attribute = &header->attributes[i];
        char name[TP_NAME_SIZE];
        tp_safe_name(name, attribute->name);
        tp_span span = {attribute->name, strlen(attribute->name)};
        bool channel = !strcmp(name, "red") || !strcmp(name, "green") || !strcmp(name, "blue");
        count = tp_native(header, "PCD") ? TP_MAX(numbered_run(header, i), 1) : 1;
        channels += channel;
        if ((bytes && channel) || (alpha && strcmp(name, "alpha") == 0))
            continue;
        const int axis = count > 1 ? -1 : tp_normal_axis(attribute->name);
        const bool normal = axis >= 0 && !(normals >> axis & 1);
        const tp_scalar type = normal      ? TP_FLOAT32
                               : count > 1 ? attribute->type
                                           : usual_type(writer, i, ctx);
        normals |= normal ? 1U << axis : 0;
        if (count > 1)
            name[strlen(name) - 2] = '\0';
        else if (normal)
            snprintf(name, sizeof name, "normal_%c", "xyz"[axis]);
        else if (tp_span_among(span, "rgb rgba"))
            snprintf(name, sizeof name, "%.4s_attribute", attribute->name);
        describe(lines, name, type, count);
        for (size_t k = i; k < i + count; k++)
            TP_TRY(tp_layout_add(layout, (tp_field){TP_FIELD_ATTRIBUTE, type, .attribute = k},
                                 writer->path, ctx));
    }
    if (channels < 3)
        return TP_OK;
    describe(lines, alpha ? "rgba" : "rgb", TP_UINT32, 1);
    tp_field colour = {.role = alpha ? TP_FIELD_RGBA : TP_FIELD_RGB, .type = TP_UINT32};
    return tp_layout_add(layout, colour, writer->path, ctx);
}

static void put_header(tp_packer *packer, const field_lines *lines, const tp_contents *contents)
{
    const tp_pcd_native *native = tp_native(contents->header, "PCD");
    uint64_t count = contents->summary->count;
    uint64_t height =
        native && count && native->width * native->height == count ? native->height : 1;
    bool keeps_viewpoint = native && native->viewpoint && !contents->moved;
    tp_buffer *text = &packer->pending;
    tp_buffer_printf(text, "# .PCD v0.7\n");
    tp_write_units_comment(text, "# ", contents->header);
    tp_buffer_printf(text, "VERSION 0.7\nFIELDS%s\nSIZE%s\nTYPE%s\nCOUNT%s\n", lines->names.data,
                     lines->sizes.data, lines->types.data, lines->counts.data);
    tp_buffer_printf(
        text, "WIDTH %" PRIu64 "\nHEIGHT %" PRIu64 "\nVIEWPOINT %s\nPOINTS %" PRIu64 "\nDATA %s\n",
        count / height, height, keeps_viewpoint ? native->viewpoint : "0 0 0 1 0 0 0", count,
        packer->separator ? "ascii" : "binary");
}

tp_status tp_pcd_begin(tp_writer *writer, tp_context *ctx)
{
    tp_scalar coordinates = tp_coordinate_type(&writer->contents, FLOAT_TOLERANCE);
    tp_packer *packer;
    TP_TRY(tp_packer_begin(&packer, writer, coordinates, ctx));
    packer->separator = coordinates == TP_FLOAT64 ? ' ' : '\0';
    if (coordinates == TP_FLOAT64)
        tp_warn(ctx,
                "%s: floats would round its coordinates by up to %.2g, so they are doubles, which "
                "PCL's usual point types do not load; for PCL, move it near the origin with "
                "--transform",
                writer->path, writer->contents.summary->float_error);
    field_lines lines = {0};
    describe(&lines, "x", coordinates, 1);
    describe(&lines, "y", coordinates, 1);
    describe(&lines, "z", coordinates, 1);
    tp_status status = add_attributes(&lines, &packer->layout, writer, ctx);
    if (lines.names.failed || lines.sizes.failed || lines.types.failed || lines.counts.failed)
        status = TP_FAIL_MEMORY(ctx);
    if (status == TP_OK)
        put_header(packer, &lines, &writer->contents);
    tp_buffer_free(&lines.names);
    tp_buffer_free(&lines.sizes);
    tp_buffer_free(&lines.types);
    tp_buffer_free(&lines.counts);
    return status == TP_OK ? tp_packer_flush(writer, ctx) : status;
}
