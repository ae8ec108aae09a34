#include "registration/tasks/correct/route/route.h"

#include <stdio.h>
#include <stdlib.h>

#include "core/statistics.h"
#include "registration/tasks/correct/curve.h"

/* A pause is a gap if it is this long, and this many times as long as most pauses. */
static const double SHORTEST_GAP_S = 3, GAP_FACTOR = 4, USUAL_SHARE = 0.8;
static const double LONGEST_STEP_M = 40; /* between two moments of one recording */
static const double SHORTEST_TRAJECTORY_GAP_S = 5;
static const double FARTHEST_FROM_POINTS_M = 30; /* for half of them */
static const double SMOOTHING_S = 1.25;          /* to either side of an estimated position */
static const double CHORD_M = 3; /* distance is measured in these, so that jitter adds none */
static const double HEADING_M = 4;
/* The least rate of progress, as a share of the usual speed and in itself. */
static const double STANDING_SHARE = 0.5, STANDING_M_PER_S = 0.2;

static double moment_time(const void *moments, size_t i)
{
    return ((const tp_moment *)moments)[i].first_time;
}

static double row_time(const void *rows, size_t i)
{
    return ((const tp_trajectory_row *)rows)[i].time;
}

/* Raises `*gap_s`, the shortest pause that is a gap, to suit the items' rate. */
static tp_status find_gap(double *gap_s, const void *items, size_t count,
                          double (*time_of)(const void *items, size_t i), tp_context *ctx)
{
    double *steps = tp_alloc(count, sizeof *steps);
    if (!steps)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 1; i < count; i++)
        steps[i - 1] = time_of(items, i) - time_of(items, i - 1);
    *gap_s = fmax(*gap_s, GAP_FACTOR * tp_quantile(steps, count - 1, USUAL_SHARE));
    free(steps);
    return TP_OK;
}

static bool is_gap(const tp_moment *before, const tp_moment *after, double gap_s)
{
    return after->cut_before || after->first_time - before->last_time > gap_s ||
           tp_distance2d(before->position, after->position) > LONGEST_STEP_M * LONGEST_STEP_M;
}

/* The mean of the medians around each moment, over as many before as after. */
static void estimate_positions(tp_vec3d *positions, const tp_survey_route *route, double gap_s)
{
    for (size_t i = 0; i < route->count; i++) {
        const tp_moment *m = &route->moments[i];
        tp_vec3d sum = m->position;
        size_t k = 1;
        for (; k <= i && i + k < route->count; k++) {
            const tp_moment *before = m - k, *after = m + k;
            if (after->first_time - before->first_time > 2 * SMOOTHING_S ||
                is_gap(before, before + 1, gap_s) || is_gap(after - 1, after, gap_s))
                break;
            sum = tp_addd(sum, tp_addd(before->position, after->position));
        }
        positions[i] = tp_scaled(sum, 1 / (double)(2 * k - 1));
    }
}

static tp_status follow_trajectory(tp_vec3d *positions, const tp_survey_route *route,
                                   const tp_trajectory *trajectory, const char *path,
                                   tp_context *ctx)
{
    double gap_s = SHORTEST_TRAJECTORY_GAP_S, all = 0, covered = 0, near = 0;
    TP_TRY(find_gap(&gap_s, trajectory->rows, trajectory->count, row_time, ctx));
    for (size_t i = 0; i < route->count; i++) {
        const tp_moment *m = &route->moments[i];
        tp_vec3d position;
        all += (double)m->points;
        if (!tp_trajectory_position(&position, trajectory, tp_moment_time(m), gap_s))
            continue;
        covered += (double)m->points;
        near += (double)m->points *
                (tp_lengthd(tp_subd(position, m->position)) < FARTHEST_FROM_POINTS_M);
        positions[i] = position;
    }
    char ranges[256];
    snprintf(ranges, sizeof ranges,
             "its times run from %.3f to %.3f, and the points' from %.3f to %.3f",
             trajectory->rows[0].time, trajectory->rows[trajectory->count - 1].time,
             route->moments[0].first_time, route->moments[route->count - 1].last_time);
    if (covered < all / 2)
        return TP_FAIL_INPUT(ctx,
                             "%s: it covers only %.0f %% of the points: %s. Is one in seconds of "
                             "the week, and the other in adjusted GPS time?",
                             path, 100 * covered / all, ranges);
    if (near < covered / 2)
        return TP_FAIL_INPUT(ctx,
                             "%s: it runs more than %g m from the points of the same time, so its "
                             "coordinate system, its unit or its clock differs from theirs: %s",
                             path, FARTHEST_FROM_POINTS_M, ranges);
    if (covered < all)
        tp_warn(ctx,
                "%s: it misses %.2g %% of the points, where the route is estimated from them: %s",
                path, 100 * (1 - covered / all), ranges);
    return TP_OK;
}

/* From the recording's first moment, whose distance is set, to `end`. */
static void measure_recording(tp_moment *first, const tp_moment *end)
{
    tp_moment *anchor = first;
    for (tp_moment *m = first + 1; m < end; m++) {
        double chord_m = tp_lengthd(tp_subd(m->position, anchor->position)), reached_m = 0;
        if (chord_m < CHORD_M && m + 1 < end)
            continue;
        for (tp_moment *k = anchor + 1; k <= m; k++) {
            double away_m = tp_lengthd(tp_subd(k->position, anchor->position));
            reached_m = fmin(fmax(reached_m, away_m), chord_m);
            k->distance_m = anchor->distance_m + reached_m;
        }
        anchor = m;
    }
}

