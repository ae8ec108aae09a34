#include "layers/poses.h"
#include "layers/presets/presets.h"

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
#undef TP_SETTINGS

static void write_mlp(tp_buffer *yaml, const tp_patchnet_settings *s, const char *name,
                      const tp_counts *widths, bool activate_last)
{
    if (widths->count)
        TP_BLOCK(yaml, "%s: {type: mlp, widths: %s, activate_last: %s, gain: %s}", name,
                 tp_yaml_list(widths, widths->count).text, tp_yaml_flag(activate_last),
                 tp_yaml_number(s->weight_gain).text);
}

/* The paper's FEB B is `match`, and its FEB A is `pose`. */
static void write_feature_block(tp_buffer *yaml, const tp_patchnet_settings *s, const char *name,
                                bool own_points, const tp_counts *head)
{
    for (size_t i = 0; own_points && i < s->point_widths.count; i++)
        TP_BLOCK(yaml, "%s.points.%zu: {type: linear, %swidth: %zu, activation: relu, gain: %s}",
                 name, i, i ? "" : "in: input, ", s->point_widths.items[i],
                 tp_yaml_number(s->weight_gain).text);
    if (own_points) {
        TP_BLOCK(yaml, "%s.pool: {type: max}", name);
        TP_BLOCK(yaml, "%s.norm: {type: norm, kind: %s}", name, tp_yaml_norm(s->pool_norm));
    }
    TP_BLOCK(yaml, "%s.joined: {type: concat, in: [%s.norm%s]}", name, own_points ? name : "match",
             s->pose == TP_POSE_LANDMARKS ? ", summary" : "");
    write_mlp(yaml, s, tp_name_within(name, "head").text, head, false);
}

/* The paper's inputs are both sides' features and centres. Ours leave out the centres, so that
 * place cannot matter, and add how much the features differ. With landmarks, the output is a share
 * of each, the pair's weight, and its sharpness along three axes. It starts near zero, so that
 * training starts from the centres as they are. */
static void write_pose_block(tp_buffer *yaml, const tp_patchnet_settings *s)
{
    const bool landmarks = s->pose == TP_POSE_LANDMARKS;
    tp_buffer_printf(yaml,
                     "  source: {type: paired, in: pose, side: source}\n  target: {type: paired, "
                     "in: pose, side: target}\n%s",
                     landmarks
                         ? "  difference: {type: subtract, in: [source, target]}\n"
                           "  gap: {type: abs}\n"
                           "  pair.joined: {type: concat, in: [source, target, gap]}\n"
                         : "  source.centre: {type: paired, in: pose, side: source, centre: true}\n"
                           "  target.centre: {type: paired, in: pose, side: target, centre: true}\n"
                           "  pair.joined: {type: concat, in: [source, source.centre, target, "
                           "target.centre]}\n");
    write_mlp(yaml, s, "pair", &s->pose_widths, true);
    TP_BLOCK(yaml, "pair.output: {type: linear, width: %zu, spread: 0.01}",
             landmarks ? s->landmarks + 1 + 3 : TP_POSE_VECTOR);
}

tp_status tp_patchnet_blocks(tp_buffer *yaml, const tp_patchnet_settings *s, tp_context *ctx)
{
    if (s->point_widths.count < 2)
        return TP_FAIL_INPUT(ctx, "network.point_widths needs two layers or more");
    if (TP_MAX(s->point_widths.count, s->match_widths.count) > TP_MLP_LIMIT ||
        TP_MAX(s->pose_feature_widths.count, s->pose_widths.count) > TP_MLP_LIMIT)
        return TP_FAIL_INPUT(ctx, "a list of widths under network has more than %d layers",
                             TP_MLP_LIMIT);
    const bool landmarks = s->pose == TP_POSE_LANDMARKS;
    tp_buffer_printf(yaml, "outputs: [match, pose, pair.output%s]\nblocks:\n",
                     landmarks ? ", places" : "");
    TP_BLOCK(yaml, "input: {type: points, channels: %s}",
             s->inputs == TP_INPUTS_XYZ ? "xyz" : "invariants");
    if (landmarks)
        TP_BLOCK(yaml, "%s", "summary: {type: summary}");
    write_feature_block(yaml, s, "match", true, &s->match_widths);
    TP_BLOCK(yaml, "match: {type: %s}", s->temperature > 0 ? "unit_length" : "none");
    write_feature_block(yaml, s, "pose", !s->shared, &s->pose_feature_widths);
    TP_BLOCK(yaml, "pose: {type: concat, in: [pose.%s%s]}",
             s->pose_feature_widths.count ? "head" : "joined", landmarks ? ", summary" : "");
    write_pose_block(yaml, s);
    if (landmarks)
        tp_buffer_printf(yaml,
                         "  landmarks: {type: linear, in: %s.points.%zu, width: %zu, gain: %s}\n"
                         "  positions: {type: points, channels: xyz}\n"
                         "  places: {type: soft_pool, in: [landmarks, positions]}\n",
                         s->shared ? "match" : "pose", s->point_widths.count - 2, s->landmarks,
                         tp_yaml_number(s->weight_gain).text);
    return TP_OK;
}
