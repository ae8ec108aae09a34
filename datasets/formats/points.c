#include "datasets/formats/points.h"

#include <stdlib.h>
#include <string.h>

#include "core/memory.h"
#include "datasets/formats/names.h"

/* Each integer type, with the range of doubles that convert to it. */
#define INTEGERS(X)                              \
    X(TP_INT8, int8_t, INT8_MIN, INT8_MAX)       \
    X(TP_UINT8, uint8_t, 0, UINT8_MAX)           \
    X(TP_INT16, int16_t, INT16_MIN, INT16_MAX)   \
    X(TP_UINT16, uint16_t, 0, UINT16_MAX)        \
    X(TP_INT32, int32_t, INT32_MIN, INT32_MAX)   \
    X(TP_UINT32, uint32_t, 0, UINT32_MAX)        \
    X(TP_INT64, int64_t, -0x1p63, 0x1p63 - 1024) \
    X(TP_UINT64, uint64_t, 0, 0x1p64 - 2048)

size_t tp_scalar_size(tp_scalar type)
{
    static const uint8_t sizes[] = {1, 1, 2, 2, 4, 4, 8, 8, 4, 8};
    return sizes[type];
}

#define GET(code, type, low, high)                                          \
    case code: {                                                            \
        type item;                                                          \
        memcpy(&item, (const char *)values + i * sizeof item, sizeof item); \
        return (double)item;                                                \
    }

double tp_scalar_get(const void *values, tp_scalar type, size_t i)
{
    switch (type) {
        INTEGERS(GET)
        GET(TP_FLOAT32, float, , )
        GET(TP_FLOAT64, double, , )
    }
    return NAN;
}

static double nearest_within(double value, double low, double high)
{
    return isnan(value) ? 0 : value < low ? low : value > high ? high : rint(value);
}

#define SET(code, type, expression)                                   \
    case code: {                                                      \
        type item = (type)(expression);                               \
        memcpy((char *)values + i * sizeof item, &item, sizeof item); \
        break;                                                        \
    }
#define SET_INTEGER(code, type, low, high) SET(code, type, nearest_within(value, low, high))

void tp_scalar_set(void *values, tp_scalar type, size_t i, double value)
{
    switch (type) {
        INTEGERS(SET_INTEGER)
        SET(TP_FLOAT32, float, value)
        SET(TP_FLOAT64, double, value)
    }
}

int tp_find_attribute(const tp_header *header, const char *name)
{
    for (size_t i = 0; i < header->attribute_count; i++)
        if (strcmp(header->attributes[i].name, name) == 0)
            return (int)i;
    return -1;
}

const void *tp_native(const tp_header *header, const char *family)
{
    return header->native_family && !strcmp(header->native_family, family) ? header->native : NULL;
}

int tp_normal_axis(const char *name)
{
    if (name[0] != 'n' && name[0] != 'N')
        return -1;
    const tp_heading heading = tp_parse_heading((tp_span){name, strlen(name)});
    const char *common = tp_common_name(&heading);
    return (int)tp_span_among((tp_span){common, strlen(common)}, "nx ny nz") - 1;
}

tp_normal_columns tp_find_normals(const tp_chunk *chunk, const tp_header *header)
{
    tp_normal_columns normals = {0};
    for (size_t i = 0; chunk->columns && i < header->attribute_count; i++) {
        const int axis = tp_normal_axis(header->attributes[i].name);
        if (axis >= 0 && !normals.values[axis])
            normals.values[axis] = chunk->columns[i],
            normals.attributes[axis] = &header->attributes[i];
    }
    return normals.values[0] && normals.values[1] && normals.values[2] ? normals
                                                                       : (tp_normal_columns){0};
}

tp_vec3d tp_get_normal(const tp_normal_columns *normals, size_t i)
{
    double v[3];
    bool absent = true;
    for (size_t k = 0; k < 3; k++) {
        const tp_attribute *attribute = normals->attributes[k];
        v[k] = tp_scalar_get(normals->values[k], attribute->type, i);
        absent = absent && attribute->has_no_data && v[k] == attribute->no_data;
    }
    return absent ? (tp_vec3d){NAN, NAN, NAN} : (tp_vec3d){v[0], v[1], v[2]};
}

void tp_set_normal(const tp_normal_columns *normals, size_t i, tp_vec3d normal)
{
    for (size_t k = 0; k < 3 && !isnan(normal.x); k++)
        tp_scalar_set(normals->values[k], normals->attributes[k]->type, i, tp_axisd(normal, k));
}

void tp_turn_normal(const tp_normal_columns *normals, size_t i, const tp_pose *T)
{
    tp_set_normal(normals, i, tp_pose_rotate(T, tp_get_normal(normals, i)));
}

void tp_chunk_scale(tp_chunk *chunk, tp_vec3d by)
{
    for (size_t i = 0; (by.x != 1 || by.z != 1) && i < chunk->count; i++) {
        tp_vec3d p = chunk->points[i];
        chunk->points[i] = (tp_vec3d){p.x * by.x, p.y * by.y, p.z * by.z};
    }
}

void tp_chunk_move(tp_chunk *chunk, const tp_header *header, const tp_pose *T)
{
    const tp_pose pose = *T; /* a copy cannot alias the points */
    for (size_t i = 0; i < chunk->count; i++)
        chunk->points[i] = tp_pose_apply(&pose, chunk->points[i]);
    const tp_normal_columns normals = tp_find_normals(chunk, header);
    for (size_t i = 0; normals.values[0] && i < chunk->count; i++)
        tp_turn_normal(&normals, i, &pose);
}

