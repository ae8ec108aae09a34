/* Graph attention convolution: equations 1 to 3 of the GACM paper.
 *
 * The paper scores an edge by a linear map of its differences in position and features. The
 * centre's share of that is the same on all its edges and cancels in the softmax, so each node is
 * scored once, from its own position and features. */
#include "layers/blocks/channels.h"
#include "layers/mlp.h"

enum { POSITION_WIDTH = 3 };

typedef struct {
    tp_neighbourhood near;
    tp_frame frame;
    size_t width, hidden, layers;
    bool positions, last_relu, layer_norm;
    double gain;
    tp_dense mlp[TP_MLP_LIMIT];
    tp_tensor *alpha, *offset; /* the paper's attention matrix, and its b */
    tp_norm norm;
} state;

/* Without a last ReLU, scores = (hidden W + b) alpha. The softmax ignores b alpha, and hidden is
 * narrower than the values and half zero, so hidden (W alpha) is the cheaper way. */
static bool folds(const state *s)
{
    return !s->last_relu && s->layers > 1 && s->hidden <= s->width;
}

static tp_status declare(tp_block *b, tp_context *ctx)
{
    state *s = b->state;
    const bool of_edges = b->shape.rank == 3;
    if (of_edges && b->shape.size[2] < POSITION_WIDTH)
        return TP_FAIL_INPUT(ctx, "the edges of '%s' do not begin with three offsets",
                             b->in[0]->name);
    if (!of_edges) {
        TP_TRY(tp_expect_points(b, 0, ctx));
        TP_TRY(tp_neighbourhood_declare(&s->near, b->shape.size[0], ctx));
    }
    const double rows = tp_shape_rows(b->shape);
    size_t inputs = tp_last_size(b->shape) + (s->positions ? POSITION_WIDTH : 0);
    for (size_t i = 0; i < s->layers; i++) {
        const size_t outputs = i + 1 < s->layers ? s->hidden : s->width;
        s->mlp[i] = tp_dense_declare(b->parameters, tp_name_within(b->name, "mlp.%zu", i).text,
                                     inputs, outputs, (float)s->gain);
        b->multiply_adds += rows * (double)(inputs * outputs);
        b->hidden_floats += rows * (double)outputs;
        inputs = outputs;
    }
    const size_t scored = s->width + POSITION_WIDTH;
    s->alpha = tp_parameters_declare(b->parameters, b->name, "alpha", TP_SHAPE(scored, s->width),
                                     TP_WEIGHT, (tp_start){0, 1 / sqrtf((float)scored)});
    s->offset = tp_parameters_declare(b->parameters, b->name, "offset", TP_SHAPE(s->width),
                                      TP_OFFSET, (tp_start){0, 0});
    s->norm = tp_norm_declare(b->parameters, tp_name_within(b->name, "norm").text,
                              s->layer_norm ? TP_NORM_LAYER : TP_NORM_NONE, s->width);
    b->multiply_adds +=
        rows * (double)((folds(s) ? s->hidden + POSITION_WIDTH : scored) * s->width);
    b->hidden_floats += rows * (double)s->width;
    b->shape = TP_SHAPE(of_edges ? b->shape.size[0] : s->near.graph.centres, s->width);
    return TP_OK;
}

/* The weight that gives the scores. */
static tp_tensor *make_scorer(tp_tape *tape, const tp_block *b)
{
    const state *s = b->state;
    if (!folds(s))
        return s->alpha;
    tp_tensor *of_values = tp_rows_from(tape, s->alpha, 0, s->width);
    tp_tensor *of_positions = tp_rows_from(tape, s->alpha, s->width, POSITION_WIDTH);
    tp_tensor *of_hidden =
        tp_linear(tape, s->mlp[s->layers - 1].weight, NULL, of_values, NULL, false);
    tp_tensor *stacked =
        tp_concat(tape, tp_reshape(tape, of_hidden, TP_SHAPE(s->hidden * s->width)),
                  tp_reshape(tape, of_positions, TP_SHAPE(POSITION_WIDTH * s->width)));
    return tp_reshape(tape, stacked, TP_SHAPE(s->hidden + POSITION_WIDTH, s->width));
}

/* An edge's features depend on its centre, so edges are nodes themselves, each centre is a group of
 * its own, and the positions are the edges' offsets. */
static tp_tensor *forward(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    const state *s = b->state;
    tp_tensor *x = feed->call.in[0], *hidden = x;
    const size_t *size = x->shape.size;
    const bool of_edges = x->shape.rank == 4;
    const tp_graph graph = of_edges ? (tp_graph){size[0] * size[1], size[2], 1, size[2], NULL}
                                    : tp_link_patches(tape, &s->near, feed->patches);
    tp_tensor *positions = of_edges ? tp_columns(tape, x, 0, POSITION_WIDTH)
                                    : tp_point_positions(tape, s->frame, feed->patches, size[1]);
    for (size_t i = 0; i < s->layers; i++)
        x = tp_dense_forward(tape, s->mlp[i], hidden = x, i == 0 && s->positions ? positions : NULL,
                             i + 1 < s->layers || s->last_relu ? TP_RELU : TP_PLAIN);
    tp_tensor *scores =
        tp_linear(tape, folds(s) ? hidden : x, positions, feed->prepared, NULL, false);
    return tp_norm_forward(tape, &s->norm, tp_attend(tape, scores, x, s->offset, graph));
}

#define TP_SETTINGS state
static const tp_key KEYS[] = {TP_RANDOM_NEIGHBOURS,
                              TP_FRAME_KEY,
                              TP_WIDTH_KEY("64"),
                              TP_WHOLE(hidden, "64", 1, 1 << 20, "Hidden channels of its MLP."),
                              TP_WHOLE(layers, "2", 1, TP_MLP_LIMIT, "Layers of that MLP."),
                              TP_FLAG(positions, "true", "Let the MLP see where its node lies."),
                              TP_FLAG(last_relu, "false", "End the MLP in a ReLU."),
                              TP_FLAG(layer_norm, "true", "Normalise the output."),
                              TP_GAIN_KEY("1"),
                              {0}};

const tp_block_kind tp_graph_attention_types[] = {
    {"graph_attention",
     "A level of GACM: [points, c] → [centres, width]. After `edges` or `group` it keeps their "
     "centres and neighbours.",
     1, 1, declare, forward, TP_WITH_KEYS(KEYS, state), .prepare = make_scorer},
    {0},
};
