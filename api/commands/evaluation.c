
#include <stdlib.h>
#include <string.h>

#include "api/call.h"
#include "eval/answers.h"
#include "eval/protocols.h"

static void say_training(tp_call *c, const tp_run *run)
{
    tp_say(c, "%zu steps at %.3f s each; loss %.3g\nmodel: %s\n", run->history.count - 1,
           json_number_value(json_object_get(c->answer.fields, "seconds_per_step")),
           tp_history_loss(&run->history), run->model_path.text);
    if (run->refit.refitted)
        tp_say(c, "verdict: refitted on %zu pairs of %zu held-back scans\n", run->refit.pairs,
               run->refit.scans);
    else if (run->refit.why_not[0])
        tp_say(c, "verdict: the built-in one is kept: %s\n", run->refit.why_not);
}

static void say_retraining(tp_call *c, const tp_retraining *r)
{
    if (r->count == 0) {
        tp_say(c, "outcome: unclear, with no scans to compare on; give data.test\n");
        return;
    }
    tp_say(c, "outcome: %s; the inlier ratio on the %s scans went from %.1f %% to %.1f %%",
           tp_outcome_of(r->gain), r->on_test_set ? "test" : "held-back",
           100 * r->rows[TP_BEFORE].summary.means[TP_INLIER_RATIO],
           100 * r->rows[TP_AFTER].summary.means[TP_INLIER_RATIO]);
    if (!isnan(r->gain.margin))
        tp_say(c, " (%+.1f +- %.1f)", 100 * r->gain.mean, 100 * r->gain.margin);
    tp_say(c, "\n");
}

static void say_protocol(tp_call *c, const tp_scores *scores, const tp_score_summary *summary)
{
    tp_say(c, "%s:", tp_protocol_name(scores->settings));
    if (!isnan(summary->means[TP_FEATURE_MATCH]))
        tp_say(c, " feature-match recall %.1f %%,", 100 * summary->means[TP_FEATURE_MATCH]);
    tp_say(c, " registration recall %.1f %%\n", 100 * summary->means[TP_REGISTRATION_RECALL]);
}

static void say_scores(tp_call *c, const tp_scores *scores, const tp_score_summary *summary)
{
    tp_say(c, "%zu of %zu pairs right, %zu wrong, %zu missed", scores->right, scores->count,
           scores->wrong, scores->missed);
    if (scores->right)
        tp_say(c, "; median RTE %.3f m, RRE %.3f deg", summary->rte_m, summary->rre_deg);
    if (isfinite(summary->means[TP_INLIER_RATIO]))
        tp_say(c, "; inlier ratio %.1f %%", 100 * summary->means[TP_INLIER_RATIO]);
    tp_say(c, "\n");
}

static void say_patch_score(tp_call *c, const tp_patch_score *score)
{
    double precision = score->curves[0].precision_at_half_recall;
    const tp_pose_tally *poses = &score->poses[TP_POSE_CORRECTED];
    tp_say(c, "%s: %zu of %zu batches accepted", score->label, poses->posed, score->batches);
    if (poses->posed)
        tp_say(c, ", mean error %.3f deg and %.3f m", poses->mean_deg, poses->mean_m);
    if (!isnan(precision))
        tp_say(c, "; patch precision %.1f %% at half recall", 100 * precision);
    tp_say(c, "\n");
}

static void say_result(tp_call *c, const tp_evaluation *x)
{
    if (x->run.history.count)
        say_training(c, &x->run);
    if (x->scores.count)
        say_scores(c, &x->scores, &x->summary);
    if (x->scores.count && x->run.settings.eval.protocol)
        say_protocol(c, &x->scores, &x->summary);
    for (const tp_sweep_row *row = x->sweeps.rows; row < x->sweeps.rows + x->sweeps.count; row++)
        tp_say(c, "%s %g: %zu of %zu right, %zu wrong\n", tp_sweep_names[row->kind], row->level,
               row->right, row->cases, row->wrong);
    for (size_t i = 0; i < x->patch_scores.count; i++)
        say_patch_score(c, &x->patch_scores.scores[i]);
    if (x->run.task.set_count)
        say_retraining(c, &x->retraining);
    tp_say(c, "report: %s\n", x->report_path.text);
}

tp_status tp_run_evaluation(tp_call *c, bool trains)
{
    const char *model_option = trains ? "init" : "model";
    TP_TRY(tp_read_assignments(c));
    TP_TRY(tp_guard_input(tp_given(c, model_option), c->ctx));
    TP_TRY(
        tp_claim_folder(tp_given(c, "output"), trains ? TP_FOLDER_TRAIN : TP_FOLDER_EVAL, c->ctx));
    const size_t seed = c->seed;
    const tp_run_request request = {c->operands[0],
                                    c->operands + 1,
                                    c->operand_count - 1,
                                    tp_given(c, "output"),
                                    tp_given(c, model_option),
                                    tp_given(c, "seed") ? &seed : NULL,
                                    .resume = tp_given(c, "resume"),
                                    .afresh = tp_given(c, "force"),
                                    .stands_alone = trains,
                                    .team = c->team};
    tp_evaluation *x = tp_alloc_zeroed(1, sizeof *x);
    if (!x)
        return TP_FAIL_MEMORY(c->ctx);
    tp_status status = (trains ? tp_train_and_evaluate : tp_evaluate)(x, &request, c->ctx);
    if (status == TP_OK)
        status = tp_guard_remove_stale(c->ctx);
    if (status == TP_OK)
        status = tp_evaluation_metrics(c->answer.fields, x, c->ctx);
    if (status == TP_OK && x->run.taken)
        tp_set(c, "init", json_incref(x->run.taken));
    if (status == TP_OK)
        say_result(c, x);
    tp_evaluation_free(x);
    free(x);
    return status;
}
