#include "registration/tasks/correct/stations.h"

static const double STEP_M = 2;
/* Two stations of one recording are of different passes if the way between them is this much
 * longer than twice their distance. */
static const double DETOUR_M = 20;

static void measure_steps(tp_route_stations *stations)
{
    for (size_t i = 1; i < stations->count; i++) {
        tp_route_station *a = &stations->at[i - 1], *b = a + 1;
        double half_m = (b->moment->distance_m - a->moment->distance_m) / 2;
        a->half_step_m = fmax(a->half_step_m, half_m);
        b->half_step_m = fmax(b->half_step_m, half_m);
    }
}

tp_status tp_route_stations_build(tp_route_stations *stations, tp_arena *arena,
                                  const tp_survey_route *route, tp_context *ctx)
{
    *stations = (tp_route_stations){.at = TP_NEW(arena, tp_route_station, route->count),
                                    .points = TP_NEW(arena, tp_vec3, route->count),
                                    .found = TP_NEW(arena, uint32_t, route->count)};
    if (!stations->at || !stations->points || !stations->found)
        return TP_FAIL_MEMORY(ctx);
    for (size_t first = 0, end; first < route->count; first = end) {
        const tp_moment *m = &route->moments[first];
        end = first + 1;
        while (end < route->count && route->moments[end].progress_m < m->progress_m + STEP_M)
            end++;
        stations->points[stations->count] =
            tp_narrow(tp_subd(m->position, route->moments->position));
        stations->at[stations->count++] =
            (tp_route_station){first, end, m, tp_route_heading(route, first), STEP_M / 2};
    }
    measure_steps(stations);
    return tp_kdtree_build(&stations->tree, arena, stations->points, stations->count, ctx);
}

size_t tp_route_stations_abeam(const tp_route_stations *stations, size_t station, double reach_m)
{
    const tp_moment *here = stations->at[station].moment;
    size_t near = tp_kdtree_within(stations->found, stations->count, &stations->tree,
                                   stations->points[station], (float)reach_m);
    size_t count = 0;
    for (size_t k = 0; k < near; k++) {
        const tp_route_station *other = &stations->at[stations->found[k]];
        tp_vec3d apart = tp_subd(here->position, other->moment->position);
        bool other_pass =
            other->moment->recording != here->recording ||
            fabs(other->moment->distance_m - here->distance_m) > 2 * tp_lengthd(apart) + DETOUR_M;
        if (other_pass && fabs(tp_dotd(apart, other->heading)) <= other->half_step_m)
            stations->found[count++] = stations->found[k];
    }
    return count;
}
