/* Blocks without weights that compute: functions of one input, and arithmetic on several. */
#include "layers/blocks/block.h"

typedef struct {
    tp_tensor *(*unary)(tp_tape *tape, tp_tensor *x);
    tp_tensor *(*binary)(tp_tape *tape, tp_tensor *a, tp_tensor *b);
} operation;

typedef struct {
    double slope, factor, offset;
} state;

static tp_tensor *apply(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    return ((const operation *)b->kind->detail)->unary(tape, feed->call.in[0]);
}

static tp_tensor *leaky_relu(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    return tp_leaky_relu(tape, feed->call.in[0], (float)((const state *)b->state)->slope);
}

static tp_tensor *scale(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    const state *s = b->state;
    return tp_plus_number(tape, tp_times_number(tape, feed->call.in[0], (float)s->factor),
                          (float)s->offset);
}

static tp_status declare_broadcast(tp_block *b, tp_context *ctx)
{
    for (size_t i = 1; i < b->input_count; i++) {
        for (size_t k = 0; k < i; k++)
            if (!tp_broadcast(&(tp_shape){0}, b->in[k]->shape, b->in[i]->shape))
                return tp_refuse_shapes(b, k, i, "do not broadcast", ctx);
        tp_broadcast(&b->shape, b->shape, b->in[i]->shape);
    }
    b->on_points = false;
    for (size_t i = 0; i < b->input_count; i++)
        b->on_points |= b->in[i]->on_points && b->in[i]->shape.rank == b->shape.rank &&
                        b->in[i]->shape.size[0] == b->shape.size[0];
    return TP_OK;
}

/* An input of fewer axes gains them after that of the batch. */
static tp_tensor *with_rank(tp_tape *tape, tp_tensor *x, size_t rank)
{
    if (x->shape.rank == rank)
        return x;
    tp_shape shape = {rank, {x->shape.size[0], 1, 1, 1}};
    for (size_t back = 1; back < x->shape.rank; back++)
        shape.size[rank - back] = x->shape.size[x->shape.rank - back];
    return tp_reshape(tape, x, shape);
}

static tp_tensor *combine(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    tp_tensor *x = with_rank(tape, feed->call.in[0], b->shape.rank + 1);
    for (size_t i = 1; i < b->input_count; i++)
        x = ((const operation *)b->kind->detail)
                ->binary(tape, x, with_rank(tape, feed->call.in[i], b->shape.rank + 1));
    return x;
}

static tp_status declare_matmul(tp_block *b, tp_context *ctx)
{
    const tp_shape left = b->in[0]->shape, right = b->in[1]->shape;
    if (left.rank < 2 || left.rank != right.rank ||
        tp_last_size(left) != right.size[right.rank - 2] ||
        (left.rank == 3 && left.size[0] != right.size[0]))
        return tp_refuse_shapes(b, 0, 1, "cannot be multiplied", ctx);
    b->shape = tp_with_width(left, tp_last_size(right));
    b->multiply_adds = (double)tp_shape_count(left) * (double)tp_last_size(right);
    return TP_OK;
}

static tp_status declare_turn(tp_block *b, tp_context *ctx)
{
    const bool fits =
        b->shape.rank == 2 && b->shape.size[1] == 3 && tp_shape_equal(b->in[1]->shape, TP_SHAPE(2));
    return fits ? TP_OK : tp_refuse_shapes(b, 0, 1, "are not [points, 3] and [2]", ctx);
}

static tp_tensor *apply_to_two(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    return ((const operation *)b->kind->detail)->binary(tape, feed->call.in[0], feed->call.in[1]);
}

#define TP_SETTINGS state
static const tp_key LEAKY_KEYS[] = {TP_NUMBER(slope, "0.2", 0, 1, "Below zero."), {0}};
static const tp_key SCALE_KEYS[] = {TP_NUMBER(factor, "1", -1e9, 1e9, "The factor."),
                                    TP_NUMBER(offset, "0", -1e9, 1e9, "What is then added."),
                                    {0}};

#define FUNCTION(name, help)                                         \
    {                                                                \
#name, help, 1, 1, NULL, apply, .detail = &(const operation) \
        {                                                            \
            .unary = tp_##name                                       \
        }                                                            \
    }
#define OF_TWO(name, function, most, declare, forward, help)                \
    {                                                                       \
        name, help, 2, most, declare, forward, .detail = &(const operation) \
        {                                                                   \
            .binary = (function)                                            \
        }                                                                   \
    }
const tp_block_kind tp_arithmetic_types[] = {
    FUNCTION(relu, "Of each number."),
    {"leaky_relu", "Likewise.", 1, 1, NULL, leaky_relu, TP_WITH_KEYS(LEAKY_KEYS, state)},
    FUNCTION(gelu, "Likewise."),
    FUNCTION(tanh, "Likewise."),
    FUNCTION(sigmoid, "Likewise."),
    FUNCTION(softplus, "Likewise."),
    FUNCTION(exp, "Likewise."),
    FUNCTION(log, "Likewise."),
    FUNCTION(sqrt, "Likewise."),
    FUNCTION(abs, "Likewise."),
    {"scale", "Each number times a factor, plus an offset.", 1, 1, NULL, scale,
     TP_WITH_KEYS(SCALE_KEYS, state)},
    FUNCTION(unit_length, "Scales each row to length one."),
    FUNCTION(squash, "Scales each row of length r to r² / (1 + r²)."),
    FUNCTION(stop_gradient, "Passes its input on, and no gradient back."),
    OF_TWO("add", tp_plus, TP_MOST_BLOCK_INPUTS, declare_broadcast, combine,
           "The sum of its inputs, which broadcast as in NumPy."),
    OF_TWO("subtract", tp_minus, 2, declare_broadcast, combine,
           "The first less the second, likewise."),
    OF_TWO("multiply", tp_times, TP_MOST_BLOCK_INPUTS, declare_broadcast, combine,
           "Their product, likewise."),
    OF_TWO("divide", tp_divide, 2, declare_broadcast, combine,
           "The first over the second, likewise."),
    OF_TWO("matmul", tp_matmul, 2, declare_matmul, apply_to_two,
           "[m, k] and [k, n] → [m, n], also with one more axis in front."),
    OF_TWO("turn", tp_turn, 2, declare_turn, apply_to_two,
           "Turns [points, 3] about z, so that a heading (cosine, sine) becomes the x axis."),
    {0},
};
