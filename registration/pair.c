#include "registration/pair.h"

#include "core/statistics.h"
#include "registration/refine.h"
#include "registration/scale.h"

enum { REFINED = 3, REFINED_AT_LENGTH = 6, CHANCE_RANK = 5, DISTANCE_SAMPLE = 48 };
static const float HYPOTHESIS_REACH = 4;

tp_status tp_pair_open(tp_pair *pair, char reason[TP_REASON_SIZE], tp_subject *source,
                       tp_subject *target, const tp_register_options *options, tp_context *ctx)
{
    *pair = (tp_pair){.options = options,
                      .subjects = {source, target},
                      .kept_views = {TP_MAX(source->view_count, 1), TP_MAX(target->view_count, 1)},
                      .ctx = ctx};
    tp_tape_init(&pair->tape, false);
    pair->describer = tp_make_describer(options->model, options->method == TP_METHOD_FPFH,
                                        &pair->tape, options->seed);
    if (tp_subject_is_poor(reason, TP_REASON_SIZE, source, "source") ||
        tp_subject_is_poor(reason, TP_REASON_SIZE, target, "target"))
        return TP_OK;
    pair->coarsest_m = fmaxf(source->scale.preferred_m, target->scale.preferred_m);
    pair->voxel_m = (float)options->model->settings.patches.voxel_m;
    if (pair->voxel_m == 0)
        pair->voxel_m =
            options->voxel_m > 0 ? options->voxel_m : tp_pair_voxel(source->scale, target->scale);
    for (size_t side = 0; side < 2 && pair->describer.patches->kind == TP_PATCH_BALL; side++)
        TP_TRY(tp_subject_thin(pair->subjects[side], pair->voxel_m, ctx));
    pair->candidates = TP_NEW(&pair->arena, tp_candidate, TP_MOST_CANDIDATES);
    return pair->candidates ? TP_OK : TP_FAIL_MEMORY(ctx);
}

void tp_pair_close(tp_pair *pair)
{
    for (size_t side = 0; side < 2; side++)
        tp_subject_keep_views(pair->subjects[side], pair->kept_views[side]);
    tp_tape_free(&pair->tape);
    tp_arena_free(&pair->scratch);
    tp_arena_free(&pair->arena);
}

tp_status tp_pair_views(tp_view *views[2], tp_pair *pair, const tp_attempt *attempt)
{
    for (size_t side = 0; side < 2; side++)
        views[side] = tp_subject_find_view(pair->subjects[side], &attempt->T_view_points[side],
                                           attempt->voxel_m);
    /* Thinning and tree building are serial, so two clouds go side by side. */
    tp_status status[2];
#pragma omp parallel for if (!views[0] && !views[1])
    for (size_t side = 0; side < 2; side++)
        status[side] =
            tp_subject_view(&views[side], pair->subjects[side], &attempt->T_view_points[side],
                            attempt->voxel_m, &pair->describer, pair->ctx);
    return status[0] != TP_OK ? status[0] : status[1];
}

tp_status tp_pair_match(tp_matches *matches, tp_pair *pair, tp_view *const views[2], double share,
                        bool both_ways)
{
    tp_described described[2];
    for (size_t side = 0; side < 2; side++) {
        TP_TRY(tp_view_describe(views[side], share, &pair->describer, pair->ctx));
        described[side] = tp_view_described(views[side], share, &pair->describer);
    }
    tp_arena_reset(&pair->scratch);
    return tp_match_keypoints(matches, &pair->scratch, described[0], described[1], both_ways,
                              pair->ctx);
}

tp_pose tp_pose_into_views(tp_pose T_target_source, const tp_view *const views[2])
{
    return tp_pose_compose(tp_pose_compose(views[TP_TARGET]->T_view_points, T_target_source),
                           tp_pose_inverse(views[TP_SOURCE]->T_view_points));
}

tp_pose tp_pose_out_of_views(tp_pose T_target_source, const tp_view *const views[2])
{
    return tp_pose_compose(
        tp_pose_compose(tp_pose_inverse(views[TP_TARGET]->T_view_points), T_target_source),
        views[TP_SOURCE]->T_view_points);
}

double tp_pair_distance(const tp_candidate *candidate, const tp_pose *a, const tp_pose *b)
{
    const tp_view *view = candidate->views[TP_SOURCE];
    tp_pose T_points_view = tp_pose_inverse(view->T_view_points);
    double gaps2[DISTANCE_SAMPLE];
    size_t count = TP_MIN(view->sample.count, DISTANCE_SAMPLE);
    for (size_t i = 0; i < count; i++) {
        tp_vec3 p = tp_pose_move(&T_points_view, view->sample.at[i * view->sample.count / count]);
        gaps2[i] = tp_distance2(tp_pose_move(a, p), tp_pose_move(b, p));
    }
    return sqrt(tp_quantile(gaps2, count, 0.7));
}

typedef struct {
    const tp_view *views[2];
    tp_matches matches;
    tp_hypotheses hypotheses;
    double chance_places;
} proposals;

static double count_chance_places(const proposals *p)
{
    double places[TP_HYPOTHESES];
    size_t count = p->hypotheses.count;
    for (size_t i = 0; i < count; i++)
        places[i] = tp_count_places(&p->hypotheses.at[i].T_target_source, p->matches,
                                    p->views[0]->scan.voxel_m);
    return count > CHANCE_RANK
               ? tp_quantile(places, count, 1 - (double)CHANCE_RANK / (double)(count - 1))
               : 3;
}

