#include "registration/tasks/correct/route/partition.h"

#include <stdlib.h>
#include <string.h>

#include "registration/tasks/correct/published/published.h"

static const double ABEAM_M = 20;                  /* passes farther apart are not compared */
static const double SHORTEST = 0.5, LONGEST = 1.5; /* of the wanted length */
static const double LEAST_SHARED = 0.25;           /* of a segment's stations */
enum { MOST_TARGETS = 4, PASSES_EACH_WAY = 3 };

/* How well a station suits as the start of a segment. */
typedef enum { IN_CROSSING, PLAIN, BESIDE_CHANGE, OPPOSITE_CUT, BESIDE_CROSSING } suitability;

typedef struct {
    const tp_survey_route *route;
    tp_route_stations stations;
    suitability *suits;
    bool *begins;       /* the paper's cuts, in the place of ours; or NULL */
    size_t *segment_of; /* each station; SIZE_MAX until it is settled */
    size_t *shared;     /* for each segment, the stations that one source has abeam of it */
    tp_vec3d *apart;    /* and the nearest of those, from it */
} cutter;

static void rate_stations(cutter *c)
{
    for (size_t i = 0; i < c->stations.count; i++) {
        bool beside = !tp_station_changes_sharply(&c->stations, i) &&
                      (tp_station_changes_sharply(&c->stations, i - 1) ||
                       tp_station_changes_sharply(&c->stations, i + 1));
        c->suits[i] = tp_station_is_in_crossing(&c->stations, i) ? IN_CROSSING
                      : beside                                   ? BESIDE_CHANGE
                                                                 : PLAIN;
    }
    for (size_t i = 1; i + 1 < c->stations.count; i++)
        if (c->suits[i] != IN_CROSSING &&
            (c->suits[i - 1] == IN_CROSSING || c->suits[i + 1] == IN_CROSSING))
            c->suits[i] = BESIDE_CROSSING;
}

/* Cutting where an earlier pass was cut makes their segments cover the same ground. */
static suitability suitability_of(const cutter *c, size_t i)
{
    if (c->suits[i] == IN_CROSSING || c->suits[i] > OPPOSITE_CUT)
        return c->suits[i];
    size_t count = tp_route_stations_abeam(&c->stations, i, ABEAM_M);
    for (size_t k = 0; k < count; k++) {
        size_t other = c->stations.found[k];
        if (c->segment_of[other] != SIZE_MAX &&
            tp_stations_joined(&c->stations, other - 1, other) &&
            c->segment_of[other - 1] != c->segment_of[other])
            return OPPOSITE_CUT;
    }
    return c->suits[i];
}

/* The station after the segment that starts at `first`. `end` is that of the recording. */
static size_t next_cut(const cutter *c, size_t first, size_t end, double segment_m)
{
    for (size_t i = first + 1; c->begins; i++)
        if (i == end || c->begins[i])
            return i;
    const tp_route_station *at = c->stations.at;
    double start_m = at[first].moment->progress_m,
           left_m = at[end - 1].moment->progress_m - start_m;
    if (left_m <= LONGEST * segment_m)
        return end;
    size_t best = first + 1;
    double best_score = -INFINITY;
    for (size_t i = first + 1; i < end; i++) {
        double length_m = at[i].moment->progress_m - start_m;
        if (length_m > LONGEST * segment_m)
            break;
        bool fits = fmin(length_m, left_m - length_m) >= SHORTEST * segment_m;
        double score =
            (fits ? (double)suitability_of(c, i) : -1.0) - fabs(length_m / segment_m - 1);
        if (score > best_score) {
            best_score = score;
            best = i;
        }
    }
    return best;
}

static void cut(tp_partition *p, cutter *c, double segment_m)
{
    const tp_route_station *at = c->stations.at;
    for (size_t first = 0, end = 0, next; first < c->stations.count; first = next) {
        while (tp_stations_joined(&c->stations, first, end))
            end++;
        next = next_cut(c, first, end, segment_m);
        for (size_t i = first; i < next; i++)
            c->segment_of[i] = p->segment_count;
        p->segments[p->segment_count++] =
            (tp_route_segment){at[first].first, at[next - 1].end, at[(first + next) / 2].first};
    }
}

static size_t recording_of(const tp_partition *p, const cutter *c, size_t segment)
{
    return c->route->moments[p->segments[segment].first].recording;
}

