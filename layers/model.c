#include "layers/model.h"

#include <stdio.h>
#include <string.h>

#include "core/embedded.h"
#include "layers/forward.h"
#include "layers/safetensors.h"

static const tp_file_format FORMATS[] = {
    [TP_ARCHITECTURE_GACM] = {"trigpoint-gacm", "model", 2},
    [TP_ARCHITECTURE_PATCH] = {"trigpoint-patch", "patch model", 2}};
const tp_file_format tp_checkpoint_format = {"trigpoint-checkpoint", "checkpoint", 1};
static const tp_file_format CUSTOM_FORMAT = {"trigpoint-network", "network", 1};

const tp_file_format *tp_model_format(const tp_model *model)
{
    return model->is_custom ? &CUSTOM_FORMAT : &FORMATS[model->settings.architecture];
}

const char *tp_network_name(const tp_model_settings *settings)
{
    static const char *const names[TP_NET_KINDS] = {"gacm", "pointnet", "voxel", "blocks", "ring"};
    return settings->architecture == TP_ARCHITECTURE_PATCH ? "patch"
                                                           : names[settings->network.kind];
}

static tp_status write_preset(tp_buffer *yaml, const tp_model_settings *s, tp_context *ctx)
{
    if (s->architecture == TP_ARCHITECTURE_PATCH)
        return tp_patchnet_blocks(yaml, &s->patchnet, ctx);
    if (s->network.kind == TP_NET_POINTNET)
        return tp_pointnet_blocks(yaml, &s->pointnet, ctx);
    if (s->network.kind == TP_NET_VOXEL)
        return tp_voxelnet_blocks(yaml, &s->voxel, ctx);
    return s->network.kind == TP_NET_GACM
               ? tp_gacm_blocks(yaml, &s->network, s->patches.points, ctx)
               : TP_OK;
}

/* The built-in network's blocks, and the settings' own on top of them. */
static tp_status gather_blocks(tp_block_settings *all, tp_model *model, tp_context *ctx)
{
    static const tp_section SCHEMA[] = {
        {"blocks", tp_any_keys, offsetof(tp_block_settings, keys)}, {"", tp_output_keys, 0}, {0}};
    const tp_block_settings *own = &model->settings.blocks;
    tp_arena *arena = &model->parameters.arena;
    tp_buffer yaml = {0};
    tp_config config = {0};
    tp_status status = write_preset(&yaml, &model->settings, ctx);
    if (status == TP_OK)
        status = yaml.failed ? TP_FAIL_MEMORY(ctx)
                             : tp_config_add_yaml(&config, yaml.size ? yaml.data : "",
                                                  "the built-in blocks", ctx);
    if (status == TP_OK)
        status = tp_settings_read(all, SCHEMA, &config, ctx);
    if (status == TP_OK)
        *all = (tp_block_settings){
            tp_open_join(arena, all->keys, own->keys),
            tp_texts_copy(arena, own->outputs.count ? &own->outputs : &all->outputs)};
    tp_config_free(&config);
    tp_buffer_free(&yaml);
    return status == TP_OK && arena->failed ? TP_FAIL_MEMORY(ctx) : status;
}

static tp_status check_descriptor(const tp_block_net *net, tp_context *ctx)
{
    for (size_t i = 0; i < net->used; i++)
        if (net->order[i]->of_pairs || tp_is_builtin(net->order[i], "summary"))
            return tp_blame_block(TP_FAIL_INPUT(ctx, "only the patch network has that type"),
                                  net->order[i], ctx);
    const tp_block *first = net->outputs[0];
    if (first->shape.rank == 1)
        return TP_OK;
    return tp_blame_block(
        TP_FAIL_INPUT(
            ctx, "a descriptor has one axis, and this gives %s; pool it with max, or flatten it",
            tp_write_shape(first->shape).text),
        first, ctx);
}

tp_status tp_model_declare(tp_model *model, const tp_model_settings *settings, tp_context *ctx)
{
    *model = (tp_model){.settings = *settings};
    tp_model_settings *s = &model->settings;
    tp_parameters *set = &model->parameters;
    const bool of_cells = s->architecture == TP_ARCHITECTURE_PATCH;
    s->blocks = (tp_block_settings){tp_open_join(&set->arena, s->blocks.keys, (tp_open_keys){0}),
                                    tp_texts_copy(&set->arena, &s->blocks.outputs)};
    tp_block_net *net = TP_NEW(&set->arena, tp_block_net, 1);
    if (set->arena.failed)
        return TP_FAIL_MEMORY(ctx);
    tp_block_settings all;
    TP_TRY(gather_blocks(&all, model, ctx));
    TP_TRY(tp_build_net(net, set, &all, of_cells ? s->cells.points : s->patches.points, ctx));
    TP_TRY(of_cells ? tp_patchnet_declare(&model->net, set, net, &s->patchnet, ctx)
                    : check_descriptor(net, ctx));
    model->blocks = net;
    for (size_t i = net->output_count; !of_cells && i-- > 1;)
        if (tp_is_builtin(net->outputs[i], "score"))
            model->score_output = i;
        else if (tp_is_builtin(net->outputs[i], "ring"))
            model->ring = (tp_ring_layout){i, net->outputs[i]->shape.size[0],
                                           tp_shape_count(net->outputs[i]->shape)};
    model->width = of_cells ? tp_patchnet_match_width(&model->net) : net->outputs[0]->shape.size[0];
    return set->arena.failed ? TP_FAIL_MEMORY(ctx) : tp_check_net_memory(net, 1, false, ctx);
}

