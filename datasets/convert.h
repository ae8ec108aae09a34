/* Copies a cloud of any size into another format or frame. */
#ifndef TP_DATASETS_CONVERT_H
#define TP_DATASETS_CONVERT_H

#include "datasets/formats/points.h"

/* Keeps the valid points in order, with their attributes and in the input's units, and warns of
 * what the output cannot hold. `T_or_null` moves them and turns their normals. With `voxel_m`
 * above 0, only the first point of each voxel of the output's frame stays. Both are in metres,
 * whatever the file's units. The input is read at least twice, and never overwritten. */
tp_status tp_convert(size_t *points, const char *input, const char *output,
                     const tp_pose *T_or_null, double voxel_m, tp_context *ctx);

/* The same, holding no more than `most_voxels` at a time: beyond that, it reads the input more
 * often. tp_convert's limit keeps it within 1 GB. */
tp_status tp_convert_within(size_t *points, const char *input, const char *output,
                            const tp_pose *T_or_null, double voxel_m, size_t most_voxels,
                            tp_context *ctx);

/* What a file says of its frame. */
typedef struct {
    tp_unit unit, vertical_unit;
    const char *crs; /* may be NULL */
} tp_coordinate_system;

/* Moves the points by `T`, in metres, into a frame whose units and coordinate system the output
 * takes, so that it lies on that frame's other files. */
tp_status tp_convert_into(size_t *points, const char *input, const char *output, const tp_pose *T,
                          const tp_coordinate_system *system, tp_context *ctx);
/* The same into the frame of the cloud file `target`. */
tp_status tp_convert_onto(size_t *points, const char *input, const char *output, const tp_pose *T,
                          const char *target, tp_context *ctx);

/* T_output_input in metres, for a point of this time. */
typedef struct {
    tp_pose (*pose_at)(void *user, double time, tp_vec3d point);
    void *user;
} tp_timed_motion;

/* Moves each point by its own pose, within the input's coordinate system. */
tp_status tp_convert_in_time(size_t *points, const char *input, const char *output,
                             const tp_timed_motion *motion, tp_context *ctx);

#endif
