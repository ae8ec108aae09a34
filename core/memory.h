/* Allocation. Every size is checked for overflow, and failure is NULL. */
#ifndef TP_CORE_MEMORY_H
#define TP_CORE_MEMORY_H

#include <stdarg.h>

#include "core/context.h"

/* Release these with free(). A count of zero still gives a pointer. */
void *tp_alloc(size_t count, size_t size);
void *tp_alloc_zeroed(size_t count, size_t size);

/* Grows the array that `*array_pointer` names to hold `needed` items, doubling as it goes.
 * On failure the array is untouched. */
tp_status tp_reserve(void *array_pointer, size_t *capacity, size_t needed, size_t size,
                     tp_context *ctx);

/* The bytes that this process can have: the machine's, or fewer under a limit or in a container. */
double tp_memory_limit(void);

/* Many allocations with one lifetime. A zeroed arena is empty. Not for several threads at once. */
typedef struct tp_arena_block tp_arena_block;
typedef struct {
    tp_arena_block *first, *current;
    bool failed; /* some allocation failed: check once after a run of them */
} tp_arena;

/* Aligned to 64 bytes. */
void *tp_arena_alloc(tp_arena *arena, size_t count, size_t size);
void *tp_arena_zeroed(tp_arena *arena, size_t count, size_t size);
char *tp_arena_printf(tp_arena *arena, const char *format, ...) TP_PRINTF(2, 3);
char *tp_arena_vprintf(tp_arena *arena, const char *format, va_list args) TP_PRINTF(2, 0);
#define TP_NEW(arena, type, count) ((type *)tp_arena_alloc((arena), (count), sizeof(type)))
#define TP_NEW_ZEROED(arena, type, count) ((type *)tp_arena_zeroed((arena), (count), sizeof(type)))

/* Sets `text` to the calling function's format, filled in; to NULL if the arena fails. */
#define TP_FORMAT_ARGUMENTS(text, arena, format)            \
    do {                                                    \
        va_list args;                                       \
        va_start(args, format);                             \
        (text) = tp_arena_vprintf((arena), (format), args); \
        va_end(args);                                       \
    } while (0)

/* Forgets the allocations and keeps the memory, so that the same ones again cost no malloc. */
void tp_arena_reset(tp_arena *arena);
void tp_arena_free(tp_arena *arena);
/* Bytes held from the system. */
size_t tp_arena_capacity(const tp_arena *arena);

#endif
