#include "eval/paired.h"

#include <math.h>

#include "core/statistics.h"

typedef struct {
    size_t count;
    double mean, squares;
} sample;

static void add(sample *s, double value)
{
    if (isnan(value))
        return;
    const double gap = value - s->mean;
    s->mean += gap / (double)++s->count;
    s->squares += gap * (value - s->mean);
}

static double margin_of(sample s, size_t independent)
{
    return independent < 2 ? 0
                           : tp_student_quantile(independent - 1, 0.975) *
                                 sqrt(s.squares / (double)(s.count - 1) / (double)independent);
}

static double mean_over_seeds(const double *of_pair, size_t seeds, size_t pairs)
{
    double sum = 0;
    for (size_t seed = 0; seed < seeds; seed++)
        sum += of_pair[seed * pairs];
    return sum / (double)seeds;
}

tp_interval tp_paired_interval(const double *differences, size_t seeds, size_t pairs,
                               size_t most_independent)
{
    sample by_pair = {0}, by_seed = {0};
    for (size_t i = 0; i < pairs; i++)
        add(&by_pair, mean_over_seeds(differences + i, seeds, pairs));
    if (by_pair.count == 0)
        return (tp_interval){NAN, NAN};
    for (size_t seed = 0; seed < seeds; seed++) {
        sample row = {0};
        for (size_t i = 0; i < pairs; i++)
            if (!isnan(mean_over_seeds(differences + i, seeds, pairs)))
                add(&row, differences[seed * pairs + i]);
        add(&by_seed, row.mean);
    }
    const size_t independent = by_pair.count < most_independent ? by_pair.count : most_independent;
    return (tp_interval){by_pair.mean,
                         independent < 2 && seeds < 2
                             ? NAN
                             : hypot(margin_of(by_pair, independent), margin_of(by_seed, seeds))};
}

const char *tp_outcome_of(tp_interval gain)
{
    return gain.mean > gain.margin ? "better" : -gain.mean > gain.margin ? "worse" : "unclear";
}
