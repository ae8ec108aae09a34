#include "registration/tasks/locate/airborne/blocks.h"

tp_status tp_list_blocks(tp_map_block **blocks, size_t *count, tp_arena *arena, const tp_map *map,
                         tp_context *ctx)
{
    tp_map_block *list = *blocks = TP_NEW(arena, tp_map_block, map->cell_count);
    if (!list)
        return TP_FAIL_MEMORY(ctx);
    *count = 0;
    for (size_t i = 0; i < map->cell_count; i++) {
        tp_map_block block = {(int32_t)floor((double)map->cells[i].x / TP_BLOCK_CELLS),
                              (int32_t)floor((double)map->cells[i].y / TP_BLOCK_CELLS)};
        /* Cells come row by row, so only the last row of blocks can have this one. */
        bool listed = false;
        for (size_t k = *count; k > 0 && !listed && list[k - 1].y == block.y; k--)
            listed = list[k - 1].x == block.x;
        if (!listed)
            list[(*count)++] = block;
    }
    return TP_OK;
}
