/* Between a file of any format and a cloud in memory. */
#ifndef TP_DATASETS_LOAD_H
#define TP_DATASETS_LOAD_H

#include "datasets/formats/reader.h"
#include "geometry/cloud.h"

/* The file's points in metres, in its order, with the poses of its scans applied. Feet are
 * converted and degrees refused. They are read `for_registration`, as reader.h has it.
 * A valid file without points gives an empty cloud.
 *
 * A file of more than `max_points` (0 for no limit) is thinned as it is read, to the first point
 * of each voxel. The voxel is the smallest power of two in metres, from about a millimetre, that
 * leaves no more than `max_points`: on surfaces, more than a quarter of them. Memory is at most 60
 * bytes for each of `max_points`. */
tp_status tp_cloud_load(tp_cloud *cloud, const char *path, size_t max_points, tp_context *ctx);
/* The same for part of a file, moved by `T_cloud_file` in metres. Either may be NULL. */
tp_status tp_cloud_load_part(tp_cloud *cloud, const char *path, const tp_read_options *options,
                             const tp_pose *T_cloud_file, size_t max_points, tp_context *ctx);
/* The same with what the file says of its frame, in the arena. */
tp_status tp_cloud_load_labelled(tp_cloud *cloud, tp_coordinate_system *system, const char *path,
                                 const tp_reading *reading, size_t max_points, tp_arena *arena,
                                 tp_context *ctx);

/* The same from points in memory. `fetch` fills `count` of them, from `first` on. */
typedef void tp_point_fetcher(tp_vec3d *points, const void *user, size_t first, size_t count);
tp_status tp_cloud_collect(tp_cloud *cloud, tp_point_fetcher *fetch, const void *user, size_t count,
                           size_t max_points, tp_context *ctx);

/* In the format that the name asks for. */
tp_status tp_cloud_save(const char *path, const tp_cloud *cloud, tp_context *ctx);

#endif
