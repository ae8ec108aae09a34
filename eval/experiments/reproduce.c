#include "eval/experiments/reproduce.h"

#include <stdlib.h>

#include "eval/experiments/display_items.h"
#include "eval/experiments/runner.h"
#include "report/output_folders.h"

#define REQUEST_FILE "study.json"
enum { REQUEST_FORMAT = 1 };
/* Of the built-in papers' files. A request without one is of the first, whose rows "as published"
 * were our own versions of the methods. */
enum { EDITION = 2 };
static const double LEAST_SECONDS = 0.5;

typedef struct {
    tp_plan *plan;
    const tp_reproduce_options *options;
    tp_path folder, data; /* absolute, as the paths in the runs' figures must be */
    tp_runner runner;
    uint64_t seed; /* of the plan under way */

} experiment;

tp_status tp_check_plan(tp_plan *plan, tp_context *ctx)
{
    tp_status status = TP_OK;
    for (size_t i = 0; i < plan->run_count && status == TP_OK; i++) {
        tp_config keys = {0};
        tp_provenance provenance = {0};
        status = tp_plan_fill_in(&keys, &provenance, plan, &plan->runs[i], ctx);
        tp_provenance_free(&provenance);
        tp_config_free(&keys);
    }
    if (status == TP_OK)
        status = tp_plan_departures(&(const char **){NULL}, &(size_t){0}, plan, ctx);
    return status == TP_OK ? tp_report_display_items(NULL, NULL, plan, ctx) : status;
}

/* Runs of one budget or data set must not pass for those of another. */
static tp_status check_request(const experiment *s, tp_context *ctx)
{
    tp_path path;
    json_t *earlier = NULL;
    TP_TRY(tp_path_join(&path, s->folder.text, REQUEST_FILE, ctx));
    if (tp_is_file(path.text))
        TP_TRY(tp_json_load(&earlier, path.text, REQUEST_FORMAT, ctx));
    json_t *request = json_pack(
        "{sosososo}", "paper", tp_json_text(s->plan->title), "--data", tp_json_text(s->data.text),
        "--minutes", tp_json_number(s->plan->minutes), "--seed", tp_json_count(s->options->seed));
    if (!earlier && s->plan->is_built_in)
        json_object_set_new(request, "edition", json_integer(EDITION));
    if (!earlier)
        return tp_json_save(path.text, request, REQUEST_FORMAT, ctx);
    s->plan->inherited = s->plan->is_built_in && !json_object_get(earlier, "edition");
    tp_status status = request ? TP_OK : TP_FAIL_MEMORY(ctx);
    const char *key;
    json_t *value;
    json_object_foreach (request, key, value)
        if (!json_equal(value, json_object_get(earlier, key)))
            status = TP_FAIL_INPUT(ctx,
                                   "%s: holds work with another %s; repeat that command to go on "
                                   "with it, or choose another folder",
                                   s->options->folder, key);
    json_decref(earlier);
    json_decref(request);
    return status;
}

static tp_status open_folders(experiment *s, tp_context *ctx)
{
    const tp_reproduce_options *options = s->options;
    if (options->data && !realpath(options->data, s->data.text))
        return TP_FAIL_SYSTEM(ctx, options->data, "find the data");
    if (tp_same_file(options->folder, s->data.text))
        return TP_FAIL_INPUT(ctx, "%s: is the data's folder; choose another for the output",
                             options->folder);
    TP_TRY(tp_claim_folder(options->folder, TP_FOLDER_REPRODUCE, ctx));
    if (!realpath(options->folder, s->folder.text))
        return TP_FAIL_SYSTEM(ctx, options->folder, "open the folder");
    TP_TRY(tp_guard_display_items(options->folder, s->plan, ctx));
    return check_request(s, ctx);
}

/* Its share of what is left, so that later runs make up for one that was slow or quick. */
static double seconds_for(const experiment *s, size_t index)
{
    const tp_plan *plan = s->plan;
    if (isinf(plan->minutes))
        return INFINITY;
    double shares = 0;
    for (size_t i = index; i < plan->run_count; i++)
        shares += plan->runs[i].share;
    return fmax((60 * plan->minutes - s->runner.seconds) * plan->runs[index].share /
                    fmax(shares, 1e-9),
                LEAST_SECONDS);
}

