#include "registration/pipeline/verdict/rivals.h"

#include <stdio.h>

#include "geometry/level.h"
#include "registration/pipeline/verdict/second_motion.h"

static const struct {
    double least_scale_gap; /* from one. Moving scanners distort their frames by less */
    double most_distortion; /* that they, or depth cameras, give part of a frame */
    double scale_lead;      /* the factor on the matches that makes a scale worth trying */
    double scale_places;    /* that its matches cover, or a short search does not try it */
    double match_weight;    /* of the logarithm of a pose's matches, beside its score */
    double added_matches;   /* keep a few from counting for much */
    double lead;            /* in that sum, that a rival needs */
    double scale_margin;    /* more for a scale that may only mend such a distortion */
    double mirror_tie;      /* a mirror image that falls short by less, in both, fits as well */
    double blur_factor;     /* times the winner's blur, at which a rival is none */
    double upright_cosine;  /* of a scan whose z counts as up, or as down */
    double least_score;     /* of a rival that is given as the reason for another rejection */
    double unit_ratio;      /* within which two scans' extents suggest a factor between units */
    /* A second motion explains this share of what the pose does not, over more ground than one
     * vehicle covers. Chance does so for about a third. */
    double least_explained, least_spread_voxels;
} RIVALS = {.least_scale_gap = 0.015,
            .most_distortion = 0.04,

            .scale_lead = 1.02,
            .scale_places = 8,
            .match_weight = 1,
            .added_matches = 50,
            .lead = 0.2,
            .scale_margin = 1.7,
            .mirror_tie = 1,

            .blur_factor = 2,
            .upright_cosine = 0.94,
            .least_score = 0,
            .unit_ratio = 2,
            .least_explained = 0.5,
            .least_spread_voxels = 20};

/* One round of a fit with scale: the matches that agree give a new pose and scale. */
static size_t fit_with_scale(tp_pose *T, double *scale, tp_matches matches, float inlier_m)
{
    tp_rigid_fit fit = {0};
    double squares = 0, products = 0;
    for (size_t i = 0; i < matches.count; i++) {
        tp_match m = matches.at[i];
        m.source = tp_scale(m.source, (float)*scale);
        if (!tp_is_inlier(T, &m, inlier_m))
            continue;
        tp_rigid_fit_add(&fit, m.source, m.target);
        squares += tp_dot(m.source, m.source);
    }
    if (!tp_rigid_fit_solve(T, &fit))
        return 0;
    const tp_vec3d mean = tp_scaled(fit.source_sum, 1 / fit.count),
                   turned = tp_pose_rotate(T, mean);
    for (size_t i = 0; i < 3; i++)
        products += tp_dotd(fit.products[i], (tp_vec3d){T->R[i][0], T->R[i][1], T->R[i][2]});
    const double factor =
        (products - tp_dotd(fit.target_sum, turned)) / (squares - tp_dotd(fit.source_sum, mean));
    *scale *= factor;
    T->t = tp_addd(T->t, tp_scaled(turned, 1 - factor));
    return (size_t)fit.count;
}

double tp_better_scale(const tp_pose *T_target_source, tp_matches matches, float voxel_m)
{
    enum { ROUNDS = 12 };
    const float inlier_m = TP_PROPOSE.inlier_voxels * voxel_m;
    tp_pose T = *T_target_source;
    double scale = 1;
    size_t support = 1;
    for (size_t round = 0; round < ROUNDS && support; round++)
        support = fit_with_scale(&T, &scale, matches, inlier_m);
    const double rigid = (double)tp_count_inliers(T_target_source, matches, inlier_m);
    return fabs(scale - 1) > RIVALS.least_scale_gap && (double)support > RIVALS.scale_lead * rigid
               ? scale
               : 0;
}

/* Scores level off, and the matches then still tell a true likeness from a near one. */
static double merit_of(const tp_pair_hypothesis *h)
{
    const double inliers = (double)h->refined.features.inliers / h->share;
    return h->refined.score + RIVALS.match_weight * log(RIVALS.added_matches + inliers);
}

/* Where a scene is only roughly symmetric, the image's walls fit far less sharply than the
 * source's. */
