#include "registration/pipeline/verdict/verdict.h"

#include <stdio.h>

double tp_verdict_score(const tp_verdict_model *model, const tp_verification_features *features)
{
    double terms[TP_VERDICT_TERMS];
    tp_verdict_terms(terms, features);
    return tp_verdict_model_score(model, terms);
}

void tp_score_pose(tp_verified *pose, const tp_verdict_model *model)
{
    tp_verification_features *e = &pose->features;
    pose->score = tp_verdict_score(model, e);
    pose->by_all_terms = model->weights[TP_WEAKEST_DIRECTION_TERM][0] > 0;
    pose->score += e->vouched && pose->by_all_terms ? TP_DECIDE.vouched_score : 0;
    if (e->degeneracy == 1 && e->overlap <= TP_VERIFY.same_pattern_overlap && pose->by_all_terms &&
        pose->score > TP_DECIDE.least_telling_score / 2)
        e->degeneracy = 0;
}

double tp_uncertainty_m(const tp_verdict_model *model, const tp_icp_precision *precision,
                        const tp_verification_features *features)
{
    double terms[TP_UNCERTAINTY_TERMS];
    tp_uncertainty_terms(terms, precision, features);
    return TP_DECIDE.calibration_m +
           features->voxel_m * exp(tp_verdict_model_log_uncertainty(model, terms));
}

double tp_tolerance_m(float voxel_m, double tolerance_m)
{
    return tolerance_m > 0 ? tolerance_m
                           : fmax(TP_DECIDE.tolerance_m, TP_DECIDE.tolerance_voxels * voxel_m);
}

void tp_judge_precision(tp_verdict *verdict, double uncertainty_m, double tolerance_m)
{
    if (uncertainty_m <= tolerance_m)
        return;
    verdict->confidence = 0;
    snprintf(verdict->reason, TP_REASON_SIZE,
             "the place is right, but what the scans share fixes the pose only to about %.2f m, "
             "beyond the tolerance of %.2f m; add a scan between them",
             uncertainty_m, tolerance_m);
}

void tp_judge_blur(tp_verdict *verdict, double blur, double least_confidence)
{
    if (!(blur > TP_DECIDE.most_blur))
        return;
    const double odds_against =
        (1 / verdict->confidence - 1) * pow(blur / TP_DECIDE.most_blur, TP_DECIDE.blur_power);
    verdict->confidence = 1 / (1 + odds_against);
    if (verdict->confidence < least_confidence)
        snprintf(verdict->reason, TP_REASON_SIZE,
                 "in the best pose the walls lie %.0f times as far apart as the scans' own noise, "
                 "as at a place that only looks alike; add a scan between them, or give a rough "
                 "pose with --init",
                 blur);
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

/* How a runner-up differs from the winner, in a surveyor's words. */
static void explain_ambiguity(char reason[TP_REASON_SIZE], const tp_pose *winner,
                              const tp_pose *other, double apart_m)
{
    const double degrees =
        tp_pose_angle(tp_pose_compose(tp_pose_inverse(*winner), *other)) * 180 / M_PI;
    snprintf(reason, TP_REASON_SIZE,
             "another pose, %.1f m away, fits about as well%s; give a rough pose with --init",
             apart_m,
             degrees > 170  ? " after a half turn, as in a symmetric scene"
             : degrees < 10 ? " after a shift alone, as by one bay of a repeating scene"
                            : ", as in a repeating or symmetric scene");
}

/* The runner-up shows what a wrong pose reaches in this scene, and in a search of this length. */
static double against_chance(const tp_verified *winner, const tp_verified *runner_up)
{
    if (!winner->by_all_terms)
        return winner->score;
    const double chance =
        fmin(fmax(runner_up ? runner_up->score : -INFINITY, TP_DECIDE.lowest_runner_up), 0);
    const tp_verification_features *e = &winner->features;
    return winner->score - TP_DECIDE.runner_up_weight * (chance - TP_DECIDE.usual_runner_up) -
           (e->places < e->chance_places ? TP_DECIDE.below_chance_penalty : 0);
}

tp_verdict tp_judge(const tp_verified *winner, const tp_verified *runner_up, double runner_up_m)
{
    const tp_verification_features *features = &winner->features;
    double score = winner->score, doubt = exp(-against_chance(winner, runner_up)), ambiguity = 0;
    if (runner_up) {
        double other = runner_up->score;
        ambiguity = exp(TP_DECIDE.lead_factor * (other - score)) / (1 + exp(-other));
    }
    tp_verdict verdict = {.confidence = 1 / (1 + doubt + ambiguity)};
    if (features->degeneracy > 0 && score > TP_DECIDE.least_telling_score) {
        verdict.confidence = 0;
        snprintf(verdict.reason, TP_REASON_SIZE,
                 "the scans share only %s, along which the pose can slide; "
                 "add a scan that shows corners or poles of both",
                 shape_of(features));
    } else if (runner_up && ambiguity > doubt) {
        explain_ambiguity(verdict.reason, &winner->T, &runner_up->T, runner_up_m);
    } else {
        explain(verdict.reason, features);
    }
    return verdict;
}
