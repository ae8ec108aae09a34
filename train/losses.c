#include "train/losses.h"
#include <stdio.h>

tp_status tp_run_losses(tp_loss_list *list, tp_config *memory, const tp_run_settings *settings,
                        const tp_model *model, tp_context *ctx)
{
    const bool of_descriptor = settings->model.architecture == TP_ARCHITECTURE_GACM;
    tp_open_keys keys = settings->losses;
    if (keys.count == 0 && of_descriptor) {
        const tp_loss_settings *s = &settings->loss;
        const bool triplet = s->kind == TP_LOSS_TRIPLET;
        char text[400];
        snprintf(text, sizeof text, "losses.main: {type: %s: %s}",
                 triplet ? "triplet, margin" : "infonce, temperature",
                 tp_yaml_number(triplet ? s->margin : s->temperature).text);
        TP_TRY(tp_config_add_yaml(memory, text, "loss", ctx));
        TP_TRY(tp_settings_read(&keys, (const tp_section[]){{"losses", tp_any_keys, 0}, {0}},
                                memory, ctx));
    }
    TP_TRY(tp_build_losses(list, &memory->arena, keys, model->blocks, ctx));
    if (of_descriptor && list->losses.count == 0)
        return TP_FAIL_INPUT(
            ctx, "every loss is dropped or has a weight of 0, so nothing would be learned");
    return TP_OK;
}

tp_status tp_check_network(const tp_run_settings *settings, tp_context *ctx)
{
    const tp_batch_settings *cells = &settings->patch.samples;
    const size_t pairs = settings->model.architecture == TP_ARCHITECTURE_GACM
                             ? settings->samples.batch
                             : cells->batches * cells->length;
    tp_model model;
    tp_config memory = {0};
    tp_loss_list losses;
    tp_status status = tp_model_declare(&model, &settings->model, ctx);
    if (status == TP_OK)
        status = tp_run_losses(&losses, &memory, settings, &model, ctx);
    if (status == TP_OK)
        status = tp_model_freeze(&model, &settings->train.freeze, ctx);
    if (status == TP_OK)
        status = tp_check_net_memory(model.blocks, 2 * pairs, true, ctx);
    tp_config_free(&memory);
    tp_model_free(&model);
    return status;
}
