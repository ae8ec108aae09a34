/* Primary capsules, routed by agreement to output capsules: Algorithm 1 of the GACM paper. */
#include <math.h>

#include "layers/blocks/block.h"

typedef struct {
    size_t primary_width, capsules, width, iterations;
    double deviation;
    tp_tensor *votes;
} state;

static tp_status declare(tp_block *b, tp_context *ctx)
{
    state *s = b->state;
    TP_TRY(tp_expect_axes(b, 0, 1, 1, "[channels]", ctx));
    const size_t inputs = b->shape.size[0], primaries = inputs / s->primary_width;
    if (inputs % s->primary_width)
        return TP_FAIL_INPUT(ctx, "a primary_width of %zu does not divide the %zu channels of '%s'",
                             s->primary_width, inputs, b->in[0]->name);
    s->votes = tp_parameters_declare(b->parameters, b->name, "votes",
                                     TP_SHAPE(primaries, s->primary_width, s->width, s->capsules),
                                     TP_WEIGHT, (tp_start){0, sqrtf(3) * (float)s->deviation});
    b->shape = TP_SHAPE(s->capsules * s->width);
    b->hidden_floats = (double)(primaries * s->capsules * s->width);
    b->multiply_adds = b->hidden_floats * (double)(s->primary_width + 2 * s->iterations - 1);
    return TP_OK;
}

static tp_tensor *forward(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    const state *s = b->state;
    tp_tensor *x = feed->call.in[0];
    tp_tensor *primary = tp_squash(
        tape, tp_reshape(tape, x, TP_SHAPE(tp_rows(x), s->votes->shape.size[0], s->primary_width)));
    tp_tensor *votes = tp_votes(tape, primary, s->votes);
    if (votes) /* the largest tensor of a step, and not read after its gradient is written */
        votes->grad = votes->data;
    return tp_route(tape, votes, s->iterations);
}

#define TP_SETTINGS state
static const tp_key KEYS[] = {
    TP_WHOLE(primary_width, "16", 1, 64, "Numbers in a primary capsule."),
    TP_WHOLE(capsules, "8", 1, 256, "Output capsules."),
    TP_WHOLE(width, "8", 1, 64, "Numbers in an output capsule."),
    TP_WHOLE(iterations, "3", 1, 16, "Iterations of dynamic routing."),
    TP_NUMBER(deviation, "0.15", 0, 100, "Standard deviation of the starting weights."),
    {0}};

const tp_block_kind tp_capsules_types[] = {
    {"capsules",
     "Cuts [c] into primary capsules, and routes them by agreement to [capsules × width].", 1, 1,
     declare, forward, TP_WITH_KEYS(KEYS, state)},
    {0},
};
