#include "registration/subject.h"

#include <stdio.h>

enum { FEWEST_POINTS = 100, MANY_POINTS = 150000 };
static const float THINNED_VOXELS = 0.2f;

tp_status tp_subject_open(tp_subject *subject, const tp_cloud *cloud, tp_context *ctx)
{
    *subject = (tp_subject){cloud, .points = {cloud->points, cloud->count}};
    return cloud->count < FEWEST_POINTS ? TP_OK : tp_measure_scale(&subject->scale, cloud, ctx);
}

tp_status tp_subjects_open(tp_subject subjects[2], const tp_cloud *source, const tp_cloud *target,
                           tp_context *ctx)
{
    tp_status status[2];
#pragma omp parallel for
    for (size_t side = 0; side < 2; side++)
        status[side] = tp_subject_open(&subjects[side], side ? target : source, ctx);
    return status[0] != TP_OK ? status[0] : status[1];
}

void tp_subject_close(tp_subject *subject)
{
    tp_subject_keep_views(subject, 0);
    tp_arena_free(&subject->arena);
    *subject = (tp_subject){0};
}

bool tp_subject_is_poor(char *reason, size_t size, const tp_subject *subject, const char *role)
{
    const size_t count = subject->cloud->count;
    if (count < FEWEST_POINTS)
        snprintf(reason, size,
                 "the %s has only %zu points; registration needs %d at the very least, and works "
                 "from about 5,000",
                 role, count, FEWEST_POINTS);
    else if (subject->scale.preferred_m <= 0)
        snprintf(reason, size,
                 "the %s's %zu points are one or a few points repeated; check how the file was "
                 "exported",
                 role, count);
    return subject->scale.preferred_m <= 0;
}

tp_status tp_subject_thin(tp_subject *subject, float voxel_m, tp_context *ctx)
{
    if (subject->points.count <= MANY_POINTS || subject->points.at != subject->cloud->points)
        return TP_OK;
    return tp_thin(&subject->points, &subject->arena, subject->points, THINNED_VOXELS * voxel_m,
                   ctx);
}

tp_view *tp_subject_find_view(tp_subject *subject, const tp_pose *T_view_points, float voxel_m)
{
    const tp_pose T_points_view = tp_pose_inverse(*T_view_points);
    for (tp_view *view = subject->views; view < subject->views + subject->view_count; view++)
        if (view->scan.voxel_m == voxel_m &&
            tp_pose_angle(tp_pose_compose(view->T_view_points, T_points_view)) < 1e-6)
            return view;
    return NULL;
}

tp_status tp_subject_view(tp_view **view, tp_subject *subject, const tp_pose *T_view_points,
                          float voxel_m, const tp_describer *describer, tp_context *ctx)
{
    *view = tp_subject_find_view(subject, T_view_points, voxel_m);
    if (*view)
        return TP_OK;
    if (subject->view_count == TP_MOST_VIEWS)
        return TP_FAIL_MEMORY(ctx);
    *view = &subject->views[subject->view_count++];
    tp_status status =
        tp_view_prepare(*view, subject->points, T_view_points, voxel_m, describer, ctx);
    if (status != TP_OK)
        tp_subject_keep_views(subject, subject->view_count - 1);
    return status;
}

void tp_subject_keep_views(tp_subject *subject, size_t count)
{
    while (subject->view_count > count)
        tp_view_free(&subject->views[--subject->view_count]);
}
