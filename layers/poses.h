/* Operators that give rigid transforms, each as the top three rows of its matrix. */
#ifndef TP_LAYERS_POSES_H
#define TP_LAYERS_POSES_H

#include "autograd/tape.h"
#include "geometry/rigid_fit.h"

enum { TP_POSE_VECTOR = 6, TP_POSE_ROWS = 12 };

/* From a rotation vector in radians and a translation. [poses, 6] -> [poses, 12] */
tp_tensor *tp_pose_matrices(tp_tape *tape, tp_tensor *vectors);

/* The least-squares fit of sources to targets by SVD, with weights that add up to one in each list.
 * Points on a line give a translation alone.
 * [lists, points, 3] twice and [lists, points] -> [lists, 12] */
tp_tensor *tp_fit_poses(tp_tape *tape, tp_tensor *sources, tp_tensor *targets, tp_tensor *weights);

tp_pose tp_pose_of_floats(const float rows[TP_POSE_ROWS]);
void tp_pose_to_floats(float rows[TP_POSE_ROWS], const tp_pose *T);

/* Adds a pair `times` times, which need not be whole. The fit needs a total of three or more. */
void tp_rigid_fit_add_times(tp_rigid_fit *fit, tp_vec3d source, tp_vec3d target, double times);

#endif
