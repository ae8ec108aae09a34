#include "tools/commands/experiment.h"

#include <stdlib.h>
#include <string.h>

#include "eval/figures.h"

static void say_training(const cli *c, const tp_run *run)
{
    cli_say(c, "%zu steps at %.3f s each; loss %.3g\nmodel: %s\n", run->history.count - 1,
            json_number_value(json_object_get(c->answer, "seconds_per_step")),
            tp_history_loss(&run->history), run->model_path.text);
}

static void say_scores(const cli *c, const tp_scores *scores, const tp_score_summary *summary)
{
    cli_say(c, "%zu of %zu pairs right, %zu wrong, %zu missed", scores->right, scores->count,
            scores->wrong, scores->missed);
    if (scores->right)
        cli_say(c, "; median RTE %.3f m, RRE %.3f deg", summary->rte_m, summary->rre_deg);
    cli_say(c, "\n");
}

static void say_patch_score(const cli *c, const tp_patch_score *score)
{
    double precision = score->curves[0].precision_at_half_recall;
    const tp_pose_tally *poses = &score->poses[TP_POSE_CORRECTED];
    cli_say(c, "%s: %zu of %zu batches accepted", score->label, poses->posed, score->batches);
    if (poses->posed)
        cli_say(c, ", mean error %.3f deg and %.3f m", poses->mean_deg, poses->mean_m);
    if (!isnan(precision))
        cli_say(c, "; patch precision %.1f %% at half recall", 100 * precision);
    cli_say(c, "\n");
}

static void say_result(const cli *c, const tp_experiment *x)
{
    if (x->run.history.count)
        say_training(c, &x->run);
    if (x->scores.count)
        say_scores(c, &x->scores, &x->summary);
    for (const tp_sweep_row *row = x->sweeps.rows; row < x->sweeps.rows + x->sweeps.count; row++)
        cli_say(c, "%s %g: %zu of %zu right, %zu wrong\n", tp_sweep_names[row->kind], row->level,
                row->right, row->cases, row->wrong);
    for (size_t i = 0; i < x->patch_scores.count; i++)
        say_patch_score(c, &x->patch_scores.scores[i]);
    cli_say(c, "report: %s\n", x->report_path.text);
}

/* As keys, so that the run's config records them. */
static tp_status add_reading_keys(cli *c)
{
    static const char *const options[] = {"columns", "units", "range"};
    char **operands = TP_NEW(&c->arena, char *, c->operand_count + TP_COUNT(options));
    if (!operands)
        return TP_FAIL_MEMORY(c->ctx);
    c->operands = memcpy(operands, c->operands, c->operand_count * sizeof *operands);
    for (size_t i = 0; i < TP_COUNT(options); i++)
        if (cli_value(c, options[i]))
            operands[c->operand_count++] =
                tp_arena_printf(&c->arena, "data.%s=%s", options[i], cli_value(c, options[i]));
    return c->arena.failed ? TP_FAIL_MEMORY(c->ctx) : TP_OK;
}

tp_status cli_check_assignments(cli *c)
{
    for (size_t i = 1; i < c->operand_count; i++)
        if (!strchr(c->operands[i], '='))
            return CLI_FAIL_USAGE(c, "'%s' is not of the form KEY=VALUE", c->operands[i]);
    return add_reading_keys(c);
}

tp_status cli_run_experiment(cli *c, const char *model_option, tp_folder_kind folder,
                             tp_status (*action)(tp_experiment *, const tp_run_request *,
                                                 tp_context *))
{
    TP_TRY(cli_check_assignments(c));
    TP_TRY(tp_guard_input(cli_value(c, model_option), c->ctx));
    TP_TRY(tp_claim_folder(cli_value(c, "output"), folder, c->ctx));
    const size_t seed = c->seed;
    const tp_run_request request = {c->operands[0],
                                    c->operands + 1,
                                    c->operand_count - 1,
                                    cli_value(c, "output"),
                                    cli_value(c, model_option),
                                    cli_value(c, "seed") ? &seed : NULL,
                                    .resume = cli_value(c, "resume"),
                                    .afresh = cli_value(c, "force"),
                                    .team = c->team};
    tp_experiment *x = tp_alloc_zeroed(1, sizeof *x);
    if (!x)
        return TP_FAIL_MEMORY(c->ctx);
    tp_status status = action(x, &request, c->ctx);
    if (status == TP_OK)
        status = tp_experiment_figures(c->answer, x, c->ctx);
    if (status == TP_OK)
        say_result(c, x);
    tp_experiment_free(x);
    free(x);
    return status;
}
