#include "registration/pipeline/verdict/terms.h"

#include <string.h>

/* The added counts pull ratios of small counts towards what wrong poses show. The floors and caps
 * keep one perfect feature from outweighing all the others. */
void tp_verdict_terms(double terms[TP_VERDICT_TERMS], const tp_verification_features *features)
{
    const tp_verification_features *e = features;
    const double agreeing = e->agreeing + 20, inliers = (double)e->inliers,
                 unit_m = e->own_voxel_m > 0 ? e->own_voxel_m : e->voxel_m,
                 arm2 = e->information.arm_squares / (e->information.weight + 1);
    const double values[] = {
        1, -log(0.01 + (e->conflicts + 10) / agreeing),
        -0.5 * log(0.2 + (e->near_miss + 5) / agreeing),
        -3 * e->ground_near_miss / (e->ground_agreeing + e->ground_near_miss + 50),
        log(fmin((e->places + 2) / (e->chance_places + 2), 5)),
        log(0.02 + fmin(e->irregular / agreeing, 0.5)), log((e->places + 1) / (e->possible + 100)),
        /* Among a pair's wrong poses, the search finds one that overlaps much, with many matches. A
         * thin overlap that has as many owes less to chance. */
        [TP_GENERAL_TERMS] = -log((e->agreeing + 50) / (e->upright + 50)), -log(0.02 + e->overlap),
        /* So does one that is spread over more of the scan, whose size sets the voxel's. */
        0.5 * log(4 + arm2 / (unit_m * unit_m)),
        /* The small factor holds this weight back in a fit. Simulated halls would else make it
         * so large that streets along one wall are rejected. */
        [TP_WEAKEST_DIRECTION_TERM] = 0.2 * log(fmin(e->weakest_agreeing + 5, 1000)),
        -log(0.01 + e->worse_conflict_share), -log(0.005 + (e->conflicts + 2) / agreeing),
        log(fmin((inliers + 3) / (e->most_inliers + 3), 1)),
        log((inliers + 1) / (e->possible + 20))};
    _Static_assert(TP_COUNT(values) == TP_VERDICT_TERMS, "one value for each term");
    memcpy(terms, values, sizeof values);
}

void tp_uncertainty_terms(double terms[TP_UNCERTAINTY_TERMS], const tp_icp_precision *precision,
                          const tp_verification_features *features)
{
    const float voxel_m = features->voxel_m;
    terms[0] = 1;
    terms[1] = log(0.002 + precision->residual_m / voxel_m);
    terms[2] = log(0.001 + precision->median_residual_m / voxel_m);
    terms[3] = log(fmin(fmax(precision->dilution, 0.01), 1000));
    terms[4] = log(0.001 + fmin(features->position_sigma_m / voxel_m, 100));
    terms[5] = -log(5 + precision->stretches);
}
