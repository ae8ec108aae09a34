/* Where part of a scene has moved, two poses each fit a part. Traffic that keeps pace with the
 * scanner is near and dense, so its pose wins, and the scanner seems to stand still. What that pose
 * leaves unexplained, another shift then explains all at once. */
#ifndef TP_REGISTRATION_PIPELINE_VERDICT_SECOND_MOTION_H
#define TP_REGISTRATION_PIPELINE_VERDICT_SECOND_MOTION_H

#include "registration/pipeline/verify.h"

typedef struct {
    tp_vec3 shift; /* after the pose, in the target's frame */
    /* Voxels of the source's upright structure that lie on nothing of the target under the pose;
     * and those of them that do after the shift, which must take them off their own surface. */
    double unexplained, explained;
    double spread_m; /* their root mean square distance from their middle */
} tp_second_motion;

/* Poses are between the views. */
tp_status tp_find_second_motion(tp_second_motion *motion, const tp_view *source,
                                const tp_view *target, const tp_pose *T_target_source,
                                tp_context *ctx);

/* Ground that was dug out or has settled outweighs the few roofs and sills that also fix the
 * height. Returns how far above or below the pose those put the source, at most; 0 if they agree
 * with it. */
double tp_find_second_height(const tp_view *source, const tp_view *target,
                             const tp_pose *T_target_source);

#endif
