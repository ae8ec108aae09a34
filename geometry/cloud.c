#include "geometry/cloud.h"

#include <stdlib.h>
#include <string.h>

#include "core/memory.h"
#include "core/statistics.h"

static double sampled_median(const tp_vec3d *points, size_t count, size_t axis)
{
    double sample[1023];
    size_t size = TP_MIN(count, TP_COUNT(sample));
    for (size_t i = 0; i < size; i++)
        sample[i] = tp_axisd(points[i * count / size], axis);
    return size ? tp_quantile(sample, size, 0.5) : 0;
}

tp_status tp_cloud_from_doubles(tp_cloud *cloud, const tp_vec3d *points, size_t count,
                                tp_context *ctx)
{
    *cloud = (tp_cloud){.points = tp_alloc(count, sizeof(tp_vec3))};
    if (!cloud->points)
        return TP_FAIL_MEMORY(ctx);
    cloud->count = count;
    cloud->origin = (tp_vec3d){sampled_median(points, count, 0), sampled_median(points, count, 1),
                               sampled_median(points, count, 2)};
    for (size_t i = 0; i < count; i++)
        cloud->points[i] = tp_narrow(tp_subd(points[i], cloud->origin));
    return TP_OK;
}

tp_status tp_cloud_copy(tp_cloud *copy, const tp_cloud *cloud, tp_context *ctx)
{
    *copy = (tp_cloud){cloud->origin, .points = tp_alloc(cloud->count, sizeof(tp_vec3))};
    if (!copy->points)
        return TP_FAIL_MEMORY(ctx);
    copy->count = cloud->count;
    if (cloud->count)
        memcpy(copy->points, cloud->points, cloud->count * sizeof(tp_vec3));
    return TP_OK;
}

void tp_cloud_move(tp_cloud *cloud, const tp_pose *T_a_b)
{
    tp_appearance_map_turn(cloud->appearance, T_a_b);
    cloud->origin = tp_pose_apply(T_a_b, cloud->origin);
    for (size_t i = 0; i < cloud->count; i++)
        cloud->points[i] = tp_pose_turn(T_a_b, cloud->points[i]);
}

void tp_cloud_free(tp_cloud *cloud)
{
    free(cloud->points);
    tp_appearance_map_delete(cloud->appearance);
    *cloud = (tp_cloud){0};
}

tp_pose tp_pose_to_local(tp_pose T_a_b, const tp_cloud *a, const tp_cloud *b)
{
    T_a_b.t = tp_subd(tp_pose_apply(&T_a_b, b->origin), a->origin);
    return T_a_b;
}

tp_pose tp_pose_from_local(tp_pose T_a_b, const tp_cloud *a, const tp_cloud *b)
{
    T_a_b.t = tp_addd(tp_pose_apply(&T_a_b, tp_scaled(b->origin, -1)), a->origin);
    return T_a_b;
}
