/* A voxel descriptor in the manner of 3DMatch (Zeng et al., CVPR 2017): 3D convolutions over a grid
 * of truncated distances to the patch's points. */
#ifndef TP_LAYERS_VOXELNET_H
#define TP_LAYERS_VOXELNET_H

#include "core/schema.h"
#include "layers/mlp.h"
#include "layers/patches.h"

enum { TP_VOXEL_LAYERS = 12 };

typedef struct {
    size_t grid;
    double extent, truncation;
    tp_counts channels, kernels, strides;
    size_t width;
} tp_voxelnet_settings;

extern const tp_key tp_voxelnet_keys[];

typedef struct {
    tp_voxelnet_settings settings;
    tp_windows windows[TP_VOXEL_LAYERS];
    tp_dense convolutions[TP_VOXEL_LAYERS], out;
    tp_norm norm;
} tp_voxelnet;

tp_status tp_voxelnet_declare(tp_voxelnet *net, tp_parameters *set,
                              const tp_voxelnet_settings *settings, tp_context *ctx);
/* 1 at a point, falling to 0 at the truncation distance. -> [count, grid^3, 1], x running fastest
 */
tp_tensor *tp_distance_grids(tp_tape *tape, const tp_voxelnet_settings *settings,
                             tp_patches patches);
/* -> descriptors [count, width], of unit length */
tp_tensor *tp_voxelnet_forward(tp_tape *tape, const tp_voxelnet *net, tp_patches patches);

#endif
