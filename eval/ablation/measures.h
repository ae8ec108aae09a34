/* The metrics that an ablation compares, and their statistics over the seeds. */
#ifndef TP_EVAL_ABLATION_MEASURES_H
#define TP_EVAL_ABLATION_MEASURES_H

#include "eval/ablation/ablation.h"
#include "eval/paired.h"

typedef struct {
    const char *path; /* among a run's metrics; NULL ends a table */
    const char *heading;
    double scale; /* into the heading's unit */
    int decimals;
    enum { TP_IN_DETAIL, TP_HEADLINE, TP_HEADLINE_OF_PROTOCOL, TP_HEADLINE_WITHOUT } shown;
    /* Each pair has the figure too, under the same name, if it is their mean or their sum. */
    enum { TP_OF_RUN, TP_MEAN_OF_PAIRS, TP_SUM_OF_PAIRS, TP_OF_LOSS } kind;
} tp_measure;

/* Those of the ablation's network. */
const tp_measure *tp_measures_of(const tp_ablation *ablation);
bool tp_is_headline(const tp_measure *measure, const tp_ablation *ablation);
/* In the metric's own unit. NaN if the run does not have it. */
double tp_measure_value(const tp_measure *measure, const tp_ablation_run *run);

/* Over the runs that have the metric. What too few of them cannot give is NaN. */
typedef struct {
    size_t count;
    double mean, deviation, min, max; /* the deviation is the sample's, with count - 1 */
    /* From the base, and paired where that is possible. NaN for the base itself, and between unlike
     * losses. */
    tp_interval difference;
    double standard_error; /* of that, from the two spreads over the seeds alone */
} tp_spread;

tp_spread tp_spread_of(const tp_ablation *ablation, size_t variant, const tp_measure *measure);

/* "8.0 ± 0.2" in the heading's unit; the mean alone without a deviation, and "–" without a mean. */
typedef struct {
    char text[96];
} tp_spread_text;
tp_spread_text tp_spread_write(const tp_spread *spread, const tp_measure *measure);

/* The same for the difference and its margin: "+1.2 ± 0.4". */
tp_spread_text tp_difference_write(const tp_spread *spread, const tp_measure *measure);

#endif
