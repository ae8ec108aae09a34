/* The calls at which faults strike. The linker's --wrap leads our own code's calls here. */
#include <errno.h>
#include <jansson.h>
#include <malloc.h>
#include <search.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "core/memory.h"
#include "tests/faults/harness/harness.h"

/* NOLINTBEGIN(bugprone-reserved-identifier, bugprone-macro-parentheses): the linker's names */
#define WRAP(type, name, ...)        \
    type __real_##name(__VA_ARGS__); \
    type __wrap_##name(__VA_ARGS__); \
    type __wrap_##name(__VA_ARGS__)

static void *live; /* a tree of the blocks that are not yet freed */
static size_t live_count;

static int by_address(const void *a, const void *b)
{
    return (a > b) - (a < b);
}

static void *remember(void *block)
{
    if (block && tsearch(block, &live, by_address))
        live_count++;
    return block;
}

static void forget(void *block)
{
    if (tfind(block, &live, by_address)) {
        tdelete(block, &live, by_address);
        live_count--;
    }
}

size_t fault_live_blocks(void)
{
    return live_count;
}

static bool out_of_memory(void)
{
    if (!fault_strikes(FAULT_MEMORY))
        return false;
    errno = ENOMEM;
    return true;
}

WRAP(void *, malloc, size_t size)
{
    return out_of_memory() ? NULL : remember(__real_malloc(size));
}

WRAP(void *, calloc, size_t count, size_t size)
{
    return out_of_memory() ? NULL : remember(__real_calloc(count, size));
}

WRAP(void *, aligned_alloc, size_t alignment, size_t size)
{
    return out_of_memory() ? NULL : remember(__real_aligned_alloc(alignment, size));
}

WRAP(void *, realloc, void *block, size_t size)
{
    if (size > malloc_usable_size(block) && out_of_memory())
        return NULL;
    forget(block);
    return remember(__real_realloc(block, size));
}

WRAP(void, free, void *block)
{
    forget(block);
    __real_free(block);
}

/* Jansson 2.14's parser crashes if its buffer for a token cannot double, so that is spared. */
static void *allocate_json(size_t size)
{
    const bool doubles = size >= 32 && (size & (size - 1)) == 0;
    return doubles ? remember(__real_malloc(size)) : __wrap_malloc(size);
}

void fault_watch_json(void)
{
    json_set_alloc_funcs(allocate_json, __wrap_free);
}

/* Most allocations in an arena find room in its block, but any may be the one that does not. */
static bool arena_fails(tp_arena *arena)
{
    const bool fails = out_of_memory();
    arena->failed |= fails;
    return fails;
}

WRAP(void *, tp_arena_alloc, tp_arena *arena, size_t count, size_t size)
{
    return arena_fails(arena) ? NULL : __real_tp_arena_alloc(arena, count, size);
}

WRAP(void *, tp_arena_zeroed, tp_arena *arena, size_t count, size_t size)
{
    return arena_fails(arena) ? NULL : __real_tp_arena_zeroed(arena, count, size);
}

WRAP(char *, tp_arena_vprintf, tp_arena *arena, const char *format, va_list args)
{
    return arena_fails(arena) ? NULL : __real_tp_arena_vprintf(arena, format, args);
}

WRAP(char *, tp_arena_printf, tp_arena *arena, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    char *text = __wrap_tp_arena_vprintf(arena, format, args);
    va_end(args);
    return text;
}

WRAP(FILE *, fdopen, int file, const char *mode)
{
    if (fault_strikes(FAULT_DISK))
        setrlimit(RLIMIT_FSIZE, &(struct rlimit){FULL_AT_ONCE, FULL_AT_ONCE});
    if (fault_strikes(FAULT_DISK))
        setrlimit(RLIMIT_FSIZE, &(struct rlimit){FULL_LATER, FULL_LATER});
    if (fault_strikes(FAULT_READ_ONLY))
        sandbox_make_read_only();
    return __real_fdopen(file, mode);
}

WRAP(int, fsync, int file)
{
    (void)file; /* the real one would only be slow */
    return fault_strikes(FAULT_KILL) ? raise(SIGKILL) : 0;
}
/* NOLINTEND(bugprone-reserved-identifier, bugprone-macro-parentheses) */
