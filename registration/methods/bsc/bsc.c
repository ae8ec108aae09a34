#include "registration/methods/bsc/bsc.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "core/clones.h"
#include "core/memory.h"
#include "geometry/eigen.h"

enum { SIDE = 7, CELLS = SIDE * SIDE, LEARNING_ROUNDS = 6 };
static const float KERNEL_CELLS = 0.5f; /* the deviation of the Gaussian that spreads a point */
/* A cell's depth tends to zero below this weight, so that one stray point does not set it. */
static const float FAINT_WEIGHT = 0.5f;

tp_bsc_tests tp_bsc_draw_tests(void)
{
    tp_bsc_tests tests;
    tp_random random = tp_random_seeded(0);
    for (size_t i = 0; i < TP_BSC_TESTS; i++) {
        size_t first = tp_random_below(&random, CELLS);
        tests.cells[i][0] = (uint8_t)first;
        tests.cells[i][1] = (uint8_t)((first + 1 + tp_random_below(&random, CELLS - 1)) % CELLS);
    }
    return tests;
}

/* Three cells in a row, and a coordinate's weight in each. */
typedef struct {
    size_t first;
    float weights[3];
} footprint;

static footprint footprint_of(float share_of_radius)
{
    float cells = (share_of_radius + 1) * SIDE / 2;
    footprint f = {.first = (size_t)TP_MIN(TP_MAX(cells - 1, 0), SIDE - 3)};
    for (size_t k = 0; k < 3; k++) {
        float off = (cells - ((float)(f.first + k) + 0.5f)) / KERNEL_CELLS;
        f.weights[k] = expf(-off * off / 2);
    }
    return f;
}

/* A bit is set where the two cells differ by more than such pairs usually do. */
static void test_cells(uint64_t *bits, const tp_bsc_tests *tests, const float values[CELLS])
{
    float differences[TP_BSC_TESTS], sum = 0, squares = 0;
    for (size_t i = 0; i < TP_BSC_TESTS; i++) {
        differences[i] = values[tests->cells[i][0]] - values[tests->cells[i][1]];
        sum += differences[i];
        squares += differences[i] * differences[i];
    }
    float mean = sum / TP_BSC_TESTS, variance = squares / TP_BSC_TESTS - mean * mean;
    for (size_t i = 0; i < TP_BSC_TESTS; i++)
        bits[i / 64] |= (uint64_t)((differences[i] - mean) * (differences[i] - mean) > variance)
                        << i % 64;
}

/* The principal axes of the ball, in which nearer points weigh more. The passes' attitudes agree,
 * so one fixed direction can settle their signs. */
static void find_frame(tp_vec3 axes[3], const tp_vec3 *points, const uint32_t *members,
                       size_t count, tp_vec3 centre, float radius_m)
{
    tp_covariance c = {0};
    const tp_vec3d oblique = {0.3, 0.5, 0.8};
    for (size_t i = 0; i < count; i++) {
        tp_vec3d offset = tp_widen(tp_sub(points[members[i]], centre));
        tp_covariance_add(&c, offset, radius_m - tp_lengthd(offset));
    }
    tp_eigen eigen = tp_eigen_symmetric(
        (tp_small_matrix){{{c.xx, c.xy, c.xz}, {c.xy, c.yy, c.yz}, {c.xz, c.yz, c.zz}}}, 3);

    for (size_t k = 0; k < 3; k++) {
        tp_vec3d axis = {eigen.vectors[k][0], eigen.vectors[k][1], eigen.vectors[k][2]};
        axes[k] = tp_narrow(tp_scaled(axis, copysign(1, tp_dotd(axis, oblique))));
    }
}

