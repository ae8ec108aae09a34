/* Copies a cloud of any size into another format or frame. */
#ifndef TP_DATASETS_CONVERT_H
#define TP_DATASETS_CONVERT_H

#include "core/context.h"
#include "geometry/pose.h"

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

#endif
