#include "registration/methods/baselines/fgr.h"

#include "geometry/rigid_fit.h"

enum { MOST_TUPLES = 1000, DRAWS_PER_MATCH = 1000, STEPS_PER_WIDTH = 4, LAST_STEPS = 16 };
static const float TUPLE_RATIO = 0.95f;
static const double NARROWING = 1.4;

/* A match counts once for each passing tuple that it is in. */
static void keep_tuples(tp_matches *kept, tp_matches matches, tp_random *random)
{
    const tp_ransac_search tuples = {matches.at, matches.count, sizeof *matches.at,
                                     .side_ratio = TUPLE_RATIO};
    for (size_t draw = 0; draw < DRAWS_PER_MATCH * matches.count && kept->count < 3 * MOST_TUPLES;
         draw++)
        if (tp_draw_three(kept->at + kept->count, &tuples, random))
            kept->count += 3;
}

/* One alternation: the line process for the pose, then the pose for the line process. */
static bool reweigh(tp_pose *T, tp_matches matches, double mu)
{
    tp_rigid_fit fit = {0};
    for (const tp_match *m = matches.at; m < matches.at + matches.count; m++) {
        const double root = mu / (mu + tp_distance2(tp_pose_move(T, m->source), m->target));
        tp_rigid_fit_weigh(&fit, m->source, m->target, root * root);
    }
    return tp_rigid_fit_solve(T, &fit);
}

tp_status tp_fgr(tp_hypothesis *answer, tp_arena *arena, tp_matches matches, float inlier_m,
                 tp_random random, tp_context *ctx)
{
    tp_matches kept = {TP_NEW(arena, tp_match, 3 * MOST_TUPLES), 0};
    if (!kept.at)
        return TP_FAIL_MEMORY(ctx);
    keep_tuples(&kept, matches, &random);
    tp_pose T = tp_pose_identity();
    if (!reweigh(&T, kept, 1e30)) /* plain least squares, where the penalty is convex */
        return TP_OK;
    const double last_mu = (double)inlier_m * inlier_m;
    double mu = last_mu;
    for (const tp_match *m = kept.at; m < kept.at + kept.count; m++)
        mu = fmax(mu, tp_distance2(tp_pose_move(&T, m->source), m->target));
    while (mu > last_mu) {
        for (size_t step = 0; step < STEPS_PER_WIDTH; step++)
            reweigh(&T, kept, mu);
        mu /= NARROWING;
    }
    for (size_t step = 0; step < LAST_STEPS; step++)
        reweigh(&T, kept, last_mu);
    *answer = (tp_hypothesis){T, TP_MAX(tp_count_inliers(&T, matches, inlier_m), 1)};
    return TP_OK;
}
