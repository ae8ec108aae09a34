#include "datasets/appearance.h"

#include <math.h>
#include <stdlib.h>

#include "core/statistics.h"

enum { MOST_SHADES = 1 << 21, TOP_LEVEL = 2 * TP_NEUTRAL_LEVEL, INTENSITY = 3, RANKED = 1024 };

void tp_find_shade_columns(int columns[4], const tp_header *header, unsigned wanted,
                           const char *path, tp_context *ctx)
{
    static const char *const NAMES[] = {"red", "green", "blue", "intensity"};
    unsigned lacking = 0;
    for (size_t k = 0; k < 4; k++) {
        const unsigned kind = wanted & (k == INTENSITY ? TP_INTENSITY : TP_COLOUR);
        columns[k] = kind ? tp_find_attribute(header, NAMES[k]) : -1;
        lacking |= columns[k] < 0 ? kind : 0;
    }
    if (lacking && !(wanted & TP_LACK_IS_KNOWN))
        tp_warn(ctx, "%s: the network reads %s, which this file lacks, so it gets a middle grey",
                path,
                lacking == TP_INTENSITY ? "intensity"
                : lacking == TP_COLOUR  ? "colour"
                                        : "intensity and colour");
}

tp_status tp_shades_add(tp_shades *shades, tp_vec3d place, const tp_chunk *chunk, size_t i,
                        const tp_header *header, const int columns[4], tp_context *ctx)
{
    if (shades->seen++ % ((size_t)1 << shades->doublings))
        return TP_OK;
    if (shades->count == MOST_SHADES) {
        for (size_t k = 0; k < MOST_SHADES / 2; k++)
            shades->at[k] = shades->at[2 * k];
        shades->count /= 2, shades->doublings++;
    }
    TP_TRY(tp_reserve(&shades->at, &shades->capacity, shades->count + 1, sizeof *shades->at, ctx));
    tp_shade *shade = &shades->at[shades->count++];
    shade->at = place;
    for (size_t k = 0; k < 4; k++) {
        const tp_attribute *a = columns[k] < 0 ? NULL : &header->attributes[columns[k]];
        const double value = a ? tp_scalar_get(chunk->columns[columns[k]], a->type, i) : NAN;
        shade->values[k] = a && fabs(value) < 1e30 && !(a->has_no_data && value == a->no_data)
                               ? (float)value
                               : NAN;
    }
    return TP_OK;
}

/* How many of the sorted values are below this one, or with `or_equal` not above it. */
static size_t count_below(const tp_ranked *sorted, size_t count, float value, bool or_equal)
{
    size_t low = 0;
    while (low < count) {
        const size_t middle = (low + count) / 2;
        if (sorted[middle].key < value || (or_equal && sorted[middle].key == value))
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}

static void find_levels(tp_appearance *levels, const tp_shades *shades)
{
    tp_ranked sorted[RANKED];
    size_t count = 0;
    float brightest = 0;
    for (size_t i = 0, step = shades->count / RANKED + 1; i < shades->count; i++) {
        const float *values = shades->at[i].values;
        brightest = fmaxf(fmaxf(brightest, values[0]), fmaxf(values[1], values[2]));
        if (i % step == 0 && !isnan(values[INTENSITY]))
            sorted[count++] = (tp_ranked){values[INTENSITY], 0};
    }
    tp_sort_ranked(sorted, count);
    const float full = brightest <= 1 ? 1.0f : brightest <= 255 ? 255.0f : 65535.0f;
    for (size_t i = 0; i < shades->count; i++) {
        const float *values = shades->at[i].values, own = values[INTENSITY];
        const size_t twice_rank =
            count_below(sorted, count, own, false) + count_below(sorted, count, own, true);
        levels[i].intensity = (uint8_t)(count && !isnan(own) ? twice_rank * TP_NEUTRAL_LEVEL / count
                                                             : TP_NEUTRAL_LEVEL);
        for (size_t k = 0; k < 3; k++)
            levels[i].colour[k] =
                (uint8_t)(isnan(values[k])
                              ? TP_NEUTRAL_LEVEL
                              : lrintf(TOP_LEVEL * fminf(fmaxf(values[k] / full, 0), 1)));
    }
}

tp_status tp_shades_attach(tp_cloud *cloud, const tp_shades *shades, tp_context *ctx)
{
    tp_appearance_map *map = cloud->appearance = tp_alloc_zeroed(1, sizeof *map);
    tp_vec3 *points = tp_alloc(shades->count, sizeof *points);
    tp_status status =
        map && points && (map->levels = TP_NEW(&map->arena, tp_appearance, shades->count))
            ? TP_OK
            : TP_FAIL_MEMORY(ctx);
    if (status == TP_OK) {
        map->T_map_points = tp_pose_identity();
        find_levels(map->levels, shades);
        for (size_t i = 0; i < shades->count; i++)
            points[i] = tp_narrow(tp_subd(shades->at[i].at, cloud->origin));
        status = tp_kdtree_build(&map->tree, &map->arena, points, shades->count, ctx);
    }
    free(points);
    return status;
}
