#include "layers/presets/presets.h"

#define TP_SETTINGS tp_pointnet_settings
const tp_key tp_pointnet_keys[] = {
    TP_FLAG(orient, "true", "Turn each patch about z, to a heading that the network learns."),
    TP_WHOLES(heading_channels, "[32, 64, 128]", 1, 4096,
              "The heading's MLP per point, before its max-pool."),
    TP_WHOLES(heading_hidden, "[64]", 1, 4096, "Its layers after the max-pool."),
    TP_WHOLES(channels, "[32, 64]", 1, 4096, "The descriptor's MLP per point."),
    TP_WHOLE(context, "256", 1, 4096,
             "Width of the layer that sees each point's features beside their max-pool."),
    TP_WHOLE(width, "64", 1, 4096, "Numbers in a descriptor."),
    {0},
};
#undef TP_SETTINGS

static tp_status check_depth(const tp_counts *widths, const char *key, size_t fewest,
                             tp_context *ctx)
{
    if (widths->count < fewest || widths->count > TP_MLP_LIMIT)
        return TP_FAIL_INPUT(ctx, "pointnet.%s needs %zu to %d entries", key, fewest, TP_MLP_LIMIT);
    return TP_OK;
}

/* The last normalisation centres the headings, so that they do not all start the same. */
static void write_heading(tp_buffer *yaml, const tp_pointnet_settings *s)
{
    const size_t last = s->heading_channels.count - 1;
    tp_buffer_printf(yaml,
                     "  heading.points: {type: mlp, widths: %s}\n"
                     "  heading.pool: {type: linear, width: %zu, gain: 2}\n"
                     "  heading.max: {type: max}\n"
                     "  heading.pool.norm: {type: norm, kind: batch}\n"
                     "  heading.hidden: {type: mlp, widths: %s}\n"
                     "  heading.out: {type: linear, width: 2, gain: 2}\n"
                     "  heading.out.norm: {type: norm, kind: batch}\n"
                     "  heading: {type: unit_length}\n"
                     "  turned: {type: turn, in: [input, heading]}\n",
                     tp_yaml_list(&s->heading_channels, last).text, s->heading_channels.items[last],
                     tp_yaml_list(&s->heading_hidden, s->heading_hidden.count).text);
}

/* Each point's features are joined to their max-pool, mapped linearly and pooled again. The joined
 * half is the same for every point, so it is mapped once and added after the pool. */
tp_status tp_pointnet_blocks(tp_buffer *yaml, const tp_pointnet_settings *s, tp_context *ctx)
{
    TP_TRY(check_depth(&s->heading_channels, "heading_channels", 2, ctx));
    TP_TRY(check_depth(&s->heading_hidden, "heading_hidden", 1, ctx));
    TP_TRY(check_depth(&s->channels, "channels", 1, ctx));
    tp_buffer_printf(yaml,
                     "outputs: descriptor\nblocks:\n  input: {type: points, channels: xyz}\n");
    if (s->orient)
        write_heading(yaml, s);
    tp_buffer_printf(yaml,
                     "  points: {type: mlp, widths: %s}\n"
                     "  context.own: {type: linear, width: %zu}\n"
                     "  context.max: {type: max}\n"
                     "  points.max: {type: max, in: points}\n"
                     "  context.shared: {type: linear, width: %zu}\n"
                     "  context: {type: add, in: [context.max, context.shared]}\n"
                     "  context.norm: {type: norm, kind: batch}\n"
                     "  features: {type: relu}\n"
                     "  out: {type: linear, width: %zu}\n"
                     "  descriptor: {type: unit_length}\n",
                     tp_yaml_list(&s->channels, s->channels.count).text, s->context, s->context,
                     s->width);
    return TP_OK;
}
