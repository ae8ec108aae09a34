/* GACM: graph attention levels, then capsules (Zou et al., Remote Sensing 13(22), 4497, 2021).
 * The paper's network and the compact one are two settings of this one. */
#ifndef TP_LAYERS_GACM_H
#define TP_LAYERS_GACM_H

#include "core/schema.h"
#include "layers/capsules.h"
#include "layers/graph_attention.h"
#include "layers/patches.h"

enum { TP_GACM_LEVELS = 6 };

/* The networks that describe a keypoint's patch: GACM and its two baselines. */
typedef enum { TP_NET_GACM, TP_NET_POINTNET, TP_NET_VOXEL, TP_NET_KINDS } tp_net_kind;

typedef struct {
    tp_net_kind kind; /* the rest is GACM's alone */
    enum { TP_FRAME_CYLINDRICAL, TP_FRAME_XYZ } frame;
    bool shapes, positions, attention;
    tp_counts point_channels;
    tp_counts strides, channels, hidden;
    size_t neighbours;
    double neighbour_radius;
    size_t mlp_layers;
    bool last_relu, layer_norm;
    size_t lift;
    enum { TP_HEAD_CAPSULES, TP_HEAD_LINEAR, TP_HEAD_MAX } head;
    size_t primary_capsules, primary_width;
    tp_norm_kind primary_norm;
    size_t capsules, capsule_width, routing_iterations;
    bool unit_length;
    double weight_gain, vote_deviation;
} tp_gacm_settings;

extern const tp_key tp_gacm_keys[];

typedef struct {
    tp_gacm_settings settings;
    size_t levels;
    tp_graph_attention attention[TP_GACM_LEVELS];
    tp_mlp point_mlp; /* in place of the attention */
    tp_dense lift, primary, linear_head;
    tp_norm primary_norm;
    tp_capsules capsules;
} tp_gacm;

tp_status tp_gacm_check(const tp_gacm_settings *settings, size_t patch_size, tp_context *ctx);
/* Checks the settings and declares the parameters; the caller allocates and fills them. */
tp_status tp_gacm_declare(tp_gacm *net, tp_parameters *set, const tp_gacm_settings *settings,
                          size_t patch_size, tp_context *ctx);

size_t tp_gacm_width(const tp_gacm *net);
/* -> descriptors [count, width]. Each level's centres are the first points of the level before, so
 * the order within a patch decides the subsampling. */
tp_tensor *tp_gacm_forward(tp_tape *tape, const tp_gacm *net, tp_patches patches);

#endif
