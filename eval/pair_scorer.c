#include "eval/pair_scorer.h"

#include <stdio.h>

#include "eval/keypoint_matches.h"
#include "eval/perturbations.h"
#include "eval/protocols.h"

typedef struct {
    const tp_pair_scorer *scorer;
    tp_scores *scores;
    tp_pair_score *pair;
    tp_cloud clouds[2];
    float voxel_m;
    tp_pose turns[2];        /* that the clouds have had */
    tp_pose T_target_source; /* the truth, between the turned clouds' stored points */
    tp_described_pair described;
    tp_unjudged unjudged;
} scoring;

static tp_status find_voxel(float *voxel_m, const tp_cloud clouds[2], double fixed_m,
                            tp_context *ctx)
{
    tp_scan_scale scales[2];
    for (size_t side = 0; side < 2; side++)
        TP_TRY(tp_measure_scale(&scales[side], &clouds[side], ctx));
    *voxel_m = fixed_m > 0 ? (float)fixed_m : tp_pair_voxel(scales[0], scales[1]);
    return TP_OK;
}

static tp_status read_given(tp_pair_scorer *scorer, tp_context *ctx)
{
    const tp_linked_scans *scans = scorer->scores->scans;
    const char *path = scorer->scores->settings->poses;
    TP_TRY(tp_read_given_poses(&scorer->given, scans->set, scans->folder, path, ctx));
    size_t lacking = 0;
    for (const tp_link *link = scans->links; link < scans->links + scans->link_count; link++)
        lacking += !tp_find_pair_pose(&(tp_pose){0}, &scorer->given, scans->set, link->source,
                                      link->target);
    if (lacking == scans->link_count)
        return TP_FAIL_INPUT(ctx, "%s: it has a pose for none of the %zu pairs to score", path,
                             lacking);
    if (lacking)
        tp_warn(ctx, "%s: it has no pose for %zu of the %zu pairs, which count as missed", path,
                lacking, scans->link_count);
    return TP_OK;
}

static bool describes_itself(const tp_pair_scorer *scorer)
{
    return tp_method_describes(scorer->options.method) &&
           !tp_scores_others(scorer->scores->settings);
}

/* A benchmark describes each scan once, so all its pairs get the voxel size of the first. */
tp_status tp_pair_scorer_open(tp_pair_scorer *scorer, tp_context *ctx)
{
    tp_scores *scores = scorer->scores;
    if (scores->settings->poses[0])
        TP_TRY(read_given(scorer, ctx));
    if (!scores->settings->protocol || !describes_itself(scorer))
        return TP_OK;
    tp_cloud clouds[2];
    tp_status status = tp_link_load(clouds, scores->scans, scores->scans->links, ctx);
    if (status == TP_OK)
        status = find_voxel(&scores->voxel_m, clouds,
                            scorer->options.model->settings.patches.voxel_m, ctx);
    tp_cloud_free(&clouds[0]);
    tp_cloud_free(&clouds[1]);
    return status;
}

static float reach_of(const scoring *s, float voxel_m)
{
    const tp_eval_settings *settings = s->scores->settings;
    return tp_inlier_m(settings) > 0 ? (float)tp_inlier_m(settings)
                                     : (float)settings->inlier_voxels * voxel_m;
}

static double inlier_ratio_of(const scoring *s, tp_matches matches, float reach)
{
    size_t right = 0;
    for (const tp_match *m = matches.at; m < matches.at + matches.count; m++)
        right +=
            tp_distance2(tp_pose_move(&s->T_target_source, m->source), m->target) < reach * reach;
    return (double)right / fmax((double)matches.count, 1);
}

static tp_status score_matches(void *user, tp_matches matches, tp_points target_keypoints,
                               float voxel_m, tp_context *ctx)
{
    const scoring *s = user;
    tp_scores *scores = s->scores;
    const float reach = reach_of(s, voxel_m);
    TP_TRY(tp_reserve(&scores->matches, &scores->match_capacity,
                      scores->match_count + matches.count, sizeof(tp_ranked), ctx));
    for (size_t i = 0; i < matches.count; i++) {
        tp_vec3 place = tp_pose_move(&s->T_target_source, matches.at[i].source);
        bool is_right = tp_distance2(place, matches.at[i].target) < reach * reach,
             matchable = is_right;
        for (size_t k = 0; !matchable && k < target_keypoints.count; k++)
            matchable = tp_distance2(place, target_keypoints.at[k]) < reach * reach;
        scores->matches[scores->match_count++] = (tp_ranked){matches.at[i].distance, is_right};
        scores->matchable += matchable;
    }
    s->pair->inlier_ratio = inlier_ratio_of(s, matches, reach);
    return TP_OK;
}

