/* A survey with a known drift, made of posed frames: they are dealt in turn into an outward and a
 * return pass, and each pass drifts on its own. */
#ifndef TP_EVAL_PAPERS_DEALT_H
#define TP_EVAL_PAPERS_DEALT_H

#include "core/random.h"
#include "datasets/trajectory.h"
#include "eval/papers/timed_cloud.h"

/* A zeroed survey is empty. */
typedef struct {
    tp_timed_cloud cloud;
    tp_trajectory recorded, truth; /* the second is empty if it is not known */
} tp_known_survey;

/* `drift_m` is the largest shift. Fails if the frames do not follow a route; `folder` names them.
 */
tp_status tp_deal_frames(tp_known_survey *survey, const tp_dataset *frames, const char *folder,
                         double drift_m, size_t most_points, tp_random random, tp_context *ctx);
void tp_known_survey_free(tp_known_survey *survey);

#endif
