#include "registration/tasks/correct/route/stations.h"

#include "geometry/pose.h"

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

static const double SHARP_M_PER_S2 = 1, SHARP_DEGREES_PER_S = 10;
static const double CROSSING_M = 6;          /* to either side; it is not cut within that */
static const double CROSSING_COSINE = 0.866; /* routes cross at more than 30 degrees */

bool tp_stations_joined(const tp_route_stations *stations, size_t a, size_t b)
{
    return a < stations->count && b < stations->count &&
           stations->at[a].moment->recording == stations->at[b].moment->recording;
}

bool tp_station_changes_sharply(const tp_route_stations *stations, size_t i)
{
    if (!tp_stations_joined(stations, i - 1, i + 1))
        return false;
    const tp_route_station *s = &stations->at[i];
    double before_s = tp_moment_time(s->moment) - tp_moment_time(s[-1].moment);
    double after_s = tp_moment_time(s[1].moment) - tp_moment_time(s->moment);
    double faster = (s[1].moment->distance_m - s->moment->distance_m) / after_s -
                    (s->moment->distance_m - s[-1].moment->distance_m) / before_s;
    double turned = acos(fmax(fmin(tp_dotd(s[-1].heading, s[1].heading), 1), -1)) * TP_DEGREES;
    return fabs(faster) > SHARP_M_PER_S2 * (before_s + after_s) / 2 ||
           turned > SHARP_DEGREES_PER_S * (before_s + after_s);
}

bool tp_station_is_in_crossing(const tp_route_stations *stations, size_t i)
{
    size_t count = tp_route_stations_abeam(stations, i, CROSSING_M);
    for (size_t k = 0; k < count; k++)
        if (fabs(tp_dotd(stations->at[i].heading, stations->at[stations->found[k]].heading)) <
            CROSSING_COSINE)
            return true;
    return false;
}
