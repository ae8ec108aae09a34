#include "registration/pipeline/prepared_scan.h"

#include <stdio.h>

#include "core/threads/jobs.h"
#include "geometry/strays.h"

tp_status tp_prepare_scan(tp_prepared_scan *prepared, const tp_cloud *cloud, tp_context *ctx)
{
    *prepared = (tp_prepared_scan){cloud, .points = {cloud->points, cloud->count}};
    if (cloud->count < TP_PREPARE.fewest_points)
        return TP_OK;
    TP_TRY(tp_drop_strays(&prepared->points, &prepared->dense, prepared->points, ctx));
    return tp_measure_scale_of(&prepared->scale, prepared->points, ctx);
}

static tp_status prepare_side(void *user, size_t side, tp_context *ctx)
{
    tp_prepared_scan *prepared = (tp_prepared_scan *)user + side;
    return tp_prepare_scan(prepared, prepared->cloud, ctx);
}

tp_status tp_prepare_scans(tp_prepared_scan prepared[2], const tp_cloud *source,
                           const tp_cloud *target, tp_context *ctx)
{
    prepared[0] = (tp_prepared_scan){.cloud = source},
    prepared[1] = (tp_prepared_scan){.cloud = target};
    return tp_run_jobs(&(tp_jobs){prepare_side, prepared, .count = 2}, ctx);
}

void tp_prepared_scan_free(tp_prepared_scan *prepared)
{
    tp_prepared_keep_views(prepared, 0);
    tp_arena_free(&prepared->dense);
    tp_arena_free(&prepared->arena);
    *prepared = (tp_prepared_scan){0};
}

bool tp_prepared_is_poor(char *reason, size_t size, const tp_prepared_scan *prepared,
                         const char *role)
{
    const size_t count = prepared->cloud->count;
    if (count < TP_PREPARE.fewest_points)
        snprintf(reason, size,
                 "the %s has only %zu points; registration needs %zu at the very least, and works "
                 "from about 5,000",
                 role, count, TP_PREPARE.fewest_points);
    else if (prepared->scale.preferred_m <= 0)
        snprintf(reason, size,
                 "the %s's %zu points are one or a few points repeated; check how the file was "
                 "exported",
                 role, count);
    return prepared->scale.preferred_m <= 0;
}

tp_status tp_prepared_thin(tp_prepared_scan *prepared, float voxel_m, tp_context *ctx)
{
    if (prepared->points.count <= TP_PREPARE.many_points || prepared->is_thinned)
        return TP_OK;
    TP_TRY(tp_thin(&prepared->points, &prepared->arena, prepared->points,
                   TP_PREPARE.thinned_voxels * voxel_m, ctx));
    prepared->is_thinned = true;
    tp_arena_free(&prepared->dense);
    return TP_OK;
}

tp_view *tp_prepared_find_view(tp_prepared_scan *prepared, const tp_pose *T_view_points,
                               float voxel_m)
{
    const tp_pose T_points_view = tp_pose_inverse(*T_view_points);
    for (tp_view *view = prepared->views; view < prepared->views + prepared->view_count; view++)
        if (view->scan.voxel_m == voxel_m &&
            tp_pose_angle(tp_pose_compose(view->T_view_points, T_points_view)) < 1e-6)
            return view;
    return NULL;
}

tp_status tp_prepared_view(tp_view **view, tp_prepared_scan *prepared, const tp_pose *T_view_points,
                           float voxel_m, const tp_describer *describer, tp_context *ctx)
{
    *view = tp_prepared_find_view(prepared, T_view_points, voxel_m);
    if (*view)
        return TP_OK;
    if (prepared->view_count == TP_MOST_VIEWS)
        return TP_FAIL_MEMORY(ctx);
    *view = &prepared->views[prepared->view_count++];
    tp_status status = tp_view_prepare(*view, prepared->points, prepared->cloud,
                                       *view > prepared->views ? prepared->views : NULL,
                                       T_view_points, voxel_m, describer, ctx);
    if (status != TP_OK)
        tp_prepared_keep_views(prepared, prepared->view_count - 1);
    return status;
}

void tp_prepared_keep_views(tp_prepared_scan *prepared, size_t count)
{
    while (prepared->view_count > count)
        tp_view_free(&prepared->views[--prepared->view_count]);
}
