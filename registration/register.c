#include "registration/register.h"

#include <stdio.h>

#include "datasets/poses.h"
#include "registration/refine.h"
#include "registration/search.h"

static const double GUESS_VOXELS = 10;

/* A lone pose cannot show that the scene repeats. Before it is accepted, the descriptors put
 * forward their own poses, which can only speak against it. */
static tp_status hear_rivals(tp_pair_search *s, const tp_attempt *a)
{
    if (!tp_search_is_confident(s))
        return TP_OK;
    TP_TRY(tp_pair_try(&s->pair, a, NULL));
    if (tp_pose_angle(a->T_view_points[TP_SOURCE]) > 0) { /* it may be the pose that leans */
        const tp_attempt level = tp_as_they_lie(&s->pair);
        TP_TRY(tp_pair_try(&s->pair, &level, NULL));
    }
    tp_search_judge(s, a->share);
    return TP_OK;
}

/* Both scans must be seen the same way up. If the method does not say which way that is, a source
 * that the first pose tilts is turned as that says. */
static tp_status judge_proposals(tp_pair_search *s, const tp_proposals *given, bool rivals)
{
    tp_pair *pair = &s->pair;
    if (given->hypotheses.count == 0) {
        if (given->reason)
            snprintf(s->result->verdict.reason, TP_REASON_SIZE, "%s", given->reason);
        return TP_OK;
    }
    tp_attempt a = tp_as_they_lie(pair);
    const tp_pose *first = &given->hypotheses.at[0].T_target_source;
    if (tp_length(given->ups[TP_SOURCE]) > 0) {
        for (size_t side = 0; side < 2; side++)
            a.T_view_points[side] = tp_pose_levelling(given->ups[side]);
    } else if (first->R[2][2] < TP_LEVEL_ENOUGH) {
        a.T_view_points[TP_SOURCE] = *first;
        a.T_view_points[TP_SOURCE].t = (tp_vec3d){0, 0, 0};
    }
    /* Descriptors that only judge begin with few keypoints too. */
    const double shares[] = {TP_FIRST_SHARE, 1};
    for (size_t i = given->matches.count ? 1 : 0; i < TP_COUNT(shares) && !s->done; i++) {
        a.share = shares[i];
        pair->candidate_count = 0;
        TP_TRY(tp_pair_try(pair, &a, given));
        TP_TRY(tp_search_count_attempt(s));
        tp_search_judge(s, a.share);
        if (rivals)
            TP_TRY(hear_rivals(s, &a));
        if (s->baseline && s->best->score < TP_HOPELESS_SCORE)
            break;
    }
    return TP_OK;
}

/* The user's pose, or else the identity, between the stored points. */
static tp_status find_start(tp_pose *T, const tp_pair *pair)
{
    const tp_pose *initial = pair->options->initial;
    *T = tp_pose_to_local(initial ? *initial : tp_pose_identity(), pair->subjects[TP_TARGET]->cloud,
                          pair->subjects[TP_SOURCE]->cloud);
    return tp_make_rigid(T, pair->ctx); /* here, where a rounded rotation has no lever */
}