static tp_status score_described(scoring *s, tp_context *ctx)
{
    const tp_described *sides = s->described.sides;
    tp_matches matches;
    if (s->scores->settings->protocol)
        TP_TRY(tp_mutual_matches(&matches, &s->described, false, ctx));
    else
        TP_TRY(tp_match_keypoints(&matches, &s->described.arena, sides[0], sides[1], false, ctx));
    TP_TRY(score_matches(s, matches, sides[TP_TARGET].keypoints, s->voxel_m, ctx));
    if (!(s->pair->has_rings = sides[0].rings != NULL))
        return TP_OK;
    TP_TRY(tp_mutual_matches(&matches, &s->described, true, ctx));
    s->pair->inlier_ratio_by_rings = inlier_ratio_of(s, matches, reach_of(s, s->voxel_m));
    return TP_OK;
}

static tp_status describe(scoring *s, tp_context *ctx)
{
    const tp_eval_settings *settings = s->scores->settings;
    const tp_register_options *options = &s->scorer->options;
    const tp_dataset *set = s->scores->scans->set;
    const tp_link *link = &s->pair->link;
    if (settings->descriptors[0])
        return tp_read_described_pair(&s->described, settings->descriptors, set, link, s->clouds,
                                      ctx);
    const tp_describer describer = {options->model, options->method->descriptor,
                                    .seed = options->seed};
    for (size_t side = 0; side < 2; side++)
        TP_TRY(tp_describe_for_protocol(
            &s->described, side, &set->scans[side ? link->target : link->source], &s->clouds[side],
            &s->turns[side], settings->keypoints, s->scores->voxel_m, &describer, ctx));
    return TP_OK;
}

/* Uniform over all rotations, and the same for a scan in each of its pairs. */
static tp_pose turn_of(const scoring *s, size_t scan)
{
    const tp_random root = tp_random_seeded(s->scorer->options.seed);
    tp_random random = tp_random_fork(&root, s->scores->scans->set->scans[scan].number);
    const double roll = tp_random_uniform(&random, -M_PI, M_PI),
                 pitch = asin(tp_random_uniform(&random, -1, 1)),
                 yaw = tp_random_uniform(&random, -M_PI, M_PI);
    return s->scores->settings->rotated ? tp_pose_from_euler(roll, pitch, yaw, (tp_vec3d){0, 0, 0})
                                        : tp_pose_identity();
}

static tp_pose between(tp_pose of_target, tp_pose T_target_source, tp_pose of_source)
{
    return tp_pose_compose(tp_pose_compose(of_target, T_target_source), tp_pose_inverse(of_source));
}

static void turn_clouds(scoring *s)
{
    const tp_link *link = &s->pair->link;
    for (size_t side = 0; side < 2; side++) {
        s->turns[side] = turn_of(s, side ? link->target : link->source);
        tp_cloud_move(&s->clouds[side], &s->turns[side]);
    }
    s->T_target_source = tp_pose_to_local(between(s->turns[1], link->T_target_source, s->turns[0]),
                                          &s->clouds[1], &s->clouds[0]);
}

static void turn_back(scoring *s)
{
    const tp_pose back[2] = {tp_pose_inverse(s->turns[0]), tp_pose_inverse(s->turns[1])};
    tp_pose *poses[] = {&s->pair->result.T_target_source, &s->unjudged.coarse,
                        &s->unjudged.refined};
    for (size_t i = 0; i < TP_COUNT(poses); i++)
        *poses[i] = between(back[1], *poses[i], back[0]);
    for (size_t side = 0; side < 2; side++)
        tp_cloud_move(&s->clouds[side], &back[side]);
}

