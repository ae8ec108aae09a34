#include "eval/perturbations.h"

#include "geometry/kdtree.h"
#include "geometry/thin.h"
#include "train/descriptor/augment.h"

static const float BESIDE_VOXELS = 1.5f;
enum { HALVINGS = 24 };

void tp_add_noise(tp_cloud *cloud, double deviation_m, tp_random *random)
{
    for (size_t i = 0; i < cloud->count; i++)
        cloud->points[i] = tp_add(cloud->points[i], tp_random_offset(random, deviation_m));
}

void tp_keep_share(tp_cloud *cloud, double share, tp_random *random)
{
    const size_t total = cloud->count, wanted = (size_t)round(share * (double)total);
    cloud->count = 0;
    for (size_t i = 0; i < total; i++)
        if (tp_random_below(random, total - i) < wanted - cloud->count)
            cloud->points[cloud->count++] = cloud->points[i];
}

/* Both scans' voxels, in the frame of the target's stored points. */
typedef struct {
    tp_arena arena;
    tp_pose poses[2]; /* of the stored points */
    tp_points voxels[2];
    bool *shared[2];
} meeting;

static tp_status meet(meeting *m, const tp_cloud clouds[2], const tp_pose *T_target_source,
                      float voxel_m, tp_context *ctx)
{
    m->poses[0] = tp_pose_to_local(*T_target_source, &clouds[1], &clouds[0]);
    m->poses[1] = tp_pose_identity();
    tp_kdtree trees[2];
    for (size_t side = 0; side < 2; side++) {
        tp_points *voxels = &m->voxels[side];
        TP_TRY(tp_thin(voxels, &m->arena, (tp_points){clouds[side].points, clouds[side].count},
                       voxel_m, ctx));
        for (size_t i = 0; i < voxels->count; i++)
            voxels->at[i] = tp_pose_move(&m->poses[side], voxels->at[i]);
        m->shared[side] = TP_NEW(&m->arena, bool, voxels->count);
        TP_TRY(tp_kdtree_build(&trees[side], &m->arena, voxels->at, voxels->count, ctx));
    }
    if (m->arena.failed)
        return TP_FAIL_MEMORY(ctx);
    for (size_t side = 0; side < 2; side++)
        for (size_t i = 0; i < m->voxels[side].count; i++)
            m->shared[side][i] =
                tp_kdtree_nearest(&(tp_neighbour){0}, &trees[1 - side], m->voxels[side].at[i], 1,
                                  BESIDE_VOXELS * voxel_m);
    return TP_OK;
}

/* A slab across the line from the source to the target. Each scan ends at its far face. */
typedef struct {
    tp_vec3 along;
    float middle_m, half_width_m;
} slab;

/* How far a point of that side's scan lies beyond the slab's middle. */
static float beyond(const slab *s, size_t side, tp_vec3 p)
{
    return (side == 0 ? 1.0f : -1.0f) * (tp_dot(s->along, p) - s->middle_m);
}

static double overlap_within(const meeting *m, const slab *s)
{
    size_t kept = 0, shared = 0;
    for (size_t side = 0; side < 2; side++)
        for (size_t i = 0; i < m->voxels[side].count; i++) {
            const float depth_m = beyond(s, side, m->voxels[side].at[i]);
            kept += depth_m <= s->half_width_m;
            shared += m->shared[side][i] && fabsf(depth_m) <= s->half_width_m;
        }
    return (double)shared / (double)TP_MAX(kept, 1);
}

tp_status tp_measure_overlap(double *overlap, const tp_cloud clouds[2],
                             const tp_pose *T_target_source, float voxel_m, tp_context *ctx)
{
    meeting m = {0};
    tp_status status = meet(&m, clouds, T_target_source, voxel_m, ctx);
    *overlap = status == TP_OK ? overlap_within(&m, &(slab){.half_width_m = INFINITY}) : 0;
    tp_arena_free(&m.arena);
    return status;
}

/* Through the middle of what the scans share, and wide enough for all of both. */
static slab widest_slab(const meeting *m)
{
    tp_vec3d means[2] = {0}, shared_sum = {0};
    size_t shared = 0;
    for (size_t side = 0; side < 2; side++)
        for (size_t i = 0; i < m->voxels[side].count; i++) {
            const tp_vec3d p = tp_widen(m->voxels[side].at[i]);
            means[side] = tp_addd(means[side], tp_scaled(p, 1 / (double)m->voxels[side].count));
            if (m->shared[side][i])
                shared_sum = tp_addd(shared_sum, p), shared++;
        }
    const tp_vec3 line = {(float)(means[1].x - means[0].x), (float)(means[1].y - means[0].y), 0};
    slab s = {.along =
                  tp_length(line) > 0 ? tp_scale(line, 1 / tp_length(line)) : (tp_vec3){1, 0, 0}};
    s.middle_m = tp_dot(s.along, tp_narrow(tp_scaled(shared_sum, 1 / (double)TP_MAX(shared, 1))));
    for (size_t side = 0; side < 2; side++)
        for (size_t i = 0; i < m->voxels[side].count; i++)
            s.half_width_m = fmaxf(s.half_width_m, fabsf(beyond(&s, side, m->voxels[side].at[i])));
    return s;
}

static void cut(tp_cloud clouds[2], const meeting *m, double overlap)
{
    slab s = widest_slab(m);
    if (overlap_within(m, &s) <= overlap)
        return;
    float step_m = s.half_width_m;
    s.half_width_m = 0;
    for (int i = 0; i < HALVINGS; i++) {
        step_m /= 2;
        slab wider = {s.along, s.middle_m, s.half_width_m + step_m};
        s = overlap_within(m, &wider) <= overlap ? wider : s;
    }
    for (size_t side = 0; side < 2; side++) {
        tp_cloud *cloud = &clouds[side];
        size_t kept = 0;
        for (size_t i = 0; i < cloud->count; i++)
            if (beyond(&s, side, tp_pose_move(&m->poses[side], cloud->points[i])) <= s.half_width_m)
                cloud->points[kept++] = cloud->points[i];
        cloud->count = kept;
    }
}

tp_status tp_cut_to_overlap(tp_cloud clouds[2], const tp_pose *T_target_source, double overlap,
                            float voxel_m, tp_context *ctx)
{
    meeting m = {0};
    tp_status status = meet(&m, clouds, T_target_source, voxel_m, ctx);
    if (status == TP_OK)
        cut(clouds, &m, overlap);
    tp_arena_free(&m.arena);
    return status;
}
