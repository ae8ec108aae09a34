/* Points of a mobile survey in memory, with their times, in metres. */
#ifndef TP_EVAL_PAPERS_TIMED_CLOUD_H
#define TP_EVAL_PAPERS_TIMED_CLOUD_H

#include "datasets/layouts.h"

/* A zeroed cloud is empty. */
typedef struct {
    tp_vec3d *points;
    double *times;
    size_t count, point_room, time_room;
    size_t read; /* of which the others are a sample */
} tp_timed_cloud;

tp_status tp_timed_cloud_add(tp_timed_cloud *cloud, tp_vec3d point, double time, tp_context *ctx);
/* Adds the files' points. Of more than `most`, it keeps an even sample of at least 80 % of that. */
tp_status tp_timed_cloud_read(tp_timed_cloud *cloud, const tp_folder *files, size_t most,
                              tp_context *ctx);
tp_status tp_timed_cloud_save(const char *path, const tp_timed_cloud *cloud, tp_context *ctx);
void tp_timed_cloud_free(tp_timed_cloud *cloud);

#endif
