#include "eval/evaluation.h"

#include <stdlib.h>

#include "eval/sections/sections.h"
#include "report/align_report.h"

#include "train/workers.h"

static tp_status score_test_set(tp_evaluation *x, tp_context *ctx)
{
    const tp_run_settings *s = &x->run.settings;
    tp_register_options options = {tp_method_at(s->eval.method), &x->run.model,
                                   .seed = s->train.seed};
    tp_team *team = x->run.team;
    if (!s->eval.multi_view)
        TP_TRY(tp_score_links(&x->scores, &x->test_pairs, SIZE_MAX, options, &s->eval, team, ctx));
    else if (tp_team_rank(team) == 0) /* a campaign is one case */
        TP_TRY(tp_score_multi_view(
            &x->scores, &x->alignment, &x->test_pairs,
            &(tp_align_options){options.method, options.model, .seed = options.seed}, &s->eval,
            ctx));
    TP_TRY(tp_run_sweeps(&x->sweeps, tp_register, &x->test_pairs, &options, &s->eval, team, ctx));
    return tp_summarise(&x->summary, &x->scores, ctx);
}

static tp_status score_gacm_controls(tp_evaluation *x, tp_context *ctx)
{
    return tp_score_retraining(&x->retraining, &x->run, &x->test_pairs, &x->scores, ctx);
}

static tp_status open_gacm_test(tp_evaluation *x, tp_context *ctx)
{
    return tp_open_test_pairs(&x->test_pairs, &x->test_set, &x->run.settings, ctx);
}

static void report_gacm(tp_report *report, tp_evaluation *x)
{
    const tp_run *run = &x->run;
    if (run->history.count && run->stands_alone)
        tp_report_retraining(report, &x->retraining);
    if (x->scores.count && run->settings.eval.protocol)
        tp_report_protocol(report, &x->scores, &x->summary);
    if (x->scores.count)
        tp_report_poses(report, &x->scores, &x->summary);
    if (x->scores.count && !x->alignment.scan_count)
        tp_report_stages(report, &x->scores, &x->summary);
    if (x->alignment.scan_count)
        tp_report_campaign_maps(report, &x->alignment, NULL);
    if (x->sweeps.count)
        tp_report_sweeps(report, &x->sweeps);
    if (run->history.count)
        tp_report_gacm_training(report, run);
    if (run->history.count && run->stands_alone)
        tp_report_refit(report, &run->refit);
    if (x->scores.match_count)
        tp_report_descriptors(report, &x->scores, &x->summary);
    if (x->scores.count && !x->alignment.scan_count && !run->settings.eval.poses[0])
        tp_report_verdict(report, &x->scores);
    if (x->scores.count)
        tp_report_pairs(report, &x->scores);
}

static tp_status open_patch_test(tp_evaluation *x, tp_context *ctx)
{
    return tp_patch_scores_open(&x->patch_scores, &x->run.settings, ctx);
}

static tp_status score_patch(tp_evaluation *x, tp_context *ctx)
{
    x->patch_scores.team = x->run.team;
    return tp_patch_scores_measure(&x->patch_scores, &x->run.model, ctx);
}

static tp_status score_patch_controls(tp_evaluation *x, tp_context *ctx)
{
    const tp_run_settings *s = &x->run.settings;
    if (!x->patch_scores.count || !s->eval.controls)
        return TP_OK;
    tp_model untrained = {0};
    tp_status status = tp_model_create(&untrained, &s->model, s->train.seed, ctx);
    if (status == TP_OK)
        status = tp_patch_scores_add_control(&x->patch_scores, &untrained, ctx);
    tp_model_free(&untrained);
    return status;
}

static void report_patch(tp_report *report, tp_evaluation *x)
{
    if (x->patch_scores.count) {
        tp_report_patch_poses(report, &x->patch_scores);
        tp_report_patch_search(report, &x->patch_scores);
    }
    if (x->run.history.count)
        tp_report_patch_training(report, &x->run);
}

typedef struct {
    tp_status (*open_test)(tp_evaluation *x, tp_context *ctx);
    tp_status (*score)(tp_evaluation *x, tp_context *ctx);
    tp_status (*score_controls)(tp_evaluation *x,
                                tp_context *ctx); /* after training, by the leader */
    void (*report)(tp_report *report, tp_evaluation *x);
} scoring;

