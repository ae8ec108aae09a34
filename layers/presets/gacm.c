#include "layers/presets/presets.h"
#include <stdio.h>

enum { MOST_LEVELS = 6 };

#define TP_SETTINGS tp_gacm_settings
const tp_key tp_gacm_keys[] = {
    TP_CHOICE(kind, "gacm", "gacm|pointnet|voxel|blocks|ring",
              "GACM, one of its baselines, or only the config's own blocks. A file that has blocks "
              "and no base is of that kind. `ring` is the same under the ring network's name. The "
              "other keys of this section are GACM's alone."),
    TP_CHOICE(frame, "cylindrical", "cylindrical|xyz",
              "Frame of the inputs. In the cylindrical one, heading cannot matter."),
    TP_FLAG(shapes, "true", "Add each point's normal and two shape ratios to the inputs."),
    TP_FLAG(positions, "true", "Let every MLP see where in the patch its node lies."),
    TP_FLAG(attention, "true",
            "Graph attention. Without it, one MLP per point replaces the levels and the lift."),
    TP_WHOLES(point_channels, "[64, 128]", 1, 4096, "Without attention: the layers of that MLP."),
    TP_WHOLES(strides, "[2, 2, 2]", 1, 64, "Per level: one node in this many becomes a centre."),
    TP_WHOLES(channels, "[32, 64, 128]", 1, 4096, "Per level: output channels."),
    TP_WHOLES(hidden, "[24, 64, 96]", 1, 4096, "Per level: hidden channels of the MLP."),
    TP_WHOLE(neighbours, "8", 1, TP_MOST_NEIGHBOURS, "Neighbours of a centre, itself included."),
    TP_NUMBER(neighbour_radius, "0", 0, 1000,
              "Draw the neighbours at random within this radius, in patch units, doubled at each "
              "level. 0 takes the nearest."),
    TP_WHOLE(mlp_layers, "2", 1, TP_MLP_LIMIT, "Layers of each level's MLP."),
    TP_FLAG(last_relu, "false", "End each MLP in a ReLU."),
    TP_FLAG(layer_norm, "true", "Normalise each level's output."),
    TP_WHOLE(lift, "0", 0, 8192, "Width of a dense layer before the primary capsules. 0 is none."),
    TP_CHOICE(head, "capsules", "capsules|linear|max",
              "Route the pooled features, map them by one linear layer, or take the max-pool of "
              "the last level as the descriptor."),
    TP_WHOLE(primary_capsules, "16", 1, 4096, "Primary capsules."),
    TP_WHOLE(primary_width, "16", 1, 64, "Numbers in a primary capsule."),
    TP_CHOICE(primary_norm, "batch", "none|layer|batch",
              "Normalisation between the max-pool and the squash."),
    TP_WHOLE(capsules, "8", 1, 256, "Output capsules."),
    TP_WHOLE(capsule_width, "8", 1, 64, "Numbers in an output capsule."),
    TP_WHOLE(routing_iterations, "3", 1, 16, "Iterations of dynamic routing."),
    TP_FLAG(unit_length, "true", "Scale descriptors to length one."),
    TP_NUMBER(weight_gain, "1", 0.01, 100,
              "Weights start uniform within this over the root of their inputs."),
    TP_NUMBER(vote_deviation, "0.15", 0, 100, "Standard deviation of the starting vote weights."),
    {0},
};
#undef TP_SETTINGS

static tp_status check(const tp_gacm_settings *s, size_t patch_size, tp_context *ctx)
{
    size_t levels = s->channels.count;
    if (levels < 1 || levels > MOST_LEVELS || s->strides.count != levels ||
        s->hidden.count != levels)
        return TP_FAIL_INPUT(ctx,
                             "network.strides, network.channels and network.hidden need one "
                             "entry per level, for 1 to %d levels",
                             MOST_LEVELS);
    if (s->point_channels.count < 1 || s->point_channels.count > TP_MLP_LIMIT)
        return TP_FAIL_INPUT(ctx, "network.point_channels needs 1 to %d entries", TP_MLP_LIMIT);
    size_t nodes = patch_size;
    for (size_t level = 0; level < levels; level++)
        nodes /= s->strides.items[level];
    if (nodes == 0)
        return TP_FAIL_INPUT(ctx, "network.strides leave nothing of patches.points = %zu",
                             patch_size);
    return TP_OK;
}

