/* The tables of built-in types, and the checks that they share. */
#include <stdio.h>
#include <string.h>

#include "layers/blocks/block.h"

/* Row X is the array `tp_X_types`, which X.c defines. */
/* clang-format off */
#define BLOCK_FILES(ROW)                                                                   \
    ROW(inputs) ROW(grids) ROW(ring_cells) ROW(dense) ROW(norms) ROW(neighbours)           \
    ROW(graph_attention) ROW(attention) ROW(convolutions) ROW(capsules) ROW(pooling)       \
    ROW(arithmetic) ROW(arrange) ROW(roles)
/* clang-format on */
#define LOSS_FILES(ROW) ROW(metric_losses) ROW(pose_losses)

#define DECLARE(name) extern const tp_block_kind tp_##name##_types[];
#define ARRAY(name) tp_##name##_types,
BLOCK_FILES(DECLARE)
LOSS_FILES(DECLARE)

const tp_block_kind *tp_block_kind_at(size_t index, bool of_losses)
{
    static const tp_block_kind *const BLOCKS[] = {BLOCK_FILES(ARRAY) NULL};
    static const tp_block_kind *const LOSSES[] = {LOSS_FILES(ARRAY) NULL};
    for (const tp_block_kind *const *array = of_losses ? LOSSES : BLOCKS; *array; array++)
        for (const tp_block_kind *kind = *array; kind->name; kind++)
            if (index-- == 0)
                return kind;
    return NULL;
}

bool tp_is_builtin(const tp_block *b, const char *type)
{
    return b->kind->help && strcmp(b->kind->name, type) == 0;
}

tp_shape_text tp_write_shape(tp_shape shape)
{
    tp_shape_text out = {"["};
    for (size_t i = 0, used = 1; i < shape.rank; i++, used = strlen(out.text))
        snprintf(out.text + used, sizeof out.text - used, "%zu%s", shape.size[i],
                 i + 1 < shape.rank ? ", " : "]");
    return out;
}

tp_status tp_expect_axes(const tp_block *b, size_t input, size_t fewest, size_t most,
                         const char *wanted, tp_context *ctx)
{
    const tp_block *in = b->in[input];
    if (in->shape.rank >= fewest && in->shape.rank <= most)
        return TP_OK;
    return TP_FAIL_INPUT(ctx, "%s takes %s, but '%s' gives %s", b->type, wanted, in->name,
                         tp_write_shape(in->shape).text);
}

tp_status tp_expect_points(const tp_block *b, size_t input, tp_context *ctx)
{
    TP_TRY(tp_expect_axes(b, input, 2, 2, "[points, channels]", ctx));
    return b->in[input]->on_points
               ? TP_OK
               : TP_FAIL_INPUT(ctx,
                               "%s takes a row for each point, and the rows of '%s' are not points",
                               b->type, b->in[input]->name);
}

tp_status tp_refuse_shapes(const tp_block *b, size_t first, size_t second, const char *complaint,
                           tp_context *ctx)
{
    return TP_FAIL_INPUT(ctx, "'%s' gives %s and '%s' gives %s, which %s", b->in[first]->name,
                         tp_write_shape(b->in[first]->shape).text, b->in[second]->name,
                         tp_write_shape(b->in[second]->shape).text, complaint);
}
