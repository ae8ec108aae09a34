/* The one check that decides, for every method, whether a pose may be believed. */
#ifndef TP_REGISTRATION_PIPELINE_VERDICT_H
#define TP_REGISTRATION_PIPELINE_VERDICT_H

#include "registration/pipeline/verdict/terms.h"

enum { TP_REASON_SIZE = 320 };

typedef struct {
    double confidence;           /* 0 to 1 */
    char reason[TP_REASON_SIZE]; /* what speaks most against the pose, and what to do about it */
} tp_verdict;

typedef struct {
    tp_pose T;
    tp_verification_features features;
    double score;      /* minus infinity until it is verified */
    bool by_all_terms; /* and not only the general ones */
} tp_verified;

/* The log odds that a pose with this evidence is right, if it has no runner-up. */
double tp_verdict_score(const tp_verdict_model *model, const tp_verification_features *features);
/* Sets the score. One weak direction is no degeneracy if the model has weighed the walls across it,
 * and still thinks the pose likely. */
void tp_score_pose(tp_verified *pose, const tp_verdict_model *model);
/* The part of the model that weighs this evidence. */
static inline const tp_verdict_model *tp_verdict_for(const tp_model *model,
                                                     const tp_verification_features *features)
{
    return features->by_model ? &model->verdict : &model->general_verdict;
}

/* How far off the source's scanner may be, if the place is right. It is to hold 95 times in 100
 * on new sites, so it is fitted to hold for a little more of the known ones. */
#define TP_UNCERTAINTY_COVERS 0.965
double tp_uncertainty_m(const tp_verdict_model *model, const tp_icp_precision *precision,
                        const tp_verification_features *features);

/* Whether a scan's own shape leaves a pose free, given its evidence against itself. If so, writes
 * the reason. `role` names the scan. */
bool tp_judge_shape(tp_verdict *verdict, const tp_verification_features *self, const char *role);

static inline double tp_log_odds(double confidence)
{
    return log(confidence / (1 - confidence));
}

/* Lowers the confidence of a pose whose surfaces lie this many times the scans' noise apart. */
void tp_judge_blur(tp_verdict *verdict, double blur, double least_confidence);

/* `runner_up` is the best different pose, `runner_up_m` away; it may be NULL. */
tp_verdict tp_judge(const tp_verified *winner, const tp_verified *runner_up, double runner_up_m);
/* The tolerance as set, where 0 stands for 1 m, or 3 voxels if that is more. */
double tp_tolerance_m(float voxel_m, double tolerance_m);
/* Rejects a pose whose uncertainty exceeds the tolerance. */
void tp_judge_precision(tp_verdict *verdict, double uncertainty_m, double tolerance_m);

#endif
