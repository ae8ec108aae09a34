/* Whatever lies below the lowest echo is solid. That floor is kept on a raster and opened, which
 * removes the crowns that let some pulses through. Where it drops from a smooth top, a column of
 * points hangs from the outermost point of the roof. */
#include "registration/tasks/locate/airborne/walls.h"

#include <stdlib.h>
#include <string.h>

#include "geometry/eigen.h"

enum { SHADOW_CELLS = 8, EDGE_CELLS = 3, BORDER = EDGE_CELLS + 2, FEWEST_ON_A_PLANE = 6 };
static const float FINEST_CELL_M = 0.5f, COARSEST_CELL_M = 2, DENSITY_CELL_M = 4;
static const float LOWEST_WALL_M = 2, COLUMN_STEP_M = 0.5f, TALLEST_WALL_M = 600;
static const float ROOF_THICKNESS_M = 1.2f, ROOF_ROUGHNESS_M = 0.12f, SMOOTH_SHARE = 0.25f;
static const float STEEPEST_ROOF = 0.25f; /* the z of its normal */
enum { UNKNOWN, SMOOTH, ROUGH };

typedef struct {
    float cell_m, left, bottom;
    ptrdiff_t columns, rows;
    const tp_vec3 *points;
    uint32_t *starts, *order; /* the points by cell */
    float *low,
        *solid; /* the height of each cell's lowest point, or infinity; and the same opened */
    uint8_t *texture;
} raster;

static size_t cell_at(const raster *r, tp_vec3 p)
{
    return (size_t)((ptrdiff_t)((p.y - r->bottom) / r->cell_m) * r->columns +
                    (ptrdiff_t)((p.x - r->left) / r->cell_m));
}

static raster lay_out(tp_map_area area, float cell_m)
{
    float width = (float)(area.max_x - area.min_x), height = (float)(area.max_y - area.min_y);
    return (raster){cell_m, -width / 2 - BORDER * cell_m, -height / 2 - BORDER * cell_m,
                    .columns = (ptrdiff_t)(width / cell_m) + 2 * BORDER + 1,
                    .rows = (ptrdiff_t)(height / cell_m) + 2 * BORDER + 1};
}

/* About the spacing of the points, so that most cells of a roof hold one. */
static float choose_cell(tp_arena *arena, tp_points points, tp_map_area area)
{
    raster r = lay_out(area, DENSITY_CELL_M);
    bool *occupied = TP_NEW_ZEROED(arena, bool, (size_t)(r.rows * r.columns));
    float count = 0;
    for (size_t i = 0; occupied && i < points.count; i++) {
        count += occupied[cell_at(&r, points.at[i])] ? 0.0f : 1.0f;
        occupied[cell_at(&r, points.at[i])] = true;
    }
    float spacing_m = DENSITY_CELL_M * sqrtf(count / (float)TP_MAX(points.count, 1));
    return fminf(fmaxf(spacing_m, FINEST_CELL_M), COARSEST_CELL_M);
}

static void sort_into_cells(raster *r, size_t count)
{
    size_t cells = (size_t)(r->rows * r->columns);
    for (size_t c = 0; c < cells; c++)
        r->low[c] = INFINITY;
    for (size_t i = 0; i < count; i++) {
        size_t c = cell_at(r, r->points[i]);
        r->low[c] = TP_MIN(r->low[c], r->points[i].z);

        r->starts[c]++;
    }
    for (size_t c = 0; c < cells; c++)
        r->starts[c + 1] += r->starts[c];
    for (size_t i = count; i-- > 0;)
        r->order[--r->starts[cell_at(r, r->points[i])]] = (uint32_t)i;
}

/* The least of `sign` times the values within `reach` cells, times `sign`. */
static void filter(float *result, float *scratch, const float *values, const raster *r,
                   ptrdiff_t reach, float sign)
{
    ptrdiff_t cells = r->rows * r->columns;
    for (ptrdiff_t c = 0; c < cells; c++)
        scratch[c] = sign * values[c];
    for (ptrdiff_t shift = -reach; shift <= reach; shift++)
        for (ptrdiff_t c = TP_MAX(-shift, 0); c < TP_MIN(cells - shift, cells); c++)
            scratch[c] = TP_MIN(scratch[c], sign * values[c + shift]);
    memcpy(result, scratch, (size_t)cells * sizeof *result);
    for (ptrdiff_t shift = -reach * r->columns; shift <= reach * r->columns; shift += r->columns)
        for (ptrdiff_t c = TP_MAX(-shift, 0); c < TP_MIN(cells - shift, cells); c++)
            result[c] = TP_MIN(result[c], scratch[c + shift]);
    for (ptrdiff_t c = 0; c < cells; c++)
        result[c] *= sign;
}