static void take_given_pose(scoring *s)
{
    const tp_link *link = &s->pair->link;
    tp_registration *r = &s->pair->result;
    *r = (tp_registration){.T_target_source = tp_pose_identity(),
                           .uncertainty_m = NAN,
                           .seconds = NAN,
                           .verdict.confidence = NAN,
                           .features.overlap = NAN};
    r->ok = r->has_pose = tp_find_pair_pose(&r->T_target_source, &s->scorer->given,
                                            s->scores->scans->set, link->source, link->target);
    snprintf(r->verdict.reason, TP_REASON_SIZE, "no pose was given");
}

static tp_status find_pose(scoring *s, tp_context *ctx)
{
    const tp_eval_settings *settings = s->scores->settings;
    tp_register_options options = s->scorer->options;
    tp_registration *result = &s->pair->result;
    tp_proposals proposals;
    options.unjudged = &s->unjudged, options.user = s;
    if (describes_itself(s->scorer) && !settings->protocol)
        options.on_matches = score_matches;
    if (settings->descriptors[0]) {
        TP_TRY(tp_propose_from_pair(&proposals, &s->described, s->voxel_m, &options, ctx));
        options.proposals = &proposals;
    }
    TP_TRY(tp_register(result, &s->clouds[0], &s->clouds[1], &options, ctx));
    s->pair->has_stages = true;
    if (settings->descriptors[0] || !isnan(s->unjudged.seconds))
        result->seconds = s->unjudged.seconds; /* NaN for descriptors that were made elsewhere */
    return TP_OK;
}

static tp_status score_poses(scoring *s, tp_context *ctx)
{
    tp_pair_score *p = s->pair;
    const tp_dataset *set = s->scores->scans->set;
    const tp_eval_settings *settings = s->scores->settings;
    tp_score_result(s->scores, p, &s->clouds[0]);
    p->is_left_out = !tp_counts_for_recall(&p->link, set, settings);
    if (p->result.has_pose)
        TP_TRY(tp_is_registered(&p->registered, &p->result.T_target_source, &p->link, set,
                                s->clouds, settings, ctx));
    for (size_t stage = 0; stage < 2; stage++) {
        const tp_pose *T = stage == TP_COARSE ? &s->unjudged.coarse : &s->unjudged.refined;
        p->stages[stage].errors = (tp_pose_errors){NAN, NAN, NAN, NAN};
        if (!s->unjudged.has_pose)
            continue;
        p->stages[stage].errors = tp_measure_errors(T, &p->link.T_target_source, &s->clouds[0]);
        TP_TRY(tp_is_registered(&p->stages[stage].registered, T, &p->link, set, s->clouds, settings,
                                ctx));
    }
    return TP_OK;
}

static tp_status score(scoring *s, tp_context *ctx)
{
    tp_pair_score *p = s->pair;
    const tp_eval_settings *settings = s->scores->settings;
    TP_TRY(tp_link_load(s->clouds, s->scores->scans, &p->link, ctx));
    TP_TRY(tp_refine_truth(&p->link, s->scores->scans->set, s->clouds, settings, ctx));
    /* The overlap must not depend on the model. */
    TP_TRY(find_voxel(&s->voxel_m, s->clouds, 0, ctx));
    if ((p->has_overlap = s->voxel_m > 0))
        TP_TRY(
            tp_measure_overlap(&p->overlap, s->clouds, &p->link.T_target_source, s->voxel_m, ctx));
    if (s->scorer->options.model->settings.patches.voxel_m > 0)
        s->voxel_m = (float)s->scorer->options.model->settings.patches.voxel_m;
    turn_clouds(s);
    p->inlier_ratio = describes_itself(s->scorer) ? 0 : NAN;
    if (settings->descriptors[0] || (settings->protocol && describes_itself(s->scorer))) {
        TP_TRY(describe(s, ctx));
        TP_TRY(score_described(s, ctx));
    }
    if (settings->poses[0])
        take_given_pose(s);
    else
        TP_TRY(find_pose(s, ctx));
    turn_back(s);
    return score_poses(s, ctx);
}

tp_status tp_score_pair(tp_pair_score *pair, const tp_pair_scorer *scorer, tp_context *ctx)
{
    scoring s = {scorer, scorer->scores, .pair = pair};
    const tp_status status = score(&s, ctx);
    tp_described_pair_free(&s.described);
    tp_cloud_free(&s.clouds[0]);
    tp_cloud_free(&s.clouds[1]);
    return status;
}
