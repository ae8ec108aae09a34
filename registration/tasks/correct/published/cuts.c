#include "registration/tasks/correct/published/published.h"

/* The paper's d_th1, and the radius in which it seeks an overlapping point. */
static const double BEYOND_CHANGE_M = 3, OVERLAP_M = 20;

static double along_m(const tp_route_stations *s, size_t from, size_t to)
{
    return s->at[to].moment->progress_m - s->at[from].moment->progress_m;
}

/* Section 3.1.1 for the stations of one recording: beyond each end of a sharp change, and of a
 * crossing, which tp_station_is_in_crossing has widened by d_th2 already. */
static void select_candidates(bool *begins, const tp_route_stations *s, size_t first, size_t end)
{
    for (size_t i = first + 1; i < end; i++) {
        begins[i] |= tp_station_is_in_crossing(s, i) != tp_station_is_in_crossing(s, i - 1);
        const bool sharp = tp_station_changes_sharply(s, i);
        if (sharp == tp_station_changes_sharply(s, i - 1))
            continue;
        size_t k = i;
        while (k > first && k + 1 < end && fabs(along_m(s, i, k)) < BEYOND_CHANGE_M)
            k = sharp ? k - 1 : k + 1;
        begins[k] = true;
    }
}

static size_t next_cut(const bool *begins, size_t after, size_t end)
{
    while (++after < end && !begins[after])
        continue;
    return after;
}

/* The first station that is this far beyond `from`, or else the last before `end`. */
static size_t station_at(const tp_route_stations *s, size_t from, size_t end, double distance_m)
{
    size_t i = from;
    while (i + 1 < end && along_m(s, from, i) < distance_m)
        i++;
    return i;
}

static void cut_recording(bool *begins, const tp_route_stations *s, size_t first, size_t end,
                          double segment_m)
{
    begins[first] = true;
    select_candidates(begins, s, first, end);
    for (size_t from = first; from < end;) { /* midpoints, while a gap is above d_eq */
        const size_t to = next_cut(begins, from, end), last = TP_MIN(to, end - 1),
                     middle = station_at(s, from, to, along_m(s, from, last) / 2);
        if (along_m(s, from, last) > 2 * segment_m && middle > from)
            begins[middle] = true;
        else
            from = to;
    }
    /* Sections 3.1.2 and 3.1.3. A segment of a station or two would have no features. */
    for (size_t i = first + 1, kept = first; i < end; i++) {
        begins[i] = begins[i] && !tp_route_stations_abeam(s, i, OVERLAP_M) &&
                    !tp_station_is_in_crossing(s, i) && along_m(s, kept, i) > segment_m / 4 &&
                    along_m(s, i, end - 1) > segment_m / 4;
        kept = begins[i] ? i : kept;
    }
    for (size_t from = first, to; from < end; from = to) {
        to = next_cut(begins, from, end);
        const double length_m = along_m(s, from, TP_MIN(to, end - 1));
        const size_t parts = (size_t)lround(length_m / segment_m);
        for (size_t k = 1; k < parts; k++)
            begins[station_at(s, from, to, length_m * (double)k / (double)parts)] = true;
    }
}

void tp_cut_as_published(bool *begins, const tp_route_stations *stations, double segment_m)
{
    for (size_t first = 0, end = 0; first < stations->count; first = end) {
        while (tp_stations_joined(stations, first, end))
            end++;
        cut_recording(begins, stations, first, end, segment_m);
    }
}