static bool is_finite(tp_vec3d p)
{
    return isfinite(p.x) && isfinite(p.y) && isfinite(p.z);
}

void tp_chunk_drop_invalid(tp_chunk *chunk, const tp_header *header)
{
    size_t first = 0;
    while (first < chunk->count && is_finite(chunk->points[first]))
        first++;
    for (size_t k = 0; chunk->columns && k < header->attribute_count; k++) {
        size_t size = tp_scalar_size(header->attributes[k].type);
        char *values = chunk->columns[k];
        for (size_t i = first, kept = first; i < chunk->count; i++)
            if (is_finite(chunk->points[i]))
                memcpy(values + size * kept++, values + size * i, size);
    }
    size_t kept = first;
    for (size_t i = first; i < chunk->count; i++)
        if (is_finite(chunk->points[i]))
            chunk->points[kept++] = chunk->points[i];
    chunk->count = kept;
}

tp_status tp_summary_init(tp_summary *summary, const tp_header *header, tp_context *ctx)
{
    *summary = (tp_summary){.ranges = tp_alloc(header->attribute_count, sizeof(tp_range)),
                            .attribute_count = header->attribute_count};
    if (!summary->ranges)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < header->attribute_count; i++)
        summary->ranges[i] = (tp_range){INFINITY, -INFINITY, true, true};
    return TP_OK;
}

static void widen_range(tp_range *range, const void *values, tp_scalar type, size_t count)
{
    tp_range r = *range;
    for (size_t i = 0; i < count; i++) {
        double value = tp_scalar_get(values, type, i);
        r.min = value < r.min ? value : r.min;
        r.max = value > r.max ? value : r.max;
        r.whole = r.whole &&
                  (type < TP_FLOAT32 || (fabs(value) < 0x1p63 && value == (double)(int64_t)value));
        r.fits_float &= (double)(float)value == value || isnan(value);
    }
    *range = r;
}

static double float_error(double value)
{
    return fabs((double)(float)value - value);
}

void tp_summary_add(tp_summary *summary, const tp_header *header, const tp_chunk *chunk)
{
    if (!chunk->count)
        return;
    if (!summary->count)
        summary->first = summary->min = summary->max = chunk->points[0];
    /* Sums are taken from the first point and by chunk, which keeps a national grid's digits. */
    tp_vec3d low = summary->min, high = summary->max, first = summary->first, sum = {0},
             error = {0};
    for (size_t i = 0; i < chunk->count; i++) {
        tp_vec3d p = chunk->points[i];
        tp_vec3d e = {float_error(p.x), float_error(p.y), float_error(p.z)};
        low = (tp_vec3d){TP_MIN(low.x, p.x), TP_MIN(low.y, p.y), TP_MIN(low.z, p.z)};
        high = (tp_vec3d){TP_MAX(high.x, p.x), TP_MAX(high.y, p.y), TP_MAX(high.z, p.z)};
        error = (tp_vec3d){TP_MAX(error.x, e.x), TP_MAX(error.y, e.y), TP_MAX(error.z, e.z)};
        sum = tp_addd(sum, tp_subd(p, first));
    }
    summary->count += chunk->count;
    summary->min = low;
    summary->max = high;
    summary->sum_from_first = tp_addd(summary->sum_from_first, sum);
    summary->float_error = fmax(fmax(summary->float_error, error.x), fmax(error.y, error.z));
    for (size_t i = 0; chunk->columns && i < header->attribute_count; i++)
        widen_range(&summary->ranges[i], chunk->columns[i], header->attributes[i].type,
                    chunk->count);
}

void tp_summary_join(tp_summary *summary, const tp_summary *other)
{
    if (!other->count)
        return;
    const tp_vec3d low = summary->count ? summary->min : other->min,
                   high = summary->count ? summary->max : other->max;
    summary->min =
        (tp_vec3d){fmin(low.x, other->min.x), fmin(low.y, other->min.y), fmin(low.z, other->min.z)};
    summary->max = (tp_vec3d){fmax(high.x, other->max.x), fmax(high.y, other->max.y),
                              fmax(high.z, other->max.z)};
    summary->count += other->count;
    summary->float_error = fmax(summary->float_error, other->float_error);
}

tp_vec3d tp_summary_mean(const tp_summary *summary)
{
    double share = summary->count ? 1 / (double)summary->count : 0;
    return tp_addd(summary->first, tp_scaled(summary->sum_from_first, share));
}

/* A scan in metres lies around its origin, and is not far higher than wide. */
bool tp_may_be_degrees(const tp_summary *summary, const tp_header *header)
{
    if (header->system.unit.name[0])
        return tp_unit_is_angle(&header->system.unit);
    const tp_vec3d low = summary->min, high = summary->max, size = tp_subd(high, low);
    const double width = fmax(size.x, size.y), reach_x = fmax(-low.x, high.x),
                 reach_y = fmax(-low.y, high.y);
    return fmax(reach_x, reach_y) <= 360 && fmin(reach_x, reach_y) <= 90 && width > 0 &&
           (size.z > 10 * width || (width < 2 && fmax(reach_x, reach_y) > 3 * width));
}

void tp_summary_free(tp_summary *summary)
{
    free(summary->ranges);
    *summary = (tp_summary){0};
}
