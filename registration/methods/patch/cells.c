#include "registration/methods/patch/cells.h"

#include <stdlib.h>
#include <string.h>

/* Points are ordered by upright columns, along y within each strip of x, and rise in each. */
enum { COLUMNS_PER_CELL = 5, INDEX_BITS = 21, INDEX_BIAS = 1 << (INDEX_BITS - 1) };

/* Stray far points share the last index. */
static uint64_t index_along(float x, double step)
{
    double index = x / step + INDEX_BIAS;
    return index > 0 ? (uint32_t)TP_MIN(index, 2 * INDEX_BIAS - 1) : 0;
}

static uint64_t column_index(float x, const tp_cell_settings *s)
{
    return index_along(x, s->width_m / COLUMNS_PER_CELL);
}

static uint64_t column_of(tp_vec3 p, const tp_cell_settings *s)
{
    return column_index(p.x, s) << INDEX_BITS | column_index(p.y, s);
}

typedef struct {
    uint64_t key;
    size_t value;
} keyed;

static int compare_keyed(const void *left, const void *right)
{
    const keyed *a = left, *b = right;
    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    return (a->value > b->value) - (a->value < b->value);
}

static tp_status build(tp_cell_cloud *cloud, tp_arena *arena, tp_arena *scratch, tp_points points,
                       const tp_cell_settings *s, tp_context *ctx)
{
    tp_points thinned;
    tp_surface surface;
    TP_TRY(tp_thin(&thinned, scratch, points, (float)s->voxel_m, ctx));
    TP_TRY(tp_surface_build(&surface, scratch, thinned, ctx));
    keyed *order = TP_NEW(scratch, keyed, thinned.count);
    cloud->points = TP_NEW(arena, tp_patch_point, thinned.count);
    if (!order || !cloud->points)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < thinned.count; i++) {
        tp_vec3 p = thinned.at[i];
        order[i] = (keyed){column_of(p, s) << INDEX_BITS | index_along(p.z, s->voxel_m), i};
    }
    qsort(order, thinned.count, sizeof *order, compare_keyed);
    for (size_t i = 0; i < thinned.count; i++)
        cloud->points[i] =
            (tp_patch_point){thinned.at[order[i].value], surface.shapes[order[i].value]};
    cloud->count = thinned.count;
    return TP_OK;
}

tp_status tp_cell_cloud_build(tp_cell_cloud *cloud, tp_arena *arena, tp_points points,
                              const tp_cell_settings *settings, tp_context *ctx)
{
    *cloud = (tp_cell_cloud){0};
    tp_arena scratch = {0};
    tp_status status = points.count ? build(cloud, arena, &scratch, points, settings, ctx) : TP_OK;
    tp_arena_free(&scratch);
    return status;
}

static float middle_along(uint64_t key, double step)
{
    return (float)(((double)(key & ((1U << INDEX_BITS) - 1)) - INDEX_BIAS + 0.5) * step);
}

/* Appends the full cells of one tiling. `keys` has room for every point. */
static void add_tiling(tp_points *middles, keyed *keys, const tp_cell_cloud *cloud,
                       const tp_cell_settings *s, tp_vec3 corner)
{
    for (size_t i = 0; i < cloud->count; i++) {
        tp_vec3 p = tp_sub(cloud->points[i].at, corner);
        uint64_t column = index_along(p.x, s->width_m) << INDEX_BITS | index_along(p.y, s->width_m);
        keys[i] = (keyed){column << INDEX_BITS | index_along(p.z, s->height_m), 0};
    }
    qsort(keys, cloud->count, sizeof *keys, compare_keyed);
    for (size_t first = 0, end = 0; first < cloud->count; first = end) {
        uint64_t key = keys[first].key;
        while (end < cloud->count && keys[end].key == key)
            end++;
        tp_vec3 middle = {middle_along(key >> 2 * INDEX_BITS, s->width_m),
                          middle_along(key >> INDEX_BITS, s->width_m),
                          middle_along(key, s->height_m)};
        if (end - first >= s->fewest_points)
            middles->at[middles->count++] = tp_add(corner, middle);
    }
}

tp_status tp_cells_on_grid(tp_points *middles, tp_arena *arena, const tp_cell_cloud *cloud,
                           const tp_cell_settings *settings, tp_vec3 corner, size_t overlap,
                           tp_context *ctx)
{
    size_t tilings = overlap * overlap * overlap;
    *middles =
        (tp_points){TP_NEW(arena, tp_vec3, tilings * (cloud->count / settings->fewest_points)), 0};
    keyed *keys = middles->at ? tp_alloc(cloud->count, sizeof *keys) : NULL;
    if (!keys)
        return TP_FAIL_MEMORY(ctx);
    float across = (float)settings->width_m / (float)overlap,
          up = (float)settings->height_m / (float)overlap;
    for (size_t i = 0; i < tilings; i++) {
        size_t x = i % overlap, y = i / overlap % overlap, z = i / overlap / overlap;
        tp_vec3 shift = {across * (float)x, across * (float)y, up * (float)z};
        add_tiling(middles, keys, cloud, settings, tp_add(corner, shift));
    }
    free(keys);
    return TP_OK;
}

