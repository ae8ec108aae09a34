#include "registration/methods/viewpoint/panorama.h"

#include <string.h>

#include "core/clones.h"
#include "registration/methods/viewpoint/angles.h"

enum { BATCH = 256, BUCKET_VOXELS = 4 };
static const float FINEST_VOXEL_M = 0.5f, REACH_VOXELS = 40;
static const float NEAREST_M = 1;

static size_t bucket_along(const tp_backdrop_level *level, float half_m, float position)
{
    return (size_t)fminf(fmaxf((position + half_m) / level->bucket_m, 0), (float)level->across - 1);
}

static tp_status fill_level(tp_backdrop_level *level, tp_arena *arena, tp_points points,
                            float half_m, tp_context *ctx)
{
    size_t across = level->across = (size_t)(2 * half_m / level->bucket_m) + 1;
    uint32_t *starts = level->starts = TP_NEW_ZEROED(arena, uint32_t, across * across + 1);
    uint32_t *buckets = TP_NEW(arena, uint32_t, points.count);
    level->x = TP_NEW(arena, float, points.count);
    level->y = TP_NEW(arena, float, points.count);
    level->z = TP_NEW(arena, float, points.count);
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < points.count; i++) {
        buckets[i] = (uint32_t)(bucket_along(level, half_m, points.at[i].y) * across +
                                bucket_along(level, half_m, points.at[i].x));
        starts[buckets[i]]++;
    }
    for (size_t b = 0; b < across * across; b++)
        starts[b + 1] += starts[b];
    for (size_t i = 0; i < points.count; i++) {
        uint32_t at = --starts[buckets[i]];
        level->x[at] = points.at[i].x, level->y[at] = points.at[i].y, level->z[at] = points.at[i].z;
    }
    return TP_OK;
}

tp_status tp_backdrop_build(tp_backdrop *backdrop, tp_arena *arena, tp_points points, float half_m,
                            tp_context *ctx)
{
    backdrop->half_m = half_m;
    for (size_t k = 0; k < TP_PANORAMA_LEVELS; k++) {
        float voxel_m = FINEST_VOXEL_M * (float)(1 << k);
        tp_backdrop_level *level = &backdrop->levels[k];
        *level = (tp_backdrop_level){.bucket_m = BUCKET_VOXELS * voxel_m,
                                     .reach_m = fminf(REACH_VOXELS * voxel_m, TP_PANORAMA_REACH_M)};
        TP_TRY(tp_thin(&points, arena, points, voxel_m, ctx));
        TP_TRY(fill_level(level, arena, points, half_m, ctx));
    }
    return TP_OK;
}

tp_status tp_backdrop_build_whole(tp_backdrop *backdrop, tp_arena *arena, tp_points points,
                                  float half_m, tp_context *ctx)
{
    backdrop->half_m = half_m;
    for (size_t k = 0; k < TP_PANORAMA_LEVELS;
         k++) /* the later ones reach no farther, and are not drawn */
        backdrop->levels[k] =
            (tp_backdrop_level){.bucket_m = BUCKET_VOXELS, .reach_m = TP_PANORAMA_REACH_M};
    return fill_level(backdrop->levels, arena, points, half_m, ctx);
}

static inline int pixel_at(int rows, float row, float column)
{
    return TP_MIN((int)row, rows - 1) * 2 * rows + TP_MIN((int)column, 2 * rows - 1);
}

size_t tp_panorama_pixel(size_t rows, tp_vec3 direction)
{
    float per_radian = (float)rows / (float)M_PI;
    return (size_t)pixel_at((int)rows, tp_elevation_of(direction) * per_radian,
                            tp_azimuth_of(direction) * per_radian);
}

typedef struct {
    float range[BATCH], row[BATCH], column[BATCH];
} directions;

typedef struct {
    tp_vec3 eye, axes[3];
    float pixels_per_radian;
} camera;

TP_CLONED static void project(directions *restrict out, camera c, const float *restrict xs,
                              const float *restrict ys, const float *restrict zs, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        tp_vec3 offset = tp_sub((tp_vec3){xs[i], ys[i], zs[i]}, c.eye);
        tp_vec3 p = {tp_dot(c.axes[0], offset), tp_dot(c.axes[1], offset),
                     tp_dot(c.axes[2], offset)};
        out->range[i] = tp_length(p);
        out->row[i] = tp_elevation_of(p) * c.pixels_per_radian;
        out->column[i] = tp_azimuth_of(p) * c.pixels_per_radian;
    }
}

