#include "eval/patch_matches.h"

#include <stdlib.h>

#include "core/statistics.h"

static size_t outcome_of(bool right, bool accepted)
{
    if (right)
        return accepted ? TP_TRUE_POSITIVE : TP_FALSE_NEGATIVE;
    return accepted ? TP_FALSE_POSITIVE : TP_TRUE_NEGATIVE;
}

tp_confusion tp_confusion_at(const tp_match_table *table, float threshold)
{
    tp_confusion all = {0};
    const tp_patch_match *match = table->matches;
    for (size_t batch = 0; batch < table->batches; batch++) {
        size_t own[TP_OUTCOMES] = {0};
        for (size_t i = 0; i < table->length; i++, match++)
            own[outcome_of(match->source == match->target,
                           match->distance <= threshold &&
                               match->probability >= table->probability)]++;
        for (size_t k = 0; k < TP_OUTCOMES; k++)
            all.patches[k] += own[k];
        all.batches[outcome_of(
            tp_precision(own) >= table->batch_precision,
            tp_batch_is_accepted(own[TP_TRUE_POSITIVE] + own[TP_FALSE_POSITIVE], table->length))]++;
    }
    return all;
}

static double share_of(size_t part, size_t rest)
{
    return part + rest ? (double)part / (double)(part + rest) : NAN;
}

double tp_precision(const size_t outcomes[TP_OUTCOMES])
{
    return share_of(outcomes[TP_TRUE_POSITIVE], outcomes[TP_FALSE_POSITIVE]);
}

double tp_recall(const size_t outcomes[TP_OUTCOMES])
{
    return share_of(outcomes[TP_TRUE_POSITIVE], outcomes[TP_FALSE_NEGATIVE]);
}

/* Recall never falls as the threshold rises, so bisection finds the least that reaches a half. */
static double precision_at_half_recall(const tp_match_table *table, const tp_ranked *distances,
                                       size_t count)
{
    size_t low = 0, high = count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (tp_recall(tp_confusion_at(table, distances[middle].key).patches) >= 0.5)
            high = middle;
        else
            low = middle + 1;
    }
    return low < count ? tp_precision(tp_confusion_at(table, distances[low].key).patches) : NAN;
}

tp_status tp_threshold_curve_build(tp_threshold_curve *curve, const tp_match_table *table,
                                   tp_context *ctx)
{
    size_t count = table->batches * table->length;
    tp_ranked *distances = tp_alloc(count, sizeof *distances);
    if (!distances)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < count; i++)
        distances[i] = (tp_ranked){table->matches[i].distance, 0};
    tp_sort_ranked(distances, count);
    for (size_t i = 0; i < TP_CURVE_POINTS; i++) {
        curve->thresholds[i] = distances[(count - 1) * (i + 1) / TP_CURVE_POINTS].key;
        curve->at[i] = tp_confusion_at(table, curve->thresholds[i]);
    }
    curve->precision_at_half_recall = precision_at_half_recall(table, distances, count);
    free(distances);
    return TP_OK;
}
