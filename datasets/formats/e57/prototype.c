#include "datasets/formats/e57/prototype.h"

#include <ctype.h>
#include <string.h>

#include "datasets/formats/e57/scans.h"
#include "datasets/formats/levels.h"

static void add(tp_e57_prototype *p, const char *name, tp_scalar type, int attribute, double offset)
{
    tp_e57_column *column = &p->columns[p->count++];
    *column = (tp_e57_column){.type = type, .attribute = attribute, .offset = offset};
    snprintf(column->name, sizeof column->name, "%s", name);
    p->record_size += tp_scalar_size(type);
}

static bool is_planned(const tp_e57_prototype *p, int attribute, const char *name)
{
    for (size_t i = 0; i < p->count; i++)
        if (name ? strcmp(p->columns[i].name, name) == 0 : p->columns[i].attribute == attribute)
            return true;
    return false;
}

/* The attribute's index if its values are whole and from `least` on, and else -1. */
static int find_index(const tp_contents *contents, const char *name, double least)
{
    const int k = tp_find_attribute(contents->header, name);
    const tp_range *range = k < 0 ? NULL : &contents->summary->ranges[k];
    return range && range->whole && range->min >= least && range->max <= UINT32_MAX ? k : -1;
}

static void add_normals(tp_e57_prototype *p, const tp_header *header)
{
    static const char *const names[] = {"nor:normalX", "nor:normalY", "nor:normalZ"};
    int found[3] = {-1, -1, -1};
    for (size_t k = header->attribute_count; k-- > 0;) {
        const int axis = tp_normal_axis(header->attributes[k].name);
        if (axis >= 0)
            found[axis] = (int)k;
    }
    p->has_normals = found[0] >= 0 && found[1] >= 0 && found[2] >= 0;
    for (size_t axis = 0; p->has_normals && axis < 3; axis++)
        add(p, names[axis], TP_FLOAT32, found[axis], 0);
}

static void add_colours(tp_e57_prototype *p, const tp_contents *contents)
{
    static const char *const names[][2] = {
        {"red", "colorRed"}, {"green", "colorGreen"}, {"blue", "colorBlue"}};
    const double full = tp_full_colour(contents->header, contents->summary);
    bool whole = full > 1;
    for (size_t i = 0; i < 3; i++) {
        const int k = tp_find_attribute(contents->header, names[i][0]);
        if (k < 0)
            return;
        whole = whole && tp_is_count(contents->summary->ranges[k]);
    }
    p->full_colour = full;
    for (size_t i = 0; i < 3; i++)
        add(p, names[i][1],
            !whole              ? TP_FLOAT32
            : full == UINT8_MAX ? TP_UINT8
                                : TP_UINT16,
            tp_find_attribute(contents->header, names[i][0]), 0);
}

/* E57's integers have a sign. */
static tp_scalar storable(tp_writer *writer, int k)
{
    const tp_attribute *attribute = &writer->contents.header->attributes[k];
    if (attribute->type != TP_UINT64)
        return attribute->type;
    if (writer->contents.summary->ranges[k].max < 0x1p63)
        return TP_INT64;
    tp_writer_lose(writer, "the last digits of numbers above 2^63");
    return TP_FLOAT64;
}

static void add_standard(tp_e57_prototype *p, tp_writer *writer)
{
    const tp_contents *contents = &writer->contents;
    const tp_range *ranges = contents->summary->ranges;
    const int intensity = tp_find_attribute(contents->header, "intensity");
    const int time = tp_find_attribute(contents->header, "gps_time");
    const int row = find_index(contents, "row", 0), column = find_index(contents, "column", 0);
    const int number = find_index(contents, "return_number", 1),
              returns = find_index(contents, "number_of_returns", 1);
    add_normals(p, contents->header);
    add_colours(p, contents);
    if ((p->has_intensity = intensity >= 0))
        add(p, "intensity", storable(writer, intensity), intensity, 0);
    if (time >= 0 && fmax(-ranges[time].min, ranges[time].max) < 0x1p53 &&
        (ranges[time].min != 0 || ranges[time].max != 0))
        add(p, "timeStamp", TP_FLOAT64, time, 0);
    if (row >= 0 && column >= 0) {
        add(p, "rowIndex", tp_narrowest_type(ranges[row]), row, 0);
        add(p, "columnIndex", tp_narrowest_type(ranges[column]), column, 0);
    }
    if (number >= 0 && returns >= 0) {
        add(p, "returnIndex", tp_narrowest_type(ranges[number]), number, -1);
        add(p, "returnCount", tp_narrowest_type(ranges[returns]), returns, 0);
    }
}

