#include "registration/tasks/correct/accumulator.h"

/* A class with fewer voters than FULL_SAY has less say than the others. */
enum { VOTERS_OF_A_CLASS = 80, FULL_SAY = 30, MOST_CELLS_UP = 10 };
static const double FINEST_CELL_M = 0.5; /* about the spacing of surfels */

tp_shift_accumulator tp_accumulator_new(tp_arena *arena, double height_m)
{
    double cell_m = fmax(FINEST_CELL_M, height_m / MOST_CELLS_UP);
    size_t up = (size_t)ceil(height_m / cell_m);
    tp_shift_accumulator accumulator = {
        .across = 4 * up + 3, .high = 2 * up + 3, .cell_m = (float)cell_m};
    accumulator.votes = TP_NEW_ZEROED(arena, float, tp_accumulator_cells(&accumulator));
    return accumulator;
}

typedef struct {
    tp_shift_accumulator *accumulator;
    uint32_t *last_voter; /* in each cell */
    uint32_t *found;
} poll;

/* For the eight cells around the shift, but once for each voter. */
static void vote(const poll *p, tp_vec3 shift, uint32_t voter, float say)
{
    const tp_shift_accumulator *b = p->accumulator;
    const size_t sides[3] = {b->across, b->across, b->high};
    size_t corner = 0;
    for (size_t axis = 0; axis < 3; axis++)
        corner = corner * sides[axis] +
                 (size_t)(tp_axis(shift, axis) / b->cell_m + (float)(sides[axis] - 1) / 2);
    for (size_t k = 0; k < 8; k++) {
        size_t cell = corner + (k & 1) + (k >> 1 & 1) * b->high + (k >> 2) * b->high * b->across;
        b->votes[cell] += p->last_voter[cell] == voter ? 0 : say;
        p->last_voter[cell] = voter;
    }
}

static void poll_surfel(const poll *p, const tp_submap *source, uint32_t index,
                        tp_submap_range targets, float say)
{
    const float height_m = p->accumulator->cell_m * (float)(p->accumulator->high - 3) / 2;
    bool voted = false;
    for (const tp_submap *target = targets.first; target < targets.end; target++) {
        tp_vec3 at = tp_add(source->moved[index], tp_submap_offset(target, source));
        size_t count =
            tp_kdtree_within(p->found, target->surfel_count, &target->tree, at, 2 * height_m);
        for (size_t k = 0; k < count; k++) {
            if (!tp_surfels_match(&source->surfels[index], &target->surfels[p->found[k]]))
                continue;
            tp_vec3 shift = tp_sub(target->moved[p->found[k]], at);
            if (fabsf(shift.z) < height_m) {
                vote(p, shift, index + 1, say);
                voted = true;
            }
        }
    }
    p->accumulator->possible += voted ? say : 0;
}

tp_status tp_accumulator_vote(tp_shift_accumulator *accumulator, tp_arena *scratch,
                              const tp_submap *source, tp_submap_range targets, tp_context *ctx)
{
    size_t room = 0, members[TP_SURFEL_CLASSES] = {0}, polled[TP_SURFEL_CLASSES] = {0};
    for (const tp_submap *target = targets.first; target < targets.end; target++)
        room = TP_MAX(room, target->surfel_count);
    poll p = {accumulator, TP_NEW_ZEROED(scratch, uint32_t, tp_accumulator_cells(accumulator)),
              TP_NEW(scratch, uint32_t, room)};
    if (!p.last_voter || !p.found)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < source->surfel_count; i++)
        members[source->surfels[i].class]++;
    for (uint32_t i = 0; i < source->surfel_count; i++) {
        size_t class = source->surfels[i].class, voters = TP_MIN(members[class], VOTERS_OF_A_CLASS);
        if (polled[class]++ < voters)
            poll_surfel(&p, source, i, targets, 1 / (float)TP_MAX(voters, FULL_SAY));
    }
    return TP_OK;
}

typedef struct {
    size_t x, y, z;
} place;

static place place_of(const tp_shift_accumulator *b, size_t cell)
{
    return (place){cell / b->high / b->across, cell / b->high % b->across, cell % b->high};
}

tp_vec3d tp_accumulator_shift(const tp_shift_accumulator *accumulator, size_t cell)
{
    place at = place_of(accumulator, cell),
          middle = place_of(accumulator, tp_accumulator_cells(accumulator) / 2);
    return tp_scaled((tp_vec3d){(double)at.x - (double)middle.x, (double)at.y - (double)middle.y,
                                (double)at.z - (double)middle.z},
                     accumulator->cell_m);
}

float tp_accumulator_most_around(const tp_shift_accumulator *accumulator, size_t cell, size_t cells)
{
    const size_t across = accumulator->across, high = accumulator->high;
    const place at = place_of(accumulator, cell);
    float most = 0;
    for (size_t x = at.x - TP_MIN(at.x, cells); x <= at.x + cells && x < across; x++)
        for (size_t y = at.y - TP_MIN(at.y, cells); y <= at.y + cells && y < across; y++)
            for (size_t z = at.z - TP_MIN(at.z, cells); z <= at.z + cells && z < high; z++)
                most = TP_MAX(most, accumulator->votes[(x * across + y) * high + z]);
    return most;
}
