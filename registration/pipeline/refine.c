#include "registration/pipeline/refine.h"

#include "core/threads/jobs.h"
#include "core/threads/parallel.h"
#include "geometry/icp.h"
#include "registration/pipeline/verdict/blur.h"

/* Lengths in voxels. */
static const tp_icp_schedule SCHEDULES[] = {[TP_REFINE_QUICKLY] = {5, 2, 10, 0.1f, 4},
                                            [TP_REFINE_FROM_AFAR] = {12, 2, 40, 0.05f, 1},
                                            [TP_REFINE_FULLY] = {4, 1.5f, 40, 0.03f, 1}};

tp_icp_clouds tp_coarse_clouds(const tp_view *source, const tp_view *target)
{
    const tp_surface *surface = &target->scan.surface;
    return (tp_icp_clouds){source->sample.points,
                           source->sample.shapes,
                           surface->points,
                           &surface->tree,
                           surface,
                           {&source->visibility.scanner, &target->visibility.scanner},
                           TP_ICP_ROBUST};
}

static tp_status measure(tp_icp_precision *precision, const tp_pose *T_target_source,
                         tp_icp_clouds clouds, const tp_view *source, tp_context *ctx)
{
    const float voxel = source->scan.voxel_m;
    return tp_icp_measure_precision(precision, T_target_source, clouds, voxel,
                                    TP_REFINE.stretch_voxels * voxel,
                                    tp_pose_move(T_target_source, source->visibility.scanner), ctx);
}

tp_status tp_measure_coarse_precision(tp_icp_precision *precision, const tp_pose *T_target_source,
                                      const tp_view *source, const tp_view *target, tp_context *ctx)
{
    return measure(precision, T_target_source, tp_coarse_clouds(source, target), source, ctx);
}

tp_status tp_refine_coarsely(tp_pose *T_target_source, const tp_view *source, const tp_view *target,
                             tp_refinement how, tp_context *ctx)
{
    if (source->sample.upright_total >
        target->sample.upright_total) { /* the smaller scan's sample is denser */
        tp_pose inverse = tp_pose_inverse(*T_target_source);
        TP_TRY(tp_refine_coarsely(&inverse, target, source, how, ctx));
        *T_target_source = tp_pose_inverse(inverse);
        return TP_OK;
    }
    const float voxel = target->scan.voxel_m;
    tp_icp_schedule schedule = SCHEDULES[how];
    schedule.first_reach_m *= voxel, schedule.last_reach_m *= voxel, schedule.settled_m *= voxel;
    return tp_icp(T_target_source, tp_coarse_clouds(source, target), schedule, ctx);
}

/* One scan's points at the fine voxel size, in its view's frame. */
typedef struct {
    const tp_view *view;
    tp_points points;
    tp_arena arena;
    tp_kdtree tree;   /* the target's */
    uint32_t *spread; /* the source's: about one point per voxel, in random order */
    size_t spread_count;
} fine_scan;

/* The source is job 0. */
static tp_status prepare_finely(void *scans, size_t job, tp_context *ctx)
{
    fine_scan *s = (fine_scan *)scans + job;
    const float voxel = s->view->scan.voxel_m;
    TP_TRY(tp_thin(&s->points, &s->arena, s->points, TP_REFINE.fine_voxels * voxel, ctx));
    for (size_t i = 0; i < s->points.count; i++)
        s->points.at[i] = tp_pose_turn(&s->view->T_view_points, s->points.at[i]);
    if (job == 1)
        return tp_kdtree_build(&s->tree, &s->arena, s->points.at, s->points.count, ctx);
    TP_TRY(
        tp_thin_to_indices(&s->spread, &s->spread_count, &s->arena, s->points, 0.7f * voxel, ctx));
    tp_random random = tp_random_seeded(0);
    tp_random_pick(&random, s->spread, s->spread_count, s->spread_count);
    return TP_OK;
}

enum { OVERLAP_BLOCK = 1024 };

