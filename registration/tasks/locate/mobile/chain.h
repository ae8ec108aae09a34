/* The paper's pose refinement (section 4.2): patches of the scan and of the map are matched by the
 * patch network, which predicts a pose, and the drift of their centres corrects it. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_MOBILE_CHAIN_H
#define TP_REGISTRATION_TASKS_LOCATE_MOBILE_CHAIN_H

#include "registration/methods/patch/features.h"
#include "registration/tasks/locate/mobile/query.h"

/* Refines a pose that is within some metres. `*pairs` is how many pairs of patches agree with the
 * result; if it is 0 the network found no pose. The query must be levelled as it lies. */
tp_status tp_refine_by_patches(tp_pose *T_map_scan, size_t *pairs, const tp_query *query,
                               const tp_model *model, tp_context *ctx);

/* The same in the paper's batches of ten. `*batches` is how many of those gave a pose. */
tp_status tp_refine_by_published_patches(tp_pose *T_map_scan, size_t *batches,
                                         const tp_query *query, const tp_model *model,
                                         tp_context *ctx);

#endif