static void measure_route(tp_survey_route *route, double gap_s)
{
    tp_moment *m = route->moments;
    for (size_t first = 0, end; first < route->count; first = end) {
        for (end = first + 1; end < route->count && !is_gap(&m[end - 1], &m[end], gap_s);)
            end++;
        for (size_t i = first; i < end; i++)
            m[i].recording = route->recording_count;
        route->recording_count++;
        m[first].distance_m = first ? m[first - 1].distance_m : 0;

        measure_recording(m + first, m + end);
    }
}

static double seconds_to(const tp_moment *m)
{
    return tp_moment_time(m) - tp_moment_time(m - 1);
}

/* The mean over the way, in which halts count for nothing. */
static double usual_speed(const tp_survey_route *route)
{
    const tp_moment *end = route->moments + route->count;
    double sum = 0;
    for (const tp_moment *m = route->moments + 1; m < end; m++)
        sum += pow(m->distance_m - m[-1].distance_m, 2) / fmax(seconds_to(m), 0.1);
    return sum / fmax(end[-1].distance_m, 1);
}

static void set_progress(const tp_survey_route *route)
{
    double least_m_per_s = fmax(STANDING_SHARE * usual_speed(route), STANDING_M_PER_S);
    route->moments->progress_m = 0;
    for (tp_moment *m = route->moments + 1; m < route->moments + route->count; m++) {
        double step_m = fmax(m->distance_m - m[-1].distance_m,
                             least_m_per_s * fmin(seconds_to(m), SHORTEST_GAP_S));
        m->progress_m = m->recording == m[-1].recording ? m[-1].progress_m + step_m
                                                        : tp_curve_restart(m[-1].progress_m);
    }
}

void tp_route_measure(tp_survey_route *route)
{
    route->recording_count = 0;
    measure_route(route, route->gap_s);
    set_progress(route);
}

tp_status tp_route_trace(tp_survey_route *route, tp_first_pass *first_pass,
                         const tp_trajectory *trajectory_or_null, const char *path, tp_context *ctx)
{
    *route = (tp_survey_route){first_pass->moments, .count = first_pass->moment_count};
    double gap_s = SHORTEST_GAP_S;
    TP_TRY(find_gap(&gap_s, route->moments, route->count, moment_time, ctx));
    tp_vec3d *positions = tp_alloc(route->count, sizeof *positions);
    if (!positions)
        return TP_FAIL_MEMORY(ctx);
    estimate_positions(positions, route, gap_s);
    tp_status status = trajectory_or_null
                           ? follow_trajectory(positions, route, trajectory_or_null, path, ctx)
                           : TP_OK;
    for (size_t i = 0; i < route->count; i++)
        route->moments[i].position = positions[i];
    free(positions);
    route->gap_s = gap_s;
    tp_route_measure(route);
    return status;
}

static size_t nearest_moment(const tp_survey_route *route, double time)
{
    size_t low = 0, high = route->count - 1;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(route->moments[middle].first_time <= time ? &low : &high) = middle;
    }
    return time - route->moments[low].last_time < route->moments[high].first_time - time ? low
                                                                                         : high;
}

static tp_vec3d between(const tp_moment *a, const tp_moment *b, double share)
{
    return tp_addd(a->position, tp_scaled(tp_subd(b->position, a->position), share));
}

tp_route_place tp_route_at(const tp_survey_route *route, double time, size_t near)
{
    if (time < route->moments[near].first_time || time > route->moments[near].last_time)
        near = nearest_moment(route, time);
    const tp_moment *m = &route->moments[near];
    double since = time - tp_moment_time(m);
    size_t other = since < 0 ? near - 1 : near + 1;
    if (other >= route->count || route->moments[other].recording != m->recording)
        return (tp_route_place){near, m->progress_m, m->position};
    const tp_moment *next = &route->moments[other];
    double share = since / (tp_moment_time(next) - tp_moment_time(m));
    return (tp_route_place){near, m->progress_m + share * (next->progress_m - m->progress_m),
                            between(m, next, share)};
}

tp_vec3d tp_route_position(const tp_survey_route *route, double progress_m)
{
    size_t low = 0, high = route->count - 1;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(route->moments[middle].progress_m <= progress_m ? &low : &high) = middle;
    }
    const tp_moment *a = &route->moments[low], *b = &route->moments[high];
    double share = fmin(fmax((progress_m - a->progress_m) / (b->progress_m - a->progress_m), 0), 1);
    return between(a, b, a->recording == b->recording ? share : round(share));
}

tp_vec3d tp_route_heading(const tp_survey_route *route, size_t moment)
{
    const tp_moment *m = &route->moments[moment], *before = m, *after = m;
    while (before > route->moments && before[-1].recording == m->recording &&
           m->distance_m - before->distance_m < HEADING_M)
        before--;
    while (after + 1 < route->moments + route->count && after[1].recording == m->recording &&
           after->distance_m - m->distance_m < HEADING_M)
        after++;
    double yaw =
        atan2(after->position.y - before->position.y, after->position.x - before->position.x);
    return (tp_vec3d){cos(yaw), sin(yaw), 0};
}

tp_vec3d tp_route_virtual_point(const tp_survey_route *route, size_t moment, size_t which)
{
    const tp_vec3d ahead = tp_route_heading(route, moment);
    const double left_m = which % 2 ? 10 : -10, up_m = which < 2 ? 0 : 5;
    return tp_addd(route->moments[moment].position,
                   (tp_vec3d){-ahead.y * left_m, ahead.x * left_m, up_m});
}