static tp_status drop_if_blurred(tp_pair_hypothesis *rival, const tp_pair *pair, tp_view *image,
                                 const tp_pose *T_image_points)
{
    const tp_points points[] = {pair->prepared[TP_SOURCE]->points,
                                pair->prepared[TP_TARGET]->points};
    tp_pose T = tp_pose_into_views(rival->refined.T, rival->views);
    double blur;
    image->T_view_points = *T_image_points;
    TP_TRY(tp_refine_finely(&T, &(tp_icp_precision){0}, &blur, image, rival->views[TP_TARGET],
                            points, pair->ctx));
    if (blur > RIVALS.blur_factor * fmax(pair->result->blur, 1))
        rival->refined.score = -INFINITY;
    return TP_OK;
}

/* NULL if there is none. Where a rival would only be the reason for
 * a rejection, it must show at a glance. */
static tp_status find_best_pose(const tp_verified **found, tp_pair *pair, tp_view *const views[2],
                                double share)
{
    const size_t count = pair->verified_count;
    const double shares[] = {tp_first_share(&pair->describer), share};
    for (size_t i = pair->was_confident || !tp_may_give_up(pair); i < TP_COUNT(shares); i++) {
        pair->verified_count = count;
        TP_TRY(tp_weigh_poses(pair, views, &(tp_attempt){.share = shares[i]}));
        *found =
            tp_best_hypothesis(&(tp_ranking){pair->verified + count, pair->verified_count - count,
                                             .size = sizeof *pair->verified},
                               NULL);
        if (!tp_any_scores(pair, count, RIVALS.least_score))
            break;
    }
    return TP_OK;
}

/* The best pose of the source's view with its axes multiplied by these factors. An unsure winner is
 * the best of a long search, so its rivals get all the keypoints. */
static tp_status try_image(tp_pair_hypothesis *best, tp_pair *pair, const tp_pair_hypothesis *like,
                           tp_vec3d factors)
{
    const tp_prepared_scan *source = pair->prepared[TP_SOURCE];
    const tp_view *own = like->views[TP_SOURCE], *target = like->views[TP_TARGET];
    const tp_pose stretch = {.R = {{factors.x, 0, 0}, {0, factors.y, 0}, {0, 0, factors.z}}},
                  T_image_points = tp_pose_compose(stretch, own->T_view_points);
    const size_t count = pair->verified_count;
    const double share =
        pair->result->verdict.confidence < TP_DECIDE.sure_confidence ? 1 : like->share;
    tp_view image = {0};
    tp_view *const views[2] = {&image,
                               tp_prepared_find_view(pair->prepared[TP_TARGET],
                                                     &target->T_view_points, target->scan.voxel_m)};
    tp_status status = tp_view_prepare(&image, source->points, source->cloud, own, &T_image_points,
                                       own->scan.voxel_m, &pair->describer, pair->ctx);
    image.T_view_points = own->T_view_points; /* the stages need a rotation */
    const tp_verified *found = NULL;
    if (status == TP_OK)
        status = find_best_pose(&found, pair, views, share);
    *best = found ? *(const tp_pair_hypothesis *)found
                  : (tp_pair_hypothesis){.refined.score = -INFINITY, .share = 1};
    pair->verified_count = count;
    /* A scale is found only roughly, so that image is blurred even if it is right. */
    const bool is_mirrored = factors.x * factors.y * factors.z < 0;
    if (status == TP_OK && found && is_mirrored && pair->result->blur > 0 &&
        best->refined.score > like->refined.score - RIVALS.mirror_tie)
        status = drop_if_blurred(best, pair, &image, &T_image_points);
    tp_view_free(&image);
    return status;
}

/* What a rival must exceed. One that does raises the bar for the next. */
typedef struct {
    double score, merit;
} bar;

static bool clears(bar *least, const tp_pair_hypothesis *rival)
{
    if (rival->refined.score <= least->score || rival->refined.features.degeneracy > 0 ||
        merit_of(rival) <= least->merit)
        return false;
    least->merit = merit_of(rival);
    return true;
}

