/* The solver of Fast Global Registration: matches that pass the tuple test are fitted under a
 * Geman-McClure penalty that narrows from the size of the scene to `inlier_m`. */
#ifndef TP_REGISTRATION_BASELINES_FGR_H
#define TP_REGISTRATION_BASELINES_FGR_H

#include "registration/consensus.h"

/* Draws three matches, of which there must be some. Returns whether each side of their triangle is
 * more than `ratio` times as long in either scan as in the other. */
bool tp_draw_tuple(tp_match tuple[3], tp_matches matches, float ratio, tp_random *random);

/* Leaves `answer` as it is if no tuple passes. */
tp_status tp_fgr(tp_hypothesis *answer, tp_arena *arena, tp_matches matches, float inlier_m,
                 tp_random random, tp_context *ctx);

#endif
