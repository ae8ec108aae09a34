/* Fine alignment of two views: on their surfaces, and then on finer points. */
#ifndef TP_REGISTRATION_REFINE_H
#define TP_REGISTRATION_REFINE_H

#include "registration/view.h"

/* From a pose that may be `reach_voxels` off. Poses are between the views' frames. */
tp_status tp_refine_coarsely(tp_pose *T_target_source, const tp_view *source, const tp_view *target,
                             float reach_voxels, tp_context *ctx);
/* `points` are those that the two views were prepared from. */
tp_status tp_refine_finely(tp_pose *T_target_source, const tp_view *source, const tp_view *target,
                           const tp_points points[2], tp_context *ctx);

#endif