/* Takes from `c->shared` the run of segments that starts at `first`. */
static tp_revisit take_pass(size_t *stations, const tp_partition *p, cutter *c, size_t source,
                            size_t first)
{
    tp_revisit r = {source, first, first, .target = first};
    for (*stations = 0; r.end_target < p->segment_count && c->shared[r.end_target] &&
                        recording_of(p, c, r.end_target) == recording_of(p, c, first);
         r.end_target++) {
        *stations += c->shared[r.end_target];
        if (c->shared[r.end_target] > c->shared[r.target])
            r.target = r.end_target;
    }
    r.apart = c->apart[r.target];
    memset(c->shared + first, 0, (r.end_target - first) * sizeof *c->shared);
    if (r.end_target - first > MOST_TARGETS) {
        r.first_target = r.target > first ? r.target - 1 : first;
        r.end_target = TP_MIN(r.end_target, r.first_target + MOST_TARGETS);
    }
    return r;
}

/* Only the passes nearest in time are kept, so that the work grows with the route's length even if
 * it is one street a hundred times. */
static void add_revisits(tp_partition *p, cutter *c, size_t source, size_t own_stations)
{
    tp_revisit *own = p->revisits + p->revisit_count;
    size_t count = 0, later = 0;
    for (size_t first = 0; first < p->segment_count; first++) {
        if (!c->shared[first])
            continue;
        size_t stations;
        tp_revisit r = take_pass(&stations, p, c, source, first);
        if ((double)stations < LEAST_SHARED * (double)own_stations ||
            (first > source && later++ >= PASSES_EACH_WAY))
            continue;
        if (first < source && count == PASSES_EACH_WAY)
            memmove(own, own + 1, --count * sizeof *own);
        own[count++] = r;
    }
    p->revisit_count += count;
}

static void note_abeam(cutter *c, size_t station, size_t other)
{
    size_t segment = c->segment_of[other];
    tp_vec3d *nearest = &c->apart[segment];
    tp_vec3d apart =
        tp_subd(c->stations.at[station].moment->position, c->stations.at[other].moment->position);
    if (c->shared[segment]++ == 0 || hypot(apart.x, apart.y) < hypot(nearest->x, nearest->y))
        *nearest = apart;
}

static void find_revisits(tp_partition *p, cutter *c)
{
    for (size_t source = 0, i = 0; source < p->segment_count; source++) {
        size_t first = i;
        for (; i < c->stations.count && c->segment_of[i] == source; i++) {
            size_t count = tp_route_stations_abeam(&c->stations, i, ABEAM_M);
            for (size_t k = 0; k < count; k++)
                note_abeam(c, i, c->stations.found[k]);
        }
        c->shared[source] = 0;
        add_revisits(p, c, source, i - first);
    }
}

static tp_status partition_with(tp_partition *p, tp_arena *arena, tp_arena *scratch, cutter *c,
                                double segment_m, bool as_published, tp_context *ctx)
{
    TP_TRY(tp_route_stations_build(&c->stations, scratch, c->route, ctx));
    size_t count = c->stations.count;
    c->suits = TP_NEW(scratch, suitability, count);
    c->segment_of = TP_NEW(scratch, size_t, count);
    c->shared = TP_NEW_ZEROED(scratch, size_t, count);
    c->apart = TP_NEW_ZEROED(scratch, tp_vec3d, count);
    c->begins = as_published ? TP_NEW_ZEROED(scratch, bool, count) : NULL;
    p->segments = TP_NEW(arena, tp_route_segment, count);
    if (scratch->failed || !p->segments)
        return TP_FAIL_MEMORY(ctx);
    memset(c->segment_of, 0xff, count * sizeof *c->segment_of);
    if (c->begins)
        tp_cut_as_published(c->begins, &c->stations, segment_m);
    else
        rate_stations(c);
    cut(p, c, segment_m);
    p->revisits = TP_NEW(arena, tp_revisit, p->segment_count * 2 * PASSES_EACH_WAY);
    if (!p->revisits)
        return TP_FAIL_MEMORY(ctx);
    find_revisits(p, c);
    return TP_OK;
}

tp_status tp_partition_route(tp_partition *partition, tp_arena *arena, const tp_survey_route *route,
                             double segment_m, bool as_published, tp_context *ctx)
{
    *partition = (tp_partition){0};
    tp_arena scratch = {0};
    tp_status status = partition_with(partition, arena, &scratch, &(cutter){.route = route},
                                      segment_m, as_published, ctx);
    tp_arena_free(&scratch);
    return status;
}
