/* Poses of a station in an airborne map, refined and weighed. */
#ifndef TP_REGISTRATION_VIEWPOINT_TRIALS_H
#define TP_REGISTRATION_VIEWPOINT_TRIALS_H

#include "registration/viewpoint/published.h"
#include "registration/viewpoint/testimony.h"

/* In log odds: the lead that one of several equal houses may have over the others. */
#define TP_CHANCE_LEAD 2.0

typedef struct {
    tp_pose start, fitted, T_map_station; /* before and after the coarse fit, and now */
    double support;                       /* for the second of those */
    bool heard;                           /* it was a finalist, and has the next two */
    tp_testimony testimony;
    double score; /* the verdict's, which changes as other finalists show what chance gives */
} tp_trial;

/* Set the first two and zero the rest. */
typedef struct {
    const tp_station *station;
    const tp_surfels *surfels;
    tp_trial *at;
    size_t count, capacity;
} tp_trials;

/* Fits the station coarsely at the highest peaks that are unlike each other and the earlier trials,
 * and then finely at the best different poses. With `briefly`, it spares itself the peaks and poses
 * that are far behind the best. */
tp_status tp_try_peaks(tp_trials *trials, const tp_lookup *lookup, tp_candidate_counts counts,
                       bool briefly, tp_context *ctx);
/* The same from places around the best finalist, for as long as that finds a better one. Along a
 * street, ICP can settle a tree or a house away from the right pose. */
tp_status tp_try_neighbours(tp_trials *trials, tp_context *ctx);
/* Adds a finalist. */
tp_status tp_try_pose(tp_trials *trials, const tp_pose *T_map_station, tp_context *ctx);
/* The last refinement of a copy of a finalist. It also sets the overlap and the RMSE. */
tp_status tp_polish_trial(tp_trial *trial, const tp_trials *trials, tp_context *ctx);
void tp_trials_free(tp_trials *trials);

bool tp_same_pose(const tp_trial *a, const tp_trial *b);
/* How far apart two poses put the things around a station, in metres. */
double tp_poses_apart(const tp_pose *a, const tp_pose *b);

#endif
