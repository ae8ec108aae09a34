/* How well each shift would put a segment on another pass. The attitude of an inertial unit is good
 * enough for shifts alone to be searched, and those are few enough to try them all. */
#ifndef TP_REGISTRATION_CORRECTION_BALLOT_H
#define TP_REGISTRATION_CORRECTION_BALLOT_H

#include "registration/correction/ties.h"

/* A grid of shifts, with none in the middle. It reaches twice as far on the level as in height. */
typedef struct {
    float *votes;
    size_t across, high; /* odd */
    float cell_m;
    float possible; /* the votes of a shift that suits every surfel which any shift suits */
} tp_ballot;

/* Without votes yet. Check the arena. */
tp_ballot tp_ballot_new(tp_arena *arena, double height_m);
/* Each of some surfels votes for every shift that puts it on a matching one. All classes of surfel
 * have the same say, so that a few which face along the street outvote a long wall's slide. */
tp_status tp_ballot_poll(tp_ballot *ballot, tp_arena *scratch, const tp_sight *source,
                         tp_sight_range targets, tp_context *ctx);

static inline size_t tp_ballot_cells(const tp_ballot *ballot)
{
    return ballot->across * ballot->across * ballot->high;
}

tp_vec3d tp_ballot_shift(const tp_ballot *ballot, size_t cell);
/* The most votes within `cells` of this one along each axis. */
float tp_ballot_most_around(const tp_ballot *ballot, size_t cell, size_t cells);

#endif