static void draw_wide(tp_panorama image, float range, float row, float column, float radius)
{
    int rows = (int)image.rows, columns = 2 * rows;
    int left = (int)(column - radius + (float)columns),
        right = (int)(column + radius + (float)columns);
    for (int r = TP_MAX((int)(row - radius), 0); r <= TP_MIN((int)(row + radius), rows - 1); r++) {
        for (int c = left; c <= right; c++) {
            float *pixel = &image.ranges[r * columns + c % columns];
            *pixel = TP_MIN(*pixel, range);
        }
    }
}

/* Which points of a level are drawn, and from what range on as dots. */
typedef struct {
    float from_m, to_m, dots_from_m;
} shell;

static void draw_span(tp_panorama image, camera c, const tp_backdrop_level *level, size_t first,
                      size_t end, shell s)
{
    const float spread = TP_BLOT_RADIUS_M * c.pixels_per_radian;
    directions d;
    for (; first < end; first += BATCH) {
        size_t count = TP_MIN(end - first, BATCH);
        project(&d, c, level->x + first, level->y + first, level->z + first, count);
        for (size_t i = 0; i < count; i++) {
            float range = d.range[i];
            if (!(range >= s.from_m && range <= s.to_m))
                continue;
            if (range < s.dots_from_m) {
                draw_wide(image, range, d.row[i], d.column[i], spread / range - 0.5f);
                continue;
            }
            float *pixel = image.ranges + pixel_at((int)image.rows, d.row[i], d.column[i]);
            *pixel = TP_MIN(*pixel, range);
        }
    }
}

static void draw_level(tp_panorama image, camera c, const tp_backdrop_level *level, float half_m,
                       shell s)
{
    size_t last_row = bucket_along(level, half_m, c.eye.y + s.to_m);
    for (size_t row = bucket_along(level, half_m, c.eye.y - s.to_m); row <= last_row; row++) {
        float middle = ((float)row + 0.5f) * level->bucket_m - half_m;
        float aside = fmaxf(fabsf(middle - c.eye.y) - level->bucket_m / 2, 0);
        float chord = sqrtf(fmaxf(s.to_m * s.to_m - aside * aside, 0));
        const uint32_t *starts = level->starts + row * level->across;
        draw_span(image, c, level, starts[bucket_along(level, half_m, c.eye.x - chord)],
                  starts[bucket_along(level, half_m, c.eye.x + chord) + 1], s);
    }
}

void tp_panorama_clear(tp_panorama image)
{
    memset(image.ranges, 0, tp_panorama_pixels(image.rows) * sizeof *image.ranges);
}

void tp_panorama_draw(tp_panorama image, const tp_backdrop *backdrop, tp_viewpoint viewpoint,
                      tp_brush brush)
{
    const size_t pixels = tp_panorama_pixels(image.rows);

    const tp_pose T = tp_viewpoint_pose(viewpoint);
    camera c = {viewpoint.eye, .pixels_per_radian = (float)image.rows / (float)M_PI};
    for (size_t k = 0; k < 3; k++)
        c.axes[k] = tp_narrow((tp_vec3d){T.R[k][0], T.R[k][1], T.R[k][2]});
    for (size_t i = 0; i < pixels; i++)
        image.ranges[i] = image.ranges[i] > 0 ? image.ranges[i] : INFINITY;
    const float blots_to_m = brush & TP_DRAW_BLOTS ? 2 * TP_BLOT_RADIUS_M * c.pixels_per_radian : 0;
    for (size_t k = 0; k < TP_PANORAMA_LEVELS; k++) {
        const tp_backdrop_level *level = &backdrop->levels[k];
        const shell s = {k ? level[-1].reach_m : NEAREST_M,
                         brush & TP_DRAW_DOTS ? level->reach_m : fminf(level->reach_m, blots_to_m),
                         blots_to_m};
        if (s.from_m < s.to_m)
            draw_level(image, c, level, backdrop->half_m, s);
    }
    for (size_t i = 0; i < pixels; i++)
        image.ranges[i] = image.ranges[i] < INFINITY ? image.ranges[i] : 0;
}

void tp_panorama_dot(tp_panorama image, tp_points points, tp_viewpoint viewpoint)
{
    const tp_pose T = tp_viewpoint_pose(viewpoint);
    for (size_t i = 0; i < points.count; i++) {
        const tp_vec3 p = tp_pose_move(&T, points.at[i]);
        float range = tp_length(p), *pixel = &image.ranges[tp_panorama_pixel(image.rows, p)];
        if (range >= NEAREST_M && range <= TP_PANORAMA_REACH_M && (*pixel == 0 || range < *pixel))
            *pixel = range;
    }
}
