#include "registration/tasks/correct/route/jumps.h"

#include <stdlib.h>

#include "core/statistics.h"

const char *const tp_jump_kind_names[] = {"undone", "lasting", "cut"};

static const struct {
    double longest_row_s; /* between slower rows, a jump cannot be told from driving */
    double longest_s;     /* that a filter may spread one over */
    double side_s;        /* the speed before and after is the mean over this */
    double least_m;
    double noises;        /* times the usual miss of a prediction */
    double jerk_m_per_s3; /* a vehicle's acceleration changes more slowly */
    double undone_share;  /* of the largest offset, that may be left when jumps undo each other */
    double longest_undone_s;
} JUMP = {.longest_row_s = 0.26,
          .longest_s = 0.51,
          .side_s = 0.099,
          .least_m = 0.08,
          .noises = 10,
          .jerk_m_per_s3 = 20,
          .undone_share = 0.25,
          .longest_undone_s = 60};

static tp_vec3d velocity(const tp_trajectory_row *a, const tp_trajectory_row *b)
{
    return tp_scaled(tp_subd(b->position, a->position), 1 / (b->time - a->time));
}

typedef struct {
    tp_vec3d step;  /* beyond what the speeds on both sides predict */
    double doubt_m; /* what those speeds leave open; infinite where the rows are too few */
} excess;

static excess excess_between(const tp_trajectory *t, size_t first, size_t last)
{
    const tp_trajectory_row *rows = t->rows;
    size_t before = first, after = last;
    while (before > 0 && rows[first].time - rows[before].time < JUMP.side_s)
        before--;
    while (after + 1 < t->count && rows[after].time - rows[last].time < JUMP.side_s)
        after++;
    bool usable = before < first && after > last;
    for (size_t i = before; i < after; i++)
        usable &=
            rows[i + 1].time > rows[i].time && rows[i + 1].time - rows[i].time < JUMP.longest_row_s;
    if (!usable)
        return (excess){.doubt_m = INFINITY};
    const tp_vec3d in = velocity(&rows[before], &rows[first]),
                   out = velocity(&rows[last], &rows[after]);
    const double seconds = rows[last].time - rows[first].time,
                 all_s = rows[after].time - rows[before].time;
    return (excess){tp_subd(tp_subd(rows[last].position, rows[first].position),
                            tp_scaled(tp_addd(in, out), seconds / 2)),
                    seconds *
                        (tp_lengthd(tp_subd(out, in)) + JUMP.jerk_m_per_s3 * all_s * all_s / 12)};
}

static tp_status find_least(double *least_m, const tp_trajectory *t, tp_arena *arena,
                            tp_context *ctx)
{
    double *misses = TP_NEW(arena, double, t->count);
    if (!misses)
        return TP_FAIL_MEMORY(ctx);
    size_t count = 0;
    for (size_t i = 0; i + 1 < t->count; i++) {
        const excess e = excess_between(t, i, i + 1);
        if (isfinite(e.doubt_m))
            misses[count++] = tp_lengthd(e.step);
    }
    *least_m = fmax(JUMP.least_m, JUMP.noises * tp_quantile(misses, count, 0.5));
    return TP_OK;
}

/* Rows from `first` on, as many as make the plainest step. Returns by how much it beats its doubt.
 */
static double plainest_from(size_t *last, const tp_trajectory *t, size_t first)
{
    double best = 0;
    for (size_t i = first + 1;
         i < t->count && t->rows[i].time - t->rows[first].time < JUMP.longest_s;
         i += 1 + (i - first) / 16) {
        const excess e = excess_between(t, first, i);
        if (tp_lengthd(e.step) - e.doubt_m > best)
            best = tp_lengthd(e.step) - e.doubt_m, *last = i;
    }
    return best;
}

static size_t moment_at(const tp_survey_route *route, double time)
{
    return tp_route_at(route, time, 0).moment;
}

static tp_status find_steps(tp_jumps *jumps, const tp_survey_route *route, const tp_trajectory *t,
                            tp_context *ctx)
{
    double least_m;
    TP_TRY(find_least(&least_m, t, &jumps->arena, ctx));
    for (size_t i = 0; i < t->count; i++) {
        size_t first = i, last = i;
        double best = plainest_from(&last, t, i);
        if (best < least_m)
            continue;
        for (size_t k = i + 1, end = last, other = k; k < end; k++) { /* it may begin later */
            const double plainness = plainest_from(&other, t, k);
            if (plainness > best)
                best = plainness, first = k, last = other;
        }
        const tp_jump jump = {t->rows[first].time, t->rows[last].time,
                              excess_between(t, first, last).step, .kind = TP_JUMP_LASTING};
        const tp_moment *m = &route->moments[moment_at(route, jump.from)];
        i = last;
        if (m->is_held || fabs(tp_moment_time(m) - jump.from) > JUMP.longest_s)
            continue; /* it moves no point that may be moved */
        TP_TRY(tp_reserve(&jumps->at, &jumps->capacity, jumps->count + 1, sizeof jump, ctx));
        jumps->at[jumps->count++] = jump;
    }
    return TP_OK;
}

