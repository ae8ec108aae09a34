/* For the functions of tables and reports that take a printf format. */
#ifndef TP_EVAL_FORMAT_H
#define TP_EVAL_FORMAT_H

#include <stdarg.h>
#include <stdio.h>

#include "core/memory.h"

static inline char *tp_format_arguments(tp_arena *arena, const char *format, va_list args)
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

/* Sets `text` to the calling function's format, filled in; to NULL if the arena fails. */
#define TP_FORMAT_ARGUMENTS(text, arena, format)               \
    do {                                                       \
        va_list args;                                          \
        va_start(args, format);                                \
        (text) = tp_format_arguments((arena), (format), args); \
        va_end(args);                                          \
    } while (0)

#endif
