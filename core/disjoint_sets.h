/* Union-find. `parents[i]` starts as i, and each set is known by its lowest member, the root. */
#ifndef TP_CORE_DISJOINT_SETS_H
#define TP_CORE_DISJOINT_SETS_H

#include "core/context.h"

#include <stdint.h>

static inline uint32_t tp_find_root(uint32_t *parents, uint32_t i)
{
    while (parents[i] != i)
        i = parents[i] = parents[parents[i]];
    return i;
}

/* False if they were in one set already. */
static inline bool tp_unite(uint32_t *parents, uint32_t a, uint32_t b)
{
    a = tp_find_root(parents, a), b = tp_find_root(parents, b);
    parents[TP_MAX(a, b)] = TP_MIN(a, b);
    return a != b;
}

#endif
