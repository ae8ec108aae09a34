/* Dense layers on the last axis. The last layer takes on a ReLU or a max-pool that follows it. */

#include "layers/blocks/block.h"
#include "layers/mlp.h"

enum { CACHED_WEIGHTS = 1 << 17 };

typedef struct {
    size_t width;
    tp_counts widths;
    tp_activation activation, last;
    bool activate_last, pools;
    double gain, spread;
    tp_dense layers[TP_MLP_LIMIT];
} dense_state;

static void add_layer(tp_block *b, size_t i, const char *name, size_t width)
{
    dense_state *s = b->state;
    const size_t inputs = tp_last_size(b->shape);
    if (s->spread > 0) {
        s->layers[i].weight =
            tp_parameters_declare(b->parameters, name, "weight", TP_SHAPE(inputs, width), TP_WEIGHT,
                                  (tp_start){0, (float)s->spread});
        s->layers[i].bias = tp_parameters_declare(b->parameters, name, "bias", TP_SHAPE(width),
                                                  TP_OFFSET, (tp_start){0, 0});
    } else {
        s->layers[i] = tp_dense_declare(b->parameters, name, inputs, width, (float)s->gain);
    }
    b->large |= inputs * width > CACHED_WEIGHTS;
    b->multiply_adds += tp_shape_rows(b->shape) * (double)(inputs * width);
    b->hidden_floats += i ? tp_shape_rows(b->shape) * (double)inputs : 0;
    b->shape = tp_with_width(b->shape, width);
}

static tp_status declare_linear(tp_block *b, tp_context *ctx)
{
    (void)ctx;
    dense_state *s = b->state;
    s->widths = (tp_counts){1, {s->width}};
    s->last = s->activation;
    add_layer(b, 0, b->name, s->width);
    return TP_OK;
}

static tp_status declare_mlp(tp_block *b, tp_context *ctx)
{
    dense_state *s = b->state;
    if (s->widths.count < 1 || s->widths.count > TP_MLP_LIMIT)
        return TP_FAIL_INPUT(ctx, "widths needs 1 to %d entries", TP_MLP_LIMIT);
    s->last = s->activate_last ? s->activation : TP_PLAIN;
    for (size_t i = 0; i < s->widths.count; i++)
        add_layer(b, i, tp_name_within(b->name, "%zu", i).text, s->widths.items[i]);
    return TP_OK;
}

/* A max-pool may go before any activation that never falls. */
static bool absorb(tp_block *b, const tp_block *reader)
{
    dense_state *s = b->state;
    if (tp_is_builtin(reader, "relu") && s->last == TP_PLAIN) {
        s->last = TP_RELU;
        return true;
    }
    if (s->pools || s->last == TP_GELU || !tp_pools_rows_by_max(reader))
        return false;
    s->pools = true;
    return true;
}

static tp_tensor *forward(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    const dense_state *s = b->state;
    const tp_dense last = s->layers[s->widths.count - 1];
    tp_tensor *x = feed->call.in[0];
    for (size_t i = 0; i + 1 < s->widths.count; i++)
        x = tp_dense_forward(tape, s->layers[i], x, NULL, s->activation);
    if (!s->pools || !x)
        return tp_dense_forward(tape, last, x, NULL, s->last);
    const size_t *size = x->shape.size;
    if (x->shape.rank == 4)
        x = tp_reshape(tape, x, TP_SHAPE(size[0] * size[1], size[2], size[3]));
    return tp_activate(tape, tp_linear_max(tape, x, last.weight, last.bias), s->last);
}

#define TP_SETTINGS dense_state
static const tp_key LINEAR_KEYS[] = {
    TP_WIDTH_KEY("64"),
    TP_ACTIVATION_KEY("none"),
    TP_GAIN_KEY("1"),
    TP_NUMBER(spread, "0", 0, 100,
              "Above 0, weights start uniform within this, and the bias at zero."),
    {0}};
static const tp_key MLP_KEYS[] = {
    TP_WHOLES(widths, "[64]", 1, 1 << 20, "Output channels of each layer."),
    TP_ACTIVATION_KEY("relu"),
    TP_FLAG(activate_last, "true", "The last layer has the activation too."),
    TP_GAIN_KEY("2"),
    {0}};

const tp_block_kind tp_dense_types[] = {
    {"linear", "One dense layer on the last axis.", 1, 1, declare_linear, forward,
     TP_WITH_KEYS(LINEAR_KEYS, dense_state), .absorb = absorb},
    {"mlp", "Several dense layers.", 1, 1, declare_mlp, forward,
     TP_WITH_KEYS(MLP_KEYS, dense_state), .absorb = absorb},
    {0},
};
