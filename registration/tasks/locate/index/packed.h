/* A map's point in 64 bits, in steps of 1/1024 m: from the lowest bit, x and y within its cell
 * (15 bits each), z from -32,768 m (26 bits), and its class (8 bits). */
#ifndef TP_REGISTRATION_TASKS_LOCATE_INDEX_PACKED_H
#define TP_REGISTRATION_TASKS_LOCATE_INDEX_PACKED_H

#include "registration/tasks/locate/index/map.h"

enum { TP_STEPS_PER_M = 1024, TP_CELL_BITS = 15, TP_HEIGHT_BITS = 26, TP_HIGHEST_M = 32768 };
enum { TP_PLACE_BITS = 2 * TP_CELL_BITS + TP_HEIGHT_BITS };

_Static_assert(TP_CELL_M *TP_STEPS_PER_M == 1 << TP_CELL_BITS, "the bits span a cell");

typedef struct {
    uint32_t x, y, z; /* in steps */
    uint8_t classification;
} tp_unpacked;

static inline uint64_t tp_pack_point(tp_unpacked p)
{
    return p.x | (uint64_t)p.y << TP_CELL_BITS | (uint64_t)p.z << 2 * TP_CELL_BITS |
           (uint64_t)p.classification << TP_PLACE_BITS;
}

static inline tp_unpacked tp_unpack_point(uint64_t bits)
{
    const uint32_t across = (1U << TP_CELL_BITS) - 1, up = (1U << TP_HEIGHT_BITS) - 1;
    return (tp_unpacked){(uint32_t)bits & across, (uint32_t)(bits >> TP_CELL_BITS) & across,
                         (uint32_t)(bits >> 2 * TP_CELL_BITS) & up,
                         (uint8_t)(bits >> TP_PLACE_BITS)};
}

/* Rises in the order of the cells. */
static inline uint64_t tp_cell_key(int32_t x, int32_t y)
{
    return (uint64_t)((int64_t)y - INT32_MIN) << 32 | (uint64_t)((int64_t)x - INT32_MIN);
}

#endif
