/* Whether a difference between two sets of scores is more than noise. */
#ifndef TP_EVAL_PAIRED_H
#define TP_EVAL_PAIRED_H

#include <stddef.h>

/* The true mean lies within `margin` of this one 95 times in 100. What is unknown is NaN. */
typedef struct {
    double mean, margin;
} tp_interval;

/* Of differences [seeds, pairs], where a pair with a NaN is left out. The margin joins Student's
 * over the seeds and Student's over the pairs, as far as there are several. Pairs that share scans
 * err together, so they count as no more than `most_independent`. */
tp_interval tp_paired_interval(const double *differences, size_t seeds, size_t pairs,
                               size_t most_independent);
/* "better" if all the interval is above zero, "worse" if it is below, and else "unclear". */
const char *tp_outcome_of(tp_interval gain);

#endif
