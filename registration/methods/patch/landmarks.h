/* What place recognition knows of a scan or a map: cylinders and facades, seen from above. */
#ifndef TP_REGISTRATION_METHODS_PATCH_LANDMARKS_H
#define TP_REGISTRATION_METHODS_PATCH_LANDMARKS_H

#include "geometry/plan/plan.h"
#include "registration/methods/patch/facades.h"

/* A metre of a facade line. */
typedef struct {
    float x, y;
    float direction; /* in radians, from 0 to pi */
} tp_wall_mark;

typedef struct {
    tp_points cylinders; /* their feet, the tallest first */
    tp_wall_mark *walls;
    size_t wall_count;
} tp_landmarks;

/* `points` are levelled, and `surface` is the same thinned to `voxel_m`. */
tp_status tp_find_landmarks(tp_landmarks *landmarks, tp_arena *arena, tp_points points,
                            const tp_surface *surface, float voxel_m, tp_context *ctx);
/* Sets only the walls. */
tp_status tp_mark_walls(tp_landmarks *landmarks, tp_arena *arena, tp_facades facades,
                        tp_context *ctx);

#endif
