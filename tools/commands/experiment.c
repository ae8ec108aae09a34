#include "tools/commands/experiment.h"

#include <stdlib.h>
#include <string.h>

static void set_count(cli *c, const char *key, size_t count)
{
    cli_set(c, key, tp_json_count(count));
}

static tp_status answer_training(cli *c, const tp_experiment *x)
{
    const tp_history *history = &x->run.history;
    double per_step, loss = tp_history_loss(history);
    TP_TRY(tp_history_median_seconds(&per_step, history, c->ctx));
    set_count(c, "steps", history->count - 1);
    cli_set(c, "seconds", tp_json_number(x->training_seconds));
    cli_set(c, "seconds_per_step", tp_json_number(per_step));
    cli_set(c, "loss", tp_json_number(loss));
    cli_set(c, "first_validation_loss", tp_json_number(history->rows[0].validation_loss));
    cli_set(c, "validation_loss",
            tp_json_number(history->rows[history->count - 1].validation_loss));
    cli_set(c, "model", tp_json_text(x->run.model_path.text));
    cli_say(c, "%zu steps at %.3f s each; loss %.3g\nmodel: %s\n", history->count - 1, per_step,
            loss, x->run.model_path.text);
    return TP_OK;
}

static void answer_scores(cli *c, const tp_scores *scores, const tp_summary *summary)
{
    set_count(c, "cases", scores->count);
    set_count(c, "right", scores->right);
    set_count(c, "wrong", scores->wrong);
    set_count(c, "missed", scores->missed);
    cli_set(c, "median_rte_m", tp_json_number(summary->rte_m));
    cli_set(c, "median_rre_deg", tp_json_number(summary->rre_deg));
    cli_set(c, "median_rre_euler_deg", tp_json_number(summary->euler_deg));
    cli_set(c, "median_rmse_m", tp_json_number(summary->rmse_m));
    cli_set(c, "inlier_ratio", tp_json_number(summary->inlier_ratio));
    cli_set(c, "feature_match_recall", tp_json_number(summary->feature_match_recall));
    cli_set(c, "seconds_per_pair", tp_json_number(summary->seconds));
    cli_say(c, "%zu of %zu pairs right, %zu wrong, %zu missed", scores->right, scores->count,
            scores->wrong, scores->missed);
    if (scores->right)
        cli_say(c, "; median RTE %.3f m, RRE %.3f deg", summary->rte_m, summary->rre_deg);
    cli_say(c, "\n");
}

static void answer_sweeps(cli *c, const tp_sweeps *sweeps)
{
    json_t *rows = json_array();
    for (const tp_sweep_row *row = sweeps->rows; row < sweeps->rows + sweeps->count; row++) {
        json_array_append_new(
            rows,
            json_pack("{sssfsIsIsIsIsososo}", "sweep", tp_sweep_names[row->kind], "level",
                      row->level, "cases", (json_int_t)row->cases, "right", (json_int_t)row->right,
                      "wrong", (json_int_t)row->wrong, "missed", (json_int_t)row->missed,
                      "median_rte_m", tp_json_number(row->rte_m), "median_rre_deg",
                      tp_json_number(row->rre_deg), "median_rmse_m", tp_json_number(row->rmse_m)));
        cli_say(c, "%s %g: %zu of %zu right, %zu wrong\n", tp_sweep_names[row->kind], row->level,
                row->right, row->cases, row->wrong);
    }
    cli_set(c, "sweeps", rows);
}

static json_t *json_of_tally(const tp_pose_tally *tally)
{
    return json_pack("{sIsIsosososo}", "batches", (json_int_t)tally->posed, "right",
                     (json_int_t)tally->right, "mean_rotation_deg", tp_json_number(tally->mean_deg),
                     "mean_translation_m", tp_json_number(tally->mean_m), "max_rotation_deg",
                     tp_json_number(tally->max_deg), "max_translation_m",
                     tp_json_number(tally->max_m));
}

static json_t *json_of_patch_score(const tp_patch_score *score)
{
    const tp_confusion *at = &score->confusions[0];
    return json_pack("{sososososososososo}", "threshold", tp_json_number(score->threshold),
                     "precision_at_half_recall",
                     tp_json_number(score->curves[0].precision_at_half_recall), "patch_precision",
                     tp_json_number(tp_precision(at->patches)), "patch_recall",
                     tp_json_number(tp_recall(at->patches)), "batch_precision",
                     tp_json_number(tp_precision(at->batches)), "batch_recall",
                     tp_json_number(tp_recall(at->batches)), "predicted",
                     json_of_tally(&score->poses[TP_POSE_PREDICTED]), "corrected",
                     json_of_tally(&score->poses[TP_POSE_CORRECTED]), "corrected_from_identity",
                     json_of_tally(&score->poses[TP_POSE_CORRECTED_FROM_IDENTITY]));
}

static void answer_patch_scores(cli *c, const tp_patch_scores *scores)
{
    static const char *const KEYS[2][2] = {{"aligned", "shifted"},
                                           {"beside_aligned", "beside_shifted"}};
    const tp_patch_score *first = &scores->scores[0];
    const tp_pose_tally *poses = &first->poses[TP_POSE_CORRECTED];
    set_count(c, "cases", first->batches);
    set_count(c, "right", poses->right);
    set_count(c, "wrong", poses->posed - poses->right);
    set_count(c, "missed", first->batches - poses->posed);
    for (const tp_patch_score *score = first; score < first + scores->count; score++) {
        double precision = score->curves[0].precision_at_half_recall;
        poses = &score->poses[TP_POSE_CORRECTED];
        cli_set(c, KEYS[score->beside][score->shifted], json_of_patch_score(score));
        cli_say(c, "%s: %zu of %zu batches accepted", score->label, poses->posed, score->batches);
        if (poses->posed)
            cli_say(c, ", mean error %.3f deg and %.3f m", poses->mean_deg, poses->mean_m);
        if (!isnan(precision))
            cli_say(c, "; patch precision %.1f %% at half recall", 100 * precision);
        cli_say(c, "\n");
    }
}

tp_status cli_run_experiment(cli *c, const char *model_option,
                             tp_status (*action)(tp_experiment *, const tp_run_request *,
                                                 tp_context *))
{
    for (size_t i = 1; i < c->operand_count; i++)
        if (!strchr(c->operands[i], '='))
            return CLI_FAIL_USAGE(c, "'%s' is not of the form KEY=VALUE", c->operands[i]);
    const size_t seed = c->seed;
    const tp_run_request request = {c->operands[0],
                                    c->operands + 1,
                                    c->operand_count - 1,
                                    cli_value(c, "output"),
                                    cli_value(c, model_option),
                                    cli_value(c, "seed") ? &seed : NULL,
                                    .resume = cli_value(c, "resume")};
    tp_experiment *x = tp_alloc_zeroed(1, sizeof *x);
    if (!x)
        return TP_FAIL_MEMORY(c->ctx);
    tp_status status = action(x, &request, c->ctx);
    if (status == TP_OK && x->run.history.count)
        status = answer_training(c, x);
    if (status == TP_OK && x->scores.count)
        answer_scores(c, &x->scores, &x->summary);
    if (status == TP_OK && x->sweeps.count)
        answer_sweeps(c, &x->sweeps);
    if (status == TP_OK && x->patch_scores.count)
        answer_patch_scores(c, &x->patch_scores);
    if (status == TP_OK) {
        cli_set(c, "report", tp_json_text(x->report_path.text));
        cli_say(c, "report: %s\n", x->report_path.text);
    }
    tp_experiment_free(x);
    free(x);
    return status;
}
