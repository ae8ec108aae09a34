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
    size_t shard, thread;
} tenancy;

typedef struct {
    tp_tape *tape;
    const tp_node *node;
    pthread_mutex_t lock;
    pthread_cond_t arena_freed;
    tp_arena *arenas;
    tenancy *tenancies;
    size_t arena_count, taken, repaid;
} turns;

/* A free one. The first shards take one each, so that all stop growing in the first step. After
 * that a thread keeps to its own, since writing to lines in another core's cache is slow. */
static size_t choose_arena(const turns *t, size_t for_shard, size_t thread)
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
static void take_turns(void *user, size_t thread)
{
    turns *t = user;
    tp_tape *tape = t->tape;
    const tp_node *node = t->node;
    const sharding *s = node->saved;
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
    const size_t count = 2 * tp_threads() - 1;
    turns t = {tape,
               node,
               PTHREAD_MUTEX_INITIALIZER,
               PTHREAD_COND_INITIALIZER,
               scratch_arenas(tape, count),
               tp_tape_alloc(tape, count, sizeof(tenancy)),
               .arena_count = count};
    if (!t.arenas || !t.tenancies)
        return;
    tp_for(tp_threads(), 1, take_turns, &t);
    collect_failures(tape, node->saved);
}

typedef struct {
    const tp_tape *tape;
    shard *shards;
    tp_arena *arenas;
    tp_tensor *out;
    size_t first_item, per_shard;
    tp_shard_function function;
    const void *user;
} shard_work;

static void run_shard(void *user, size_t i)
{
    const shard_work *w = user;
    const size_t items = w->out->shape.size[0], item_size = tp_count(w->out) / items;
    const size_t first = i * w->per_shard, count = TP_MIN(w->per_shard, items - first);
    const bool training = w->tape->training;
    tp_tape *own = &w->shards[i].tape;
    w->shards[i].unwound = false;
    *own = (tp_tape){.kernels = w->tape->kernels, .training = training, .is_shard = true};
    tp_arena_reset(own->arena = &w->arenas[training ? i : tp_slot()]);
    const tp_tensor *part = w->shards[i].out =
        w->function(own, w->user, w->first_item + first, count);
    if (part && tp_count(part) == count * item_size)
        memcpy(w->out->data + first * item_size, part->data, tp_count(part) * sizeof(float));
    else
        tp_tape_fail(own, TP_ERROR_INPUT, "sharded: a shard's result has the wrong size");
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
    tp_arena *arenas =
        tape->training ? kept_arenas(tape, s.count) : scratch_arenas(tape, tp_threads());
    if (!s.shards || !arenas)
        return NULL;
    tp_for(s.count, 1, run_shard,
           &(shard_work){tape, s.shards, arenas, out, share.first, per_shard, function, user});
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
