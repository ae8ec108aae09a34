/* The stages "verify" and "decide" for a pair: its winner, the checks on that, and the result. */
#include <stdio.h>

#include "core/threads/jobs.h"
#include "registration/pipeline/verdict/rivals.h"
#include "registration/pipeline/verdict/second_motion.h"
#include "registration/pipeline/verdict/symmetry.h"

void tp_verify(tp_pair_hypothesis *hypothesis, const tp_pose *T, const tp_proposed *proposed,
               const tp_pair *pair)
{
    const tp_view *source = proposed->views[TP_SOURCE], *target = proposed->views[TP_TARGET];
    tp_verified *h = &hypothesis->refined;
    h->T = tp_pose_out_of_views(*T, proposed->views);
    h->features = tp_verify_pose(source, target, T, proposed->matches);
    h->features.by_model = proposed->by_model;
    h->features.chance_places = proposed->chance_places;
    h->features.most_inliers = proposed->most_inliers;
    tp_settle_degeneracy(&h->features, source, target, T);
    h->features.vouched = pair->options->proposals && pair->options->proposals->vouched;
    if (pair->options->proposals && pair->options->voxel_m > 0)
        h->features.own_voxel_m =
            fminf(pair->prepared[TP_SOURCE]->scale.preferred_m, h->features.voxel_m);
    tp_score_pose(h, tp_verdict_for(pair->options->model, &h->features));
    hypothesis->better_scale =
        h->features.inliers > 0 ? tp_better_scale(T, proposed->matches, source->scan.voxel_m) : 0;
}

static double distance_m(const void *pair, const tp_verified *winner, const tp_verified *other)
{
    (void)pair;
    return tp_pose_distance(((const tp_pair_hypothesis *)winner)->views[TP_SOURCE], &winner->T,
                            &other->T);
}

static double misfit_of(const tp_verification_features *e)
{
    return (e->near_miss + 50) / (e->agreeing + 50);
}

/* Its surfaces lie side by side, or it has slid along a wall and lost what stands across it. */
static bool is_plainly_worse(const tp_verification_features *e,
                             const tp_verification_features *than)
{
    return misfit_of(e) > TP_DECIDE.plainly_worse * misfit_of(than) ||
           TP_DECIDE.plainly_worse * tp_weakest_constraint(e) < tp_weakest_constraint(than);
}

/* ICP ends at several places within a loose pose's uncertainty, and may stick a little way short of
 * a firm one. All of those are one answer. */
static bool is_same_answer(const void *pair, const tp_verified *winner, const tp_verified *other)
{
    const float voxel_m = ((const tp_pair *)pair)->voxel_m;
    const double apart_m = distance_m(pair, winner, other),
                 least_m = TP_DECIDE.same_pose_voxels * voxel_m;
    return apart_m <=
               least_m + fmin(TP_DECIDE.sigmas * winner->features.position_sigma_m, least_m) ||
           (apart_m <= TP_DECIDE.stuck_voxels * voxel_m &&
            is_plainly_worse(&other->features, &winner->features));
}

static bool is_other_or_degenerate(const void *pair, const tp_verified *best,
                                   const tp_verified *other)
{
    return other->features.degeneracy > 0 ||
           distance_m(pair, best, other) > ((const tp_pair *)pair)->voxel_m;
}

/* Beside one vast wall, the few poles that fix a pose may be enough at one voxel size and not at
 * another. The best pose then goes by its verification at the size where they are. */
static const tp_verified *find_winner(tp_ranking ranking)
{
    const tp_verified *best = tp_best_hypothesis(&ranking, NULL);
    ranking.is_dismissed = is_other_or_degenerate;
    const tp_verified *constrained = best ? tp_best_hypothesis(&ranking, best) : NULL;
    return constrained && constrained->score > 0 ? constrained : best;
}

void tp_decide(tp_pair *pair)
{
    tp_registration *result = pair->result;
    if (pair->verified_count == 0)
        return;
    const tp_ranking ranking = {pair->verified, pair->verified_count, sizeof *pair->verified,
                                is_same_answer, distance_m,           .user = pair};
    const bool first_wins =
        pair->method->choice == TP_CHOOSE_FIRST ||
        (pair->settings->solver != TP_SOLVER_COMPATIBILITY && result->attempts == 1);
    const tp_verified *best = first_wins ? NULL : find_winner(ranking);
    pair->winner = best ? (const tp_pair_hypothesis *)best : pair->verified;
    const tp_choice choice = tp_judge_winner(&ranking, &pair->winner->refined);
    result->verdict = choice.verdict;
    result->has_runner_up = choice.runner_up != NULL;
    if (choice.runner_up)
        result->runner_up = *choice.runner_up, result->runner_up_m = choice.runner_up_m;
}

typedef struct {
    const tp_pair *pair;
    tp_symmetries of[2];
} symmetry_search;

static tp_status find_symmetries(void *user, size_t side, tp_context *ctx)
{
    symmetry_search *s = user;
    const tp_view *view = s->pair->winner->views[side];
    return tp_find_symmetries(
        &s->of[side], view,
        tp_view_described(view, tp_first_share(&s->pair->describer), &s->pair->describer), ctx);
}

/* This check runs only if the runner-up is not plainly wrong: a room's bare symmetry is no reason
 * to doubt its furniture. It is also skipped where the caller gave the pose, and where a method has
 * matches of its own, by which it has judged the scene's repeats. */
