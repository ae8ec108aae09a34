#include "layers/forward.h"

#include <string.h>

#include "autograd/shares.h"

/* The blocks' results for some items: this rank's share of a batch, or a shard of that. */
typedef struct pass {
    const tp_block_net *net;
    tp_patches patches;
    size_t items, first_item, batch; /* the second counts within the third */
    const tp_paired_side *sides;
    tp_tensor **values, **prepared; /* by the blocks' indices */
    const struct pass *whole;       /* of a shard */
    size_t phase;                   /* of a shard, or of those that are being run */
} pass;

static tp_tensor *value_of(tp_tape *tape, pass *p, const tp_block *b);

static tp_tensor **no_tensors(tp_tape *tape, const tp_block_net *net)
{
    tp_tensor **all = tp_tape_alloc(tape, net->blocks.count, sizeof(tp_tensor *));
    return all ? memset(all, 0, net->blocks.count * sizeof(tp_tensor *)) : NULL;
}

static tp_tensor *shaped(tp_tape *tape, tp_tensor *x, size_t items, const tp_block *b)
{
    const tp_shape shape = tp_batch_of(items, b->shape);
    TP_EXPECT(tape,
              x && (b->kind->help ? tp_count(x) == tp_shape_count(shape)
                                  : tp_shape_equal(x->shape, shape)),
              b->wrong_shape);
    return tp_shape_equal(x->shape, shape) ? x : tp_reshape(tape, x, shape);
}

static tp_tensor *compute(tp_tape *tape, pass *p, const tp_block *b)
{
    const bool joins = b->whole_batch && tape->team && !b->of_pairs;
    tp_block_feed feed = {{.seed = tp_mix(p->patches.seed) + b->index, .first_item = p->first_item},
                          p->patches,
                          p->prepared[b->index],
                          p->sides};
    for (size_t i = 0; i < b->input_count && b->in[i]->of_pairs == b->of_pairs; i++) {
        feed.call.in[i] = value_of(tape, p, b->in[i]);
        if (joins)
            feed.call.in[i] = tp_join_shares(tape, feed.call.in[i], p->batch);
    }
    if (tp_failed(tape))
        return NULL;
    tp_tensor *out = b->kind->forward(tape, b, &feed);
    return shaped(tape, joins ? tp_take_share(tape, out) : out, p->items, b);
}

static bool runs_in(const tp_block *b, size_t phase)
{
    return b->done_by == b && b->phase == phase && !tp_reads_points(b);
}

/* -> all that leaves the phase, side by side */
static tp_tensor *run_shard(tp_tape *tape, const void *user, size_t first, size_t count)
{
    const pass *whole = user;
    pass p = *whole;
    p.patches = tp_patches_part(whole->patches, first - whole->first_item, count);
    p.items = count, p.first_item = first, p.whole = whole;
    p.values = no_tensors(tape, p.net);
    tp_tensor *out = NULL;
    for (size_t i = 0; i < p.net->used && !tp_failed(tape); i++) {
        const tp_block *b = p.net->order[i];
        if (!runs_in(b, p.phase) || !b->leaves_phase)
            continue;
        tp_tensor *x = value_of(tape, &p, b);
        out = out ? tp_concat(tape, tp_flatten(tape, out), tp_flatten(tape, x)) : x;
    }
    return out;
}

static void run_phase(tp_tape *tape, pass *p, size_t phase)
{
    enum { POINTS_PER_SHARD = 512 };
    const tp_block_net *net = p->net;
    tp_shape shape = {0};
    size_t per_shard = 0, width = 0, leaving = 0;
    for (size_t k = 0; k < net->used; k++) {
        const tp_block *b = net->order[k];
        for (size_t i = 0; runs_in(b, phase) && i < b->input_count; i++) {
            const tp_block *in = b->in[i]->done_by;
            if (tp_reads_points(in))
                per_shard = per_shard ? per_shard : in->per_shard[tape->training];
            else if (in->phase != phase)
                value_of(tape, p, in);
        }
        if (runs_in(b, phase) && b->leaves_phase) {
            width += tp_shape_count(b->shape);
            shape = leaving++ ? TP_SHAPE(p->batch, width) : tp_batch_of(p->batch, b->shape);
        }
    }
    p->phase = phase;
    tp_tensor *all = tp_sharded_share(
        tape, shape, per_shard ? per_shard : TP_MAX(POINTS_PER_SHARD / net->patch_size, 1),
        run_shard, p);
    for (size_t k = 0, column = 0; all && k < net->used; k++) {
        const tp_block *b = net->order[k];
        if (!runs_in(b, phase) || !b->leaves_phase)
            continue;
        p->values[b->index] =
            leaving == 1 ? all
                         : shaped(tape, tp_columns(tape, all, column, tp_shape_count(b->shape)),
                                  p->items, b);
        column += tp_shape_count(b->shape);
    }
}

/* A shard's part of what an earlier phase gave. */
static tp_tensor *take_part(tp_tape *tape, const pass *p, const tp_block *b)
{
    const size_t rows = (size_t)tp_shape_rows(b->shape),
                 first = p->first_item - p->whole->first_item;
    return tp_reshape(tape,
                      tp_rows_from(tape, p->whole->values[b->index], first * rows, p->items * rows),
                      tp_batch_of(p->items, b->shape));
}

static tp_tensor *value_of(tp_tape *tape, pass *p, const tp_block *b)
{
    b = b->done_by;
    if (tp_failed(tape))
        return NULL;
    if (p->values[b->index])
        return p->values[b->index];
    if (tp_reads_points(b) || (p->whole ? b->phase == p->phase : b->phase % 2 == 1))
        p->values[b->index] = compute(tape, p, b);
    else if (p->whole)
        p->values[b->index] = take_part(tape, p, b);
    else
        run_phase(tape, p, b->phase);
    return p->values[b->index];
}

static void begin(pass *p, tp_tape *tape)
{
    p->values = no_tensors(tape, p->net), p->prepared = no_tensors(tape, p->net);
    for (size_t i = 0; p->prepared && i < p->net->used; i++) {
        const tp_block *b = p->net->order[i];
        if (b->kind->prepare && !p->sides)
            p->prepared[b->index] = b->kind->prepare(tape, b);
    }
}

tp_tensor *tp_net_forward(tp_tensor **outputs, tp_tape *tape, const tp_block_net *net,
                          tp_patches patches)
{
    memset(outputs, 0, net->output_count * sizeof(tp_tensor *));
    TP_EXPECT(tape, patches.size == net->patch_size && patches.count > 0,
              "the patches have the wrong size");
    const tp_stretch share = tp_share_of(tape->team, patches.count);
    pass p = {net, tp_patches_part(patches, share.first, share.count), share.count, share.first,
              .batch = patches.count};
    begin(&p, tape);
    for (size_t i = 0; i < net->output_count; i++)
        if (!net->outputs[i]->of_pairs)
            outputs[i] = tp_join_shares(tape, value_of(tape, &p, net->outputs[i]), patches.count);
    return tp_failed(tape) ? NULL : outputs[0];
}

tp_tensor *tp_net_forward_pairs(tp_tape *tape, const tp_block_net *net, const tp_block *output,
                                const tp_paired_side sides[2])
{
    TP_EXPECT(tape, sides[0].centres && sides[1].centres, "the pairs are missing");
    pass p = {net, .items = tp_rows(sides[0].centres), .sides = sides};
    begin(&p, tape);
    return value_of(tape, &p, output);
}
