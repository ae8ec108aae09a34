/* Poses of a station in an airborne map, refined and weighed. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_HYPOTHESES_H
#define TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_HYPOTHESES_H

#include "registration/pipeline/verdict/choice.h"
#include "registration/tasks/locate/airborne/published.h"
#include "registration/tasks/locate/airborne/verify.h"

typedef struct {
    tp_verified
        refined; /* T_map_station. Its score changes as other finalists show what chance gives */
    tp_pose start, fitted; /* before and after the coarse fit */
    double support;        /* for the second of those */
    bool verified;         /* it is a finalist */
    tp_map_cover cover;
    /* Once it is polished. */
    tp_icp_precision precision;
    tp_information information; /* about the scanner */
} tp_station_hypothesis;

/* Set the first three and zero the rest. */
typedef struct {
    const tp_station *station;
    const tp_surfels *surfels;
    const tp_verdict_model *verdict;
    tp_station_hypothesis *at;
    size_t count, capacity;
} tp_station_hypotheses;

/* Fits the station coarsely at the highest peaks that are unlike each other and the earlier
 * hypotheses, and then finely at the best different poses. With `briefly`, it spares itself the
 * peaks and poses that are far behind the best. */
tp_status tp_try_peaks(tp_station_hypotheses *hypotheses, const tp_lookup *lookup,
                       tp_candidate_counts counts, bool briefly, tp_context *ctx);
/* The same from places around the best finalist, for as long as that finds a better one. Along a
 * street, ICP can settle a tree or a house away from the right pose. */
tp_status tp_try_neighbours(tp_station_hypotheses *hypotheses, tp_context *ctx);
/* Adds a finalist. */
tp_status tp_try_pose(tp_station_hypotheses *hypotheses, const tp_pose *T_map_station,
                      tp_context *ctx);
/* The last refinement of a copy of a finalist. It also sets the overlap and the RMSE. */
tp_status tp_polish_hypothesis(tp_station_hypothesis *hypothesis,
                               const tp_station_hypotheses *hypotheses, tp_context *ctx);
void tp_hypotheses_free(tp_station_hypotheses *hypotheses);

bool tp_same_pose(const tp_station_hypothesis *a, const tp_station_hypothesis *b);
/* How far apart two poses put the things around a station, in metres. */
double tp_poses_apart(const tp_pose *a, const tp_pose *b);

#endif