/* A place without echoes, as in a building's shadow, is as low as the lowest around it. */
static void find_solid(raster *r, float *scratch, float *around)
{
    filter(r->solid, scratch, r->low, r, 1, 1);
    filter(around, scratch, r->low, r, SHADOW_CELLS, 1);
    for (ptrdiff_t c = 0; c < r->rows * r->columns; c++)
        r->solid[c] = r->solid[c] < INFINITY ? r->solid[c] : around[c];
    filter(r->solid, scratch, r->solid, r, 1, -1);
}

/* Whether the highest points of the cell and its neighbours lie on a plane, as leaves do not. */
static bool is_smooth(const raster *r, ptrdiff_t cell)
{
    if (r->texture[cell] != UNKNOWN)
        return r->texture[cell] == SMOOTH;
    tp_covariance spread = {0};
    tp_vec3d sum = {0, 0, 0};
    double count = 0, values[3];
    for (ptrdiff_t k = 0; k < 9; k++) {
        const uint32_t *span = r->starts + cell + (k / 3 - 1) * r->columns + k % 3 - 1;
        tp_vec3 top = {0, 0, -INFINITY};
        for (size_t i = span[0]; i < span[1]; i++)
            top = r->points[r->order[i]].z > top.z ? r->points[r->order[i]] : top;
        if (top.z > r->solid[cell] - LOWEST_WALL_M) {
            tp_covariance_add(&spread, tp_widen(top), 1);
            sum = tp_addd(sum, tp_widen(top));
            count++;
        }
    }
    tp_covariance_add(&spread, sum, -1 / fmax(count, 1));
    bool smooth = count >= FEWEST_ON_A_PLANE &&
                  fabs(tp_least_axis(values, spread).z) > STEEPEST_ROOF &&
                  values[0] < (count - 3) * ROOF_ROUGHNESS_M * ROOF_ROUGHNESS_M;
    r->texture[cell] = smooth ? SMOOTH : ROUGH;
    return smooth;
}

/* The direction from the cell to the low ground, if what is high around it is a roof. */
static bool faces_outward(tp_vec3 *outward, const raster *r, ptrdiff_t cell, float middle_z)
{
    tp_vec3 sum = {0, 0, 0};
    double smooth = 0, high = 0;
    for (ptrdiff_t row = -EDGE_CELLS; row <= EDGE_CELLS; row++) {
        for (ptrdiff_t column = -EDGE_CELLS; column <= EDGE_CELLS; column++) {
            ptrdiff_t c = cell + row * r->columns + column;
            if (row * row + column * column > EDGE_CELLS * EDGE_CELLS + 1)
                continue;
            if (r->solid[c] < middle_z)
                sum = tp_add(sum, (tp_vec3){(float)column, (float)row, 0});
            else if (r->low[c] < INFINITY)
                high++, smooth += is_smooth(r, c);
        }
    }
    *outward = tp_scale(sum, 1 / fmaxf(tp_length(sum), 1));
    return tp_length(sum) >= 1 && smooth >= 2 && smooth > SMOOTH_SHARE * high;
}

/* Where the roof ends, on the line from the cell's middle along `outward`. */
static bool find_eave(tp_vec3 *eave, const raster *r, ptrdiff_t cell, tp_vec3 outward)
{
    ptrdiff_t own_row = cell / r->columns;
    tp_vec3 middle = {r->left + ((float)(cell % r->columns) + 0.5f) * r->cell_m,
                      r->bottom + ((float)own_row + 0.5f) * r->cell_m, r->solid[cell]};
    float farthest = -INFINITY;
    for (ptrdiff_t row = -EDGE_CELLS; row <= EDGE_CELLS; row++) {
        const uint32_t *starts = r->starts + cell + row * r->columns;
        for (size_t i = starts[-EDGE_CELLS]; i < starts[EDGE_CELLS + 1]; i++) {
            tp_vec3 offset = tp_sub(r->points[r->order[i]], middle);
            float out = tp_dot(offset, outward), aside = tp_cross(offset, outward).z;
            if (fabsf(offset.z) < ROOF_THICKNESS_M && fabsf(aside) < 1.2f * r->cell_m &&
                out < 2 * r->cell_m)
                farthest = fmaxf(farthest, out);
        }
    }
    if (farthest > -INFINITY)
        *eave = tp_add(middle, tp_scale(outward, farthest));
    return farthest > -INFINITY;
}

