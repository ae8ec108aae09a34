/* How far a scanner saw the air to be empty: up to its points, and into the sky above them. */
#ifndef TP_REGISTRATION_VIEWPOINT_SIGHT_H
#define TP_REGISTRATION_VIEWPOINT_SIGHT_H

#include "registration/viewpoint/panorama.h"

typedef struct {
    tp_panorama clear; /* 0 where it did not look, and infinity in the sky */
    float reach_m;     /* within which it would have seen what stood against the sky */
} tp_sight;

/* The backdrop is the levelled scan, about its scanner. */
tp_status tp_sight_build(tp_sight *sight, tp_arena *arena, const tp_backdrop *backdrop,
                         tp_context *ctx);

/* Whether the scanner looked straight through this place. */
bool tp_saw_through(const tp_sight *sight, tp_vec3 place);

#endif
