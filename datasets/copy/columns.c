#include "datasets/copy/columns.h"

#include <stdlib.h>
#include <string.h>

#include "datasets/formats/levels.h"

static const char INTENSITY[] = "intensity", ORIGINAL_INTENSITY[] = "intensity_original";
static const tp_range NO_VALUES = {INFINITY, -INFINITY, true, true};

typedef enum { NO_INTENSITY, COUNTS, REALS, WITHIN_LIMITS } intensity_kind;

struct tp_input_levels {
    double full_colour; /* 0 without colours */
    intensity_kind intensity;
    tp_limits limits; /* of its first scan */
    bool limits_differ;
};

static tp_range joined(tp_range a, tp_range b)
{
    return (tp_range){fmin(a.min, b.min), fmax(a.max, b.max), a.whole && b.whole,
                      a.fits_float && b.fits_float};
}

static tp_range range_of(double value)
{
    return isnan(value)
               ? (tp_range){INFINITY, -INFINITY, false, true}
               : (tp_range){value, value, value == floor(value), (double)(float)value == value};
}

/* Files have many names for the components of a normal. */
static int find(const tp_attribute *attributes, size_t count, const char *name, bool or_normal)
{
    for (size_t i = 0; i < count; i++)
        if (strcmp(attributes[i].name, name) == 0)
            return (int)i;
    const int axis = or_normal ? tp_normal_axis(name) : -1;
    for (size_t i = 0; axis >= 0 && i < count; i++)
        if (tp_normal_axis(attributes[i].name) == axis)
            return (int)i;
    return -1;
}

/* Text names no types, so each attribute gets the narrowest that keeps all its values. The three
 * of a colour share one, which says their scale; those of a normal stay real. */
static tp_scalar type_of(const tp_header *header, const tp_summary *summary, size_t k)
{
    const char *name = header->attributes[k].name;
    const bool colour = tp_is_colour(name);
    if (!header->untyped)
        return header->attributes[k].type;
    if (!colour && tp_normal_axis(name) < 0)
        return tp_narrowest_type(summary->ranges[k]);
    tp_range all = NO_VALUES;
    for (size_t i = 0; i < header->attribute_count; i++)
        if (colour ? tp_is_colour(header->attributes[i].name)
                   : tp_normal_axis(header->attributes[i].name) >= 0)
            all = joined(all, summary->ranges[i]);
    return colour && tp_is_count(all) ? tp_narrowest_type(all)
           : all.fits_float           ? TP_FLOAT32
                                      : TP_FLOAT64;
}

static tp_status append(tp_columns *c, tp_attribute attribute, tp_range range, tp_context *ctx)
{
    TP_TRY(tp_reserve(&c->attributes, &c->capacities[0], c->count + 1, sizeof attribute, ctx));
    TP_TRY(tp_reserve(&c->ranges, &c->capacities[1], c->count + 1, sizeof range, ctx));
    TP_TRY(
        tp_reserve(&c->inputs_with, &c->inputs_with_capacity, c->count + 1, sizeof(size_t), ctx));
    c->attributes[c->count] = attribute, c->ranges[c->count] = range;
    c->inputs_with[c->count++] = 1;
    return TP_OK;
}

static bool same_limits(tp_limits a, tp_limits b)
{
    return a.low == b.low && a.high == b.high;
}

/* Limits that the values overstep are no limits. */
static struct tp_input_levels levels_of(const tp_reader *input, const tp_summary *summary)
{
    const tp_header *header = &input->header;
    struct tp_input_levels levels = {0};
    if (tp_find_attribute(header, "red") >= 0)
        levels.full_colour = tp_full_colour(header, summary);
    const int k = tp_find_attribute(header, INTENSITY);
    if (k < 0)
        return levels;
    const bool one = input->options.one_scan && !input->selects_scan;
    const size_t first = one ? input->options.scan : 0;
    tp_limits all = {INFINITY, -INFINITY};
    for (size_t i = first; i < header->scan_count && (!one || i == first); i++) {
        const tp_limits own = header->scans[i].intensity;
        if (!(own.high > own.low))
            continue;
        levels.limits = all.low > all.high ? own : levels.limits;
        levels.limits_differ |= !same_limits(own, levels.limits);
        all = (tp_limits){fmin(all.low, own.low), fmax(all.high, own.high)};
    }
    levels.intensity = same_limits(tp_intensity_span(summary->ranges[k], all), all) ? WITHIN_LIMITS
                       : tp_is_count(summary->ranges[k])                            ? COUNTS
                                                                                    : REALS;
    return levels;
}

