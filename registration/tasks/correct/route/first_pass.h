/* A first reading of a survey: when its points were recorded, and about where. */
#ifndef TP_REGISTRATION_TASKS_CORRECT_ROUTE_FIRST_PASS_H
#define TP_REGISTRATION_TASKS_CORRECT_ROUTE_FIRST_PASS_H

#include <stdint.h>

#include "core/memory.h"
#include "datasets/formats/reading.h"
#include "geometry/vector.h"

/* The points of one fifth of a second. */
typedef struct {
    double first_time, last_time;
    uint64_t points;
    tp_vec3d position; /* their median, until a route puts the vehicle's position here */

    bool is_held;    /* it is of a pass that must not move */
    bool cut_before; /* a recording begins with it, though there is no gap */

    /* Set by the route. */
    size_t recording;
    double distance_m; /* driven since the survey began */
    double progress_m; /* see route.h */
} tp_moment;

typedef struct {
    const char *path;
    double first_time, last_time; /* first > last if no point has a time */
} tp_survey_file;

typedef struct {
    tp_survey_file *files;
    size_t file_count;
    tp_reading reading;
    tp_moment *moments; /* those with points, in order; at least two */
    size_t moment_count;
    uint64_t points;
} tp_first_pass;

/* The result does not depend on the order of the points, or on how they are shared among files. */
tp_status tp_take_first_pass(tp_first_pass *first_pass, tp_arena *arena, const char *const *paths,
                             size_t count, const tp_reading *reading, tp_context *ctx);

static inline double tp_moment_time(const tp_moment *moment)
{
    return (moment->first_time + moment->last_time) / 2;
}

/* Whether a point can be placed in time. Those that cannot are left where they are. */
static inline bool tp_is_time(double time)
{
    return fabs(time) < 1e18;
}

#endif
