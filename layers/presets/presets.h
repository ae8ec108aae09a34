/* The networks that are built in. Each is a list of blocks that its own keys size: these functions
 * write that list as YAML, and the builder treats it as any other config. */
#ifndef TP_LAYERS_PRESETS_PRESETS_H
#define TP_LAYERS_PRESETS_PRESETS_H
#include "core/schema.h"
#include "layers/blocks/channels.h"
#include "layers/mlp.h"

/* The networks that describe a keypoint's patch. */
typedef enum {
    TP_NET_GACM,
    TP_NET_POINTNET,
    TP_NET_VOXEL,
    TP_NET_BLOCKS,
    TP_NET_RING, /* its blocks are those of configs/ring.yaml */
    TP_NET_KINDS
} tp_net_kind;

/* Graph attention levels, then capsules (Zou et al., Remote Sensing 13(22), 4497, 2021). The
 * paper's network and the compact one are two settings of it. */
typedef struct {
    tp_net_kind kind; /* the rest is GACM's alone */
    tp_frame frame;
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
tp_status tp_gacm_blocks(tp_buffer *yaml, const tp_gacm_settings *s, size_t patch_size,
                         tp_context *ctx);

/* In the manner of 3DFeat-Net (Yew and Lee, ECCV 2018): one PointNet finds a heading for the patch,
 * and another describes the patch turned to it. */
typedef struct {
    bool orient;
    tp_counts heading_channels, heading_hidden, channels;
    size_t context, width;
} tp_pointnet_settings;
extern const tp_key tp_pointnet_keys[];
tp_status tp_pointnet_blocks(tp_buffer *yaml, const tp_pointnet_settings *s, tp_context *ctx);

/* In the manner of 3DMatch (Zeng et al., CVPR 2017): 3D convolutions over a grid of truncated
 * distances to the patch's points. */
typedef struct {
    size_t grid;
    double extent, truncation;
    tp_counts channels, kernels, strides;
    size_t width;
} tp_voxelnet_settings;
extern const tp_key tp_voxelnet_keys[];
tp_status tp_voxelnet_blocks(tp_buffer *yaml, const tp_voxelnet_settings *s, tp_context *ctx);

/* The patch network (Zang et al., Remote Sensing 13(2), 219, 2021): two feature blocks, and the
 * layers of the pose block. The paper's network and ours are two settings of it. */
typedef struct {
    enum { TP_INPUTS_INVARIANT, TP_INPUTS_XYZ } inputs;
    tp_counts point_widths;
    bool shared;
    tp_norm_kind pool_norm;
    tp_counts match_widths, pose_feature_widths;
    double temperature;
    enum { TP_POSE_LANDMARKS, TP_POSE_REGRESSION } pose;
    size_t landmarks;
    tp_counts pose_widths;
    double weight_gain;
} tp_patchnet_settings;
extern const tp_key tp_patchnet_keys[];
tp_status tp_patchnet_blocks(tp_buffer *yaml, const tp_patchnet_settings *s, tp_context *ctx);

/* text.c: values as YAML, in any locale. */
typedef struct {
    char text[256];
} tp_yaml_value;
tp_yaml_value tp_yaml_number(double number);
/* The first `count`, at most TP_MLP_LIMIT. */
tp_yaml_value tp_yaml_list(const tp_counts *list, size_t count);
const char *tp_yaml_flag(bool flag);
const char *tp_yaml_norm(tp_norm_kind kind);
/* A line under `blocks`. The format gives "name: {...}". */
#define TP_BLOCK(yaml, format, ...) tp_buffer_printf((yaml), "  " format "\n", __VA_ARGS__)

#endif
