/* From a thinned scan to patches, and from those to descriptors. */
#include <string.h>

#include "core/clones.h"
#include "core/threads/parallel.h"
#include "layers/forward.h"
#include "layers/point_inputs.h"
#include "registration/pipeline/patches.h"

enum { BALL_LIMIT = 8192 };

static size_t find_nearest(uint32_t *members, const tp_thinned_scan *scan, tp_vec3 centre,
                           size_t wanted)
{
    tp_neighbour near[TP_PATCH_LIMIT];
    size_t count = tp_kdtree_nearest(near, &scan->support.tree, centre, wanted, INFINITY);
    for (size_t i = 0; i < count; i++)
        members[i] = near[i].index;
    return count;
}

/* From the centre outwards, which makes two scans of a place choose much the same points. */
static void order_farthest(uint32_t *members, size_t count, size_t size, const tp_vec3 *points,
                           tp_vec3 centre, tp_random *random)
{
    float scratch[4 * 2 * TP_PATCH_LIMIT];
    for (size_t i = 1; i < count; i++)
        if (tp_distance2(points[members[i]], centre) < tp_distance2(points[members[0]], centre)) {
            uint32_t nearer = members[i];
            members[i] = members[0];
            members[0] = nearer;
        }
    if (count > 2 * size) /* a dense ball gains little from the rest */
        tp_random_pick(random, members + 1, count - 1, 2 * size - 1);
    tp_pick_farthest(members, TP_MIN(count, 2 * size), size, points, scratch);
}

static tp_local_shape shape_of(const tp_thinned_scan *scan, uint32_t member)
{
    if (scan->support.shapes)
        return scan->support.shapes[member];
    tp_neighbour near = {0};
    tp_kdtree_nearest(&near, &scan->surface.tree, scan->support.points.at[member], 1, INFINITY);
    return scan->surface.shapes[near.index];
}

static size_t find_in_cylinder(uint32_t *members, const tp_thinned_scan *scan, tp_vec3 centre,
                               float radius, float height)
{
    if (scan->T_patch_scan.R[2][2] == 1)
        return tp_kdtree_in_cylinder(members, BALL_LIMIT, &scan->support.tree, centre, radius,
                                     height);
    const size_t near =
        tp_kdtree_within(members, BALL_LIMIT, &scan->support.tree, centre, hypotf(radius, height));
    size_t count = 0;
    for (size_t i = 0; i < near; i++) {
        const tp_vec3 p =
            tp_pose_turn(&scan->T_patch_scan, tp_sub(scan->support.points.at[members[i]], centre));
        if (p.x * p.x + p.y * p.y < radius * radius && fabsf(p.z) < height)
            members[count++] = members[i];
    }
    return count;
}

float tp_patch_unit(const tp_thinned_scan *scan, const tp_patch_settings *settings,
                    float radius_factor)
{
    return settings->kind == TP_PATCH_NEAREST
               ? 1
               : radius_factor * (float)settings->radius * scan->voxel_m;
}

TP_CLONED static void turn_points(tp_patch_point *patch, size_t count, const tp_pose *turn)
{
    const tp_pose T = *turn;
    for (size_t i = 0; i < count; i++) {
        patch[i].at = tp_pose_turn(&T, patch[i].at);
        patch[i].shape.normal = tp_pose_turn(&T, patch[i].shape.normal);
    }
}

static void repeat_points(tp_patch_point *patch, size_t count, size_t size)
{
    for (; count < size; count *= 2)
        memcpy(patch + count, patch, TP_MIN(count, size - count) * sizeof *patch);
}

size_t tp_cut_patch(tp_patch_point *patch, tp_appearance *appearances, const tp_thinned_scan *scan,
                    const tp_patch_settings *settings, tp_vec3 centre, float radius_factor,
                    tp_random *random)
{
    const tp_surface *support = &scan->support;
    const size_t size = settings->points;
    const float radius = tp_patch_unit(scan, settings, radius_factor);
    uint32_t members[BALL_LIMIT];
    size_t count = settings->kind == TP_PATCH_BALL
                       ? tp_kdtree_within(members, BALL_LIMIT, &support->tree, centre, radius)
                   : settings->kind == TP_PATCH_NEAREST
                       ? find_nearest(members, scan, centre, size)
                       : find_in_cylinder(members, scan, centre, radius,
                                          radius * (float)(settings->height / settings->radius));
    if (settings->order == TP_ORDER_RANDOM)
        tp_random_pick(random, members, count, size);
    else
        order_farthest(members, count, size, support->points.at, centre, random);
    count = TP_MIN(count, size);
    for (size_t i = 0; appearances && i < size; i++)
        appearances[i] = count && scan->appearances ? scan->appearances[members[i % count]]
                                                    : tp_appearance_at(NULL, centre);
    for (size_t i = 0; i < count; i++)
        patch[i] =
            (tp_patch_point){tp_scale(tp_sub(support->points.at[members[i]], centre), 1 / radius),
                             shape_of(scan, members[i])};
    if (settings->frame == TP_AXES_LEVELLED)
        turn_points(patch, count, &scan->T_patch_scan);
    if (count == 0)
        patch[count++] = (tp_patch_point){.shape = {{0, 0, 1}, 1, 1}};
    repeat_points(patch, count, size);
    return count;
}

