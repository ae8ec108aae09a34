/* The paper's choice among the highest peaks: by RMSE, then point-to-point ICP, then RMSE again. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_PUBLISHED_H
#define TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_PUBLISHED_H

#include "registration/tasks/locate/airborne/lookup.h"
#include "registration/tasks/locate/airborne/surfels.h"

/* Of the candidates, and of the finalists among them. */
typedef struct {
    size_t initial, final;
} tp_candidate_counts;

/* The lookup has at least one match. Both clouds are thinned to TP_COARSE_VOXEL_M first, unless
 * `finely` is set. */
tp_status tp_choose_as_published(tp_pose *T_map_station, const tp_lookup *lookup,
                                 const tp_surfels *surfels, const tp_station *station,
                                 tp_candidate_counts counts, bool finely, tp_context *ctx);

#endif
