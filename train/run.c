#include "train/run.h"

#include <string.h>

/* What may differ between a run and its continuation without changing what was learned so far. */
static const char *const FREE_ON_RESUME[] = {
    "train.steps", "train.minutes", "train.checkpoint_minutes", "data.test", "eval.", NULL};
/* What may differ from the settings that a model was trained with. */
static const char *const FREE_OF_WEIGHTS[] = {"patches.", "register.", "network.neighbour",
                                              "network.routing_iterations", NULL};

static tp_status set_key(tp_config *config, const char *key, const char *value, tp_context *ctx)
{
    char *assignment = tp_arena_printf(&config->arena, "%s=%s", key, value);
    return assignment ? tp_config_add_overrides(config, &assignment, 1, ctx) : TP_FAIL_MEMORY(ctx);
}

static tp_status add_overrides(tp_config *config, const tp_run_request *request, tp_context *ctx)
{
    TP_TRY(tp_config_add_overrides(config, request->overrides, request->override_count, ctx));
    if (!request->seed)
        return TP_OK;
    char seed[24];
    snprintf(seed, sizeof seed, "%zu", *request->seed);
    return set_key(config, "train.seed", seed, ctx);
}

/* Gives a loaded model the settings that the overrides have made of its own. */
static tp_status adapt_model(tp_model *model, const tp_model_settings *wanted, const char *name,
                             tp_context *ctx)
{
    tp_buffer changed = {0};
    tp_settings_compare(&changed, &model->settings, wanted, tp_model_schema, FREE_OF_WEIGHTS);
    tp_status status = changed.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
    if (changed.size)
        status = TP_FAIL_INPUT(ctx, "%s: its weights do not fit another %s", name, changed.data);
    tp_buffer_free(&changed);
    TP_TRY(status);
    TP_TRY(tp_gacm_check(&wanted->network, wanted->patches.points, ctx));
    model->settings = *wanted;
    model->net.settings = wanted->network;
    model->net.patch_size = wanted->patches.points;
    return TP_OK;
}

/* The model's settings are the defaults of the config's. Its network and the make-up of its
 * patches stand whatever the config says: only overrides change those. `key` records the path. */
static tp_status read_with_model(tp_run *run, const tp_run_request *request, const char *key,
                                 const char *path, tp_context *ctx)
{
    tp_config *config = &run->config;
    TP_TRY(tp_model_load(&run->model, path, ctx));
    config->first = config->last = NULL;
    TP_TRY(tp_config_add_settings(config, &run->model.settings, tp_model_schema, path, ctx));
    TP_TRY(tp_config_add_named(config, request->config, ctx));
    TP_TRY(tp_run_settings_read(&run->settings, config, ctx));
    const tp_model_settings *given = &run->settings.model;
    tp_model_settings wanted = run->model.settings;
    wanted.registration = given->registration;
    wanted.patches.keypoint_count = given->patches.keypoint_count;
    wanted.patches.voxel_m = given->patches.voxel_m;
    tp_buffer unused = {0};
    tp_settings_compare(&unused, &wanted, given, tp_model_schema, (const char *[]){NULL});
    if (unused.size)
        tp_warn(ctx, "the model '%s' is used as it is, though %s gives another %s", path,
                request->config, unused.data);
    tp_buffer_free(&unused);
    TP_TRY(tp_config_add_settings(config, &wanted, tp_model_schema, path, ctx));
    TP_TRY(add_overrides(config, request, ctx));
    TP_TRY(set_key(config, key, path, ctx));
    TP_TRY(tp_run_settings_read(&run->settings, config, ctx));
    return adapt_model(&run->model, &run->settings.model, path, ctx);
}

static tp_status choose_model(tp_run *run, const tp_run_request *request, tp_context *ctx)
{
    TP_TRY(add_overrides(&run->config, request, ctx));
    TP_TRY(tp_run_settings_read(&run->settings, &run->config, ctx));
    const char *chosen = request->model ? request->model : run->settings.eval.model;
    const char *name = tp_path_name(request->config);
    char *path = run->model_path.text;
    snprintf(path, TP_PATH_SIZE, "%.*s" TP_MODEL_FILE, (int)(name - request->config),
             request->config);
    if (chosen[0] || strcmp(name, TP_CONFIG_FILE) != 0)
        snprintf(path, TP_PATH_SIZE, "%s", chosen[0] ? chosen : "builtin");
    return TP_OK;
}

tp_status tp_run_load(tp_run *run, const tp_run_request *request, tp_context *ctx)
{
    tp_path checkpoint, saved_config;
    run->folder = request->folder;
    TP_TRY(tp_path_join(&checkpoint, run->folder, TP_CHECKPOINT_FILE, ctx));
    TP_TRY(tp_path_join(&saved_config, run->folder, TP_CONFIG_FILE, ctx));
    if (tp_is_file(checkpoint.text) || tp_same_file(request->config, saved_config.text))
        return TP_FAIL_INPUT(
            ctx, "%s: scoring would overwrite its config and report; choose another folder",
            run->folder);
    TP_TRY(tp_config_add_named(&run->config, request->config, ctx));
    TP_TRY(choose_model(run, request, ctx));
    return read_with_model(run, request, "eval.model", run->model_path.text, ctx);
}

