#include "layers/patchnet.h"

#include "layers/point_inputs.h"
#include "layers/poses.h"

#define TP_SETTINGS tp_patchnet_settings
const tp_key tp_patchnet_keys[] = {
    TP_CHOICE(inputs, "invariant", "invariant|xyz",
              "A point's place and local shape in terms that heading cannot change, or its "
              "coordinates."),
    TP_WHOLES(point_widths, "[32, 64, 160]", 1, 4096,
              "Layers of a feature block's MLP, up to the max-pool."),
    TP_FLAG(shared, "true", "The two feature blocks have that MLP in common."),
    TP_CHOICE(pool_norm, "batch", "none|layer|batch", "Normalisation after the max-pool."),
    TP_WHOLES(match_widths, "[192, 64]", 1, 4096, "Layers after the max-pool, for matching."),
    TP_WHOLES(pose_feature_widths, "[48]", 1, 4096, "The same for the pose block."),
    TP_NUMBER(temperature, "0.05", 0, 100,
              "Matching features have length one, and the softmax takes their dot product over "
              "this. 0 leaves them as they are, and takes minus their distance."),
    TP_CHOICE(pose, "landmarks", "landmarks|regression",
              "The pose block moves each pair's centres by learned landmarks, weighs the pairs and "
              "fits them; or it gives six numbers per pair and averages them."),
    TP_WHOLE(landmarks, "8", 1, 64, "Landmarks of a patch."),
    TP_WHOLES(pose_widths, "[96, 48]", 1, 4096, "Hidden layers of the pose block."),
    TP_NUMBER(weight_gain, "2", 0.01, 100,
              "Weights start uniform within this over the root of their inputs."),
    {0},
};

static bool has_landmarks(const tp_patchnet *net)
{
    return net->settings.pose == TP_POSE_LANDMARKS;
}

static size_t landmark_floats(const tp_patchnet *net)
{
    return has_landmarks(net) ? 3 * net->settings.landmarks : 0;
}

static size_t summary_width(const tp_patchnet *net)
{
    return has_landmarks(net) ? TP_SUMMARY_INPUTS : 0;
}

/* Of a patch, for the pose block's layers. With landmarks they end in the patch's summary. */
static size_t pose_feature_width(const tp_patchnet *net)
{
    return net->pose_block.head.outputs + summary_width(net);
}

static tp_stack declare_stack(tp_patchnet *net, const char *name, size_t inputs,
                              const tp_counts *widths)
{
    tp_stack stack = {.depth = widths->count, .outputs = inputs};
    for (size_t i = 0; i < stack.depth; i++) {
        stack.layers[i] =
            tp_dense_declare(net->parameters, tp_name_within(name, "%zu", i).text, stack.outputs,
                             widths->items[i], (float)net->settings.weight_gain);
        stack.outputs = widths->items[i];
    }
    return stack;
}

static tp_feature_block declare_block(tp_patchnet *net, const char *name, const tp_counts *head,
                                      bool own_points)
{
    const tp_patchnet_settings *s = &net->settings;
    size_t pooled = s->point_widths.items[s->point_widths.count - 1];
    tp_feature_block block = {0};
    if (own_points) {
        block.points =
            declare_stack(net, tp_name_within(name, "points").text,
                          s->inputs == TP_INPUTS_XYZ ? 3 : TP_INVARIANT_INPUTS, &s->point_widths);
        block.norm = tp_norm_declare(net->parameters, tp_name_within(name, "norm").text,
                                     s->pool_norm, pooled);
    }
    block.head =
        declare_stack(net, tp_name_within(name, "head").text, pooled + summary_width(net), head);
    return block;
}

static void declare_pose_block(tp_patchnet *net)
{
    const float NEAR_ZERO = 0.01f; /* so that training starts from the centres as they are */
    const tp_patchnet_settings *s = &net->settings;
    tp_parameters *set = net->parameters;
    size_t inputs =
        has_landmarks(net) ? 3 * pose_feature_width(net) : 2 * (pose_feature_width(net) + 3);
    net->pair_layers = declare_stack(net, "pair", inputs, &s->pose_widths);
    /* With landmarks: a share of each, the pair's weight, and its sharpness along three axes. */
    tp_shape shape = TP_SHAPE(net->pair_layers.outputs,
                              has_landmarks(net) ? s->landmarks + 1 + 3 : TP_POSE_VECTOR);
    net->pair_output.weight = tp_parameters_declare(set, "pair.output", "weight", shape, TP_WEIGHT,
                                                    (tp_start){0, NEAR_ZERO});
    net->pair_output.bias = tp_parameters_declare(
        set, "pair.output", "bias", TP_SHAPE(shape.size[1]), TP_OFFSET, (tp_start){0, 0});
    if (has_landmarks(net))
        net->landmark_scores =
            tp_dense_declare(set, "landmarks", s->point_widths.items[s->point_widths.count - 2],
                             s->landmarks, (float)s->weight_gain);
}

