/* The way from two scans to a verdict: prepare, propose, refine, verify, decide. */
#include "registration/pipeline/verdict/rivals.h"

tp_status tp_weigh_poses(tp_pair *pair, tp_view *const views[2], const tp_attempt *attempt)
{
    tp_proposed proposed;
    TP_TRY(tp_propose(&proposed, pair, views, attempt));

    const tp_refinement first =
        attempt->given && attempt->given->rough ? TP_REFINE_FROM_AFAR : TP_REFINE_QUICKLY;
    tp_pose T;
    for (tp_pair_hypothesis *hypothesis; (hypothesis = tp_next_hypothesis(&T, &proposed, pair));) {
        TP_TRY(tp_refine_coarsely(&T, views[TP_SOURCE], views[TP_TARGET], first, pair->ctx));
        tp_verify(hypothesis, &T, &proposed, pair);
        if (hypothesis->refined.score <= TP_REFINE.hopeless_score)
            continue;
        TP_TRY(
            tp_refine_coarsely(&T, views[TP_SOURCE], views[TP_TARGET], TP_REFINE_FULLY, pair->ctx));
        tp_verify(hypothesis, &T, &proposed, pair);
    }
    return TP_OK;
}

tp_status tp_run_attempt(tp_pair *pair, const tp_attempt *attempt)
{
    tp_view *views[2];
    TP_TRY(tp_prepare_views(views, pair, attempt));
    TP_TRY(tp_weigh_poses(pair, views, attempt));
    pair->result->attempts += !attempt->for_runners_up;
    tp_decide(pair);
    return TP_OK;
}

tp_status tp_register_prepared(tp_registration *result, tp_prepared_scan *source,
                               tp_prepared_scan *target, const tp_register_options *options,
                               tp_context *ctx)
{
    const double started = tp_seconds();
    tp_pair pair;
    tp_status status = tp_prepare_pair(&pair, result, source, target, options, ctx);
    if (status == TP_OK && pair.voxel_m > 0)
        status = tp_run_attempts(&pair);
    if (status == TP_OK && pair.winner)
        status = tp_conclude(&pair);
    if (status == TP_OK && !result->ok && pair.voxel_m > 0)
        status = tp_explain_by_rivals(&pair);
    result->seconds = tp_seconds() - started;
    if (status == TP_OK && options->on_matches && pair.voxel_m > 0)
        status = tp_show_matches(&pair);
    if (status == TP_OK && options->unjudged)
        status = tp_show_unjudged(&pair, started);
    tp_pair_close(&pair);
    return status;
}
