#include "datasets/simulator/tour.h"

#include <stdlib.h>

#include "core/memory.h"

static bool same_place(tp_vec3d a, tp_vec3d b)
{
    return tp_distance2d(a, b) < 1e-18;
}

/* `taken` holds the step at which each way was last taken, or 0. */
static size_t next_way(const tp_world *world, const size_t *taken, tp_vec3d place,
                       tp_random *random)
{
    size_t best = 0;
    double lowest = INFINITY;
    for (size_t i = 0; i < world->way_count; i++) {
        if (!same_place(world->ways[i].from, place) && !same_place(world->ways[i].to, place))
            continue;
        double score =
            (double)taken[i] + tp_random_uniform(random, 0, world->ways[i].inviting ? 0.3 : 1);
        if (score < lowest) {
            lowest = score;
            best = i;
        }
    }
    return best;
}

static tp_status walk(tp_tour *tour, size_t *taken, const tp_world *world, tp_random *random,
                      double length_m, tp_context *ctx)
{
    size_t index = world->first_way;
    tp_tour_corner corner = {.place = world->ways[index].from};
    for (;;) {
        const tp_way *way = &world->ways[index];
        corner.half_width_m = way->half_width_m;
        TP_TRY(tp_reserve(&tour->corners, &tour->capacity, tour->count + 1, sizeof corner, ctx));
        tour->corners[tour->count++] = corner;
        if (corner.distance_m > length_m)
            return TP_OK;
        taken[index] = tour->count;
        corner.place = same_place(way->from, corner.place) ? way->to : way->from;
        corner.distance_m += tp_lengthd(tp_subd(way->to, way->from));
        index = next_way(world, taken, corner.place, random);
    }
}

tp_status tp_tour_plan(tp_tour *tour, const tp_world *world, tp_random random, double length_m,
                       double rounding_m, tp_context *ctx)
{
    *tour = (tp_tour){.rounding_m = rounding_m};
    size_t *taken = tp_alloc_zeroed(world->way_count, sizeof *taken);
    tp_status status =
        taken ? walk(tour, taken, world, &random, length_m + rounding_m, ctx) : TP_FAIL_MEMORY(ctx);
    free(taken);
    return status;
}

/* The corner that starts the stretch with this distance. */
static const tp_tour_corner *corner_before(const tp_tour *tour, double distance_m)
{
    size_t low = 0, high = tour->count - 1;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(tour->corners[middle].distance_m <= distance_m ? &low : &high) = middle;
    }
    return &tour->corners[low];
}

static tp_vec3d sharp_place(const tp_tour *tour, double distance_m)
{
    const tp_tour_corner *a = corner_before(tour, distance_m), *b = a + 1;
    double share = (distance_m - a->distance_m) / (b->distance_m - a->distance_m);
    return tp_addd(a->place, tp_scaled(tp_subd(b->place, a->place), share));
}

tp_tour_point tp_tour_at(const tp_tour *tour, double distance_m)
{
    /* A running mean of the sharp path, whose direction is that of the chord across the window. */
    enum { SAMPLES = 16 };
    tp_vec3d sum = {0};
    for (int i = 0; i < SAMPLES; i++)
        sum = tp_addd(
            sum, sharp_place(tour, distance_m + tour->rounding_m * ((2 * i + 1.0) / SAMPLES - 1)));
    tp_vec3d chord = tp_subd(sharp_place(tour, distance_m + tour->rounding_m),
                             sharp_place(tour, distance_m - tour->rounding_m));
    return (tp_tour_point){tp_scaled(sum, 1.0 / SAMPLES), atan2(chord.y, chord.x),
                           corner_before(tour, distance_m)->half_width_m};
}

void tp_tour_free(tp_tour *tour)
{
    free(tour->corners);
    *tour = (tp_tour){0};
}
