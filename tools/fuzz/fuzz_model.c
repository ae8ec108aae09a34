/* Model files, and through them the config reader. What loads must also describe a patch. */
#include <string.h>

#include "layers/model.h"
#include "tools/fuzz/fuzz.h"

enum { MOST_PARAMETERS = 5000, MOST_POINTS = 64 };

static void seed(const char *name, const char *yaml)
{
    tp_context ctx = {0};
    tp_config config = {0};
    tp_model_settings settings = {0};
    tp_model model = {0};
    tp_buffer bytes = {0};
    const char *path = fuzz_seed_path(name);
    bool done = tp_config_add_yaml(&config, yaml, name, &ctx) == TP_OK &&
                tp_settings_read(&settings, tp_model_schemas[TP_ARCHITECTURE_GACM], &config,
                                 &ctx) == TP_OK &&
                tp_model_create(&model, &settings, 0, &ctx) == TP_OK &&
                tp_network_save(path, &model, &ctx) == TP_OK &&
                tp_read_file(&bytes, path, SIZE_MAX, &ctx) == TP_OK;
    fuzz_require(done, "%s", ctx.message);
    /* Without its checksum, which would stop every mutation at the door. */
    char *checksum = done ? strstr(bytes.data + sizeof(uint64_t), "crc32") : NULL;
    if (checksum) {
        checksum[0] = 'x';
        fuzz_write(path, bytes.data, bytes.size);
    }
    tp_buffer_free(&bytes);
    tp_model_free(&model);
    tp_config_free(&config);
}

void fuzz_seed(void)
{
    seed("compact", "network: {strides: [2], channels: [2], hidden: [2], primary_capsules: 2, "
                    "primary_width: 2, capsules: 2, capsule_width: 2}\npatches: {points: 8}");
    seed("paper",
         "network: {frame: xyz, shapes: no, positions: no, strides: [1, 2], channels: [2, 3], "
         "hidden: [1, 1], lift: 2, head: linear, primary_capsules: 1, primary_width: 2, capsules: "
         "1, "
         "capsule_width: 2, layer_norm: no, neighbour_radius: 0.5}\npatches: {points: 6}");
    seed("pointnet",
         "network: {kind: pointnet}\npointnet: {heading_channels: [2, 3], "
         "heading_hidden: [2], channels: [2], context: 3, width: 2}\npatches: {points: 6}");
    seed("blocks", "network: {kind: blocks}\npatches: {points: 6}\nblocks:\n"
                   "  p: {type: points, channels: [xyz, one]}\n"
                   "  e: {type: edge_conv, neighbours: 2, width: 2}\n"
                   "  k: {type: kpconv, stride: 2, points: 2, width: 2}\n"
                   "  a: {type: attention, heads: 2}\n  s: {type: add, in: [k, a]}\n"
                   "  g: {type: group, neighbours: 2}\n  t: {type: permute, axes: [1, 0, 2]}\n"
                   "  f: {type: flatten}\n  c: {type: cells, sectors: 3, rings: 1, slabs: 1}\n"
                   "  r: {type: circle_conv, width: 2}\n  m: {type: max}\n"
                   "  d: {type: concat, in: [f, m]}");
    seed("voxel", "network: {kind: voxel}\nvoxel: {grid: 4, channels: [2, 2], kernels: [2, 2], "
                  "strides: [2, 1], width: 2}\npatches: {points: 6}");
}

static void describe(const tp_model *model)
{
    tp_patch_point points[MOST_POINTS] = {{{0.1f, 0.2f, 0.3f}, {{0, 0, 1}, 0.1f, 0.5f}}};
    tp_tape tape;
    tp_tape_init(&tape, false);
    const tp_tensor *out = tp_model_forward(
        &tape, model, (tp_patches){points, 1, .size = model->settings.patches.points});
    fuzz_require(out && tp_count(out) == model->width, "a loaded model failed: %s", tape.failure);
    tp_tape_free(&tape);
}

void fuzz_one(const uint8_t *data, size_t size)
{
    tp_context ctx = {0};
    tp_model model;
    if (tp_model_parse(&model, "fuzzed", data, size, &ctx) != TP_OK)
        fuzz_require(strncmp(ctx.message, "fuzzed: ", 8) == 0, "the file is not named: %s",
                     ctx.message);
    else if (tp_parameters_count(&model.parameters) <= MOST_PARAMETERS &&
             model.settings.patches.points <= MOST_POINTS)
        describe(&model);
    tp_model_free(&model);
}
