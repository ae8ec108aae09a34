#include "core/spelling.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "core/context.h"

enum { LONGEST = 127 };

/* Levenshtein distance, blind to letter case. */
static size_t edit_distance(const char *a, const char *b)
{
    size_t rows = strnlen(a, LONGEST), columns = strnlen(b, LONGEST), cost[LONGEST + 1];
    for (size_t j = 0; j <= LONGEST; j++)
        cost[j] = j;
    for (size_t i = 1; i <= rows; i++) {
        size_t diagonal = cost[0]++;
        for (size_t j = 1; j <= columns; j++) {
            bool differ = tolower((unsigned char)a[i - 1]) != tolower((unsigned char)b[j - 1]);
            size_t replace = diagonal + differ;
            diagonal = cost[j];
            cost[j] = TP_MIN(replace, TP_MIN(cost[j], cost[j - 1]) + 1);
        }
    }
    return cost[columns];
}

static const char *last_part(const char *name)
{
    const char *dot = strrchr(name, '.');
    return dot ? dot + 1 : name;
}

void tp_spelling_offer(tp_spelling *spelling, const char *name)
{
    /* The last part weighs most, so that a right key in the wrong section finds its way. */
    size_t distance = edit_distance(spelling->typed, name) +
                      3 * edit_distance(last_part(spelling->typed), last_part(name));
    if (!spelling->nearest[0] || distance < spelling->distance) {
        spelling->distance = distance;
        snprintf(spelling->nearest, sizeof spelling->nearest, "%s", name);
    }
}

tp_status tp_choose(size_t *index, const char *what, const char *text, const char *const *choices,
                    tp_context *ctx)
{
    char list[512] = "";
    for (size_t i = 0; choices[i]; i++) {
        if (strcmp(text, choices[i]) == 0) {
            *index = i;
            return TP_OK;
        }
        size_t used = strlen(list);
        snprintf(list + used, sizeof list - used, "%s%s", i ? ", " : "", choices[i]);
    }
    return TP_FAIL_INPUT(ctx, "%s is one of %s, not '%s'", what, list, text);
}
