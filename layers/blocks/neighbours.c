/* Blocks over each point's neighbours: PointNet++'s grouping (Qi et al., NeurIPS 2017), DGCNN's
 * edge convolution (Wang et al., TOG 2019) and kernel-point convolution (Thomas et al., ICCV 2019).
 */
#include "layers/blocks/channels.h"
#include "layers/mlp.h"

typedef struct {
    tp_neighbourhood near;
    tp_frame frame;
    double scale, gain, reach, extent;
    size_t width, points;
    tp_activation activation;
    tp_dense own;
    tp_tensor *weight;
} state;

static tp_status declare_graph(tp_block *b, tp_context *ctx)
{
    state *s = b->state;
    TP_TRY(tp_expect_points(b, 0, ctx));
    if (b->input_count > 1 &&
        (b->in[1]->shape.rank != 2 || b->in[1]->shape.size[0] != b->shape.size[0]))
        return tp_refuse_shapes(b, 0, 1, "are not the same points", ctx);
    return tp_neighbourhood_declare(&s->near, b->shape.size[0], ctx);
}

/* In the space of the second input, or else in `usual`. */
static tp_graph link_in(tp_tape *tape, const state *s, const tp_block_feed *feed,
                        const tp_tensor *usual)
{
    const tp_tensor *space = feed->call.in[1] ? feed->call.in[1] : usual;
    const tp_graph g = s->near.graph;
    return s->near.radius > 0
               ? tp_ball_graph(tape, space, g.centres, g.degree, (float)s->near.radius)
               : tp_nearest_graph(tape, space, g.centres, g.degree);
}

/* Links the patches' points. -> [patches, centres, neighbours, 3] */
static tp_tensor *find_offsets(tp_graph *g, tp_tape *tape, const state *s,
                               const tp_block_feed *feed, float scale)
{
    const tp_patches patches = feed->patches;
    *g = link_in(tape, s, feed,
                 tp_point_positions(tape, TP_FRAME_XYZ, patches, s->near.graph.nodes));
    tp_tensor *offsets = tp_tensor_new(tape, TP_SHAPE(g->groups, g->centres, g->degree, 3));
    for (size_t i = 0, edge = 0; offsets && i < g->groups * g->centres; i++) {
        const tp_patch_point *points = patches.points + i / g->centres * patches.size;
        const tp_vec3 centre = points[i % g->centres].at, outward = tp_outward(s->frame, centre);
        for (size_t k = 0; k < g->degree; k++, edge++)
            tp_put(offsets->data + 3 * edge,
                   tp_scale(tp_in_frame(tp_sub(points[g->neighbours[edge]].at, centre), outward),
                            scale));
    }
    return offsets;
}

static tp_status declare_group(tp_block *b, tp_context *ctx)
{
    const state *s = b->state;
    TP_TRY(declare_graph(b, ctx));
    b->hidden_floats =
        (double)(s->near.graph.centres * s->near.graph.degree) * (double)b->shape.size[1];
    b->shape = TP_SHAPE(s->near.graph.centres, s->near.graph.degree, 3 + b->shape.size[1]);
    return TP_OK;
}

static tp_tensor *group(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    const state *s = b->state;
    tp_graph g;
    tp_tensor *offsets = find_offsets(&g, tape, s, feed, (float)s->scale);
    return tp_concat(tape, offsets, tp_group(tape, feed->call.in[0], g));
}

static tp_status declare_edge_conv(tp_block *b, tp_context *ctx)
{
    state *s = b->state;
    TP_TRY(declare_graph(b, ctx));
    const tp_graph g = s->near.graph;
    const size_t inputs = b->shape.size[1], space = tp_last_size(b->in[b->input_count - 1]->shape);
    s->own = tp_dense_declare(b->parameters, b->name, inputs, s->width, (float)s->gain);
    s->weight =
        tp_parameters_declare(b->parameters, b->name, "neighbour", TP_SHAPE(inputs, s->width),
                              TP_WEIGHT, (tp_start){0, (float)(s->gain / sqrt((double)inputs))});
    b->multiply_adds = (double)(g.nodes + g.centres) * (double)(inputs * s->width) +
                       (double)(g.nodes * g.centres * space);
    b->hidden_floats = (double)(g.nodes + g.centres * (g.degree + 3)) * (double)s->width;
    b->shape = TP_SHAPE(g.centres, s->width);
    return TP_OK;
}

/* The paper's A (x_j - x_i) + B x_i is A x_j + (B - A) x_i, so each point is mapped once and not
 * once for each edge. The weights are A and B - A. */
