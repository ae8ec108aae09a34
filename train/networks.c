#include "train/networks.h"

static void impose_gacm(tp_run_settings *wanted, const tp_run *run)
{
    const tp_model_settings *given = &run->settings.model;
    wanted->model = run->model.settings;
    wanted->model.registration = given->registration;
    wanted->model.patches.keypoint_count = given->patches.keypoint_count;
    wanted->model.patches.candidates = given->patches.candidates;
    wanted->model.patches.voxel_m = given->patches.voxel_m;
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
    if (!run->stands_alone)
        return TP_OK;
    return tp_refit_verdict(&run->refit, &run->model, run->task.held_back, run->task.set_count,
                            &run->settings.verdict, run->settings.train.seed, ctx);
}

static void impose_patch(tp_run_settings *wanted, const tp_run *run)
{
    wanted->model.patchnet = run->model.settings.patchnet;
    wanted->model.blocks = run->model.settings.blocks;
    wanted->model.cells = run->model.settings.cells;
}

static tp_status open_patch_task(tp_task *hooks, tp_run *run, tp_context *ctx)
{
    TP_TRY(tp_patch_task_open(&run->patch_task, &run->model, &run->settings, ctx));
    *hooks = tp_patch_task_hooks(&run->patch_task);
    return TP_OK;
}

static tp_status finish_patch(tp_run *run, tp_context *ctx)
{
    return tp_patch_task_calibrate(&run->patch_task, ctx);
}

static const char *const FREE_OF_GACM[] = {
    "blocks", "outputs", "patches.", "register.", "network.neighbour", "network.routing_iterations",
    NULL};
static const char *const FREE_OF_PATCH[] = {"blocks", "outputs", "patches.",
                                            "match.", "refine.", NULL};

static const tp_network_kind NETWORKS[] = {
    [TP_ARCHITECTURE_GACM] = {tp_run_schema, FREE_OF_GACM, impose_gacm, open_gacm_task,
                              finish_gacm},
    [TP_ARCHITECTURE_PATCH] = {tp_patch_run_schema, FREE_OF_PATCH, impose_patch, open_patch_task,
                               finish_patch},
};

const tp_network_kind *tp_network_of(tp_architecture architecture)
{
    return &NETWORKS[architecture];
}

tp_status tp_open_task(tp_run *run, tp_context *ctx)
{
    run->settings.data.appearance = run->model.blocks->appearance;
    TP_TRY(tp_model_freeze(&run->model, &run->settings.train.freeze, ctx));
    return tp_network_of(run->settings.model.architecture)->open_task(&run->hooks, run, ctx);
}
