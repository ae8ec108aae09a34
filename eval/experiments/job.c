#include "eval/experiments/job.h"

#include "core/files.h"

#define RESULT_FILE "result.json"
enum { RESULT_FORMAT = 1 };

void tp_job_set(tp_job *job, const char *key, json_t *value)
{
    if (json_object_set_new(job->metrics, key, value) != 0) {
        json_decref(job->metrics);
        job->metrics = NULL;
    }
}

static void add_note(tp_job *job, const char *format, va_list args) TP_PRINTF(2, 0);

static void add_note(tp_job *job, const char *format, va_list args)
{
    char text[TP_MESSAGE_SIZE];
    vsnprintf(text, sizeof text, format, args);
    if (!json_object_get(job->metrics, TP_JOB_NOTES))
        tp_job_set(job, TP_JOB_NOTES, json_array());
    if (json_array_append_new(json_object_get(job->metrics, TP_JOB_NOTES), tp_json_text(text)) != 0)
        tp_job_set(job, TP_JOB_NOTES, NULL);
}

void tp_job_note(tp_job *job, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    add_note(job, format, args);
    va_end(args);
}

void tp_job_depart(tp_job *job, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    add_note(job, format, args);
    va_end(args);
    tp_job_set(job, TP_JOB_DEPARTS, json_true());
}

void tp_job_is_ours(tp_job *job, const char *method)
{
    tp_job_depart(job, "The method '%s' is ours, not one as published.", method);
}

void tp_job_excuse(tp_job *job, const char *excuse)
{
    tp_job_set(job, TP_JOB_EXCUSE, tp_json_text(excuse));
}

/* All that decides the result, but for the time. */
static json_t *describe_request(const tp_job *job)
{
    json_t *keys = json_object();
    int failed = 0;
    for (const tp_config_entry *entry = job->config->first; entry; entry = entry->next) {
        json_t *items = json_array();
        for (size_t i = 0; i < entry->value.count; i++)
            failed |= json_array_append_new(items, tp_json_text(entry->value.items[i]));
        failed |= json_object_set_new_nocheck(keys, entry->key, items);
    }
    json_t *request = json_pack("{sosI}", "keys", keys, "seed", (json_int_t)job->seed);
    if (failed)
        json_decref(request);
    return failed ? NULL : request;
}

static tp_status recall(tp_job *job, const json_t *request, const char *path, tp_context *ctx)
{
    json_t *result;
    TP_TRY(tp_json_load(&result, path, RESULT_FORMAT, ctx));
    job->metrics = json_incref(json_object_get(result, "figures"));
    const bool same = json_equal(request, json_object_get(result, "request"));
    json_decref(result);
    if (!json_is_object(job->metrics))
        return TP_FAIL_INPUT(ctx, "%s: holds no figures; delete it to do that run again", path);
    if (!same && !job->inherited)
        return TP_FAIL_INPUT(ctx,
                             "%s: holds a run with other keys or another seed; delete that folder, "
                             "or choose another output folder",
                             job->folder);
    job->reused = true;
    return TP_OK;
}

static tp_status do_work(tp_job *job, tp_job_work *work, json_t *request, const char *path,
                         tp_context *ctx)
{
    const double started = tp_seconds();
    TP_TRY(tp_check_cancelled(ctx));
    TP_TRY(tp_make_folder(job->folder, ctx));
    job->metrics = json_object();
    TP_TRY(work(job, ctx));
    tp_job_set(job, TP_JOB_SECONDS, tp_json_number(tp_seconds() - started));
    return tp_json_save(path, json_pack("{sOsO}", "request", request, "figures", job->metrics),
                        RESULT_FORMAT, ctx);
}

tp_status tp_job_run(tp_job *job, tp_job_work *work, tp_context *ctx)
{
    tp_path path;
    job->metrics = NULL;
    job->reused = false;
    TP_TRY(tp_path_join(&path, job->folder, RESULT_FILE, ctx));
    json_t *request = describe_request(job);
    tp_status status = !request                ? TP_FAIL_MEMORY(ctx)
                       : tp_is_file(path.text) ? recall(job, request, path.text, ctx)
                                               : do_work(job, work, request, path.text, ctx);
    json_decref(request);
    return status;
}
