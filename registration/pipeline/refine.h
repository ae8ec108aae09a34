/* Fine alignment of two views: on their surfaces, and then on finer points. */
#ifndef TP_REGISTRATION_PIPELINE_REFINE_H
#define TP_REGISTRATION_PIPELINE_REFINE_H

#include "geometry/icp.h"
#include "registration/pipeline/view.h"

typedef enum {
    TP_REFINE_QUICKLY,   /* from a hypothesis, on few points: enough to weigh it */
    TP_REFINE_FROM_AFAR, /* from a user's guess */
    TP_REFINE_FULLY      /* after one of those */
} tp_refinement;

/* The source's sample against the target's surface. */
tp_icp_clouds tp_coarse_clouds(const tp_view *source, const tp_view *target);

/* Poses are between the views' frames. */
tp_status tp_refine_coarsely(tp_pose *T_target_source, const tp_view *source, const tp_view *target,
                             tp_refinement how, tp_context *ctx);
/* `points` are those that the two views were prepared from. If `blur` is not NULL, it gets
 * what tp_measure_blur gives for the result. */
tp_status tp_refine_finely(tp_pose *T_target_source, tp_icp_precision *precision, double *blur,
                           const tp_view *source, const tp_view *target, const tp_points points[2],
                           tp_context *ctx);
/* For a pose that gets no fine alignment. Both give the precision of the source's scanner. */
tp_status tp_measure_coarse_precision(tp_icp_precision *precision, const tp_pose *T_target_source,
                                      const tp_view *source, const tp_view *target,
                                      tp_context *ctx);

#endif