static const scoring *scoring_of(const tp_evaluation *x)
{
    static const scoring SCORINGS[TP_ARCHITECTURES] = {
        [TP_ARCHITECTURE_GACM] = {open_gacm_test, score_test_set, score_gacm_controls, report_gacm},
        [TP_ARCHITECTURE_PATCH] = {open_patch_test, score_patch, score_patch_controls,
                                   report_patch},
    };
    return &SCORINGS[x->run.settings.model.architecture];
}

static tp_status score_with_workers(tp_evaluation *x, tp_context *ctx)
{
    tp_status status = tp_call_workers(&x->run, TP_CALL_SCORE, ctx);
    if (status == TP_OK)
        status = scoring_of(x)->score(x, ctx);
    return tp_team_settle(x->run.team, status);
}

static tp_status write_report(tp_evaluation *x, tp_context *ctx)
{
    const tp_run *run = &x->run;
    tp_report report;
    tp_report_open(&report, run->folder,
                   run->history.count ? "trigpoint: training" : "trigpoint: evaluation", ctx);
    scoring_of(x)->report(&report, x);
    tp_buffer yaml = {0};
    tp_settings_write(&yaml, &run->settings, tp_run_schema_of(&run->settings));
    tp_report_heading(&report, "Config");
    tp_report_paragraph(&report, "The model is %s. Made by trigpoint %s.", run->model_path.text,
                        TP_VERSION);
    if (tp_report_try(&report, yaml.failed ? TP_FAIL_MEMORY(ctx) : TP_OK))
        tp_report_preformatted(&report, yaml.data);
    tp_buffer_free(&yaml);
    tp_status status = tp_report_close(&report, TP_OK);
    x->report_path = report.path;
    return status;
}

tp_status tp_train_and_evaluate(tp_evaluation *evaluation, const tp_run_request *request,
                                tp_context *ctx)
{
    tp_evaluation *x = evaluation;
    const tp_data_settings *data = &x->run.settings.data;
    TP_TRY(tp_run_open(&x->run, request, ctx));
    const bool tests = data->test[0] || data->test_map[0];
    if (tests) /* a mistake here should show now, not after hours */
        TP_TRY(scoring_of(x)->open_test(x, ctx));
    if (!x->run.resuming)
        TP_TRY(tp_check_training_data(&x->run, &x->test_pairs, ctx));
    double started = tp_seconds();
    TP_TRY(tp_run_train(&x->run, ctx));
    x->training_seconds = tp_seconds() - started;
    tp_status status = tests ? score_with_workers(x, ctx) : TP_OK;
    if (status == TP_OK && x->run.stands_alone)
        status = scoring_of(x)->score_controls(x, ctx);
    if (status == TP_OK)
        status = write_report(x, ctx);
    if (status != TP_OK)
        tp_set_message(ctx, "%s. The model is saved as %s; --resume makes the report", ctx->message,
                       x->run.model_path.text);
    return status;
}

tp_status tp_evaluate(tp_evaluation *evaluation, const tp_run_request *request, tp_context *ctx)
{
    tp_evaluation *x = evaluation;
    TP_TRY(tp_run_load(&x->run, request, ctx));
    TP_TRY(scoring_of(x)->open_test(x, ctx));
    TP_TRY(tp_make_folder(x->run.folder, ctx));
    TP_TRY(score_with_workers(x, ctx));
    TP_TRY(tp_run_save_config(&x->run, ctx));
    return write_report(x, ctx);
}

static tp_status help(tp_evaluation *x, tp_worker_call call, tp_team *team, tp_context *ctx)
{
    TP_TRY(tp_join_run(&x->run, team, ctx));
    if (call == TP_CALL_TRAIN)
        return tp_help_train(&x->run, ctx);
    TP_TRY(scoring_of(x)->open_test(x, ctx));
    return scoring_of(x)->score(x, ctx);
}

void tp_work_for_leader(tp_team *team)
{
    for (tp_worker_call call; (call = tp_await_call(team)) != TP_CALL_LEAVE;) {
        tp_evaluation *x = tp_alloc_zeroed(1, sizeof *x);
        tp_team_settle(team, x ? help(x, call, team, team->ctx) : TP_FAIL_MEMORY(team->ctx));
        if (x)
            tp_evaluation_free(x);
        free(x);
    }
}

void tp_evaluation_free(tp_evaluation *evaluation)
{
    tp_retraining_free(&evaluation->retraining);
    tp_scores_free(&evaluation->scores);
    tp_alignment_free(&evaluation->alignment);
    tp_links_free(&evaluation->test_pairs);
    tp_dataset_free(&evaluation->test_set);
    tp_patch_scores_free(&evaluation->patch_scores);
    tp_run_free(&evaluation->run);
}
