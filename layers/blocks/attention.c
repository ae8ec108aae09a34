/* Multi-head attention (Vaswani et al., NeurIPS 2017), with its four dense layers. */
#include "layers/blocks/block.h"
#include "layers/mlp.h"

enum { QUERY, KEY, VALUE, OUT, LAYERS };

typedef struct {
    size_t heads;
    double gain;
    tp_dense layers[LAYERS];
} state;

static tp_status declare(tp_block *b, tp_context *ctx)
{
    static const char *const NAMES[LAYERS] = {"query", "key", "value", "out"};
    state *s = b->state;
    for (size_t i = 0; i < b->input_count; i++)
        TP_TRY(tp_expect_axes(b, i, 2, 2, "[rows, channels]", ctx));
    const tp_shape asked = b->in[b->input_count - 1]->shape;
    const size_t width = b->shape.size[1];
    if (width % s->heads)
        return TP_FAIL_INPUT(ctx, "%zu heads do not divide the %zu channels of '%s'", s->heads,
                             width, b->in[0]->name);
    for (size_t i = 0; i < LAYERS; i++)
        s->layers[i] =
            tp_dense_declare(b->parameters, tp_name_within(b->name, "%s", NAMES[i]).text,
                             i == KEY || i == VALUE ? asked.size[1] : width, width, (float)s->gain);
    const double m = (double)b->shape.size[0], n = (double)asked.size[0], w = (double)width;
    b->multiply_adds = 2 * w * (m * w + n * (double)asked.size[1] + m * n);
    b->hidden_floats = (3 * m + 2 * n) * w + 2 * m * n * (double)s->heads;
    return TP_OK;
}

static tp_tensor *forward(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    const state *s = b->state;
    tp_tensor *mapped[OUT];
    for (size_t i = 0; i < OUT; i++)
        mapped[i] = tp_dense_forward(
            tape, s->layers[i], feed->call.in[i == QUERY ? 0 : b->input_count - 1], NULL, TP_PLAIN);
    return tp_dense_forward(
        tape, s->layers[OUT],
        tp_multi_head_attention(tape, mapped[QUERY], mapped[KEY], mapped[VALUE], s->heads), NULL,
        TP_PLAIN);
}

#define TP_SETTINGS state
static const tp_key KEYS[] = {
    TP_WHOLE(heads, "4", 1, 256, "They must divide the channels."), TP_GAIN_KEY("1"), {0}};

const tp_block_kind tp_attention_types[] = {
    {"attention",
     "Multi-head attention of [rows, c] to a second input, or else to itself. It keeps the first's "
     "shape.",
     1, 2, declare, forward, TP_WITH_KEYS(KEYS, state)},
    {0},
};