static const char *frame_of(const tp_gacm_settings *s)
{
    return s->frame == TP_FRAME_XYZ ? "xyz" : "cylindrical";
}

static void write_levels(tp_buffer *yaml, const tp_gacm_settings *s)
{
    size_t stride = 1;
    for (size_t i = 0; i < s->channels.count; i++) {
        char near[400];
        snprintf(near, sizeof near, "stride: %zu, neighbours: %zu, radius: %s, frame: %s, ",
                 s->strides.items[i], s->neighbours,
                 tp_yaml_number(ldexp(s->neighbour_radius, (int)i)).text, frame_of(s));
        if (i == 0)
            TP_BLOCK(yaml, "edges: {type: edges, %spositions: %s, shapes: %s}", near,
                     tp_yaml_flag(s->positions), tp_yaml_flag(s->shapes));
        TP_BLOCK(yaml,
                 "level.%zu: {type: graph_attention, %swidth: %zu, hidden: %zu, layers: %zu, "
                 "positions: %s, last_relu: %s, layer_norm: %s, gain: %s}",
                 i, i ? near : "", s->channels.items[i], s->hidden.items[i], s->mlp_layers,
                 tp_yaml_flag(s->positions && i > 0), tp_yaml_flag(s->last_relu),
                 tp_yaml_flag(s->layer_norm), tp_yaml_number(s->weight_gain).text);
        stride *= s->strides.items[i];
    }
    TP_BLOCK(yaml, "features: {type: %s}", s->last_relu ? "none" : "relu");
    if (s->positions && s->head != TP_HEAD_MAX) {
        TP_BLOCK(yaml, "positions: {type: points, channels: %s, stride: %zu}", frame_of(s), stride);
        TP_BLOCK(yaml, "%s", "joined: {type: concat, in: [features, positions]}");
    }
}

/* The paper's 16 convolutions are the columns of `primary`. */
static void write_head(tp_buffer *yaml, const tp_gacm_settings *s)
{
    const tp_yaml_value gain = tp_yaml_number(s->weight_gain);
    const bool plain = s->head == TP_HEAD_MAX;
    if (!plain && s->lift && s->attention)
        TP_BLOCK(yaml, "lift: {type: linear, width: %zu, activation: relu, gain: %s}", s->lift,
                 gain.text);
    if (!plain)
        TP_BLOCK(yaml, "primary: {type: linear, width: %zu, gain: %s}",
                 s->primary_capsules * s->primary_width, gain.text);
    TP_BLOCK(yaml, "%s", "pool: {type: max}");
    TP_BLOCK(yaml, "%s.norm: {type: norm, kind: %s}", plain ? "pool" : "primary",
             tp_yaml_norm(s->primary_norm));
    if (s->head == TP_HEAD_LINEAR)
        TP_BLOCK(yaml, "head: {type: linear, width: %zu, gain: %s}", s->capsules * s->capsule_width,
                 gain.text);
    else if (!plain)
        TP_BLOCK(yaml,
                 "capsules: {type: capsules, primary_width: %zu, capsules: %zu, width: %zu, "
                 "iterations: %zu, deviation: %s}",
                 s->primary_width, s->capsules, s->capsule_width, s->routing_iterations,
                 tp_yaml_number(s->vote_deviation).text);
    TP_BLOCK(yaml, "descriptor: {type: %s}", s->unit_length ? "unit_length" : "none");
}

tp_status tp_gacm_blocks(tp_buffer *yaml, const tp_gacm_settings *s, size_t patch_size,
                         tp_context *ctx)
{
    TP_TRY(check(s, patch_size, ctx));
    tp_buffer_printf(yaml, "outputs: descriptor\nblocks:\n");
    if (s->attention) {
        write_levels(yaml, s);
    } else {
        const char *shapes =
            s->frame == TP_FRAME_XYZ ? ", normal, shape" : ", cylindrical_normal, shape";
        TP_BLOCK(yaml, "input: {type: points, channels: [%s%s]}", frame_of(s),
                 s->shapes ? shapes : "");
        TP_BLOCK(yaml, "points: {type: mlp, widths: %s, gain: %s}",
                 tp_yaml_list(&s->point_channels, s->point_channels.count).text,
                 tp_yaml_number(s->weight_gain).text);
    }
    write_head(yaml, s);
    return TP_OK;
}
