/* Explanations of a pair that no rigid pose can give: one scan is a mirror image, or has another
 * scale or unit. Descriptors match so well across a tenth of scale, and between the two sides of a
 * symmetric place, that a false pose can look sound by itself. So the source is changed as the
 * rival says, gets an attempt like the winner's, and the two scores are compared. */
#ifndef TP_REGISTRATION_PIPELINE_RIVALS_H
#define TP_REGISTRATION_PIPELINE_RIVALS_H

#include "registration/pipeline/pair.h"

/* The factor on the source with which more matches agree; 0 if there is none. */
double tp_better_scale(const tp_pose *T_target_source, tp_matches matches, float voxel_m);
/* Rejects the pair's winner if a rival scores better. */
tp_status tp_reject_if_rivalled(tp_pair *pair);
/* For a rejected pair: if a rival would be accepted, it becomes the reason. */
tp_status tp_explain_by_rivals(tp_pair *pair);

#endif
