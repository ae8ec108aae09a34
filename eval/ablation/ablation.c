#include "eval/ablation/ablation.h"

#include "core/guard.h"
#include "eval/ablation/report.h"
#include "eval/answers.h"
#include "eval/experiments/learning.h"
#include "report/output_folders.h"

static bool holds(const char *folder, const char *name)
{
    tp_path path;
    tp_context silent;
    return tp_path_join(&path, folder, name, &silent) == TP_OK && tp_is_file(path.text);
}

static tp_status list_runs(tp_ablation *a, tp_context *ctx)
{
    const tp_design *d = &a->design;
    a->runs = TP_NEW_ZEROED(&a->arena, tp_ablation_run, tp_design_rows(d) * d->seeds.count);
    if (!a->runs)
        return TP_FAIL_MEMORY(ctx);
    a->run_count = d->count * d->seeds.count;
    a->runner.count = tp_all_runs(a);
    for (size_t i = 0; i < tp_all_runs(a) && !a->arena.failed; i++) {
        tp_ablation_run *run = &a->runs[i];
        run->variant = &d->variants[i / d->seeds.count];
        run->seed = d->seeds.items[i % d->seeds.count];
        run->name = tp_arena_printf(&a->arena, "%s-seed-%zu", run->variant->slug, run->seed);
        tp_path folder;
        TP_TRY(tp_runner_folder(&folder, &a->runner, run->name ? run->name : "", ctx));
        run->folder = tp_arena_printf(&a->arena, "%s", folder.text);
    }
    return a->arena.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

static tp_run_settings settings_of(const tp_ablation_run *run)
{
    tp_run_settings settings = run->variant->settings;
    settings.train.seed = run->seed;
    return settings;
}

/* A checkpoint would go on with its own settings, under the name of others. */
static tp_status check_earlier_work(const tp_ablation_run *run, tp_context *ctx)
{
    if (!holds(run->folder, TP_CHECKPOINT_FILE) && !holds(run->folder, TP_MODEL_FILE) &&
        !holds(run->folder, "result.json"))
        return TP_OK;
    tp_path path;
    TP_TRY(tp_path_join(&path, run->folder, TP_REQUEST_FILE, ctx));
    tp_config config = {0};
    tp_buffer keys = {0};
    tp_run_settings earlier, wanted = settings_of(run);
    tp_status status =
        tp_is_file(path.text)
            ? tp_config_add_named(&config, path.text, ctx)
            : TP_FAIL_INPUT(ctx, "%s: holds a run that is no part of an ablation", run->folder);
    if (status == TP_OK)
        status = tp_run_settings_read(&earlier, &config, ctx);
    if (status == TP_OK)
        tp_settings_compare(&keys, &earlier, &wanted, tp_run_schema_of(&wanted),
                            (const char *[]){"train.checkpoint_minutes", NULL});
    if (keys.failed)
        status = TP_FAIL_MEMORY(ctx);
    else if (keys.size)
        status = TP_FAIL_INPUT(ctx,
                               "%s: holds a run with another %s; delete that folder, or choose "
                               "another output folder",
                               run->folder, keys.data);
    tp_buffer_free(&keys);
    tp_config_free(&config);
    return status;
}

static tp_status forget_earlier_work(const tp_ablation_run *run, tp_context *ctx)
{
    tp_path path;
    TP_TRY(tp_path_join(&path, run->folder, "result.json", ctx));
    return tp_guard_remove(path.text, ctx);
}

typedef struct {
    tp_job job;
    const tp_ablation *ablation;
    const tp_ablation_run *run;
    const char *model; /* to score; NULL to train one */
} run_job;

static tp_status take_metrics(tp_job *job, const tp_evaluation *x, tp_context *ctx)
{
    tp_job_set(job, "summary", json_object());
    tp_job_set(job, "details", json_object());
    json_t *summary = json_object_get(job->metrics, "summary");
    TP_TRY(tp_evaluation_metrics(summary, x, ctx));
    const tp_history *history = &x->run.history;
    if (history->count &&
        json_object_update_new(
            summary,
            json_pack("{soso}", "parameters",
                      tp_json_count(tp_parameters_count(x->run.hooks.parameters)),
                      "validation_accuracy",
                      tp_json_number(history->rows[history->count - 1].validation_accuracy))) != 0)
        return TP_FAIL_MEMORY(ctx);
    return tp_evaluation_details(json_object_get(job->metrics, "details"), x, ctx);
}

static tp_status work(tp_job *job, tp_context *ctx)
{
    const run_job *r = (const run_job *)job;
    const tp_run_settings settings = settings_of(r->run);
    tp_path config;
    TP_TRY(tp_ablation_save_request(&config, job->folder, &settings, ctx));
    const tp_run_request request = {config.text,
                                    .folder = job->folder,
                                    .model = r->model,
                                    .seed = &r->run->seed,
                                    .keys = &r->run->variant->overrides,
                                    .team = r->ablation->team};
    return tp_job_learn(job, request, !r->model, take_metrics, ctx);
}

/* A trainer that failed only in its scoring still has its model. */
static tp_status do_run(tp_ablation *a, tp_ablation_run *run, const tp_ablation_run *trainer,
                        tp_context *ctx)
{
    tp_path model;
    tp_config_entry source = {"model_of", "ablation", .value = {1, {trainer->name}}};
    run_job r = {
        {run->name, .config = &(tp_config){.first = &source}, .seed = run->seed}, a, run, NULL};
    if (!tp_variant_is_trained(run->variant))
        r.model = run->variant->settings.eval.model;
    if (trainer != run) {
        TP_TRY(tp_path_join(&model, trainer->folder, TP_MODEL_FILE, ctx));
        if (trainer->error && !tp_is_file(model.text))
            return TP_FAIL_INPUT(ctx, "it scores the model of '%s', which failed",
                                 trainer->variant->name);
        r.model = model.text;
    }
    char label[TP_MESSAGE_SIZE], length[32] = "scoring only";
    if (!r.model)
        snprintf(length, sizeof length, "%zu steps", run->variant->settings.train.steps);
    snprintf(label, sizeof label, "%s, seed %zu, %s", run->variant->name, run->seed, length);
    tp_status status = tp_runner_run(&a->runner, &r.job, work, label, ctx);
    json_t *summary = json_object_get(r.job.metrics, "summary"),
           *details = json_object_get(r.job.metrics, "details");
    if (status == TP_OK && (!json_is_object(summary) || !json_is_object(details)))
        status = TP_FAIL_INPUT(ctx, "%s: its result is damaged; delete that folder", run->folder);
    if (status == TP_OK)
        run->metrics = json_incref(summary), run->details = json_incref(details);
    json_decref(r.job.metrics);
    return status;
}

static tp_status inherit_training(tp_ablation_run *run, const tp_ablation_run *trainer,
                                  tp_context *ctx)
{
    static const char *const KEYS[] = {
        "steps",           "seconds_per_step",    "loss",       "first_validation_loss",
        "validation_loss", "validation_accuracy", "parameters", "model"};
    for (size_t i = 0; i < TP_COUNT(KEYS); i++) {
        json_t *value = json_object_get(trainer->metrics, KEYS[i]);
        if (value && json_object_set(run->metrics, KEYS[i], value) != 0)
            return TP_FAIL_MEMORY(ctx);
    }
    return TP_OK;
}

static tp_status try_run(tp_ablation *a, size_t variant, size_t seed, tp_context *ctx)
{
    tp_ablation_run *run = &tp_runs_of(a, variant)[seed];
    const tp_ablation_run *trainer = &tp_runs_of(a, run->variant->trainer)[seed];
    tp_status status = do_run(a, run, trainer, ctx);
    if (status == TP_OK)
        return trainer == run ? TP_OK : inherit_training(run, trainer, ctx);
    if (status == TP_ERROR_CANCELLED)
        return status;
    run->error = tp_arena_printf(&a->arena, "%s", ctx->message);
    if (!run->error)
        return TP_FAIL_MEMORY(ctx);
    a->failed += variant < a->design.count;
    tp_warn(ctx, "'%s' failed with seed %zu: %s", run->variant->name, run->seed, run->error);
    return TP_OK;
}

/* Seed by seed, so that a variant that fails shows early; and models before those that use them. */
static tp_status run_all(tp_ablation *a, tp_context *ctx)
{
    const tp_design *d = &a->design;
    TP_TRY(list_runs(a, ctx));
    for (size_t i = 0; i < tp_all_runs(a); i++)
        TP_TRY((a->only_compares ? forget_earlier_work : check_earlier_work)(&a->runs[i], ctx));
    for (size_t seed = 0; seed < d->seeds.count; seed++)
        for (size_t pass = 0; pass < 2; pass++)
            for (size_t i = 0; i < tp_design_rows(d); i++)
                if ((d->variants[i].trainer == i) == (pass == 0))
                    TP_TRY(try_run(a, i, seed, ctx));
    return TP_OK;
}

static tp_status run_design(tp_ablation *a, tp_context *ctx)
{
    if (!a->runner.folder[0])
        return TP_FAIL_INPUT(ctx, "the output folder has no name");
    TP_TRY(tp_claim_folder(a->runner.folder,
                           a->only_compares ? TP_FOLDER_COMPARE : TP_FOLDER_ABLATE, ctx));
    if (!a->only_compares)
        TP_TRY(tp_ablation_prepare(a, ctx));
    TP_TRY(run_all(a, ctx));
    if (a->failed == a->run_count)
        return TP_FAIL_INPUT(ctx, "every run failed; the first with: %s", a->runs[0].error);
    TP_TRY(tp_ablation_report(a, ctx));
    return tp_guard_remove_stale(ctx);
}

tp_status tp_ablate(tp_ablation *ablation, const tp_design_request *request, tp_context *ctx)
{
    TP_TRY(tp_design_read(&ablation->design, request, ctx));
    return run_design(ablation, ctx);
}

tp_status tp_compare(tp_ablation *ablation, char *const *entries, size_t count,
                     const tp_design_request *request, tp_context *ctx)
{
    ablation->only_compares = true;
    TP_TRY(tp_design_compare(&ablation->design, entries, count, request, ctx));
    return run_design(ablation, ctx);
}

void tp_ablation_free(tp_ablation *ablation)
{
    for (size_t i = 0; i < tp_all_runs(ablation); i++) {
        json_decref(ablation->runs[i].metrics);
        json_decref(ablation->runs[i].details);
    }
    tp_design_free(&ablation->design);
    tp_arena_free(&ablation->arena);
}
