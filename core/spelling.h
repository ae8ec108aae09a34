/* "Did you mean": the valid name nearest to a mistyped one. */
#ifndef TP_CORE_SPELLING_H
#define TP_CORE_SPELLING_H

#include <stddef.h>

/* Set `typed`, zero the rest, offer every valid name, then read `nearest`. */
typedef struct {
    const char *typed;
    char nearest[128];
    size_t distance;
} tp_spelling;

void tp_spelling_offer(tp_spelling *spelling, const char *name);

#endif
