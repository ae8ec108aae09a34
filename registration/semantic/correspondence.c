#include "registration/semantic/correspondence.h"

static const float CLEAR_LEAD = 1.1f; /* the paper's U_matching */
enum { MOST_SIMILAR = 256 };

/* A triangle's two least differences from those of the other scan. */
typedef struct {
    float best_m, second_m;
    uint32_t partner;
} ranking;

static void offer(ranking *r, uint32_t partner, float difference_m)
{
    if (difference_m < r->best_m)
        *r = (ranking){difference_m, r->best_m, partner};
    else
        r->second_m = fminf(r->second_m, difference_m);
}

static bool is_clear(ranking r)
{
    return r.second_m > CLEAR_LEAD * r.best_m;
}

/* Returns whether the pair passes the third constraint. */
static bool pair_up(tp_triangle_pair *pair, const tp_triangle_table *source, size_t s,
                    const tp_triangle_table *target, size_t t)
{
    *pair = (tp_triangle_pair){0};
    const tp_mark *from[3], *to[3];
    for (size_t k = 0; k < 3; k++) {
        pair->source[k] = source->triangles[s].vertices[k];
        pair->target[k] = target->triangles[t].vertices[k];
        from[k] = &source->features.at[pair->source[k]].foot;
        to[k] = &target->features.at[pair->target[k]].foot;
        pair->centroids[0] = tp_add(pair->centroids[0], tp_scale(tp_flat(from[k]->at), 1.0f / 3));
        pair->centroids[1] = tp_add(pair->centroids[1], tp_scale(tp_flat(to[k]->at), 1.0f / 3));
    }
    for (size_t k = 0; k < 3; k++)
        pair->turn = tp_add(pair->turn, tp_turn_between(tp_sub(from[k]->at, pair->centroids[0]),
                                                        tp_sub(to[k]->at, pair->centroids[1])));
    pair->turn = tp_scale(pair->turn, 1 / tp_length(pair->turn));
    for (size_t k = 0; k < 3; k++)
        if (!tp_marks_agree(from[k], to[k], pair->turn))
            return false;
    return true;
}

static ranking *new_rankings(tp_arena *arena, size_t count)
{
    ranking *rankings = TP_NEW(arena, ranking, count);
    for (size_t i = 0; rankings && i < count; i++)
        rankings[i] = (ranking){INFINITY, INFINITY, 0};
    return rankings;
}

tp_status tp_match_triangles(tp_triangle_pairs *pairs, tp_arena *arena,
                             const tp_triangle_table *source, const tp_triangle_table *target,
                             tp_context *ctx)
{
    ranking *of_source = new_rankings(arena, source->count);
    ranking *of_target = new_rankings(arena, target->count);
    *pairs = (tp_triangle_pairs){
        TP_NEW(arena, tp_triangle_pair, TP_MIN(source->count, target->count)), 0};
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    for (uint32_t s = 0; s < source->count; s++) {
        uint32_t similar[MOST_SIMILAR];
        size_t count = tp_similar_triangles(similar, MOST_SIMILAR, target, &source->triangles[s]);
        for (size_t k = 0; k < count; k++) {
            const uint32_t t = similar[k];
            tp_triangle_pair pair;
            if (!pair_up(&pair, source, s, target, t))
                continue;
            float difference = tp_triangle_difference(&source->triangles[s], &target->triangles[t]);
            offer(&of_source[s], t, difference);
            offer(&of_target[t], s, difference);
        }
    }
    for (size_t s = 0; s < source->count; s++) {
        const size_t t = of_source[s].partner;
        if (is_clear(of_source[s]) && of_target[t].partner == s && is_clear(of_target[t]))
            pair_up(&pairs->at[pairs->count++], source, s, target, t);
    }
    return tp_check_cancelled(ctx);
}
