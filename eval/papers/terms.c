#include "eval/papers/terms.h"

static size_t segment_at(const tp_correction *c, double time)
{
    const size_t moment = tp_route_at(&c->route, time, 0).moment;
    size_t segment = 0;
    while (segment + 1 < c->partition.segment_count && c->partition.segments[segment].end <= moment)
        segment++;
    return segment;
}

/* The kept match of `source` with any of the segments from `first` up to `end`; or NULL. */
static const tp_pose *match_of(const tp_correction *c, size_t source, size_t first, size_t end)
{
    for (size_t i = 0; i < c->partition.revisit_count; i++) {
        const tp_revisit *r = &c->partition.revisits[i];
        if (c->pairwise[i].kept && r->source == source && r->first_target < end &&
            r->end_target > first)
            return &c->pairwise[i].T_target_source;
    }
    return NULL;
}

static tp_vec3d moved(const tp_correction *c, tp_vec3d point, double time,
                      tp_correction_stage stage)
{
    if (stage == TP_AS_RECORDED)
        return point;
    const size_t segment = segment_at(c, time);
    size_t moment = c->partition.segments[segment].middle;
    if (stage == TP_AFTER_PAIRWISE) {
        const tp_pose *T = match_of(c, segment, 0, segment);
        return T ? tp_pose_apply(T, point) : point;
    }
    const double at = stage == TP_AFTER_GLOBAL ? time : tp_moment_time(&c->route.moments[moment]);
    const tp_pose T = tp_correction_at(c, at, point, &moment);
    return tp_pose_apply(&T, point);
}

static double pairwise_distance(const tp_correction *c, const tp_tie_point *tie_point)
{
    for (size_t k = 0; k < 2; k++) {
        const size_t other = segment_at(c, tie_point->times[1 - k]);
        const tp_pose *T = match_of(c, segment_at(c, tie_point->times[k]), other, other + 1);
        if (T)
            return tp_lengthd(
                tp_subd(tp_pose_apply(T, tie_point->points[k]), tie_point->points[1 - k]));
    }
    return NAN;
}

double tp_tie_point_distance(const tp_correction *correction, const tp_tie_point *tie_point,
                             tp_correction_stage stage)
{
    if (stage == TP_AFTER_PAIRWISE)
        return pairwise_distance(correction, tie_point);
    return tp_lengthd(tp_subd(moved(correction, tie_point->points[0], tie_point->times[0], stage),
                              moved(correction, tie_point->points[1], tie_point->times[1], stage)));
}

double tp_data_term(double *share, const tp_correction *correction, const tp_tie_points *tie_points,
                    tp_correction_stage stage)
{
    double squares = 0, count = 0;
    for (size_t i = 0; i < tie_points->count; i++) {
        const double distance_m = tp_tie_point_distance(correction, &tie_points->at[i], stage);
        squares += isnan(distance_m) ? 0 : distance_m * distance_m;
        count += !isnan(distance_m);
    }
    *share = count / (double)tie_points->count;
    return count > 0 ? sqrt(squares / count) : NAN;
}

double tp_smooth_term(const tp_correction *correction, tp_correction_stage stage)
{
    const tp_correction *c = correction;
    double squares = 0, count = 0;
    for (size_t i = 1; i < c->partition.segment_count; i++) {
        const size_t cut = c->partition.segments[i].first;
        const tp_moment *after = &c->route.moments[cut], *before = after - 1;

        for (size_t k = 0; before->recording == after->recording && k < TP_CUT_POINTS; k++) {
            const tp_vec3d point = tp_route_virtual_point(&c->route, cut, k);
            squares += tp_distance2d(moved(c, point, before->last_time, stage),
                                     moved(c, point, after->first_time, stage));
            count++;
        }
    }
    return count > 0 ? sqrt(squares / count) : NAN;
}