static size_t first_from(const tp_cell_cloud *cloud, const tp_cell_settings *s, uint64_t column)
{
    size_t low = 0, high = cloud->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (column_of(cloud->points[middle].at, s) < column)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The strips of columns that a cell touches, one by one. */
typedef struct {
    const tp_cell_cloud *cloud;
    const tp_cell_settings *settings;
    tp_vec3 middle;
    float cosine, sine, half_width, half_height;
    uint64_t strip, last_strip, first_column, last_column;
    const tp_patch_point *begin, *end; /* of this strip */
} walk;

static walk walk_through(const tp_cell_cloud *cloud, const tp_cell_settings *s, tp_patch_cell cell)
{
    walk w = {cloud,
              s,
              cell.middle,
              cosf(cell.yaw),
              sinf(cell.yaw),
              (float)s->width_m / 2,
              .half_height = (float)s->height_m / 2};
    float reach = w.half_width * (fabsf(w.cosine) + fabsf(w.sine));
    w.strip = column_index(w.middle.x - reach, s);
    w.last_strip = column_index(w.middle.x + reach, s);
    w.first_column = column_index(w.middle.y - reach, s);
    w.last_column = column_index(w.middle.y + reach, s);
    return w;
}

static bool next_strip(walk *w)
{
    if (w->strip > w->last_strip || w->cloud->count == 0)
        return false;
    uint64_t strip = w->strip++ << INDEX_BITS;
    w->begin = w->cloud->points + first_from(w->cloud, w->settings, strip + w->first_column);
    w->end = w->cloud->points + first_from(w->cloud, w->settings, strip + w->last_column + 1);
    return true;
}

/* 1 or 0, without a branch: none could be predicted. */
static inline unsigned holds(const walk *w, tp_vec3 point)
{
    tp_vec3 p = tp_sub(point, w->middle);
    float along = fabsf(w->cosine * p.x + w->sine * p.y),
          across = fabsf(w->cosine * p.y - w->sine * p.x);
    return (unsigned)(fabsf(p.z) <= w->half_height) &
           (unsigned)(TP_MAX(along, across) <= w->half_width);
}

static size_t count_up_to(const tp_cell_cloud *cloud, const tp_cell_settings *s, tp_patch_cell cell,
                          size_t enough)
{
    size_t count = 0;
    for (walk w = walk_through(cloud, s, cell); count < enough && next_strip(&w);)
        for (const tp_patch_point *point = w.begin; point < w.end; point++)
            count += holds(&w, point->at);
    return count;
}

size_t tp_cell_count(const tp_cell_cloud *cloud, const tp_cell_settings *settings,
                     tp_patch_cell cell)
{
    return count_up_to(cloud, settings, cell, SIZE_MAX);
}

bool tp_cell_is_full(const tp_cell_cloud *cloud, const tp_cell_settings *settings,
                     tp_patch_cell cell)
{
    return count_up_to(cloud, settings, cell, settings->fewest_points) >= settings->fewest_points;
}

/* Takes points at even steps through the columns, which spreads them better than chance does. */
tp_vec3 tp_cell_cut(tp_patch_point *patch, size_t *cell_count, const tp_cell_cloud *cloud,
                    const tp_cell_settings *settings, tp_patch_cell cell, tp_random *random)
{
    const size_t size = settings->points, count = tp_cell_count(cloud, settings, cell);
    *cell_count = count;
    if (count == 0) {
        memset(patch, 0, size * sizeof *patch);
        return cell.middle;
    }
    tp_vec3d cell_sum = {0, 0, 0}, sample_sum = {0, 0, 0};
    size_t taken = 0, credit = tp_random_below(random, count);
    for (walk w = walk_through(cloud, settings, cell); next_strip(&w);)
        for (const tp_patch_point *point = w.begin; point < w.end; point++) {
            if (!holds(&w, point->at))
                continue;
            cell_sum = tp_addd(cell_sum, tp_widen(point->at));
            for (credit += size; credit >= count; credit -= count) {
                sample_sum = tp_addd(sample_sum, tp_widen(point->at));
                patch[taken++] = *point;
            }
        }
    tp_vec3 centre =
        tp_narrow(settings->centre == TP_CENTRE_CELL ? tp_scaled(cell_sum, 1 / (double)count)
                                                     : tp_scaled(sample_sum, 1 / (double)size));
    for (size_t i = 0; i < size; i++)
        patch[i].at = tp_sub(patch[i].at, centre);
    return centre;
}
