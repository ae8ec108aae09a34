#include <omp.h>
#include <stdlib.h>
#include <string.h>

#include "autograd/shares.h"

typedef struct {
    tp_tape tape;
    tp_tensor *out;
} shard;

typedef struct {
    shard *shards;
    size_t count, floats_per_shard;
} sharding;

/* Good until the row grows again. */
static tp_arena *arenas_from(tp_tape *tape, tp_arena_row *row, size_t first, size_t count)
{
    const size_t had = row->count;
    tp_context silent;
    if (tp_reserve(&row->at, &row->count, first + count, sizeof *row->at, &silent) != TP_OK) {
        tp_tape_fail(tape, TP_ERROR_MEMORY, "out of memory");
        return NULL;
    }
    memset(row->at + had, 0, (row->count - had) * sizeof *row->at);
    return row->at + first;
}

static tp_arena *scratch_arenas(tp_tape *tape, size_t count)
{
    return arenas_from(tape, &tape->scratch, 0, count);
}

/* A shard has the same one in every step, whichever thread takes it, so they stop growing. */
static tp_arena *kept_arenas(tp_tape *tape, size_t count)
{
    tape->kept_in_use += count;
    return arenas_from(tape, &tape->kept, tape->kept_in_use - count, count);
}

static void collect_failures(tp_tape *tape, const sharding *s)
{
    for (size_t i = 0; i < s->count; i++)
        if (tp_failed(&s->shards[i].tape))
            tp_tape_fail(tape, s->shards[i].tape.status, s->shards[i].tape.failure);
}

static void unwind_shard(shard *s, tp_arena *scratch, const float *grad)
{
    tp_arena_reset(s->tape.arena = scratch);
    tp_grad_add(&s->tape, s->out, grad);
    tp_tape_unwind(&s->tape);
}

static void repay_loans(tp_tape *tape, const tp_tape *own)
{
    for (const tp_loan *loan = own->loans; loan && !tp_failed(own); loan = loan->next)
        tp_grad_add(tape, loan->lender, loan->copy.grad);
}

/* Gradients are summed in order. With spare arenas, a quick thread need not wait for its turn. */
static void sharded_backward(tp_tape *tape, const tp_node *node)
{
    const sharding *s = node->saved;
    const size_t arenas = 2 * (size_t)omp_get_max_threads() - 1;
    tp_arena *scratch = scratch_arenas(tape, arenas);
    if (!scratch)
        return;
#pragma omp parallel
#pragma omp single
    for (size_t i = 0; i < s->count; i++) {
#pragma omp task depend(out : scratch[i % arenas])
        unwind_shard(&s->shards[i], &scratch[i % arenas],
                     node->out->grad + i * s->floats_per_shard);
#pragma omp task depend(in : scratch[i % arenas]) depend(inout : tape[0])
        repay_loans(tape, &s->shards[i].tape);
    }
    collect_failures(tape, s);
}

tp_tensor *tp_sharded_share(tp_tape *tape, tp_shape shape, size_t per_shard,
                            tp_shard_function function, const void *user)
{
    TP_EXPECT(tape, per_shard > 0 && !tape->is_shard, "sharded: shards cannot be empty or nested");
    const tp_span share = tp_share_of(tape->team, shape.size[0]);
    shape.size[0] = share.count;
    tp_tensor *out = tp_tensor_new(tape, shape);
    if (!out)
        return NULL;
    size_t items = shape.size[0], item_size = tp_count(out) / items;
    sharding s = {NULL, (items + per_shard - 1) / per_shard, per_shard * item_size};
    s.shards = tp_tape_alloc(tape, s.count, sizeof(shard));
    tp_arena *arenas = tape->training ? kept_arenas(tape, s.count)
                                      : scratch_arenas(tape, (size_t)omp_get_max_threads());
    if (!s.shards || !arenas)
        return NULL;
#pragma omp parallel for schedule(dynamic)
    for (size_t i = 0; i < s.count; i++) {
        tp_tape *own = &s.shards[i].tape;
        *own = (tp_tape){.kernels = tape->kernels, .training = tape->training, .is_shard = true};
        tp_arena_reset(own->arena = &arenas[tape->training ? i : (size_t)omp_get_thread_num()]);
        size_t first = i * per_shard, count = TP_MIN(per_shard, items - first);
        tp_tensor *part = s.shards[i].out = function(own, user, share.first + first, count);
        if (part && tp_count(part) == count * item_size)
            memcpy(out->data + first * item_size, part->data, tp_count(part) * sizeof(float));
        else
            tp_tape_fail(own, TP_ERROR_INPUT, "sharded: a shard's result has the wrong size");
    }
    collect_failures(tape, &s);
    if (tp_failed(tape))
        return NULL;
    out->needs_grad = tape->training;
    return tp_record(tape, (tp_node){sharded_backward, out, .saved = &s}, sizeof s);
}

tp_tensor *tp_sharded(tp_tape *tape, tp_shape shape, size_t per_shard, tp_shard_function function,
                      const void *user)
{
    return tp_join_shares(tape, tp_sharded_share(tape, shape, per_shard, function, user),
                          shape.size[0]);
}
