#include "registration/pipeline/matching.h"

#include "autograd/gemm.h"
#include "core/statistics.h"
#include "core/threads/parallel.h"

enum { QUERIES = 32 };

typedef struct {
    uint32_t *nearest;
    tp_described queries, candidates;
    const tp_kernels *kernels;
    const float *lengths2;
    float *scratch;
    size_t room;
} descriptor_search;

static void search_block(void *user, size_t block)
{
    const descriptor_search *s = user;
    const size_t width = s->queries.width, count = s->candidates.keypoints.count;
    const size_t first = block * QUERIES, n = TP_MIN(QUERIES, s->queries.keypoints.count - first);
    float *turned = s->scratch + tp_slot() * s->room;
    float *best = turned + (width + 1) * QUERIES, *scores = best + QUERIES;
    s->kernels->transpose(turned, n, s->queries.descriptors + first * width, width, n, width);
    for (size_t j = 0; j < n; j++)
        turned[width * n + j] = -0.5f;
    tp_gemm(s->kernels, (tp_product){count, n, width, tp_by_rows(s->candidates.descriptors, width),
                                     tp_by_rows(turned, n), scores, n, s->lengths2, .side_k = 1});
    s->kernels->column_max(best, s->nearest + first, scores, count, n);
}

/* The nearest candidate has the largest q.c - |c|^2 / 2. */
uint32_t *tp_nearest_descriptors(tp_arena *arena, tp_described queries, tp_described candidates)
{
    const tp_kernels *kernels = tp_kernels_best();
    const size_t width = queries.width, count = candidates.keypoints.count;
    const size_t room = (count + width + 2) * QUERIES;
    uint32_t *nearest = TP_NEW(arena, uint32_t, queries.keypoints.count);
    float *lengths2 = TP_NEW(arena, float, count);
    float *scratch = TP_NEW(arena, float, tp_threads() * room);
    if (arena->failed)
        return NULL;
    for (size_t i = 0; i < count; i++)
        lengths2[i] = (float)kernels->sum_squares(candidates.descriptors + i * width, width);
    tp_for(tp_chunks(queries.keypoints.count, QUERIES), 1, search_block,
           &(descriptor_search){nearest, queries, candidates, kernels, lengths2, scratch, room});
    return nearest;
}

tp_correspondence *tp_find_correspondences(tp_arena *arena, tp_described queries,
                                           tp_described candidates)
{
    const size_t width = queries.width;
    tp_correspondence *found = TP_NEW(arena, tp_correspondence, queries.keypoints.count);
    if (found && queries.rings && candidates.rings)
        return tp_correspond_by_rings(found, arena, queries, candidates) ? found : NULL;
    const uint32_t *nearest = found ? tp_nearest_descriptors(arena, queries, candidates) : NULL;
    for (size_t i = 0; nearest && i < queries.keypoints.count; i++)
        found[i] = (tp_correspondence){
            nearest[i],
            sqrtf(tp_squared_gap(queries.descriptors + i * width,
                                 candidates.descriptors + nearest[i] * width, width)),
            NAN};
    return nearest ? found : NULL;
}

tp_match tp_match_of(tp_vec3 source, tp_vec3 target, float distance, float turn)
{
    return isnan(turn) ? (tp_match){source, target, .distance = distance}
                       : (tp_match){source, target, distance, {cosf(turn), sinf(turn)}};
}

tp_status tp_match_keypoints(tp_matches *matches, tp_arena *arena, tp_described source,
                             tp_described target, bool both_ways, tp_context *ctx)
{
    const size_t most = source.keypoints.count + target.keypoints.count;
    *matches = (tp_matches){TP_NEW(arena, tp_match, most), 0};
    if (source.keypoints.count == 0 || target.keypoints.count == 0)
        return TP_OK;
    tp_match *found = TP_NEW(arena, tp_match, most);
    tp_ranked *ranked = TP_NEW(arena, tp_ranked, most);
    const tp_correspondence *forward = tp_find_correspondences(arena, source, target),
                            *backward =
                                both_ways ? tp_find_correspondences(arena, target, source) : NULL;
    if (arena->failed || !forward)
        return TP_FAIL_MEMORY(ctx);
    uint32_t count = 0;
    for (size_t i = 0; i < source.keypoints.count; i++, count++) {
        const tp_correspondence c = forward[i];
        found[count] =
            tp_match_of(source.keypoints.at[i], target.keypoints.at[c.index], c.distance, c.turn);
        const bool mutual = backward && backward[c.index].index == i;
        ranked[count] = (tp_ranked){mutual ? -1 / (1 + c.distance) : c.distance, count};
    }
    for (size_t j = 0; backward && j < target.keypoints.count; j++) {
        const tp_correspondence c = backward[j];
        if (forward[c.index].index == j)
            continue;
        found[count] =
            tp_match_of(source.keypoints.at[c.index], target.keypoints.at[j], c.distance, -c.turn);
        ranked[count] = (tp_ranked){c.distance, count};
        count++;
    }
    tp_sort_ranked(ranked, count);
    for (; matches->count < count; matches->count++)
        matches->at[matches->count] = found[ranked[matches->count].item];
    return TP_OK;
}