typedef struct {
    const fine_scan *source;
    const tp_kdtree *target;
    const tp_pose *T_target_source;
    const uint32_t *points;
    tp_neighbour own_voxels[OVERLAP_BLOCK];
    bool shared[OVERLAP_BLOCK];
} overlap_block;

static void find_if_shared(void *user, size_t i)
{
    overlap_block *b = user;
    const tp_thinned_scan *scan = &b->source->view->scan;
    const tp_vec3 p = b->source->points.at[b->points[i]];
    b->shared[i] =
        tp_kdtree_nearest(&b->own_voxels[i], b->target, tp_pose_move(b->T_target_source, p), 1,
                          scan->voxel_m) &&
        tp_kdtree_nearest(&b->own_voxels[i], &scan->surface.tree, p, 1, 2 * scan->voxel_m);
}

/* A fine point beside each source voxel that has a correspondence: even over the shared surfaces,
 * where the scan's own points would crowd around its scanner. */
static tp_status sample_overlap(tp_icp_clouds *clouds, fine_scan *source,
                                const tp_pose *T_target_source, tp_context *ctx)
{
    const tp_surface *surface = &source->view->scan.surface;
    tp_vec3 *points = TP_NEW(&source->arena, tp_vec3, TP_REFINE.fine_sample);
    tp_local_shape *shapes = TP_NEW(&source->arena, tp_local_shape, TP_REFINE.fine_sample);
    if (source->arena.failed)
        return TP_FAIL_MEMORY(ctx);
    size_t taken = 0;
    for (size_t first = 0; first < source->spread_count && taken < TP_REFINE.fine_sample;
         first += OVERLAP_BLOCK) {
        const size_t count = TP_MIN(OVERLAP_BLOCK, source->spread_count - first);
        overlap_block block = {source, clouds->target_tree, T_target_source,
                               .points = source->spread + first};
        tp_for(count, 64, find_if_shared, &block);
        for (size_t i = 0; i < count && taken < TP_REFINE.fine_sample; i++)
            if (block.shared[i]) {
                points[taken] = source->points.at[block.points[i]];
                shapes[taken++] = surface->shapes[block.own_voxels[i].index];
            }
    }
    clouds->source = (tp_points){points, taken};
    clouds->source_shapes = shapes;
    return TP_OK;
}

static tp_status refine(tp_pose *T_target_source, tp_icp_precision *precision, double *blur,
                        fine_scan scans[2], tp_context *ctx)
{
    TP_TRY(tp_run_jobs(&(tp_jobs){prepare_finely, scans, .count = 2}, ctx));
    const tp_view *source = scans[0].view, *target = scans[1].view;
    const float voxel = target->scan.voxel_m;
    tp_icp_clouds clouds = {.target = scans[1].points,
                            .target_tree = &scans[1].tree,
                            .target_surface = &target->scan.surface,
                            .scanners = {&source->visibility.scanner, &target->visibility.scanner}};
    TP_TRY(sample_overlap(&clouds, &scans[0], T_target_source, ctx));
    TP_TRY(tp_icp(T_target_source, clouds,
                  (tp_icp_schedule){0.7f * voxel, 0.7f * voxel, 15, 0.003f * voxel, 0}, ctx));
    if (blur)
        TP_TRY(tp_measure_blur(blur, T_target_source, clouds, scans[0].points, voxel, ctx));
    return measure(precision, T_target_source, clouds, source, ctx);
}

tp_status tp_refine_finely(tp_pose *T_target_source, tp_icp_precision *precision, double *blur,
                           const tp_view *source, const tp_view *target, const tp_points points[2],
                           tp_context *ctx)
{
    fine_scan scans[2] = {{source, .points = points[0]}, {target, .points = points[1]}};
    tp_status status = refine(T_target_source, precision, blur, scans, ctx);
    for (size_t side = 0; side < 2; side++)
        tp_arena_free(&scans[side].arena);
    return status;
}