static tp_status propose_by_descriptors(proposals *p, tp_pair *pair, tp_view *const views[2],
                                        double share)
{
    const tp_register_settings *settings = &pair->options->model->settings.registration;
    bool ransac = settings->solver == TP_SOLVER_RANSAC;
    TP_TRY(tp_pair_match(&p->matches, pair, views, share, !ransac));
    if (ransac)
        tp_ransac_poses(&p->hypotheses, p->matches, (float)settings->ransac_inlier_m,
                        settings->ransac_iterations, pair->describer.random);
    else
        TP_TRY(tp_compatible_poses(&p->hypotheses, &pair->scratch, p->matches,
                                   TP_INLIER_VOXELS * views[0]->scan.voxel_m, pair->ctx));
    p->chance_places = count_chance_places(p);
    return TP_OK;
}

/* Takes the given poses, and their matches if there are any, into the views' frames. */
static tp_status adopt(proposals *p, tp_pair *pair, const tp_proposals *given)
{
    p->hypotheses = given->hypotheses;
    for (tp_hypothesis *h = p->hypotheses.at; h < p->hypotheses.at + p->hypotheses.count; h++)
        h->T_target_source = tp_pose_into_views(h->T_target_source, p->views);
    if (given->matches.count == 0)
        return TP_OK;
    p->matches =
        (tp_matches){TP_NEW(&pair->scratch, tp_match, given->matches.count), given->matches.count};
    if (!p->matches.at)
        return TP_FAIL_MEMORY(pair->ctx);
    for (size_t i = 0; i < p->matches.count; i++) {
        tp_match m = given->matches.at[i];
        p->matches.at[i] =
            (tp_match){tp_pose_turn(&p->views[TP_SOURCE]->T_view_points, m.source),
                       tp_pose_turn(&p->views[TP_TARGET]->T_view_points, m.target), m.distance};
    }
    p->chance_places = count_chance_places(p);
    return TP_OK;
}

static tp_status propose(proposals *p, tp_pair *pair, const tp_attempt *attempt,
                         const tp_proposals *given)
{
    tp_view *views[2];
    TP_TRY(tp_pair_views(views, pair, attempt));
    p->views[0] = views[0], p->views[1] = views[1];
    if (!given || given->matches.count == 0)
        TP_TRY(propose_by_descriptors(p, pair, views, attempt->share));
    return given ? adopt(p, pair, given) : TP_OK;
}

static tp_status weigh(tp_candidate *c, tp_pose *T, const proposals *p, tp_refinement how,
                       tp_context *ctx)
{
    TP_TRY(tp_refine_coarsely(T, p->views[0], p->views[1], how, ctx));
    c->T_target_source = tp_pose_out_of_views(*T, p->views);
    c->evidence = tp_gather_evidence(p->views[0], p->views[1], T, p->matches);
    c->evidence.chance_places = p->chance_places;
    tp_settle_free_directions(&c->evidence, p->views[0], p->views[1], T);
    c->score = tp_verdict_score(&c->evidence);
    return TP_OK;
}

static tp_status add_candidate(tp_pair *pair, const proposals *p, const tp_hypothesis *h,
                               tp_refinement how)
{
    if (pair->candidate_count == TP_MOST_CANDIDATES)
        return TP_OK;
    tp_candidate *c = &pair->candidates[pair->candidate_count++];
    tp_pose T = h->T_target_source;
    *c = (tp_candidate){{p->views[0], p->views[1]},
                        .unrefined = {tp_pose_out_of_views(T, p->views), h->inliers}};
    TP_TRY(weigh(c, &T, p, how, pair->ctx));
    return c->score > TP_HOPELESS_SCORE ? weigh(c, &T, p, TP_REFINE_FULLY, pair->ctx) : TP_OK;
}

/* Whether a pose would only lead ICP to a candidate that this attempt has already. */
static bool is_known(const tp_pair *pair, size_t first, const proposals *p, const tp_pose *T)
{
    tp_pose pose = tp_pose_out_of_views(*T, p->views);
    for (const tp_candidate *c = pair->candidates + first;
         c < pair->candidates + pair->candidate_count; c++)
        if (tp_pair_distance(c, &c->T_target_source, &pose) <
            HYPOTHESIS_REACH * p->views[0]->scan.voxel_m)
            return true;
    return false;
}

tp_status tp_pair_try(tp_pair *pair, const tp_attempt *attempt, const tp_proposals *given)
{
    proposals p;
    TP_TRY(propose(&p, pair, attempt, given));
    tp_ranked ranked[TP_HYPOTHESES];
#pragma omp parallel for schedule(dynamic)
    for (size_t i = 0; i < p.hypotheses.count; i++) {
        const tp_hypothesis *h = &p.hypotheses.at[i];
        double support = tp_rough_support(p.views[0], p.views[1], &h->T_target_source);
        ranked[i] = (tp_ranked){
            (float)(-fmax(support + 20, 1) * sqrt((double)TP_MAX(h->inliers, 1))), (uint32_t)i};
    }
    if ((given || pair->options->model->settings.registration.solver == TP_SOLVER_RANSAC) &&
        p.hypotheses.count)
        ranked[0].key = -INFINITY; /* a published method's own answer comes first */
    tp_sort_ranked(ranked, p.hypotheses.count);
    size_t first = pair->candidate_count, wanted = attempt->share < 1 ? REFINED : REFINED_AT_LENGTH;
    for (size_t i = 0; i < p.hypotheses.count && pair->candidate_count - first < wanted; i++) {
        const tp_hypothesis *h = &p.hypotheses.at[ranked[i].item];
        if (!is_known(pair, first, &p, &h->T_target_source))
            TP_TRY(add_candidate(pair, &p, h,
                                 given && given->rough ? TP_REFINE_FROM_AFAR : TP_REFINE_QUICKLY));
    }
    return TP_OK;
}