static tp_status reject_if_aliased(tp_pair *pair)
{
    const tp_register_options *options = pair->options;
    tp_registration *result = pair->result;
    const tp_view *const *views = pair->winner->views;
    if (options->caller_checks_aliasing || options->initial || options->proposals ||
        !views[TP_SOURCE]->described || !views[TP_TARGET]->described)
        return TP_OK;
    if (!result->has_runner_up || result->runner_up.score <= TP_DECIDE.least_telling_score ||
        result->verdict.confidence >= TP_DECIDE.sure_confidence)
        return TP_OK;
    symmetry_search s = {.pair = pair};
    TP_TRY(tp_run_jobs(&(tp_jobs){find_symmetries, &s, .count = 2}, pair->ctx));
    if (tp_is_aliased(&s.of[TP_SOURCE], &s.of[TP_TARGET],
                      tp_pose_into_views(pair->winner->refined.T, views)))
        result->verdict = (tp_verdict){0, "the scene repeats, and the scans fit about as well at "
                                          "another of its places; give a rough pose with --init"};
    return TP_OK;
}

static bool may_only_look_alike(const tp_pair *pair)
{
    return !pair->options->initial && !pair->options->proposals && !tp_is_beyond_rivals(pair);
}

/* The pose to give, the method's own or the winner's after fine alignment, and its uncertainty. */
static tp_status find_final_pose(tp_pose *T, tp_pair *pair)
{
    const tp_pair_hypothesis *winner = pair->winner;
    const tp_view *source = winner->views[TP_SOURCE], *target = winner->views[TP_TARGET];
    const tp_method *method = pair->method;
    tp_registration *result = pair->result;
    const bool by_icp =
        method->refinement == TP_REFINE_BY_ICP && (pair->settings->icp || pair->options->initial);
    *T = tp_pose_into_views(winner->refined.T, winner->views);
    TP_TRY(by_icp && tp_is_confident(pair)
               ? tp_refine_finely(T, &result->precision,
                                  may_only_look_alike(pair) ? &result->blur : NULL, source, target,
                                  (tp_points[]){pair->prepared[TP_SOURCE]->points,
                                                pair->prepared[TP_TARGET]->points},
                                  pair->ctx)
               : tp_measure_coarse_precision(&result->precision, T, source, target, pair->ctx));

    result->uncertainty_m = tp_uncertainty_m(&pair->options->model->verdict, &result->precision,
                                             &winner->refined.features) +
                            tp_find_second_height(source, target, T);
    *T = by_icp ? tp_pose_out_of_views(*T, winner->views) : winner->unrefined.T_target_source;
    const double moved_m = tp_pose_distance(source, T, &winner->refined.T),
                 tolerance_m = tp_tolerance_m(source->scan.voxel_m, pair->settings->tolerance_m);
    bool astray = moved_m > TP_DECIDE.astray_voxels * pair->voxel_m;
    if (tp_is_confident(pair))
        tp_judge_precision(&result->verdict, result->uncertainty_m, tolerance_m);
    if (!by_icp) {
        result->uncertainty_m += moved_m;
        astray |= method->choice == TP_CHOOSE_FIRST && result->uncertainty_m > tolerance_m;
    }
    if (astray && tp_is_confident(pair)) {
        result->verdict.confidence = 0;
        snprintf(result->verdict.reason, TP_REASON_SIZE,
                 "the pose lies %.2f m from where the surfaces fit best; refine it with --init",
                 moved_m);
    }
    return TP_OK;
}

static void show_hypotheses(const tp_pair *pair)
{
    const tp_register_options *options = pair->options;
    for (size_t i = 0; options->on_hypothesis && i < pair->verified_count; i++) {
        tp_pose T =
            tp_pose_from_local(pair->verified[i].refined.T, pair->prepared[TP_TARGET]->cloud,
                               pair->prepared[TP_SOURCE]->cloud);
        options->on_hypothesis(options->user, &T, &pair->verified[i].refined.features);
    }
}

tp_status tp_conclude(tp_pair *pair)
{
    const tp_pair_hypothesis *winner = pair->winner;
    const tp_cloud *source = pair->prepared[TP_SOURCE]->cloud,
                   *target = pair->prepared[TP_TARGET]->cloud;
    tp_registration *result = pair->result;
    show_hypotheses(pair);
    pair->was_confident = tp_is_confident(pair);
    if (tp_is_confident(pair))
        TP_TRY(reject_if_aliased(pair));
    tp_pose T;
    TP_TRY(find_final_pose(&T, pair));
    if (tp_is_confident(pair))
        TP_TRY(tp_reject_if_rivalled(pair));
    if (tp_is_confident(pair))
        tp_judge_blur(&result->verdict, result->blur, pair->settings->confidence);
    result->ok = tp_is_confident(pair) && result->verdict.confidence >= 1e-9;
    result->has_pose = true;
    result->support = winner->unrefined.inliers;
    result->T_target_source = tp_pose_from_local(T, target, source);
    result->features = winner->refined.features;
    result->score = winner->refined.score;
    tp_pose T_target_view = tp_pose_inverse(winner->views[TP_TARGET]->T_view_points);
    T_target_view.t = target->origin;
    result->features.information =
        tp_information_moved(&winner->refined.features.information, &T_target_view);
    result->voxel_m = winner->views[TP_TARGET]->scan.voxel_m;
    return TP_OK;
}
