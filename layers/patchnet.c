#include "layers/patchnet.h"

#include "layers/forward.h"
#include "layers/poses.h"

static size_t width_of(const tp_patchnet *net, size_t output)
{
    return net->blocks->outputs[output]->shape.size[0];
}

static tp_status find_output(size_t *output, const tp_block_net *blocks, const char *name,
                             size_t rank, bool of_pairs, tp_context *ctx)
{
    if ((*output = tp_output_named(blocks, name)) == blocks->output_count)
        return TP_FAIL_INPUT(ctx, "outputs: the patch network needs '%s' among them", name);
    const tp_block *b = blocks->outputs[*output];
    if (b->shape.rank == rank && b->of_pairs == of_pairs && (rank == 1 || b->shape.size[1] == 3))
        return TP_OK;
    return tp_blame_block(TP_FAIL_INPUT(ctx, "the patch network needs %s for each %s here",
                                        rank == 1 ? "[channels]" : "[landmarks, 3]",
                                        of_pairs ? "pair" : "patch"),
                          b, ctx);
}

tp_status tp_patchnet_declare(tp_patchnet *net, tp_parameters *set, const tp_block_net *blocks,
                              const tp_patchnet_settings *settings, tp_context *ctx)
{
    *net = (tp_patchnet){blocks, settings->temperature, .places = blocks->output_count};
    TP_TRY(find_output(&net->match, blocks, "match", 1, false, ctx));
    TP_TRY(find_output(&net->pose, blocks, "pose", 1, false, ctx));
    TP_TRY(find_output(&net->pair, blocks, "pair.output", 1, true, ctx));
    if (settings->pose == TP_POSE_LANDMARKS) {
        TP_TRY(find_output(&net->places, blocks, "places", 2, false, ctx));
        net->landmarks = width_of(net, net->places);
    }
    const size_t wanted = net->landmarks ? net->landmarks + 1 + 3 : TP_POSE_VECTOR;
    if (width_of(net, net->pair) != wanted)
        return tp_blame_block(
            TP_FAIL_INPUT(ctx, "the pose block needs a width of %zu here", wanted),
            blocks->outputs[net->pair], ctx);
    for (size_t i = 0; i < blocks->used; i++) {
        const tp_block *b = blocks->order[i];
        if (tp_is_builtin(b, "paired") && b->in[0] != blocks->outputs[net->pose])
            return tp_blame_block(TP_FAIL_INPUT(ctx, "paired can only read the block 'pose'"), b,
                                  ctx);
        if (b->appearance)
            return tp_blame_block(
                TP_FAIL_INPUT(ctx, "the patch network's cells have no intensity or colour"), b,
                ctx);
    }
    net->threshold = tp_parameters_declare(set, "match", "threshold", TP_SHAPE(1), TP_STATISTIC,
                                           (tp_start){0, 0});
    return TP_OK;
}

size_t tp_patchnet_match_width(const tp_patchnet *net)
{
    return width_of(net, net->match);
}

size_t tp_patchnet_width(const tp_patchnet *net)
{
    return width_of(net, net->match) + width_of(net, net->pose) + 3 * net->landmarks;
}

tp_tensor *tp_patchnet_describe(tp_tensor **outputs, tp_tape *tape, const tp_patchnet *net,
                                tp_patches patches)
{
    tp_tensor *own[TP_LIST_LIMIT];
    outputs = outputs ? outputs : own;
    tp_net_forward(outputs, tape, net->blocks, patches);
    tp_tensor *x = tp_concat(tape, outputs[net->match], outputs[net->pose]);
    return net->landmarks ? tp_concat(tape, x, tp_flatten(tape, outputs[net->places])) : x;
}

/* At length one, the dot product is 1 - distance^2 / 2, and the softmax ignores the 1. */
float tp_patchnet_logit(const tp_patchnet *net, float distance)
{
    float temperature = (float)net->temperature;
    return temperature > 0 ? -distance * distance / (2 * temperature) : -distance;
}

tp_tensor *tp_patchnet_logits(tp_tape *tape, const tp_patchnet *net, tp_tensor *distances)
{
    tp_tensor *x = net->temperature > 0 ? tp_times(tape, distances, distances) : distances;
    return tp_times_number(tape, x, tp_patchnet_logit(net, 1));
}

static tp_paired_side pose_features(tp_tape *tape, const tp_patchnet *net, tp_patchnet_side side)
{
    return (tp_paired_side){
        tp_columns(tape, side.features, width_of(net, net->match), width_of(net, net->pose)),
        side.centres};
}

/* `mix` [pairs, landmarks] says how far to go towards each landmark. Both sides take the same mix,
 * so the result turns and shifts with its patch. */
static tp_tensor *move_centres(tp_tape *tape, const tp_patchnet *net, tp_patchnet_side side,
                               tp_tensor *mix)
{
    size_t pairs = tp_rows(side.centres), count = net->landmarks;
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
    const tp_paired_side sides[] = {pose_features(tape, net, source),
                                    pose_features(tape, net, target)};
    tp_tensor *x = tp_net_forward_pairs(tape, net->blocks, net->blocks->outputs[net->pair], sides);
    if (tp_failed(tape))
        return out;
    size_t lists = tp_rows(distances), length = tp_width(distances);
    if (net->landmarks) {
        tp_tensor *mix = tp_columns(tape, x, 0, net->landmarks);
        tp_tensor *trust = tp_columns(tape, x, net->landmarks, 1);
        out.sharpness = tp_columns(tape, x, net->landmarks + 1, 3);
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
