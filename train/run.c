#include "train/run.h"

#include <stdlib.h>
#include <string.h>

#include "core/guard.h"
#include "train/losses.h"
#include "train/networks.h"
#include "train/start.h"
#include "train/workers.h"

/* What may differ between a run and its continuation without changing what was learned so far. */
static const char *const FREE_ON_RESUME[] = {
    "train.steps", "train.minutes", "train.checkpoint_minutes", "data.test", "eval.", "verdict.",
    NULL};

static const tp_network_kind *network_of(const tp_run *run)
{
    return tp_network_of(run->settings.model.architecture);
}

/* The keys in which two settings differ, as far as a message has room; "" if there are none. */
typedef struct {
    char keys[TP_MESSAGE_SIZE];
} changes;

static tp_status list_changes(changes *changed, const void *a, const void *b,
                              const tp_section *schema, const char *const *ignored, tp_context *ctx)
{
    tp_buffer keys = {0};
    tp_settings_compare(&keys, a, b, schema, ignored);
    snprintf(changed->keys, sizeof changed->keys, "%s", keys.size ? keys.data : "");
    tp_status status = keys.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
    tp_buffer_free(&keys);
    return status;
}

static tp_status name_files(tp_run *run, const tp_run_request *request, tp_context *ctx)
{
    const char *folder = run->folder = request->folder;
    run->team = request->team;
    run->stands_alone = request->stands_alone;
    TP_TRY(tp_path_join(&run->config_path, folder, TP_CONFIG_FILE, ctx));
    TP_TRY(tp_path_join(&run->checkpoint_path, folder, TP_CHECKPOINT_FILE, ctx));
    return tp_path_join(&run->model_path, folder, TP_MODEL_FILE, ctx);
}

static tp_status set_key(tp_config *config, const char *key, const char *value, tp_context *ctx)
{
    char *assignment = tp_arena_printf(&config->arena, "%s=%s", key, value);
    return assignment ? tp_config_add_overrides(config, &assignment, 1, ctx) : TP_FAIL_MEMORY(ctx);
}

static tp_status add_overrides(tp_config *config, const tp_run_request *request, tp_context *ctx)
{
    if (request->keys)
        TP_TRY(tp_config_add_part(config, request->keys, "", ctx));
    TP_TRY(tp_config_add_overrides(config, request->overrides, request->override_count, ctx));
    if (!request->seed)
        return TP_OK;
    char seed[24];
    snprintf(seed, sizeof seed, "%zu", *request->seed);
    return set_key(config, "train.seed", seed, ctx);
}

/* Fails if weights that were trained with these settings do not fit the run's. */
static tp_status check_weights(const tp_run *run, const tp_model_settings *trained,
                               const char *name, tp_context *ctx)
{
    changes changed;
    TP_TRY(list_changes(&changed, trained, &run->settings.model,
                        tp_model_schemas[trained->architecture], network_of(run)->free_of_weights,
                        ctx));
    if (changed.keys[0])
        return TP_FAIL_INPUT(ctx, "%s: its weights do not fit another %s", name, changed.keys);
    return TP_OK;
}

static tp_status check_method(const tp_run *run, const char *name, tp_context *ctx)
{
    return tp_method_check_model(tp_method_at(run->settings.eval.method), &run->model, name, ctx);
}

/* `start` may be NULL. */
static tp_status create_model(tp_run *run, const tp_model *start, tp_context *ctx)
{
    TP_TRY(tp_check_network(&run->settings, ctx));
    TP_TRY(tp_model_create(&run->model, &run->settings.model, run->settings.train.seed, ctx));
    TP_TRY(
        check_method(run, start ? run->settings.init : "network.kind and eval.method differ", ctx));
    return start ? tp_take_starting_weights(run, start, ctx) : TP_OK;
}

/* Begins the run's config anew: the model's settings are the defaults of CONFIG's. Where that or an
 * override names a kind of network, the model's own blocks do not lie under it. */
static tp_status read_over_model(tp_run *run, const tp_run_request *request, const tp_model *model,
                                 const char *path, tp_context *ctx)
{
    tp_model_settings own = model->settings;
    tp_config *config = &run->config;
    if (tp_config_find(config, "network.kind"))
        own.blocks = (tp_block_settings){0};
    config->first = config->last = NULL;
    TP_TRY(tp_config_add_settings(config, &own, tp_model_schemas[own.architecture], path, ctx));
    return tp_config_add_named(config, request->config, ctx);
}

/* For scoring, the model's network and the make-up of its patches stand whatever the config says:
 * only overrides change those. */