static tp_status do_job(experiment *s, size_t index, tp_config *keys, tp_context *ctx)
{
    tp_planned_run *run = &s->plan->runs[index];
    tp_job job = {run->name, .data = s->options->data ? s->data.text : NULL,
                  keys,      seconds_for(s, index),
                  s->seed,   .inherited = s->plan->inherited};
    s->runner.started = index; /* an excused run keeps its number */
    tp_status status = tp_runner_run(&s->runner, &job, run->work, run->name, ctx);
    run->metrics = job.metrics;
    tp_provenance_add_metrics(&run->provenance, job.metrics);
    char change[TP_MESSAGE_SIZE];
    snprintf(change, sizeof change, "The experiment was changed by %s.",
             s->plan->change ? s->plan->change : "");
    if (s->plan->change)
        tp_provenance_depart(&run->provenance, change);
    if (s->plan->inherited)
        tp_provenance_depart(
            &run->provenance,
            "An earlier release began this folder, and its runs used our versions of the methods.");
    return status;
}

static tp_status do_run(experiment *s, size_t index, tp_context *ctx)
{
    tp_planned_run *run = &s->plan->runs[index];
    tp_config keys = {0};
    tp_status status = tp_plan_fill_in(&keys, &run->provenance, s->plan, run, ctx);
    if (status == TP_OK && run->provenance.excuse)
        run->metrics = json_null();
    else if (status == TP_OK)
        status = do_job(s, index, &keys, ctx);
    tp_config_free(&keys);
    if (status != TP_OK && status != TP_ERROR_CANCELLED)
        tp_prefix_message(ctx, "run '%s'", run->name);
    return status;
}

static void list_runs(tp_report *report, const tp_plan *plan)
{
    tp_table table = {
        .columns = (const char *const[]){"Run", "Time (s)", "In full, estimated (min)", NULL}};
    for (const tp_planned_run *run = plan->runs; run < plan->runs + plan->run_count; run++) {
        tp_table_text(&table, "%s", run->name);
        if (run->provenance.excuse)
            tp_table_text(&table, "%s", run->provenance.excuse);
        else
            tp_table_number(&table,
                            json_number_value(json_object_get(run->metrics, TP_JOB_SECONDS)), 1);
        tp_table_number(&table, run->full_minutes, 1);
    }
    tp_report_heading(report, "Runs");
    tp_report_table(report, "runs", &table,
                    "Each has a folder under runs/, with all its figures in result.json.");
    tp_table_free(&table);
}

static void list_departures(tp_report *report, tp_plan *plan, tp_context *ctx)
{
    const char **sentences;
    size_t count = 0;
    tp_report_try(report, tp_plan_departures(&sentences, &count, plan, ctx));
    if (report->status != TP_OK || count == 0)
        return;
    tp_report_heading(report, "What the paper leaves open, and what could not be had");
    for (size_t i = 0; i < count; i++)
        tp_report_paragraph(report, "%s", sentences[i]);
}

static tp_status write_report(tp_reproduction *result, const experiment *s, tp_context *ctx)
{
    tp_plan *plan = s->plan;
    tp_report report;
    tp_report_open(&report, s->options->folder, plan->title, ctx);
    if (plan->citation[0])
        tp_report_paragraph(&report, "%s. The columns marked \"paper\" are its published values.",
                            plan->citation);
    tp_report_paragraph(
        &report,
        "Measured by trigpoint %s on %s, in %.1f minutes. Each caption says which data and how "
        "much training lie behind its figures. A cell says \"none\" where a run gave nothing to "
        "measure, such as the error of no accepted pose.",
        TP_VERSION, s->options->data ? s->data.text : "simulated data", result->seconds / 60);
    if (plan->next_seed)
        tp_report_paragraph(&report, "Cells and plots are of the first seed. Beside each cell "
                                     "stands its range over all the seeds.");
    result->tables = json_array();
    tp_report_try(&report, report.status == TP_OK
                               ? tp_report_display_items(&report, result->tables, plan, ctx)
                               : TP_OK);
    list_departures(&report, plan, ctx);
    list_runs(&report, plan);
    tp_status status = tp_report_close(&report, TP_OK);
    result->report = report.path;
    return status;
}

tp_status tp_reproduce(tp_reproduction *result, tp_plan *plan, const tp_reproduce_options *options,
                       tp_context *ctx)
{
    experiment s = {.plan = plan, .options = options};
    *result = (tp_reproduction){0};
    TP_TRY(open_folders(&s, ctx));
    for (size_t k = 0; s.plan; s.plan = s.plan->next_seed, k++) {
        char name[32];
        tp_path folder = s.folder;
        snprintf(name, sizeof name, "runs/_seed-%zu", k);
        if (k > 0)
            TP_TRY(tp_path_join(&folder, s.folder.text, name, ctx));
        s.runner =
            (tp_runner){folder.text, options->on_run, options->user, .count = plan->run_count};
        s.seed = options->seed + k;
        s.plan->has_data = options->data != NULL;
        for (size_t i = 0; i < plan->run_count; i++)
            TP_TRY(do_run(&s, i, ctx));
        result->seconds += s.runner.seconds;
    }
    s.plan = plan;
    return write_report(result, &s, ctx);
}
