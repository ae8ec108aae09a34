#include "eval/ablation/report.h"

#include <string.h>

#include "eval/ablation/measures.h"
#include "eval/protocols.h"
#include "eval/sections/sections.h"

enum { MOST_COLUMNS = 32 };

/* By the last part of its path, which is enough for a caption. */
static void name_data(tp_buffer *text, const char *scans, const char *map, const char *chosen)
{
    tp_buffer_printf(text, "%s%s%s", tp_path_name(scans), scans[0] && map[0] ? " against " : "",
                     tp_path_name(map));
    if (chosen[0])
        tp_buffer_printf(text, " (scans %s)", chosen);
}

static void describe_training(tp_buffer *text, const tp_ablation *a)
{
    const tp_run_settings *s = &a->design.variants[0].settings;
    const tp_data_settings *data = &s->data;
    if (s->eval.model[0]) {
        tp_buffer_printf(text, "The base is the model %s, with no training. ", s->eval.model);
        return;
    }
    tp_buffer_printf(text, "Each model had %zu steps from %s, on %s", s->train.steps,
                     s->init[0] ? s->init : "random weights",
                     a->simulated[0] ? "a simulated city" : "");
    for (size_t i = 0; !a->simulated[0] && i < TP_MAX(data->train.count, data->train_map.count);
         i++) {
        tp_buffer_printf(text, "%s", i ? " and " : "");
        name_data(text, i < data->train.count ? data->train.items[i] : "",
                  i < data->train_map.count ? data->train_map.items[i] : "", data->train_scans);
    }
    tp_buffer_printf(text, ". ");
}

/* Which data and how much training. */
static const char *describe(tp_report *report, const tp_ablation *a)
{
    const tp_design *d = &a->design;
    const tp_data_settings *data = &d->variants[0].settings.data;
    tp_buffer text = {0};
    if (!a->only_compares)
        describe_training(&text, a);
    tp_buffer_printf(&text, "Scored on ");
    if (a->simulated[1])
        tp_buffer_printf(&text, "%s simulated city", a->simulated[0] ? "another" : "a");
    else
        name_data(&text, data->test, data->test_map, data->test_scans);
    if (data->test_pairs[0])
        tp_buffer_printf(&text, " with %s", tp_path_name(data->test_pairs));
    const json_t *cases = json_object_get(a->runs[0].metrics, "cases");
    if (cases)
        tp_buffer_printf(&text, ", %.0f %s", json_number_value(cases),
                         d->variants[0].settings.model.architecture == TP_ARCHITECTURE_PATCH
                             ? "batches"
                             : "pairs");
    tp_buffer_printf(&text, ".");
    if (d->variants[0].settings.eval.protocol)
        tp_buffer_printf(&text, " The protocol is %s%s.",
                         tp_protocol_name(&d->variants[0].settings.eval),
                         d->variants[0].settings.eval.rotated ? ", rotated" : "");
    for (size_t i = 1; i < d->count; i++)
        if (strstr(d->variants[i].changes, "data.") || strstr(d->variants[i].changes, "init=") ||
            strstr(d->variants[i].changes, "eval.model"))
            tp_buffer_printf(&text, " For %s: %s.", d->variants[i].name, d->variants[i].changes);
    const char *kept = text.failed ? NULL : tp_arena_printf(&report->texts, "%s", text.data);
    tp_buffer_free(&text);
    tp_report_try(report, kept ? TP_OK : TP_FAIL_MEMORY(report->ctx));
    return kept ? kept : "";
}

static size_t count_done(const tp_ablation *a, size_t variant)
{
    size_t done = 0;
    for (size_t i = 0; i < a->design.seeds.count; i++)
        done += tp_runs_of(a, variant)[i].metrics != NULL;
    return done;
}

static void add_spread(tp_table *table, const tp_spread *s, const tp_measure *m)
{
    if (s->count > 1)
        tp_table_text(table, "%s", tp_spread_write(s, m).text);
    else
        tp_table_number(table, m->scale * s->mean, m->decimals);
    if (!isnan(s->difference.margin))
        tp_table_text(table, "%s", tp_difference_write(s, m).text);
    else
        tp_table_number(table, m->scale * s->difference.mean, m->decimals);
}

static void tabulate_summary(tp_report *report, const tp_ablation *a, const char *provenance)
{
    const tp_run_settings *base = &a->design.variants[0].settings;
    const bool of_pairs = base->model.architecture == TP_ARCHITECTURE_GACM,
               seeds = a->design.seeds.count > 1;
    const char *columns[MOST_COLUMNS] = {a->only_compares ? "Name" : "Variant", "Seeds"};
    size_t width = 2;
    for (const tp_measure *m = tp_measures_of(a); m->path; m++)
        if (tp_is_headline(m, a)) {
            columns[width++] = m->heading;
            columns[width++] = tp_arena_printf(&report->texts, "Δ %s", m->heading);
        }
    tp_table table = {.columns = columns};
    for (size_t i = 0; i < tp_design_rows(&a->design); i++) {
        tp_table_text(&table, "%s%s", a->design.variants[i].name,
                      count_done(a, i) ? "" : " (failed)");
        tp_table_number(&table, (double)count_done(a, i), 0);
        for (const tp_measure *m = tp_measures_of(a); m->path; m++)
            if (tp_is_headline(m, a)) {
                const tp_spread spread = tp_spread_of(a, i, m);
                add_spread(&table, &spread, m);
            }
    }
    const char *rules =
        of_pairs
            ? tp_arena_printf(&report->texts,
                              " %s The coarse and the refined pose are without the verdict. %s",
                              tp_match_rule(report, &base->eval), tp_pose_rule(report, &base->eval))
            : "";
    if (tp_report_try(report, TP_OK))
        tp_report_table(report, "summary", &table,
                        "%s Δ is the paired difference from the first row, with its 95 %% interval "
                        "over %s; one within its interval may be noise. %s%s",
                        seeds ? "Mean ± standard deviation over the seeds."
                              : "One seed, so the spread over seeds is unknown.",
                        !of_pairs ? "the seeds"
                        : seeds   ? "pairs and seeds"
                                  : "the pairs",
                        provenance, rules);
    tp_table_free(&table);
}

