#include "registration/pair.h"

#include <stdio.h>

#include "core/statistics.h"
#include "registration/refine.h"
#include "registration/scale.h"

enum {
    FEWEST_POINTS = 100,
    MANY_POINTS = 150000,
    REFINED = 3,
    REFINED_AT_LENGTH = 6,
    CHANCE_RANK = 5,
    DISTANCE_SAMPLE = 48
};
static const float THINNED_VOXELS = 0.2f, HYPOTHESIS_REACH = 4, HOPELESS_SCORE = -7;

/* FPFH has no model to take these from. */
static const tp_patch_settings FPFH_PATCHES = {.keypoint_count = 2000};

static tp_status measure_cloud(tp_scan_scale *scale, char reason[TP_REASON_SIZE],
                               const tp_cloud *cloud, const char *role, tp_context *ctx)
{
    if (cloud->count < FEWEST_POINTS) {
        snprintf(reason, TP_REASON_SIZE,
                 "the %s has only %zu points; registration needs %d at the very least, and works "
                 "from about 5,000",
                 role, cloud->count, FEWEST_POINTS);
        return TP_OK;
    }
    TP_TRY(tp_measure_scale(scale, cloud, ctx));
    if (scale->preferred_m <= 0)
        snprintf(
            reason, TP_REASON_SIZE,
            "the %s's %zu points are one or a few points repeated; check how the file was exported",
            role, cloud->count);
    return TP_OK;
}

tp_status tp_pair_open(tp_pair *pair, char reason[TP_REASON_SIZE], const tp_cloud *source,
                       const tp_cloud *target, const tp_register_options *options, tp_context *ctx)
{
    *pair = (tp_pair){.options = options, .clouds = {source, target}, .ctx = ctx};
    tp_tape_init(&pair->tape, false);
    const double fixed_m = options->model->settings.patches.voxel_m;
    const tp_model *model = options->method == TP_METHOD_FPFH ? NULL : options->model;
    pair->describer = (tp_describer){model, model ? &model->settings.patches : &FPFH_PATCHES,
                                     &pair->tape, tp_random_seeded(options->seed)};
    tp_scan_scale scales[2] = {0};
    reason[0] = '\0';
    for (size_t side = 0; side < 2; side++) {
        TP_TRY(measure_cloud(&scales[side], reason, side ? target : source,
                             side ? "target" : "source", ctx));
        if (reason[0])
            return TP_OK;
    }
    pair->coarsest_m = fmaxf(scales[0].preferred_m, scales[1].preferred_m);

    pair->voxel_m = fixed_m > 0 ? (float)fixed_m : tp_pair_voxel(scales[0], scales[1]);
    pair->points[TP_SOURCE] = (tp_points){source->points, source->count};
    pair->points[TP_TARGET] = (tp_points){target->points, target->count};
    for (size_t side = 0; side < 2; side++) {
        if (pair->points[side].count > MANY_POINTS &&
            pair->describer.patches->kind == TP_PATCH_BALL)
            TP_TRY(tp_thin(&pair->points[side], &pair->arena, pair->points[side],
                           THINNED_VOXELS * pair->voxel_m, ctx));
    }
    pair->candidates = TP_NEW(&pair->arena, tp_candidate, TP_MOST_CANDIDATES);
    return pair->candidates ? TP_OK : TP_FAIL_MEMORY(ctx);
}

void tp_pair_close(tp_pair *pair)
{
    for (size_t side = 0; side < 2; side++)
        for (size_t i = 0; i < pair->view_count[side]; i++)
            tp_view_free(&pair->views[side][i]);
    tp_tape_free(&pair->tape);
    tp_arena_free(&pair->scratch);
    tp_arena_free(&pair->arena);
}

static tp_view *find_view(tp_pair *pair, size_t side, const tp_attempt *attempt)
{
    for (tp_view *view = pair->views[side]; view < pair->views[side] + pair->view_count[side];
         view++)
        if (view->scan.voxel_m == attempt->voxel_m &&
            tp_pose_angle(tp_pose_compose(view->T_view_points,
                                          tp_pose_inverse(attempt->T_view_points[side]))) < 1e-6)
            return view;
    return NULL;
}

tp_status tp_pair_views(tp_view *views[2], tp_pair *pair, const tp_attempt *attempt)
{
    bool missing[2];
    for (size_t side = 0; side < 2; side++) {
        views[side] = find_view(pair, side, attempt);
        missing[side] = !views[side];
        if (missing[side] && pair->view_count[side] == TP_MOST_VIEWS)
            return TP_FAIL_MEMORY(pair->ctx);
        if (missing[side])
            views[side] = &pair->views[side][pair->view_count[side]++];
    }
    /* Thinning and tree building are serial, so two clouds go side by side. */
    tp_status status[2] = {TP_OK, TP_OK};
#pragma omp parallel for if (missing[0] && missing[1])
    for (size_t side = 0; side < 2; side++)
        if (missing[side])
            status[side] =
                tp_view_prepare(views[side], pair->points[side], &attempt->T_view_points[side],
                                attempt->voxel_m, &pair->describer, pair->ctx);
    for (size_t side = 0; side < 2; side++) {
        TP_TRY(status[side]);
        TP_TRY(tp_view_describe(views[side], attempt->share, &pair->describer, pair->ctx));
    }
    return TP_OK;
}

