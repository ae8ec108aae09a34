/* Normalisation and dropout. */
#include "layers/blocks/block.h"
#include "layers/mlp.h"

typedef struct {
    tp_norm_kind kind;
    size_t groups;
    tp_norm norm;
    double rate;
} norm_state;

static tp_status declare_norm(tp_block *b, tp_context *ctx)
{
    norm_state *s = b->state;
    const size_t width = tp_last_size(b->shape);
    if (s->kind == TP_NORM_GROUP && width % s->groups)
        return TP_FAIL_INPUT(ctx, "%zu groups do not divide the %zu channels of '%s'", s->groups,
                             width, b->in[0]->name);
    s->norm = tp_norm_declare(b->parameters, b->name, s->kind, width);
    s->norm.groups = s->groups;
    b->whole_batch = s->kind == TP_NORM_BATCH;
    return TP_OK;
}

static tp_tensor *norm(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    return tp_norm_forward(tape, &((const norm_state *)b->state)->norm, feed->call.in[0]);
}

static tp_tensor *dropout(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    return tp_dropout(tape, feed->call.in[0], (float)((const norm_state *)b->state)->rate,
                      feed->call.seed, feed->call.first_item);
}

#define TP_SETTINGS norm_state
static const tp_key NORM_KEYS[] = {
    TP_CHOICE(kind, "layer", "none|layer|batch|group",
              "Over each row, over each channel of the whole batch, or over each group of a "
              "patch's channels. `batch` is slow before the points are pooled."),
    TP_WHOLE(groups, "4", 1, 4096, "For `group`."),
    {0}};
static const tp_key DROPOUT_KEYS[] = {TP_NUMBER(rate, "0.1", 0, 0.99, "The share that is zeroed."),
                                      {0}};

const tp_block_kind tp_norms_types[] = {
    {"norm", "Normalises, with a gain and a bias for each channel.", 1, 1, declare_norm, norm,
     TP_WITH_KEYS(NORM_KEYS, norm_state)},
    {"dropout", "Zeroes numbers at random, in training alone.", 1, 1, NULL, dropout,
     TP_WITH_KEYS(DROPOUT_KEYS, norm_state)},
    {0},
};
