#include "registration/pipeline/verdict.h"

#include <stdio.h>

/* Far more of the matches of rings are right, and their wrong ones agree more too. So they have
 * constants of their own: the second row. */
static const double WEIGHTS[2][TP_VERDICT_TERMS] = {
    {-3.97, 3.10, 0.70, 0.62, 2.44, 0.90, 1.25, 0},
    {-5.88, 3.35, 0.84, 0.50, 4.22, 0.50, 2.48, 1.53}};
static const double SLOPES[2][TP_UNCERTAINTY_TERMS] = {{2.31, 0.77, -0.03}, {1.77, 0.67, -0.02}};

void tp_verdict_terms(double terms[TP_VERDICT_TERMS], const tp_verification_features *features)
{
    /* The added counts pull ratios of small counts towards what wrong poses show; the floors and
     * caps keep one perfect metric from outweighing all the others. */
    const tp_verification_features *e = features;
    double agreeing = e->agreeing + 20;
    terms[0] = 1;
    terms[1] = -log(0.01 + (e->conflicts + 10) / agreeing);
    terms[2] = -0.5 * log(0.2 + (e->near_miss + 5) / agreeing);
    terms[3] = -3 * e->ground_near_miss / (e->ground_agreeing + e->ground_near_miss + 50);
    terms[4] = log(fmin((e->places + 2) / (e->chance_places + 2), 5));
    terms[5] = log(0.02 + fmin(e->irregular / agreeing, 0.5));
    terms[6] = log((e->places + 1) / (e->possible + 100));
    /* Among a pair's wrong poses, the search finds one that overlaps much, with many matches. A
     * thin overlap that has as many owes less to chance. */
    terms[7] = -log((e->agreeing + 50) / (e->upright + 50));
}

double tp_verdict_score(const tp_verification_features *features)
{
    double terms[TP_VERDICT_TERMS], score = 0;
    tp_verdict_terms(terms, features);
    for (size_t i = 0; i < TP_VERDICT_TERMS; i++)
        score += WEIGHTS[features->by_rings][i] * terms[i];
    return score;
}

void tp_uncertainty_terms(double terms[TP_UNCERTAINTY_TERMS], double position_sigma_voxels,
                          double score)
{
    terms[0] = 1;
    terms[1] = log(0.001 + position_sigma_voxels);
    terms[2] = score;
}

double tp_uncertainty_m(const tp_verification_features *features)
{
    double terms[TP_UNCERTAINTY_TERMS], log_voxels = 0;
    tp_uncertainty_terms(terms, features->position_sigma_m / features->voxel_m,
                         tp_verdict_score(features));
    for (size_t i = 0; i < TP_UNCERTAINTY_TERMS; i++)
        log_voxels += SLOPES[features->by_rings][i] * terms[i];
    return features->voxel_m * exp(log_voxels);
}

double tp_tolerance_m(const tp_verification_features *features, double tolerance_m)
{
    return tolerance_m > 0
               ? tolerance_m
               : fmax(TP_DECIDE.tolerance_m, TP_DECIDE.tolerance_voxels * features->voxel_m);
}

void tp_judge_precision(tp_verdict *verdict, const tp_verification_features *features,
                        double tolerance_m)
{
    tolerance_m = tp_tolerance_m(features, tolerance_m);
    const double uncertainty_m = tp_uncertainty_m(features);
    if (uncertainty_m <= tolerance_m)
        return;
    verdict->confidence = 0;
    snprintf(verdict->reason, TP_REASON_SIZE,
             "the place is right, but what the scans share fixes the pose only to about %.2f m, "
             "beyond the tolerance of %.2f m; add a scan between them",
             uncertainty_m, tolerance_m);
}

static const char *shape_of(const tp_verification_features *e)
{
    return e->degeneracy >= 3 ? "a bare plane" : "a featureless corridor or wall";
}

bool tp_judge_shape(tp_verdict *verdict, const tp_verification_features *self, const char *role)
{
    if (self->degeneracy == 0)
        return false;
    verdict->confidence = 0;
    snprintf(verdict->reason, TP_REASON_SIZE,
             "the %s is %s, along which any pose could slide; include corners, "
             "poles or furniture in the scan",
             role, shape_of(self));
    return true;
}

/* The weakest point of the evidence, in words. */
static void explain(char reason[TP_REASON_SIZE], const tp_verification_features *e)
{
    double conflicts = 100 * e->conflicts / (e->conflicts + e->agreeing + 1);
    double shared = 100 * fmin(e->agreeing / (e->upright + 1), 1);
    if (conflicts > 5)
        snprintf(
            reason, TP_REASON_SIZE,
            "in the best pose, %.0f %% of the structure that both scans should show stands where "
            "one "
            "saw empty space; check that they show the same place, and that it has not changed",
            conflicts);
    else if (shared < 25)
        snprintf(reason, TP_REASON_SIZE,
                 "in the best pose only %.0f %% of the upright structure agrees; check that the "
                 "scans show "
                 "the same place, or add a scan between them",
                 shared);
    else
        snprintf(
            reason, TP_REASON_SIZE,
            "the surfaces fit in the best pose, but too little of them is distinctive to rule out "
            "chance; check that the scans show the same place, or give a rough pose with --init");
}

tp_verdict tp_judge(const tp_verification_features *features,
                    const tp_verification_features *runner_up, double runner_up_m)
{
    double score = tp_verdict_score(features), doubt = exp(-score), ambiguity = 0;
    if (runner_up) {
        double other = tp_verdict_score(runner_up);
        ambiguity = exp(TP_DECIDE.lead_factor * (other - score)) / (1 + exp(-other));
    }
    tp_verdict verdict = {.confidence = 1 / (1 + doubt + ambiguity)};
    if (features->degeneracy > 0 && score > TP_DECIDE.least_telling_score) {
        verdict.confidence = 0;
        snprintf(verdict.reason, TP_REASON_SIZE,
                 "the scans share only %s, along which the pose can slide; "
                 "add a scan that shows corners or poles of both",
                 shape_of(features));
    } else if (ambiguity > doubt) {
        snprintf(verdict.reason, TP_REASON_SIZE,
                 "another pose, %.1f m away, fits about as well, as in a repeating or "
                 "symmetric scene; give a rough pose with --init",
                 runner_up_m);
    } else {
        explain(verdict.reason, features);
    }
    return verdict;
}
