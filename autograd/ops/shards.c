#include <omp.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "autograd/shares.h"

typedef struct {
    tp_tape tape;
    tp_tensor *out;
    bool unwound;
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

/* The last use of a scratch arena. It is free again once that shard's loans are repaid. */
typedef struct {
    size_t shard;
    int thread;
} tenancy;

/* Not OpenMP's tasks, since libgomp leaks a little for their dependences on every step. */
typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t arena_freed;
    tp_arena *arenas;
    tenancy *tenancies;
    size_t arena_count, taken, repaid;
} turns;

/* A free one. The first shards take one each, so that all stop growing in the first step. After
 * that a thread keeps to its own, since writing to lines in another core's cache is slow. */
static size_t choose_arena(const turns *t, size_t for_shard, int thread)
{
    if (for_shard < t->arena_count)
        return for_shard;
    size_t chosen = 0;
    for (size_t i = 0; i < t->arena_count; i++) {
        if (t->tenancies[i].shard >= t->repaid)
            continue;
        chosen = i;
        if (t->tenancies[i].thread == thread)
            break;
    }
    return chosen;
}

/* Gradients are summed in order. With spare arenas, a quick thread need not wait for its turn. */
static void take_turns(turns *t, tp_tape *tape, const tp_node *node)
{
    const sharding *s = node->saved;
    const int thread = omp_get_thread_num();
    pthread_mutex_lock(&t->lock);
    while (t->taken < s->count) {
        if (t->taken - t->repaid == t->arena_count) {
            pthread_cond_wait(&t->arena_freed, &t->lock);
            continue;
        }
        const size_t i = t->taken++, arena = choose_arena(t, i, thread);
        t->tenancies[arena] = (tenancy){i, thread};
        pthread_mutex_unlock(&t->lock);
        unwind_shard(&s->shards[i], &t->arenas[arena], node->out->grad + i * s->floats_per_shard);
        pthread_mutex_lock(&t->lock);
        s->shards[i].unwound = true;
        for (; t->repaid < s->count && s->shards[t->repaid].unwound; t->repaid++)
            repay_loans(tape, &s->shards[t->repaid].tape);
        pthread_cond_broadcast(&t->arena_freed);
    }
    pthread_mutex_unlock(&t->lock);
}

static void sharded_backward(tp_tape *tape, const tp_node *node)
{
    const size_t count = 2 * (size_t)omp_get_max_threads() - 1;
    turns t = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, scratch_arenas(tape, count),
               tp_tape_alloc(tape, count, sizeof(tenancy)), .arena_count = count};
    if (!t.arenas || !t.tenancies)
        return;
#pragma omp parallel
    take_turns(&t, tape, node);
    collect_failures(tape, node->saved);
}

tp_tensor *tp_sharded_share(tp_tape *tape, tp_shape shape, size_t per_shard,
                            tp_shard_function function, const void *user)
{
    TP_EXPECT(tape, per_shard > 0 && !tape->is_shard, "sharded: shards cannot be empty or nested");
    const tp_stretch share = tp_share_of(tape->team, shape.size[0]);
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
        s.shards[i].unwound = false;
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