tp_status tp_columns_add(tp_columns *c, const tp_reader *input, const tp_summary *summary,
                         tp_context *ctx)
{
    const tp_header *header = &input->header;
    TP_TRY(tp_reserve(&c->inputs, &c->input_capacity, c->input_count + 1, sizeof *c->inputs, ctx));
    if (!c->input_count)
        c->real_intensities = NO_VALUES;
    const struct tp_input_levels levels = c->inputs[c->input_count++] = levels_of(input, summary);
    if (levels.intensity == REALS)
        c->real_intensities =
            joined(c->real_intensities, summary->ranges[tp_find_attribute(header, INTENSITY)]);
    const size_t before = c->count;
    for (size_t k = 0; k < header->attribute_count; k++) {
        tp_attribute own = header->attributes[k];
        own.type = type_of(header, summary, k);
        const int known = find(c->attributes, before, own.name, true);
        if (known < 0) {
            TP_TRY(append(c, own, summary->ranges[k], ctx));
            continue;
        }
        tp_attribute *all = &c->attributes[known];
        c->inputs_with[known]++;
        c->ranges[known] = joined(c->ranges[known], summary->ranges[k]);
        if (!all->has_no_data)
            all->has_no_data = own.has_no_data, all->no_data = own.no_data;
        c->levels_colour |= tp_is_colour(own.name) && all->type != own.type;
        if (all->type != own.type)
            all->type =
                tp_normal_axis(own.name) >= 0 ? TP_FLOAT64 : tp_narrowest_type(c->ranges[known]);
    }
    return TP_OK;
}

/* What the points of an input without the attribute get. */
static double filling(const tp_attribute *attribute)
{
    if (attribute->has_no_data)
        return attribute->no_data;
    return strcmp(attribute->name, "return_number") == 0 ||
           strcmp(attribute->name, "number_of_returns") == 0;
}

static void compare_levels(tp_columns *c, bool limits_by_scan)
{
    const struct tp_input_levels *coloured = NULL, *lit = NULL;
    for (const struct tp_input_levels *in = c->inputs; in < c->inputs + c->input_count; in++) {
        if (in->full_colour > 0) {
            coloured = coloured ? coloured : in;
            c->levels_colour |= in->full_colour != coloured->full_colour;
        }
        lit = lit || !in->intensity ? lit : in;
        if (in->intensity)
            c->levels_intensity |= in->intensity != lit->intensity ||
                                   (in->intensity == WITHIN_LIMITS && !limits_by_scan &&
                                    (in->limits_differ || !same_limits(in->limits, lit->limits)));
    }
    if (lit && lit->intensity == WITHIN_LIMITS && !c->levels_intensity)
        c->intensity = lit->limits;
}

tp_status tp_columns_settle(tp_columns *c, bool limits_by_scan, tp_context *ctx)
{
    const tp_range sixteen_bits = {0, UINT16_MAX, true, true};
    compare_levels(c, limits_by_scan);
    for (size_t k = 0; k < c->count; k++) {
        tp_attribute *attribute = &c->attributes[k];
        const tp_range absent = range_of(filling(attribute));
        if (c->inputs_with[k] < c->input_count || (attribute->has_no_data && c->input_count > 1))
            c->ranges[k] = joined(c->ranges[k], absent);
        double kept;
        tp_scalar_set(&kept, attribute->type, 0, absent.min);
        if (attribute->has_no_data && c->input_count > 1 &&
            tp_scalar_get(&kept, attribute->type, 0) != absent.min && attribute->type < TP_FLOAT32)
            attribute->type = tp_narrowest_type(c->ranges[k]);
        if (c->levels_colour && tp_is_colour(attribute->name))
            attribute->type = TP_UINT16, c->ranges[k] = sixteen_bits;
    }
    const int k = find(c->attributes, c->count, INTENSITY, false);
    if (!c->levels_intensity || k < 0)
        return TP_OK;
    tp_attribute original = c->attributes[k];
    const tp_range range = c->ranges[k];
    c->attributes[k].type = TP_UINT16, c->ranges[k] = sixteen_bits;
    snprintf(original.name, sizeof original.name, "%s", ORIGINAL_INTENSITY);
    const int known = find(c->attributes, c->count, original.name, false);
    if (known < 0)
        return append(c, original, range, ctx);
    c->attributes[known].type = TP_FLOAT64, c->ranges[known] = joined(c->ranges[known], range);
    return TP_OK;
}

