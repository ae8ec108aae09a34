#include "registration/pipeline/visibility.h"

#include <float.h>

#include "core/clones.h"
#include "core/statistics.h"
#include "registration/pipeline/patches.h"

enum { COLUMNS = 192, ROWS = 96, SAMPLE = 1024, GRID = 7, REFINEMENTS = 4 };
static const float SURE_SHARE = 0.9f; /* of a ray, that counts as empty */

/* Azimuth by the diamond angle and elevation by its sine: monotonic, and free of trigonometry.
 * Cells are about 2 by 1.2 degrees. */
static inline int32_t cell_of(tp_vec3 offset, float range, int32_t rows_per_cell)
{
    float turn = offset.y / (fabsf(offset.x) + fabsf(offset.y) + 1e-12f);
    turn = (offset.x >= 0 ? 1.0f : 3.0f) + (offset.x >= 0 ? turn : -turn);
    const int32_t column = (int32_t)(turn * (COLUMNS / 4.001f));
    const int32_t row = (int32_t)((1.0005f + offset.z / (range + 1e-12f)) * (ROWS / 2.002f));
    return row / rows_per_cell * COLUMNS + column;
}

static size_t direction_of(tp_vec3 offset, float range)
{
    return (size_t)cell_of(offset, range, 1);
}

/* Up to SAMPLE points, as an eye sees them. */
typedef struct {
    float ranges[SAMPLE];
    int32_t cells[SAMPLE];
} sighting;

TP_CLONED static void look_at(sighting *restrict s, const tp_vec3 *restrict points, size_t count,
                              tp_vec3 eye, bool coarsely)
{
    for (size_t i = 0; i < count; i++) {
        const tp_vec3 offset = tp_sub(points[i], eye);
        s->ranges[i] = tp_length(offset);
        s->cells[i] =
            coarsely ? cell_of(offset, s->ranges[i], 3) : cell_of(offset, s->ranges[i], 1);
    }
}

static bool is_hidden(float range, float nearest, float voxel_m)
{
    return range > 1.15f * nearest + 4 * voxel_m;
}

/* The directions that the upright points fill, less the points hidden well behind those. The ground
 * hides nothing, but tells on which side of a lone wall the scanner stood. */
static float visibility(tp_vec3 eye, tp_points sample, tp_points ground, float voxel_m)
{
    float nearest[ROWS / 3 * COLUMNS];
    sighting s;
    int filled = 0, hidden = 0;
    for (size_t cell = 0; cell < TP_COUNT(nearest); cell++)
        nearest[cell] = INFINITY;
    look_at(&s, sample.at, sample.count, eye, true);
    for (size_t i = 0; i < sample.count; i++) {
        filled += nearest[s.cells[i]] > FLT_MAX;
        nearest[s.cells[i]] = TP_MIN(nearest[s.cells[i]], s.ranges[i]);
    }
    for (size_t i = 0; i < sample.count; i++)
        hidden += is_hidden(s.ranges[i], nearest[s.cells[i]], voxel_m);
    look_at(&s, ground.at, ground.count, eye, true);
    for (size_t i = 0; i < ground.count; i++)
        hidden += is_hidden(s.ranges[i], nearest[s.cells[i]], voxel_m);
    return (float)filled / 4 - (float)hidden;
}

static double quantile_along(tp_points points, size_t axis, double fraction)
{
    double values[256];
    size_t count = TP_MIN(points.count, TP_COUNT(values));
    for (size_t i = 0; i < count; i++)
        values[i] = tp_axis(points.at[i * points.count / count], axis);
    return tp_quantile(values, count, fraction);
}

/* Evenly through the leaves of the tree, and so evenly through space. */
static tp_points sample_of(tp_vec3 *room, size_t most, const tp_surface *surface, bool level)
{
    tp_points sample = {room, 0};
    size_t count = surface->points.count, total = 0;
    for (size_t i = 0; i < count; i++)
        total += tp_is_level(surface->shapes[i]) == level;
    for (size_t i = 0, seen = 0; i < count && sample.count < most; i++) {
        size_t index = surface->tree.order[i];
        if (tp_is_level(surface->shapes[index]) == level && seen++ * most >= sample.count * total)
            room[sample.count++] = surface->points.at[index];
    }
    return sample;
}

