/* Reads a survey into the submaps of its revisited segments, in bounded memory. A segment is
 * reduced as soon as its last point has come. If too many are open at once, as when the points are
 * in no order, some wait for another reading. */
#ifndef TP_REGISTRATION_TASKS_CORRECT_GATHER_H
#define TP_REGISTRATION_TASKS_CORRECT_GATHER_H

#include "registration/tasks/correct/route/jumps.h"
#include "registration/tasks/correct/route/partition.h"
#include "registration/tasks/correct/submap.h"

typedef struct {
    const tp_first_pass *first_pass;
    const tp_survey_route *route;
    const tp_partition *partition;
    bool keypoints;
    size_t most_bytes;     /* of the open segments */
    bool everywhere;       /* also the segments that the route does not come back to */
    const tp_jumps *jumps; /* are taken out of the points */
} tp_gathering;

/* `submaps` has a zeroed one for each segment. Free them whatever this returns. */
tp_status tp_gather_submaps(tp_submap *submaps, const tp_gathering *gathering, tp_context *ctx);

#endif
