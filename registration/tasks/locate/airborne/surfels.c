#include "registration/tasks/locate/airborne/surfels.h"

#include "core/threads/parallel.h"
#include "registration/tasks/locate/airborne/blocks.h"
#include "registration/tasks/locate/airborne/walls.h"

enum { STEPS_PER_M = 1024, COARSE_NEIGHBOURS = 10, STORED_LEVELS = TP_SURFELS_FINE_MEASURED };
static const double MARGIN_M = 8; /* so that walls and shapes do not notice the blocks */

struct tp_map_surfel {
    float z;
    uint16_t x, y; /* within the cell, in steps */
    int8_t normal[3];
    uint8_t inferred, thickness, breadth, unused[2];
};

struct tp_surfel_range {
    uint64_t first, count;
};

/* A block's points at one level. */
typedef struct {
    tp_vec3d origin;
    tp_points points;
    size_t measured; /* or else `sources` says which were */
    const uint32_t *sources;
    tp_kdtree tree;
    size_t neighbours;
} layer;

static tp_map_surfel pack(const layer *l, size_t i)
{
    tp_vec3d p = tp_addd(l->origin, tp_widen(l->points.at[i]));
    tp_local_shape shape = tp_shape_at(l->points, &l->tree, l->points.at[i], l->neighbours);
    tp_vec3 n = tp_scale(shape.normal, INT8_MAX);
    return (tp_map_surfel){(float)p.z,
                           (uint16_t)((p.x - TP_CELL_M * floor(p.x / TP_CELL_M)) * STEPS_PER_M),
                           (uint16_t)((p.y - TP_CELL_M * floor(p.y / TP_CELL_M)) * STEPS_PER_M),
                           {(int8_t)lrintf(n.x), (int8_t)lrintf(n.y), (int8_t)lrintf(n.z)},
                           .inferred = (l->sources ? l->sources[i] : i) >= l->measured,
                           .thickness = (uint8_t)lrintf(UINT8_MAX * fminf(shape.thickness, 1)),
                           .breadth = (uint8_t)lrintf(UINT8_MAX * fminf(shape.breadth, 1))};
}

/* The number of the point's cell within the block, or the number of cells if it lies outside. */
static size_t cell_in_block(const layer *l, size_t i, tp_map_area block)
{
    tp_vec3d p = tp_addd(l->origin, tp_widen(l->points.at[i]));
    if (p.x < block.min_x || p.x >= block.max_x || p.y < block.min_y || p.y >= block.max_y)
        return TP_BLOCK_CELLS * TP_BLOCK_CELLS;
    return (size_t)((p.y - block.min_y) / TP_CELL_M) * TP_BLOCK_CELLS +
           (size_t)((p.x - block.min_x) / TP_CELL_M);
}

typedef struct {
    tp_index_writer *writer;
    const tp_map *map;
    tp_surfel_range *ranges;
    uint64_t written;
    tp_arena arena; /* of one block */
} builder;

typedef struct {
    tp_map_surfel *surfels;
    const layer *layer;
    const uint32_t *order;
} packing;

static void pack_in_order(void *user, size_t i)
{
    const packing *p = user;
    p->surfels[i] = pack(p->layer, p->order[i]);
}

static tp_status write_layer(builder *b, layer *l, tp_surfel_level level, tp_map_block block,
                             tp_context *ctx)
{
    enum { CELLS = TP_BLOCK_CELLS * TP_BLOCK_CELLS };
    tp_map_area area = tp_block_area(block, 0);
    size_t starts[CELLS + 2] = {0};
    uint32_t *order = TP_NEW(&b->arena, uint32_t, l->points.count);
    tp_map_surfel *surfels = TP_NEW(&b->arena, tp_map_surfel, l->points.count);
    if (b->arena.failed)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_kdtree_build(&l->tree, &b->arena, l->points.at, l->points.count, ctx));
    for (size_t i = 0; i < l->points.count; i++)
        starts[cell_in_block(l, i, area)]++;
    for (size_t c = 0; c <= CELLS; c++)
        starts[c + 1] += starts[c];
    for (size_t k = l->points.count; k-- > 0;) { /* in the tree's order, to search it quickly */
        uint32_t i = l->tree.order[k];
        order[--starts[cell_in_block(l, i, area)]] = i;
    }
    tp_for(starts[CELLS], 1024, pack_in_order, &(packing){surfels, l, order});

    const tp_map *map = b->map;
    for (size_t i = 0; (i = tp_map_next_cell(map, area, i)) < map->cell_count; i++) {
        int64_t x = map->cells[i].x - (int64_t)block.x * TP_BLOCK_CELLS;
        int64_t y = map->cells[i].y - (int64_t)block.y * TP_BLOCK_CELLS, c = y * TP_BLOCK_CELLS + x;
        if (x < TP_BLOCK_CELLS && y < TP_BLOCK_CELLS)
            b->ranges[i * STORED_LEVELS + level] =
                (tp_surfel_range){b->written + starts[c], starts[c + 1] - starts[c]};
    }
    b->written += starts[CELLS];
    return tp_index_append(b->writer, surfels, starts[CELLS], ctx);
}

static tp_status write_coarsely(builder *b, const tp_walled_crop *crop, tp_surfel_level level,
                                tp_map_block block, tp_context *ctx)
{
    const tp_points points = {
        crop->points.at, level == TP_SURFELS_COARSE_MEASURED ? crop->measured : crop->points.count};
    uint32_t *kept;
    layer coarse = {crop->origin, .measured = crop->measured, .neighbours = COARSE_NEIGHBOURS};
    TP_TRY(
        tp_thin_to_indices(&kept, &coarse.points.count, &b->arena, points, TP_COARSE_VOXEL_M, ctx));
    if (!(coarse.points.at = TP_NEW(&b->arena, tp_vec3, coarse.points.count)))
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < coarse.points.count; i++)
        coarse.points.at[i] = points.at[kept[i]];
    coarse.sources = kept;
    return write_layer(b, &coarse, level, block, ctx);
}