tp_status tp_columns_append(tp_columns *c, const char *name, double most, tp_context *ctx)
{
    const int known = find(c->attributes, c->count, name, false);
    for (size_t k = (size_t)known; known >= 0 && k + 1 < c->count; k++)
        c->attributes[k] = c->attributes[k + 1], c->ranges[k] = c->ranges[k + 1];
    c->count -= known >= 0;
    tp_attribute attribute = {.type = most <= UINT16_MAX ? TP_UINT16 : TP_UINT32};
    snprintf(attribute.name, sizeof attribute.name, "%s", name);
    return append(c, attribute, joined(range_of(0), range_of(most)), ctx);
}

tp_limits tp_columns_limits(const tp_columns *c, size_t input, const tp_file_scan *scan)
{
    if (c->inputs[input].intensity != WITHIN_LIMITS)
        return (tp_limits){0};
    return scan->intensity.high > scan->intensity.low ? scan->intensity : c->inputs[input].limits;
}

/* The values of the input that become 0 and 65535; equal if they stay as they are. */
static tp_limits span_to_level(const tp_columns *c, const char *name, size_t input,
                               const tp_reader *reader)
{
    const struct tp_input_levels *in = &c->inputs[input];
    if (c->levels_colour && tp_is_colour(name))
        return (tp_limits){0, in->full_colour};
    if (!c->levels_intensity || strcmp(name, INTENSITY) != 0 || in->intensity == COUNTS)
        return (tp_limits){0};
    if (in->intensity == WITHIN_LIMITS && reader->chunk.scan < reader->header.scan_count)
        return tp_columns_limits(c, input, &reader->header.scans[reader->chunk.scan]);
    return tp_intensity_span(c->real_intensities, (tp_limits){0});
}

static bool is_no_data(double value, const tp_attribute *attribute)
{
    return attribute->has_no_data &&
           (value == attribute->no_data || (isnan(value) && isnan(attribute->no_data)));
}

void tp_columns_fill(void **values, void *const *room, size_t count, const tp_columns *c,
                     size_t input, const tp_reader *reader)
{
    const tp_header *header = &reader->header;
    const tp_chunk *chunk = &reader->chunk;
    for (size_t k = 0; k < count; k++) {
        const tp_attribute *to = &c->attributes[k];
        const bool in_place =
            k < header->attribute_count && !strcmp(header->attributes[k].name, to->name);
        int from =
            in_place ? (int)k : find(header->attributes, header->attribute_count, to->name, true);
        if (from < 0 && c->levels_intensity && strcmp(to->name, ORIGINAL_INTENSITY) == 0)
            from = tp_find_attribute(header, INTENSITY);
        values[k] = room[k];
        if (from < 0) {
            const double value = filling(to);
            for (size_t i = 0; i < chunk->count; i++)
                tp_scalar_set(room[k], to->type, i, value);
            continue;
        }
        const tp_attribute *own = &header->attributes[from];
        const tp_limits span = span_to_level(c, to->name, input, reader);
        const double scale = span.high > span.low ? UINT16_MAX / (span.high - span.low) : 1;
        if (own->type == to->type && scale == 1 && span.low == 0 &&
            (!own->has_no_data || is_no_data(own->no_data, to))) {
            values[k] = chunk->columns[from];
            continue;
        }
        for (size_t i = 0; i < chunk->count; i++) {
            const double value = tp_scalar_get(chunk->columns[from], own->type, i);
            tp_scalar_set(room[k], to->type, i,
                          is_no_data(value, own) ? to->no_data : (value - span.low) * scale);
        }
    }
}

void tp_columns_free(tp_columns *c)
{
    free(c->attributes);
    free(c->ranges);
    free(c->inputs_with);
    free(c->inputs);
    *c = (tp_columns){0};
}
