#include "registration/refine.h"

#include "geometry/icp.h"

enum { FINE_SAMPLE = 6000 };
static const float FINE_VOXELS = 0.25f;

/* Lengths in voxels. */
static const tp_icp_schedule SCHEDULES[] = {[TP_REFINE_QUICKLY] = {5, 2, 10, 0.1f, 4},
                                            [TP_REFINE_FROM_AFAR] = {12, 2, 40, 0.05f, 1},
                                            [TP_REFINE_FULLY] = {4, 1.5f, 40, 0.03f, 1}};

tp_status tp_refine_coarsely(tp_pose *T_target_source, const tp_view *source, const tp_view *target,
                             tp_refinement how, tp_context *ctx)
{
    if (source->upright_total > target->upright_total) { /* the smaller scan's sample is denser */
        tp_pose inverse = tp_pose_inverse(*T_target_source);
        TP_TRY(tp_refine_coarsely(&inverse, target, source, how, ctx));
        *T_target_source = tp_pose_inverse(inverse);
        return TP_OK;
    }
    const tp_surface *surface = &target->scan.surface;
    const float voxel = target->scan.voxel_m;
    tp_icp_schedule schedule = SCHEDULES[how];
    schedule.first_reach_m *= voxel, schedule.last_reach_m *= voxel, schedule.settled_m *= voxel;
    return tp_icp(T_target_source,
                  (tp_icp_clouds){source->sample,
                                  source->sample_shapes,
                                  surface->points,
                                  &surface->tree,
                                  surface,
                                  {&source->free_space.scanner, &target->free_space.scanner}},
                  schedule, ctx);
}

static tp_status thin_finely(tp_points *fine, tp_arena *arena, const tp_view *view,
                             tp_points points, tp_context *ctx)
{
    TP_TRY(tp_thin(fine, arena, points, FINE_VOXELS * view->scan.voxel_m, ctx));
    for (size_t i = 0; i < fine->count; i++)
        fine->at[i] = tp_pose_turn(&view->T_view_points, fine->at[i]);
    return TP_OK;
}

/* A fine point beside each source voxel that has a partner: even over the shared surfaces, where
 * the scan's own points would crowd around its scanner. */
static tp_status sample_overlap(tp_icp_clouds *clouds, tp_arena *arena, const tp_view *source,
                                tp_points fine, const tp_pose *T_target_source, tp_context *ctx)
{
    const float voxel = source->scan.voxel_m;
    uint32_t *spread;
    size_t count;
    TP_TRY(tp_thin_to_indices(&spread, &count, arena, fine, 0.7f * voxel, ctx));
    tp_vec3 *points = TP_NEW(arena, tp_vec3, FINE_SAMPLE);
    tp_local_shape *shapes = TP_NEW(arena, tp_local_shape, FINE_SAMPLE);
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    tp_random random = tp_random_seeded(0);
    tp_random_pick(&random, spread, count, count);
    size_t taken = 0;
    for (size_t i = 0; i < count && taken < FINE_SAMPLE; i++) {
        tp_neighbour near;
        tp_vec3 p = fine.at[spread[i]];
        if (!tp_kdtree_nearest(&near, clouds->target_tree, tp_pose_move(T_target_source, p), 1,
                               voxel) ||
            !tp_kdtree_nearest(&near, &source->scan.surface.tree, p, 1, 2 * voxel))
            continue;
        points[taken] = p;
        shapes[taken++] = source->scan.surface.shapes[near.index];
    }
    clouds->source = (tp_points){points, taken};
    clouds->source_shapes = shapes;
    return TP_OK;
}

static tp_status refine(tp_pose *T_target_source, tp_arena *arena, const tp_view *source,
                        const tp_view *target, const tp_points points[2], tp_context *ctx)
{
    const float voxel = target->scan.voxel_m;
    tp_points fine_source;
    tp_kdtree tree;
    tp_icp_clouds clouds = {.target_tree = &tree,
                            .target_surface = &target->scan.surface,
                            .scanners = {&source->free_space.scanner, &target->free_space.scanner}};
    TP_TRY(thin_finely(&fine_source, arena, source, points[0], ctx));
    TP_TRY(thin_finely(&clouds.target, arena, target, points[1], ctx));
    TP_TRY(tp_kdtree_build(&tree, arena, clouds.target.at, clouds.target.count, ctx));
    TP_TRY(sample_overlap(&clouds, arena, source, fine_source, T_target_source, ctx));
    return tp_icp(T_target_source, clouds,
                  (tp_icp_schedule){0.7f * voxel, 0.7f * voxel, 15, 0.003f * voxel, 0}, ctx);
}

tp_status tp_refine_finely(tp_pose *T_target_source, const tp_view *source, const tp_view *target,
                           const tp_points points[2], tp_context *ctx)
{
    tp_arena arena = {0};
    tp_status status = refine(T_target_source, &arena, source, target, points, ctx);
    tp_arena_free(&arena);
    return status;
}
