/* The one check that decides, for every method, whether a pose may be believed. */
#ifndef TP_REGISTRATION_VERDICT_H
#define TP_REGISTRATION_VERDICT_H

#include "registration/evidence.h"

enum { TP_VERDICT_TERMS = 6, TP_REASON_SIZE = 320 };

typedef struct {
    double confidence;           /* 0 to 1 */
    char reason[TP_REASON_SIZE]; /* what speaks most against the pose, and what to do about it */
} tp_verdict;

/* The terms of the logistic model that tools/calibrate/ fits. The first is 1, and each
 * other one rises with the case for the pose. */
void tp_verdict_terms(double terms[TP_VERDICT_TERMS], const tp_evidence *evidence);
/* The log odds that a pose with this evidence is right, if it has no rival. */
double tp_verdict_score(const tp_evidence *evidence);

/* Whether a scan's own shape leaves a pose free, given its evidence against itself. If so, writes
 * the reason. `role` names the scan. */
bool tp_judge_shape(tp_verdict *verdict, const tp_evidence *self, const char *role);

/* `rival` is the evidence for the best different pose, `rival_m` away; it may be NULL. */
tp_verdict tp_judge(const tp_evidence *evidence, const tp_evidence *rival, double rival_m);

#endif
