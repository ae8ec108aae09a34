#include "datasets/formats/las/record.h"

#include <stdio.h>

#include "datasets/formats/las/bytes.h"
#include "datasets/formats/records.h"

tp_las_layout tp_las_layout_of(unsigned format, size_t extra_bytes)
{
    static const uint8_t sizes[TP_LAS_LAST_FORMAT + 1][TP_LAS_EXTRA] = {
        {20}, {20, 8},    {20, 0, 6},    {20, 8, 6},        {20, 8, 0, 0, 29}, {20, 8, 6, 0, 29},
        {30}, {30, 0, 6}, {30, 0, 6, 2}, {30, 0, 0, 0, 29}, {30, 0, 6, 2, 29},
    };
    tp_las_layout layout = {.format = format, .extended = format >= 6};
    for (size_t part = 0; part < TP_LAS_PARTS; part++) {
        layout.part_at[part] = layout.size;
        layout.part_size[part] = part == TP_LAS_EXTRA ? extra_bytes : sizes[format][part];
        layout.size += layout.part_size[part];
    }
    return layout;
}

enum { LEGACY = 1, EXTENDED = 2, ANY = LEGACY | EXTENDED };

static const struct {
    const char *name;
    unsigned formats;
    tp_las_part part;
    tp_scalar stored;
    unsigned at, shift, bits;
    double scale;
} standard[] = {
    {"intensity", ANY, TP_LAS_CORE, TP_UINT16, 12, 0, 0, 0},
    {"return_number", LEGACY, TP_LAS_CORE, TP_UINT8, 14, 0, 3, 0},
    {"return_number", EXTENDED, TP_LAS_CORE, TP_UINT8, 14, 0, 4, 0},
    {"number_of_returns", LEGACY, TP_LAS_CORE, TP_UINT8, 14, 3, 3, 0},
    {"number_of_returns", EXTENDED, TP_LAS_CORE, TP_UINT8, 14, 4, 4, 0},
    {"scan_direction_flag", LEGACY, TP_LAS_CORE, TP_UINT8, 14, 6, 1, 0},
    {"scan_direction_flag", EXTENDED, TP_LAS_CORE, TP_UINT8, 15, 6, 1, 0},
    {"edge_of_flight_line", LEGACY, TP_LAS_CORE, TP_UINT8, 14, 7, 1, 0},
    {"edge_of_flight_line", EXTENDED, TP_LAS_CORE, TP_UINT8, 15, 7, 1, 0},
    {"classification", LEGACY, TP_LAS_CORE, TP_UINT8, 15, 0, 5, 0},
    {"classification", EXTENDED, TP_LAS_CORE, TP_UINT8, 16, 0, 0, 0},
    {"synthetic", LEGACY, TP_LAS_CORE, TP_UINT8, 15, 5, 1, 0},
    {"synthetic", EXTENDED, TP_LAS_CORE, TP_UINT8, 15, 0, 1, 0},
    {"key_point", LEGACY, TP_LAS_CORE, TP_UINT8, 15, 6, 1, 0},
    {"key_point", EXTENDED, TP_LAS_CORE, TP_UINT8, 15, 1, 1, 0},
    {"withheld", LEGACY, TP_LAS_CORE, TP_UINT8, 15, 7, 1, 0},
    {"withheld", EXTENDED, TP_LAS_CORE, TP_UINT8, 15, 2, 1, 0},
    {"overlap", EXTENDED, TP_LAS_CORE, TP_UINT8, 15, 3, 1, 0},
    {"scanner_channel", EXTENDED, TP_LAS_CORE, TP_UINT8, 15, 4, 2, 0},
    {"scan_angle", LEGACY, TP_LAS_CORE, TP_INT8, 16, 0, 0, 0},
    {"scan_angle", EXTENDED, TP_LAS_CORE, TP_INT16, 18, 0, 0, 0.006},
    {"user_data", ANY, TP_LAS_CORE, TP_UINT8, 17, 0, 0, 0},
    {"point_source_id", LEGACY, TP_LAS_CORE, TP_UINT16, 18, 0, 0, 0},
    {"point_source_id", EXTENDED, TP_LAS_CORE, TP_UINT16, 20, 0, 0, 0},
    {"gps_time", LEGACY, TP_LAS_TIME, TP_FLOAT64, 0, 0, 0, 0},
    {"gps_time", EXTENDED, TP_LAS_CORE, TP_FLOAT64, 22, 0, 0, 0},
    {"red", ANY, TP_LAS_RGB, TP_UINT16, 0, 0, 0, 0},
    {"green", ANY, TP_LAS_RGB, TP_UINT16, 2, 0, 0, 0},
    {"blue", ANY, TP_LAS_RGB, TP_UINT16, 4, 0, 0, 0},
    {"nir", ANY, TP_LAS_INFRARED, TP_UINT16, 0, 0, 0, 0},
    {"wave_descriptor", ANY, TP_LAS_WAVE, TP_UINT8, 0, 0, 0, 0},
    {"wave_offset", ANY, TP_LAS_WAVE, TP_UINT64, 1, 0, 0, 0},
    {"wave_size", ANY, TP_LAS_WAVE, TP_UINT32, 9, 0, 0, 0},
    {"wave_location", ANY, TP_LAS_WAVE, TP_FLOAT32, 13, 0, 0, 0},
    {"wave_dx", ANY, TP_LAS_WAVE, TP_FLOAT32, 17, 0, 0, 0},
    {"wave_dy", ANY, TP_LAS_WAVE, TP_FLOAT32, 21, 0, 0, 0},
    {"wave_dz", ANY, TP_LAS_WAVE, TP_FLOAT32, 25, 0, 0, 0},
};

