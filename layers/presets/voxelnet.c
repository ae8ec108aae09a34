#include "layers/presets/presets.h"

enum { LARGEST_GRID = 64, MOST_LAYERS = 12 };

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
#undef TP_SETTINGS

/* The last ReLU follows the normalisation. */
tp_status tp_voxelnet_blocks(tp_buffer *yaml, const tp_voxelnet_settings *s, tp_context *ctx)
{
    const size_t layers = s->channels.count;
    if (layers < 1 || layers > MOST_LAYERS || s->kernels.count != layers ||
        s->strides.count != layers)
        return TP_FAIL_INPUT(ctx,
                             "voxel.channels, voxel.kernels and voxel.strides need one entry per "
                             "convolution, for 1 to %d of them",
                             MOST_LAYERS);
    tp_buffer_printf(yaml, "outputs: descriptor\nblocks:\n");
    TP_BLOCK(yaml, "grid: {type: distance_grid, side: %zu, extent: %s, truncation: %s}", s->grid,
             tp_yaml_number(s->extent).text, tp_yaml_number(s->truncation).text);
    for (size_t i = 0, side = s->grid; i < layers; i++) {
        const tp_windows w = {side, s->kernels.items[i], s->strides.items[i]};
        if (w.kernel > side)
            return TP_FAIL_INPUT(ctx,
                                 "convolution %zu of voxel.kernels is %zu cells wide, but only %zu "
                                 "are left of voxel.grid = %zu",
                                 i + 1, w.kernel, side, s->grid);
        TP_BLOCK(
            yaml,
            "convolution.%zu: {type: conv3d, width: %zu, kernel: %zu, stride: %zu, activation: %s}",
            i, s->channels.items[i], w.kernel, w.stride, i + 1 < layers ? "relu" : "none");
        side = tp_windows_across(w);
    }
    tp_buffer_printf(yaml,
                     "  flat: {type: flatten}\n"
                     "  norm: {type: norm, kind: batch}\n"
                     "  features: {type: relu}\n"
                     "  out: {type: linear, width: %zu}\n"
                     "  descriptor: {type: unit_length}\n",
                     s->width);
    return TP_OK;
}
