#include "registration/register.h"

#include <stdio.h>

#include "datasets/poses.h"
#include "geometry/level.h"
#include "registration/pair.h"
#include "registration/refine.h"

static const double FIRST_SHARE = 0.25, SAME_POSE_VOXELS = 3, STUCK_VOXELS = 15, PLAINLY = 2;
static const double GUESS_VOXELS = 10;
static const float SCALE_STEP = 1.5f;
/* A cosine: a scan whose dominant planes lean less than this is taken as levelled. */
static const float LEVEL_ENOUGH = 0.985f;
/* With few keypoints a rival may still be unfound, so stopping then takes more confidence. */
static const double SURE = 0.97;

typedef struct {
    tp_pair pair;
    const tp_register_settings *settings;
    const tp_baseline *baseline; /* if one runs. The first candidate is then its pose */
    tp_registration *result;
    const tp_candidate *best;
    tp_view *as_they_lie[2];
    tp_vec3 ups[2][TP_UP_CANDIDATES];
    size_t up_count[2];
    bool done;
} search;

static double misfit_of(const tp_evidence *e)
{
    return (e->near_miss + 50) / (e->agreeing + 50);
}

/* Its surfaces lie side by side, or it has slid along a wall and lost what stands across it. */
static bool is_plainly_worse(const tp_evidence *e, const tp_evidence *than)
{
    return misfit_of(e) > PLAINLY * misfit_of(than) || PLAINLY * tp_hold(e) < tp_hold(than);
}

/* ICP ends at several places within a loose pose's uncertainty, and may stick a little way short of
 * a firm one. Those are one answer, not rivals. */
static bool is_same_answer(const tp_pair *pair, const tp_candidate *best, const tp_candidate *other)
{
    const double apart_m = tp_pair_distance(best, &best->T_target_source, &other->T_target_source),
                 least_m = SAME_POSE_VOXELS * pair->voxel_m;
    return apart_m <= least_m + fmin(tp_uncertainty_m(&best->evidence), least_m) ||
           (apart_m <= STUCK_VOXELS * pair->voxel_m &&
            is_plainly_worse(&other->evidence, &best->evidence));
}

static const tp_candidate *best_apart_from(const tp_pair *pair, const tp_candidate *other)
{
    const tp_candidate *best = NULL;
    for (const tp_candidate *c = pair->candidates; c < pair->candidates + pair->candidate_count;
         c++)
        if ((!best || c->score > best->score) && (!other || !is_same_answer(pair, other, c)))
            best = c;
    return best;
}

/* Beside one vast wall, the few poles that fix a pose may count as enough at one voxel size and not
 * at another. The candidate at which they do then speaks for that pose. */
static const tp_candidate *find_best(const tp_pair *pair)
{
    const tp_candidate *best = best_apart_from(pair, NULL), *held = NULL;
    for (const tp_candidate *c = pair->candidates; c < pair->candidates + pair->candidate_count;
         c++)
        if (c->evidence.free_directions == 0 && (!held || c->score > held->score) &&
            tp_pair_distance(best, &best->T_target_source, &c->T_target_source) <= pair->voxel_m)
            held = c;
    return held && held->score > 0 ? held : best;
}

static void judge(search *s, double share)
{
    const tp_pair *pair = &s->pair;
    if (pair->candidate_count == 0)
        return;
    bool ransac_decides = s->settings->solver == TP_SOLVER_RANSAC && s->result->attempts == 1;
    s->best = ransac_decides || s->baseline ? pair->candidates : find_best(pair);
    const tp_candidate *rival = best_apart_from(pair, s->best);
    tp_registration *result = s->result;
    result->has_rival = rival != NULL;
    if (rival) {
        result->rival = rival->evidence;
        result->rival_m =
            tp_pair_distance(s->best, &s->best->T_target_source, &rival->T_target_source);
    }
    result->verdict =
        tp_judge(&s->best->evidence, rival ? &rival->evidence : NULL, result->rival_m);
    s->done = result->verdict.confidence >= fmax(share < 1 ? SURE : 0, s->settings->confidence);
}

static tp_attempt as_they_lie(const tp_pair *pair)
{
    return (tp_attempt){{tp_pose_identity(), tp_pose_identity()}, pair->voxel_m, 1};
}

