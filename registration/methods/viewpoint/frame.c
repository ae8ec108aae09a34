#include "registration/methods/viewpoint/frame.h"

#include "core/random.h"
#include "geometry/eigen.h"
#include "geometry/level.h"

enum { NEIGHBOURS = 128, FEWEST = 12, HYPOTHESES = 12 };
static const float SPACING_M = 1, RADIUS_M = 8, INLIER_M = 0.2f;
static const float STEEPEST = 0.9f; /* the least z of a normal: 26 degrees */

tp_status tp_terrain_build(tp_terrain *terrain, tp_arena *arena, tp_points points,
                           const bool *is_ground, tp_context *ctx)
{
    tp_points ground = {TP_NEW(arena, tp_vec3, points.count), 0};
    if (!ground.at)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < points.count; i++)
        if (is_ground[i])
            ground.at[ground.count++] = points.at[i];
    TP_TRY(tp_thin(&terrain->points, arena, ground, SPACING_M, ctx));
    for (size_t i = 0; i < terrain->points.count; i++)
        ground.at[i] = (tp_vec3){terrain->points.at[i].x, terrain->points.at[i].y, 0};
    return tp_kdtree_build(&terrain->plan, arena, ground.at, terrain->points.count, ctx);
}

typedef struct {
    tp_vec3 point, normal;
} plane;

/* Inliers cost their squared distance and outliers a constant, as in MLESAC's simple form. */
static float cost_of(plane p, tp_points points)
{
    float cost = 0;
    for (size_t i = 0; i < points.count; i++) {
        float distance = tp_dot(tp_sub(points.at[i], p.point), p.normal);
        cost += TP_MIN(distance * distance, INLIER_M * INLIER_M);
    }
    return cost;
}

static bool face_up(tp_vec3 *normal, tp_vec3 direction)
{
    float length = tp_length(direction);
    if (!(fabsf(direction.z) > STEEPEST * length))
        return false;
    *normal = tp_scale(direction, copysignf(1 / length, direction.z));
    return true;
}

static plane sample_planes(tp_points points)
{
    tp_random random = tp_random_seeded(0);
    plane best = {points.at[0], {0, 0, 1}};
    float least = cost_of(best, points);
    for (size_t hypothesis = 0; hypothesis < HYPOTHESES; hypothesis++) {
        plane p = {.point = points.at[tp_random_below(&random, points.count)]};
        tp_vec3 a = tp_sub(points.at[tp_random_below(&random, points.count)], p.point);
        tp_vec3 b = tp_sub(points.at[tp_random_below(&random, points.count)], p.point);
        float cost = face_up(&p.normal, tp_cross(a, b)) ? cost_of(p, points) : INFINITY;
        if (cost < least)
            least = cost, best = p;
    }
    return best;
}

static plane refit(plane p, tp_points points)
{
    tp_covariance spread = {0};
    tp_vec3d sum = {0, 0, 0};
    double count = 0, values[3];
    for (size_t i = 0; i < points.count; i++) {
        tp_vec3 offset = tp_sub(points.at[i], p.point);
        if (fabsf(tp_dot(offset, p.normal)) < INLIER_M) {
            tp_covariance_add(&spread, tp_widen(offset), 1);
            sum = tp_addd(sum, tp_widen(offset));
            count++;
        }
    }
    if (count < 3)
        return p;
    tp_vec3d mean = tp_scaled(sum, 1 / count);
    tp_covariance_add(&spread, mean, -count);
    face_up(&p.normal, tp_narrow(tp_least_axis(values, spread)));
    p.point = tp_add(p.point, tp_narrow(mean));
    return p;
}

bool tp_stand_at(tp_viewpoint *viewpoint, const tp_terrain *terrain, tp_vec3 place, float reach_m)
{
    tp_neighbour near[NEIGHBOURS];
    tp_vec3 around[NEIGHBOURS];
    place.z = 0;
    if (!tp_kdtree_nearest(near, &terrain->plan, place, 1, reach_m))
        return false;
    float radius_m = RADIUS_M + sqrtf(near->distance2);
    tp_points points = {around,
                        tp_kdtree_nearest(near, &terrain->plan, place, NEIGHBOURS, radius_m)};
    if (points.count < FEWEST)
        return false;
    for (size_t i = 0; i < points.count; i++)
        around[i] = terrain->points.at[near[i].index];
    plane ground = refit(refit(sample_planes(points), points), points);
    place.z = tp_dot(tp_sub(ground.point, place), ground.normal) / ground.normal.z;
    *viewpoint =
        (tp_viewpoint){tp_add(place, tp_scale(ground.normal, TP_EYE_HEIGHT_M)), ground.normal};
    return true;
}

bool tp_stand_as_published(tp_viewpoint *viewpoint, tp_points ground, const tp_kdtree *tree,
                           tp_vec3 place)
{
    enum { MOST = 512 };
    const float FITTED_M = 3;
    uint32_t near[MOST];
    tp_vec3 around[MOST];
    if (!tp_kdtree_within(near, 1, tree, place, 2 * TP_EYE_HEIGHT_M))
        return false;
    const tp_points points = {around, tp_kdtree_within(near, MOST, tree, place, FITTED_M)};
    for (size_t i = 0; i < points.count; i++)
        around[i] = ground.at[near[i]];
    const tp_vec3 up =
        points.count ? refit(sample_planes(points), points).normal : (tp_vec3){0, 0, 1};
    *viewpoint = (tp_viewpoint){tp_add(place, tp_scale(up, TP_EYE_HEIGHT_M)), up};
    return true;
}

tp_pose tp_viewpoint_pose(tp_viewpoint viewpoint)
{
    return tp_pose_compose(tp_pose_levelling(viewpoint.up),
                           tp_pose_translation(tp_scaled(tp_widen(viewpoint.eye), -1)));
}
