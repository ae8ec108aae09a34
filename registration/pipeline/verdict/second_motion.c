#include "registration/pipeline/verdict/second_motion.h"

enum { MOST_VOTERS = 250, REACH = 25, SIDE = 2 * REACH + 1 }; /* the last two in voxels */

typedef struct {
    tp_sample_point *at;
    size_t count;
} points;

static bool touches(const tp_view *view, tp_vec3 at)
{
    return tp_kdtree_nearest(&(tp_neighbour){0}, &view->scan.surface.tree, at, 1,
                             TP_VERIFY.touching_voxels * view->scan.voxel_m);
}

/* The view's upright points that the other lacks, under `T_out_view`. */
static points find_unexplained(tp_arena *arena, const tp_view *view, const tp_view *other,
                               const tp_pose *T_other_view, const tp_pose *T_out_view)
{
    points found = {TP_NEW(arena, tp_sample_point, view->sample.upright), 0};
    for (size_t i = 0; found.at && i < view->sample.upright; i++)
        if (!touches(other, tp_pose_move(T_other_view, view->sample.points.at[i])))
            found.at[found.count++] = tp_sample_point_at(&view->sample, i, T_out_view);
    return found;
}

/* A shadow on a wall moves along it, and shows no motion. */
static bool leaves_its_surface(const tp_sample_point *p, tp_vec3 shift, float voxel_m)
{
    const float across =
        tp_is_flat(p->shape) ? fabsf(tp_dot(p->shape.normal, shift)) : tp_length(shift);
    return across > TP_DECIDE.same_pose_voxels * voxel_m;
}

/* The level shift that takes most voters to a point like them. */
static tp_vec3 vote(points voters, points ends, float voxel_m)
{
    uint8_t votes[SIDE * SIDE] = {0}, last_voter[SIDE * SIDE] = {0};
    tp_vec3 sums[SIDE * SIDE] = {0};
    size_t best = 0;
    for (size_t i = 0; i < voters.count; i++)
        for (const tp_sample_point *p = &voters.at[i], *q = ends.at; q < ends.at + ends.count;
             q++) {
            const tp_vec3 shift = tp_sub(q->at, p->at);
            if (fabsf(shift.z) > voxel_m ||
                TP_MAX(fabsf(shift.x), fabsf(shift.y)) > (REACH - 1) * voxel_m ||
                !leaves_its_surface(p, shift, voxel_m) ||
                (tp_is_flat(p->shape) && tp_is_flat(q->shape) &&
                 !tp_are_parallel(p->shape, q->shape)))
                continue;
            const size_t corner =
                (size_t)(shift.y / voxel_m + REACH) * SIDE + (size_t)(shift.x / voxel_m + REACH);
            for (size_t k = 0; k < 4; k++) {
                const size_t cell = corner + k / 2 * SIDE + k % 2;
                if (last_voter[cell] == i + 1)
                    continue;
                last_voter[cell] = (uint8_t)(i + 1);
                sums[cell] = tp_add(sums[cell], (tp_vec3){shift.x, shift.y, 0});
                best = ++votes[cell] > votes[best] ? cell : best;
            }
        }
    return tp_scale(sums[best], 1.0f / (float)TP_MAX(votes[best], 1));
}

static void count_explained(tp_second_motion *m, points unexplained, const tp_view *target)
{
    tp_vec3d sum = {0, 0, 0};
    double squares = 0;
    for (const tp_sample_point *p = unexplained.at; p < unexplained.at + unexplained.count; p++) {
        m->unexplained += p->weight;
        if (!leaves_its_surface(p, m->shift, target->scan.voxel_m) ||
            !touches(target, tp_add(p->at, m->shift)))
            continue;
        m->explained += p->weight;
        sum = tp_addd(sum, tp_scaled(tp_widen(p->at), p->weight));
        squares += p->weight * tp_dot(p->at, p->at);
    }
    if (m->explained > 0)
        m->spread_m = sqrt(fmax(squares - tp_dotd(sum, sum) / m->explained, 0) / m->explained);
}

tp_status tp_find_second_motion(tp_second_motion *motion, const tp_view *source,
                                const tp_view *target, const tp_pose *T_target_source,
                                tp_context *ctx)
{
    const tp_pose identity = tp_pose_identity(), back = tp_pose_inverse(*T_target_source);
    tp_arena scratch = {0};
    const points own = find_unexplained(&scratch, source, target, T_target_source, T_target_source),
                 other = find_unexplained(&scratch, target, source, &back, &identity);
    tp_sample_point chosen[MOST_VOTERS];
    const points voters = {chosen, TP_MIN(own.count, MOST_VOTERS)};
    for (size_t i = 0; i < voters.count; i++)
        chosen[i] = own.at[i * own.count / voters.count];
    *motion = (tp_second_motion){.shift = vote(voters, other, target->scan.voxel_m)};
    count_explained(motion, own, target);
    const tp_status status = scratch.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
    tp_arena_free(&scratch);
    return status;
}

enum {
    STEPS_PER_VOXEL = 4,
    STEPS = 4 * STEPS_PER_VOXEL,
    HEIGHTS = 2 * STEPS + 1,
    FEWEST_VOTES = 12
};

/* Each sloping or overhead surface votes for the height that lays it on the target's. */
static void vote_for_heights(double votes[HEIGHTS], const tp_view *view, const tp_view *other,
                             const tp_pose *T_other_view, float sign)
{
    const float LEAST_SLOPE = 0.3f, voxel_m = other->scan.voxel_m;
    const tp_surface *own = &view->scan.surface, *surface = &other->scan.surface;
    for (size_t i = 0; i < own->points.count; i++) {
        tp_local_shape shape = own->shapes[i];
        if (fabsf(shape.normal.z) < LEAST_SLOPE || !tp_is_flat(shape) ||
            (tp_is_level(shape) && own->points.at[i].z < view->visibility.scanner.z))
            continue;
        const tp_vec3 at = tp_pose_move(T_other_view, own->points.at[i]);
        shape.normal = tp_pose_turn(T_other_view, shape.normal);
        tp_neighbour near;
        if (!tp_kdtree_nearest(&near, &surface->tree, at, 1, TP_VERIFY.nearby_voxels * voxel_m) ||
            !tp_are_parallel(shape, surface->shapes[near.index]))
            continue;
        const float rise = tp_dot(tp_sub(surface->points.at[near.index], at), shape.normal) /
                           shape.normal.z,
                    step = roundf(sign * rise / voxel_m * STEPS_PER_VOXEL);
        if (fabsf(step) <= STEPS)
            votes[(size_t)(step + STEPS)]++;
    }
}

double tp_find_second_height(const tp_view *source, const tp_view *target,
                             const tp_pose *T_target_source)
{
    const tp_pose back = tp_pose_inverse(*T_target_source);
    double votes[HEIGHTS] = {0};
    vote_for_heights(votes, source, target, T_target_source, 1);
    vote_for_heights(votes, target, source, &back, -1);
    size_t best = STEPS;
    for (size_t i = 0; i < HEIGHTS; i++)
        best = votes[i] > votes[best] ? i : best;
    const double steps = fabs((double)best - STEPS);
    return votes[best] >= FEWEST_VOTES && steps > 1
               ? (steps + 0.5) / STEPS_PER_VOXEL * target->scan.voxel_m
               : 0;
}