static tp_status run_baseline(tp_pair_search *s)
{
    tp_pair *pair = &s->pair;
    const tp_attempt a = tp_as_they_lie(pair);
    const double limit_s = s->settings->time_limit_s;
    TP_TRY(tp_pair_views(s->as_they_lie, pair, &a));
    tp_baseline_task task = {s->as_they_lie[TP_SOURCE],
                             s->as_they_lie[TP_TARGET],
                             s->settings,
                             .start_given = pair->options->initial != NULL,
                             .random = tp_random_seeded(pair->options->seed),
                             .deadline_s = limit_s > 0 ? tp_seconds() + limit_s : INFINITY,
                             .arena = &pair->arena};
    TP_TRY(find_start(&task.start, pair));
    tp_hypothesis answer = {0};
    TP_TRY(s->baseline->solve(&answer, &task, pair->ctx));
    s->result->timed_out = tp_baseline_is_late(&task);
    if (s->result->timed_out) {
        snprintf(s->result->verdict.reason, TP_REASON_SIZE,
                 "%s ran past its time limit of %g s; raise --time-limit or register.time_limit_s",
                 s->result->method, limit_s);
        return TP_OK;
    }
    /* The user's pose decides between rivals, as long as the method stays near it. */
    const bool vouched = task.start_given &&
                         tp_pair_distance(&(tp_candidate){.views = {task.source}}, &task.start,
                                          &answer.T_target_source) < GUESS_VOXELS * pair->voxel_m;
    const tp_proposals given = {.hypotheses = {{answer}, answer.inliers > 0},
                                .reason = s->baseline->failure};
    return judge_proposals(s, &given, !vouched);
}

static tp_status find_candidates(tp_pair_search *s)
{
    tp_pair *pair = &s->pair;
    const tp_register_options *options = pair->options;
    if (s->baseline)
        return run_baseline(s);
    tp_proposals given = {0};
    if (options->initial) {
        tp_pose T;
        TP_TRY(find_start(&T, pair));
        given = (tp_proposals){.hypotheses = {{{.T_target_source = T}}, 1}, .rough = true};
    } else if (options->proposals) {
        given = *options->proposals;
    } else if (tp_method_proposers[options->method]) {
        TP_TRY(tp_method_proposers[options->method](&given, &pair->arena, pair->subjects[TP_SOURCE],
                                                    pair->subjects[TP_TARGET], options->seed,
                                                    pair->ctx));
    } else {
        return tp_search_by_attempts(s);
    }
    return judge_proposals(s, &given, false);
}

static tp_status conclude(tp_pair_search *s)
{
    tp_registration *result = s->result;
    const tp_pair *pair = &s->pair;
    const tp_candidate *best = s->best;
    const tp_subject *source = pair->subjects[TP_SOURCE], *target = pair->subjects[TP_TARGET];
    if (tp_search_is_confident(s))
        tp_judge_precision(&result->verdict, &best->evidence, s->settings->tolerance_m);
    if (tp_search_is_confident(s))
        TP_TRY(tp_search_reject_twin(s));
    tp_pose T = best->T_target_source;
    const bool icp = s->baseline ? s->settings->icp && !s->baseline->local
                                 : s->settings->icp || pair->options->initial;
    if (!icp) {
        T = best->unrefined.T_target_source;
    } else if (tp_search_is_confident(s)) {
        T = tp_pose_into_views(T, best->views);
        TP_TRY(tp_refine_finely(&T, best->views[TP_SOURCE], best->views[TP_TARGET],
                                (tp_points[]){source->points, target->points}, pair->ctx));
        T = tp_pose_out_of_views(T, best->views);
    }
    /* The evidence was gathered at the coarse pose, and vouches only for poses near it. */
    double moved_m = tp_pair_distance(best, &T, &best->T_target_source);
    bool astray = moved_m > 2 * pair->voxel_m;
    result->uncertainty_m = tp_uncertainty_m(&best->evidence);
    if (s->baseline && !icp) {
        result->uncertainty_m += moved_m;
        astray |= result->uncertainty_m > tp_tolerance_m(&best->evidence, s->settings->tolerance_m);
    }
    if (astray && tp_search_is_confident(s)) {
        result->verdict.confidence = 0;
        snprintf(result->verdict.reason, TP_REASON_SIZE,
                 "the pose lies %.2f m from where the surfaces fit best; "
                 "refine it with --init",
                 moved_m);
    }
    result->ok = result->verdict.confidence >= fmax(s->settings->confidence, 1e-9);
    result->has_pose = true;
    result->support = best->unrefined.inliers;
    result->T_target_source = tp_pose_from_local(T, target->cloud, source->cloud);
    result->evidence = best->evidence;
    tp_pose T_target_view = tp_pose_inverse(best->views[TP_TARGET]->T_view_points);
    T_target_view.t = target->cloud->origin;
    result->evidence.stiffness = tp_stiffness_moved(&best->evidence.stiffness, &T_target_view);
    result->voxel_m = best->views[TP_TARGET]->scan.voxel_m;
    return TP_OK;
}

