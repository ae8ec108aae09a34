/* Where vertical lines pass through a cross section: the centres of poles, and the corners and
 * ends of walls. */
#ifndef TP_REGISTRATION_METHODS_SEMANTIC_MARKS_H
#define TP_REGISTRATION_METHODS_SEMANTIC_MARKS_H

#include "core/random.h"
#include "registration/methods/semantic/clusters.h"

/* The paper's own steps, or with what we add for sparse scans. */
typedef enum { TP_WITH_OURS, TP_AS_PUBLISHED } tp_extraction;

/* A kind's value is the number of its walls. */
typedef enum { TP_MARK_POLE, TP_MARK_WALL_END, TP_MARK_CORNER, TP_MARK_KINDS } tp_mark_kind;

typedef struct {
    tp_vec3 at;
    tp_mark_kind kind;
    float radius_m;   /* of a pole; 0 if its points are too few or too noisy to show it */
    tp_vec3 walls[2]; /* level unit vectors into each wall; the second is left of the first */
} tp_section_mark;

typedef struct {
    tp_section_mark *at;
    size_t count;
} tp_section_marks;

/* `noise_m` is the scatter of a wall's points. Reorders the points of each cluster. The marks live
 * in the arena. */
tp_status tp_mark_clusters(tp_section_marks *marks, tp_arena *arena, tp_clusters clusters,
                           float noise_m, tp_extraction how, tp_random random, tp_context *ctx);

/* A pole that shows no circle. From afar, the edge of a wall looks the same. */
static inline bool tp_is_bare_column(const tp_section_mark *mark)
{
    return mark->kind == TP_MARK_POLE && mark->radius_m == 0;
}

typedef enum {
    TP_AGREE,     /* poles of one radius, or marks with a wall in the same direction */
    TP_MAY_AGREE, /* they differ as views of one thing from far apart do */
    TP_DISAGREE
} tp_agreement;

/* Whether two marks can be one thing, if the first is turned. */
tp_agreement tp_compare_marks(const tp_section_mark *a, const tp_section_mark *b, tp_vec3 turn);

/* About the vertical, by the angle whose cosine and sine are in `turn`. */
static inline tp_vec3 tp_turned(tp_vec3 v, tp_vec3 turn)
{
    return (tp_vec3){turn.x * v.x - turn.y * v.y, turn.y * v.x + turn.x * v.y, v.z};
}

#endif
