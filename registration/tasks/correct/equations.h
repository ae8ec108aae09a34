/* The normal equations of the second stage, in the curve's control points. */
#ifndef TP_REGISTRATION_TASKS_CORRECT_EQUATIONS_H
#define TP_REGISTRATION_TASKS_CORRECT_EQUATIONS_H

#include "geometry/adjustment/block_system.h"
#include "registration/tasks/correct/survey.h"

/* Those of one revisit: dense, in the control points of its source and then of its targets. */
typedef struct {
    size_t first[2], count[2];
    double *H, *gradient; /* H has its upper triangle */
    /* How much the curve moves the source against the targets now; 0 ties if nothing is held. */
    tp_nudge difference;
    size_t ties;
    tp_support support;
} tp_revisit_equations;

typedef struct {
    tp_block_system system;
    size_t coupling_capacity;
} tp_curve_equations;

/* Lays them out for a revisit. */
tp_status tp_revisit_equations_init(tp_revisit_equations *e, tp_arena *arena,
                                    const tp_survey *survey, size_t revisit, tp_context *ctx);
/* Replaces them by those of these ties, along the directions that are held. */
void tp_revisit_equations_set(tp_revisit_equations *e, const tp_submap *source, tp_ties ties,
                              const tp_support *support, double tolerance_m, const tp_curve *curve);

/* Adds H at a row and a column of blocks, and its transpose if those are not one block. */
tp_status tp_curve_equations_couple(tp_curve_equations *all, size_t row, size_t column,
                                    const tp_small_matrix *H, tp_context *ctx);
tp_status tp_curve_equations_add(tp_curve_equations *all, const tp_revisit_equations *e,
                                 tp_context *ctx);

/* Adds the smooth and the inertial term, once those of all the revisits are in. The errors of the
 * survey are taken to be at least `least_error_m`. */
tp_status tp_curve_equations_add_prior(tp_curve_equations *all, const tp_survey *survey,
                                       const tp_revisit_equations *revisits, double least_error_m,
                                       tp_context *ctx);

#endif