static void show_candidates(const tp_pair *pair)
{
    const tp_register_options *options = pair->options;
    for (size_t i = 0; options->on_candidate && i < pair->candidate_count; i++) {
        tp_pose T =
            tp_pose_from_local(pair->candidates[i].T_target_source,
                               pair->subjects[TP_TARGET]->cloud, pair->subjects[TP_SOURCE]->cloud);
        options->on_candidate(options->user, &T, &pair->candidates[i].evidence);
    }
}

static tp_status show_matches(tp_pair *pair)
{
    tp_view *views[2];
    tp_matches matches;
    tp_attempt a = tp_as_they_lie(pair);
    TP_TRY(tp_pair_views(views, pair, &a));
    TP_TRY(tp_pair_match(&matches, pair, views, 1, false));
    return pair->options->on_matches(pair->options->user, matches, views[TP_TARGET]->scan.keypoints,
                                     pair->voxel_m, pair->ctx);
}

static tp_status run(tp_pair_search *s)
{
    if (s->pair.voxel_m == 0)
        return TP_OK;
    s->result->voxel_m = s->pair.voxel_m;
    snprintf(s->result->verdict.reason, TP_REASON_SIZE,
             "no three matches agree on a pose; check that the scans show the same place");
    TP_TRY(find_candidates(s));
    show_candidates(&s->pair);
    return s->best ? conclude(s) : TP_OK;
}

static const tp_baseline *find_baseline(const tp_register_options *options)
{
    const tp_baseline *baseline = options->proposals ? NULL : tp_method_baselines[options->method];
    return baseline && (baseline->local || !options->initial) ? baseline : NULL;
}

const char *tp_registration_method(const tp_register_options *options)
{
    if (options->initial && !find_baseline(options))
        return "icp";
    if (options->proposals)
        return options->proposals->method;
    return tp_method_name(options->method, options->model);
}

tp_status tp_register_subjects(tp_registration *result, tp_subject *source, tp_subject *target,
                               const tp_register_options *options, tp_context *ctx)
{
    *result = (tp_registration){.T_target_source = tp_pose_identity(),
                                .uncertainty_m = NAN,
                                .method = tp_registration_method(options)};
    double started = tp_seconds();
    tp_pair_search s = {.settings = &options->model->settings.registration,
                        .baseline = find_baseline(options),
                        .result = result};
    tp_status status = tp_pair_open(&s.pair, result->verdict.reason, source, target, options, ctx);
    if (status == TP_OK)
        status = run(&s);
    result->seconds = tp_seconds() - started;
    if (status == TP_OK && options->on_matches && s.pair.voxel_m > 0)
        status = show_matches(&s.pair);
    tp_pair_close(&s.pair);
    return status;
}

tp_status tp_register(tp_registration *result, const tp_cloud *source, const tp_cloud *target,
                      const tp_register_options *options, tp_context *ctx)
{
    double started = tp_seconds();
    tp_subject subjects[2] = {0};
    TP_TRY(tp_search_report(options, 0, ctx));
    tp_status status = tp_subjects_open(subjects, source, target, ctx);
    double opening_s = tp_seconds() - started;
    if (status == TP_OK)
        status =
            tp_register_subjects(result, &subjects[TP_SOURCE], &subjects[TP_TARGET], options, ctx);
    if (status == TP_OK)
        result->seconds += opening_s;
    tp_subject_close(&subjects[TP_SOURCE]);
    tp_subject_close(&subjects[TP_TARGET]);
    TP_TRY(status);
    return tp_search_report(options, 1, ctx);
}
