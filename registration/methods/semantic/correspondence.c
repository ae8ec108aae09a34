#include "registration/methods/semantic/correspondence.h"

enum { MOST_SIMILAR = 256 };

/* A triangle's two least differences from those of the other scan. */
typedef struct {
    float best_m, second_m;
    uint32_t correspondence;
} ranking;

static void offer(ranking *r, uint32_t correspondence, float difference_m)
{
    if (difference_m < r->best_m)
        *r = (ranking){difference_m, r->best_m, correspondence};
    else
        r->second_m = fminf(r->second_m, difference_m);
}

/* The paper's equation 6. */
static bool is_clear(ranking r, float lead)
{
    return r.second_m > lead * r.best_m;
}

/* Returns the worst agreement of its vertices. */
static tp_agreement pair_up(tp_triangle_pair *pair, const tp_triangle_table *source, size_t s,
                            const tp_triangle_table *target, size_t t)
{
    *pair = (tp_triangle_pair){0};
    const tp_feature_line *from[3], *to[3];
    for (size_t k = 0; k < 3; k++) {
        pair->source[k] = source->triangles[s].vertices[k];
        pair->target[k] = target->triangles[t].vertices[k];
        from[k] = &source->features.at[pair->source[k]];
        to[k] = &target->features.at[pair->target[k]];
        pair->centroids[0] =
            tp_add(pair->centroids[0], tp_scale(tp_flat(from[k]->foot.at), 1.0f / 3));
        pair->centroids[1] =
            tp_add(pair->centroids[1], tp_scale(tp_flat(to[k]->foot.at), 1.0f / 3));
    }
    for (size_t k = 0; k < 3; k++)
        pair->turn =
            tp_add(pair->turn, tp_turn_between(tp_sub(from[k]->foot.at, pair->centroids[0]),
                                               tp_sub(to[k]->foot.at, pair->centroids[1])));
    pair->turn = tp_scale(pair->turn, 1 / tp_length(pair->turn));
    tp_agreement worst = TP_AGREE;
    for (size_t k = 0; k < 3 && worst != TP_DISAGREE; k++) {
        const tp_agreement best = from[k]->doubtful || to[k]->doubtful ? TP_MAY_AGREE : TP_AGREE;
        const tp_agreement own = tp_compare_marks(&from[k]->foot, &to[k]->foot, pair->turn);
        worst = TP_MAX(worst, TP_MAX(own, best));
    }
    return worst;
}

/* Of each triangle of a scan, at each agreement. */
typedef struct {
    ranking at[TP_DISAGREE];
} rankings;

static rankings *new_rankings(tp_arena *arena, size_t count)
{
    rankings *all = TP_NEW(arena, rankings, count);
    for (size_t i = 0; all && i < count; i++)
        for (size_t level = 0; level < TP_DISAGREE; level++)
            all[i].at[level] = (ranking){INFINITY, INFINITY, 0};
    return all;
}

static void rank(rankings *of_source, rankings *of_target, const tp_triangle_table *source,
                 const tp_triangle_table *target)
{
    for (uint32_t s = 0; s < source->count; s++) {
        uint32_t similar[MOST_SIMILAR];
        size_t count = tp_similar_triangles(similar, MOST_SIMILAR, target, &source->triangles[s]);
        for (size_t k = 0; k < count; k++) {
            const uint32_t t = similar[k];
            float difference = tp_triangle_difference(&source->triangles[s], &target->triangles[t]);
            if (difference > of_source[s].at[TP_AGREE].second_m &&
                difference > of_target[t].at[TP_AGREE].second_m)
                continue; /* it could change no ranking, as most cannot in a repeating scene */
            tp_triangle_pair pair;
            for (size_t level = pair_up(&pair, source, s, target, t); level < TP_DISAGREE;
                 level++) {
                offer(&of_source[s].at[level], t, difference);
                offer(&of_target[t].at[level], s, difference);
            }
        }
    }
}

tp_status tp_match_triangles(tp_triangle_pairs pairs[TP_DISAGREE], tp_arena *arena,
                             const tp_triangle_table *source, const tp_triangle_table *target,
                             float lead, tp_context *ctx)
{
    rankings *of_source = new_rankings(arena, source->count);
    rankings *of_target = new_rankings(arena, target->count);
    for (size_t level = 0; level < TP_DISAGREE; level++)
        pairs[level] = (tp_triangle_pairs){
            TP_NEW(arena, tp_triangle_pair, TP_MIN(source->count, target->count)), 0};
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    rank(of_source, of_target, source, target);
    for (size_t s = 0; s < source->count; s++)
        for (size_t level = 0; level < TP_DISAGREE; level++) {
            const ranking own = of_source[s].at[level];
            if (!is_clear(own, lead))
                continue;
            const ranking other = of_target[own.correspondence].at[level];
            if (other.correspondence == s && is_clear(other, lead))
                pair_up(&pairs[level].at[pairs[level].count++], source, s, target,
                        own.correspondence);
        }
    return tp_check_cancelled(ctx);
}
