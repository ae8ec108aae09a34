/* The one check that decides, for every method, whether a pose may be believed. */
#ifndef TP_REGISTRATION_PIPELINE_VERDICT_H
#define TP_REGISTRATION_PIPELINE_VERDICT_H

#include "registration/pipeline/verify.h"

enum { TP_VERDICT_TERMS = 8, TP_UNCERTAINTY_TERMS = 3, TP_REASON_SIZE = 320 };

typedef struct {
    double confidence;           /* 0 to 1 */
    char reason[TP_REASON_SIZE]; /* what speaks most against the pose, and what to do about it */
} tp_verdict;

/* The terms of the logistic model that tools/calibrate/ fits. The first is 1, and each
 * other one rises with the case for the pose. */
void tp_verdict_terms(double terms[TP_VERDICT_TERMS], const tp_verification_features *features);
/* The log odds that a pose with this evidence is right, if it has no runner-up. */
double tp_verdict_score(const tp_verification_features *features);

/* How far off the source's scanner may be, if the place is right. Of the poses that it was fitted
 * to, this share was within it. Its logarithm, in voxels, is linear in the terms. */
#define TP_UNCERTAINTY_COVERS 0.95
double tp_uncertainty_m(const tp_verification_features *features);
void tp_uncertainty_terms(double terms[TP_UNCERTAINTY_TERMS], double position_sigma_voxels,
                          double score);

/* Whether a scan's own shape leaves a pose free, given its evidence against itself. If so, writes
 * the reason. `role` names the scan. */
bool tp_judge_shape(tp_verdict *verdict, const tp_verification_features *self, const char *role);

/* `runner_up` is the evidence for the best different pose, `runner_up_m` away; it may be NULL. */
tp_verdict tp_judge(const tp_verification_features *features,
                    const tp_verification_features *runner_up, double runner_up_m);
/* The tolerance as set, where 0 stands for 1 m, or 3 voxels if that is more. */
double tp_tolerance_m(const tp_verification_features *features, double tolerance_m);
/* Rejects a pose whose uncertainty exceeds that tolerance. */
void tp_judge_precision(tp_verdict *verdict, const tp_verification_features *features,
                        double tolerance_m);

#endif