void tp_turn_patch(tp_patch_point *patch, size_t distinct, size_t size, const tp_pose *T)
{
    turn_points(patch, distinct, T);
    repeat_points(patch, distinct, size);
}

/* z is the axis of least spread about the centre, and x that of most. Each points to the side
 * where the points weigh more, as in SHOT (Tombari, Salti and Di Stefano, ECCV 2010). */
tp_pose tp_orient_patch(tp_patch_point *patch, const tp_patch_settings *settings)
{
    tp_pose T = tp_pose_identity();
    if (settings->frame != TP_AXES_LOCAL)
        return T;
    const tp_patches distinct = {patch, 1, .size = tp_distinct_points(patch, settings->points)};
    const tp_eigen spread = tp_scatter_axes(tp_patch_scatter(distinct, 0));
    tp_vec3d sum = {0, 0, 0},
             axes[3] = {tp_eigen_axis(&spread, 2), {0, 0, 0}, tp_eigen_axis(&spread, 0)};
    for (size_t i = 0; i < distinct.size; i++)
        sum = tp_addd(sum, tp_widen(patch[i].at));
    for (size_t k = 0; k < 3; k += 2)
        axes[k] = tp_scaled(axes[k], copysign(1, tp_dotd(axes[k], sum)));
    axes[1] = tp_crossd(axes[2], axes[0]);
    for (size_t k = 0; k < 9; k++)
        T.R[k / 3][k % 3] = tp_axisd(axes[k / 3], k % 3);
    turn_points(patch, settings->points, &T);
    return T;
}

typedef struct {
    tp_patch_point *points;
    tp_appearance *seen;
    const tp_thinned_scan *scan;
    const tp_patch_settings *settings;
    size_t first_keypoint;
    tp_random random;
} cutting;

static void cut_at_keypoint(void *user, size_t i)
{
    const cutting *c = user;
    const size_t size = c->settings->points, keypoint = c->first_keypoint + i;
    tp_random stream = tp_random_fork(&c->random, keypoint);
    tp_cut_patch(c->points + i * size, c->seen ? c->seen + i * size : NULL, c->scan, c->settings,
                 c->scan->keypoints.at[keypoint], 1, &stream);
    tp_orient_patch(c->points + i * size, c->settings);
}

tp_status tp_model_outputs(float *const *outputs, size_t output_count, tp_tape *tape,
                           const tp_model *model, const tp_thinned_scan *scan, size_t first,
                           size_t count, tp_random random, tp_context *ctx)
{
    enum { POINTS_PER_BATCH = 96 * 128, FEWEST_CYLINDERS = 64 };
    const tp_patch_settings *settings = &model->settings.patches;
    const size_t size = settings->points,
                 most = TP_MAX(POINTS_PER_BATCH / size,
                               settings->kind == TP_PATCH_CYLINDER ? FEWEST_CYLINDERS : 1);
    for (size_t done = 0, batch; done < count; done += batch) {
        TP_TRY(tp_check_cancelled(ctx));
        batch = TP_MIN(most, count - done);
        tp_tape_reset(tape);
        tp_patch_point *points = tp_tape_alloc(tape, batch * size, sizeof *points);
        tp_appearance *seen =
            model->blocks->appearance ? tp_tape_alloc(tape, batch * size, sizeof *seen) : NULL;
        TP_TRY(tp_tape_check(tape, ctx));
        tp_for(batch, 4, cut_at_keypoint,
               &(cutting){points, seen, scan, settings, first + done, random});
        tp_tensor *results[TP_LIST_LIMIT];
        tp_net_forward(results, tape, model->blocks,
                       (tp_patches){points, batch, size, .appearances = seen});
        TP_TRY(tp_tape_check(tape, ctx));
        for (size_t k = 0; k < output_count; k++)
            if (outputs[k])
                memcpy(outputs[k] + done * (tp_count(results[k]) / batch), results[k]->data,
                       tp_count(results[k]) * sizeof(float));
    }
    return TP_OK;
}

tp_status tp_model_describe(float *descriptors, float *rings, tp_tape *tape, const tp_model *model,
                            const tp_thinned_scan *scan, size_t first, size_t count,
                            tp_random random, tp_context *ctx)
{
    float *outputs[TP_LIST_LIMIT] = {0};
    outputs[model->ring.output] = rings;
    outputs[0] = descriptors;
    return tp_model_outputs(outputs, model->ring.output + 1, tape, model, scan, first, count,
                            random, ctx);
}
