/* Which attempts a pair gets, and in what order. */
#include <stdio.h>

#include "datasets/poses.h"
#include "geometry/level.h"
#include "registration/pipeline/pair.h"

typedef struct {
    tp_pair *pair;
    tp_view *as_they_lie[2];
    bool done;
    bool hopeful; /* the likeliest way up has given a pose that more keypoints may prove */
} search;

/* Most searches end after one attempt, and some after twenty. */
static tp_status run(search *s, const tp_attempt *attempt)
{
    tp_pair *pair = s->pair;
    TP_TRY(tp_run_attempt(pair, attempt));
    s->done =
        pair->winner && tp_is_confident(pair) &&
        (attempt->share >= 1 || pair->result->verdict.confidence >= TP_DECIDE.sure_confidence);
    const double attempts = (double)pair->result->attempts;
    return pair->options->reports_progress
               ? tp_report_fraction(pair->ctx, TP_REGISTERING_TASK, attempts / (attempts + 3))
               : TP_OK;
}

static tp_status attempt(search *s, tp_vec3 source_up, tp_vec3 target_up, float scale, double share)
{
    if (s->done)
        return TP_OK;
    return run(s, &(tp_attempt){{tp_pose_levelling(source_up), tp_pose_levelling(target_up)},
                                scale * s->pair->voxel_m,
                                .share = s->pair->settings->adaptive ? share : 1});
}

/* The attempt that shows whether there is hope. */
static tp_status seek_hope(search *s, tp_vec3 source_up, tp_vec3 target_up, double share)
{
    const size_t first = s->pair->verified_count;
    TP_TRY(attempt(s, source_up, target_up, 1, share));
    s->hopeful |= tp_any_scores(s->pair, first, TP_PROPOSE.least_hopeful_score);
    return TP_OK;
}

/* Without hope, a glance must first raise some. */
static tp_status attempt_if_hopeful(search *s, tp_vec3 source_up, tp_vec3 target_up, float scale,
                                    double share)
{
    const size_t first = s->pair->verified_count;
    if (!s->hopeful)
        TP_TRY(attempt(s, source_up, target_up, scale, tp_first_share(&s->pair->describer)));
    return s->hopeful || tp_any_scores(s->pair, first, TP_PROPOSE.least_hopeful_glance)
               ? attempt(s, source_up, target_up, scale, share)
               : TP_OK;
}

/* No search can help a scan whose own shape leaves a pose free. */
static bool is_featureless(search *s)
{
    const tp_pair_hypothesis *winner = s->pair->winner;
    if (winner && winner->refined.features.degeneracy == 0 && winner->refined.score > 0)
        return false; /* a borderline scan, and a pose that holds */
    const tp_pose identity = tp_pose_identity();
    for (size_t side = 0; side < 2; side++) {
        const tp_view *view = s->as_they_lie[side];
        tp_verification_features self = tp_verify_pose(view, view, &identity, (tp_matches){0});
        if (tp_judge_shape(&s->pair->result->verdict, &self,
                           side == TP_SOURCE ? "source" : "target"))
            return true;
    }
    return false;
}

/* The ways up that the scans suggest. */
typedef struct {
    bool any_rotation, level;
    tp_levelling of[2];
    tp_vec3 source_up, target_up; /* the likeliest */
} ways_up;

static const tp_vec3 Z = {0, 0, 1};

static double half_share(void)
{
    return 2 * TP_PROPOSE.first_share;
}

static ways_up find_ways_up(const search *s)
{
    ways_up w = {s->pair->settings->any_rotation && s->pair->options->effort == TP_SEARCH_ALL,
                 .level = true};
    for (size_t side = 0; w.any_rotation && side < 2; side++) {
        w.of[side] = tp_find_levelling(&s->as_they_lie[side]->scan.surface);
        w.level &= fabsf(w.of[side].ups[0].z) > TP_LEVEL_COSINE;
    }
    w.source_up = w.level ? Z : w.of[TP_SOURCE].ups[0];
    w.target_up = w.level ? Z : w.of[TP_TARGET].ups[0];
    return w;
}

static tp_status try_upside_down(search *s, const ways_up *w)
{
    const float source_z = w->of[TP_SOURCE].ups[0].z, target_z = w->of[TP_TARGET].ups[0].z;
    if (w->level && tp_may_give_up(s->pair) && source_z * target_z < 0) /* one of them looks it */
        return attempt(s, tp_scale(Z, copysignf(1, source_z)), tp_scale(Z, copysignf(1, target_z)),
                       1, half_share());
    TP_TRY(attempt_if_hopeful(s, w->source_up, tp_scale(w->target_up, -1), 1,
                              w->level ? half_share() : 1));
    return w->level ? TP_OK : attempt_if_hopeful(s, tp_scale(w->source_up, -1), w->target_up, 1, 1);
}

