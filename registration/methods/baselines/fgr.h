/* The solver of Fast Global Registration: matches that pass the tuple test are fitted under a
 * Geman-McClure penalty that narrows from the size of the scene to `inlier_m`. */
#ifndef TP_REGISTRATION_METHODS_BASELINES_FGR_H
#define TP_REGISTRATION_METHODS_BASELINES_FGR_H

#include "registration/pipeline/consensus.h"

/* Leaves `answer` as it is if no tuple passes. */
tp_status tp_fgr(tp_hypothesis *answer, tp_arena *arena, tp_matches matches, float inlier_m,
                 tp_random random, tp_context *ctx);

#endif
