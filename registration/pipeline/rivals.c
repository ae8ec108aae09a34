#include "registration/pipeline/rivals.h"

#include <stdio.h>

#include "geometry/level.h"

static const struct {
    double least_scale_gap; /* from one. Moving scanners distort their frames by less */
    /* A rival needs this many times the winner's matches, and this many more. The best pose of a
     * mirror image is another search's, so chance moves its count further. */
    double scale_lead, scale_margin, mirror_lead, mirror_margin;
} RIVALS = {.least_scale_gap = 0.035,
            .scale_lead = 1.15,
            .scale_margin = 5,
            .mirror_lead = 1.4,
            .mirror_margin = 20};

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
    return fabs(scale - 1) > RIVALS.least_scale_gap &&
                   (double)support > RIVALS.scale_lead * rigid + RIVALS.scale_margin
               ? scale
               : 0;
}

/* The most matches that agree on any pose of this view of the source. */
static tp_status count_support(double *support, tp_view *source, tp_pair *pair)
{
    const double share = pair->winner->share;
    tp_matches matches;
    tp_hypotheses poses;
    TP_TRY(tp_view_describe(source, share, &pair->describer, pair->ctx));
    TP_TRY(tp_match_keypoints(
        &matches, &pair->scratch, tp_view_described(source, share, &pair->describer),
        tp_view_described(pair->winner->views[TP_TARGET], share, &pair->describer), true,
        pair->ctx));
    TP_TRY(tp_compatible_poses(&poses, &pair->scratch, matches,
                               TP_PROPOSE.inlier_voxels * source->scan.voxel_m, pair->ctx));
    *support = poses.count ? (double)poses.at[0].inliers : 0;
    return TP_OK;
}

/* The image has this axis of the view reversed. */
static tp_status reject_if_mirrored(tp_pair *pair, size_t axis)
{
    const tp_prepared_scan *source = pair->prepared[TP_SOURCE];
    tp_view own = *pair->winner->views[TP_SOURCE], image = {0};
    tp_pose T_image_points = own.T_view_points;
    for (size_t k = 0; k < 3; k++)
        T_image_points.R[axis][k] = -T_image_points.R[axis][k];
    double support[2] = {0, 0};
    tp_status status = tp_view_prepare(&image, source->points, source->cloud, &T_image_points,
                                       own.scan.voxel_m, &pair->describer, pair->ctx);
    for (size_t i = 0; i < 2 && status == TP_OK; i++)
        status = count_support(&support[i], i ? &image : &own, pair);
    tp_view_free(&image);
    if (support[1] > RIVALS.mirror_lead * support[0] + RIVALS.mirror_margin)
        pair->result->verdict = (tp_verdict){
            0, "the source's mirror image matches better than the source; check that both files "
               "have right-handed axes, in the same order"};
    return status;
}

tp_status tp_reject_if_rivalled(tp_pair *pair)
{
    const tp_pair_hypothesis *winner = pair->winner;
    tp_verdict *verdict = &pair->result->verdict;
    if (winner->better_scale != 0) {
        verdict->confidence = 0;
        snprintf(verdict->reason, TP_REASON_SIZE,
                 "the scans match better with the source scaled by %.2f; check that both have the "
                 "same unit and scale",
                 winner->better_scale);
        return TP_OK;
    }
    if (!winner->refined.features.by_rings || !winner->views[TP_TARGET]->described ||
        pair->options->initial || pair->options->caller_checks_aliasing)
        return TP_OK;
    const bool sure = verdict->confidence >= TP_DECIDE.sure_confidence;
    /* Between a floor and a ceiling, a mirror image fits well upside down. */
    const bool upside_down = winner->refined.T.R[2][2] < -TP_LEVEL_COSINE;
    if (upside_down || !sure)
        TP_TRY(reject_if_mirrored(pair, upside_down ? 2 : 0));
    if (upside_down && !sure && tp_is_confident(pair))
        *verdict = (tp_verdict){0, "the scans fit only with one upside down, and too loosely to "
                                   "believe that; check that both have z up"};
    return TP_OK;
}
