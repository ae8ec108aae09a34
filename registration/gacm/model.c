#include "registration/gacm/model.h"

#include <string.h>

const tp_section tp_model_schema[] = {TP_MODEL_SECTIONS(0), {0}};

static tp_status declare(void *user, tp_context *ctx)
{
    tp_model *model = user;
    return tp_gacm_declare(&model->net, &model->settings.network, model->settings.patches.points,
                           ctx);
}

static const tp_model_kind GACM = {
    {"trigpoint-gacm", "model", 1}, "models/gacm.safetensors",          tp_model_schema,
    offsetof(tp_model, settings),   offsetof(tp_model, net.parameters), declare};

tp_status tp_model_create(tp_model *model, const tp_model_settings *settings, uint64_t seed,
                          tp_context *ctx)
{
    *model = (tp_model){.settings = *settings};
    return tp_model_kind_start(model, &GACM, seed, ctx);
}

tp_status tp_model_parse(tp_model *model, const char *name, const void *bytes, size_t size,
                         tp_context *ctx)
{
    *model = (tp_model){0};
    return tp_model_kind_parse(model, &GACM, name, bytes, size, ctx);
}

tp_status tp_model_load(tp_model *model, const char *path, tp_context *ctx)
{
    *model = (tp_model){0};
    return tp_model_kind_load(model, &GACM, path, ctx);
}

void tp_model_free(tp_model *model)
{
    tp_gacm_free(&model->net);
}

tp_status tp_model_save(const char *path, const tp_model *model, tp_context *ctx)
{
    return tp_model_kind_save(path, model, &GACM, ctx);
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
