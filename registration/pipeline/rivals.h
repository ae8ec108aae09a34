/* Explanations of a pair that no rigid pose can give. Rings match so well across a tenth of scale,
 * and between the two sides of a symmetric place, that a false pose can pass the verdict. */
#ifndef TP_REGISTRATION_PIPELINE_RIVALS_H
#define TP_REGISTRATION_PIPELINE_RIVALS_H

#include "registration/pipeline/pair.h"

/* The factor on the source with which plainly more matches agree; 0 if there is none. */
double tp_better_scale(const tp_pose *T_target_source, tp_matches matches, float voxel_m);
/* Rejects the pair's winner if another scale, or the source's mirror image, matches better. */
tp_status tp_reject_if_rivalled(tp_pair *pair);

#endif
