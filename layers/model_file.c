#include "layers/model_file.h"

#include <string.h>

#include "core/embedded.h"

static tp_parameters *parameters_of(const void *model, const tp_model_kind *kind)
{
    return (tp_parameters *)((const char *)model + kind->parameters);
}

tp_status tp_model_kind_start(void *model, const tp_model_kind *kind, uint64_t seed,
                              tp_context *ctx)
{
    TP_TRY(kind->declare(model, ctx));
    TP_TRY(tp_parameters_allocate(parameters_of(model, kind), ctx));
    tp_random random = tp_random_seeded(seed);
    tp_parameters_randomise(parameters_of(model, kind), &random);
    return TP_OK;
}

static tp_status read_model(void *model, const tp_model_kind *kind, const tp_safetensors *file,
                            tp_context *ctx)
{
    tp_config config = {0};
    tp_status status =
        tp_config_add_yaml(&config, tp_safetensors_text(file, "config"), "its config", ctx);
    if (status == TP_OK)
        status = tp_settings_read((char *)model + kind->settings, kind->schema, &config, ctx);
    tp_config_free(&config);
    if (status == TP_OK)
        status = kind->declare(model, ctx);
    if (status != TP_OK) {
        tp_prefix_message(ctx, "%s", file->name);
        return status;
    }
    TP_TRY(tp_safetensors_load(parameters_of(model, kind), file, ctx));
    if (!tp_parameters_are_finite(parameters_of(model, kind)))
        return TP_FAIL_INPUT(ctx, "%s: the model's weights are not finite", file->name);
    return TP_OK;
}

static tp_status finish_reading(void *model, const tp_model_kind *kind, tp_safetensors *file,
                                tp_status status, tp_context *ctx)
{
    if (status == TP_OK)
        status = read_model(model, kind, file, ctx);
    tp_safetensors_close(file);
    return status;
}

tp_status tp_model_kind_parse(void *model, const tp_model_kind *kind, const char *name,
                              const void *bytes, size_t size, tp_context *ctx)
{
    tp_safetensors file;
    tp_status status = tp_safetensors_wrap(&file, name, bytes, size, &kind->format, ctx);
    return finish_reading(model, kind, &file, status, ctx);
}

tp_status tp_model_kind_load(void *model, const tp_model_kind *kind, const char *path,
                             tp_context *ctx)
{
    const tp_embedded *builtin = tp_embedded_find(kind->builtin);
    if (builtin && (!path || strcmp(path, "builtin") == 0))
        return tp_model_kind_parse(model, kind, "the built-in model", builtin->bytes, builtin->size,
                                   ctx);
    tp_safetensors file;
    tp_status status = tp_safetensors_open(&file, path ? path : "builtin", &kind->format, ctx);
    return finish_reading(model, kind, &file, status, ctx);
}

tp_status tp_model_kind_save(const char *path, const void *model, const tp_model_kind *kind,
                             tp_context *ctx)
{
    tp_buffer yaml = {0};
    tp_settings_write(&yaml, (const char *)model + kind->settings, kind->schema);
    tp_status status = yaml.failed
                           ? TP_FAIL_MEMORY(ctx)
                           : tp_safetensors_write(
                                 path, &kind->format, (tp_metadata[]){{"config", yaml.data}, {0}},
                                 (const tp_parameters *[]){parameters_of(model, kind), NULL}, ctx);
    tp_buffer_free(&yaml);
    return status;
}
