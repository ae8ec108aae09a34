#include "eval/ablation/measures.h"

#include <math.h>
#include <string.h>

#define TRAINING_MEASURES                                                                  \
    {"validation_accuracy", "Validation accuracy (%)", 100, 1, false},                     \
        {"validation_loss", "Validation loss", 1, 3, false},                               \
        {"loss", "Training loss", 1, 3, false}, {"parameters", "Parameters", 1, 0, false}, \
    {                                                                                      \
        "seconds_per_step", "Time per step (s)", 1, 3, false                               \
    }

static const tp_measure OF_GACM[] = {
    {"right", "Right", 1, 1, true},
    {"wrong", "Wrong", 1, 1, true},
    {"inlier_ratio", "Inlier ratio (%)", 100, 2, true},
    {"median_rte_m", "Median RTE (m)", 1, 3, true},
    {"median_rre_deg", "Median RRE (°)", 1, 3, true},
    {"cases", "Pairs", 1, 0, false},
    {"feature_match_recall", "Feature-match recall (%)", 100, 1, false},
    {"seconds_per_pair", "Time per pair (s)", 1, 3, false},
    TRAINING_MEASURES,
    {0}};

static const tp_measure OF_PATCH[] = {
    {"right", "Right", 1, 1, true},
    {"wrong", "Wrong", 1, 1, true},
    {"aligned.precision_at_half_recall", "Precision at half recall (%)", 100, 1, true},
    {"aligned.corrected.mean_rotation_deg", "Rotation error (°)", 1, 3, true},
    {"aligned.corrected.mean_translation_m", "Translation error (m)", 1, 3, true},
    {"cases", "Batches", 1, 0, false},
    {"aligned.predicted.mean_rotation_deg", "Rotation error before refinement (°)", 1, 3, false},
    {"aligned.predicted.mean_translation_m", "Translation error before refinement (m)", 1, 3,
     false},
    {"shifted.corrected.right", "Right, shifted cells", 1, 1, false},
    {"shifted.corrected.mean_rotation_deg", "Rotation error, shifted cells (°)", 1, 3, false},
    {"shifted.corrected.mean_translation_m", "Translation error, shifted cells (m)", 1, 3, false},
    TRAINING_MEASURES,
    {0}};

const tp_measure *tp_measures_of(const tp_ablation *ablation)
{
    return ablation->design.variants[0].settings.model.architecture == TP_ARCHITECTURE_PATCH
               ? OF_PATCH
               : OF_GACM;
}

double tp_measure_value(const tp_measure *measure, const tp_ablation_run *run)
{
    const json_t *value = tp_json_at(run->metrics, measure->path);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

static tp_spread over_seeds(const tp_ablation *a, size_t variant, const tp_measure *measure)
{
    tp_spread s = {0, NAN, NAN, NAN, NAN, NAN, NAN};
    double mean = 0, squares = 0;
    for (size_t i = 0; i < a->design.seeds.count; i++) {
        double value = tp_measure_value(measure, &tp_runs_of(a, variant)[i]), gap = value - mean;
        if (isnan(value))
            continue;
        s.mean = mean += gap / (double)++s.count;
        squares += gap * (value - mean);
        s.min = fmin(s.min, value), s.max = fmax(s.max, value);
    }
    if (s.count > 1)
        s.deviation = sqrt(squares / (double)(s.count - 1));
    return s;
}

tp_spread tp_spread_of(const tp_ablation *ablation, size_t variant, const tp_measure *measure)
{
    tp_spread s = over_seeds(ablation, variant, measure), base = over_seeds(ablation, 0, measure);
    if (variant > 0 && s.count && base.count) {
        s.difference = s.mean - base.mean;
        s.standard_error = sqrt(s.deviation * s.deviation / (double)s.count +
                                base.deviation * base.deviation / (double)base.count);
    }
    return s;
}

tp_spread_text tp_spread_write(const tp_spread *spread, const tp_measure *measure)
{
    const double mean = measure->scale * spread->mean,
                 deviation = measure->scale * spread->deviation;
    tp_spread_text out = {"–"};
    if (spread->count == 1)
        snprintf(out.text, sizeof out.text, "%.*f", measure->decimals, mean);
    if (spread->count > 1)
        snprintf(out.text, sizeof out.text, "%.*f ± %.*f", measure->decimals, mean,
                 measure->decimals, deviation);
    return out;
}
