/* Poses and transforms in text files. */
#ifndef TP_DATASETS_POSES_H
#define TP_DATASETS_POSES_H

#include "core/memory.h"
#include "geometry/pose.h"

/* The keys of the headings of a quaternion's x, y, z and w. */
#define TP_QUATERNION_KEYS                                                              \
    "qx quatx quaternionx orientationx rotx", "qy quaty quaterniony orientationy roty", \
        "qz quatz quaternionz orientationz rotz", "qw quatw quaternionw orientationw rotw"

typedef struct {
    const char *name;     /* "" if the line has none */
    tp_pose T_world_scan; /* rigid about the origin, which suits a scan that lies around it */
    tp_pose T_written;
    double time; /* NaN if the line has none */
    size_t line;
} tp_named_pose;

/* A zeroed list is empty. */
typedef struct {
    tp_named_pose *poses;
    size_t count, capacity;
    tp_arena names;
} tp_pose_list;

/* A line is a name, then 12 or 16 numbers by rows. Under headings (T00 to T23, or r11 to r33 with
 * tx, ty, tz) the columns may be in any order. A line may also be a time or a name, a position and
 * a quaternion: x, y, z, w, unless headings say otherwise. */
tp_status tp_poses_read(tp_pose_list *list, const char *path, tp_context *ctx);
void tp_poses_free(tp_pose_list *list);
tp_status tp_poses_write(const char *path, const char *const *names, const tp_pose *poses,
                         size_t count, tp_context *ctx);

/* Replaces a rotation that printing has rounded by the nearest true one. Fails, with a message
 * that lacks only the place, on one that scales, shears or mirrors. */
tp_status tp_make_rigid(tp_pose *T, tp_context *ctx);
/* The same from 12 or 16 numbers by rows, without the replacing. */
tp_status tp_pose_from_numbers(tp_pose *T, const double *numbers, size_t count, tp_context *ctx);

/* From x, y, z, qx, qy, qz, qw. Fails likewise unless the quaternion has about length 1. */
tp_status tp_pose_from_quaternion(tp_pose *T, const double numbers[7], tp_context *ctx);

/* 12 or 16 numbers by rows, or the JSON of an accepted `register`. Checked but left as written.
 * That is what moves points in a national grid to where its author saw them: there, the sixth
 * decimal of a rotation is worth metres. */
tp_status tp_transform_read(tp_pose *T, const char *path, tp_context *ctx);

#endif
