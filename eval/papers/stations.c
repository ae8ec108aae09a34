#include "eval/papers/stations.h"

#include <stdlib.h>
#include <string.h>

#include "core/statistics.h"
#include "eval/papers/cells.h"

typedef struct {
    const char *name;
    size_t offset;
    bool of_found; /* only, and not of all scans */
} measure;

#define MEASURE(field, of_found)                            \
    {                                                       \
#field, offsetof(tp_station_score, field), of_found \
    }
static const measure MEASURES[] = {
    MEASURE(error_m, true),           MEASURE(rre_deg, true),
    MEASURE(seconds, false),          MEASURE(denoising_seconds, false),
    MEASURE(thinning_seconds, false), MEASURE(correlation_seconds, false),
    MEASURE(points_read, false),      MEASURE(points, false),
    MEASURE(viewpoints, false)};

typedef struct {
    const tp_station_score *at;
    size_t count;
    double found_m;
    double *values; /* room for one of each */
} score_list;

/* Those that are numbers and lie within `most_m`, if that is finite. Returns how many. */
static size_t collect(const score_list *s, size_t offset, double most_m)
{
    size_t count = 0;
    for (const tp_station_score *score = s->at; score < s->at + s->count; score++) {
        memcpy(&s->values[count], (const char *)score + offset, sizeof *s->values);
        count += !isnan(s->values[count]) && (isinf(most_m) || score->error_m < most_m);
    }
    return count;
}

static json_t *summarise(double *values, size_t count)
{
    double sum = 0, squares = 0;
    for (size_t i = 0; i < count; i++)
        sum += values[i];
    const double mean = count ? sum / (double)count : NAN;
    for (size_t i = 0; i < count; i++)
        squares += (values[i] - mean) * (values[i] - mean);
    const double deviation = count ? sqrt(squares / (double)TP_MAX(count - 1, 1)) : NAN;
    const char *none = "none found";
    return json_pack("{sosososo}", "mean", tp_metric_or(mean, none), "std",
                     tp_metric_or(deviation, none), "median",
                     tp_metric_or(tp_quantile(values, count, 0.5), none), "max",
                     tp_metric_or(tp_quantile(values, count, 1), none));
}

/* The share of all scans that are within each error. */
static json_t *error_curve(const score_list *s)
{
    const size_t count = collect(s, offsetof(tp_station_score, error_m), INFINITY);
    tp_sort_numbers(s->values, count);
    json_t *curve = json_array();
    for (size_t i = 0; i < count; i++)
        tp_list_add(&curve, json_pack("{sfsf}", "error_m", s->values[i], "percent",
                                      100.0 * (double)(i + 1) / (double)s->count));
    return curve;
}

/* Places are about the first scan's, so that a plot's axes stay short in a national grid. */
static void set_stations(tp_job *job, const score_list *s)
{
    json_t *stations = json_array(), *answers = json_array();
    size_t found = 0, answered = 0;
    for (const tp_station_score *score = s->at; score < s->at + s->count; score++) {
        const tp_vec3d truth = tp_subd(score->truth, s->at->truth),
                       at = tp_subd(score->at, s->at->truth);
        tp_list_add(&stations,
                    json_pack("{sosfsfsoso}", "name", tp_json_text(score->name), "x", truth.x, "y",
                              truth.y, "error_m", tp_json_number(score->error_m), "rre_deg",
                              tp_json_number(score->rre_deg)));
        if (score->answered)
            tp_list_add(&answers, json_pack("{sfsf}", "x", at.x, "y", at.y));
        answered += score->answered;
        found += score->error_m < s->found_m;
    }
    tp_job_set(job, "count", tp_json_count(s->count));
    tp_job_set(job, "found", tp_json_count(found));
    tp_job_set(job, "wrong", tp_json_count(answered - found));
    tp_job_set(job, "unanswered", tp_json_count(s->count - answered));
    tp_job_set(job, "stations", stations);
    tp_job_set(job, "answers", answers);
}

tp_status tp_set_station_metrics(tp_job *job, const tp_station_score *scores, size_t count,
                                 double found_m, tp_context *ctx)
{
    const score_list s = {scores, count, found_m, tp_alloc(count, sizeof *s.values)};
    if (!s.values)
        return TP_FAIL_MEMORY(ctx);
    json_t *all = json_object();
    for (const measure *m = MEASURES; m < MEASURES + TP_COUNT(MEASURES); m++) {
        json_t *summary = summarise(s.values, collect(&s, m->offset, INFINITY));
        json_object_set_new(all, m->name, summary);
        if (m->of_found)
            tp_job_set(job, m->name, summarise(s.values, collect(&s, m->offset, found_m)));
    }
    tp_job_set(job, "all", all);
    tp_job_set(job, "curve", error_curve(&s));
    set_stations(job, &s);
    free(s.values);
    return TP_OK;
}
