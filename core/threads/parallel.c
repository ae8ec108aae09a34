#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for the affinity mask */
#include "core/threads/parallel.h"

#include <omp.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>

#include "core/context.h"
#include "core/threads/cores.h"

/* How long a thread looks for work before it sleeps. Waking it costs about as much. */
static const double LINGER_S = 100e-6;

typedef struct loop loop;
struct loop {
    tp_loop_body *body;
    void *user;
    size_t count, chunk, width, threads;
    const loop *outer;
    loop *older;           /* in the pool's list */
    size_t slots, helpers; /* given out, and still at work; under the pool's lock */
    _Alignas(64) atomic_size_t next;
};

/* Each thread that calls the library has its own, which ends with it. */
typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t for_workers, for_callers;
    loop *newest;
    size_t workers, wanted_workers;
    atomic_uint changes; /* only a hint to threads that linger */
} pool;

#define EMPTY_POOL                                                                         \
    ((pool){PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, PTHREAD_COND_INITIALIZER, \
            .newest = NULL})

static _Thread_local struct {
    pool own, *pool;
    const loop *inside;
    size_t slot, setting, cores;
} self;

/* The lock is held so briefly that sleeping for it would be a waste. */
static void lock(pool *p)
{
    for (int tries = 0; tries < 200; tries++)
        if (pthread_mutex_trylock(&p->lock) == 0)
            return;
    pthread_mutex_lock(&p->lock);
}

static void work_on(loop *l, size_t slot)
{
    const loop *outer = self.inside;
    const size_t outer_slot = self.slot, count = l->count, chunk = l->chunk;
    self.inside = l, self.slot = slot;
    for (size_t item; (item = atomic_fetch_add(&l->next, chunk)) < count;)
        for (const size_t end = TP_MIN(item + chunk, count); item < end; item++)
            l->body(l->user, item);
    self.inside = outer, self.slot = outer_slot;
}

static bool lies_within(const loop *l, const loop *outer)
{
    while (l && l != outer)
        l = l->outer;
    return l == outer;
}

/* The oldest loop with work left, which has the largest items. A thread that waits for a loop helps
 * only inside that one, so it never enters a loop twice. */
static loop *find_work(const pool *p, const loop *awaited)
{
    loop *found = NULL;
    for (loop *l = p->newest; l; l = l->older)
        if (l->slots < l->width && l->next < l->count && lies_within(l, awaited))
            found = l;
    return found;
}

/* Whether anything happened meanwhile. It gives way to any thread that wants this core. */
static bool linger(pool *p)
{
    const unsigned seen = p->changes;
    pthread_mutex_unlock(&p->lock);
    for (const double until = tp_seconds() + LINGER_S; p->changes == seen && tp_seconds() < until;)
        sched_yield();
    lock(p);
    return p->changes != seen;
}

/* Helps until the awaited loop is done or, for a worker, until there are too many workers. It is
 * called, and returns, with the lock held. */
static void serve(pool *p, const loop *awaited)
{
    for (bool hopeful = true; awaited ? awaited->helpers > 0 : p->workers <= p->wanted_workers;) {
        loop *l = find_work(p, awaited);
        if (l) {
            const size_t slot = l->slots++;
            l->helpers++;
            pthread_mutex_unlock(&p->lock);
            work_on(l, slot);
            lock(p);
            if (--l->helpers == 0) {
                p->changes++;
                pthread_cond_broadcast(&p->for_callers);
            }
            hopeful = true;
        } else if (hopeful) {
            hopeful = linger(p);
        } else {
            pthread_cond_wait(awaited ? &p->for_callers : &p->for_workers, &p->lock);
            hopeful = true;
        }
    }
}

static void *run_worker(void *shared)
{
    pool *p = self.pool = shared;
    lock(p);
    serve(p, NULL);
    p->workers--;
    pthread_cond_broadcast(&p->for_callers);
    pthread_mutex_unlock(&p->lock);
    return NULL;
}

/* Linux often queues a new thread behind its maker, and takes some milliseconds to move it. So it
 * is kept off this core for a moment. */
