/* Correspondences by rings. The nearest descriptors are a shortlist. Each is compared with the
 * query's ring at every turn, and the best sum of the two similarities wins. */
#include <string.h>

#include "autograd/gemm.h"
#include "core/clones.h"
#include "core/threads/parallel.h"
#include "registration/pipeline/matching.h"

enum { QUERIES = 32, SHORTLIST = TP_SHORTLIST, RUN = 32 };

typedef struct {
    float scores[SHORTLIST]; /* falling */
    uint32_t items[SHORTLIST];
    size_t count;
} shortlist;

static void insert(shortlist *list, float score, uint32_t item)
{
    size_t place = list->count < SHORTLIST ? list->count++ : SHORTLIST - 1;
    for (; place > 0 && list->scores[place - 1] < score; place--)
        list->scores[place] = list->scores[place - 1], list->items[place] = list->items[place - 1];
    list->scores[place] = score, list->items[place] = item;
}

/* A score that at least a shortlist of them reach, and few more: the last of that many among the
 * best of each of some interleaved groups. */
TP_CLONED static float find_threshold(const float *scores, size_t count)
{
    enum { GROUPS = 4 * SHORTLIST };
    if (count < GROUPS)
        return -INFINITY;
    float bests[GROUPS], threshold = -INFINITY;
    memcpy(bests, scores, sizeof bests);
    for (size_t first = GROUPS; first + GROUPS <= count; first += GROUPS)
#pragma omp simd
        for (size_t i = 0; i < GROUPS; i++)
            bests[i] = scores[first + i] > bests[i] ? scores[first + i] : bests[i];
    int32_t as_good[GROUPS] = {0};
    for (size_t k = 0; k < GROUPS; k++)
#pragma omp simd
        for (size_t i = 0; i < GROUPS; i++)
            as_good[i] += bests[k] >= bests[i];
    for (size_t i = 0; i < GROUPS; i++) {
        const float enough = as_good[i] >= SHORTLIST ? bests[i] : -INFINITY;
        threshold = enough > threshold ? enough : threshold;
    }
    return threshold;
}

/* Whole runs are read, so up to one more may be read beyond the scores. */
TP_CLONED static void keep_best(shortlist *list, const float *scores, size_t count)
{
    const float threshold = find_threshold(scores, count);
    list->count = 0;
    for (size_t first = 0; first < count; first += RUN) {
        uint32_t good = 0;
        for (uint32_t i = 0; i < RUN; i++)
            good |= (uint32_t) !(scores[first + i] < threshold) << i;
        for (good &= UINT32_MAX >> (RUN - TP_MIN(RUN, count - first)); good; good &= good - 1) {
            const size_t i = first + (size_t)__builtin_ctz(good);
            if (list->count < SHORTLIST || scores[i] > list->scores[SHORTLIST - 1])
                insert(list, scores[i], (uint32_t)i);
        }
    }
}

/* The peak of the parabola through the best turn and its two neighbours. */
static float find_peak(float *turn, const float *products, size_t stride, size_t sectors)
{
    size_t best = 0;
    for (size_t k = 1; k < sectors; k++)
        best = products[k * stride] > products[best * stride] ? k : best;
    const float top = products[best * stride],
                before = products[(best ? best - 1 : sectors - 1) * stride],
                after = products[(best + 1 < sectors ? best + 1 : 0) * stride];
    const float offset = (after - before) / (2 * (2 * top - before - after) + 1e-9f);
    *turn = (float)best + offset;
    return top + (after - before) * offset / 4;
}

