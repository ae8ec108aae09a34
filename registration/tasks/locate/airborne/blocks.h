/* A map is indexed a square block at a time, which bounds the memory. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_BLOCKS_H
#define TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_BLOCKS_H

#include "registration/tasks/locate/index/map.h"

enum { TP_BLOCK_CELLS = 10, TP_BLOCK_M = TP_BLOCK_CELLS * TP_CELL_M };

typedef struct {
    int32_t x, y; /* in blocks */
} tp_map_block;

/* The blocks that hold points. */
tp_status tp_list_blocks(tp_map_block **blocks, size_t *count, tp_arena *arena, const tp_map *map,
                         tp_context *ctx);

static inline tp_map_area tp_block_area(tp_map_block block, double margin_m)
{
    double x = (double)block.x * TP_BLOCK_M, y = (double)block.y * TP_BLOCK_M;
    return (tp_map_area){x - margin_m, y - margin_m, x + TP_BLOCK_M + margin_m,
                         y + TP_BLOCK_M + margin_m, false};
}

#endif
