/* Random streams keyed by item, not by thread, so that results do not depend on scheduling. */
#ifndef TP_CORE_RANDOM_H
#define TP_CORE_RANDOM_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t state;
} tp_random;

/* A bijection that spreads every input bit over the output: SplitMix64's finaliser. */
static inline uint64_t tp_mix(uint64_t x)
{
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9U;
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebU;
    return x ^ (x >> 31);
}

static inline uint64_t tp_random_bits(tp_random *random)
{
    return tp_mix(random->state += 0x9e3779b97f4a7c15U);
}

/* In [0, count), for counts below 2^32. */
static inline size_t tp_random_below(tp_random *random, size_t count)
{
    return (size_t)((tp_random_bits(random) >> 32) * count >> 32);
}

/* In [low, high). */
static inline double tp_random_uniform(tp_random *random, double low, double high)
{
    return low + (high - low) * (double)(tp_random_bits(random) >> 11) * 0x1p-53;
}

tp_random tp_random_seeded(uint64_t seed);
/* The independent stream of item `key` under `parent`, which does not advance. */
tp_random tp_random_fork(const tp_random *parent, uint64_t key);
/* Standard normal. */
double tp_random_normal(tp_random *random);
/* Moves a uniform sample of `picks` items to the front, in random order. */
void tp_random_pick(tp_random *random, uint32_t *items, size_t count, size_t picks);

#endif