static tp_status start_afresh(tp_run *run, const tp_run_request *request, tp_context *ctx)
{
    TP_TRY(tp_config_add_named(&run->config, request->config, ctx));
    TP_TRY(add_overrides(&run->config, request, ctx));
    TP_TRY(tp_run_settings_read(&run->settings, &run->config, ctx));
    const char *init = request->model ? request->model : run->settings.init;
    if (init[0])
        return read_with_model(run, request, "init", init, ctx);
    return tp_run_starting_model(&run->model, run, ctx);
}

tp_status tp_run_starting_model(tp_model *model, const tp_run *run, tp_context *ctx)
{
    const tp_run_settings *s = &run->settings;
    if (!s->init[0])
        return tp_model_create(model, &s->model, s->train.seed, ctx);
    TP_TRY(tp_model_load(model, s->init, ctx));
    return adapt_model(model, &s->model, s->init, ctx);
}

/* A run goes on with its own saved config, so the overrides need not be repeated. */
static tp_status take_up(tp_run *run, const tp_run_request *request, const char *saved_path,
                         tp_context *ctx)
{
    tp_run_settings saved;
    TP_TRY(tp_config_add_named(&run->config, saved_path, ctx));
    TP_TRY(tp_run_settings_read(&saved, &run->config, ctx));
    TP_TRY(add_overrides(&run->config, request, ctx));
    TP_TRY(tp_run_settings_read(&run->settings, &run->config, ctx));
    tp_buffer changed = {0};
    tp_settings_compare(&changed, &saved, &run->settings, tp_run_schema, FREE_ON_RESUME);
    tp_status status = changed.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
    if (changed.size)
        status = TP_FAIL_INPUT(ctx,
                               "%s: the run cannot go on with another %s. Start a new one, with "
                               "--init for this one's weights",
                               saved_path, changed.data);
    tp_buffer_free(&changed);
    TP_TRY(status);
    return tp_model_create(&run->model, &run->settings.model, 0, ctx);
}

/* CONFIG plays no part in a resumed run, which must not come as a surprise if it was edited. */
static tp_status warn_of_unused_config(const tp_run *run, const tp_run_request *request,
                                       tp_context *ctx)
{
    tp_config config = {0};
    tp_run_settings given = run->settings;
    tp_buffer unused = {0};
    tp_status status = tp_config_add_named(&config, request->config, ctx);
    if (status == TP_OK)
        status = add_overrides(&config, request, ctx);
    if (status == TP_OK)
        status = tp_run_settings_read(&given, &config, ctx);
    if (status == TP_OK)
        tp_settings_compare(&unused, &given, &run->settings, tp_run_schema,
                            (const char *[]){"init", NULL});
    if (unused.size)
        tp_warn(ctx, "going on with the run's own %s", unused.data);
    tp_buffer_free(&unused);
    tp_config_free(&config);
    return status;
}

tp_status tp_run_open(tp_run *run, const tp_run_request *request, tp_context *ctx)
{
    tp_path checkpoint, saved_config;
    run->folder = request->folder;
    TP_TRY(tp_path_join(&checkpoint, run->folder, TP_CHECKPOINT_FILE, ctx));
    TP_TRY(tp_path_join(&saved_config, run->folder, TP_CONFIG_FILE, ctx));
    TP_TRY(tp_path_join(&run->model_path, run->folder, TP_MODEL_FILE, ctx));
    run->resuming = request->resume && tp_is_file(checkpoint.text);
    if (run->resuming) {
        TP_TRY(take_up(run, request, saved_config.text, ctx));
        TP_TRY(warn_of_unused_config(run, request, ctx));
    } else if (tp_is_file(checkpoint.text) || tp_is_file(run->model_path.text)) {
        return TP_FAIL_INPUT(ctx, "%s: holds a run already; %schoose another folder", run->folder,
                             tp_is_file(checkpoint.text) ? "add --resume to go on with it, or "
                                                         : "");
    } else if (!request->resume && tp_same_file(request->config, saved_config.text)) {
        return TP_FAIL_INPUT(ctx, "%s: the run would overwrite this config; choose another folder",
                             request->config);
    } else {
        if (request->resume)
            tp_warn(ctx, "%s: no checkpoint to resume; starting afresh", run->folder);
        TP_TRY(start_afresh(run, request, ctx));
    }
    return tp_gacm_task_open(&run->task, &run->model, &run->settings, ctx);
}

tp_status tp_run_save_config(const tp_run *run, tp_context *ctx)
{
    tp_path path;
    TP_TRY(tp_make_folder(run->folder, ctx));
    TP_TRY(tp_path_join(&path, run->folder, TP_CONFIG_FILE, ctx));
    tp_buffer yaml = {0};
    tp_settings_write(&yaml, &run->settings, tp_run_schema);
    tp_status status = tp_write_file(path.text, &yaml, ctx);
    tp_buffer_free(&yaml);
    return status;
}

tp_status tp_run_train(tp_run *run, tp_context *ctx)
{
    TP_TRY(tp_run_save_config(run, ctx));
    tp_task hooks = tp_gacm_task_hooks(&run->task);
    TP_TRY(tp_train_loop(&run->history, &hooks, &run->settings.train, &run->settings.optimiser,
                         run->folder, run->resuming, ctx));
    TP_TRY(tp_gacm_task_restore(&run->task, ctx)); /* a finished run takes no step */
    return tp_model_save(run->model_path.text, &run->model, ctx);
}

void tp_run_free(tp_run *run)
{
    tp_history_free(&run->history);
    tp_gacm_task_free(&run->task);
    tp_model_free(&run->model);
    tp_config_free(&run->config);
}