tp_tensor *tp_model_forward(tp_tape *tape, const tp_model *model, tp_patches patches)
{
    tp_tensor *outputs[TP_LIST_LIMIT];
    return tp_net_forward(outputs, tape, model->blocks, patches);
}

/* Far more of the matches of rings are right than of other descriptors, and their wrong ones agree
 * more too. So a model with rings borrows the built-in ring network's verdict. */
static tp_status take_builtin_verdicts(tp_model *model, tp_context *ctx)
{
    TP_TRY(tp_general_verdict_load(&model->general_verdict, ctx));
    if (model->has_own_verdict)
        return TP_OK;
    model->verdict = model->general_verdict;
    return model->ring.width ? tp_builtin_verdict_load(&model->verdict, "models/ring.safetensors",
                                                       &FORMATS[TP_ARCHITECTURE_GACM], ctx)
                             : TP_OK;
}

tp_status tp_model_create(tp_model *model, const tp_model_settings *settings, uint64_t seed,
                          tp_context *ctx)
{
    TP_TRY(tp_model_declare(model, settings, ctx));
    TP_TRY(take_builtin_verdicts(model, ctx));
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
    tp_model_settings settings = {.architecture = model->settings.architecture};
    if (status == TP_OK)
        status = tp_settings_read(&settings, tp_model_schemas[settings.architecture], &config, ctx);
    if (status == TP_OK)
        status = tp_model_declare(model, &settings, ctx);
    tp_config_free(&config);
    if (status != TP_OK) {
        tp_prefix_message(ctx, "%s", file->name);
        return status;
    }
    TP_TRY(tp_safetensors_load(&model->parameters, file, ctx));
    if (!tp_parameters_are_finite(&model->parameters))
        return TP_FAIL_INPUT(ctx, "%s: the model's weights are not finite", file->name);
    model->has_own_verdict = tp_holds_verdict_model(file);
    if (model->has_own_verdict)
        TP_TRY(tp_verdict_model_read(&model->verdict, file, ctx));
    return take_builtin_verdicts(model, ctx);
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

static tp_status open_as(tp_safetensors *file, const tp_file_format *format, const char *name,
                         const void *bytes, size_t size, tp_context *ctx)
{
    return bytes ? tp_safetensors_wrap(file, name, bytes, size, format, ctx)
                 : tp_safetensors_open(file, name, format, ctx);
}

static bool says(const tp_safetensors *file, const char *key, const char *text)
{
    return strcmp(tp_safetensors_text(file, key), text) == 0;
}

/* From `bytes`, or else from the file `name`. A checkpoint will do, if it names this kind of model.
 */
static tp_status read_model(tp_model *model, const char *name, const void *bytes, size_t size,
                            tp_context *ctx)
{
    tp_safetensors file;
    tp_status status = open_as(&file, tp_model_format(model), name, bytes, size, ctx);
    if (status != TP_OK && says(&file, "model", tp_model_format(model)->name)) {
        tp_safetensors_close(&file);
        status = open_as(&file, &tp_checkpoint_format, name, bytes, size, ctx);
    } else if (says(&file, "format", tp_checkpoint_format.name) && says(&file, "model", "")) {
        status = TP_FAIL_INPUT(ctx,
                               "%s: not a trigpoint model, but a checkpoint that lacks its "
                               "network's settings; `train --resume` adds them",
                               name);
    }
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
    *model = (tp_model){.settings.architecture = strncmp(network, "patch", strlen("patch")) == 0
                                                     ? TP_ARCHITECTURE_PATCH
                                                     : TP_ARCHITECTURE_GACM};
    if (builtin && (!path || strcmp(path, "builtin") == 0))
        return read_model(model, "the built-in model", builtin->bytes, builtin->size, ctx);
    return read_model(model, path ? path : "builtin", NULL, 0, ctx);
}

tp_status tp_model_load_any(tp_model *model, const char *path, tp_context *ctx)
{
    tp_safetensors file;
    tp_safetensors_open(&file, path, &FORMATS[TP_ARCHITECTURE_PATCH], ctx);
    const char *patch = FORMATS[TP_ARCHITECTURE_PATCH].name;
    const bool of_cells = says(&file, "format", patch) || says(&file, "model", patch);
    tp_safetensors_close(&file);
    return tp_model_load(model, path, of_cells ? "patch" : "gacm", ctx);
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
    tp_parameters verdict = {0};
    tp_status status = yaml.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
    if (status == TP_OK && network->has_own_verdict)
        status = tp_verdict_model_store(&verdict, &network->verdict, ctx);
    if (status == TP_OK)
        status = tp_safetensors_write(
            path, tp_model_format(network),
            (tp_metadata[]){{yaml.size ? "config" : NULL, yaml.data}, {0}},
            (const tp_parameters *[]){&network->parameters, &verdict, NULL}, ctx);
    tp_parameters_free(&verdict);
    tp_buffer_free(&yaml);
    return status;
}

void tp_model_free(tp_model *model)
{
    tp_parameters_free(&model->parameters);
}
