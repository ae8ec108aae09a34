/* Plain ICP, by least squares: point to point (Besl and McKay, 1992) and point to plane (Chen and
 * Medioni, 1992). */
#include "geometry/rigid_fit.h"
#include "geometry/stiffness.h"
#include "registration/baselines/samples.h"

enum { MOST_POINTS = 6000, ITERATIONS = 50, FEWEST_PARTNERS = 6 };
static const float REACH_VOXELS[] = {8, 4, 2}, SETTLED_VOXELS = 0.002f;

typedef struct {
    const tp_surface *target;
    const tp_vec3 *points; /* of the source */
    size_t count;
    tp_vec3 *moved;
    uint32_t *partners; /* UINT32_MAX if there is none within reach */
} pairing;

/* The motion that best brings the moved points to their partners. False if there is none. */
typedef bool step_finder(tp_pose *step, const pairing *p);

static size_t find_partners(pairing *p, const tp_pose *T, float reach_m)
{
    size_t found = 0;
#pragma omp parallel for schedule(dynamic, 256) reduction(+ : found)
    for (size_t i = 0; i < p->count; i++) {
        tp_neighbour near;
        p->moved[i] = tp_pose_move(T, p->points[i]);
        const size_t any = tp_kdtree_nearest(&near, &p->target->tree, p->moved[i], 1, reach_m);
        p->partners[i] = any ? near.index : UINT32_MAX;
        found += any;
    }
    return found;
}

static tp_rigid_fit sum_pairs(const pairing *p)
{
    tp_rigid_fit fit = {0};
    for (size_t i = 0; i < p->count; i++)
        if (p->partners[i] != UINT32_MAX)
            tp_rigid_fit_add(&fit, p->moved[i], p->target->points.at[p->partners[i]]);
    return fit;
}

static bool step_to_points(tp_pose *step, const pairing *p)
{
    const tp_rigid_fit fit = sum_pairs(p);
    return tp_rigid_fit_solve(step, &fit);
}

/* Linearised about the pairs' middle. Motions that no plane resists are left out. */
static bool step_to_planes(tp_pose *step, const pairing *p)
{
    const tp_rigid_fit sums = sum_pairs(p);
    const tp_vec3d middle = tp_scaled(sums.source_sum, 1 / sums.count);
    tp_small_matrix H = {0};
    double gradient[6] = {0}, motion[6] = {0}, row[6];
    for (size_t i = 0; i < p->count; i++) {
        if (p->partners[i] == UINT32_MAX)
            continue;
        const tp_vec3 normal = p->target->shapes[p->partners[i]].normal;
        const double height =
            tp_dot(normal, tp_sub(p->moved[i], p->target->points.at[p->partners[i]]));
        tp_add_constraint(&H, row, tp_sub(p->moved[i], tp_narrow(middle)), normal, 1);
        for (size_t j = 0; j < 6; j++)
            gradient[j] += row[j] * height;
    }
    const tp_eigen eigen = tp_eigen_symmetric(H, 6);
    for (size_t k = 0; k < 6; k++)
        for (size_t i = 0; i < 6 && eigen.values[k] > 1e-10 * eigen.values[5]; i++)
            for (size_t j = 0; j < 6; j++)
                motion[i] -=
                    eigen.vectors[k][i] * eigen.vectors[k][j] * gradient[j] / eigen.values[k];
    *step = tp_pose_compose(
        tp_pose_from_vector((tp_vec3d){motion[0], motion[1], motion[2]},
                            tp_addd(middle, (tp_vec3d){motion[3], motion[4], motion[5]})),
        tp_pose_translation(tp_scaled(middle, -1)));
    return true;
}

static float farthest_move(const pairing *p, const tp_pose *step)
{
    float farthest2 = 0;
    for (size_t i = 0; i < p->count; i += 16)
        farthest2 = fmaxf(farthest2, tp_distance2(tp_pose_move(step, p->moved[i]), p->moved[i]));
    return sqrtf(farthest2);
}

static tp_status settle(tp_hypothesis *answer, pairing *p, step_finder *find_step, float reach_m,
                        const tp_baseline_task *task, tp_context *ctx)
{
    for (size_t round = 0; round < ITERATIONS && !tp_baseline_is_late(task); round++) {
        TP_TRY(tp_check_cancelled(ctx));
        const size_t found = find_partners(p, &answer->T_target_source, reach_m);
        tp_pose step;
        if (found < FEWEST_PARTNERS || !find_step(&step, p))
            break;
        *answer = (tp_hypothesis){tp_pose_compose(step, answer->T_target_source), found};
        if (farthest_move(p, &step) < SETTLED_VOXELS * task->source->scan.voxel_m)
            break;
    }
    return TP_OK;
}

static tp_status iterate(tp_hypothesis *answer, step_finder *find_step,
                         const tp_baseline_task *task, tp_context *ctx)
{
    tp_scan_sample sample;
    TP_TRY(tp_sample_surface(&sample, task->source, MOST_POINTS, task, ctx));
    pairing p = {&task->target->scan.surface, sample.drawn.points.at,
                 .count = sample.drawn.points.count};
    p.moved = TP_NEW(task->arena, tp_vec3, p.count);
    p.partners = TP_NEW(task->arena, uint32_t, p.count);
    if (task->arena->failed)
        return TP_FAIL_MEMORY(ctx);
    *answer = (tp_hypothesis){task->start, 0};
    if (task->settings->local_reach_m > 0)
        return settle(answer, &p, find_step, (float)task->settings->local_reach_m, task, ctx);
    for (size_t i = 0; i < TP_COUNT(REACH_VOXELS); i++)
        TP_TRY(
            settle(answer, &p, find_step, REACH_VOXELS[i] * task->source->scan.voxel_m, task, ctx));
    return TP_OK;
}

static tp_status point_to_point(tp_hypothesis *answer, const tp_baseline_task *task,
                                tp_context *ctx)
{
    return iterate(answer, step_to_points, task, ctx);
}

static tp_status point_to_plane(tp_hypothesis *answer, const tp_baseline_task *task,
                                tp_context *ctx)
{
    return iterate(answer, step_to_planes, task, ctx);
}

static const char APART[] =
    "the scans do not touch where ICP starts; give a rough pose with --init";
const tp_baseline tp_icp_point_baseline = {point_to_point, true, APART};
const tp_baseline tp_icp_plane_baseline = {point_to_plane, true, APART};