tp_status tp_patchnet_declare(tp_patchnet *net, tp_parameters *set,
                              const tp_patchnet_settings *settings, tp_context *ctx)
{
    const tp_patchnet_settings *s = settings;
    *net = (tp_patchnet){.settings = *s, .parameters = set};
    if (s->point_widths.count < 2)
        return TP_FAIL_INPUT(ctx, "network.point_widths needs two layers or more");
    if (TP_MAX(s->point_widths.count, s->match_widths.count) > TP_MLP_LIMIT ||
        TP_MAX(s->pose_feature_widths.count, s->pose_widths.count) > TP_MLP_LIMIT)
        return TP_FAIL_INPUT(ctx, "a list of widths under network has more than %d layers",
                             TP_MLP_LIMIT);
    net->match_block = declare_block(net, "match", &s->match_widths, true);
    net->pose_block = declare_block(net, "pose", &s->pose_feature_widths, !s->shared);
    declare_pose_block(net);
    net->threshold = tp_parameters_declare(net->parameters, "match", "threshold", TP_SHAPE(1),
                                           TP_STATISTIC, (tp_start){0, 0});
    return TP_OK;
}

size_t tp_patchnet_match_width(const tp_patchnet *net)
{
    return net->match_block.head.outputs;
}

size_t tp_patchnet_width(const tp_patchnet *net)
{
    return tp_patchnet_match_width(net) + pose_feature_width(net) + landmark_floats(net);
}

/* The first `depth` layers. */
static tp_tensor *run_stack(tp_tape *tape, const tp_stack *stack, size_t depth, tp_tensor *x,
                            bool last_relu)
{
    for (size_t i = 0; i < depth; i++)
        x = tp_linear(tape, x, NULL, stack->layers[i].weight, stack->layers[i].bias,
                      i + 1 < depth || last_relu);
    return x;
}

/* -> [patches, pooled]; `*hidden` gets each point's features before the last layer */
static tp_tensor *pool_points(tp_tensor **hidden, tp_tape *tape, const tp_stack *mlp,
                              tp_tensor *inputs)
{
    const tp_dense *last = &mlp->layers[mlp->depth - 1];
    *hidden = run_stack(tape, mlp, mlp->depth - 1, inputs, true);
    return tp_relu(tape, tp_linear_max(tape, *hidden, last->weight, last->bias));
}

typedef struct {
    const tp_patchnet *net;
    tp_patches patches;
} shard_plan;

/* -> each block's pooled features, then the landmarks */
static tp_tensor *run_shard(tp_tape *tape, const void *user, size_t first, size_t count)
{
    const shard_plan *plan = user;
    const tp_patchnet *net = plan->net;
    tp_patches patches = {plan->patches.points + first * plan->patches.size, count,
                          plan->patches.size};
    tp_tensor *positions = tp_point_positions(tape, patches), *hidden;
    tp_tensor *inputs =
        net->settings.inputs == TP_INPUTS_XYZ ? positions : tp_point_invariants(tape, patches);
    tp_tensor *x = pool_points(&hidden, tape, &net->match_block.points, inputs);
    if (!net->settings.shared)
        x = tp_concat(tape, x, pool_points(&hidden, tape, &net->pose_block.points, inputs));
    if (!has_landmarks(net))
        return x;
    const tp_dense *scorer = &net->landmark_scores;
    tp_tensor *scores = tp_linear(tape, hidden, NULL, scorer->weight, scorer->bias, false);
    return tp_concat(tape, x, tp_flatten(tape, tp_soft_pool(tape, scores, positions)));
}

tp_tensor *tp_patchnet_describe(tp_tape *tape, const tp_patchnet *net, tp_patches patches,
                                const size_t *cell_counts)
{
    enum { POINTS_PER_SHARD = 512 };
    const tp_feature_block *b = &net->match_block, *a = &net->pose_block;
    size_t width = b->points.outputs, pooled = width + a->points.outputs;
    tp_tensor *x = tp_sharded(tape, TP_SHAPE(patches.count, pooled + landmark_floats(net)),
                              TP_MAX(POINTS_PER_SHARD / patches.size, 1), run_shard,
                              &(shard_plan){net, patches});
    tp_tensor *match = tp_norm_forward(tape, &b->norm, tp_columns(tape, x, 0, width));
    tp_tensor *pose = net->settings.shared
                          ? match
                          : tp_norm_forward(tape, &a->norm, tp_columns(tape, x, width, width));
    tp_tensor *summary = has_landmarks(net) ? tp_patch_summaries(tape, patches, cell_counts) : NULL;
    if (summary)
        match = tp_concat(tape, match, summary), pose = tp_concat(tape, pose, summary);
    match = run_stack(tape, &b->head, b->head.depth, match, false);
    if (net->settings.temperature > 0)
        match = tp_unit_length(tape, match);
    pose = run_stack(tape, &a->head, a->head.depth, pose, false);
    if (has_landmarks(net)) {
        pose = tp_concat(tape, pose, summary);
        pose = tp_concat(tape, pose, tp_columns(tape, x, pooled, landmark_floats(net)));
    }
    return tp_concat(tape, match, pose);
}