/* The query's ring stands twice in a row, so that each turn of it is one stretch. */
static tp_correspondence rank(const shortlist *list, tp_described queries, size_t query,
                              tp_described candidates, const tp_kernels *kernels, float *scratch)
{
    const size_t width = queries.ring_width, sectors = queries.sectors, count = list->count;
    float *twice = scratch, *columns = twice + 2 * width, *products = columns + SHORTLIST * width;
    float *rows = products + SHORTLIST * sectors;
    for (size_t k = 0; k < 2; k++)
        memcpy(twice + k * width, queries.rings + query * width, width * sizeof(float));
    for (size_t k = 0; k < count; k++)
        memcpy(rows + k * width, candidates.rings + list->items[k] * width, width * sizeof(float));
    kernels->transpose(columns, count, rows, width, count, width);
    kernels->product(&(tp_product){sectors, count, width, tp_by_rows(twice, width / sectors),
                                   tp_by_rows(columns, count), products, .c_row = count});
    tp_correspondence best = {list->items[0], INFINITY, 0};
    for (size_t k = 0; k < count; k++) {
        float turn;
        const float alike = find_peak(&turn, products + k, count, sectors);
        const float distance2 =
            2 - 2 * alike +
            tp_squared_gap(queries.descriptors + query * queries.width,
                           candidates.descriptors + list->items[k] * queries.width, queries.width) /
                4;
        if (distance2 < best.distance)
            best = (tp_correspondence){list->items[k], distance2, turn};
    }
    best.distance = sqrtf(fmaxf(best.distance, 0));
    best.turn = remainderf(-best.turn * (float)(2 * M_PI) / (float)sectors, (float)(2 * M_PI));
    return best;
}

size_t tp_ring_scratch(tp_described queries)
{
    return (2 + 2 * SHORTLIST) * queries.ring_width + SHORTLIST * queries.sectors;
}

tp_correspondence tp_choose_by_rings(tp_described queries, size_t query, tp_described candidates,
                                     float *scratch)
{
    shortlist list = {.count = candidates.keypoints.count};
    for (uint32_t i = 0; i < list.count; i++)
        list.items[i] = i;
    return rank(&list, queries, query, candidates, tp_kernels_best(), scratch);
}

typedef struct {
    tp_correspondence *found;
    tp_described queries, candidates;
    const tp_kernels *kernels;
    const float *columns, *halves;
    float *scratch;
    size_t room;
} ring_search;

static void search_block(void *user, size_t block)
{
    const ring_search *s = user;
    const size_t width = s->queries.width, count = s->candidates.keypoints.count;
    const size_t first = block * QUERIES, n = TP_MIN(QUERIES, s->queries.keypoints.count - first);
    float *scores = s->scratch + tp_slot() * s->room;
    s->kernels->product(
        &(tp_product){n, count, width, tp_by_rows(s->queries.descriptors + first * width, width),
                      tp_by_rows(s->columns, count), scores, count, .bias = s->halves});
    for (size_t i = 0; i < n; i++) {
        shortlist list = {0};
        keep_best(&list, scores + i * count, count);
        s->found[first + i] =
            rank(&list, s->queries, first + i, s->candidates, s->kernels, scores + QUERIES * count);
    }
}

/* The nearest descriptors have the largest q.c - |c|^2 / 2. */
bool tp_correspond_by_rings(tp_correspondence *found, tp_arena *arena, tp_described queries,
                            tp_described candidates)
{
    const tp_kernels *kernels = tp_kernels_best();
    const size_t width = queries.width, count = candidates.keypoints.count;
    const size_t room = QUERIES * count + tp_ring_scratch(queries);
    float *columns = TP_NEW(arena, float, (width + 1) * count);
    float *scratch = TP_NEW(arena, float, tp_threads() * room);
    if (arena->failed)
        return false;
    float *halves = columns + width * count;
    kernels->transpose(columns, count, candidates.descriptors, width, count, width);
    for (size_t i = 0; i < count; i++)
        halves[i] = (float)(-kernels->sum_squares(candidates.descriptors + i * width, width) / 2);
    tp_for(tp_chunks(queries.keypoints.count, QUERIES), 1, search_block,
           &(ring_search){found, queries, candidates, kernels, columns, halves, scratch, room});
    return true;
}
