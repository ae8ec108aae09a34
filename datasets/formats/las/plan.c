#include "datasets/formats/las/plan.h"

#include <stdio.h>
#include <string.h>

#include "datasets/formats/levels.h"

enum { MOST_DESCRIPTORS = UINT16_MAX / TP_LAS_DESCRIPTOR_SIZE, NAME_LENGTH = 31 };

static bool plan_as_native(tp_las_plan *plan, const tp_header *cloud, const tp_las_native *native)
{
    if (!native || !native->source || native->field_count != cloud->attribute_count)
        return false;
    for (size_t i = 0; i < native->field_count; i++) {
        const tp_attribute *attribute = &native->fields[i].attribute;
        if (attribute->type != cloud->attributes[i].type ||
            strcmp(attribute->name, cloud->attributes[i].name) != 0)
            return false;
        plan->placements[i] = (tp_las_placement){native->fields[i], i};
    }
    plan->count = native->field_count;
    plan->layout = native->header.layout;
    return plan->as_native = true;
}

static unsigned choose_format(const tp_header *cloud, bool extended)
{
    bool rgb = tp_find_attribute(cloud, "red") >= 0,
         wave = tp_find_attribute(cloud, "wave_offset") >= 0;
    bool time = tp_find_attribute(cloud, "gps_time") >= 0,
         infrared = tp_find_attribute(cloud, "nir") >= 0;
    if (extended)
        return wave ? 9U + (rgb || infrared) : infrared ? 8 : 6U + rgb;
    return wave ? 4U + rgb : 2U * rgb + time;
}

/* Whether the field keeps values of this range: exactly, or to its step if it is scaled. */
static bool holds(const tp_las_field *field, tp_range range)
{
    if (field->attribute.type == field->stored && field->scale == 0 && !field->bits)
        return true;
    if (field->stored >=
        TP_FLOAT32) /* a time in nanoseconds has too many digits even for a double */
        return fmax(-range.min, range.max) < 0x1p53 &&
               (field->stored == TP_FLOAT64 || range.fits_float);
    double bits = field->bits ? field->bits : 8 * (double)tp_scalar_size(field->stored);
    const bool has_sign = field->stored == TP_INT8 || field->stored == TP_INT16 ||
                          field->stored == TP_INT32 || field->stored == TP_INT64;
    const double least = has_sign ? -exp2(bits - 1) : 0,
                 step = field->scale == 0 ? 1 : field->scale;
    const double ends[] = {rint((range.min - field->offset) / step),
                           rint((range.max - field->offset) / step)};
    return (range.whole || field->scale != 0) &&
           (range.min > range.max ||
            (fmin(ends[0], ends[1]) >= least && fmax(ends[0], ends[1]) < least + exp2(bits)));
}

/* Returns whether the standard field keeps the column's values, so that no copy is needed. */
static bool place_standard(tp_las_plan *plan, tp_las_field field, const tp_contents *contents,
                           size_t column)
{
    tp_range range = contents->summary->ranges[column];
    field.attribute = contents->header->attributes[column];
    if (tp_is_colour(field.attribute.name) && field.attribute.type != TP_UINT16)
        field.scale = tp_full_colour(contents->header, contents->summary) / UINT16_MAX;
    bool kept = holds(&field, range);
    if (!kept && strcmp(field.attribute.name, "intensity") == 0 &&
        isfinite(range.max - range.min)) {
        /* Viewers know only the standard field, so it gets the values spread over its range. */
        const tp_limits span = tp_intensity_span(range, contents->header->intensity);
        field.offset = span.low;
        field.scale = (span.high - span.low) / UINT16_MAX;
    } else if (!kept) {
        return false;
    }
    plan->placements[plan->count++] = (tp_las_placement){field, column};
    return kept;
}

static bool is_taken(const char *name, const tp_las_field *fields, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (strcmp(fields[i].attribute.name, name) == 0)
            return true;
    return false;
}

