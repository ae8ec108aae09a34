/* Jumps of the satellite position, which no smooth curve can follow. They show in the trajectory as
 * steps that no vehicle could make, and are taken out of the points before those are matched. */
#ifndef TP_REGISTRATION_TASKS_CORRECT_ROUTE_JUMPS_H
#define TP_REGISTRATION_TASKS_CORRECT_ROUTE_JUMPS_H

#include "registration/tasks/correct/route/route.h"

typedef enum {
    TP_JUMP_UNDONE,  /* by later ones, so that the stretch between is off */
    TP_JUMP_LASTING, /* all that follows in its recording is off */
    TP_JUMP_CUT /* it may have ended an error, so the route is cut, and each side corrected alone */
} tp_jump_kind;
extern const char *const tp_jump_kind_names[];

typedef struct {
    double from, to; /* the times between which the position steps */
    tp_vec3d step;
    tp_jump_kind kind;
    double until; /* it is taken out up to this time */
} tp_jump;

/* A zeroed list is empty. Its offset runs straight between its knots. */
typedef struct {
    tp_jump *at;
    size_t count, capacity;
    double *times;
    tp_vec3d *offsets;
    size_t knot_count;
    tp_arena arena;
} tp_jumps;

/* Finds them, and takes them out of the route. Those that no later ones undo are taken to last. */
tp_status tp_find_jumps(tp_jumps *jumps, tp_survey_route *route, const tp_trajectory *trajectory,
                        tp_context *ctx);
/* Changes the route for the jumps that the caller has since marked TP_JUMP_CUT. */
tp_status tp_cut_at_jumps(tp_jumps *jumps, tp_survey_route *route, tp_context *ctx);
/* What the jumps have added to a position of this time. */
tp_vec3d tp_jump_offset(const tp_jumps *jumps, double time);
void tp_jumps_free(tp_jumps *jumps);

#endif