static tp_status report(const tp_register_options *options, double fraction, tp_context *ctx)
{
    return options->reports_progress ? tp_report_fraction(ctx, "registering", fraction) : TP_OK;
}

/* Most searches end after one attempt, and some after twenty. */
static tp_status count_attempt(search *s)
{
    const double attempts = (double)++s->result->attempts;
    return report(s->pair.options, attempts / (attempts + 3), s->pair.ctx);
}

static tp_status attempt(search *s, tp_vec3 source_up, tp_vec3 target_up, float scale, double share)
{
    if (s->done)
        return TP_OK;
    tp_attempt a = {{tp_pose_levelling(source_up), tp_pose_levelling(target_up)},
                    scale * s->pair.voxel_m,
                    s->settings->adaptive ? share : 1};
    TP_TRY(tp_pair_try(&s->pair, &a, NULL));
    TP_TRY(count_attempt(s));
    judge(s, a.share);
    return TP_OK;
}

/* No search can help a scan that does not even fix its pose against itself. */
static bool is_featureless(search *s)
{
    if (s->best && s->best->evidence.free_directions == 0 && s->best->score > 0)
        return false; /* a borderline scan, and a pose that holds */
    const tp_pose identity = tp_pose_identity();
    for (size_t side = 0; side < 2; side++) {
        const tp_view *view = s->as_they_lie[side];
        tp_evidence self = tp_gather_evidence(view, view, &identity, (tp_matches){0});
        if (tp_judge_shape(&s->result->verdict, &self, side == TP_SOURCE ? "source" : "target"))
            return true;
    }
    return false;
}

/* Returns whether both scans look levelled as they are. */
static bool find_ups(search *s)
{
    bool levelled = true;
    for (size_t side = 0; side < 2; side++) {
        s->up_count[side] = tp_find_up(s->ups[side], &s->as_they_lie[side]->scan.surface);
        levelled &= fabsf(s->ups[side][0].z) > LEVEL_ENOUGH;
    }
    return levelled;
}

static tp_status try_other_scales(search *s, tp_vec3 source_up, tp_vec3 target_up)
{
    bool may_vary = s->settings->adaptive && s->pair.options->effort == TP_SEARCH_ALL &&
                    s->pair.options->model->settings.patches.voxel_m == 0;
    if (!may_vary)
        return TP_OK;
    /* What a small scan shares with a large one may be its few far points. */
    float coarser = fminf(fmaxf(s->pair.coarsest_m / s->pair.voxel_m, SCALE_STEP), 2 * SCALE_STEP);
    TP_TRY(attempt(s, source_up, target_up, coarser, 1));
    return attempt(s, source_up, target_up, 1 / SCALE_STEP, 1);
}

/* Every source axis against every target axis, both ways up. */
static tp_status try_other_axes(search *s)
{
    for (size_t i = 0; i < s->up_count[TP_SOURCE]; i++)
        for (size_t j = 0; j < 2 * s->up_count[TP_TARGET]; j++)
            if (i > 0 || j > 1)
                TP_TRY(attempt(s, s->ups[TP_SOURCE][i],
                               tp_scale(s->ups[TP_TARGET][j / 2], j % 2 ? -1 : 1), 1,
                               2 * FIRST_SHARE));
    return TP_OK;
}

/* From the cheapest and likeliest attempt to the dearest, until the verdict is sure. */
static tp_status run_attempts(search *s)
{
    const tp_vec3 z = {0, 0, 1};
    const tp_search_effort effort = s->pair.options->effort;
    tp_attempt first = as_they_lie(&s->pair);
    TP_TRY(tp_pair_views(s->as_they_lie, &s->pair, &first));
    TP_TRY(attempt(s, z, z, 1, FIRST_SHARE));
    if (s->done || is_featureless(s) || effort == TP_SEARCH_GLANCE)
        return TP_OK;
    const bool any_rotation = s->settings->any_rotation && effort == TP_SEARCH_ALL,
               levelled = !any_rotation || find_ups(s);
    const tp_vec3 source_up = levelled ? z : s->ups[TP_SOURCE][0],
                  target_up = levelled ? z : s->ups[TP_TARGET][0];
    if (!levelled && s->settings->adaptive)
        TP_TRY(attempt(s, source_up, target_up, 1, FIRST_SHARE));
    if (s->settings->adaptive) {
        TP_TRY(attempt(s, source_up, target_up, 1, 2 * FIRST_SHARE));
        TP_TRY(attempt(s, z, z, 1, 1));
    }
    if (!levelled)
        TP_TRY(attempt(s, source_up, target_up, 1, 1));
    if (any_rotation) {
        TP_TRY(attempt(s, source_up, tp_scale(target_up, -1), 1, levelled ? 2 * FIRST_SHARE : 1));
        if (!levelled)
            TP_TRY(attempt(s, tp_scale(source_up, -1), target_up, 1, 1));
    }
    TP_TRY(try_other_scales(s, source_up, target_up));
    return !levelled ? try_other_axes(s) : TP_OK;
}

