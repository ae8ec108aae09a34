/* How well the correspondence search does, by the patch paper's equations 17 to 19. */
#ifndef TP_EVAL_PATCH_MATCHES_H
#define TP_EVAL_PATCH_MATCHES_H

#include "registration/methods/patch/search.h"

/* A match is right if its source and its target have one index. */
typedef struct {
    const tp_patch_match *matches; /* [batches, length] */
    size_t batches, length;
    double probability, batch_precision; /* the paper's r and epsilon */
} tp_match_table;

/* Rows: right, wrong. Columns: accepted, not. */
enum { TP_TRUE_POSITIVE, TP_FALSE_NEGATIVE, TP_FALSE_POSITIVE, TP_TRUE_NEGATIVE, TP_OUTCOMES };
typedef struct {
    size_t patches[TP_OUTCOMES], batches[TP_OUTCOMES];
} tp_confusion;

static inline const size_t *tp_outcomes_of(const tp_confusion *confusion, bool of_batches)
{
    return of_batches ? confusion->batches : confusion->patches;
}

tp_confusion tp_confusion_at(const tp_match_table *table, float threshold);
/* NaN for 0 / 0. As in the paper, recall is among those whose nearest target is the right one. */
double tp_precision(const size_t outcomes[TP_OUTCOMES]);
double tp_recall(const size_t outcomes[TP_OUTCOMES]);

enum { TP_CURVE_POINTS = 50 };
typedef struct {
    float thresholds[TP_CURVE_POINTS]; /* rising, to the largest distance */
    tp_confusion at[TP_CURVE_POINTS];
    double precision_at_half_recall; /* of patches; NaN if no threshold gives that recall */
} tp_threshold_curve;

tp_status tp_threshold_curve_build(tp_threshold_curve *curve, const tp_match_table *table,
                                   tp_context *ctx);

#endif
