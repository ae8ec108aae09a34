#include "registration/baselines/fgr.h"

#include "geometry/rigid_fit.h"

enum { MOST_TUPLES = 1000, TRIALS_PER_MATCH = 1000, STEPS_PER_WIDTH = 4, LAST_STEPS = 16 };
static const float TUPLE_RATIO = 0.95f;
static const double NARROWING = 1.4;

bool tp_draw_tuple(tp_match tuple[3], tp_matches matches, float ratio, tp_random *random)
{
    for (size_t k = 0; k < 3; k++)
        tuple[k] = matches.at[tp_random_below(random, matches.count)];
    for (size_t k = 0; k < 3; k++) {
        const float source2 = tp_distance2(tuple[k].source, tuple[(k + 1) % 3].source),
                    target2 = tp_distance2(tuple[k].target, tuple[(k + 1) % 3].target);
        if (ratio * ratio * source2 >= target2 || ratio * ratio * target2 >= source2)
            return false;
    }
    return true;
}

/* A match counts once for each passing tuple that it is in. */
static void keep_tuples(tp_matches *kept, tp_matches matches, tp_random *random)
{
    for (size_t trial = 0;
         trial < TRIALS_PER_MATCH * matches.count && kept->count < 3 * MOST_TUPLES; trial++)
        if (tp_draw_tuple(kept->at + kept->count, matches, TUPLE_RATIO, random))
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