static tp_status try_other_scales(search *s, const ways_up *w)
{
    const tp_pair *pair = s->pair;
    const float step = TP_PROPOSE.scale_step;
    if (!pair->settings->adaptive || pair->options->effort != TP_SEARCH_ALL ||
        pair->options->model->settings.patches.voxel_m != 0)
        return TP_OK;
    /* What a small scan shares with a large one may be its few far points. */
    const float coarser = fminf(fmaxf(pair->coarsest_m / pair->voxel_m, step), 2 * step);
    if (coarser > step || s->hopeful)
        TP_TRY(attempt_if_hopeful(s, w->source_up, w->target_up, coarser, 1));
    return s->hopeful ? attempt(s, w->source_up, w->target_up, 1 / step, 1) : TP_OK;
}

/* All the keypoints, other ways up, other scales, and at last other axes. */
static tp_status search_widely(search *s, const ways_up *w)
{
    if (s->hopeful && s->pair->settings->adaptive)
        TP_TRY(attempt(s, Z, Z, 1, 1));
    if (s->hopeful && !w->level)
        TP_TRY(attempt(s, w->source_up, w->target_up, 1, 1));
    if (w->any_rotation)
        TP_TRY(try_upside_down(s, w));
    TP_TRY(try_other_scales(s, w));
    for (size_t i = 0; !w->level && i < w->of[TP_SOURCE].count; i++)
        for (size_t j = i ? 0 : 2; j < 2 * w->of[TP_TARGET].count; j++)
            TP_TRY(attempt_if_hopeful(s, w->of[TP_SOURCE].ups[i],
                                      tp_scale(w->of[TP_TARGET].ups[j / 2], j % 2 ? -1 : 1), 1,
                                      half_share()));
    return TP_OK;
}

static tp_status search_by_descriptors(search *s)
{
    tp_pair *pair = s->pair;
    const double few = tp_first_share(&pair->describer);
    const tp_attempt first = tp_as_they_lie(pair);
    TP_TRY(tp_prepare_views(s->as_they_lie, pair, &first));
    TP_TRY(attempt(s, Z, Z, 1, few));
    if (s->done || is_featureless(s) || pair->options->effort == TP_SEARCH_GLANCE)
        return TP_OK;

    const ways_up w = find_ways_up(s);
    s->hopeful = !tp_may_give_up(pair);
    if (!w.level && pair->settings->adaptive)
        TP_TRY(attempt(s, w.source_up, w.target_up, 1, few));
    if (pair->settings->adaptive)
        TP_TRY(seek_hope(s, w.source_up, w.target_up, half_share()));
    if (!w.level && !s->hopeful) /* the levelling may be what is wrong */
        TP_TRY(seek_hope(s, Z, Z, half_share()));
    TP_TRY(search_widely(s, &w));
    pair->result->gave_up = !s->hopeful && !tp_is_confident(pair);
    if (s->hopeful || pair->result->gave_up)
        return TP_OK;
    /* A short search may only reject. It has not met the runners-up that a pose must beat. */
    s->hopeful = true;
    return search_widely(s, &w);
}

/* A lone pose cannot show that the scene repeats. Before it is accepted, the descriptors propose
 * their own poses, which can only speak against it. */
static tp_status seek_runners_up(search *s, tp_attempt a)
{
    tp_attempt level = tp_as_they_lie(s->pair);
    a.given = NULL, a.for_runners_up = level.for_runners_up = true;
    TP_TRY(run(s, &a));
    return tp_pose_angle(a.T_view_points[TP_SOURCE]) > 0 ? run(s, &level)
                                                         : TP_OK; /* the pose may be what leans */
}

/* Both scans must be seen the same way up. If the method does not say which way that is, a source
 * that the first pose tilts is turned as that pose says. */