static tp_vec3 find_scanner(tp_points points, const tp_surface *surface, float voxel_m)
{
    tp_vec3 upright[SAMPLE], level[SAMPLE / 2];
    const tp_points sample = sample_of(upright, TP_COUNT(upright), surface, false),
                    ground = sample_of(level, TP_COUNT(level), surface, true);
    float step = 0, middle[2];
    for (size_t axis = 0; axis < 2; axis++) {
        double low = quantile_along(points, axis, 0.05), high = quantile_along(points, axis, 0.95);
        middle[axis] = (float)quantile_along(points, axis, 0.5);
        step = fmaxf(step, (float)(high - low) / (GRID + 2));
    }
    /* Scanners look about as much above their own height as below, and the ground is nearer. */
    tp_vec3 best = {middle[0], middle[1], (float)quantile_along(points, 2, 0.5) + 2 * voxel_m};
    float best_score = -INFINITY;
    for (int round = 0; round <= REFINEMENTS; round++, step /= 2) {
        const tp_vec3 centre = best;
        const int reach = round ? 1 : GRID / 2;
        for (int i = -reach; i <= reach; i++)
            for (int j = -reach; j <= reach; j++) {
                tp_vec3 eye = {centre.x + step * (float)i, centre.y + step * (float)j, centre.z};
                float score = visibility(eye, sample, ground, voxel_m);
                if (score > best_score)
                    best_score = score, best = eye;
            }
    }
    return best;
}

tp_status tp_visibility_build(tp_visibility_map *space, tp_arena *arena, tp_points points,
                              const tp_surface *surface, float voxel_m, tp_context *ctx)
{
    return tp_visibility_from(space, arena, points, find_scanner(points, surface, voxel_m), ctx);
}

tp_status tp_visibility_fill(tp_visibility_map *space, tp_arena *arena, const float *ranges,
                             float sky_m, tp_context *ctx)
{
    const size_t columns = space->columns;
    space->clear_m = TP_NEW_ZEROED(arena, float, (space->rows * columns));
    if (!space->clear_m)
        return TP_FAIL_MEMORY(ctx);
    /* The nearest of a pixel and its eight neighbours, since the scanner's place is a guess and
     * outlines never match exactly. */
    for (size_t row = 1; row + 1 < space->rows; row++)
        for (size_t column = 0; column < columns; column++) {
            const size_t beside[] = {(column ? column : columns) - 1, column,
                                     column + 1 < columns ? column + 1 : 0};
            float clear = ranges[row * columns + column];
            for (size_t k = 0; clear > 0 && k < 9; k++) {
                const float range = ranges[(row + k / 3 - 1) * columns + beside[k % 3]];
                clear = range > 0 ? TP_MIN(clear, range) : clear;
            }
            space->clear_m[row * columns + column] =
                SURE_SHARE * (clear < INFINITY ? clear : sky_m);
        }
    return TP_OK;
}

tp_status tp_visibility_from(tp_visibility_map *space, tp_arena *arena, tp_points points,
                             tp_vec3 scanner, tp_context *ctx)
{
    float *ranges = TP_NEW_ZEROED(arena, float, (ROWS * COLUMNS));
    if (!ranges)
        return TP_FAIL_MEMORY(ctx);
    for (size_t first = 0; first < points.count; first += SAMPLE) {
        sighting s;
        const size_t count = TP_MIN(SAMPLE, points.count - first);
        look_at(&s, points.at + first, count, scanner, false);
        for (size_t i = 0; i < count; i++) {
            float *nearest = &ranges[s.cells[i]];
            const float range = TP_MAX(s.ranges[i], FLT_MIN),
                        held = *nearest > 0 ? *nearest : INFINITY;
            *nearest = TP_MIN(held, range);
        }
    }
    *space = (tp_visibility_map){scanner, ROWS, COLUMNS, .pixel_of = direction_of};
    return tp_visibility_fill(space, arena, ranges, 0, ctx);
}

float tp_depth_in_free_space(const tp_visibility_map *space, tp_vec3 point)
{
    tp_vec3 offset = tp_sub(point, space->scanner);
    float range = tp_length(offset);
    return space->clear_m[space->pixel_of(offset, range)] - range;
}
