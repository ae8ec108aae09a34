#include "datasets/formats/points.h"

#include <stdlib.h>
#include <string.h>

#include "core/memory.h"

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

tp_unit tp_vertical_unit(const tp_header *header)
{
    return header->vertical_unit.name[0] || header->unit.metres == 0 ? header->vertical_unit
                                                                     : header->unit;
}

tp_status tp_metres_per_unit(tp_vec3d *metres, const tp_header *header, const char *path,
                             tp_context *ctx)
{
    const tp_unit units[] = {header->unit, tp_vertical_unit(header)};
    double lengths[2];
    for (size_t i = 0; i < 2; i++) {
        lengths[i] = units[i].name[0] ? units[i].metres : 1;
        if (!(lengths[i] > 0))
            return TP_FAIL_INPUT(ctx,
                                 "%s: its coordinates are in %s%s, which are no lengths; project "
                                 "it to a grid in metres first",
                                 path, units[i].name,
                                 units[i].name[strlen(units[i].name) - 1] == 's' ? "" : "s");
    }
    *metres = (tp_vec3d){lengths[0], lengths[0], lengths[1]};
    return TP_OK;
}

tp_normal_columns tp_find_normals(const tp_chunk *chunk, const tp_header *header)
{
    static const char *const names[] = {"nx", "ny", "nz"};
    tp_normal_columns normals;
    for (size_t k = 0; k < 3; k++) {
        int index = chunk->columns ? tp_find_attribute(header, names[k]) : -1;
        if (index < 0)
            return (tp_normal_columns){0};
        normals.values[k] = chunk->columns[index];
        normals.types[k] = header->attributes[index].type;
    }
    return normals;
}

void tp_turn_normal(const tp_normal_columns *normals, size_t i, const tp_pose *T)
{
    double v[3];
    for (size_t k = 0; k < 3; k++)
        v[k] = tp_scalar_get(normals->values[k], normals->types[k], i);
    tp_vec3d turned = tp_pose_rotate(T, (tp_vec3d){v[0], v[1], v[2]});
    for (size_t k = 0; k < 3; k++)
        tp_scalar_set(normals->values[k], normals->types[k], i, tp_axisd(turned, k));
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

tp_vec3d tp_summary_mean(const tp_summary *summary)
{
    double share = summary->count ? 1 / (double)summary->count : 0;
    return tp_addd(summary->first, tp_scaled(summary->sum_from_first, share));
}

void tp_summary_free(tp_summary *summary)
{
    free(summary->ranges);
    *summary = (tp_summary){0};
}
