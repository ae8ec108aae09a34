#include "layers/builder.h"

#include <string.h>

#include "core/spelling.h"

static const double MOST_FLOATS = 1 << 28; /* of one block, for one patch */

static tp_status find_named(tp_block **found, const tp_block_net *net, const char *name,
                            tp_context *ctx)
{
    if ((*found = tp_find_block(net->blocks, name)))
        return TP_OK;
    tp_spelling spelling = {.typed = name};
    for (size_t i = 0; i < net->blocks.count; i++)
        tp_spelling_offer(&spelling, net->blocks.at[i].name);
    return TP_FAIL_INPUT(ctx, "there is no block '%s'; the nearest is '%s'", name,
                         spelling.nearest);
}

/* Without `in`, a block reads the one before it. */
static tp_status wire(tp_block *b, const tp_block_net *net, tp_context *ctx)
{
    if (b->reads.count == 0 && b->kind->fewest_inputs > 0 && b->index > 0)
        b->reads = (tp_texts){1, {b[-1].name}};
    TP_TRY(tp_check_input_count(b, b->reads.count, ctx));
    for (size_t i = 0; i < b->reads.count; i++)
        TP_TRY(find_named(&b->in[i], net, b->reads.items[i], ctx));
    b->input_count = tp_is_builtin(b, "none") ? 1 : b->reads.count;
    return TP_OK;
}

/* Appends the block to the order, after its inputs. */
static tp_status visit(tp_block *b, tp_block_net *net, tp_context *ctx)
{
    if (b->visit == TP_CLOSED)
        return TP_OK;
    b->visit = TP_OPEN;
    for (size_t i = 0; i < b->input_count; i++) {
        if (b->in[i]->visit == TP_OPEN)
            return tp_blame_block(
                TP_FAIL_INPUT(ctx, "the blocks form a cycle: it reads '%s', which depends on it",
                              b->in[i]->name),
                b, ctx);
        TP_TRY(visit(b->in[i], net, ctx));
    }
    b->visit = TP_CLOSED;
    net->order[net->used++] = b;
    return TP_OK;
}

static void keep_used(tp_block_net *net)
{
    for (size_t i = 0; i < net->output_count; i++)
        net->outputs[i]->readers++;
    for (size_t k = net->used; k-- > 0;) {
        tp_block *b = net->order[k];
        b->is_used = b->readers > 0;
        for (size_t i = 0; b->is_used && i < b->input_count; i++)
            b->in[i]->readers++;
    }
    size_t kept = 0;
    for (size_t k = 0; k < net->used; k++)
        if (net->order[k]->is_used)
            net->order[kept++] = net->order[k];
    net->used = kept;
}

static double floats_of(tp_shape shape)
{
    double count = 1;
    for (size_t i = 0; i < shape.rank; i++)
        count *= (double)shape.size[i];
    return count;
}

static tp_status check_declared(tp_block *b, const tp_parameters *all, tp_context *ctx)
{
    if (b->shape.rank < 1 || b->shape.rank >= TP_MAX_RANK || floats_of(b->shape) == 0)
        return TP_FAIL_INPUT(ctx, "its output needs from one to three axes, and none may be empty");
    if (floats_of(b->shape) > MOST_FLOATS)
        return TP_FAIL_INPUT(ctx, "its output of %s for each patch is beyond any memory",
                             tp_write_shape(b->shape).text);
    for (const tp_parameter *p = b->first_parameter; p; p = p->next, b->parameter_count++) {
        if (tp_parameters_find(all, p->name) != p)
            return TP_FAIL_INPUT(ctx, "another block has weights named %s too; rename one",
                                 p->name);
        b->weights += p->role == TP_STATISTIC ? 0 : floats_of(p->tensor.shape);
    }
    return TP_OK;
}

static tp_status declare(tp_block *b, tp_block_net *net, tp_parameters *parameters, tp_context *ctx)
{
    tp_parameter *before = parameters->last;
    b->done_by = b, b->patch_size = net->patch_size, b->parameters = parameters;
    if (b->input_count)
        b->shape = b->in[0]->shape, b->on_points = b->in[0]->on_points,
        b->of_pairs = b->in[0]->of_pairs;
    for (size_t i = 1; i < b->input_count; i++)
        if (b->in[i]->of_pairs != b->of_pairs)
            return TP_FAIL_INPUT(ctx,
                                 "it cannot join blocks of patches with blocks of their pairs");
    if (b->kind->declare)
        TP_TRY(b->kind->declare(b, ctx));
    b->wrong_shape = tp_arena_printf(
        &parameters->arena, "the block '%s' did not give the shape that it declared", b->name);
    if (parameters->arena.failed)
        return TP_FAIL_MEMORY(ctx);
    b->parameters = NULL;
    b->first_parameter = before ? before->next : parameters->first;
    b->on_points &= b->shape.rank > 1;
    b->listed_shape = b->shape;
    net->appearance |= b->appearance;
    return check_declared(b, parameters, ctx);
}

