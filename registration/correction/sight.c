#include "registration/correction/sight.h"

#include <stdlib.h>

tp_sighting tp_sighting_of(const tp_sight *sight, tp_vec3 at, double slice,
                           const tp_survey_route *route)
{
    float progress_m = (float)(slice * sight->slice_m);
    tp_vec3d vehicle = tp_route_position(route, sight->start_m + progress_m);
    return (tp_sighting){at, tp_sub(at, tp_narrow(tp_subd(vehicle, sight->origin))), progress_m};
}

tp_status tp_sight_move(tp_sight *sight, const tp_curve *curve, tp_context *ctx)
{
    if (!sight->surfel_count)
        return TP_OK;
    tp_arena_reset(&sight->moved_arena);
    sight->moved = TP_NEW(&sight->moved_arena, tp_vec3, sight->surfel_count);
    if (!sight->moved)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < sight->surfel_count; i++)
        sight->moved[i] = tp_sighting_moved(&sight->surfels[i].seen, sight, curve);
    return tp_kdtree_build(&sight->tree, &sight->moved_arena, sight->moved, sight->surfel_count,
                           ctx);
}

void tp_sight_free(tp_sight *sight)
{
    free(sight->surfels);
    free(sight->keypoints);
    tp_arena_free(&sight->moved_arena);
    *sight = (tp_sight){0};
}
