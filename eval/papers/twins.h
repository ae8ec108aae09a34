/* The correction paper's homonymous points: one place, as two passes recorded it. */
#ifndef TP_EVAL_PAPERS_TWINS_H
#define TP_EVAL_PAPERS_TWINS_H

#include "eval/papers/dealt.h"
#include "registration/correction/correct.h"

typedef struct {
    double times[2];
    tp_vec3d points[2];
} tp_twin;

/* A zeroed list is empty. Release `at` with free(). */
typedef struct {
    tp_twin *at;
    size_t count, capacity;
} tp_twins;

/* A line is time, x, y and z, twice. `metres` are in a unit of the file. */
tp_status tp_twins_read(tp_twins *twins, const char *path, tp_vec3d metres, tp_context *ctx);
tp_status tp_twins_write(const char *path, const tp_twins *twins, tp_context *ctx);

/* Exact ones, from the survey's true trajectory, spread evenly over the surfaces that two passes
 * saw from near by. There may be none. */
tp_status tp_twins_from_truth(tp_twins *twins, const tp_known_survey *survey,
                              const tp_survey_route *route, tp_random random, tp_context *ctx);
/* Without a truth: by ICP of the two passes' points around each place, from where `guess` puts
 * them. Places where the surfaces leave a direction free are left out. Finds up to `most`. */
tp_status tp_twins_by_icp(tp_twins *twins, const tp_known_survey *survey,
                          const tp_correction *guess, size_t most, tp_random random,
                          tp_context *ctx);

#endif
