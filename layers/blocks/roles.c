/* Blocks that give an output a part in matching, beside the descriptor. */
#include "layers/blocks/block.h"

static tp_status declare_ring(tp_block *b, tp_context *ctx)
{
    return tp_expect_axes(b, 0, 2, 2, "[sectors, channels]", ctx);
}

static tp_tensor *ring(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    (void)b;
    return tp_unit_length(tape, tp_flatten(tape, feed->call.in[0]));
}

static tp_status declare_score(tp_block *b, tp_context *ctx)
{
    return tp_shape_equal(b->shape, TP_SHAPE(1))
               ? TP_OK
               : TP_FAIL_INPUT(ctx, "score takes [1], but '%s' gives %s", b->in[0]->name,
                               tp_write_shape(b->shape).text);
}

static tp_tensor *score(tp_tape *tape, const tp_block *b, const tp_block_feed *feed)
{
    (void)b;
    return tp_sigmoid(tape, feed->call.in[0]);
}

const tp_block_kind tp_roles_types[] = {
    {"ring",
     "Scales [sectors, c] to length one as a whole. Among the outputs, it ranks the matches that "
     "the descriptor shortlists, and gives their headings.",
     1, 1, declare_ring, .forward = ring},
    {"score",
     "The sigmoid of [1]. Among the outputs, it chooses the keypoints from `patches.candidates` "
     "times as many.",
     1, 1, declare_score, .forward = score},
    {0},
};
