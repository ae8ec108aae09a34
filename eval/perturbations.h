/* Ways to make a pair of scans harder to register, by a chosen amount. */
#ifndef TP_EVAL_PERTURBATIONS_H
#define TP_EVAL_PERTURBATIONS_H

#include "core/random.h"
#include "geometry/cloud.h"

/* Normal on each axis. */
void tp_add_noise(tp_cloud *cloud, double deviation_m, tp_random *random);
/* Keeps that share of the points, chosen at random, in their order. */
void tp_keep_share(tp_cloud *cloud, double share, tp_random *random);

/* The clouds are the source and the target, and the pose is between their frames. Overlap is the
 * share of both scans' voxels that have one of the other scan beside them. Points would not do:
 * most lie around their own scanner. */
tp_status tp_measure_overlap(double *overlap, const tp_cloud clouds[2],
                             const tp_pose *T_target_source, float voxel_m, tp_context *ctx);
/* Cuts off each scan where it reaches towards the other, by two parallel planes, until no more than
 * `overlap` is left. */
tp_status tp_cut_to_overlap(tp_cloud clouds[2], const tp_pose *T_target_source, double overlap,
                            float voxel_m, tp_context *ctx);

#endif