/* Readers want each field to have a name of its own, which its descriptor must hold. */
static void name_extra(tp_las_field *fields, size_t count, size_t standard_count, const char *name)
{
    char *chosen = fields[count].attribute.name;
    snprintf(chosen, NAME_LENGTH + 1, is_taken(name, fields, standard_count) ? "%s_original" : "%s",
             name);
    for (unsigned n = 2; is_taken(chosen, fields, count); n++)
        snprintf(chosen, TP_NAME_SIZE, "%.*s_%u", NAME_LENGTH - 4, name, n);
}

/* As the LAS files among the inputs store it, if that holds all the values; else plain. */
static tp_las_field extra_field(const tp_las_native *native, const tp_contents *contents,
                                size_t column)
{
    const tp_attribute *attribute = &contents->header->attributes[column];
    for (size_t i = 0; native && i < native->field_count; i++) {
        tp_las_field field = native->fields[i];
        if (field.descriptor && strcmp(field.attribute.name, attribute->name) == 0 &&
            field.attribute.type == attribute->type &&
            holds(&field, contents->summary->ranges[column])) {
            field.attribute = *attribute;
            return field;
        }
    }
    return (tp_las_field){*attribute, .stored = attribute->type};
}

/* PDAL's one column for the four flags, which only formats 6 to 10 have side by side. */
static bool place_class_flags(tp_las_plan *plan, const tp_contents *contents, size_t column,
                              bool extended)
{
    const tp_las_field flags = {.stored = TP_UINT8, .at = 15, .bits = 4};
    return extended && strcmp(contents->header->attributes[column].name, "class_flags") == 0 &&
           place_standard(plan, flags, contents, column);
}

tp_status tp_las_plan_fields(tp_las_plan *plan, tp_writer *writer, const tp_las_native *native,
                             bool extended, tp_context *ctx)
{
    const tp_header *cloud = writer->contents.header;
    tp_arena *arena = &writer->arena;
    size_t most_extras = TP_MIN(cloud->attribute_count, MOST_DESCRIPTORS);
    *plan =
        (tp_las_plan){.placements = TP_NEW(arena, tp_las_placement, cloud->attribute_count + 1)};
    tp_las_field *fields =
        TP_NEW_ZEROED(arena, tp_las_field, TP_LAS_MAX_STANDARD_FIELDS + most_extras);
    uint8_t *descriptors = tp_arena_alloc(arena, most_extras, TP_LAS_DESCRIPTOR_SIZE);
    if (!plan->placements || !fields || !descriptors)
        return TP_FAIL_MEMORY(ctx);
    if (plan_as_native(plan, cloud, native))
        return TP_OK;

    tp_las_layout bare = tp_las_layout_of(choose_format(cloud, extended), 0);
    size_t standard_count = tp_las_standard_fields(fields, &bare), extras = 0, at = bare.size;
    for (size_t column = 0; column < cloud->attribute_count; column++) {
        const tp_attribute *attribute = &cloud->attributes[column];
        size_t i = 0;
        while (i < standard_count && strcmp(fields[i].attribute.name, attribute->name) != 0)
            i++;
        if (i < standard_count ? place_standard(plan, fields[i], &writer->contents, column)
                               : place_class_flags(plan, &writer->contents, column, extended))
            continue;
        if (extras == MOST_DESCRIPTORS) {
            tp_writer_lose(writer, attribute->name);
            continue;
        }
        tp_las_field *extra = &fields[standard_count + extras];
        *extra = extra_field(native, &writer->contents, column);
        extra->at = at;
        name_extra(fields, standard_count + extras, standard_count, attribute->name);
        tp_las_describe(descriptors + TP_LAS_DESCRIPTOR_SIZE * extras++, extra);
        plan->placements[plan->count++] = (tp_las_placement){*extra, column};
        at += tp_scalar_size(extra->stored);
    }
    plan->layout = tp_las_layout_of(bare.format, at - bare.size);
    plan->descriptors = (tp_bytes){descriptors, extras * TP_LAS_DESCRIPTOR_SIZE};
    if (tp_find_attribute(cloud, "return_number") < 0 &&
        tp_find_attribute(cloud, "number_of_returns") < 0)
        plan->returns_byte = extended ? 0x11 : 0x09;
    return TP_OK;
}
