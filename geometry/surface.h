/* Points with their neighbour search and their local shape. */
#ifndef TP_GEOMETRY_SURFACE_H
#define TP_GEOMETRY_SURFACE_H

#include "geometry/kdtree.h"
#include "geometry/thin.h"

/* From a point's nearest neighbours, with deviations s0 <= s1 <= s2 along their main axes. */
typedef struct {
    tp_vec3 normal;  /* of unit length and either sign */
    float thickness; /* s0 / s2: near 0 on a plane */
    float breadth;   /* s1 / s2: near 0 on a line */
} tp_local_shape;

static inline bool tp_is_flat(tp_local_shape shape)
{
    return shape.thickness < 0.35f * shape.breadth;
}

typedef struct {
    tp_points points;
    tp_kdtree tree;
    tp_local_shape *shapes;
} tp_surface;

enum { TP_SHAPE_NEIGHBOURS = 16 };

/* Borrows `points`. */
tp_status tp_surface_build(tp_surface *surface, tp_arena *arena, tp_points points, tp_context *ctx);

/* The chosen points of a surface, in that order and with the shapes that they have there. */
tp_status tp_surface_pick(tp_surface *picked, tp_arena *arena, const tp_surface *surface,
                          const uint32_t *chosen, size_t count, tp_context *ctx);

/* Of these neighbours of `at`. */
tp_local_shape tp_shape_of(tp_points points, tp_vec3 at, const tp_neighbour *near, size_t count);
/* The shape of the `neighbours` points nearest to `at`; TP_SHAPE_NEIGHBOURS at most. */
tp_local_shape tp_shape_at(tp_points points, const tp_kdtree *tree, tp_vec3 at, size_t neighbours);

#endif
