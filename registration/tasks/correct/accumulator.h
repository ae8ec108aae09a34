/* How well each shift would put a segment on another pass. The attitude of an inertial unit is good
 * enough for shifts alone to be searched, and those are few enough to try them all. */
#ifndef TP_REGISTRATION_TASKS_CORRECT_ACCUMULATOR_H
#define TP_REGISTRATION_TASKS_CORRECT_ACCUMULATOR_H

#include "registration/tasks/correct/ties.h"

/* A grid of shifts, with none in the middle. It reaches twice as far on the level as in height. */
typedef struct {
    float *votes;
    size_t across, high; /* odd */
    float cell_m;
    float possible; /* the votes of a shift that suits every surfel which any shift suits */
} tp_shift_accumulator;

/* Without votes yet. Check the arena. */
tp_shift_accumulator tp_accumulator_new(tp_arena *arena, double height_m);
/* Each of some surfels votes for every shift that puts it on a matching one. All classes of surfel
 * have the same say, so that a few which face along the street outvote a long wall's slide. */
tp_status tp_accumulator_vote(tp_shift_accumulator *accumulator, tp_arena *scratch,
                              const tp_submap *source, tp_submap_range targets, tp_context *ctx);

static inline size_t tp_accumulator_cells(const tp_shift_accumulator *accumulator)
{
    return accumulator->across * accumulator->across * accumulator->high;
}

tp_vec3d tp_accumulator_shift(const tp_shift_accumulator *accumulator, size_t cell);
/* The most votes within `cells` of this one along each axis. */
float tp_accumulator_most_around(const tp_shift_accumulator *accumulator, size_t cell,
                                 size_t cells);

#endif
