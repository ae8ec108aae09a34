#include "registration/pipeline/verdict/choice.h"

const tp_verified *tp_best_hypothesis(const tp_ranking *ranking, const tp_verified *winner_or_null)
{
    const tp_ranking *r = ranking;
    const tp_verified *best = NULL;
    double highest = -INFINITY;
    for (size_t i = 0; i < r->count; i++) {
        const tp_verified *h = (const tp_verified *)((const char *)r->at + i * r->size);
        const double score = h->score - (r->handicap ? r->handicap(r->user, h) : 0);
        if (score > highest && !(winner_or_null && r->is_dismissed(r->user, winner_or_null, h)))
            best = h, highest = score;
    }
    return best;
}

tp_choice tp_judge_winner(const tp_ranking *ranking, const tp_verified *winner)
{
    const tp_verified *other = tp_best_hypothesis(ranking, winner);
    const double apart_m = other ? ranking->distance_m(ranking->user, winner, other) : 0;
    return (tp_choice){other, apart_m, tp_judge(winner, other, apart_m)};
}
