#include "eval/papers/timed_cloud.h"

#include <stdlib.h>
#include <string.h>

#include "core/random.h"
#include "datasets/formats/writer.h"
#include "datasets/timed.h"
#include "registration/tasks/correct/route/first_pass.h"

static const double SHRINKING = 0.8;

tp_status tp_timed_cloud_add(tp_timed_cloud *cloud, tp_vec3d point, double time, tp_context *ctx)
{
    TP_TRY(tp_reserve(&cloud->points, &cloud->point_room, cloud->count + 1, sizeof point, ctx));
    TP_TRY(tp_reserve(&cloud->times, &cloud->time_room, cloud->count + 1, sizeof time, ctx));
    cloud->points[cloud->count] = point;
    cloud->times[cloud->count++] = time;
    return TP_OK;
}

/* In [0, 1), and decided by the point alone. */
static double lot_of(tp_vec3d point, double time)
{
    uint64_t bits[4];
    memcpy(bits, (const double[]){point.x, point.y, point.z, time}, sizeof bits);
    tp_random random = {tp_mix(tp_mix(tp_mix(bits[0]) ^ bits[1]) ^ bits[2]) ^ bits[3]};
    return tp_random_uniform(&random, 0, 1);
}

static void keep_share(tp_timed_cloud *cloud, double share)
{
    size_t kept = 0;
    for (size_t i = 0; i < cloud->count; i++) {
        cloud->points[kept] = cloud->points[i];
        cloud->times[kept] = cloud->times[i];
        kept += lot_of(cloud->points[i], cloud->times[i]) < share;
    }
    cloud->count = kept;
}

static tp_status sample_chunk(tp_timed_cloud *cloud, double *share, const tp_timed_reader *timed,
                              size_t most, tp_context *ctx)
{
    for (size_t i = 0; i < timed->reader.chunk.count; i++) {
        const tp_vec3d point = tp_timed_point(timed, i);
        const double time = tp_timed_time(timed, i);
        if (!tp_is_time(time))
            continue;
        cloud->read++;
        if (lot_of(point, time) < *share)
            TP_TRY(tp_timed_cloud_add(cloud, point, time, ctx));
        if (cloud->count > most)
            keep_share(cloud, *share *= SHRINKING);
    }
    return TP_OK;
}

tp_status tp_timed_cloud_read(tp_timed_cloud *cloud, const tp_folder *files, size_t most,
                              tp_context *ctx)
{
    tp_status status = TP_OK;
    double share = 1;
    for (size_t i = 0; status == TP_OK && i < files->count; i++) {
        tp_timed_reader timed;
        status = tp_timed_open(&timed, files->names[i], NULL, "sampling", ctx);
        while (tp_reader_next(&status, &timed.reader, ctx))
            status = sample_chunk(cloud, &share, &timed, most, ctx);
        tp_reader_close(&timed.reader);
    }
    return status;
}

tp_status tp_timed_cloud_save(const char *path, const tp_timed_cloud *cloud, tp_context *ctx)
{
    const tp_header header = {.attributes = &(tp_attribute){.name = "gps_time", .type = TP_FLOAT64},
                              .attribute_count = 1};
    const tp_chunk all = {cloud->count, cloud->points, .columns = (void *[]){cloud->times}};
    tp_summary summary = {0};
    tp_writer writer;
    TP_TRY(tp_summary_init(&summary, &header, ctx));
    tp_summary_add(&summary, &header, &all);
    tp_status status =
        tp_writer_open(&writer, path, &(tp_contents){.header = &header, .summary = &summary}, ctx);
    if (status == TP_OK)
        status = tp_writer_write(&writer, &all, ctx);
    status = tp_writer_close(&writer, status, ctx);
    tp_summary_free(&summary);
    return status;
}

void tp_timed_cloud_free(tp_timed_cloud *cloud)
{
    free(cloud->points);
    free(cloud->times);
    *cloud = (tp_timed_cloud){0};
}
