/* Where a vehicle was at each time, as a table of text. */
#ifndef TP_DATASETS_TRAJECTORY_H
#define TP_DATASETS_TRAJECTORY_H

#include "core/context.h"
#include "geometry/vector.h"

typedef struct {
    double time;
    tp_vec3d position; /* in metres */
    tp_vec3d angles;   /* roll, pitch and yaw in radians, as tp_pose_euler gives them */
} tp_trajectory_row;

/* A zeroed trajectory is empty. */
typedef struct {
    tp_trajectory_row *rows; /* by rising time */
    size_t count, capacity;
    bool has_angles;
} tp_trajectory;

/* Reads the columns time, x, y, z and, if all three are there, roll, pitch and yaw, or else a
 * quaternion. Angles are in
 * degrees, and a unit of length is `metres`, unless the file says otherwise. Rows may come in any
 * order. Free the trajectory whatever this returns. */
tp_status tp_trajectory_read(tp_trajectory *trajectory, const char *path, tp_vec3d metres,
                             tp_context *ctx);
/* As CSV, in degrees and in units of `metres`. */
tp_status tp_trajectory_write(const char *path, const tp_trajectory *trajectory, tp_vec3d metres,
                              tp_context *ctx);
void tp_trajectory_free(tp_trajectory *trajectory);

/* Between the rows around `time`. False if those are more than `most_step_s` apart, or if the time
 * is outside the trajectory by more than a tenth of that. */
bool tp_trajectory_position(tp_vec3d *position, const tp_trajectory *trajectory, double time,
                            double most_step_s);

#endif
