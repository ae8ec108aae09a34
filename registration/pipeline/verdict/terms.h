/* What the verdict's model is given: logarithms of the verification features, mostly of ratios.
 * Stored weights go by this order. */
#ifndef TP_REGISTRATION_PIPELINE_VERDICT_TERMS_H
#define TP_REGISTRATION_PIPELINE_VERDICT_TERMS_H

#include "geometry/icp.h"
#include "layers/verdict_model.h"
#include "registration/pipeline/verify.h"

/* The first terms need only what an airborne map gives too. The very first is 1. */
enum { TP_GENERAL_TERMS = 7, TP_WEAKEST_DIRECTION_TERM = 10 };

/* Each term rises with the case for the pose, and no fit gives it a negative weight: more
 * conflicts, or fewer matches, never make a pose likelier. */
void tp_verdict_terms(double terms[TP_VERDICT_TERMS], const tp_verification_features *features);
/* The first is 1, and each other rises with the uncertainty. */
void tp_uncertainty_terms(double terms[TP_UNCERTAINTY_TERMS], const tp_icp_precision *precision,
                          const tp_verification_features *features);

#endif
