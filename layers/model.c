#include "layers/model.h"

#include <stdio.h>
#include <string.h>

#include "core/embedded.h"
#include "layers/safetensors.h"

static const tp_file_format FORMATS[] = {
    [TP_ARCHITECTURE_GACM] = {"trigpoint-gacm", "model", 1},
    [TP_ARCHITECTURE_PATCH] = {"trigpoint-patch", "patch model", 1}};
static const tp_file_format CUSTOM_FORMAT = {"trigpoint-network", "network", 1};

static const tp_file_format *format_of(const tp_model *model)
{
    return model->is_custom ? &CUSTOM_FORMAT : &FORMATS[model->settings.architecture];
}

const char *tp_network_name(const tp_model_settings *settings)
{
    static const char *const names[TP_NET_KINDS] = {"gacm", "pointnet", "voxel"};
    return settings->architecture == TP_ARCHITECTURE_PATCH ? "patch"
                                                           : names[settings->network.kind];
}

static tp_status declare(tp_model *model, tp_context *ctx)
{
    const tp_model_settings *s = &model->settings;
    tp_parameters *set = &model->parameters;
    if (s->architecture == TP_ARCHITECTURE_PATCH) {
        TP_TRY(tp_patchnet_declare(&model->net, set, &s->patchnet, ctx));
    } else if (s->network.kind == TP_NET_POINTNET) {
        TP_TRY(tp_pointnet_declare(&model->pointnet, set, &s->pointnet, ctx));
        model->width = s->pointnet.width;
    } else if (s->network.kind == TP_NET_VOXEL) {
        TP_TRY(tp_voxelnet_declare(&model->voxel, set, &s->voxel, ctx));
        model->width = s->voxel.width;
    } else {
        TP_TRY(tp_gacm_declare(&model->gacm, set, &s->network, s->patches.points, ctx));
        model->width = tp_gacm_width(&model->gacm);
    }
    return set->arena.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

tp_tensor *tp_model_forward(tp_tape *tape, const tp_model *model, tp_patches patches)
{
    const tp_model_settings *s = &model->settings;
    TP_EXPECT(tape, patches.size == s->patches.points, "the patches have the wrong size");
    if (s->network.kind == TP_NET_POINTNET)
        return tp_pointnet_forward(tape, &model->pointnet, patches);
    if (s->network.kind == TP_NET_VOXEL)
        return tp_voxelnet_forward(tape, &model->voxel, patches);
    return tp_gacm_forward(tape, &model->gacm, patches);
}

tp_status tp_model_adopt(tp_model *model, const tp_model_settings *settings, tp_context *ctx)
{
    if (settings->architecture == TP_ARCHITECTURE_GACM && settings->network.kind == TP_NET_GACM) {
        TP_TRY(tp_gacm_check(&settings->network, settings->patches.points, ctx));
        model->gacm.settings = settings->network;
    }
    model->settings = *settings;
    return TP_OK;
}

tp_status tp_model_create(tp_model *model, const tp_model_settings *settings, uint64_t seed,
                          tp_context *ctx)
{
    *model = (tp_model){.settings = *settings};
    TP_TRY(declare(model, ctx));
    TP_TRY(tp_parameters_allocate(&model->parameters, ctx));
    tp_random random = tp_random_seeded(seed);
    tp_parameters_randomise(&model->parameters, &random);
    return TP_OK;
}

static tp_status read_with_settings(tp_model *model, const tp_safetensors *file, tp_context *ctx)
{
    tp_config config = {0};
    tp_status status =
        tp_config_add_yaml(&config, tp_safetensors_text(file, "config"), "its config", ctx);
    if (status == TP_OK)
        status = tp_settings_read(&model->settings, tp_model_schemas[model->settings.architecture],
                                  &config, ctx);
    tp_config_free(&config);
    if (status == TP_OK)
        status = declare(model, ctx);
    if (status != TP_OK) {
        tp_prefix_message(ctx, "%s", file->name);
        return status;
    }
    TP_TRY(tp_safetensors_load(&model->parameters, file, ctx));
    if (!tp_parameters_are_finite(&model->parameters))
        return TP_FAIL_INPUT(ctx, "%s: the model's weights are not finite", file->name);
    return TP_OK;
}

static tp_status read_weights(tp_model *model, const tp_safetensors *file, tp_context *ctx)
{
    size_t count = 0;
    for (const tp_parameter *p = model->parameters.first; p; p = p->next)
        count++;
    const size_t stored = json_object_size(file->header) - 1; /* one entry is the metadata */
    if (stored > count)
        return TP_FAIL_INPUT(ctx, "%s: it holds %zu tensors, and the network only %zu", file->name,
                             stored, count);
    return tp_safetensors_load(&model->parameters, file, ctx);
}

/* From `bytes`, or else from the file `name`. */
static tp_status read_model(tp_model *model, const char *name, const void *bytes, size_t size,
                            tp_context *ctx)
{
    tp_safetensors file;
    tp_status status = bytes ? tp_safetensors_wrap(&file, name, bytes, size, format_of(model), ctx)
                             : tp_safetensors_open(&file, name, format_of(model), ctx);
    if (status == TP_OK)
        status = (model->is_custom ? read_weights : read_with_settings)(model, &file, ctx);
    tp_safetensors_close(&file);
    return status;
}

tp_status tp_model_parse(tp_model *model, const char *name, const void *bytes, size_t size,
                         tp_context *ctx)
{
    *model = (tp_model){0};
    return read_model(model, name, bytes ? bytes : "", size, ctx);
}

tp_status tp_model_load(tp_model *model, const char *path, const char *network, tp_context *ctx)
{
    char name[64];
    snprintf(name, sizeof name, "models/%s.safetensors", network);
    const tp_embedded *builtin = tp_embedded_find(name);
    *model =
        (tp_model){.settings.architecture = strcmp(network, "patch") == 0 ? TP_ARCHITECTURE_PATCH
                                                                          : TP_ARCHITECTURE_GACM};
    if (builtin && (!path || strcmp(path, "builtin") == 0))
        return read_model(model, "the built-in model", builtin->bytes, builtin->size, ctx);
    return read_model(model, path ? path : "builtin", NULL, 0, ctx);
}

tp_status tp_network_load(tp_network *network, const char *path, tp_context *ctx)
{
    return read_model(network, path, NULL, 0, ctx);
}

tp_status tp_network_save(const char *path, const tp_network *network, tp_context *ctx)
{
    tp_buffer yaml = {0};
    if (!network->is_custom)
        tp_settings_write(&yaml, &network->settings,
                          tp_model_schemas[network->settings.architecture]);
    const tp_status status =
        yaml.failed
            ? TP_FAIL_MEMORY(ctx)
            : tp_safetensors_write(path, format_of(network),
                                   (tp_metadata[]){{yaml.size ? "config" : NULL, yaml.data}, {0}},
                                   (const tp_parameters *[]){&network->parameters, NULL}, ctx);
    tp_buffer_free(&yaml);
    return status;
}

void tp_model_free(tp_model *model)
{
    tp_parameters_free(&model->parameters);
}
