/* The metrics that an ablation compares, and their statistics over the seeds. */
#ifndef TP_EVAL_ABLATION_MEASURES_H
#define TP_EVAL_ABLATION_MEASURES_H

#include "eval/ablation/ablation.h"

typedef struct {
    const char *path; /* among a run's metrics; NULL ends a table */
    const char *heading;
    double scale; /* into the heading's unit */
    int decimals;
    bool is_headline; /* those come first */
} tp_measure;

/* Those of the ablation's network. */
const tp_measure *tp_measures_of(const tp_ablation *ablation);
/* In the metric's own unit. NaN if the run does not have it. */
double tp_measure_value(const tp_measure *measure, const tp_ablation_run *run);

/* Over the runs that have the metric. What too few of them cannot give is NaN. */
typedef struct {
    size_t count;
    double mean, deviation, min, max;  /* the deviation is the sample's, with count - 1 */
    double difference, standard_error; /* of the mean from the base's; NaN for the base itself */
} tp_spread;

tp_spread tp_spread_of(const tp_ablation *ablation, size_t variant, const tp_measure *measure);

/* "8.0 ± 0.2" in the heading's unit; the mean alone without a deviation, and "–" without a mean. */
typedef struct {
    char text[96];
} tp_spread_text;
tp_spread_text tp_spread_write(const tp_spread *spread, const tp_measure *measure);

#endif