static tp_status try_scale(tp_pair *pair, const tp_pair_hypothesis *like, bar *least)
{
    const double scale = like->better_scale;
    tp_pair_hypothesis best;
    if (scale == 0)
        return TP_OK;
    TP_TRY(try_image(&best, pair, like, (tp_vec3d){scale, scale, scale}));
    if (fabs(scale - 1) < RIVALS.most_distortion)
        best.refined.score -= RIVALS.scale_margin;
    if (!clears(least, &best))
        return TP_OK;
    pair->result->verdict.confidence = 0;
    snprintf(pair->result->verdict.reason, TP_REASON_SIZE,
             "the scans fit better with the source scaled by %.2f; check that both have the same "
             "unit and scale",
             scale);
    return TP_OK;
}

/* Between a floor and a ceiling, a mirror image fits well upside down. This is of scans whose z is
 * roughly upright: sloping ground tilts such a pose by twice its slope. */
static bool is_upside_down(const tp_pair_hypothesis *h)
{
    return h->refined.T.R[2][2] < -RIVALS.upright_cosine &&
           fabs(h->views[TP_SOURCE]->T_view_points.R[2][2]) > RIVALS.upright_cosine;
}

static tp_status try_mirror(tp_pair *pair, const tp_pair_hypothesis *like, bar *least)
{
    tp_pair_hypothesis best;
    TP_TRY(try_image(&best, pair, like,
                     is_upside_down(like) ? (tp_vec3d){1, 1, -1} : (tp_vec3d){-1, 1, 1}));
    bar tie = {fmax(like->refined.score - RIVALS.mirror_tie, 0),
               merit_of(like) - RIVALS.mirror_tie};
    if (!clears(tp_is_confident(pair) ? &tie : least, &best))
        return TP_OK;
    pair->result->verdict = (tp_verdict){
        0, "the source's mirror image fits at least as well as the source; check that both files "
           "have right-handed axes in the same order, and if so give a rough pose with --init"};
    return TP_OK;
}

static tp_status try_second_motion(tp_pair *pair)
{
    const tp_pair_hypothesis *winner = pair->winner;
    const tp_view *source = winner->views[TP_SOURCE];
    if (winner->refined.features.overlap < TP_VERIFY.same_pattern_overlap)
        return TP_OK;
    const tp_pose T = tp_pose_into_views(winner->refined.T, winner->views);
    tp_second_motion m;
    TP_TRY(tp_find_second_motion(&m, source, winner->views[TP_TARGET], &T, pair->ctx));
    if (m.explained < RIVALS.least_explained * (m.unexplained + TP_VERIFY.added_voxels) ||
        m.spread_m < RIVALS.least_spread_voxels * source->scan.voxel_m)
        return TP_OK;
    pair->result->verdict.confidence = 0;
    snprintf(pair->result->verdict.reason, TP_REASON_SIZE,
             "part of the scene fits a pose %.1f m from the best one, as when traffic moves with "
             "the scanner; cut the vehicles out with --range, or give a rough pose with --init",
             tp_length(m.shift));
    return TP_OK;
}

/* A method with matches of its own has no descriptors to seek a rival's pose with. */
static bool is_described(const tp_pair_hypothesis *h)
{
    return h->views[TP_SOURCE]->described && h->views[TP_TARGET]->described;
}

tp_status tp_reject_if_rivalled(tp_pair *pair)
{
    const tp_pair_hypothesis *winner = pair->winner;
    const tp_register_options *options = pair->options;
    const bool beyond_rivals = tp_is_beyond_rivals(pair);
    bar least = {0, merit_of(winner) + RIVALS.lead};
    if (!options->initial && !options->proposals)
        TP_TRY(try_second_motion(pair));
    if (!is_described(winner) || options->proposals)
        return TP_OK;
    TP_TRY(try_scale(pair, winner, &least));
    if (options->initial)
        return TP_OK;

    if (is_upside_down(winner) || !beyond_rivals)
        TP_TRY(try_mirror(pair, winner, &least));
    if (is_upside_down(winner) && tp_is_confident(pair) &&
        winner->refined.score < TP_DECIDE.beyond_rivals)
        pair->result->verdict =
            (tp_verdict){0, "the scans fit only with one upside down, and too loosely to believe "
                            "that; check that both have z up"};
    return TP_OK;
}

