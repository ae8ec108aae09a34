/* Loops that threads share.
 *
 * The caller works through its loop, and idle threads join in. It waits only for items that another
 * thread has begun, never for a thread to arrive, so a core that is busy with other programs costs
 * little. A thread that has nothing to do sleeps. Loops may nest, and idle threads join those too.
 *
 * OpenMP cannot do this: all its threads meet at the end of every loop, and how they wait is set
 * for the whole process. */
#ifndef TP_CORE_THREADS_PARALLEL_H
#define TP_CORE_THREADS_PARALLEL_H

#include <stdbool.h>
#include <stddef.h>

enum { TP_MOST_THREADS = 1024 };

typedef void tp_loop_body(void *user, size_t item);

/* Runs `body` on each item below `count`. A thread takes `chunk` items at a time, and they are
 * taken in rising order. It cannot fail: if no thread can be started, the caller does it all. */
void tp_for(size_t count, size_t chunk, tp_loop_body *body, void *user);
void tp_for_at_most(size_t threads, size_t count, size_t chunk, tp_loop_body *body, void *user);

/* How many parts of this size hold all the items. */
static inline size_t tp_chunks(size_t items, size_t size)
{
    return (items + size - 1) / size;
}

/* In a body: a number below tp_threads(), and below `threads`, that no other thread has in this
 * loop. It is for choosing scratch memory. */
size_t tp_slot(void);
/* Whether a body is running, on however many threads. */
bool tp_in_loop(void);

/* The most threads that the calling thread's loops use. */
size_t tp_threads(void);
/* Sets that, with 0 for the default, and returns the setting that it replaces. The default is
 * worked out afresh: OMP_NUM_THREADS if that is set, or else the cores that this thread may use. */
size_t tp_use_threads(size_t threads);

#endif