static tp_status write_block(builder *b, tp_map_block block, tp_context *ctx)
{
    tp_walled_crop crop;
    tp_arena_free(&b->arena);
    TP_TRY(tp_crop_with_walls(&crop, &b->arena, b->map, tp_block_area(block, MARGIN_M), ctx));
    layer fine = {crop.origin, crop.points, crop.measured, .neighbours = TP_SHAPE_NEIGHBOURS};
    TP_TRY(write_layer(b, &fine, TP_SURFELS_FINE, block, ctx));
    TP_TRY(write_coarsely(b, &crop, TP_SURFELS_COARSE, block, ctx));
    return write_coarsely(b, &crop, TP_SURFELS_COARSE_MEASURED, block, ctx);
}

static tp_status write_blocks(builder *b, tp_arena *arena, tp_context *ctx)
{
    tp_map_block *blocks;
    size_t count, range_count = b->map->cell_count * STORED_LEVELS;
    TP_TRY(tp_list_blocks(&blocks, &count, arena, b->map, ctx));
    if (!(b->ranges = TP_NEW_ZEROED(arena, tp_surfel_range, range_count)))
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_index_begin(b->writer, "airborne.surfels", sizeof(tp_map_surfel), ctx));
    for (size_t i = 0; i < count; i++) {
        TP_TRY(write_block(b, blocks[i], ctx));
        TP_TRY(tp_report_fraction(ctx, "finding surfaces", (double)(i + 1) / (double)count));
    }
    return tp_index_put(b->writer, "airborne.ranges", b->ranges, range_count, sizeof *b->ranges,
                        ctx);
}

tp_status tp_surfels_write(tp_index_writer *writer, const tp_map *map, tp_context *ctx)
{
    tp_arena arena = {0};
    builder b = {writer, .map = map};
    tp_status status = write_blocks(&b, &arena, ctx);
    tp_arena_free(&b.arena);
    tp_arena_free(&arena);
    return status;
}

tp_status tp_surfels_open(tp_surfels *surfels, const tp_map *map, tp_context *ctx)
{
    size_t count;
    surfels->map = map;
    TP_TRY(tp_index_large_array(&surfels->surfels, &surfels->count, map->index, "airborne.surfels",
                                sizeof(tp_map_surfel), ctx));
    TP_TRY(tp_index_array(&surfels->ranges, &count, map->index, "airborne.ranges",
                          sizeof(tp_surfel_range), ctx));
    bool sound = count == map->cell_count * STORED_LEVELS;
    for (size_t i = 0; sound && i < count; i++)
        sound = surfels->ranges[i].first <= surfels->count &&
                surfels->ranges[i].count <= surfels->count - surfels->ranges[i].first;
    return sound ? TP_OK : TP_FAIL_DAMAGED(ctx, map->index, "the surfaces' cells");
}

static void unpack_cell(tp_surroundings *around, const tp_map_surfel *surfels, size_t count,
                        tp_vec3 corner, float radius_m, bool with_walls)
{
    tp_points *points = &around->surface.points;
    for (const tp_map_surfel *s = surfels; s < surfels + count; s++) {
        tp_vec3 p =
            tp_add(corner, (tp_vec3){(float)s->x / STEPS_PER_M, (float)s->y / STEPS_PER_M, s->z});
        tp_vec3 n = {s->normal[0], s->normal[1], s->normal[2]};
        if (!(tp_dot(p, p) < radius_m * radius_m) || tp_dot(n, n) == 0 ||
            (s->inferred && !with_walls))
            continue;
        around->surface.shapes[points->count] =
            (tp_local_shape){tp_scale(n, 1 / tp_length(n)), (float)s->thickness / UINT8_MAX,
                             (float)s->breadth / UINT8_MAX};
        around->inferred[points->count] = s->inferred;
        points->at[points->count++] = p;
    }
}

tp_status tp_surfels_around(tp_surroundings *around, tp_arena *arena, const tp_surfels *surfels,
                            tp_surfel_level level, tp_vec3d place, float radius_m, tp_context *ctx)
{
    const tp_map *map = surfels->map;
    tp_map_area area = tp_map_circle(place.x, place.y, radius_m);
    size_t most = 0;
    const bool with_walls = level != TP_SURFELS_FINE_MEASURED;
    level = with_walls ? level : TP_SURFELS_FINE;
    for (size_t i = 0; (i = tp_map_next_cell(map, area, i)) < map->cell_count; i++)
        most += surfels->ranges[i * STORED_LEVELS + level].count;
    *around = (tp_surroundings){
        {.points.at = TP_NEW(arena, tp_vec3, most), .shapes = TP_NEW(arena, tp_local_shape, most)},
        TP_NEW(arena, bool, most)};
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; (i = tp_map_next_cell(map, area, i)) < map->cell_count; i++) {
        tp_surfel_range range = surfels->ranges[i * STORED_LEVELS + level];
        const tp_map_surfel *first = surfels->surfels + range.first;
        tp_map_area cell = tp_map_cell_area(&map->cells[i]);
        TP_TRY(tp_index_verify(map->index, first, range.count * sizeof *first, ctx));
        unpack_cell(around, first, range.count,
                    tp_narrow(tp_subd((tp_vec3d){cell.min_x, cell.min_y, 0}, place)), radius_m,
                    with_walls);
    }
    tp_surface *surface = &around->surface;
    return tp_kdtree_build(&surface->tree, arena, surface->points.at, surface->points.count, ctx);
}