static void send_elsewhere(pthread_t thread)
{
    cpu_set_t allowed, others;
    const int here = sched_getcpu();
    if (here < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        return;
    others = allowed;
    CPU_CLR((size_t)here, &others);
    if (pthread_setaffinity_np(thread, sizeof others, &others) == 0)
        pthread_setaffinity_np(thread, sizeof allowed, &allowed);
}

/* The host's signals go to the host's threads. Faults cannot be put off. */
static bool start_worker(pool *p)
{
    static const int FAULTS[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL};
    sigset_t blocked, before;
    sigfillset(&blocked);
    for (size_t i = 0; i < TP_COUNT(FAULTS); i++)
        sigdelset(&blocked, FAULTS[i]);
    pthread_t thread;
    pthread_sigmask(SIG_SETMASK, &blocked, &before);
    const bool started = pthread_create(&thread, NULL, run_worker, p) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (started) {
        send_elsewhere(thread);
        pthread_detach(thread);
    }
    return started;
}

static void resize(pool *p, size_t workers)
{
    lock(p);
    p->wanted_workers = workers;
    while (p->workers < workers && start_worker(p))
        p->workers++;
    p->changes++;
    pthread_cond_broadcast(&p->for_workers);
    while (p->workers > workers)
        pthread_cond_wait(&p->for_callers, &p->lock);
    pthread_mutex_unlock(&p->lock);
}

static void close_pool(void *p)
{
    resize(p, 0);
}

/* A child of fork() has none of the workers. */
static void forget_workers(void)
{
    self.own = EMPTY_POOL;
}

static pthread_key_t closer;
static bool can_close;

static void prepare_closing(void)
{
    can_close = pthread_key_create(&closer, close_pool) == 0 &&
                pthread_atfork(NULL, NULL, forget_workers) == 0;
}

/* NULL if its threads could not be ended later. */
static pool *pool_of(size_t threads)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (!self.pool) {
        if (pthread_once(&once, prepare_closing) != 0 || !can_close ||
            pthread_setspecific(closer, &self.own) != 0)
            return NULL;
        *(self.pool = &self.own) = EMPTY_POOL;
    }
    if (self.pool == &self.own && self.own.wanted_workers != threads - 1)
        resize(self.pool, threads - 1);
    return self.pool;
}

static void post(pool *p, loop *l)
{
    lock(p);
    l->older = p->newest;
    p->newest = l;
    pthread_mutex_unlock(&p->lock);
    p->changes++;
    for (size_t i = 1; i < l->width; i++)
        pthread_cond_signal(&p->for_workers);
    if (l->outer)
        pthread_cond_broadcast(&p->for_callers);
}

static void finish(pool *p, const loop *l)
{
    lock(p);
    loop **link = &p->newest;
    while (*link != l)
        link = &(*link)->older;
    *link = l->older;
    serve(p, l);
    pthread_mutex_unlock(&p->lock);
}

void tp_for_at_most(size_t threads, size_t count, size_t chunk, tp_loop_body *body, void *user)
{
    loop l = {body, user, count, chunk, .threads = tp_threads(), .outer = self.inside, .slots = 1};
    l.width = TP_MIN(TP_MIN(threads, l.threads), tp_chunks(count, chunk));
    pool *p = l.width > 1 ? pool_of(l.threads) : NULL;
    if (p)
        post(p, &l);
    work_on(&l, 0);
    if (p)
        finish(p, &l);
}

void tp_for(size_t count, size_t chunk, tp_loop_body *body, void *user)
{
    tp_for_at_most(TP_MOST_THREADS, count, chunk, body, user);
}

size_t tp_slot(void)
{
    return self.slot;
}

bool tp_in_loop(void)
{
    return self.inside != NULL;
}

/* What a host has told OpenMP on this thread is meant for us too. */
static size_t default_threads(void)
{
    const size_t by_openmp = omp_in_parallel() ? 1 : (size_t)omp_get_max_threads();
    if (!self.cores)
        self.cores = getenv("OMP_NUM_THREADS") ? TP_MOST_THREADS : tp_usable_cores();
    return TP_MIN(by_openmp, self.cores);
}

size_t tp_threads(void)
{
    if (self.inside)
        return self.inside->threads;
    return self.setting ? self.setting : default_threads();
}

size_t tp_use_threads(size_t threads)
{
    const size_t before = self.setting;
    self.setting = TP_MIN(threads, TP_MOST_THREADS), self.cores = 0;
    return before;
}