static void tabulate_variants(tp_report *report, const tp_ablation *a)
{
    const tp_design *d = &a->design;
    tp_table table = {.columns = (const char *const[]){"Variant", "Sets", "Model", NULL}};
    for (const tp_variant *v = d->variants; v < d->variants + d->count; v++) {
        tp_table_text(&table, "%s", v->name);
        tp_table_text(&table, "%s", v->changes);
        if (!tp_variant_is_trained(v))
            tp_table_text(&table, "%s",
                          v->settings.eval.untrained ? "untrained" : v->settings.eval.model);
        else if (&d->variants[v->trainer] == v)
            tp_table_text(&table, "its own");
        else
            tp_table_text(&table, "that of %s", d->variants[v->trainer].name);
    }
    tp_report_table(report, "variants", &table,
                    "Variants that differ only in their scoring share a model.");
    tp_table_free(&table);
}

static void tabulate_statistics(tp_report *report, const tp_ablation *a, const char *provenance)
{
    tp_table table = {.columns = (const char *const[]){
                          "Figure", "Variant", "Seeds", "Mean", "Standard deviation", "Least",
                          "Most", "Difference from the base", "Its standard error",
                          "Margin of its 95 % interval", NULL}};
    for (const tp_measure *m = tp_measures_of(a); m->path; m++)
        for (size_t i = 0; i < tp_design_rows(&a->design); i++) {
            const tp_spread s = tp_spread_of(a, i, m);
            const double cells[] = {
                s.mean,           s.deviation,        s.min, s.max, s.difference.mean,
                s.standard_error, s.difference.margin};
            if (s.count == 0)
                continue;
            tp_table_text(&table, "%s", m->heading);
            tp_table_text(&table, "%s", a->design.variants[i].name);
            tp_table_number(&table, (double)s.count, 0);
            for (size_t k = 0; k < TP_COUNT(cells); k++)
                tp_table_number(&table, m->scale * cells[k], m->decimals);
        }
    tp_report_table(report, "statistics", &table,
                    "The margin is of the paired difference. Unlike losses have no difference. %s",
                    provenance);
    tp_table_free(&table);
}

static void tabulate_runs(tp_report *report, const tp_ablation *a, const char *provenance)
{
    const char *columns[MOST_COLUMNS] = {"Variant", "Seed", "Status"};
    size_t width = 3;
    for (const tp_measure *m = tp_measures_of(a); m->path; m++)
        columns[width++] = m->heading;
    columns[width] = "Folder";
    tp_table table = {.columns = columns};
    for (const tp_ablation_run *run = a->runs; run < a->runs + tp_all_runs(a); run++) {
        tp_table_text(&table, "%s", run->variant->name);
        tp_table_number(&table, (double)run->seed, 0);
        tp_table_text(&table, "%s", run->error ? "failed" : "ok");
        for (const tp_measure *m = tp_measures_of(a); m->path; m++)
            tp_table_number(&table, m->scale * tp_measure_value(m, run),
                            m->scale == 1 && m->decimals == 1 ? 0 : m->decimals);
        tp_table_text(&table, "runs/%s", run->name);
    }
    tp_report_table(report, "runs", &table, "Each folder holds its run's config and report. %s",
                    provenance);
    tp_table_free(&table);
}

static void add_remarks(tp_report *report, const tp_ablation *a)
{
    if (a->minutes > 0)
        tp_report_paragraph(report, "The steps are those that the base takes in about %g minutes.",
                            a->minutes);
    if (a->failed)
        tp_report_heading(report, "Failed runs");
    for (const tp_ablation_run *run = a->runs; run < a->runs + tp_all_runs(a); run++)
        if (run->error)
            tp_report_paragraph(report, "%s, seed %zu: %s", run->variant->name, run->seed,
                                run->error);
}

tp_status tp_ablation_report(tp_ablation *ablation, tp_context *ctx)
{
    const tp_ablation *a = ablation;
    tp_report report;
    tp_report_open(&report, a->runner.folder, a->design.title, ctx);
    const char *provenance = describe(&report, a);
    tabulate_summary(&report, a, provenance);
    if (!a->only_compares)
        tabulate_variants(&report, a);
    add_remarks(&report, a);
    tp_report_ablation_curves(&report, a);
    tp_report_heading(&report, "Every figure");
    tabulate_statistics(&report, a, provenance);
    tp_report_heading(&report, "Every run");
    tabulate_runs(&report, a, provenance);
    tp_status status = tp_report_close(&report, TP_OK);
    ablation->report = report.path;
    return status;
}
