#include "trigpoint/scan.h"

#include <stdlib.h>
#include <string.h>

#include "datasets/formats/writer.h"
#include "datasets/load.h"
#include "datasets/poses.h"
#include "registration/tasks/locate/locate.h"
#include "registration/tasks/pair/register.h"

/* Takes the scan's cloud, unless `status` is a failure. */
static tp_status hand_over(tp_scan **result, tp_scan *scan, tp_status status, tp_context *ctx)
{
    *result = status == TP_OK ? tp_alloc(1, sizeof *scan) : NULL;
    if (*result) {
        **result = *scan;
        return TP_OK;
    }
    tp_cloud_free(&scan->cloud);
    return status == TP_OK ? TP_FAIL_MEMORY(ctx) : status;
}

tp_status tp_scan_load(tp_scan **scan, const char *path, tp_context *ctx)
{
    tp_scan read;
    return hand_over(scan, &read, tp_scan_read(&read, path, &(tp_reading){0}, TP_MOST_POINTS, ctx),
                     ctx);
}

typedef struct {
    const char *bytes;
    size_t stride, point_size;
} array;

/* By memcpy, since a packed record need not be aligned. */
static void fetch(tp_vec3d *points, const void *user, size_t first, size_t count)
{
    const array *a = user;
    for (size_t i = 0; i < count; i++) {
        const char *at = a->bytes + (first + i) * a->stride;
        if (a->point_size == sizeof(tp_vec3)) {
            tp_vec3 narrow;
            memcpy(&narrow, at, sizeof narrow);
            points[i] = tp_widen(narrow);
        } else {
            memcpy(&points[i], at, sizeof *points);
        }
    }
}

static tp_status from_array(tp_scan **scan, array a, size_t count, tp_context *ctx)
{
    *scan = NULL;
    a.stride = a.stride ? a.stride : a.point_size;
    if (a.stride < a.point_size)
        return TP_FAIL_INPUT(ctx, "a stride of %zu bytes is less than a point's %zu", a.stride,
                             a.point_size);
    if (count && !a.bytes)
        return TP_FAIL_INPUT(ctx, "the array of %zu points is NULL", count);
    tp_scan copy = {0};
    return hand_over(scan, &copy,
                     tp_cloud_collect(&copy.cloud, fetch, &a, count, TP_MOST_POINTS, ctx), ctx);
}

tp_status tp_scan_from_doubles(tp_scan **scan, const double *xyz, size_t count, size_t stride,
                               tp_context *ctx)
{
    return from_array(scan, (array){(const char *)xyz, stride, sizeof(tp_vec3d)}, count, ctx);
}

tp_status tp_scan_from_floats(tp_scan **scan, const float *xyz, size_t count, size_t stride,
                              tp_context *ctx)
{
    return from_array(scan, (array){(const char *)xyz, stride, sizeof(tp_vec3)}, count, ctx);
}

void tp_scan_delete(tp_scan *scan)
{
    if (scan)
        tp_cloud_free(&scan->cloud);
    free(scan);
}

/* Into the summary, or else to the writer. */
static tp_status pass_points(tp_summary *summary, tp_writer *writer, const tp_cloud *cloud,
                             const tp_pose *T, tp_context *ctx)
{
    tp_vec3d points[1024];
    for (size_t first = 0; first < cloud->count; first += TP_COUNT(points)) {
        const tp_chunk chunk = {TP_MIN(TP_COUNT(points), cloud->count - first), .points = points};
        for (size_t i = 0; i < chunk.count; i++)
            points[i] = tp_pose_apply(T, tp_cloud_point(cloud, first + i));
        if (summary)
            tp_summary_add(summary, &(tp_header){0}, &chunk);
        else
            TP_TRY(tp_writer_write(writer, &chunk, ctx));
    }
    return TP_OK;
}

tp_status tp_scan_save(const char *path, const tp_scan *scan, const double *T, tp_context *ctx)
{
    tp_pose pose = tp_pose_identity();
    if (T)
        TP_TRY(tp_pose_from_numbers(&pose, T, 16, ctx));
    const tp_header header = {0};
    tp_summary summary = {0};
    tp_writer writer;
    TP_TRY(pass_points(&summary, NULL, &scan->cloud, &pose, ctx));
    TP_TRY(tp_writer_open(&writer, path, &(tp_contents){&header, .summary = &summary}, ctx));
    return tp_writer_close(&writer, pass_points(NULL, &writer, &scan->cloud, &pose, ctx), ctx);
}

size_t tp_scan_count(const tp_scan *scan)
{
    return scan->cloud.count;
}

void tp_scan_points(double *xyz, const tp_scan *scan)
{
    for (size_t i = 0; i < scan->cloud.count; i++) {
        const tp_vec3d point = tp_cloud_point(&scan->cloud, i);
        memcpy(xyz + 3 * i, &point, sizeof point);
    }
}
