/* Ties between what two passes saw of one surface, and the directions that they hold. */
#ifndef TP_REGISTRATION_TASKS_CORRECT_TIES_H
#define TP_REGISTRATION_TASKS_CORRECT_TIES_H

#include "core/random.h"
#include "registration/tasks/correct/submap.h"

typedef struct {
    const tp_submap *first, *end;
} tp_submap_range;

/* Two points should coincide along one direction. */
typedef struct {
    const tp_submap_point *source, *target;
    const tp_submap *target_submap;
    tp_vec3 direction;
    tp_vec3 disagreement; /* half the difference between the two sides' ideas of that direction */
    float apart_m;        /* the source from the target, along it */
    float variance_m2;
    bool level;
} tp_tie;

typedef struct {
    tp_tie *at;
    size_t count;
} tp_ties;

typedef struct {
    tp_vec3 shift; /* of the source, beyond where it was moved to */
    float reach_m;
    size_t most_surfels; /* of the source */
} tp_tie_search;

/* Whether the two could be of one surface, wherever they lie. */
static inline bool tp_surfels_match(const tp_surfel *a, const tp_surfel *b)
{
    const float parallel = 0.94f; /* within 20 degrees */
    float cosine = tp_dot(a->axis, b->axis);
    /* The two faces of a wall or a sign are two surfaces. */
    return (a->class == TP_SURFEL_POLE) == (b->class == TP_SURFEL_POLE) &&
           (a->sided && b->sided ? cosine : fabsf(cosine)) > parallel;
}
/* Ties each surfel to the nearest that matches it, as tp_submap_move left them. */
tp_status tp_tie_surfels(tp_ties *ties, tp_arena *arena, const tp_submap *source,
                         tp_submap_range targets, tp_tie_search search, tp_context *ctx);

/* The mean progress of their source ends, and of their target ends. */
void tp_ties_middle(double progress_m[2], tp_ties ties, const tp_submap *source);

/* Geman and McClure's weight: 1 for a tie that is met, and a quarter at `tolerance_m`. */
static inline double tp_tie_fit(const tp_tie *tie, double tolerance_m)
{
    double share =
        tolerance_m * tolerance_m / (tolerance_m * tolerance_m + tie->apart_m * tie->apart_m);
    return share * share;
}

typedef enum {
    TP_DIRECTION_FREE,     /* hardly a surface faces this way */
    TP_DIRECTION_DISPUTED, /* some do, but most of them do not meet */
    TP_DIRECTION_HELD
} tp_direction_state;

typedef struct {
    tp_vec3d axes[3];    /* at right angles, the weakest first */
    double strengths[3]; /* as a number of ties that are met and lie right along the axis */
    tp_direction_state states[3];
} tp_support;

tp_support tp_ties_support(tp_ties ties, double tolerance_m);
size_t tp_support_count(const tp_support *support, tp_direction_state state);
/* The part of the vector along the axes that are held. */
tp_vec3d tp_support_project(const tp_support *support, tp_vec3d v);

#endif
