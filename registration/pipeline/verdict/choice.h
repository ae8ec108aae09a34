/* The choice among verified hypotheses, for a pair and for a map alike: the winner, its runner-up,
 * and the verdict on the two. */
#ifndef TP_REGISTRATION_PIPELINE_CHOICE_H
#define TP_REGISTRATION_PIPELINE_CHOICE_H

#include "registration/pipeline/verdict/verdict.h"

typedef struct {
    const void *at;     /* records that each begin with a tp_verified */
    size_t count, size; /* of those, and of one in bytes */
    /* Whether another hypothesis is no runner-up to the winner, as when both are one answer. */
    bool (*is_dismissed)(const void *user, const tp_verified *winner, const tp_verified *other);
    double (*distance_m)(const void *user, const tp_verified *winner, const tp_verified *other);
    double (*handicap)(const void *user,
                       const tp_verified *hypothesis); /* on its score; may be NULL */
    const void *user;
} tp_ranking;

/* The best hypothesis; given a winner, the best that it does not dismiss. NULL if there is none. */
const tp_verified *tp_best_hypothesis(const tp_ranking *ranking, const tp_verified *winner_or_null);

typedef struct {
    const tp_verified *runner_up; /* may be NULL */
    double runner_up_m;           /* from the winner */
    tp_verdict verdict;
} tp_choice;

tp_choice tp_judge_winner(const tp_ranking *ranking, const tp_verified *winner);

#endif
