/* "Did you mean": the valid name nearest to a mistyped one. */
#ifndef TP_CORE_SPELLING_H
#define TP_CORE_SPELLING_H

#include "core/context.h"

/* Set `typed`, zero the rest, offer every valid name, then read `nearest`. */
typedef struct {
    const char *typed;
    char nearest[128];
    size_t distance;
} tp_spelling;

void tp_spelling_offer(tp_spelling *spelling, const char *name);

/* The place of `text` among `choices`, which ends in NULL. `what` names it in the message. */
tp_status tp_choose(size_t *index, const char *what, const char *text, const char *const *choices,
                    tp_context *ctx);

#endif
