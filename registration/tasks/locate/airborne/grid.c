#include "registration/tasks/locate/airborne/grid.h"

#include "core/threads/parallel.h"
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

/* As published, `terrain` has all the map's points, and `tree` those of the ground. */
typedef struct {
    tp_terrain terrain;
    tp_points ground;
    tp_kdtree tree;
    bool as_published;
} footing;

static tp_status lay_as_published(footing *f, tp_arena *arena, tp_points points,
                                  const bool *is_ground, tp_context *ctx)
{
    tp_vec3 *flat = TP_NEW(arena, tp_vec3, points.count);
    f->ground = (tp_points){TP_NEW(arena, tp_vec3, points.count), 0};
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < points.count; i++) {
        flat[i] = (tp_vec3){points.at[i].x, points.at[i].y, 0};
        if (is_ground[i])
            f->ground.at[f->ground.count++] = points.at[i];
    }
    f->terrain.points = points;
    TP_TRY(tp_kdtree_build(&f->terrain.plan, arena, flat, points.count, ctx));
    return tp_kdtree_build(&f->tree, arena, f->ground.at, f->ground.count, ctx);
}

static bool stand(tp_viewpoint *viewpoint, const footing *f, tp_vec3 place)
{
    if (!f->as_published)
        return tp_stand_at(viewpoint, &f->terrain, place, GROUND_REACH_M);
    tp_neighbour near;
    place.z = 0;
    if (!tp_kdtree_nearest(&near, &f->terrain.plan, place, 1, 2 * TP_EYE_HEIGHT_M))
        return false;
    place.z = f->terrain.points.at[near.index].z;
    return tp_stand_as_published(viewpoint, f->ground, &f->tree, place);
}

typedef struct {
    tp_grid *grid;
    bool *stands;
    const footing *footing;
    size_t columns;
    double first_x, first_y, grid_m;
} placing;

static void place_viewpoint(void *user, size_t i)
{
    const placing *p = user;
    const size_t row = i / p->columns;
    const tp_vec3d place = {(p->first_x + (double)(i % p->columns)) * p->grid_m,
                            (p->first_y + (double)row) * p->grid_m, 0};
    p->stands[i] =
        stand(&p->grid->viewpoints[i], p->footing, tp_narrow(tp_subd(place, p->grid->origin)));
}

static tp_status place_viewpoints(tp_grid *grid, tp_arena *arena, const footing *f,
                                  tp_map_area block, double grid_m, tp_context *ctx)
{
    /* The grid is the map's, so that it runs on evenly from block to block. */
    double first_x = ceil(block.min_x / grid_m), first_y = ceil(block.min_y / grid_m);
    size_t columns = (size_t)(ceil(block.max_x / grid_m) - first_x);
    size_t places = columns * (size_t)(ceil(block.max_y / grid_m) - first_y);
    bool *stands = TP_NEW(arena, bool, places);
    if (!(grid->viewpoints = TP_NEW(arena, tp_viewpoint, places)) || !stands)
        return TP_FAIL_MEMORY(ctx);
    tp_for(places, 64, place_viewpoint,
           &(placing){grid, stands, f, columns, first_x, first_y, grid_m});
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
    footing f = {.as_published = settings.as_published};
    tp_points measured = {crop.points.at, crop.measured};
    TP_TRY(f.as_published ? lay_as_published(&f, arena, measured, is_ground, ctx)
                          : tp_terrain_build(&f.terrain, arena, measured, is_ground, ctx));
    TP_TRY(place_viewpoints(grid, arena, &f, tp_block_area(block, 0), settings.grid_m, ctx));
    TP_TRY((f.as_published ? tp_backdrop_build_whole : tp_backdrop_build)(&grid->measured, arena,
                                                                          measured, half_m, ctx));
    tp_points walls = {measured.at + measured.count, crop.points.count - measured.count};
    return tp_backdrop_build(&grid->walls, arena, walls, half_m, ctx);
}
