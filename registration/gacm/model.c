#include "registration/gacm/model.h"

#include <string.h>

const tp_section tp_model_schema[] = {TP_MODEL_SECTIONS(0), {0}};

static tp_status declare(void *user, tp_context *ctx)
{
    tp_model *model = user;
    const tp_model_settings *s = &model->settings;
    tp_parameters *set = &model->parameters;
    if (s->network.kind == TP_NET_POINTNET) {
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
    if (settings->network.kind == TP_NET_GACM) {
        TP_TRY(tp_gacm_check(&settings->network, settings->patches.points, ctx));
        model->gacm.settings = settings->network;
    }
    model->settings = *settings;
    return TP_OK;
}

static const tp_model_kind MODEL_FILE = {
    {"trigpoint-gacm", "model", 1}, NULL,   tp_model_schema, offsetof(tp_model, settings),
    offsetof(tp_model, parameters), declare};

tp_status tp_model_create(tp_model *model, const tp_model_settings *settings, uint64_t seed,
                          tp_context *ctx)
{
    *model = (tp_model){.settings = *settings};
    return tp_model_kind_start(model, &MODEL_FILE, seed, ctx);
}

tp_status tp_model_parse(tp_model *model, const char *name, const void *bytes, size_t size,
                         tp_context *ctx)
{
    *model = (tp_model){0};
    return tp_model_kind_parse(model, &MODEL_FILE, name, bytes, size, ctx);
}

tp_status tp_model_load_or_builtin(tp_model *model, const char *path, tp_net_kind builtin,
                                   tp_context *ctx)
{
    static const char *const BUILTINS[TP_NET_KINDS] = {
        "models/gacm.safetensors", "models/pointnet.safetensors", "models/voxel.safetensors"};
    tp_model_kind kind = MODEL_FILE;
    kind.builtin = BUILTINS[builtin];
    *model = (tp_model){0};
    return tp_model_kind_load(model, &kind, path, ctx);
}

tp_status tp_model_load(tp_model *model, const char *path, tp_context *ctx)
{
    return tp_model_load_or_builtin(model, path, TP_NET_GACM, ctx);
}

void tp_model_free(tp_model *model)
{
    tp_parameters_free(&model->parameters);
}

tp_status tp_model_save(const char *path, const tp_model *model, tp_context *ctx)
{
    return tp_model_kind_save(path, model, &MODEL_FILE, ctx);
}

tp_status tp_model_describe(float *descriptors, tp_tape *tape, const tp_model *model,
                            const tp_prepared_scan *scan, size_t first, size_t count,
                            tp_random random, tp_context *ctx)
{
    enum { POINTS_PER_BATCH = 96 * 128 };
    const tp_patch_settings *settings = &model->settings.patches;
    const size_t size = settings->points, width = model->width;
    for (size_t done = 0, batch; done < count; done += batch) {
        TP_TRY(tp_check_cancelled(ctx));
        batch = TP_MIN(POINTS_PER_BATCH / size, count - done);
        tp_tape_reset(tape);
        tp_patch_point *points = tp_tape_alloc(tape, batch * size, sizeof *points);
        if (!points)
            return TP_FAIL_MEMORY(ctx);
#pragma omp parallel for schedule(dynamic, 4)
        for (size_t i = 0; i < batch; i++) {
            tp_random stream = tp_random_fork(&random, first + done + i);
            tp_cut_patch(points + i * size, scan, settings, scan->keypoints.at[first + done + i], 1,
                         &stream);
        }
        tp_tensor *out = tp_model_forward(tape, model, (tp_patches){points, batch, size});
        TP_TRY(tp_tape_check(tape, ctx));
        memcpy(descriptors + done * width, out->data, batch * width * sizeof(float));
    }
    return TP_OK;
}
