#include "layers/pointnet.h"

#include "layers/point_inputs.h"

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

static const float GAIN = 2;
enum { POINTS_PER_SHARD = 512 };

static tp_heading_net declare_heading(tp_parameters *set, const tp_pointnet_settings *s)
{
    const tp_counts *channels = &s->heading_channels, *hidden = &s->heading_hidden;
    const size_t pooled = channels->items[channels->count - 1];
    tp_heading_net net;
    net.points =
        tp_mlp_declare_widths(set, "heading.points", 3, channels->items, channels->count - 1, GAIN);
    net.pool = tp_dense_declare(set, "heading.pool", net.points.shape.outputs, pooled, GAIN);
    net.pool_norm = tp_norm_declare(set, "heading.pool.norm", TP_NORM_BATCH, pooled);
    net.hidden =
        tp_mlp_declare_widths(set, "heading.hidden", pooled, hidden->items, hidden->count, GAIN);
    net.out = tp_dense_declare(set, "heading.out", net.hidden.shape.outputs, 2, GAIN);
    /* Centred, so that the headings do not all start the same. */
    net.out_norm = tp_norm_declare(set, "heading.out.norm", TP_NORM_BATCH, 2);
    return net;
}

static tp_status check_depth(const tp_counts *widths, const char *key, size_t fewest,
                             tp_context *ctx)
{
    if (widths->count < fewest || widths->count > TP_MLP_LIMIT)
        return TP_FAIL_INPUT(ctx, "pointnet.%s needs %zu to %d entries", key, fewest, TP_MLP_LIMIT);
    return TP_OK;
}

tp_status tp_pointnet_declare(tp_pointnet *net, tp_parameters *set,
                              const tp_pointnet_settings *settings, tp_context *ctx)
{
    const tp_pointnet_settings *s = settings;
    TP_TRY(check_depth(&s->heading_channels, "heading_channels", 2, ctx));
    TP_TRY(check_depth(&s->heading_hidden, "heading_hidden", 1, ctx));
    TP_TRY(check_depth(&s->channels, "channels", 1, ctx));
    *net = (tp_pointnet){.orient = s->orient};
    if (s->orient)
        net->heading = declare_heading(set, s);
    net->points =
        tp_mlp_declare_widths(set, "points", 3, s->channels.items, s->channels.count, GAIN);
    net->own = tp_dense_declare(set, "context.own", net->points.shape.outputs, s->context, 1);
    net->shared = tp_dense_declare(set, "context.shared", net->points.shape.outputs, s->context, 1);
    net->norm = tp_norm_declare(set, "context.norm", TP_NORM_BATCH, s->context);
    net->out = tp_dense_declare(set, "out", s->context, s->width, 1);
    return TP_OK;
}

typedef struct {
    const tp_pointnet *net;
    tp_patches patches;
    tp_tensor *headings;
} shard_plan;

static tp_tensor *in_shards(tp_tape *tape, size_t width, tp_shard_function function,
                            shard_plan plan)
{
    return tp_sharded(tape, TP_SHAPE(plan.patches.count, width),
                      TP_MAX(POINTS_PER_SHARD / plan.patches.size, 1), function, &plan);
}

static tp_tensor *pool_for_heading(tp_tape *tape, const void *user, size_t first, size_t count)
{
    const shard_plan *plan = user;
    const tp_heading_net *net = &plan->net->heading;
    tp_tensor *x = tp_point_positions(tape, tp_patches_part(plan->patches, first, count));
    x = tp_mlp_forward(tape, &net->points, x, NULL);
    return tp_linear_max(tape, x, net->pool.weight, net->pool.bias);
}

tp_tensor *tp_pointnet_headings(tp_tape *tape, const tp_pointnet *net, tp_patches patches)
{
    const tp_heading_net *h = &net->heading;
    tp_tensor *x = in_shards(tape, tp_width(h->pool.weight), pool_for_heading,
                             (shard_plan){net, patches, NULL});
    x = tp_mlp_forward(tape, &h->hidden, tp_norm_forward(tape, &h->pool_norm, x), NULL);
    x = tp_linear(tape, x, NULL, h->out.weight, h->out.bias, false);
    return tp_unit_length(tape, tp_norm_forward(tape, &h->out_norm, x));
}

/* Each point's features are joined to their max-pool, mapped linearly and pooled again. The joined
 * half is the same for every point, so it is mapped once and added after the pool. */
static tp_tensor *pool_in_context(tp_tape *tape, const void *user, size_t first, size_t count)
{
    const shard_plan *plan = user;
    const tp_pointnet *net = plan->net;
    tp_tensor *x = tp_point_positions(tape, tp_patches_part(plan->patches, first, count));
    if (net->orient)
        x = tp_turn(tape, x, tp_rows_from(tape, plan->headings, first, count));
    x = tp_mlp_forward(tape, &net->points, x, NULL);
    tp_tensor *context = tp_flatten(tape, tp_max(tape, x, 1));
    context = tp_linear(tape, context, NULL, net->shared.weight, net->shared.bias, false);
    return tp_plus(tape, tp_linear_max(tape, x, net->own.weight, net->own.bias), context);
}

tp_tensor *tp_pointnet_forward(tp_tape *tape, const tp_pointnet *net, tp_patches patches)
{
    shard_plan plan = {net, patches, net->orient ? tp_pointnet_headings(tape, net, patches) : NULL};
    tp_tensor *x = in_shards(tape, tp_width(net->own.weight), pool_in_context, plan);
    x = tp_relu(tape, tp_norm_forward(tape, &net->norm, x));
    return tp_unit_length(tape, tp_linear(tape, x, NULL, net->out.weight, net->out.bias, false));
}