static double end_of_recording(const tp_survey_route *route, double time)
{
    size_t i = moment_at(route, time);
    while (i + 1 < route->count && route->moments[i + 1].recording == route->moments[i].recording)
        i++;
    return fmax(route->moments[i].last_time, time);
}

/* Returns how many jumps, from this one on, undo each other; or 1. */
static size_t close_episode(tp_jump *first, const tp_jump *end, const tp_survey_route *route)
{
    tp_vec3d offset = {0};
    double largest_m = 0;
    first->until = fmax(end_of_recording(route, first->from), first->to);
    for (tp_jump *last = first;
         last < end && last->from < fmin(first->until, first->from + JUMP.longest_undone_s);
         last++) {
        offset = tp_addd(offset, last->step);
        largest_m = fmax(largest_m, tp_lengthd(offset));
        if (tp_lengthd(offset) > JUMP.undone_share * largest_m)
            continue;
        for (tp_jump *jump = first; jump <= last; jump++)
            jump->kind = TP_JUMP_UNDONE, jump->until = last->to;
        return (size_t)(last - first) + 1;
    }
    return 1;
}

static void shift_route(tp_survey_route *route, const tp_jumps *jumps, double sign)
{
    for (tp_moment *m = route->moments; m < route->moments + route->count; m++)
        m->position =
            tp_addd(m->position, tp_scaled(tp_jump_offset(jumps, tp_moment_time(m)), sign));
}

static tp_status take_out(tp_jumps *jumps, tp_survey_route *route, tp_context *ctx)
{
    jumps->times = TP_NEW(&jumps->arena, double, 4 * jumps->count);
    jumps->offsets = TP_NEW_ZEROED(&jumps->arena, tp_vec3d, 4 * jumps->count);
    jumps->knot_count = 0;
    if (jumps->arena.failed)
        return TP_FAIL_MEMORY(ctx);
    for (const tp_jump *j = jumps->at; j < jumps->at + jumps->count; j++) {
        const double knots[] = {j->from, j->to, j->until, nextafter(j->until, INFINITY)};
        for (size_t k = 0; k < TP_COUNT(knots); k++)
            jumps->times[jumps->knot_count++] = knots[k];
    }
    tp_sort_numbers(jumps->times, jumps->knot_count);
    for (size_t k = 0; k < jumps->knot_count; k++)
        for (const tp_jump *j = jumps->at;
             j < jumps->at + jumps->count && j->from < jumps->times[k]; j++)
            if (jumps->times[k] <= j->until)
                jumps->offsets[k] = tp_addd(
                    jumps->offsets[k],
                    tp_scaled(j->step, fmin((jumps->times[k] - j->from) / (j->to - j->from), 1)));
    shift_route(route, jumps, -1);
    tp_route_measure(route);
    return TP_OK;
}

tp_status tp_find_jumps(tp_jumps *jumps, tp_survey_route *route, const tp_trajectory *trajectory,
                        tp_context *ctx)
{
    TP_TRY(find_steps(jumps, route, trajectory, ctx));
    for (size_t i = 0; i < jumps->count;)
        i += close_episode(&jumps->at[i], jumps->at + jumps->count, route);
    return jumps->count ? take_out(jumps, route, ctx) : TP_OK;
}

/* A cut lies between two moments, so up to there the step is still taken out. */
tp_status tp_cut_at_jumps(tp_jumps *jumps, tp_survey_route *route, tp_context *ctx)
{
    shift_route(route, jumps, 1);
    for (tp_jump *j = jumps->at; j < jumps->at + jumps->count; j++) {
        const size_t moment = moment_at(route, j->to);
        if (j->kind != TP_JUMP_CUT)
            continue;
        j->until = fmax(route->moments[moment].last_time, j->to);
        if (moment + 1 < route->count)
            route->moments[moment + 1].cut_before = true;
    }
    return take_out(jumps, route, ctx);
}

tp_vec3d tp_jump_offset(const tp_jumps *jumps, double time)
{
    size_t low = 0, high = jumps->knot_count - 1;
    if (jumps->knot_count == 0 || !(time > jumps->times[low] && time < jumps->times[high]))
        return (tp_vec3d){0, 0, 0};
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        *(jumps->times[middle] <= time ? &low : &high) = middle;
    }
    const double share = (time - jumps->times[low]) / (jumps->times[high] - jumps->times[low]);
    return tp_addd(tp_scaled(jumps->offsets[low], 1 - share),
                   tp_scaled(jumps->offsets[high], share));
}

void tp_jumps_free(tp_jumps *jumps)
{
    free(jumps->at);
    tp_arena_free(&jumps->arena);
    *jumps = (tp_jumps){0};
}
