/* Cases to fit a verdict to: every pose that the pipeline weighs for a trap, right or wrong. */
#ifndef TP_TRAIN_VERDICT_MINING_H
#define TP_TRAIN_VERDICT_MINING_H

#include "registration/pipeline/pipeline.h"
#include "train/verdict/traps.h"

typedef struct {
    size_t set, pair;
    tp_trap_kind kind;
    double error_m, error_deg; /* at the source's scanner; infinite if no pose is right */
    tp_verification_features features;
    /* A pair's last case is its result, which repeats the winner after its fine alignment. */
    bool is_result, accepted;
    tp_icp_precision precision;
} tp_verdict_case;

/* A zeroed list is empty. Free `at`. */
typedef struct {
    tp_verdict_case *at;
    size_t count, capacity;
} tp_verdict_cases;

/* Between those two lie poses that are in the right place but imprecise, which are left to the
 * uncertainty. */
bool tp_case_is_right(const tp_verdict_case *c);
bool tp_case_is_wrong(const tp_verdict_case *c);

typedef struct {
    const tp_model *model;
    const tp_linked_scans *sets; /* each gets pairs by its weight, if it has a link */
    size_t set_count, first_pair, pairs;
    uint64_t seed;
    /* Tests the verdict: every pair is a trap, and gets all that `register` does. Otherwise most
     * get one attempt, with the keypoints of one stage of the search. */
    bool as_a_test;
} tp_mining;

/* Appends to the cases. They do not depend on the number of threads. */
tp_status tp_mine_cases(tp_verdict_cases *cases, const tp_mining *mining, tp_context *ctx);

#endif
