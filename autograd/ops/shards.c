#include <omp.h>
#include <stdlib.h>
#include <string.h>

#include "autograd/ops.h"

typedef struct {
    tp_tape tape;
    tp_tensor *out;
} shard;

typedef struct {
    shard *shards;
    size_t count, floats_per_shard;
} sharding;

static bool hire_workers(tp_tape *tape)
{
    size_t had = tape->worker_count, wanted = (size_t)omp_get_max_threads();
    tp_context silent;
    if (tp_reserve(&tape->workers, &tape->worker_count, wanted, sizeof(tp_worker), &silent) !=
        TP_OK) {
        tp_tape_fail(tape, TP_ERROR_MEMORY, "out of memory");
        return false;
    }
    memset(tape->workers + had, 0, (tape->worker_count - had) * sizeof(tp_worker));
    return true;
}

static tp_arena *fresh_scratch(const tp_tape *tape)
{
    tp_arena *scratch = &tape->workers[omp_get_thread_num()].scratch;
    tp_arena_reset(scratch);
    return scratch;
}

static void collect_failures(tp_tape *tape, const sharding *s)
{
    for (size_t i = 0; i < s->count; i++)
        if (tp_failed(&s->shards[i].tape))
            tp_tape_fail(tape, s->shards[i].tape.status, s->shards[i].tape.failure);
}

static void sharded_backward(tp_tape *tape, const tp_node *node)
{
    const sharding *s = node->saved;
    if (!hire_workers(tape))
        return;
#pragma omp parallel for ordered schedule(static, 1)
    for (size_t i = 0; i < s->count; i++) {
        tp_tape *own = &s->shards[i].tape;
        own->arena = fresh_scratch(tape);
        tp_grad_add(own, s->shards[i].out, node->out->grad + i * s->floats_per_shard);
        tp_tape_unwind(own);
#pragma omp ordered
        for (const tp_loan *loan = own->loans; loan && !tp_failed(own); loan = loan->next)
            tp_grad_add(tape, loan->lender, loan->copy.grad);
    }
    collect_failures(tape, s);
}

tp_tensor *tp_sharded(tp_tape *tape, tp_shape shape, size_t per_shard, tp_shard_function function,
                      const void *user)
{
    TP_EXPECT(tape, per_shard > 0 && !tape->is_shard, "sharded: shards cannot be empty or nested");
    tp_tensor *out = tp_tensor_new(tape, shape);
    if (!out || !hire_workers(tape))
        return NULL;
    size_t items = shape.size[0], item_size = tp_count(out) / items;
    sharding s = {NULL, (items + per_shard - 1) / per_shard, per_shard * item_size};
    s.shards = tp_tape_alloc(tape, s.count, sizeof(shard));
    if (!s.shards)
        return NULL;
        /* Each thread takes the same shards every step, so that its arena stops growing. */
#pragma omp parallel for schedule(static, 1)
    for (size_t i = 0; i < s.count; i++) {
        tp_tape *own = &s.shards[i].tape;
        *own = (tp_tape){.kernels = tape->kernels, .training = tape->training, .is_shard = true};
        own->arena =
            tape->training ? &tape->workers[omp_get_thread_num()].kept : fresh_scratch(tape);
        size_t first = i * per_shard, count = TP_MIN(per_shard, items - first);
        tp_tensor *part = s.shards[i].out = function(own, user, first, count);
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
