/* Where the vehicle was while it recorded.
 *
 * Errors change with the way driven, and also while standing. So the correction is a function of
 * progress, which is the distance but never slower than half the usual speed. Progress leaps at
 * each gap in the recording, so far that the two sides share no part of the correction. */
#ifndef TP_REGISTRATION_TASKS_CORRECT_ROUTE_ROUTE_H
#define TP_REGISTRATION_TASKS_CORRECT_ROUTE_ROUTE_H

#include "datasets/trajectory.h"
#include "registration/tasks/correct/route/first_pass.h"

typedef struct {
    tp_moment *moments;
    size_t count, recording_count; /* a recording is the moments between two gaps or cuts */
    double gap_s;
} tp_survey_route;

/* Completes the first pass's moments, and borrows them. Without a trajectory, and where it has no
 * rows, the positions are estimated from the points. `path` names the trajectory in messages. */
tp_status tp_route_trace(tp_survey_route *route, tp_first_pass *first_pass,
                         const tp_trajectory *trajectory_or_null, const char *path,
                         tp_context *ctx);

/* Sets the recordings, distances and progress anew, after positions or cuts have changed. */
void tp_route_measure(tp_survey_route *route);

typedef struct {
    size_t moment; /* the one that holds the time, or else the nearest */
    double progress_m;
    tp_vec3d position;
} tp_route_place;

/* `near` is any moment; the search is short if it is the right one. */
tp_route_place tp_route_at(const tp_survey_route *route, double time, size_t near);
tp_vec3d tp_route_position(const tp_survey_route *route, double progress_m);
/* The level unit vector along the route, over some metres to either side. */
tp_vec3d tp_route_heading(const tp_survey_route *route, size_t moment);

/* One of four points at a cut, by which the step between two segments is measured: 10 m to each
 * side of the vehicle, level with it and 5 m higher. */
enum { TP_CUT_POINTS = 4 };
tp_vec3d tp_route_virtual_point(const tp_survey_route *route, size_t moment, size_t which);

#endif
