#include "geometry/plan/segment.h"

#include <string.h>

#include "core/statistics.h"

enum {
    DRAWS = 32,               /* lines tried for each one kept */
    CORRESPONDENCE_DRAWS = 6, /* the nearest is taken: near points are likelier to share a wall */
    VOTERS = 256,             /* points that judge a draw, at most */
    REFITS = 2,
    PATIENCE = 4, /* lines in a row without a segment, before the rest counts as clutter */
};

bool tp_fit_segment(tp_segment *segment, tp_points points)
{
    if (points.count < 2)
        return false;
    tp_vec3d mean = tp_centroid(points);
    double xx = 0, xy = 0, yy = 0;
    for (size_t i = 0; i < points.count; i++) {
        tp_vec3d p = tp_subd(tp_widen(points.at[i]), mean);
        xx += p.x * p.x, xy += p.x * p.y, yy += p.y * p.y;
    }
    if (xx + yy == 0)
        return false;
    double angle = atan2(2 * xy, xx - yy) / 2, low = 0, high = 0;
    tp_vec3d direction = {cos(angle), sin(angle), 0};
    for (size_t i = 0; i < points.count; i++) {
        double along = tp_dotd(tp_subd(tp_widen(points.at[i]), mean), direction);
        low = TP_MIN(low, along), high = TP_MAX(high, along);
    }
    double across = fmax((xx + yy - hypot(xx - yy, 2 * xy)) / 2, 0);
    *segment = (tp_segment){
        .ends = {tp_narrow(tp_addd(mean, tp_scaled(direction, low))),
                 tp_narrow(tp_addd(mean, tp_scaled(direction, high)))},
        .direction = tp_narrow(direction),
        .length_m = (float)(high - low),
        .rmse_m = (float)sqrt(across / (double)points.count),
        .count = points.count,
    };
    return true;
}

float tp_segment_distance(const tp_segment *segment, tp_vec3 point)
{
    float along = tp_dot(tp_sub(point, segment->ends[0]), segment->direction);
    along = TP_MIN(TP_MAX(along, 0), segment->length_m);
    return tp_plan_distance(point, tp_add(segment->ends[0], tp_scale(segment->direction, along)));
}

typedef struct {
    tp_vec3 through, direction;
} line;

static float offset_from(line l, tp_vec3 point)
{
    return fabsf(tp_plan_cross(l.direction, tp_sub(point, l.through)));
}

/* False if no correspondence was drawn far enough away to give a direction. */
static bool draw_line(line *drawn, tp_points points, float baseline_m, tp_random *random)
{
    tp_vec3 first = points.at[tp_random_below(random, points.count)];
    float nearest = INFINITY;
    for (size_t k = 0; k < CORRESPONDENCE_DRAWS; k++) {
        tp_vec3 step = tp_flat(tp_sub(points.at[tp_random_below(random, points.count)], first));
        float length = tp_length(step);
        if (length > baseline_m && length < nearest) {
            nearest = length;
            *drawn = (line){first, tp_scale(step, 1 / length)};
        }
    }
    return nearest < INFINITY;
}

static bool best_line(line *best, tp_points points, tp_segment_search search, tp_random *random)
{
    size_t stride = points.count / VOTERS + 1;
    float best_score = 0;
    for (size_t draw = 0; draw < DRAWS; draw++) {
        line drawn = {0};
        if (!draw_line(&drawn, points, search.min_length_m / 2, random))
            continue;
        float score = 0;
        for (size_t i = 0; i < points.count; i += stride) {
            float closeness = search.tolerance_m - offset_from(drawn, points.at[i]);
            score += TP_MAX(closeness, 0);
        }
        if (score > best_score)
            best_score = score, *best = drawn;
    }
    return best_score > 0;
}

static void swap(tp_vec3 *a, tp_vec3 *b)
{
    tp_vec3 kept = *a;
    *a = *b, *b = kept;
}

/* Moves the points near the line to the front, and fits the line to them as it goes. */
static tp_points gather_near(line *l, tp_points points, float tolerance_m)
{
    for (size_t round = 0;; round++) {
        tp_points near = {points.at, 0};
        for (size_t i = 0; i < points.count; i++)
            if (offset_from(*l, points.at[i]) < tolerance_m)
                swap(&points.at[near.count++], &points.at[i]);
        tp_segment fit;
        if (round == REFITS || !tp_fit_segment(&fit, near))
            return near;
        *l = (line){fit.ends[0], fit.direction};
    }
}

typedef struct {
    tp_segment_search search;
    tp_segment *segments;
    size_t count;
    tp_vec3 *unclaimed; /* the first point that belongs to no segment */
    tp_ranked *order;
    tp_vec3 *sorted;
} finder;

/* Cuts a line's points at the gaps, and keeps the runs that are long enough. */
static void keep_runs(finder *f, line l, tp_points near)
{
    for (size_t i = 0; i < near.count; i++)
        f->order[i] = (tp_ranked){tp_dot(tp_sub(near.at[i], l.through), l.direction), (uint32_t)i};
    tp_sort_ranked(f->order, near.count);
    for (size_t i = 0; i < near.count; i++)
        f->sorted[i] = near.at[f->order[i].item];
    memcpy(near.at, f->sorted, near.count * sizeof *near.at);

    for (size_t first = 0, end = 1; end <= near.count; end++) {
        if (end < near.count && f->order[end].key - f->order[end - 1].key <= f->search.gap_m)
            continue;
        tp_points run = {near.at + first, end - first};
        tp_segment segment;
        first = end;
        if (run.count < f->search.min_points || !tp_fit_segment(&segment, run) ||
            segment.length_m < f->search.min_length_m)
            continue;
        if (tp_dot(segment.direction, l.direction) < 0) {
            swap(&segment.ends[0], &segment.ends[1]);
            segment.direction = tp_scale(segment.direction, -1);
        }
        f->segments[f->count++] = segment;
        for (size_t i = 0; i < run.count; i++)
            swap(f->unclaimed++, &run.at[i]);
    }
}

tp_status tp_find_segments(tp_segment **segments, size_t *count, tp_arena *arena, tp_points points,
                           tp_segment_search search, tp_random *random, tp_context *ctx)
{
    search.min_points = TP_MAX(search.min_points, 2);
    finder f = {
        .search = search,
        .segments = TP_NEW(arena, tp_segment, points.count / search.min_points),
        .unclaimed = points.at,
        .order = TP_NEW(arena, tp_ranked, points.count),
        .sorted = TP_NEW(arena, tp_vec3, points.count),
    };
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    for (size_t failures = 0; points.count >= search.min_points && failures < PATIENCE;) {
        size_t before = f.count;
        line l = {0};
        if (best_line(&l, points, search, random)) {
            tp_points near = gather_near(&l, points, search.tolerance_m);
            keep_runs(&f, l, near);
            points = (tp_points){points.at + near.count, points.count - near.count};
        }
        failures = f.count > before ? 0 : failures + 1;
    }
    *segments = f.segments, *count = f.count;
    return TP_OK;
}