static tp_status try_proposals(search *s, const tp_proposals *given, bool needs_runners_up)
{
    tp_pair *pair = s->pair;
    pair->answered_at = tp_seconds();
    if (given->hypotheses.count)
        pair->own_answer = given->hypotheses.at[0];
    if (given->hypotheses.count == 0) {
        if (given->reason)
            snprintf(pair->result->verdict.reason, TP_REASON_SIZE, "%s", given->reason);
        return TP_OK;
    }
    tp_attempt a = tp_as_they_lie(pair);
    a.given = given;
    const tp_pose *first = &given->hypotheses.at[0].T_target_source;
    if (tp_length(given->ups[TP_SOURCE]) > 0) {
        for (size_t side = 0; side < 2; side++)
            a.T_view_points[side] = tp_pose_levelling(given->ups[side]);
    } else if (first->R[2][2] < TP_LEVEL_COSINE) {
        a.T_view_points[TP_SOURCE] = *first;
        a.T_view_points[TP_SOURCE].t = (tp_vec3d){0, 0, 0};
    }
    /* Descriptors that only verify begin with few keypoints too. */
    const double shares[] = {tp_first_share(&pair->describer), 1};
    for (size_t i = given->matches.count ? 1 : 0; i < TP_COUNT(shares) && !s->done; i++) {
        a.share = shares[i];
        pair->verified_count = 0;
        TP_TRY(run(s, &a));
        if (needs_runners_up && tp_is_confident(pair))
            TP_TRY(seek_runners_up(s, a));
        if (pair->method->choice == TP_CHOOSE_FIRST &&
            pair->winner->refined.score < TP_REFINE.hopeless_score)
            break;
    }
    return TP_OK;
}

/* The user's pose, or else the identity, between the stored points. */
static tp_status find_start(tp_pose *T, const tp_pair *pair)
{
    const tp_pose *initial = pair->options->initial;
    *T = tp_pose_to_local(initial ? *initial : tp_pose_identity(), pair->prepared[TP_TARGET]->cloud,
                          pair->prepared[TP_SOURCE]->cloud);
    return tp_make_rigid(T, pair->ctx); /* here, where a rounded rotation has no lever */
}

static tp_status run_baseline(search *s)
{
    tp_pair *pair = s->pair;
    tp_registration *result = pair->result;
    const tp_attempt a = tp_as_they_lie(pair);
    const double limit_s = pair->settings->time_limit_s;
    TP_TRY(tp_prepare_views(s->as_they_lie, pair, &a));
    tp_baseline_task task = {s->as_they_lie[TP_SOURCE],
                             s->as_they_lie[TP_TARGET],
                             pair->settings,
                             .start_given = pair->options->initial != NULL,
                             .random = tp_random_seeded(pair->options->seed),
                             .deadline_s = limit_s > 0 ? tp_seconds() + limit_s : INFINITY,
                             .arena = &pair->arena};
    TP_TRY(find_start(&task.start, pair));
    tp_hypothesis answer = {0};
    TP_TRY(pair->method->solve(&answer, &task, pair->ctx));
    result->timed_out = tp_baseline_is_late(&task);
    pair->answered_at = tp_seconds();
    if (result->timed_out) {
        snprintf(result->verdict.reason, TP_REASON_SIZE,
                 "%s ran past its time limit of %g s; raise --time-limit or register.time_limit_s",
                 result->method, limit_s);
        return TP_OK;
    }
    const bool vouched =
        task.start_given && tp_pose_distance(task.source, &task.start, &answer.T_target_source) <
                                TP_DECIDE.vouched_voxels * pair->voxel_m;
    const tp_proposals given = {.hypotheses = {{answer}, answer.inliers > 0},
                                .reason = pair->method->failure};
    return try_proposals(s, &given, !vouched);
}

tp_status tp_run_attempts(tp_pair *pair)
{
    const tp_register_options *options = pair->options;
    search s = {.pair = pair};
    tp_proposals given = {0};
    if (pair->method->solve)
        return run_baseline(&s);
    if (options->initial) {
        given = (tp_proposals){.hypotheses.count = 1, .rough = true};
        TP_TRY(find_start(&given.hypotheses.at[0].T_target_source, pair));
    } else if (options->proposals) {
        given = *options->proposals;
    } else if (pair->method->propose) {
        TP_TRY(pair->method->propose(&given, &pair->arena, pair->prepared[TP_SOURCE],
                                     pair->prepared[TP_TARGET], options->seed, pair->ctx));
        if (pair->method->refine && pair->settings->icp && given.hypotheses.count)
            TP_TRY(pair->method->refine(&given.hypotheses.at[0].T_target_source,
                                        pair->prepared[TP_SOURCE]->points,
                                        pair->prepared[TP_TARGET]->points, pair->ctx));
    } else {
        return options->effort == TP_SEARCH_NONE ? TP_OK : search_by_descriptors(&s);
    }
    return try_proposals(&s, &given, pair->method->choice == TP_CHOOSE_FIRST);
}
