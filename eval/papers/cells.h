/* Small aids to writing metrics. */
#ifndef TP_EVAL_PAPERS_CELLS_H
#define TP_EVAL_PAPERS_CELLS_H

#include <math.h>

#include "core/json.h"

/* Takes the item's reference. If memory fails the list becomes NULL, which fails its job. */
static inline void tp_list_add(json_t **list, json_t *item)
{
    if (json_array_append_new(*list, item) != 0) {
        json_decref(*list);
        *list = NULL;
    }
}

/* A metric is NaN if the method left nothing to measure it on. Its cell then says why. */
static inline json_t *tp_metric_or(double figure, const char *why_none)
{
    return isnan(figure) ? tp_json_text(why_none) : tp_json_number(figure);
}

#endif
