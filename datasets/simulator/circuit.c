/* Closed routes. Always taking the sharpest turn to one side leads round one block. */
#include <stdlib.h>

#include "core/memory.h"
#include "datasets/simulator/tour.h"

/* A way in one direction: 2 * its index, and one more if it is taken backwards. */
typedef size_t leg;

static tp_vec3d start_of(const tp_world *world, leg l)
{
    return l % 2 ? world->ways[l / 2].to : world->ways[l / 2].from;
}

static double heading_of(const tp_world *world, leg l)
{
    tp_vec3d along = tp_subd(start_of(world, l ^ 1), start_of(world, l));
    return atan2(along.y, along.x);
}

static bool start_together(const tp_world *world, leg a, leg b)
{
    return tp_distance2d(start_of(world, a), start_of(world, b)) < 1e-18;
}

/* The next leg from the same place, going round it anticlockwise (1) or clockwise (-1). */
static leg beside(const tp_world *world, leg l, double sense)
{
    leg best = l;
    double least = INFINITY;
    for (leg other = 0; other < 2 * world->way_count; other++) {
        if (other == l || !start_together(world, l, other))
            continue;
        double turn =
            fmod(sense * (heading_of(world, other) - heading_of(world, l)) + 2 * M_PI, 2 * M_PI);
        if (turn < least)
            least = turn, best = other;
    }
    return best;
}

/* Appends the legs round the block on the left (1) or the right (-1) of `first`. */
static size_t go_round(leg *legs, size_t count, const tp_world *world, leg first, double side)
{
    leg l = first;
    do {
        legs[count++] = l;
        l = beside(world, l ^ 1, -side);
    } while (l != first && count < 2 * world->way_count);
    return count;
}

static bool leaves_a_crossroads(const tp_world *world, leg l)
{
    size_t legs = 0;
    for (leg other = 0; other < 2 * world->way_count; other++)
        legs += start_together(world, l, other);
    return legs == 4;
}

/* Round the block on the left, straight over the crossroads, and round the opposite block. Of all
 * such figures of eight, one with fewest legs. */
static size_t find_eight(leg *legs, const tp_world *world)
{
    size_t fewest = SIZE_MAX;
    leg best = 0;
    for (leg l = 0; l < 2 * world->way_count; l++) {
        if (!leaves_a_crossroads(world, l))
            continue;
        size_t count =
            go_round(legs, 0, world, l, 1) + go_round(legs, 0, world, beside(world, l, -1), -1);
        if (count < fewest)
            fewest = count, best = l;
    }
    if (fewest > 2 * world->way_count)
        return 0;
    return go_round(legs, go_round(legs, 0, world, best, 1), world, beside(world, best, -1), -1);
}

/* The smaller of the blocks beside the first way. */
static size_t find_loop(leg *legs, const tp_world *world)
{
    leg first = 2 * world->first_way;
    bool left = go_round(legs, 0, world, first, 1) <= go_round(legs, 0, world, first, -1);
    return go_round(legs, 0, world, first, left ? 1 : -1);
}

static tp_status add_laps(tp_tour *tour, const tp_world *world, const leg *legs, size_t count,
                          size_t laps, tp_context *ctx)
{
    /* One more than asked, for the last frame to end on. */
    size_t corners = (laps + 1) * count + 1;
    TP_TRY(tp_reserve(&tour->corners, &tour->capacity, corners, sizeof *tour->corners, ctx));
    for (double distance_m = 0; tour->count < corners; tour->count++) {
        leg l = legs[tour->count % count];
        const tp_way *way = &world->ways[l / 2];
        tour->corners[tour->count] =
            (tp_tour_corner){start_of(world, l), distance_m, way->half_width_m};
        distance_m += tp_lengthd(tp_subd(way->to, way->from));
    }
    return TP_OK;
}

tp_status tp_tour_circuit(tp_tour *tour, double *length_m, const tp_world *world, size_t laps,
                          bool crossing, double rounding_m, tp_context *ctx)
{
    *tour = (tp_tour){.rounding_m = rounding_m};
    leg *legs = tp_alloc(2 * world->way_count + 1, sizeof *legs);
    if (!legs)
        return TP_FAIL_MEMORY(ctx);
    size_t count = crossing ? find_eight(legs, world) : find_loop(legs, world);
    tp_status status =
        count ? add_laps(tour, world, legs, count, laps, ctx)
              : TP_FAIL_INPUT(ctx, "this scene has no crossroads for the route to cross itself at; "
                                   "try a larger city or another seed");
    free(legs);
    if (status == TP_OK)
        *length_m = tour->corners[laps * count].distance_m;
    return status;
}