size_t tp_las_standard_fields(tp_las_field *fields, const tp_las_layout *layout)
{
    size_t count = 0;
    for (size_t i = 0; i < TP_COUNT(standard); i++) {
        if (!(standard[i].formats & (layout->extended ? EXTENDED : LEGACY)) ||
            !layout->part_size[standard[i].part])
            continue;
        tp_las_field *field = &fields[count++];
        *field = (tp_las_field){.attribute.type =
                                    standard[i].scale != 0 ? TP_FLOAT32 : standard[i].stored,
                                .stored = standard[i].stored,
                                .at = layout->part_at[standard[i].part] + standard[i].at,
                                .shift = standard[i].shift,
                                .bits = standard[i].bits,
                                .scale = standard[i].scale};
        snprintf(field->attribute.name, TP_NAME_SIZE, "%s", standard[i].name);
    }
    return count;
}

/* A descriptor of extra bytes. Types 1 to 10 are these, 11 to 30 pairs and triples of them, and
 * type 0 is as many plain bytes as its options say. */
enum { TYPE_AT = 2, OPTIONS_AT = 3, NAME_AT = 4, NO_DATA_AT = 40 };
enum { SCALES_AT = 112, OFFSETS_AT = 136, DESCRIPTION_AT = 160 };
enum { HAS_NO_DATA = 1, HAS_SCALE = 8, HAS_OFFSET = 16, NAME_LENGTH = 32, LAST_TYPE = 30 };
static const tp_scalar extra_types[10] = {TP_UINT8, TP_INT8,   TP_UINT16, TP_INT16,   TP_UINT32,
                                          TP_INT32, TP_UINT64, TP_INT64,  TP_FLOAT32, TP_FLOAT64};

/* The type in which a descriptor has the no-data value of a field. */
static tp_scalar widest_like(tp_scalar type)
{
    const bool has_sign =
        type == TP_INT8 || type == TP_INT16 || type == TP_INT32 || type == TP_INT64;
    return type >= TP_FLOAT32 ? TP_FLOAT64 : has_sign ? TP_INT64 : TP_UINT64;
}

static void read_scaling(tp_las_field *field, const uint8_t *descriptor, size_t item)
{
    unsigned options = descriptor[OPTIONS_AT];
    double scale = options & HAS_SCALE ? tp_get_f64(descriptor + SCALES_AT + 8 * item) : 1;
    double offset = options & HAS_OFFSET ? tp_get_f64(descriptor + OFFSETS_AT + 8 * item) : 0;
    if (isnormal(scale) && isfinite(offset) && (scale != 1 || offset != 0)) {
        field->attribute.type = TP_FLOAT64;
        field->scale = scale;
        field->offset = offset;
    }
    field->descriptor = descriptor, field->item = item;
    double no_data = tp_scalar_get(descriptor + NO_DATA_AT, widest_like(field->stored), item);
    no_data = field->stored == TP_FLOAT32 ? (double)(float)no_data : no_data;
    field->attribute.has_no_data = options & HAS_NO_DATA;
    field->attribute.no_data = field->scale == 0 ? no_data : no_data * field->scale + field->offset;
}

