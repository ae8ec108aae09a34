#include "registration/gacm/model.h"

#include <string.h>

#include "core/embedded.h"

static const tp_file_format MODEL_FORMAT = {"trigpoint-gacm", "model", 1};

const tp_section tp_model_schema[] = {TP_MODEL_SECTIONS(0), {0}};

static tp_status declare(tp_model *model, tp_context *ctx)
{
    return tp_gacm_declare(&model->net, &model->settings.network, model->settings.patches.points,
                           ctx);
}

tp_status tp_model_create(tp_model *model, const tp_model_settings *settings, uint64_t seed,
                          tp_context *ctx)
{
    *model = (tp_model){.settings = *settings};
    TP_TRY(declare(model, ctx));
    TP_TRY(tp_parameters_allocate(&model->net.parameters, ctx));
    tp_random random = tp_random_seeded(seed);
    tp_parameters_randomise(&model->net.parameters, &random);
    return TP_OK;
}

static tp_status read_model(tp_model *model, const tp_safetensors *file, tp_context *ctx)
{
    tp_config config = {0}; /* the settings of a model hold no text, so they borrow nothing */
    tp_status status =
        tp_config_add_yaml(&config, tp_safetensors_text(file, "config"), "its config", ctx);
    if (status == TP_OK)
        status = tp_settings_read(&model->settings, tp_model_schema, &config, ctx);
    tp_config_free(&config);
    if (status == TP_OK)
        status = declare(model, ctx);
    if (status != TP_OK) {
        tp_prefix_message(ctx, "%s", file->name);
        return status;
    }
    TP_TRY(tp_safetensors_load(&model->net.parameters, file, ctx));
    if (!tp_parameters_are_finite(&model->net.parameters))
        return TP_FAIL_INPUT(ctx, "%s: the model's weights are not finite", file->name);
    return TP_OK;
}

static tp_status finish_reading(tp_model *model, tp_safetensors *file, tp_status status,
                                tp_context *ctx)
{
    *model = (tp_model){0};
    if (status == TP_OK)
        status = read_model(model, file, ctx);
    tp_safetensors_close(file);
    return status;
}

tp_status tp_model_parse(tp_model *model, const char *name, const void *bytes, size_t size,
                         tp_context *ctx)
{
    tp_safetensors file;
    return finish_reading(model, &file,
                          tp_safetensors_wrap(&file, name, bytes, size, &MODEL_FORMAT, ctx), ctx);
}

tp_status tp_model_load(tp_model *model, const char *path, tp_context *ctx)
{
    const tp_embedded *builtin = tp_embedded_find("models/gacm.safetensors");
    if (builtin && (!path || strcmp(path, "builtin") == 0))
        return tp_model_parse(model, "the built-in model", builtin->bytes, builtin->size, ctx);
    tp_safetensors file;
    return finish_reading(
        model, &file, tp_safetensors_open(&file, path ? path : "builtin", &MODEL_FORMAT, ctx), ctx);
}

void tp_model_free(tp_model *model)
{
    tp_gacm_free(&model->net);
}

tp_status tp_model_save(const char *path, const tp_model *model, tp_context *ctx)
{
    tp_buffer yaml = {0};
    tp_settings_write(&yaml, &model->settings, tp_model_schema);
    tp_status status =
        yaml.failed
            ? TP_FAIL_MEMORY(ctx)
            : tp_safetensors_write(path, &MODEL_FORMAT, (tp_metadata[]){{"config", yaml.data}, {0}},
                                   (const tp_parameters *[]){&model->net.parameters, NULL}, ctx);
    tp_buffer_free(&yaml);
    return status;
}

tp_status tp_model_describe(float *descriptors, tp_tape *tape, const tp_model *model,
                            const tp_prepared_scan *scan, size_t first, size_t count,
                            tp_random random, tp_context *ctx)
{
    enum { POINTS_PER_BATCH = 96 * 128 };
    const tp_patch_settings *settings = &model->settings.patches;
    const size_t size = settings->points, width = tp_gacm_width(&model->net);
    for (size_t done = 0, batch; done < count; done += batch) {
        TP_TRY(tp_check_cancelled(ctx));
        batch = TP_MIN(POINTS_PER_BATCH / size, count - done);
        tp_tape_reset(tape);
        tp_patch_point *points = tp_tape_alloc(tape, batch * size, sizeof *points);
        if (!points)
            return TP_FAIL_MEMORY(ctx);
#pragma omp parallel for schedule(static)
        for (size_t i = 0; i < batch; i++) {
            tp_random stream = tp_random_fork(&random, first + done + i);
            tp_cut_patch(points + i * size, scan, settings, scan->keypoints.at[first + done + i], 1,
                         &stream);
        }
        tp_tensor *out = tp_gacm_forward(tape, &model->net, (tp_patches){points, batch, size});
        TP_TRY(tp_tape_check(tape, ctx));
        memcpy(descriptors + done * width, out->data, batch * width * sizeof(float));
    }
    return TP_OK;
}
