/* Blocks that move numbers without changing them. */
#include "layers/blocks/block.h"

typedef struct {
    tp_counts shape, axes;
    size_t first, count;
} state;

static tp_tensor *pass_on(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    (void)tape, (void)b;
    return feed->call.in[0];
}

static tp_status declare_flatten(tp_block *b, tp_context *ctx)
{
    (void)ctx;
    b->shape = TP_SHAPE(tp_shape_count(b->shape));
    return TP_OK;
}

static tp_status declare_reshape(tp_block *b, tp_context *ctx)
{
    const tp_counts *sizes = &((const state *)b->state)->shape;
    const tp_shape shape = {TP_MIN(sizes->count, TP_MAX_RANK),
                            {sizes->items[0], sizes->items[1], sizes->items[2], sizes->items[3]}};
    if (shape.rank == TP_MAX_RANK || tp_shape_fault(shape) ||
        tp_shape_count(shape) != tp_shape_count(b->shape))
        return TP_FAIL_INPUT(
            ctx, "shape needs up to three sizes whose product is %zu, as '%s' gives %s",
            tp_shape_count(b->shape), b->in[0]->name, tp_write_shape(b->shape).text);
    b->on_points &= shape.size[0] == b->shape.size[0];
    b->shape = shape;
    return TP_OK;
}

static tp_status declare_permute(tp_block *b, tp_context *ctx)
{
    const tp_counts *axes = &((const state *)b->state)->axes;
    const tp_shape from = b->shape;
    unsigned seen = 0;
    for (size_t i = 0; i < TP_MIN(axes->count, from.rank); i++) {
        seen |= 1U << axes->items[i];
        b->shape.size[i] = from.size[axes->items[i]];
    }
    if (axes->count != from.rank || seen + 1 != 1U << from.rank)
        return TP_FAIL_INPUT(ctx, "'%s' gives %s, and axes must name each of those axes once",
                             b->in[0]->name, tp_write_shape(from).text);
    b->on_points &= axes->items[0] == 0;
    return TP_OK;
}

static tp_tensor *permute(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    const size_t *axes = ((const state *)b->state)->axes.items;
    return tp_permute(tape, feed->call.in[0],
                      (const size_t[]){0, axes[0] + 1, axes[1] + 1, axes[2] + 1});
}

static tp_status declare_columns(tp_block *b, tp_context *ctx)
{
    const state *s = b->state;
    if (s->first + s->count > tp_last_size(b->shape))
        return TP_FAIL_INPUT(ctx, "'%s' has only %zu channels", b->in[0]->name,
                             tp_last_size(b->shape));
    b->shape = tp_with_width(b->shape, s->count);
    return TP_OK;
}

static tp_tensor *columns(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    const state *s = b->state;
    return tp_columns(tape, feed->call.in[0], s->first, s->count);
}

static tp_status declare_concat(tp_block *b, tp_context *ctx)
{
    size_t most = 0, width = 0;
    for (size_t i = 1; i < b->input_count; i++)
        most = b->in[i]->shape.rank > b->in[most]->shape.rank ? i : most;
    const tp_shape rows = tp_with_width(b->in[most]->shape, 1);
    for (size_t i = 0; i < b->input_count; i++) {
        tp_shape leading = rows;
        const tp_shape own = b->in[i]->shape;
        leading.rank = own.rank;
        if (!tp_shape_equal(tp_with_width(leading, 1), tp_with_width(own, 1)))
            return tp_refuse_shapes(b, TP_MIN(i, most), TP_MAX(i, most),
                                    "cannot be joined along their last axes", ctx);
        width += tp_last_size(own);
    }
    b->shape = tp_with_width(rows, width);
    b->on_points = b->in[most]->on_points;
    return TP_OK;
}

static tp_tensor *repeated_to(tp_tape *tape, tp_tensor *x, size_t count)
{
    if (tp_rows(x) == count)
        return x;
    uint32_t *rows = tp_tape_alloc(tape, count, sizeof *rows);
    for (size_t i = 0, repeats = count / tp_rows(x); rows && i < count; i++)
        rows[i] = (uint32_t)(i / repeats);
    return tp_gather(tape, x, rows, count);
}

static tp_tensor *concat(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    const size_t rows = feed->call.in[0]->shape.size[0] * (size_t)tp_shape_rows(b->shape);
    tp_tensor *x = repeated_to(tape, feed->call.in[0], rows);
    for (size_t i = 1; i < b->input_count; i++)
        x = tp_concat(tape, x, repeated_to(tape, feed->call.in[i], rows));
    return x;
}

#define TP_SETTINGS state
static const tp_key RESHAPE_KEYS[] = {TP_WHOLES(shape, "", 1, 1e9, "Up to three sizes."), {0}};
static const tp_key PERMUTE_KEYS[] = {
    TP_WHOLES(axes, "[1, 0]", 0, 2, "The input's axis for each of the output's."), {0}};
static const tp_key COLUMNS_KEYS[] = {TP_WHOLE(first, "0", 0, 1e9, "The first, from 0."),
                                      TP_WHOLE(count, "1", 1, 1e9, "How many."),
                                      {0}};

const tp_block_kind tp_arrange_types[] = {
    {"concat",
     "Joins its inputs along the last axis. One of fewer axes is repeated, such as a pooled [c] "
     "for every point.",
     1, TP_MOST_BLOCK_INPUTS, declare_concat, .forward = concat},
    {"columns", "Some of the channels.", 1, 1, declare_columns, columns,
     TP_WITH_KEYS(COLUMNS_KEYS, state)},
    {"flatten", "All the numbers along one axis.", 1, 1, declare_flatten, .forward = pass_on},
    {"reshape", "The same numbers in another shape.", 1, 1, declare_reshape, pass_on,
     TP_WITH_KEYS(RESHAPE_KEYS, state)},
    {"permute", "The axes in another order.", 1, 1, declare_permute, permute,
     TP_WITH_KEYS(PERMUTE_KEYS, state)},
    {"none", "Drops the block: its first input takes its place, and its other keys do not count.",
     1, TP_MOST_BLOCK_INPUTS, NULL, .forward = pass_on},
    {0},
};
