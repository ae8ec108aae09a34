#include "train/workers.h"

#include "autograd/shares.h"
#include "train/networks.h"

static tp_status send_model(tp_run *run)
{
    TP_TRY(tp_team_send(run->team, &run->model.verdict, sizeof run->model.verdict, 0));
    return tp_send_parameters(run->team, &run->model.parameters);
}

tp_status tp_call_workers(tp_run *run, tp_worker_call call, tp_context *ctx)
{
    if (!run->team)
        return TP_OK;
    TP_TRY(tp_team_send(run->team, &call, sizeof call, 0));
    tp_buffer yaml = {0};
    tp_settings_write(&yaml, &run->settings, tp_run_schema_of(&run->settings));
    const tp_status status =
        yaml.failed ? TP_FAIL_MEMORY(ctx) : tp_team_send_buffer(run->team, &yaml);
    tp_buffer_free(&yaml);
    return status == TP_OK ? send_model(run) : status;
}

void tp_dismiss_workers(tp_team *team)
{
    tp_team_send(team, &(tp_worker_call){TP_CALL_LEAVE}, sizeof(tp_worker_call), 0);
}

tp_worker_call tp_await_call(tp_team *team)
{
    tp_worker_call call = TP_CALL_LEAVE;
    tp_team_send(team, &call, sizeof call, 0);
    return call;
}

tp_status tp_join_run(tp_run *run, tp_team *team, tp_context *ctx)
{
    run->team = team;
    tp_buffer yaml = {0};
    tp_status status = tp_team_send_buffer(team, &yaml);
    if (status == TP_OK)
        status = tp_config_add_yaml(&run->config, yaml.data, "the config of rank 0", ctx);
    tp_buffer_free(&yaml);
    TP_TRY(status);
    TP_TRY(tp_run_settings_read(&run->settings, &run->config, ctx));
    TP_TRY(tp_model_create(&run->model, &run->settings.model, 0, ctx));
    run->settings.data.appearance = run->model.blocks->appearance;
    return send_model(run);
}

tp_status tp_help_train(tp_run *run, tp_context *ctx)
{
    TP_TRY(tp_open_task(run, ctx));
    tp_stepper stepper;
    tp_status status = tp_stepper_init(&stepper, &run->hooks, &run->settings.optimiser,
                                       run->settings.train.precision, run->team, ctx);
    if (status == TP_OK)
        status = tp_follow_steps(&stepper, ctx);
    tp_stepper_free(&stepper);
    return status;
}
