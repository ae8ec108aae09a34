/* A PointNet descriptor in the manner of 3DFeat-Net (Yew and Lee, ECCV 2018): one PointNet finds a
 * heading for the patch, and another describes the patch turned to it. */
#ifndef TP_LAYERS_POINTNET_H
#define TP_LAYERS_POINTNET_H

#include "core/schema.h"
#include "layers/mlp.h"
#include "layers/patches.h"

typedef struct {
    bool orient;
    tp_counts heading_channels, heading_hidden, channels;
    size_t context, width;
} tp_pointnet_settings;

extern const tp_key tp_pointnet_keys[];

typedef struct {
    tp_mlp points, hidden;
    tp_dense pool, out;
    tp_norm pool_norm, out_norm;
} tp_heading_net;

typedef struct {
    bool orient;
    tp_heading_net heading;
    tp_mlp points;
    tp_dense own, shared, out; /* the first two are the halves of the layer after the joining */
    tp_norm norm;
} tp_pointnet;

tp_status tp_pointnet_declare(tp_pointnet *net, tp_parameters *set,
                              const tp_pointnet_settings *settings, tp_context *ctx);
/* -> [count, 2], of unit length. Needs `orient`. */
tp_tensor *tp_pointnet_headings(tp_tape *tape, const tp_pointnet *net, tp_patches patches);
/* -> descriptors [count, width], of unit length */
tp_tensor *tp_pointnet_forward(tp_tape *tape, const tp_pointnet *net, tp_patches patches);

#endif