/* A lone pose cannot show that the scene repeats. Before it is accepted, the descriptors put
 * forward their own poses, which can only speak against it. */
static tp_status hear_rivals(search *s, const tp_attempt *a)
{
    if (s->result->verdict.confidence < s->settings->confidence)
        return TP_OK;
    TP_TRY(tp_pair_try(&s->pair, a, NULL));
    if (tp_pose_angle(a->T_view_points[TP_SOURCE]) > 0) { /* it may be the pose that leans */
        const tp_attempt level = as_they_lie(&s->pair);
        TP_TRY(tp_pair_try(&s->pair, &level, NULL));
    }
    judge(s, a->share);
    return TP_OK;
}

/* Both scans must be seen the same way up. If the method does not say which way that is, a source
 * that the first pose tilts is turned as that says. */
static tp_status judge_proposals(search *s, const tp_proposals *given, bool rivals)
{
    tp_pair *pair = &s->pair;
    if (given->hypotheses.count == 0) {
        if (given->reason)
            snprintf(s->result->verdict.reason, TP_REASON_SIZE, "%s", given->reason);
        return TP_OK;
    }
    tp_attempt a = as_they_lie(pair);
    const tp_pose *first = &given->hypotheses.at[0].T_target_source;
    if (tp_length(given->ups[TP_SOURCE]) > 0) {
        for (size_t side = 0; side < 2; side++)
            a.T_view_points[side] = tp_pose_levelling(given->ups[side]);
    } else if (first->R[2][2] < LEVEL_ENOUGH) {
        a.T_view_points[TP_SOURCE] = *first;
        a.T_view_points[TP_SOURCE].t = (tp_vec3d){0, 0, 0};
    }
    /* Descriptors that only judge begin with few keypoints too. */
    const double shares[] = {FIRST_SHARE, 1};
    for (size_t i = given->matches.count ? 1 : 0; i < TP_COUNT(shares) && !s->done; i++) {
        a.share = shares[i];
        pair->candidate_count = 0;
        TP_TRY(tp_pair_try(pair, &a, given));
        TP_TRY(count_attempt(s));
        judge(s, a.share);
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

static tp_status run_baseline(search *s)
{
    tp_pair *pair = &s->pair;
    const tp_attempt a = as_they_lie(pair);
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

static tp_status find_candidates(search *s)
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
        return run_attempts(s);
    }
    return judge_proposals(s, &given, false);
}

static tp_status conclude(search *s)
{
    tp_registration *result = s->result;
    const tp_pair *pair = &s->pair;
    const tp_candidate *best = s->best;
    const tp_subject *source = pair->subjects[TP_SOURCE], *target = pair->subjects[TP_TARGET];
    if (result->verdict.confidence >= s->settings->confidence)
        tp_judge_precision(&result->verdict, &best->evidence, s->settings->tolerance_m);
    tp_pose T = best->T_target_source;
    const bool icp = s->baseline ? s->settings->icp && !s->baseline->local
                                 : s->settings->icp || pair->options->initial;
    if (!icp) {
        T = best->unrefined.T_target_source;
    } else if (result->verdict.confidence >= s->settings->confidence) {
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
    if (astray && result->verdict.confidence >= s->settings->confidence) {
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
    tp_attempt a = as_they_lie(pair);
    TP_TRY(tp_pair_views(views, pair, &a));
    TP_TRY(tp_pair_match(&matches, pair, views, 1, false));
    return pair->options->on_matches(pair->options->user, matches, views[TP_TARGET]->scan.keypoints,
                                     pair->voxel_m, pair->ctx);
}

static tp_status run(search *s)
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
    search s = {.settings = &options->model->settings.registration,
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
    TP_TRY(report(options, 0, ctx));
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
    return report(options, 1, ctx);
}