static tp_tensor *edge_conv(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    const state *s = b->state;
    tp_tensor *x = feed->call.in[0];
    const tp_graph g = link_in(tape, s, feed, x);
    tp_tensor *best =
        tp_max(tape, tp_group(tape, tp_linear(tape, x, NULL, s->weight, NULL, false), g), 2);
    if (g.centres < g.nodes)
        x = tp_reshape(tape, tp_columns(tape, tp_flatten(tape, x), 0, g.centres * tp_width(x)),
                       TP_SHAPE(g.groups, g.centres, tp_width(x)));
    x = tp_dense_forward(tape, s->own, x, NULL, TP_PLAIN);
    return x ? tp_activate(tape, tp_plus(tape, tp_reshape(tape, best, x->shape), x), s->activation)
             : NULL;
}

static tp_status declare_kpconv(tp_block *b, tp_context *ctx)
{
    state *s = b->state;
    TP_TRY(declare_graph(b, ctx));
    const tp_graph g = s->near.graph;
    const size_t inputs = b->shape.size[1];
    s->own = tp_dense_declare(b->parameters, b->name, s->points * inputs, s->width, (float)s->gain);
    b->multiply_adds = (double)(g.centres * s->points) * (double)(inputs * (g.degree + s->width));
    b->hidden_floats =
        (double)g.centres * (double)((g.degree + s->points) * inputs + g.degree * s->points);
    b->shape = TP_SHAPE(g.centres, s->width);
    return TP_OK;
}

/* One at the centre, and the rest on a Fibonacci spiral over a sphere. */
static tp_tensor *place_kernel(tp_tape *tape, const tp_block *b)
{
    const state *s = b->state;
    tp_tensor *kernel = tp_tensor_new(tape, TP_SHAPE(s->points, 3));
    for (size_t i = 0; kernel && i < s->points; i++) {
        const double z = i ? 1 - (double)(2 * i - 1) / (double)(s->points - 1) : 0,
                     ring = i ? sqrt(1 - z * z) : 0, turn = (double)i * M_PI * (3 - sqrt(5));
        tp_put(kernel->data + 3 * i,
               tp_narrow(tp_scaled((tp_vec3d){ring * cos(turn), ring * sin(turn), z}, s->reach)));
    }
    return kernel;
}

static tp_tensor *kpconv(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    const state *s = b->state;
    tp_graph g;
    const tp_tensor *offsets = find_offsets(&g, tape, s, feed, 1);
    tp_tensor *x = tp_kernel_point_convolve(tape, feed->call.in[0], g, offsets, feed->prepared,
                                            (float)(s->extent * s->reach), s->own.weight);
    return tp_activate(tape, tp_plus(tape, x, s->own.bias), s->activation);
}

#define TP_SETTINGS state
static const tp_key GROUP_KEYS[] = {TP_BALL_NEIGHBOURS,
                                    TP_FRAME_KEY,
                                    TP_NUMBER(scale, "3", 0, 1e6, "The factor on the offsets."),
                                    {0}};
static const tp_key EDGE_CONV_KEYS[] = {
    TP_BALL_NEIGHBOURS, TP_WIDTH_KEY("64"), TP_ACTIVATION_KEY("leaky_relu"), TP_GAIN_KEY("1"), {0}};
static const tp_key KPCONV_KEYS[] = {
    TP_BALL_NEIGHBOURS,
    TP_FRAME_KEY,
    TP_WIDTH_KEY("64"),
    TP_WHOLE(points, "9", 1, 256, "Kernel points: one at the centre, and the rest on a sphere."),
    TP_NUMBER(reach, "0.25", 1e-6, 1e6, "That sphere's radius, in patch units."),
    TP_NUMBER(extent, "1.2", 1e-3, 100,
              "A kernel point's influence ends this many such radii from it."),
    TP_ACTIVATION_KEY("leaky_relu"),
    TP_GAIN_KEY("1"),
    {0}};

const tp_block_kind tp_neighbours_types[] = {
    {"group",
     "Each centre's neighbours, with their offsets from it: [points, c] → [centres, neighbours, 3 "
     "+ c]. They are sought in a second input's space, or else in the patch's.",
     1, 2, declare_group, group, TP_WITH_KEYS(GROUP_KEYS, state)},
    {"edge_conv",
     "DGCNN's layer: the max over a centre's neighbours of a dense layer on both. [points, c] → "
     "[centres, width]. They are sought in a second input's space, or else in the first's.",
     1, 2, declare_edge_conv, edge_conv, TP_WITH_KEYS(EDGE_CONV_KEYS, state)},
    {"kpconv", "Kernel-point convolution with rigid kernels: [points, c] → [centres, width].", 1, 1,
     declare_kpconv, kpconv, TP_WITH_KEYS(KPCONV_KEYS, state), .prepare = place_kernel},
    {0},
};