static tp_status hang_walls(tp_points *walls, const raster *r, tp_context *ctx)
{
    size_t capacity = 0;
    for (ptrdiff_t row = BORDER; row < r->rows - BORDER; row++) {
        for (ptrdiff_t c = row * r->columns + BORDER; c < (row + 1) * r->columns - BORDER; c++) {
            const float *s = &r->solid[c];
            float foot = TP_MIN(TP_MIN(s[-1], s[1]), TP_MIN(s[-r->columns], s[r->columns]));
            tp_vec3 outward, eave;
            if (!(*s - foot > LOWEST_WALL_M && *s - foot < TALLEST_WALL_M) ||
                !faces_outward(&outward, r, c, (*s + foot) / 2) || !find_eave(&eave, r, c, outward))
                continue;
            size_t steps = (size_t)((*s - foot) / COLUMN_STEP_M);
            TP_TRY(tp_reserve(&walls->at, &capacity, walls->count + steps, sizeof eave, ctx));
            for (size_t i = 1; i < steps; i++)
                walls->at[walls->count++] =
                    (tp_vec3){eave.x, eave.y, eave.z - (float)i * COLUMN_STEP_M};
        }
    }
    return TP_OK;
}

static tp_status infer_walls(tp_points *walls, tp_points points, tp_map_area area, tp_context *ctx)
{
    tp_arena arena = {0};
    raster r = lay_out(area, choose_cell(&arena, points, area));
    size_t cells = (size_t)(r.rows * r.columns);
    r.points = points.at;
    r.starts = TP_NEW_ZEROED(&arena, uint32_t, cells + 1);
    r.order = TP_NEW(&arena, uint32_t, points.count);
    r.low = TP_NEW(&arena, float, cells);
    r.texture = TP_NEW_ZEROED(&arena, uint8_t, cells);
    r.solid = TP_NEW(&arena, float, cells);
    float *scratch = TP_NEW(&arena, float, 2 * cells);
    tp_status status = arena.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
    if (status == TP_OK) {
        sort_into_cells(&r, points.count);
        find_solid(&r, scratch, scratch + cells);
        status = hang_walls(walls, &r, ctx);
    }
    tp_arena_free(&arena);
    return status;
}

static tp_status join(tp_walled_crop *crop, tp_arena *arena, const tp_cloud *cloud,
                      const uint8_t *classes, tp_points walls, tp_context *ctx)
{
    size_t count = cloud->count + walls.count;
    *crop = (tp_walled_crop){cloud->origin,
                             {TP_NEW(arena, tp_vec3, count), count},
                             cloud->count,
                             TP_NEW(arena, uint8_t, cloud->count)};
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    memcpy(crop->points.at, cloud->points, cloud->count * sizeof(tp_vec3));
    memcpy(crop->classes, classes, cloud->count);
    if (walls.count)
        memcpy(crop->points.at + cloud->count, walls.at, walls.count * sizeof(tp_vec3));
    return TP_OK;
}

tp_status tp_crop_with_walls(tp_walled_crop *crop, tp_arena *arena, const tp_map *map,
                             tp_map_area area, tp_context *ctx)
{
    tp_cloud cloud;
    uint8_t *classes;
    tp_points walls = {0};
    TP_TRY(tp_map_crop(&cloud, &classes, map, area, ctx));
    tp_status status = infer_walls(&walls, (tp_points){cloud.points, cloud.count}, area, ctx);
    if (status == TP_OK)
        status = join(crop, arena, &cloud, classes, walls, ctx);
    free(walls.at);
    free(classes);
    tp_cloud_free(&cloud);
    return status;
}
