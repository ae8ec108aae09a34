#include "layers/gacm.h"

#include "autograd/shares.h"
#include "layers/patch_graph.h"

#define TP_SETTINGS tp_gacm_settings
const tp_key tp_gacm_keys[] = {
    TP_CHOICE(kind, "gacm", "gacm|pointnet|voxel",
              "GACM, or one of its baselines. Those have sections of their own, and use no other "
              "key of this one."),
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

tp_status tp_gacm_check(const tp_gacm_settings *settings, size_t patch_size, tp_context *ctx)
{
    const tp_gacm_settings *s = settings;
    size_t levels = s->channels.count;
    if (levels < 1 || levels > TP_GACM_LEVELS || s->strides.count != levels ||
        s->hidden.count != levels)
        return TP_FAIL_INPUT(ctx,
                             "network.strides, network.channels and network.hidden need one "
                             "entry per level, for 1 to %d levels",
                             TP_GACM_LEVELS);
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

/* The channels that the levels, or the MLP in their place, end in. */
static size_t last_channels(const tp_gacm_settings *s)
{
    const tp_counts *channels = s->attention ? &s->channels : &s->point_channels;
    return channels->items[channels->count - 1];
}

static bool joins_positions(const tp_gacm_settings *s)
{
    return s->positions && s->attention && s->head != TP_HEAD_MAX;
}

static bool lifts(const tp_gacm_settings *s)
{
    return s->lift && s->attention;
}

static void declare_head(tp_gacm *net, tp_parameters *set)
{
    const tp_gacm_settings *s = &net->settings;
    size_t width = last_channels(s);
    size_t pooled = s->primary_capsules * s->primary_width;
    float gain = (float)s->weight_gain;
    if (s->head == TP_HEAD_MAX) {
        net->primary_norm = tp_norm_declare(set, "pool.norm", s->primary_norm, width);
        return;
    }
    width += joins_positions(s) ? TP_POSITION_WIDTH : 0;
    if (lifts(s))
        net->lift = tp_dense_declare(set, "lift", width, s->lift, gain);
    net->primary = tp_dense_declare(set, "primary", lifts(s) ? s->lift : width, pooled, gain);
    net->primary_norm = tp_norm_declare(set, "primary.norm", s->primary_norm, pooled);
    if (s->head == TP_HEAD_LINEAR)
        net->linear_head = tp_dense_declare(set, "head", pooled, tp_gacm_width(net), gain);
    else
        net->capsules = tp_capsules_declare(
            set, "capsules",
            (tp_capsule_shape){s->primary_capsules, s->primary_width, s->capsules, s->capsule_width,
                               s->routing_iterations, (float)s->vote_deviation});
}

tp_status tp_gacm_declare(tp_gacm *net, tp_parameters *set, const tp_gacm_settings *settings,
                          size_t patch_size, tp_context *ctx)
{
    const tp_gacm_settings *s = settings;
    *net = (tp_gacm){.settings = *s, .levels = s->attention ? s->channels.count : 0};
    TP_TRY(tp_gacm_check(s, patch_size, ctx));
    size_t width = tp_edge_width(s);
    for (size_t level = 0; level < net->levels; level++) {
        tp_mlp_shape mlp = {width,         s->hidden.items[level], s->channels.items[level],
                            s->mlp_layers, s->last_relu,           (float)s->weight_gain};
        net->attention[level] = tp_graph_attention_declare(
            set, tp_name_within("level", "%zu", level).text, mlp, s->positions && level > 0,
            s->layer_norm ? TP_NORM_LAYER : TP_NORM_NONE);
        width = mlp.outputs;
    }
    if (!s->attention)
        net->point_mlp =
            tp_mlp_declare_widths(set, "points", tp_point_width(s), s->point_channels.items,
                                  s->point_channels.count, (float)s->weight_gain);
    declare_head(net, set);
    return TP_OK;
}

size_t tp_gacm_width(const tp_gacm *net)
{
    const tp_gacm_settings *s = &net->settings;
    return s->head == TP_HEAD_MAX ? last_channels(s) : s->capsules * s->capsule_width;
}

/* A thread takes whole patches as far as the weights stay in its cache. Larger layers, and
 * normalisation over the batch, take all patches at once. */
typedef struct {
    const tp_gacm *net;
    tp_patches patches;
    bool pools;
    tp_tensor *scorers[TP_GACM_LEVELS];
} shard_plan;

/* -> [patches, last centres, channels], and their positions if the MLPs see those */
static tp_tensor *attend(tp_tape *tape, const shard_plan *plan, tp_patches patches)
{
    const tp_gacm *net = plan->net;
    tp_patch_graph input;
    if (!tp_patch_graph_build(&input, tape, &net->settings, patches))
        return NULL;
    tp_tensor *features = input.edges;
    for (size_t level = 0; level < net->levels; level++)
        features =
            tp_graph_attention_forward(tape, &net->attention[level], plan->scorers[level], features,
                                       input.positions[level], input.graphs[level]);
    features = tp_reshape(tape, features,
                          TP_SHAPE(patches.count,
                                   tp_patch_nodes(&net->settings, patches.size, net->levels),
                                   last_channels(&net->settings)));
    if (!net->settings.last_relu)
        features = tp_relu(tape, features);
    return joins_positions(&net->settings) ? tp_concat(tape, features, input.positions[net->levels])
                                           : features;
}

/* -> [patches, primary capsules * primary width]. The paper's 16 convolutions are its columns. */
static tp_tensor *pool(tp_tape *tape, const tp_gacm *net, tp_tensor *features)
{
    if (net->settings.head == TP_HEAD_MAX)
        return tp_flatten(tape, tp_max(tape, features, 1));
    if (lifts(&net->settings))
        features = tp_linear(tape, features, NULL, net->lift.weight, net->lift.bias, true);
    return tp_linear_max(tape, features, net->primary.weight, net->primary.bias);
}

/* Of a team's ranks, each has its share of the patches; only the normalisation sees all. */
static tp_tensor *describe(tp_tape *tape, const tp_gacm *net, tp_tensor *pooled, size_t patches)
{
    tp_tensor *x = tp_join_shares(tape, pooled, patches);
    x = tp_take_share(tape, tp_norm_forward(tape, &net->primary_norm, x));
    if (net->settings.head == TP_HEAD_LINEAR)
        x = tp_linear(tape, x, NULL, net->linear_head.weight, net->linear_head.bias, false);
    else if (net->settings.head == TP_HEAD_CAPSULES)
        x = tp_capsules_forward(tape, &net->capsules, x);
    return tp_join_shares(tape, net->settings.unit_length ? tp_unit_length(tape, x) : x, patches);
}

static tp_tensor *run_shard(tp_tape *tape, const void *user, size_t first, size_t count)
{
    const shard_plan *plan = user;
    const tp_gacm *net = plan->net;
    tp_patches patches = tp_patches_part(plan->patches, first, count);
    tp_tensor *features =
        net->settings.attention
            ? attend(tape, plan, patches)
            : tp_mlp_forward(tape, &net->point_mlp,
                             tp_point_features(tape, &net->settings, patches), NULL);
    return plan->pools ? pool(tape, net, features) : features;
}

tp_tensor *tp_gacm_forward(tp_tape *tape, const tp_gacm *net, tp_patches patches)
{
    enum { CACHED_WEIGHTS = 1 << 17, EDGES_PER_SHARD = 3072, FEWEST_TRAINING_PATCHES = 3 };
    const tp_gacm_settings *s = &net->settings;
    const bool plain = s->head == TP_HEAD_MAX;
    shard_plan plan = {net, patches,
                       .pools =
                           plain || (!lifts(s) && tp_count(net->primary.weight) <= CACHED_WEIGHTS)};
    for (size_t level = 0; level < net->levels; level++)
        plan.scorers[level] = tp_graph_attention_scorer(tape, &net->attention[level]);
    size_t edges = tp_patch_nodes(s, patches.size, 1) * s->neighbours;
    size_t per_shard = tape->training ? TP_MAX(EDGES_PER_SHARD / edges, FEWEST_TRAINING_PATCHES)
                                      : TP_MAX(EDGES_PER_SHARD / edges / 2, 1);
    tp_shape shape =
        TP_SHAPE(patches.count, plain ? last_channels(s) : tp_width(net->primary.weight));
    if (!plan.pools)
        shape = TP_SHAPE(patches.count, tp_patch_nodes(s, patches.size, net->levels),
                         tp_rows(lifts(s) ? net->lift.weight : net->primary.weight));
    tp_tensor *x = tp_sharded_share(tape, shape, per_shard, run_shard, &plan);
    return describe(tape, net, plan.pools ? x : pool(tape, net, x), patches.count);
}