/* Whether the pair is accepted at a glance once this side is divided by the factor. */
static tp_status fits_when_divided(bool *fits, const tp_pair *pair, size_t side, double factor)
{
    const tp_register_options options = {
        pair->options->method, pair->options->model, .seed = pair->options->seed,
        .effort = tp_may_give_up(pair) ? TP_SEARCH_GLANCE : TP_SEARCH_LEVELLED,
        .caller_checks_aliasing = true};
    const tp_cloud *other = pair->prepared[1 - side]->cloud;
    tp_cloud divided;
    TP_TRY(tp_cloud_copy(&divided, pair->prepared[side]->cloud, pair->ctx));
    for (size_t i = 0; i < divided.count; i++)
        divided.points[i] = tp_scale(divided.points[i], (float)(1 / factor));
    tp_prepared_scan prepared[2] = {0};
    tp_registration result = {0};
    tp_status status = tp_prepare_scans(prepared, &divided, other, pair->ctx);
    if (status == TP_OK)
        status = tp_register_prepared(&result, &prepared[0], &prepared[1], &options, pair->ctx);
    *fits = result.ok;
    tp_prepared_scan_free(&prepared[0]);
    tp_prepared_scan_free(&prepared[1]);
    tp_cloud_free(&divided);
    return status;
}

static tp_status try_units(bool *explained, tp_pair *pair)
{
    static const struct {
        double per_metre;
        const char *name, *flag;
    } UNITS[] = {
        {1000, "millimetres", "mm"}, {100, "centimetres", "cm"}, {1 / 0.3048, "feet", "ft"}};
    const float cells_m[2] = {pair->prepared[0]->scale.cell_m, pair->prepared[1]->scale.cell_m};
    const size_t larger = cells_m[TP_TARGET] > cells_m[TP_SOURCE];
    const double ratio = cells_m[larger] / cells_m[1 - larger];
    for (size_t i = 0; i < TP_COUNT(UNITS) && !*explained; i++) {
        if (fabs(log(ratio / UNITS[i].per_metre)) > log(RIVALS.unit_ratio))
            continue;
        TP_TRY(fits_when_divided(explained, pair, larger, UNITS[i].per_metre));
        if (*explained)
            snprintf(pair->result->verdict.reason, TP_REASON_SIZE,
                     "the scans fit if the unit of the %s is %s; say so with --units %s,%s",
                     larger == TP_SOURCE ? "source" : "target", UNITS[i].name,
                     larger == TP_SOURCE ? UNITS[i].flag : "m",
                     larger == TP_SOURCE ? "m" : UNITS[i].flag);
    }
    if (!*explained && ratio > UNITS[1].per_metre / RIVALS.unit_ratio) {
        *explained = true;
        snprintf(pair->result->verdict.reason, TP_REASON_SIZE,
                 "the %s is about %.0f times the size of the other scan; check that both have the "
                 "same unit, or give each its own with --units",
                 larger == TP_SOURCE ? "source" : "target", ratio);
    }
    return TP_OK;
}

/* A scan of another scale has its right place among the poses that were weighed, though seldom
 * first. That one has most matches. */
static const tp_pair_hypothesis *likeliest_scaled(const tp_pair *pair)
{
    const tp_pair_hypothesis *best = NULL;
    for (const tp_pair_hypothesis *h = pair->verified; h < pair->verified + pair->verified_count;
         h++)
        if (h->better_scale != 0 &&
            (!best || h->refined.features.places > best->refined.features.places))
            best = h;
    return best;
}

tp_status tp_explain_by_rivals(tp_pair *pair)
{
    const tp_register_options *options = pair->options;
    if (options->caller_checks_aliasing || options->proposals || options->effort != TP_SEARCH_ALL ||
        !tp_method_describes(pair->method) || pair->was_confident)
        return TP_OK;
    bool explained = false;
    TP_TRY(try_units(&explained, pair));
    if (explained || !pair->winner)
        return TP_OK;
    bar least = {RIVALS.least_score, merit_of(pair->winner) + RIVALS.lead};
    const tp_pair_hypothesis *scaled = likeliest_scaled(pair);
    if (scaled &&
        (!pair->result->gave_up || scaled->refined.features.places >= RIVALS.scale_places))
        TP_TRY(try_scale(pair, scaled, &least));
    /* Scans that lie level were first tried as they lie, which is how their images fit. */
    const bool level =
        fabs(pair->winner->views[TP_SOURCE]->T_view_points.R[2][2]) > TP_LEVEL_COSINE;
    return try_mirror(pair, level ? pair->verified : pair->winner, &least);
}
