/* Scores one pair: its descriptors, its pose at each stage, and its verdict. */
#ifndef TP_EVAL_PAIR_SCORER_H
#define TP_EVAL_PAIR_SCORER_H

#include "eval/scores.h"

/* Set the first two, and zero the rest. Free `given` whatever happens. */
typedef struct {
    tp_scores *scores;
    tp_register_options options;
    tp_pair_poses given; /* by `eval.poses` */
} tp_pair_scorer;

tp_status tp_pair_scorer_open(tp_pair_scorer *scorer, tp_context *ctx);
/* The pair has its link. It is counted, and its matches join those of the scores. */
tp_status tp_score_pair(tp_pair_score *pair, const tp_pair_scorer *scorer, tp_context *ctx);

#endif
