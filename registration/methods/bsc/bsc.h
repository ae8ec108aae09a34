/* Binary shape context (Dong et al. 2017), and visual words made of it.
 *
 * A ball of points is projected onto the planes of its principal axes. Each cell of a plane gets
 * the density and the mean depth of the points near it, and each bit compares two cells. */
#ifndef TP_REGISTRATION_METHODS_BSC_BSC_H
#define TP_REGISTRATION_METHODS_BSC_BSC_H

#include <stdint.h>

#include "core/context.h"
#include "core/random.h"
#include "geometry/vector.h"

enum { TP_BSC_TESTS = 128, TP_BSC_BITS = 3 * 2 * TP_BSC_TESTS, TP_BSC_WORDS = 64 };

typedef struct {
    uint64_t bits[TP_BSC_BITS / 64];
} tp_bsc;

/* The cells that each bit compares. They are the same in every run. */
typedef struct {
    uint8_t cells[TP_BSC_TESTS][2];
} tp_bsc_tests;

tp_bsc_tests tp_bsc_draw_tests(void);
/* Of the points `members`, which lie within `radius_m` of `centre`. */
tp_bsc tp_bsc_describe(const tp_bsc_tests *tests, const tp_vec3 *points, const uint32_t *members,
                       size_t count, tp_vec3 centre, float radius_m);
/* The bits that differ. */
unsigned tp_bsc_distance(const tp_bsc *a, const tp_bsc *b);

typedef struct {
    tp_bsc words[TP_BSC_WORDS];
} tp_bsc_vocabulary;

/* k-means, in which a mean is the majority of each bit. `count` is above zero. */
tp_status tp_bsc_vocabulary_learn(tp_bsc_vocabulary *vocabulary, const tp_bsc *samples,
                                  size_t count, tp_random random, tp_context *ctx);
/* A bit for each of the `count` words nearest to the descriptor. */
uint64_t tp_bsc_vocabulary_nearest(const tp_bsc_vocabulary *vocabulary, const tp_bsc *descriptor,
                                   size_t count);

#endif
