/* The scans of one E57 file may each have other fields, or the same in other types and ranges. */
#include <stdlib.h>
#include <string.h>

#include "datasets/formats/e57/scans.h"

/* What an attribute's type must hold. */
typedef struct {
    bool met, floats, doubles;
    int64_t least, most;
    double brightest; /* of a colour; 1 if its scans disagree or are unusual */
} needs;

static const char *without_prefix(const char *name)
{
    const char *colon = strchr(name, ':');
    return colon && colon[1] ? colon + 1 : name;
}

static const char *common_name(const char *name)
{
    static const char *const names[][2] = {
        {"colorRed", "red"},
        {"colorGreen", "green"},
        {"colorBlue", "blue"},
        {"timeStamp", "gps_time"},
        {"returnIndex", "return_number"},
        {"returnCount", "number_of_returns"},
        {"rowIndex", "row"},
        {"columnIndex", "column"},
        {"normalX", "nx"},
        {"normalY", "ny"},
        {"normalZ", "nz"},
        {"pointSourceId", "point_source_id"},
        {"userData", "user_data"},
    };
    name = without_prefix(name);
    for (size_t i = 0; i < TP_COUNT(names); i++)
        if (strcmp(name, names[i][0]) == 0)
            return names[i][1];
    return name;
}

static bool is_colour(const tp_e57_field *field)
{
    return strcmp(field->name, "colorRed") == 0 || strcmp(field->name, "colorGreen") == 0 ||
           strcmp(field->name, "colorBlue") == 0;
}

static void widen_needs(needs *need, const tp_e57_field *field, const tp_e57_scan *scan)
{
    need->doubles |= tp_e57_is_time(field) && scan->start_time != 0;
    bool plain = field->kind == TP_E57_INTEGER && field->scale == 1 && field->offset == 0;
    if (is_colour(field)) {
        bool usual = plain && field->darkest == 0 &&
                     (field->brightest == UINT8_MAX || field->brightest == UINT16_MAX);
        need->brightest =
            usual && (!need->met || need->brightest == field->brightest) ? field->brightest : 1;
    } else if (plain) {
        need->least = TP_MIN(need->least, field->least);
        need->most = TP_MAX(need->most, field->most);
    } else if (field->kind == TP_E57_FLOAT && field->bits == 32) {
        need->floats = true;
    } else {
        need->doubles = true;
    }
    need->met = true;
}

static tp_scalar type_for(const needs *need)
{
    if (need->brightest != 0)
        return need->brightest == UINT8_MAX    ? TP_UINT8
               : need->brightest == UINT16_MAX ? TP_UINT16
                                               : TP_FLOAT32;
    if (need->doubles || need->floats)
        return need->doubles || need->least < -(1 << 24) || need->most > 1 << 24 ? TP_FLOAT64
                                                                                 : TP_FLOAT32;
    static const tp_scalar types[3][2] = {
        {TP_UINT8, TP_INT8}, {TP_UINT16, TP_INT16}, {TP_UINT32, TP_INT32}};
    for (size_t i = 0; i < TP_COUNT(types); i++) {
        int64_t values = (int64_t)1 << (8 << i), least = need->least < 0 ? -values / 2 : 0;
        if (need->least >= least && need->most < least + values)
            return types[i][least < 0];
    }
    return TP_INT64;
}

static bool is_position(const tp_e57_field *field)
{
    return strncmp(field->name, "cartesian", 9) == 0 || strncmp(field->name, "spherical", 9) == 0;
}

/* Two fields of a scan may have one name but for their prefixes; the second then keeps its own. */
static tp_status attach(tp_reader *reader, tp_e57_scan *scan, size_t index, tp_context *ctx)
{
    tp_e57_field *field = &scan->fields[index];
    if (field->kind == TP_E57_STRING)
        return tp_reader_leave_unread(reader, field->name, ctx);
    if (is_position(field))
        return TP_OK;
    const char *name = common_name(field->name);
    int attribute = tp_find_attribute(&reader->header, name);
    for (size_t i = 0; attribute >= 0 && i < index; i++)
        if (scan->fields[i].attribute == attribute) {
            name = field->name;
            attribute = strchr(name, ':') ? tp_find_attribute(&reader->header, name) : -1;
        }
    field->attribute = attribute >= 0 ? attribute : (int)reader->header.attribute_count;
    if (strcmp(field->name, "returnIndex") == 0 && field->kind == TP_E57_INTEGER &&
        field->most < INT64_MAX) {
        field->least++; /* E57 counts from 0 */
        field->most++;
    }
    return attribute >= 0 ? TP_OK : tp_reader_add_attribute(reader, name, TP_UINT8, ctx);
}

static void scale_colours(const tp_header *header, tp_e57_scan *scan)
{
    for (tp_e57_field *field = scan->fields; field < scan->fields + scan->field_count; field++)
        if (field->attribute >= 0 && is_colour(field) &&
            header->attributes[field->attribute].type == TP_FLOAT32) {
            field->scale /= field->brightest - field->darkest;
            field->offset = (field->offset - field->darkest) / (field->brightest - field->darkest);
        }
}

tp_status tp_e57_list_attributes(tp_reader *reader, tp_e57_scan *scans, tp_context *ctx)
{
    tp_header *header = &reader->header;
    for (size_t s = 0; s < header->scan_count; s++)
        for (size_t i = 0; i < scans[s].field_count; i++)
            TP_TRY(attach(reader, &scans[s], i, ctx));
    needs *all = tp_alloc_zeroed(header->attribute_count, sizeof *all);
    if (!all)
        return TP_FAIL_MEMORY(ctx);
    for (size_t s = 0; s < header->scan_count; s++)
        for (size_t i = 0; i < scans[s].field_count; i++)
            if (scans[s].fields[i].attribute >= 0)
                widen_needs(&all[scans[s].fields[i].attribute], &scans[s].fields[i], &scans[s]);
    for (size_t i = 0; i < header->attribute_count; i++)
        header->attributes[i].type = type_for(&all[i]);
    for (size_t s = 0; s < header->scan_count; s++)
        scale_colours(header, &scans[s]);
    free(all);
    return TP_OK;
}
