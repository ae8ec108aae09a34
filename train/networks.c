#include "train/networks.h"

static tp_status create_gacm(tp_run *run, uint64_t seed, tp_context *ctx)
{
    TP_TRY(tp_model_create(&run->model, &run->settings.model, seed, ctx));
    return tp_method_check_model(run->settings.eval.method, &run->model,
                                 "network.kind and eval.method differ", ctx);
}

static tp_status load_gacm(tp_run *run, const char *path, tp_context *ctx)
{
    const tp_run_settings *s = &run->settings;
    TP_TRY(tp_model_load_or_builtin(&run->model, path, s->model.network.kind, ctx));
    return tp_method_check_model(s->eval.method, &run->model, path, ctx);
}

static void impose_gacm(tp_run_settings *wanted, const tp_run *run)
{
    const tp_model_settings *given = &run->settings.model;
    wanted->model = run->model.settings;
    wanted->model.registration = given->registration;
    wanted->model.patches.keypoint_count = given->patches.keypoint_count;
    wanted->model.patches.voxel_m = given->patches.voxel_m;
}

static tp_status adapt_gacm(tp_run *run, tp_context *ctx)
{
    return tp_model_adopt(&run->model, &run->settings.model, ctx);
}

tp_status tp_run_starting_model(tp_model *model, const tp_run *run, tp_context *ctx)
{
    const tp_run_settings *s = &run->settings;
    if (!s->init[0])
        return tp_model_create(model, &s->model, s->train.seed, ctx);
    TP_TRY(tp_model_load_or_builtin(model, s->init, s->model.network.kind, ctx));
    TP_TRY(tp_run_check_weights(run, &model->settings, s->init, ctx));
    return tp_model_adopt(model, &s->model, ctx);
}

static tp_status open_gacm_task(tp_task *hooks, tp_run *run, tp_context *ctx)
{
    TP_TRY(tp_gacm_task_open(&run->task, &run->model, &run->settings, ctx));
    *hooks = tp_gacm_task_hooks(&run->task);
    return TP_OK;
}

static tp_status finish_gacm(tp_run *run, tp_context *ctx)
{
    TP_TRY(tp_gacm_task_restore(&run->task, ctx)); /* a finished run takes no step */
    return tp_model_save(run->model_path.text, &run->model, ctx);
}

static tp_status create_patch(tp_run *run, uint64_t seed, tp_context *ctx)
{
    return tp_patch_model_create(&run->patch_model, &run->settings.patch.model, seed, ctx);
}

static tp_status load_patch(tp_run *run, const char *path, tp_context *ctx)
{
    return tp_patch_model_load(&run->patch_model, path, ctx);
}

static void impose_patch(tp_run_settings *wanted, const tp_run *run)
{
    wanted->patch.model.network = run->patch_model.settings.network;
    wanted->patch.model.patches = run->patch_model.settings.patches;
}

static tp_status adapt_patch(tp_run *run, tp_context *ctx)
{
    (void)ctx;
    run->patch_model.settings = run->settings.patch.model;
    return TP_OK;
}

static tp_status open_patch_task(tp_task *hooks, tp_run *run, tp_context *ctx)
{
    TP_TRY(tp_patch_task_open(&run->patch_task, &run->patch_model, &run->settings, ctx));
    *hooks = tp_patch_task_hooks(&run->patch_task);
    return TP_OK;
}

static tp_status finish_patch(tp_run *run, tp_context *ctx)
{
    TP_TRY(tp_patch_task_calibrate(&run->patch_task, ctx));
    return tp_patch_model_save(run->model_path.text, &run->patch_model, ctx);
}

static const char *const FREE_OF_GACM[] = {"patches.", "register.", "network.neighbour",
                                           "network.routing_iterations", NULL};
static const char *const FREE_OF_PATCH[] = {"patches.", "match.", "refine.", NULL};

static const tp_network_kind NETWORKS[] = {
    [TP_ARCHITECTURE_GACM] = {tp_run_schema, tp_model_schema, offsetof(tp_run_settings, model),
                              offsetof(tp_run, model.settings), offsetof(tp_run, model.parameters),
                              FREE_OF_GACM, create_gacm, load_gacm, impose_gacm, adapt_gacm,
                              open_gacm_task, finish_gacm},
    [TP_ARCHITECTURE_PATCH] = {tp_patch_run_schema, tp_patch_model_schema,
                               offsetof(tp_run_settings, patch.model),
                               offsetof(tp_run, patch_model.settings),
                               offsetof(tp_run, patch_model.net.parameters), FREE_OF_PATCH,
                               create_patch, load_patch, impose_patch, adapt_patch, open_patch_task,
                               finish_patch},
};

const tp_network_kind *tp_network_of(tp_architecture architecture)
{
    return &NETWORKS[architecture];
}