size_t tp_las_extra_fields(tp_las_field *fields, bool *sound, const tp_las_layout *layout,
                           const uint8_t *descriptors, size_t descriptor_count)
{
    size_t count = 0, at = layout->part_at[TP_LAS_EXTRA];
    *sound = true;
    for (size_t i = 0; i < descriptor_count && at < layout->size; i++) {
        const uint8_t *descriptor = descriptors + i * TP_LAS_DESCRIPTOR_SIZE;
        unsigned code = descriptor[TYPE_AT];
        tp_scalar type = code ? extra_types[(code - 1) % 10] : TP_UINT8;
        size_t items = code ? (code + 9) / 10 : descriptor[OPTIONS_AT];
        *sound = code <= LAST_TYPE && items * tp_scalar_size(type) <= layout->size - at;
        if (!*sound)
            break;
        for (size_t item = 0; item < items; item++, at += tp_scalar_size(type)) {
            tp_las_field *field = &fields[count++];
            *field = (tp_las_field){.attribute.type = type, .stored = type, .at = at};
            snprintf(field->attribute.name, TP_NAME_SIZE, items > 1 ? "%.*s_%zu" : "%.*s",
                     NAME_LENGTH, (const char *)descriptor + NAME_AT, item);
            if (code)
                read_scaling(field, descriptor, item);
        }
    }
    for (; at < layout->size; at++) {
        tp_las_field *field = &fields[count++];
        *field = (tp_las_field){.attribute.type = TP_UINT8, .stored = TP_UINT8, .at = at};
        snprintf(field->attribute.name, TP_NAME_SIZE, "extra_%zu",
                 at - layout->part_at[TP_LAS_EXTRA]);
    }
    return count;
}

void tp_las_describe(uint8_t descriptor[TP_LAS_DESCRIPTOR_SIZE], const tp_las_field *field)
{
    memset(descriptor, 0, TP_LAS_DESCRIPTOR_SIZE);
    for (size_t i = 0; i < TP_COUNT(extra_types); i++)
        if (extra_types[i] == field->stored)
            descriptor[TYPE_AT] = (uint8_t)(i + 1);
    memcpy(descriptor + NAME_AT, field->attribute.name,
           strnlen(field->attribute.name, NAME_LENGTH));
    const uint8_t *own = field->descriptor;
    if (own) {
        descriptor[OPTIONS_AT] = own[OPTIONS_AT] & (HAS_NO_DATA | HAS_SCALE | HAS_OFFSET);
        const size_t places[] = {NO_DATA_AT, SCALES_AT, OFFSETS_AT};
        for (size_t i = 0; i < TP_COUNT(places); i++)
            memcpy(descriptor + places[i], own + places[i] + 8 * field->item, 8);
        memcpy(descriptor + DESCRIPTION_AT, own + DESCRIPTION_AT, NAME_LENGTH);
    }
    if (field->attribute.has_no_data && !(descriptor[OPTIONS_AT] & HAS_NO_DATA)) {
        descriptor[OPTIONS_AT] |= HAS_NO_DATA;
        tp_scalar_set(descriptor + NO_DATA_AT, widest_like(field->stored), 0,
                      (field->attribute.no_data - field->offset) /
                          (field->scale == 0 ? 1 : field->scale));
    }
}

void tp_las_unpack(void *column, const tp_las_field *field, const uint8_t *records,
                   size_t record_size, size_t count)
{
    const uint8_t *stored = records + field->at;
    size_t size = tp_scalar_size(field->stored);
    if (field->bits) {
        unsigned shift = field->shift, mask = (1U << field->bits) - 1;
        for (size_t i = 0; i < count; i++)
            ((uint8_t *)column)[i] = (uint8_t)(stored[i * record_size] >> shift & mask);
    } else if (field->scale == 0) {
        tp_copy_values(column, size, stored, record_size, size, count, false);
    } else {
        for (size_t i = 0; i < count; i++) {
            double value = tp_scalar_get(stored + i * record_size, field->stored, 0);
            tp_scalar_set(column, field->attribute.type, i, value * field->scale + field->offset);
        }
    }
}

void tp_las_pack(uint8_t *records, size_t record_size, const tp_las_field *field,
                 const void *column, size_t count)
{
    uint8_t *stored = records + field->at;
    size_t size = tp_scalar_size(field->stored);
    tp_scalar type = field->attribute.type;
    if (field->bits) {
        unsigned shift = field->shift, mask = (1U << field->bits) - 1;
        for (size_t i = 0; i < count; i++) {
            uint8_t value = ((const uint8_t *)column)[i];
            if (type != TP_UINT8)
                tp_scalar_set(&value, TP_UINT8, 0, tp_scalar_get(column, type, i));
            stored[i * record_size] |= (uint8_t)((value & mask) << shift);
        }
    } else if (field->scale == 0 && type == field->stored) {
        tp_copy_values(stored, record_size, column, size, size, count, false);
    } else {
        double scale = field->scale == 0 ? 1 : field->scale;
        for (size_t i = 0; i < count; i++)
            tp_scalar_set(stored + i * record_size, field->stored, 0,
                          (tp_scalar_get(column, type, i) - field->offset) / scale);
    }
}
