#include "eval/ablation/measures.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define TRAINING_MEASURES                                                                \
    {"validation_accuracy", "Validation accuracy (%)", 100, 1, TP_IN_DETAIL, TP_OF_RUN}, \
        {"validation_loss", "Validation loss", 1, 3, TP_IN_DETAIL, TP_OF_LOSS},          \
        {"loss", "Training loss", 1, 3, TP_IN_DETAIL, TP_OF_LOSS},                       \
        {"parameters", "Parameters", 1, 0, TP_IN_DETAIL, TP_OF_RUN},                     \
    {                                                                                    \
        "seconds_per_step", "Time per step (s)", 1, 3, TP_IN_DETAIL, TP_OF_RUN           \
    }

static const tp_measure OF_GACM[] = {
    {"inlier_ratio", "Inlier ratio (%)", 100, 2, TP_HEADLINE, TP_MEAN_OF_PAIRS},
    {"feature_match_recall", "Feature-match recall (%)", 100, 1, TP_HEADLINE_OF_PROTOCOL,
     TP_MEAN_OF_PAIRS},
    {"coarse_recall", "Coarse pose (%)", 100, 1, TP_HEADLINE, TP_MEAN_OF_PAIRS},
    {"refined_recall", "Refined pose (%)", 100, 1, TP_HEADLINE, TP_MEAN_OF_PAIRS},
    {"registration_recall", "Registration recall (%)", 100, 1, TP_HEADLINE_OF_PROTOCOL,
     TP_MEAN_OF_PAIRS},
    {"right", "Right", 1, 1, TP_HEADLINE_WITHOUT, TP_SUM_OF_PAIRS},
    {"wrong", "Wrong", 1, 1, TP_HEADLINE_WITHOUT, TP_SUM_OF_PAIRS},
    {"median_rte_m", "Median RTE (m)", 1, 3, TP_IN_DETAIL, TP_OF_RUN},
    {"median_rre_deg", "Median RRE (°)", 1, 3, TP_IN_DETAIL, TP_OF_RUN},
    {"cases", "Pairs", 1, 0, TP_IN_DETAIL, TP_OF_RUN},
    {"seconds_per_pair", "Time per pair (s)", 1, 3, TP_IN_DETAIL, TP_MEAN_OF_PAIRS},
    TRAINING_MEASURES,
    {0}};

static const tp_measure OF_PATCH[] = {
    {"right", "Right", 1, 1, TP_HEADLINE, TP_OF_RUN},
    {"wrong", "Wrong", 1, 1, TP_HEADLINE, TP_OF_RUN},
    {"aligned.precision_at_half_recall", "Precision at half recall (%)", 100, 1, TP_HEADLINE,
     TP_OF_RUN},
    {"aligned.corrected.mean_rotation_deg", "Rotation error (°)", 1, 3, TP_HEADLINE, TP_OF_RUN},
    {"aligned.corrected.mean_translation_m", "Translation error (m)", 1, 3, TP_HEADLINE, TP_OF_RUN},
    {"cases", "Batches", 1, 0, TP_IN_DETAIL, TP_OF_RUN},
    {"aligned.predicted.mean_rotation_deg", "Rotation error before refinement (°)", 1, 3,
     TP_IN_DETAIL, TP_OF_RUN},
    {"aligned.predicted.mean_translation_m", "Translation error before refinement (m)", 1, 3,
     TP_IN_DETAIL, TP_OF_RUN},
    {"shifted.corrected.right", "Right, shifted cells", 1, 1, TP_IN_DETAIL, TP_OF_RUN},
    {"shifted.corrected.mean_rotation_deg", "Rotation error, shifted cells (°)", 1, 3, TP_IN_DETAIL,
     TP_OF_RUN},
    {"shifted.corrected.mean_translation_m", "Translation error, shifted cells (m)", 1, 3,
     TP_IN_DETAIL, TP_OF_RUN},
    TRAINING_MEASURES,
    {0}};

const tp_measure *tp_measures_of(const tp_ablation *ablation)
{
    return ablation->design.variants[0].settings.model.architecture == TP_ARCHITECTURE_PATCH
               ? OF_PATCH
               : OF_GACM;
}

bool tp_is_headline(const tp_measure *measure, const tp_ablation *ablation)
{
    return measure->shown == TP_HEADLINE ||
           measure->shown == (ablation->design.variants[0].settings.eval.protocol
                                  ? TP_HEADLINE_OF_PROTOCOL
                                  : TP_HEADLINE_WITHOUT);
}

