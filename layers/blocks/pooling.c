/* Blocks that work along one axis. */
#include <math.h>

#include "layers/blocks/block.h"

typedef struct {
    tp_tensor *(*function)(tp_tape *tape, tp_tensor *x, size_t axis);
} along;

typedef struct {
    double axis;
    size_t count, place; /* the latter is the axis, from the first */
} state;

static tp_status find_axis(tp_block *b, tp_context *ctx)
{
    state *s = b->state;
    const double rank = (double)b->shape.rank, place = s->axis < 0 ? rank + s->axis : s->axis;
    if (place < 0 || place >= rank || place != floor(place))
        return TP_FAIL_INPUT(ctx, "'%s' gives %s, which has no axis %g", b->in[0]->name,
                             tp_write_shape(b->shape).text, s->axis);
    s->place = (size_t)place;
    return TP_OK;
}

static tp_status declare_pool(tp_block *b, tp_context *ctx)
{
    TP_TRY(find_axis(b, ctx));
    const size_t place = ((const state *)b->state)->place;
    b->shape.size[place] = 1;
    for (size_t i = place; i + 1 < b->shape.rank; i++)
        b->shape.size[i] = b->shape.size[i + 1];
    b->shape.rank = TP_MAX(b->shape.rank - 1, 1);
    b->on_points &= place > 0;
    return TP_OK;
}

bool tp_pools_rows_by_max(const tp_block *b)
{
    return tp_is_builtin(b, "max") &&
           ((const state *)b->state)->place + 2 == b->in[0]->listed_shape.rank;
}

static tp_tensor *forward(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    return ((const along *)b->kind->detail)
        ->function(tape, feed->call.in[0], 1 + ((const state *)b->state)->place);
}

static tp_status declare_top_k(tp_block *b, tp_context *ctx)
{
    const state *s = b->state;
    TP_TRY(find_axis(b, ctx));
    if (s->count > b->shape.size[s->place])
        return TP_FAIL_INPUT(ctx, "'%s' gives %s, which has fewer than %zu along that axis",
                             b->in[0]->name, tp_write_shape(b->shape).text, s->count);
    b->shape.size[s->place] = s->count;
    b->on_points &= s->place > 0;
    return TP_OK;
}

static tp_tensor *top_k(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    const state *s = b->state;
    return tp_top_k(tape, feed->call.in[0], 1 + s->place, s->count, NULL);
}

static tp_status declare_soft_pool(tp_block *b, tp_context *ctx)
{
    const tp_shape scores = b->in[0]->shape, values = b->in[1]->shape;
    if (scores.rank != 2 || values.rank != 2 || scores.size[0] != values.size[0])
        return tp_refuse_shapes(b, 0, 1, "are not scores and values of the same rows", ctx);
    b->shape = TP_SHAPE(scores.size[1], values.size[1]);
    b->hidden_floats = (double)tp_shape_count(scores);
    b->multiply_adds = b->hidden_floats * (double)values.size[1];
    b->on_points = false;
    return TP_OK;
}

static tp_tensor *soft_pool(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    (void)b;
    return tp_soft_pool(tape, feed->call.in[0], feed->call.in[1]);
}

#define TP_SETTINGS state
#define AXIS_KEY(fallback) TP_NUMBER(axis, fallback, -3, 2, "From 0, or from -1 for the last.")
static const tp_key POOL_KEYS[] = {AXIS_KEY("-2"), {0}}, SOFTMAX_KEYS[] = {AXIS_KEY("-1"), {0}};
static const tp_key TOP_KEYS[] = {
    AXIS_KEY("-2"), TP_WHOLE(count, "4", 1, 1 << 20, "How many."), {0}};

#define POOL(name, help)                                                          \
    {                                                                             \
#name, help, 1, 1, declare_pool, forward, TP_WITH_KEYS(POOL_KEYS, state), \
            .detail = &(const along)                                              \
        {                                                                         \
            tp_##name                                                             \
        }                                                                         \
    }
const tp_block_kind tp_pooling_types[] = {
    POOL(max, "The largest along an axis, which goes. By default that is the points, or each "
              "centre's neighbours."),
    POOL(mean, "The mean, likewise."),
    POOL(sum, "The sum, likewise."),
    POOL(logsumexp, "The logarithm of the sum of the exponentials, likewise."),
    {"softmax", "The softmax along an axis.", 1, 1, find_axis, forward,
     TP_WITH_KEYS(SOFTMAX_KEYS, state), .detail = &(const along){tp_softmax}},
    {"top_k", "The largest few along an axis, in falling order.", 1, 1, declare_top_k, top_k,
     TP_WITH_KEYS(TOP_KEYS, state)},
    {"soft_pool",
     "For each column of scores, the mean of the values under its softmax: [rows, m] and [rows, c] "
     "→ [m, c].",
     2, 2, declare_soft_pool, .forward = soft_pool},
    {0},
};