static tp_status read_with_model(tp_run *run, const tp_run_request *request, const char *path,
                                 const char *builtin, tp_context *ctx)
{
    const tp_network_kind *network = network_of(run);
    const tp_model_settings *own = &run->model.settings;
    const tp_section *model_schema = tp_model_schemas[run->settings.model.architecture];
    tp_config *config = &run->config;
    TP_TRY(tp_model_load(&run->model, path, builtin, ctx));
    TP_TRY(check_method(run, path, ctx));
    TP_TRY(read_over_model(run, request, &run->model, path, ctx));
    TP_TRY(tp_run_settings_read(&run->settings, config, ctx));
    tp_run_settings wanted = run->settings;
    network->impose(&wanted, run);
    changes unused;
    TP_TRY(list_changes(&unused, &wanted, &run->settings, network->schema, (const char *[]){NULL},
                        ctx));
    const bool other_builtin = strcmp(path, "builtin") == 0 && /* as an override asked for */
                               wanted.model.network.kind != run->settings.model.network.kind;
    if (unused.keys[0] && !other_builtin)
        tp_warn(ctx, "the model '%s' is used as it is, though %s gives another %s", path,
                request->config, unused.keys);
    TP_TRY(tp_config_take(NULL, config, "blocks", ctx));
    TP_TRY(tp_config_add_settings(config, &wanted.model, model_schema, path, ctx));
    TP_TRY(add_overrides(config, request, ctx));
    TP_TRY(set_key(config, "eval.model", path, ctx));
    TP_TRY(tp_run_settings_read(&run->settings, config, ctx));
    TP_TRY(check_weights(run, own, path, ctx));
    TP_TRY(tp_model_adopt(&run->model, &run->settings.model, ctx));
    run->settings.data.appearance = run->model.blocks->appearance;
    return TP_OK;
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

static tp_status refuse_own_config(const tp_run_request *request, tp_context *ctx)
{
    return TP_FAIL_INPUT(ctx, "%s: the run would overwrite this config; choose another folder",
                         request->config);
}

tp_status tp_run_forget_weights(tp_run *run, tp_context *ctx)
{
    tp_model fresh = {0};
    const tp_status status =
        tp_model_create(&fresh, &run->settings.model, run->settings.train.seed, ctx);
    if (status == TP_OK)
        tp_model_take_weights(&run->model, &fresh);
    tp_model_free(&fresh);
    return status;
}

tp_status tp_run_load(tp_run *run, const tp_run_request *request, tp_context *ctx)
{
    TP_TRY(name_files(run, request, ctx));
    if (tp_same_file(request->config, run->config_path.text))
        return refuse_own_config(request, ctx);
    TP_TRY(tp_config_add_named(&run->config, request->config, ctx));
    TP_TRY(choose_model(run, request, ctx));
    const tp_method *method = tp_method_at(run->settings.eval.method);
    const char *builtin = method->network ? method->network : tp_builtin_for(&run->settings.model);
    const bool is_builtin = strcmp(run->model_path.text, "builtin") == 0;
    if (run->settings.eval.untrained && is_builtin) {
        TP_TRY(tp_model_create(&run->model, &run->settings.model, run->settings.train.seed, ctx));
        run->settings.data.appearance = run->model.blocks->appearance;
        return check_method(run, request->config, ctx);
    }
    if (!method->network && !method->descriptor && tp_method_describes(method) && is_builtin &&
        !run->settings.eval.descriptors[0] && !run->settings.eval.poses[0] &&
        strcmp(builtin, tp_network_name(&run->settings.model)) != 0)
        return TP_FAIL_INPUT(ctx,
                             "%s: its blocks have no built-in weights; train them, and score the "
                             "run's config.yaml or give --model",
                             request->config);
    TP_TRY(read_with_model(run, request, run->model_path.text, builtin, ctx));
    return run->settings.eval.untrained ? tp_run_forget_weights(run, ctx) : TP_OK;
}

static tp_status start_from(tp_run *run, const tp_run_request *request, const tp_model *start,
                            const char *path, tp_context *ctx)
{
    TP_TRY(read_over_model(run, request, start, path, ctx));
    TP_TRY(add_overrides(&run->config, request, ctx));
    TP_TRY(set_key(&run->config, "init", path, ctx));
    TP_TRY(tp_run_settings_read(&run->settings, &run->config, ctx));
    return create_model(run, start, ctx);
}

static tp_status start_afresh(tp_run *run, const tp_run_request *request, tp_context *ctx)
{
    TP_TRY(tp_config_add_named(&run->config, request->config, ctx));
    TP_TRY(add_overrides(&run->config, request, ctx));
    TP_TRY(tp_run_settings_read(&run->settings, &run->config, ctx));
    const char *init = request->model ? request->model : run->settings.init;
    if (!init[0])
        return create_model(run, NULL, ctx);
    tp_model start;
    tp_status status = tp_model_load(&start, init, tp_builtin_for(&run->settings.model), ctx);
    if (status == TP_OK)
        status = start_from(run, request, &start, init, ctx);
    tp_model_free(&start);
    return status;
}

/* A run goes on with its own saved config, so the overrides need not be repeated. */
static tp_status take_up(tp_run *run, const tp_run_request *request, tp_context *ctx)
{
    const char *saved_path = run->config_path.text;
    tp_run_settings saved;
    TP_TRY(tp_config_add_named(&run->config, saved_path, ctx));
    TP_TRY(tp_run_settings_read(&saved, &run->config, ctx));
    TP_TRY(add_overrides(&run->config, request, ctx));
    TP_TRY(tp_run_settings_read(&run->settings, &run->config, ctx));
    changes changed;
    TP_TRY(list_changes(&changed, &saved, &run->settings, network_of(run)->schema, FREE_ON_RESUME,
                        ctx));
    if (changed.keys[0])
        return TP_FAIL_INPUT(ctx,
                             "%s: the run cannot go on with another %s. Start a new one, with "
                             "--init for this one's weights",
                             saved_path, changed.keys);
    return create_model(run, NULL, ctx);
}

/* CONFIG plays no part in a resumed run, which must not come as a surprise if it was edited. */
static tp_status warn_of_unused_config(const tp_run *run, const tp_run_request *request,
                                       tp_context *ctx)
{
    tp_config config = {0};
    tp_run_settings given = run->settings;
    changes unused = {""};
    tp_status status = tp_config_add_named(&config, request->config, ctx);
    if (status == TP_OK)
        status = add_overrides(&config, request, ctx);
    if (status == TP_OK)
        status = tp_run_settings_read(&given, &config, ctx);
    if (status == TP_OK)
        status = list_changes(&unused, &given, &run->settings, network_of(run)->schema,
                              (const char *[]){"init", NULL}, ctx);
    if (unused.keys[0])
        tp_warn(ctx, "going on with the run's own %s", unused.keys);
    tp_config_free(&config);
    return status;
}

tp_status tp_run_open(tp_run *run, const tp_run_request *request, tp_context *ctx)
{
    TP_TRY(name_files(run, request, ctx));
    run->resuming = request->resume && tp_is_file(run->checkpoint_path.text);
    if (run->resuming) {
        TP_TRY(take_up(run, request, ctx));
        TP_TRY(warn_of_unused_config(run, request, ctx));
    } else if (!request->afresh &&
               (tp_is_file(run->checkpoint_path.text) || tp_is_file(run->model_path.text))) {
        return TP_FAIL_INPUT(
            ctx, "%s: holds a run already; %schoose another folder, or add --force to start afresh",
            run->folder,
            tp_is_file(run->checkpoint_path.text) ? "add --resume to go on with it, " : "");
    } else if (!request->resume && tp_same_file(request->config, run->config_path.text)) {
        return refuse_own_config(request, ctx);
    } else {
        if (request->resume)
            tp_warn(ctx, "%s: no checkpoint to resume; starting afresh", run->folder);
        TP_TRY(start_afresh(run, request, ctx));
    }
    tp_warn_of_unused_blocks(&run->model, ctx);
    return tp_open_task(run, ctx);
}

tp_status tp_run_save_config(const tp_run *run, tp_context *ctx)
{
    TP_TRY(tp_make_folder(run->folder, ctx));
    return tp_run_settings_save(run->config_path.text, &run->settings, ctx);
}

tp_status tp_run_train(tp_run *run, tp_context *ctx)
{
    if (!run->resuming) { /* an earlier run's weights must not pass for those of this config */
        TP_TRY(tp_guard_remove(run->checkpoint_path.text, ctx));
        TP_TRY(tp_guard_remove(run->model_path.text, ctx));
    }
    TP_TRY(tp_run_save_config(run, ctx));
    tp_stepper stepper = {0};
    tp_status status = tp_call_workers(run, TP_CALL_TRAIN, ctx);
    if (status == TP_OK)
        status = tp_stepper_init(&stepper, &run->hooks, &run->settings.optimiser,
                                 run->settings.train.precision, run->team, ctx);
    if (status == TP_OK)
        status = tp_train_loop(&run->history, &stepper, &run->model, &run->settings.train,
                               run->folder, run->resuming, ctx);
    tp_stepper_free(&stepper);
    TP_TRY(tp_team_settle(run->team, status));
    TP_TRY(network_of(run)->finish(run, ctx));
    return tp_network_save(run->model_path.text, &run->model, ctx);
}

void tp_run_free(tp_run *run)
{
    json_decref(run->taken);
    free(run->refit.poses);
    tp_history_free(&run->history);
    tp_gacm_task_free(&run->task);
    tp_model_free(&run->model);
    tp_patch_task_free(&run->patch_task);
    tp_config_free(&run->config);
}