/* Under the prefix of our own extension, with what an XML name cannot hold replaced. */
static void add_extension(tp_e57_prototype *p, tp_writer *writer, int k)
{
    const char *own = writer->contents.header->attributes[k].name;
    char name[TP_NAME_SIZE + 16];
    snprintf(name, sizeof name, "tp:%s%.80s", isalpha((unsigned char)own[0]) ? "" : "_", own);
    for (char *c = name + strlen("tp:"); *c; c++)
        if ((unsigned char)*c >= 0x80 || !isalnum((unsigned char)*c))
            *c = '_';
    if (is_planned(p, 0, name))
        snprintf(name + strlen(name), sizeof name - strlen(name), "_%d", k);
    if (p->count == TP_E57_MAX_FIELDS || is_planned(p, 0, name))
        tp_writer_lose(writer, own);
    else
        add(p, name, storable(writer, k), k, 0);
}

tp_status tp_e57_plan_prototype(tp_e57_prototype *p, tp_writer *writer, tp_scalar coordinates,
                                tp_context *ctx)
{
    const tp_header *header = writer->contents.header;
    *p = (tp_e57_prototype){.columns =
                                TP_NEW(&writer->arena, tp_e57_column, 3 + header->attribute_count)};
    if (!p->columns)
        return TP_FAIL_MEMORY(ctx);
    add(p, "cartesianX", coordinates, -1, 0);
    add(p, "cartesianY", coordinates, -1, 0);
    add(p, "cartesianZ", coordinates, -1, 0);
    add_standard(p, writer);
    /* A LAS file has its fields whether or not it uses them, and an absent one reads as zero. */
    for (int k = 0; k < (int)header->attribute_count; k++) {
        const tp_range range = writer->contents.summary->ranges[k];
        if (!is_planned(p, k, NULL) && !(range.whole && range.min == 0 && range.max == 0))
            add_extension(p, writer, k);
    }
    return TP_OK;
}

static bool has_sign(tp_scalar type)
{
    return type == TP_INT8 || type == TP_INT16 || type == TP_INT32 || type == TP_INT64;
}

void tp_e57_describe_prototype(tp_buffer *xml, const tp_e57_prototype *p)
{
    tp_buffer_printf(xml, "<prototype type=\"Structure\">\n");
    for (const tp_e57_column *c = p->columns; c < p->columns + p->count; c++) {
        const unsigned long long most =
            UINT64_MAX >> (64 - 8 * tp_scalar_size(c->type) + has_sign(c->type));
        if (c->type >= TP_FLOAT32)
            tp_buffer_printf(xml, "<%s type=\"Float\" precision=\"%s\"/>\n", c->name,
                             c->type == TP_FLOAT32 ? "single" : "double");
        else
            tp_buffer_printf(xml, "<%s type=\"Integer\" minimum=\"%lld\" maximum=\"%llu\"/>\n",
                             c->name, has_sign(c->type) ? -(long long)most - 1 : 0, most);
    }
    tp_buffer_printf(xml, "</prototype>\n");
}

void tp_e57_encode(uint8_t *values, tp_scalar type, size_t count)
{
    const size_t size = tp_scalar_size(type);
    for (size_t i = 0; has_sign(type) && i < count; i++)
        values[i * size + size - 1] ^= 0x80;
}
