#include "registration/tasks/locate/airborne/grid.h"

#include "geometry/ground.h"
#include "registration/tasks/locate/airborne/walls.h"

/* The codes of LAS for ground, its key points, roads and bridges; and the Dutch survey's for
 * bridges. */
static const bool IS_GROUND[UINT8_MAX + 1] = {
    [TP_CLASS_GROUND] = true, [8] = true, [11] = true, [17] = true, [26] = true};
static const float CLASSED_SQUARE_M = 16;
static const float GROUND_TOLERANCE_M = 0.25f;
/* A viewpoint needs ground this near: half a parked car, or what a dense crown hides. */
static const float GROUND_REACH_M = 2;

/* From the classes where the map has them. A square in which nothing is classed beyond "other" may
 * belong to a tile without classes, and there the regions decide. */
static tp_status find_ground(bool *is_ground, tp_arena *arena, const tp_walled_crop *crop,
                             float half_m, bool use_classes, tp_context *ctx)
{
    size_t across = (size_t)(2 * half_m / CLASSED_SQUARE_M) + 2;
    bool *classed = TP_NEW_ZEROED(arena, bool, across *across), all_classed = true;
    uint32_t *squares = TP_NEW(arena, uint32_t, crop->measured);
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    tp_points points = {crop->points.at, crop->measured};
    bool has_ground = false;
    for (size_t i = 0; i < points.count; i++) {
        squares[i] = (uint32_t)((size_t)((points.at[i].y + half_m) / CLASSED_SQUARE_M) * across +
                                (size_t)((points.at[i].x + half_m) / CLASSED_SQUARE_M));
        classed[squares[i]] |= crop->classes[i] >= TP_CLASS_GROUND;
        has_ground |= use_classes && crop->classes[i] == TP_CLASS_GROUND;
    }
    for (size_t i = 0; i < points.count; i++)
        all_classed &= classed[squares[i]];
    if (!has_ground || !all_classed)
        TP_TRY(tp_find_ground(is_ground, points, GROUND_TOLERANCE_M, ctx));
    for (size_t i = 0; has_ground && i < points.count; i++)
        if (classed[squares[i]])
            is_ground[i] = IS_GROUND[crop->classes[i]];
    return TP_OK;
}

static tp_status place_viewpoints(tp_grid *grid, tp_arena *arena, const tp_terrain *terrain,
                                  tp_map_area block, double grid_m, tp_context *ctx)
{
    /* The grid is the map's, so that it runs on evenly from block to block. */
    double first_x = ceil(block.min_x / grid_m), first_y = ceil(block.min_y / grid_m);
    size_t columns = (size_t)(ceil(block.max_x / grid_m) - first_x);
    size_t places = columns * (size_t)(ceil(block.max_y / grid_m) - first_y);
    bool *stands = TP_NEW(arena, bool, places);
    if (!(grid->viewpoints = TP_NEW(arena, tp_viewpoint, places)) || !stands)
        return TP_FAIL_MEMORY(ctx);
#pragma omp parallel for schedule(dynamic, 64)
    for (size_t i = 0; i < places; i++) {
        size_t row = i / columns;
        tp_vec3d place = {(first_x + (double)(i % columns)) * grid_m,
                          (first_y + (double)row) * grid_m, 0};
        stands[i] = tp_stand_at(&grid->viewpoints[i], terrain,
                                tp_narrow(tp_subd(place, grid->origin)), GROUND_REACH_M);
    }
    for (size_t i = 0; i < places; i++)
        if (stands[i])
            grid->viewpoints[grid->count++] = grid->viewpoints[i];
    return TP_OK;
}

tp_status tp_grid_build(tp_grid *grid, tp_arena *arena, const tp_map *map, tp_map_block block,
                        tp_grid_settings settings, tp_context *ctx)
{
    const float half_m = TP_BLOCK_M / 2.0f + TP_PANORAMA_REACH_M;
    tp_walled_crop crop;
    TP_TRY(tp_crop_with_walls(&crop, arena, map, tp_block_area(block, TP_PANORAMA_REACH_M), ctx));
    *grid = (tp_grid){.origin = crop.origin};
    bool *is_ground = TP_NEW(arena, bool, crop.measured);
    if (!is_ground)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(find_ground(is_ground, arena, &crop, half_m, settings.use_classes, ctx));
    tp_terrain terrain;
    tp_points measured = {crop.points.at, crop.measured};
    TP_TRY(tp_terrain_build(&terrain, arena, measured, is_ground, ctx));
    TP_TRY(place_viewpoints(grid, arena, &terrain, tp_block_area(block, 0), settings.grid_m, ctx));
    TP_TRY(tp_backdrop_build(&grid->measured, arena, measured, half_m, ctx));
    tp_points walls = {measured.at + measured.count, crop.points.count - measured.count};
    return tp_backdrop_build(&grid->walls, arena, walls, half_m, ctx);
}