tp_status tp_pair_match(tp_matches *matches, tp_pair *pair, tp_view *const views[2], bool both_ways)
{
    tp_described described[2];
    for (size_t side = 0; side < 2; side++)
        described[side] = (tp_described){{views[side]->scan.keypoints.at, views[side]->described},
                                         views[side]->descriptors,
                                         views[side]->width};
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

static tp_status propose(proposals *p, tp_pair *pair, const tp_attempt *attempt)
{
    const tp_register_settings *settings = &pair->options->model->settings.registration;
    bool ransac = settings->solver == TP_SOLVER_RANSAC;
    tp_view *views[2];
    TP_TRY(tp_pair_views(views, pair, attempt));
    p->views[0] = views[0], p->views[1] = views[1];
    TP_TRY(tp_pair_match(&p->matches, pair, views, !ransac));
    if (ransac)
        tp_ransac_poses(&p->hypotheses, p->matches, (float)settings->ransac_inlier_m,
                        settings->ransac_iterations, pair->describer.random);
    else
        TP_TRY(tp_compatible_poses(&p->hypotheses, &pair->scratch, p->matches,
                                   TP_INLIER_VOXELS * attempt->voxel_m, pair->ctx));
    double places[TP_HYPOTHESES];
    size_t count = p->hypotheses.count;
    for (size_t i = 0; i < count; i++)
        places[i] =
            tp_count_places(&p->hypotheses.at[i].T_target_source, p->matches, attempt->voxel_m);
    p->chance_places =
        count > CHANCE_RANK
            ? tp_quantile(places, count, 1 - (double)CHANCE_RANK / (double)(count - 1))
            : 3;
    return TP_OK;
}

static tp_status weigh(tp_candidate *c, tp_pose *T, const proposals *p, tp_refinement how,
                       tp_context *ctx)
{
    TP_TRY(tp_refine_coarsely(T, p->views[0], p->views[1], how, ctx));
    c->T_target_source = tp_pose_out_of_views(*T, p->views);
    c->evidence = tp_gather_evidence(p->views[0], p->views[1], T, p->matches);
    c->evidence.chance_places = p->chance_places;
    c->score = tp_verdict_score(&c->evidence);
    return TP_OK;
}

static tp_status add_candidate(tp_pair *pair, const proposals *p, tp_pose T, tp_refinement how)
{
    if (pair->candidate_count == TP_MOST_CANDIDATES)
        return TP_OK;
    tp_candidate *c = &pair->candidates[pair->candidate_count++];
    *c = (tp_candidate){{p->views[0], p->views[1]},
                        .T_unrefined = tp_pose_out_of_views(T, p->views)};
    TP_TRY(weigh(c, &T, p, how, pair->ctx));
    return c->score > HOPELESS_SCORE ? weigh(c, &T, p, TP_REFINE_FULLY, pair->ctx) : TP_OK;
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

tp_status tp_pair_try(tp_pair *pair, const tp_attempt *attempt, const tp_pose *given)
{
    proposals p;
    TP_TRY(propose(&p, pair, attempt));
    if (given)
        return add_candidate(pair, &p, tp_pose_into_views(*given, p.views), TP_REFINE_FROM_AFAR);
    tp_ranked ranked[TP_HYPOTHESES];
#pragma omp parallel for schedule(dynamic)
    for (size_t i = 0; i < p.hypotheses.count; i++) {
        const tp_hypothesis *h = &p.hypotheses.at[i];
        double support = tp_rough_support(p.views[0], p.views[1], &h->T_target_source);
        ranked[i] =
            (tp_ranked){(float)(-fmax(support + 20, 1) * sqrt((double)h->inliers)), (uint32_t)i};
    }
    if (pair->options->model->settings.registration.solver == TP_SOLVER_RANSAC &&
        p.hypotheses.count)
        ranked[0].key = -INFINITY; /* RANSAC's own answer comes first */
    tp_sort_ranked(ranked, p.hypotheses.count);
    size_t first = pair->candidate_count, wanted = attempt->share < 1 ? REFINED : REFINED_AT_LENGTH;
    for (size_t i = 0; i < p.hypotheses.count && pair->candidate_count - first < wanted; i++) {
        const tp_pose *T = &p.hypotheses.at[ranked[i].item].T_target_source;
        if (!is_known(pair, first, &p, T))
            TP_TRY(add_candidate(pair, &p, *T, TP_REFINE_QUICKLY));
    }
    return TP_OK;
}
