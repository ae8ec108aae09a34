#include "registration/tasks/correct/submap.h"

#include <stdlib.h>

tp_submap_point tp_submap_point_of(const tp_submap *submap, tp_vec3 at, double slice,
                                   const tp_survey_route *route)
{
    float progress_m = (float)(slice * submap->slice_m);
    tp_vec3d vehicle = tp_route_position(route, submap->start_m + progress_m);
    return (tp_submap_point){at, tp_sub(at, tp_narrow(tp_subd(vehicle, submap->origin))),
                             progress_m};
}

tp_status tp_submap_move(tp_submap *submap, const tp_curve *curve, tp_context *ctx)
{
    if (!submap->surfel_count)
        return TP_OK;
    tp_arena_reset(&submap->moved_arena);
    submap->moved = TP_NEW(&submap->moved_arena, tp_vec3, submap->surfel_count);
    if (!submap->moved)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < submap->surfel_count; i++)
        submap->moved[i] = tp_submap_point_moved(&submap->surfels[i].seen, submap, curve);
    return tp_kdtree_build(&submap->tree, &submap->moved_arena, submap->moved, submap->surfel_count,
                           ctx);
}

void tp_submap_free(tp_submap *submap)
{
    free(submap->surfels);
    free(submap->keypoints);
    tp_arena_free(&submap->moved_arena);
    *submap = (tp_submap){0};
}
