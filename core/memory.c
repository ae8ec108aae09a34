#define _DEFAULT_SOURCE /* NOLINT(bugprone-reserved-identifier): for madvise */
#include "core/memory.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

/* Under AddressSanitizer each allocation in an arena keeps a poisoned gap behind it. */
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
enum { GAP = 64 };
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))
enum { GAP = 0 };
#endif

enum { ALIGNMENT = 64, SMALLEST_BLOCK = 16 << 10, HUGE_PAGE = 2 << 20, LARGEST_STEP = 16 << 20 };

struct tp_arena_block {
    tp_arena_block *next;
    size_t size, used; /* both count this header */
};

static bool total_bytes(size_t *bytes, size_t count, size_t size)
{
    return !__builtin_mul_overflow(count, size, bytes) && *bytes < SIZE_MAX / 4;
}

void *tp_alloc(size_t count, size_t size)
{
    size_t bytes;
    return total_bytes(&bytes, count, size) ? malloc(bytes ? bytes : 1) : NULL;
}

void *tp_alloc_zeroed(size_t count, size_t size)
{
    size_t bytes;
    return total_bytes(&bytes, count, size) ? calloc(bytes ? bytes : 1, 1) : NULL;
}

tp_status tp_reserve(void *array_pointer, size_t *capacity, size_t needed, size_t size,
                     tp_context *ctx)
{
    if (needed <= *capacity)
        return TP_OK;
    size_t wanted = TP_MAX(needed, TP_MAX(2 * *capacity, 16)), bytes;
    void *array;
    memcpy(&array, array_pointer, sizeof array);
    array = total_bytes(&bytes, wanted, size) ? realloc(array, bytes) : NULL;
    if (!array)
        return TP_FAIL_MEMORY(ctx);
    memcpy(array_pointer, &array, sizeof array);
    *capacity = wanted;
    return TP_OK;
}

static size_t round_up(size_t value, size_t step)
{
    return (value + step - 1) / step * step;
}

static tp_arena_block *new_block(size_t size)
{
    size_t alignment = size >= HUGE_PAGE ? HUGE_PAGE : ALIGNMENT;
    size = round_up(size, alignment);
    tp_arena_block *block = aligned_alloc(alignment, size);
    if (!block)
        return NULL;
#ifdef MADV_HUGEPAGE
    if (alignment == HUGE_PAGE)
        madvise(block, size, MADV_HUGEPAGE);
#endif
    *block = (tp_arena_block){.size = size, .used = ALIGNMENT};
    ASAN_POISON_MEMORY_REGION((char *)block + ALIGNMENT, size - ALIGNMENT);
    return block;
}

/* The first block with room, from the current one on; a new one if there is none. */
static tp_arena_block *block_with_room(tp_arena *arena, size_t bytes)
{
    tp_arena_block **link = arena->current ? &arena->current : &arena->first;
    while (*link && (*link)->size - (*link)->used < bytes)
        link = &(*link)->next;
    if (!*link) {
        size_t step = TP_MIN(tp_arena_capacity(arena) + SMALLEST_BLOCK, LARGEST_STEP);
        *link = new_block(TP_MAX(bytes + ALIGNMENT, step));
    }
    return *link;
}

void *tp_arena_alloc(tp_arena *arena, size_t count, size_t size)
{
    size_t bytes, padded = 0;
    tp_arena_block *block = NULL;
    if (total_bytes(&bytes, count, size)) {
        padded = round_up(bytes + GAP, ALIGNMENT);
        block = block_with_room(arena, padded);
    }
    if (!block) {
        arena->failed = true;
        return NULL;
    }
    char *start = (char *)block + block->used;
    block->used += padded;
    arena->current = block;
    ASAN_UNPOISON_MEMORY_REGION(start, bytes);
    return start;
}

void *tp_arena_zeroed(tp_arena *arena, size_t count, size_t size)
{
    void *start = tp_arena_alloc(arena, count, size);
    return start ? memset(start, 0, count * size) : NULL;
}

char *tp_arena_vprintf(tp_arena *arena, const char *format, va_list args)
{
    va_list again;
    va_copy(again, args);
    size_t size = (size_t)vsnprintf(NULL, 0, format, args) + 1;
    char *text = tp_arena_alloc(arena, size, 1);
    if (text)
        vsnprintf(text, size, format, again);
    va_end(again);
    return text;
}

char *tp_arena_printf(tp_arena *arena, const char *format, ...)
{
    char *text;
    TP_FORMAT_ARGUMENTS(text, arena, format);
    return text;
}

void tp_arena_reset(tp_arena *arena)
{
    for (tp_arena_block *block = arena->first; block; block = block->next) {
        ASAN_POISON_MEMORY_REGION((char *)block + ALIGNMENT, block->used - ALIGNMENT);
        block->used = ALIGNMENT;
    }
    arena->current = NULL;
    arena->failed = false;
}

void tp_arena_free(tp_arena *arena)
{
    for (tp_arena_block *block = arena->first, *next; block; block = next) {
        next = block->next;
        free(block);
    }
    *arena = (tp_arena){0};
}

size_t tp_arena_capacity(const tp_arena *arena)
{
    size_t bytes = 0;
    for (const tp_arena_block *block = arena->first; block; block = block->next)
        bytes += block->size;
    return bytes;
}

double tp_memory_limit(void)
{
    double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
        bytes = TP_MIN(bytes, (double)limit.rlim_cur);
    char text[32] = "";
    FILE *container = fopen("/sys/fs/cgroup/memory.max", "re");
    const double allowed =
        container && fgets(text, sizeof text, container) ? (double)strtoull(text, NULL, 10) : 0;
    if (container)
        fclose(container);
    return allowed > 0 ? TP_MIN(bytes, allowed) : bytes;
}