tp_bsc tp_bsc_describe(const tp_bsc_tests *tests, const tp_vec3 *points, const uint32_t *members,
                       size_t count, tp_vec3 centre, float radius_m)
{
    float density[3][CELLS] = {{0}}, depth[3][CELLS] = {{0}};
    tp_vec3 axes[3];
    find_frame(axes, points, members, count, centre, radius_m);
    for (size_t i = 0; i < count; i++) {
        tp_vec3 p = tp_scale(tp_sub(points[members[i]], centre), 1 / radius_m);
        p = (tp_vec3){tp_dot(axes[0], p), tp_dot(axes[1], p), tp_dot(axes[2], p)};
        const footprint along[3] = {footprint_of(p.x), footprint_of(p.y), footprint_of(p.z)};
        for (size_t plane = 0; plane < 3; plane++) {
            const footprint *u = &along[(plane + 1) % 3], *v = &along[(plane + 2) % 3];
            for (size_t k = 0; k < 9; k++) {
                size_t cell = (u->first + k / 3) * SIDE + v->first + k % 3;
                float weight = u->weights[k / 3] * v->weights[k % 3];
                density[plane][cell] += weight;
                depth[plane][cell] += weight * tp_axis(p, plane);
            }
        }
    }
    tp_bsc descriptor = {{0}};
    for (size_t plane = 0; plane < 3; plane++) {
        for (size_t cell = 0; cell < CELLS; cell++)
            depth[plane][cell] /= density[plane][cell] + FAINT_WEIGHT;
        test_cells(descriptor.bits + 2 * plane * TP_BSC_TESTS / 64, tests, density[plane]);
        test_cells(descriptor.bits + (2 * plane + 1) * TP_BSC_TESTS / 64, tests, depth[plane]);
    }
    return descriptor;
}

/* Static, since the library would export a cloned function that is not. */
TP_CLONED static unsigned bits_apart(const tp_bsc *a, const tp_bsc *b)
{
    unsigned distance = 0;
    for (size_t i = 0; i < TP_COUNT(a->bits); i++)
        distance += (unsigned)__builtin_popcountll(a->bits[i] ^ b->bits[i]);
    return distance;
}

unsigned tp_bsc_distance(const tp_bsc *a, const tp_bsc *b)
{
    return bits_apart(a, b);
}

uint64_t tp_bsc_vocabulary_nearest(const tp_bsc_vocabulary *vocabulary, const tp_bsc *descriptor,
                                   size_t count)
{
    unsigned distances[TP_BSC_WORDS];
    for (size_t w = 0; w < TP_BSC_WORDS; w++)
        distances[w] = tp_bsc_distance(&vocabulary->words[w], descriptor);
    uint64_t nearest = 0;
    for (size_t k = 0; k < count; k++) {
        size_t best = 0;
        for (size_t w = 1; w < TP_BSC_WORDS; w++)
            best = distances[w] < distances[best] ? w : best;
        nearest |= (uint64_t)1 << best;
        distances[best] = UINT_MAX;
    }
    return nearest;
}

typedef struct {
    size_t members, ones[TP_BSC_BITS];
} tally;

static void move_words(tp_bsc_vocabulary *vocabulary, tally *tallies, const tp_bsc *samples,
                       size_t count)
{
    memset(tallies, 0, TP_BSC_WORDS * sizeof *tallies);
    for (size_t i = 0; i < count; i++) {
        tally *t = &tallies[__builtin_ctzll(tp_bsc_vocabulary_nearest(vocabulary, &samples[i], 1))];
        t->members++;
        for (size_t bit = 0; bit < TP_BSC_BITS; bit++)
            t->ones[bit] += samples[i].bits[bit / 64] >> bit % 64 & 1;
    }
    for (size_t w = 0; w < TP_BSC_WORDS; w++) {
        if (!tallies[w].members)
            continue;
        vocabulary->words[w] = (tp_bsc){{0}};
        for (size_t bit = 0; bit < TP_BSC_BITS; bit++)
            vocabulary->words[w].bits[bit / 64] |=
                (uint64_t)(2 * tallies[w].ones[bit] > tallies[w].members) << bit % 64;
    }
}

tp_status tp_bsc_vocabulary_learn(tp_bsc_vocabulary *vocabulary, const tp_bsc *samples,
                                  size_t count, tp_random random, tp_context *ctx)
{
    tally *tallies = tp_alloc(TP_BSC_WORDS, sizeof *tallies);
    if (!tallies)
        return TP_FAIL_MEMORY(ctx);
    for (size_t w = 0; w < TP_BSC_WORDS; w++)
        vocabulary->words[w] = samples[tp_random_below(&random, count)];
    for (size_t round = 0; round < LEARNING_ROUNDS; round++)
        move_words(vocabulary, tallies, samples, count);
    free(tallies);
    return TP_OK;
}
