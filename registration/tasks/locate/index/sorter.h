/* Sorts a stream of packed points into their cells and thins them, in bounded memory. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_INDEX_SORTER_H
#define TP_REGISTRATION_TASKS_LOCATE_INDEX_SORTER_H

#include "registration/tasks/locate/index/packed.h"

typedef struct tp_sorter_bin tp_sorter_bin;

/* Set the first three and zero the rest. */
typedef struct {
    const char *beside; /* a file in whose folder points may wait */
    uint32_t voxel_steps;
    size_t most_held;

    tp_sorter_bin *bins; /* a hash table of the cells, until they are ordered */
    size_t count, capacity, held;
    FILE *spill;
    uint64_t spilled; /* bytes */
} tp_sorter;

tp_status tp_sorter_add(tp_sorter *sorter, int32_t cell_x, int32_t cell_y, uint64_t point,
                        tp_context *ctx);
/* Ends the adding, and numbers the cells from 0 to `count` in the map's order. */
void tp_sorter_order(tp_sorter *sorter);
/* Hands over a cell's thinned points, and sets all of `cell` but `first`. Free the points with
 * free(), whatever this returns. */
tp_status tp_sorter_take(uint64_t **points, tp_map_cell *cell, tp_sorter *sorter, size_t number,
                         tp_context *ctx);
void tp_sorter_free(tp_sorter *sorter);

#endif
