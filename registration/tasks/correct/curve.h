/* The correction along the route: a cubic B-spline of a turn about the vehicle, and a shift. The
 * paper's method gives rigid pieces instead. */
#ifndef TP_REGISTRATION_TASKS_CORRECT_CURVE_H
#define TP_REGISTRATION_TASKS_CORRECT_CURVE_H

#include <stdint.h>

#include "core/context.h"
#include "geometry/pose.h"
#include "registration/tasks/correct/route/route.h"

#define TP_KNOT_M 10.0 /* of progress between two control points */
enum { TP_CURVE_ORDER = 4 };

typedef struct {
    double start_m; /* of progress */
    tp_pose T_corrected_recorded;
} tp_curve_piece;

typedef struct {
    double (*controls)[6]; /* a rotation vector in radians, then a shift in metres */
    size_t count;
    /* If there are pieces, one for each segment, they and the route stand in for the controls. */
    const tp_curve_piece *pieces;
    size_t piece_count;
    const tp_survey_route *route;
    bool *held; /* for each control point: it stays zero. May be NULL */
} tp_curve;

static inline bool tp_curve_is_held(const tp_curve *curve, size_t control)
{
    return curve->held && curve->held[control];
}

/* The control points that act at some progress. */
typedef struct {
    size_t first;
    double weights[TP_CURVE_ORDER];
} tp_curve_span;

typedef struct {
    tp_vec3d turn, shift;
} tp_nudge;

/* Among `count` control points from `first` on, which are at least TP_CURVE_ORDER. A progress
 * beyond their reach, as rounding can give, is taken for their nearer end. */
static inline tp_curve_span tp_curve_span_within(double progress_m, size_t first, size_t count)
{
    const size_t last = first + count - TP_CURVE_ORDER;
    double knots = progress_m / TP_KNOT_M;
    knots = knots > (double)first ? TP_MIN(knots, (double)(last + 1)) : (double)first;
    const size_t start = TP_MIN((size_t)knots, last);
    const double t = knots - (double)start, s = 1 - t;
    return (tp_curve_span){start,
                           {s * s * s / 6, (4 - 3 * t * t * (1 + s)) / 6,
                            (4 - 3 * s * s * (1 + t)) / 6, t * t * t / 6}};
}

/* On a curve without an end. */
static inline tp_curve_span tp_curve_span_at(double progress_m)
{
    return tp_curve_span_within(progress_m, 0, INT32_MAX);
}

/* The first progress after this one that shares no control point with it. */
static inline double tp_curve_restart(double progress_m)
{
    return (double)(tp_curve_span_at(progress_m).first + TP_CURVE_ORDER) * TP_KNOT_M;
}

static inline tp_nudge tp_curve_piece_at(const tp_curve *curve, double progress_m)
{
    size_t low = 0, high = curve->piece_count;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        *(curve->pieces[middle].start_m <= progress_m ? &low : &high) = middle;
    }
    const tp_pose *T = &curve->pieces[low].T_corrected_recorded;
    const tp_vec3d vehicle = tp_route_position(curve->route, progress_m);
    return (tp_nudge){tp_pose_rotation_vector(T), tp_subd(tp_pose_apply(T, vehicle), vehicle)};
}

static inline tp_nudge tp_curve_at(const tp_curve *curve, double progress_m)
{
    if (curve->pieces)
        return tp_curve_piece_at(curve, progress_m);
    tp_curve_span span = tp_curve_span_within(progress_m, 0, curve->count);
    double v[6] = {0};
    for (size_t k = 0; k < TP_CURVE_ORDER; k++)
        for (size_t i = 0; i < 6; i++)
            v[i] += span.weights[k] * curve->controls[span.first + k][i];
    return (tp_nudge){{v[0], v[1], v[2]}, {v[3], v[4], v[5]}};
}

/* How much it moves the first of two places against the second. */
static inline tp_nudge tp_curve_difference(const tp_curve *curve, const double progress_m[2])
{
    tp_nudge a = tp_curve_at(curve, progress_m[0]), b = tp_curve_at(curve, progress_m[1]);
    return (tp_nudge){tp_subd(a.turn, b.turn), tp_subd(a.shift, b.shift)};
}

/* How far it moves a point at `arm` from the vehicle, to the second order of the turn. */
static inline tp_vec3d tp_nudge_offset(tp_nudge nudge, tp_vec3d arm)
{
    tp_vec3d across = tp_crossd(nudge.turn, arm);
    return tp_addd(tp_addd(nudge.shift, across), tp_scaled(tp_crossd(nudge.turn, across), 0.5));
}

#endif
