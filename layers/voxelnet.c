#include "layers/voxelnet.h"

#include <string.h>

enum { LARGEST_GRID = 64, PATCHES_PER_SHARD = 4 };
static const float RELU_GAIN = 2.45f;

#define TP_SETTINGS tp_voxelnet_settings
const tp_key tp_voxelnet_keys[] = {
    TP_WHOLE(grid, "16", 1, LARGEST_GRID, "Cells along each side of the grid."),
    TP_NUMBER(extent, "1", 1e-3, 1000,
              "From the grid's centre to its faces, in patch units: radii of a ball, or metres for "
              "the nearest points."),
    TP_NUMBER(truncation, "1.5", 0.5, 16, "Distances are cut off at this many cells."),
    TP_WHOLES(channels, "[16, 32, 32, 64]", 1, 4096, "Per convolution: output channels."),
    TP_WHOLES(kernels, "[4, 3, 3, 3]", 1, 16, "Per convolution: its side. There is no padding."),
    TP_WHOLES(strides, "[2, 1, 1, 1]", 1, 16, "Per convolution: its stride."),
    TP_WHOLE(width, "64", 1, 4096, "Numbers in a descriptor."),
    {0},
};

static size_t cubed(size_t side)
{
    return side * side * side;
}

tp_status tp_voxelnet_declare(tp_voxelnet *net, tp_parameters *set,
                              const tp_voxelnet_settings *settings, tp_context *ctx)
{
    const tp_voxelnet_settings *s = settings;
    const size_t layers = s->channels.count;
    *net = (tp_voxelnet){.settings = *s};
    if (layers < 1 || layers > TP_VOXEL_LAYERS || s->kernels.count != layers ||
        s->strides.count != layers)
        return TP_FAIL_INPUT(ctx,
                             "voxel.channels, voxel.kernels and voxel.strides need one entry per "
                             "convolution, for 1 to %d of them",
                             TP_VOXEL_LAYERS);
    size_t side = s->grid, channels = 1;
    for (size_t i = 0; i < layers; i++) {
        const tp_windows w = {side, s->kernels.items[i], s->strides.items[i]};
        if (w.kernel > side)
            return TP_FAIL_INPUT(ctx,
                                 "convolution %zu of voxel.kernels is %zu cells wide, but only %zu "
                                 "are left of voxel.grid = %zu",
                                 i + 1, w.kernel, side, s->grid);
        net->windows[i] = w;
        net->convolutions[i] =
            tp_dense_declare(set, tp_name_within("convolution", "%zu", i).text,
                             cubed(w.kernel) * channels, s->channels.items[i], RELU_GAIN);
        side = tp_windows_across(w);
        channels = s->channels.items[i];
    }
    net->norm = tp_norm_declare(set, "norm", TP_NORM_BATCH, cubed(side) * channels);
    net->out = tp_dense_declare(set, "out", cubed(side) * channels, s->width, 1);
    return TP_OK;
}

/* The cells of one axis whose centres lie within `reach` of `at`; cell i has its centre at i. */
typedef struct {
    int first, last;
} span;

static span cells_near(float at, float reach, int side)
{
    if (!(at > -reach && at < (float)side + reach))
        return (span){0, -1};
    return (span){TP_MAX((int)(at - reach + LARGEST_GRID + 1) - LARGEST_GRID, 0),
                  TP_MIN((int)(at + reach), side - 1)};
}

/* Raises each cell near `p` to reach^2 - distance^2, if that is more than it holds. */
static void mark_point(float *grid, int side, tp_vec3 p, float reach)
{
    const span xs = cells_near(p.x, reach, side), ys = cells_near(p.y, reach, side),
               zs = cells_near(p.z, reach, side);
    for (int z = zs.first; z <= zs.last; z++)
        for (int y = ys.first; y <= ys.last; y++) {
            const float dz = (float)z - p.z, dy = (float)y - p.y,
                        room = reach * reach - dz * dz - dy * dy;
            float *row = grid + (size_t)((z * side + y) * side);
            for (int x = xs.first; x <= xs.last; x++)
                row[x] = TP_MAX(row[x], room - ((float)x - p.x) * ((float)x - p.x));
        }
}

tp_tensor *tp_distance_grids(tp_tape *tape, const tp_voxelnet_settings *settings,
                             tp_patches patches)
{
    const size_t cells = cubed(settings->grid);
    tp_tensor *out = tp_tensor_new(tape, TP_SHAPE(patches.count, cells, 1));
    if (!out)
        return NULL;
    const float side = (float)settings->grid, reach = (float)settings->truncation,
                scale = side / (2 * (float)settings->extent), middle = (side - 1) / 2;
    memset(out->data, 0, patches.count * cells * sizeof(float));
    for (size_t i = 0; i < patches.count * patches.size; i++)
        mark_point(out->data + i / patches.size * cells, (int)settings->grid,
                   tp_add(tp_scale(patches.points[i].at, scale), (tp_vec3){middle, middle, middle}),
                   reach);
    for (size_t i = 0; i < patches.count * cells; i++)
        out->data[i] = 1 - sqrtf(TP_MAX(reach * reach - out->data[i], 0)) / reach;
    return out;
}

typedef struct {
    const tp_voxelnet *net;
    tp_patches patches;
} shard_plan;

/* The last ReLU follows the normalisation, which needs the whole batch. */
static tp_tensor *convolve(tp_tape *tape, const void *user, size_t first, size_t count)
{
    const shard_plan *plan = user;
    const tp_voxelnet *net = plan->net;
    const size_t layers = net->settings.channels.count;
    tp_tensor *x =
        tp_distance_grids(tape, &net->settings, tp_patches_part(plan->patches, first, count));
    for (size_t i = 0; i < layers; i++)
        x = tp_convolve(tape, x, net->convolutions[i].weight, net->convolutions[i].bias,
                        net->windows[i], i + 1 < layers);
    return x;
}

tp_tensor *tp_voxelnet_forward(tp_tape *tape, const tp_voxelnet *net, tp_patches patches)
{
    tp_tensor *x = tp_sharded(tape, TP_SHAPE(patches.count, tp_rows(net->out.weight)),
                              PATCHES_PER_SHARD, convolve, &(shard_plan){net, patches});
    x = tp_relu(tape, tp_norm_forward(tape, &net->norm, x));
    return tp_unit_length(tape, tp_linear(tape, x, NULL, net->out.weight, net->out.bias, false));
}
