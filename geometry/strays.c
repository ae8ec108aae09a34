#include "geometry/strays.h"

#include "core/statistics.h"
#include "geometry/voxel_map.h"

static const struct {
    /* The cloud's radius holds this share of its points, which strays can hardly widen. */
    double core_share;
    double cells_per_radius;
    uint32_t fewest;   /* points in a cell and the 26 around it, for those in it to stay */
    double most_share; /* of the points that may be strays */
} STRAYS = {.core_share = 0.8, .cells_per_radius = 14, .fewest = 4, .most_share = 0.3};

enum { SAMPLE = 1024, CHUNK = 2048, AROUND = 27 };

static double core_radius(tp_points points)
{
    double values[SAMPLE], middle[3];
    const size_t count = TP_MIN(points.count, SAMPLE);
    for (size_t axis = 0; axis < 3; axis++) {
        for (size_t i = 0; i < count; i++)
            values[i] = tp_axis(points.at[i * points.count / count], axis);
        middle[axis] = tp_quantile(values, count, 0.5);
    }
    for (size_t i = 0; i < count; i++)
        values[i] = tp_distance2d(tp_widen(points.at[i * points.count / count]),
                                  (tp_vec3d){middle[0], middle[1], middle[2]});
    return sqrt(tp_quantile(values, count, STRAYS.core_share));
}

typedef struct {
    tp_points points;
    float cell_m;
    tp_voxel_map map;
    uint32_t *cell_of, *counts; /* of each point, and in each cell */
    size_t cells;
    tp_arena scratch;
} grid;

static tp_status fill(grid *g, tp_context *ctx)
{
    uint64_t keys[CHUNK];
    g->cell_of = TP_NEW(&g->scratch, uint32_t, g->points.count);
    if (!g->cell_of)
        return TP_FAIL_MEMORY(ctx);
    for (size_t first = 0; first < g->points.count; first += CHUNK) {
        const size_t count = TP_MIN(CHUNK, g->points.count - first);
        tp_local_voxel_keys(keys, g->points.at + first, count, g->cell_m);
        TP_TRY(tp_voxel_map_add(&g->map, g->cell_of + first, keys, count, ctx));
    }
    g->cells = g->map.count;
    g->counts = TP_NEW_ZEROED(&g->scratch, uint32_t, g->cells);
    for (size_t i = 0; g->counts && i < g->points.count; i++)
        g->counts[g->cell_of[i]]++;
    return g->counts ? TP_OK : TP_FAIL_MEMORY(ctx);
}

static tp_status is_stray(bool *stray, grid *g, size_t point, tp_context *ctx)
{
    *stray = false;
    if (g->counts[g->cell_of[point]] >= STRAYS.fewest)
        return TP_OK;
    tp_vec3 around[AROUND];
    uint64_t keys[AROUND];
    uint32_t cells[AROUND], near = 0;
    for (int k = 0; k < AROUND; k++) {
        const int x = k % 3 - 1, y = k / 3 % 3 - 1, z = k / 9 - 1;
        around[k] = tp_add(g->points.at[point],
                           tp_scale((tp_vec3){(float)x, (float)y, (float)z}, g->cell_m));
    }
    tp_local_voxel_keys(keys, around, AROUND, g->cell_m);
    TP_TRY(tp_voxel_map_add(&g->map, cells, keys, AROUND, ctx));
    for (size_t k = 0; k < AROUND; k++)
        near += cells[k] < g->cells ? g->counts[cells[k]] : 0;
    *stray = near < STRAYS.fewest;
    return TP_OK;
}

static tp_status drop(tp_points *kept, tp_arena *arena, grid *g, tp_context *ctx)
{
    TP_TRY(fill(g, ctx));
    bool *stray = TP_NEW(&g->scratch, bool, g->points.count);
    if (!stray)
        return TP_FAIL_MEMORY(ctx);
    size_t strays = 0;
    for (size_t i = 0; i < g->points.count; i++) {
        TP_TRY(is_stray(&stray[i], g, i, ctx));
        strays += stray[i];
        if ((double)strays > STRAYS.most_share * (double)g->points.count)
            return TP_OK;
    }
    if (strays == 0)
        return TP_OK;
    *kept = (tp_points){TP_NEW(arena, tp_vec3, g->points.count - strays), 0};
    for (size_t i = 0; kept->at && i < g->points.count; i++)
        if (!stray[i])
            kept->at[kept->count++] = g->points.at[i];
    return kept->at ? TP_OK : TP_FAIL_MEMORY(ctx);
}

tp_status tp_drop_strays(tp_points *kept, tp_arena *arena, tp_points points, tp_context *ctx)
{
    *kept = points;
    grid g = {points, points.count ? (float)(core_radius(points) / STRAYS.cells_per_radius) : 0,
              .cells = 0};
    const tp_status status = isnormal(g.cell_m) ? drop(kept, arena, &g, ctx) : TP_OK;
    tp_voxel_map_free(&g.map);
    tp_arena_free(&g.scratch);
    return status;
}