/* Whether nothing else reads the block's input, nor any that this stands for. */
static bool reads_alone(const tp_block *b)
{
    const tp_block *in = b->in[0];
    while (in->readers == 1 && in != in->done_by)
        in = in->in[0];
    return in->readers == 1;
}

static void fuse(tp_block *b)
{
    if (b->input_count != 1)
        return;
    tp_block *before = b->in[0]->done_by;
    if (tp_is_builtin(b, "none")) {
        b->done_by = before;
    } else if (before->kind->absorb && reads_alone(b) && before->kind->absorb(before, b)) {
        b->done_by = before;
        before->shape = b->shape;
    }
}

static void plan_phase(tp_block *b)
{
    bool sharded = tp_reads_points(b);
    for (size_t i = 0; i < b->input_count; i++) {
        b->phase = TP_MAX(b->phase, b->in[i]->done_by->phase);
        sharded |= b->in[i]->done_by->shape.rank > 1;
    }
    sharded &= !b->large && !b->whole_batch && !b->of_pairs;
    b->phase += b->phase % 2 == sharded;
    for (size_t i = 0; i < b->input_count; i++)
        b->in[i]->done_by->leaves_phase |= b->in[i]->done_by->phase != b->phase;
}

static tp_status find_outputs(tp_block_net *net, const tp_texts *names, tp_context *ctx)
{
    if (net->blocks.count == 0)
        return TP_FAIL_INPUT(ctx, "network.kind is blocks, but the config has no blocks");
    net->outputs[0] = &net->blocks.at[net->blocks.count - 1];
    net->output_count = TP_MAX(names->count, 1);
    for (size_t i = 0; i < names->count; i++) {
        const tp_status status = find_named(&net->outputs[i], net, names->items[i], ctx);
        if (status != TP_OK) {
            tp_prefix_message(ctx, "outputs");
            return status;
        }
        if (tp_output_named(net, names->items[i]) < i)
            return TP_FAIL_INPUT(ctx, "outputs: '%s' stands twice", names->items[i]);
    }
    return TP_OK;
}

tp_status tp_build_net(tp_block_net *net, tp_parameters *parameters,
                       const tp_block_settings *settings, size_t patch_size, tp_context *ctx)
{
    tp_arena *arena = &parameters->arena;
    *net = (tp_block_net){settings->keys, .patch_size = patch_size};
    TP_TRY(tp_drop_outdated_keys(&net->keys, false, arena, ctx));
    TP_TRY(tp_read_blocks(&net->blocks, net->keys, false, arena, ctx));
    if (!(net->order = TP_NEW(arena, tp_block *, net->blocks.count)))
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < net->blocks.count; i++)
        TP_TRY(tp_blame_block(wire(&net->blocks.at[i], net, ctx), &net->blocks.at[i], ctx));
    for (size_t i = 0; i < net->blocks.count; i++)
        TP_TRY(visit(&net->blocks.at[i], net, ctx));
    TP_TRY(find_outputs(net, &settings->outputs, ctx));
    keep_used(net);
    for (size_t i = 0; i < net->used; i++)
        TP_TRY(tp_blame_block(declare(net->order[i], net, parameters, ctx), net->order[i], ctx));
    for (size_t i = 0; i < net->used; i++)
        fuse(net->order[i]);
    for (size_t i = 0; i < net->used; i++)
        if (net->order[i]->done_by == net->order[i])
            plan_phase(net->order[i]);
    for (size_t i = 0; i < net->output_count; i++)
        net->outputs[i]->done_by->leaves_phase = true;
    return TP_OK;
}

size_t tp_output_named(const tp_block_net *net, const char *name)
{
    size_t i = 0;
    while (i < net->output_count && strcmp(net->outputs[i]->name, name) != 0)
        i++;
    return i;
}

/* A lower bound. Training keeps a gradient and two moments for each weight. */
tp_status tp_check_net_memory(const tp_block_net *net, size_t patches, bool training,
                              tp_context *ctx)
{
    const double SURELY_FITS = 1 << 26;
    const tp_block *largest = net->order[0];
    double total = 0, most = 0;
    for (size_t i = 0; i < net->used; i++) {
        const tp_block *b = net->order[i];
        const double held = b->done_by == b ? floats_of(b->shape) + b->hidden_floats : 0;
        const double bytes =
            sizeof(float) * ((training ? 4 : 1) * b->weights + (double)patches * held);
        total += bytes;
        if (bytes > most)
            most = bytes, largest = b;
    }
    if (total < SURELY_FITS || total < tp_memory_limit())
        return TP_OK;
    return tp_blame_block(TP_FAIL_INPUT(ctx,
                                        "it takes %.1f GB of the %.1f GB that %s needs at least, "
                                        "and there are only %.1f GB of memory",
                                        most / 1e9, total / 1e9,
                                        training ? "a training step" : "the network",
                                        tp_memory_limit() / 1e9),
                          largest, ctx);
}