double tp_measure_value(const tp_measure *measure, const tp_ablation_run *run)
{
    const json_t *value = tp_json_at(run->metrics, measure->path);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

static tp_spread over_seeds(const tp_ablation *a, size_t variant, const tp_measure *measure)
{
    tp_spread s = {0, NAN, NAN, NAN, NAN, {NAN, NAN}, NAN};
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

/* A loss's value depends on its kind and weights, and on what its batches hold. */
static bool have_like_losses(const tp_run_settings *a, const tp_run_settings *b)
{
    static const char *const HARMLESS[] = {
        "init",      "network.", "blocks.",    "optimiser.", "train.",    "eval.", "verdict.",
        "register.", "refine.",  "threshold.", "match.",     "data.test", NULL};
    tp_buffer keys = {0};
    tp_settings_compare(&keys, a, b, tp_run_schema_of(a), HARMLESS);
    const bool like = keys.size == 0 && !keys.failed;
    tp_buffer_free(&keys);
    return like;
}

static const json_t *pairs_of(const tp_ablation_run *run)
{
    return json_object_get(run->details, "pairs");
}

static double figure_of(const tp_ablation_run *run, size_t pair, const char *name)
{
    const json_t *value = json_object_get(json_array_get(pairs_of(run), pair), name);
    return json_is_boolean(value)  ? (double)json_is_true(value)
           : json_is_number(value) ? json_number_value(value)
                                   : NAN;
}

static bool same_field(const json_t *a, const json_t *b, const char *name)
{
    return json_equal(json_object_get(a, name), json_object_get(b, name));
}

/* NULL unless both runs were scored on the same pairs. */
static const json_t *shared_pairs(const tp_ablation_run *run, const tp_ablation_run *base)
{
    const json_t *own = pairs_of(run), *other = pairs_of(base);
    bool same = json_array_size(own) == json_array_size(other) &&
                strcmp(run->variant->settings.data.test, base->variant->settings.data.test) == 0;
    for (size_t i = 0; same && i < json_array_size(own); i++)
        same = same_field(json_array_get(own, i), json_array_get(other, i), "source") &&
               same_field(json_array_get(own, i), json_array_get(other, i), "target");
    return same ? own : NULL;
}

static size_t count_scans(const json_t *pairs)
{
    json_t *names = json_object();
    for (size_t i = 0; i < 2 * json_array_size(pairs); i++)
        json_object_set_new_nocheck(names,
                                    json_string_value(json_object_get(json_array_get(pairs, i / 2),
                                                                      i % 2 ? "source" : "target")),
                                    json_null());
    const size_t count = json_object_size(names);
    json_decref(names);
    return count;
}

/* Over the seeds that both have: pair by pair if the measure allows, and else run by run. */
static tp_interval paired_difference(const tp_ablation *a, size_t variant, const tp_measure *m)
{
    const tp_ablation_run *own = tp_runs_of(a, variant), *base = tp_runs_of(a, 0);
    const bool by_pairs = m->kind == TP_MEAN_OF_PAIRS || m->kind == TP_SUM_OF_PAIRS;
    const json_t *pairs = NULL;
    for (size_t i = 0; by_pairs && !pairs && i < a->design.seeds.count; i++)
        pairs = shared_pairs(&own[i], &base[i]);
    const size_t count = pairs ? json_array_size(pairs) : 1;
    const double weight = m->kind == TP_SUM_OF_PAIRS ? (double)count : 1;
    double *differences = tp_alloc(a->design.seeds.count * count, sizeof *differences);
    size_t seeds = 0;
    for (size_t i = 0; differences && i < a->design.seeds.count; i++) {
        const double whole = tp_measure_value(m, &own[i]) - tp_measure_value(m, &base[i]);
        for (size_t k = 0; k < count; k++)
            differences[seeds * count + k] =
                pairs ? weight * (figure_of(&own[i], k, m->path) - figure_of(&base[i], k, m->path))
                      : whole;
        seeds += isnan(whole) ? 0 : 1;
    }
    const tp_interval found = tp_paired_interval(differences, seeds, count, count_scans(pairs));
    free(differences);
    return found;
}

tp_spread tp_spread_of(const tp_ablation *ablation, size_t variant, const tp_measure *measure)
{
    const tp_variant *variants = ablation->design.variants;
    tp_spread s = over_seeds(ablation, variant, measure), base = over_seeds(ablation, 0, measure);
    if (variant == 0 || !s.count || !base.count ||
        (measure->kind == TP_OF_LOSS &&
         !have_like_losses(&variants[variant].settings, &variants[0].settings)))
        return s;
    s.difference = paired_difference(ablation, variant, measure);
    if (isnan(s.difference.mean)) /* a stored run may lack the figure of each pair */
        s.difference.mean = s.mean - base.mean;
    s.standard_error = sqrt(s.deviation * s.deviation / (double)s.count +
                            base.deviation * base.deviation / (double)base.count);
    return s;
}

tp_spread_text tp_difference_write(const tp_spread *spread, const tp_measure *measure)
{
    const double mean = measure->scale * spread->difference.mean,
                 margin = measure->scale * spread->difference.margin;
    tp_spread_text out = {""};
    if (!isnan(margin))
        snprintf(out.text, sizeof out.text, "%+.*f ± %.*f", measure->decimals, mean,
                 measure->decimals, margin);
    else if (!isnan(mean))
        snprintf(out.text, sizeof out.text, "%+.*f", measure->decimals, mean);
    return out;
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
