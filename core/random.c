#include "core/random.h"

#include <math.h>

tp_random tp_random_seeded(uint64_t seed)
{
    return (tp_random){tp_mix(seed + 1)};
}

tp_random tp_random_fork(const tp_random *parent, uint64_t key)
{
    return (tp_random){tp_mix(parent->state ^ tp_mix(key + 0x632be59bd9b4e019U))};
}

double tp_random_normal(tp_random *random)
{
    double radius = sqrt(-2 * log(1 - tp_random_uniform(random, 0, 1)));
    return radius * cos(tp_random_uniform(random, 0, 2 * M_PI));
}

void tp_random_pick(tp_random *random, uint32_t *items, size_t count, size_t picks)
{
    for (size_t i = 0; i < picks && i < count; i++) {
        size_t j = i + tp_random_below(random, count - i);
        uint32_t item = items[j];
        items[j] = items[i];
        items[i] = item;
    }
}
