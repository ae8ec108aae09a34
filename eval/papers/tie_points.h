/* The correction paper's homonymous points: one place, as two passes recorded it. */
#ifndef TP_EVAL_PAPERS_TIE_POINTS_H
#define TP_EVAL_PAPERS_TIE_POINTS_H

#include "eval/papers/dealt.h"
#include "registration/tasks/correct/correct.h"

typedef struct {
    double times[2];
    tp_vec3d points[2];
} tp_tie_point;

/* A zeroed list is empty. Release `at` with free(). */
typedef struct {
    tp_tie_point *at;
    size_t count, capacity;
} tp_tie_points;

/* A line is time, x, y and z, twice. `metres` are in a unit of the file. */
tp_status tp_tie_points_read(tp_tie_points *tie_points, const char *path, tp_vec3d metres,
                             tp_context *ctx);
tp_status tp_tie_points_write(const char *path, const tp_tie_points *tie_points, tp_context *ctx);

/* Exact ones, from the survey's true trajectory, spread evenly over the surfaces that two passes
 * saw from near by. There may be none. */
tp_status tp_tie_points_from_truth(tp_tie_points *tie_points, const tp_known_survey *survey,
                                   const tp_survey_route *route, tp_random random, tp_context *ctx);
/* Without a truth: by ICP of the two passes' points around each place, from where `guess` puts
 * them. Places where the surfaces leave a direction free are left out. Finds up to `most`. */
tp_status tp_tie_points_by_icp(tp_tie_points *tie_points, const tp_known_survey *survey,
                               const tp_correction *guess, size_t most, tp_random random,
                               tp_context *ctx);

#endif
