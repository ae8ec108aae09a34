#include "layers/loss_list.h"

/* Without `in`, a loss reads the first output. */
static tp_status declare(tp_block *b, const tp_block_net *net, tp_context *ctx)
{
    if (b->reads.count == 0)
        b->reads = (tp_texts){1, {net->outputs[0]->name}};
    TP_TRY(tp_check_input_count(b, b->reads.count, ctx));
    for (; b->input_count < b->reads.count; b->input_count++) {
        const char *name = b->reads.items[b->input_count];
        const size_t output = tp_output_named(net, name);
        if (output == net->output_count || net->outputs[output]->of_pairs)
            return TP_FAIL_INPUT(
                ctx, "'%s' is not among the network's outputs for a patch; list it under outputs",
                name);
        b->in[b->input_count] = net->outputs[output];
    }
    return b->kind->declare ? b->kind->declare(b, ctx) : TP_OK;
}

tp_status tp_build_losses(tp_loss_list *list, tp_arena *arena, tp_open_keys keys,
                          const tp_block_net *net, tp_context *ctx)
{
    tp_block_list all;
    TP_TRY(tp_read_blocks(&all, keys, true, arena, ctx));
    *list = (tp_loss_list){{all.at, 0}, .net = net};
    for (tp_block *b = all.at; b < all.at + all.count; b++) {
        if (b->weight == 0 || tp_is_builtin(b, "none"))
            continue;
        TP_TRY(tp_blame_block(declare(b, net, ctx), b, ctx));
        if (!(b->wrong_shape =
                  tp_arena_printf(arena, "the loss '%s' did not give one number", b->name)))
            return TP_FAIL_MEMORY(ctx);
        list->needs_poses |= b->needs_poses;
        list->losses.at[list->losses.count++] = *b;
    }
    return TP_OK;
}

tp_tensor *tp_add_losses(tp_tape *tape, tp_tensor *sum, const tp_loss_list *list,
                         tp_tensor *const *outputs, const tp_pair_batch *batch, uint64_t seed)
{
    for (size_t k = 0; k < list->losses.count && !tp_failed(tape); k++) {
        const tp_block *b = &list->losses.at[k];
        tp_block_feed feed = {.call = {.batch = batch, .seed = tp_mix(seed) + TP_MOST_BLOCKS + k}};
        for (size_t i = 0; i < b->input_count; i++)
            feed.call.in[i] = outputs[tp_output_named(list->net, b->in[i]->name)];
        tp_tensor *term = b->kind->forward(tape, b, &feed);
        TP_EXPECT(tape, term && tp_count(term) == 1, b->wrong_shape);
        term = tp_times_number(tape, term, (float)b->weight);
        sum = sum ? tp_plus(tape, sum, term) : term;
    }
    return tp_failed(tape) ? NULL : sum;
}
