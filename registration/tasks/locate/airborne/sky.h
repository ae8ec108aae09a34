/* The visibility map of a street-level scan for an airborne map. It reaches into the sky above the
 * scan's points, where a wrong place would put roofs and crowns. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_SKY_H
#define TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_SKY_H

#include "registration/methods/viewpoint/panorama.h"
#include "registration/pipeline/visibility.h"

/* The backdrop is the levelled scan, about its scanner. */
tp_status tp_visibility_with_sky(tp_visibility_map *space, tp_arena *arena,
                                 const tp_backdrop *backdrop, tp_context *ctx);

/* Whether the scanner looked straight through this place, and on for a metre. */
static inline bool tp_saw_through(const tp_visibility_map *space, tp_vec3 place)
{
    return tp_depth_in_free_space(space, place) > 1;
}

#endif