/* At length one, the dot product is 1 - distance^2 / 2, and the softmax ignores the 1. */
float tp_patchnet_logit(const tp_patchnet *net, float distance)
{
    float temperature = (float)net->settings.temperature;
    return temperature > 0 ? -distance * distance / (2 * temperature) : -distance;
}

tp_tensor *tp_patchnet_logits(tp_tape *tape, const tp_patchnet *net, tp_tensor *distances)
{
    tp_tensor *x = net->settings.temperature > 0 ? tp_times(tape, distances, distances) : distances;
    return tp_times_number(tape, x, tp_patchnet_logit(net, 1));
}

/* The paper's are both sides' features and centres. Ours leave out the centres, so that place
 * cannot matter, and add how much the features differ. */
static tp_tensor *pair_inputs(tp_tape *tape, const tp_patchnet *net, tp_patchnet_side source,
                              tp_patchnet_side target)
{
    const size_t first = tp_patchnet_match_width(net), width = pose_feature_width(net);
    tp_tensor *a = tp_columns(tape, source.features, first, width);
    tp_tensor *b = tp_columns(tape, target.features, first, width);
    if (!has_landmarks(net))
        return tp_concat(tape, tp_concat(tape, a, source.centres),
                         tp_concat(tape, b, target.centres));
    tp_tensor *gap =
        tp_plus(tape, tp_relu(tape, tp_minus(tape, a, b)), tp_relu(tape, tp_minus(tape, b, a)));
    return tp_concat(tape, tp_concat(tape, a, b), gap);
}

/* `mix` [pairs, landmarks] says how far to go towards each landmark. Both sides take the same mix,
 * so the result turns and shifts with its patch. */
static tp_tensor *move_centres(tp_tape *tape, const tp_patchnet *net, tp_patchnet_side side,
                               tp_tensor *mix)
{
    size_t pairs = tp_rows(side.centres), count = net->settings.landmarks;
    tp_tensor *landmarks =
        tp_columns(tape, side.features, tp_patchnet_width(net) - 3 * count, 3 * count);
    tp_tensor *steps = tp_times(tape, tp_reshape(tape, landmarks, TP_SHAPE(pairs, count, 3)),
                                tp_reshape(tape, mix, TP_SHAPE(pairs, count, 1)));
    return tp_plus(tape, side.centres, tp_flatten(tape, tp_sum(tape, steps, 1)));
}

tp_patchnet_poses tp_patchnet_estimate(tp_tape *tape, const tp_patchnet *net,
                                       tp_patchnet_side source, tp_patchnet_side target,
                                       tp_tensor *distances)
{
    tp_patchnet_poses out = {.source = source.centres, .target = target.centres};
    tp_tensor *x = pair_inputs(tape, net, source, target);
    x = run_stack(tape, &net->pair_layers, net->pair_layers.depth, x, true);
    x = tp_linear(tape, x, NULL, net->pair_output.weight, net->pair_output.bias, false);
    if (tp_failed(tape))
        return out;
    size_t lists = tp_rows(distances), length = tp_width(distances);
    if (has_landmarks(net)) {
        tp_tensor *mix = tp_columns(tape, x, 0, net->settings.landmarks);
        tp_tensor *trust = tp_columns(tape, x, net->settings.landmarks, 1);
        out.sharpness = tp_columns(tape, x, net->settings.landmarks + 1, 3);
        out.source = move_centres(tape, net, source, mix);
        out.target = move_centres(tape, net, target, mix);
        out.weights = tp_softmax(tape, tp_reshape(tape, trust, TP_SHAPE(lists, length)), 1);
        out.poses = tp_fit_poses(tape, out.source, out.target, out.weights);
    } else { /* equation 11 */
        out.weights = tp_softmax(tape, tp_patchnet_logits(tape, net, distances), 1);
        x = tp_times(tape, tp_reshape(tape, x, TP_SHAPE(lists, length, TP_POSE_VECTOR)),
                     tp_reshape(tape, out.weights, TP_SHAPE(lists, length, 1)));
        out.poses = tp_pose_matrices(tape, tp_sum(tape, x, 1));
    }
    return out;
}
