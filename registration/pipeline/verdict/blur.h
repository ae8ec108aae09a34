/* Two scans of one wall agree to about their own noise. A wall that only looks like it does not,
 * though at the size of a voxel it may fit as well. */
#ifndef TP_REGISTRATION_PIPELINE_VERDICT_BLUR_H
#define TP_REGISTRATION_PIPELINE_VERDICT_BLUR_H

#include "geometry/icp.h"

/* The median gap between the scans' upright flat surfaces, over the median gap between a point and
 * the surface of its own scan. It is near 1 for a right pose of steady scanners, and 0 if too few
 * such surfaces are shared. `clouds.source` is a sample of `all_of_source`. */
tp_status tp_measure_blur(double *blur, const tp_pose *T_target_source, tp_icp_clouds clouds,
                          tp_points all_of_source, float voxel_m, tp_context *ctx);

#endif
