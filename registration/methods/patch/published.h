/* The steps of Zang et al. (2021) that the method `patch` does otherwise, as they were published.
 * docs/reference/departures.md lists what the paper leaves open. */
#ifndef TP_REGISTRATION_METHODS_PATCH_PUBLISHED_H
#define TP_REGISTRATION_METHODS_PATCH_PUBLISHED_H

#include "registration/methods/patch/places.h"
#include "registration/methods/patch/search.h"

#define TP_PUBLISHED_CORRESPONDENCE_M 10.0f /* T_dis */
#define TP_PUBLISHED_LIMIT ((tp_similarity){.rho = 0.6, .gamma_m = 10})

/* Section 4.1.2: coherent point drift of the scan's cylinders from the scan as it lies, with no
 * term for outliers, and then equations 4 and 5. */
tp_status tp_drift_as_published(tp_found_place *place, tp_points scan, tp_points scene,
                                float correspondence_m, tp_context *ctx);

/* Section 4.2, for two clouds in one frame, whose origin is near the scanner. The cells that both
 * fill are dealt into batches of ten, and each batch that equation 18 accepts gives a pose.
 * `*batches` counts those; `*T_target_source` is the one nearest to the others, or the identity. */
tp_status tp_refine_as_published(tp_pose *T_target_source, size_t *batches, const tp_model *model,
                                 tp_points source, tp_points target, uint64_t seed,
                                 tp_context *ctx);

#endif
