/* The kinds `train` and `eval`. */
#include "eval/experiments/learning.h"

#include <stdlib.h>
#include <string.h>

#include "eval/answers.h"
#include "eval/experiments/kinds.h"

/* The rest is for reading the scans, and for writing the model and the report. */
static const double TRAINING_SHARE = 0.9;

tp_status tp_job_make_request(tp_job_request *made, tp_job *job, tp_context *ctx)
{
    const tp_config_entry *named = tp_config_find(job->config, "config");
    if (named && named->value.count != 1)
        return TP_FAIL_INPUT(ctx, "%s: config takes one value", named->place);
    *made = (tp_job_request){{named ? named->value.items[0] : "gacm", .folder = job->folder,
                              .seed = &made->seed, .keys = job->config},
                             job->seed};
    return tp_config_take(NULL, job->config, "config", ctx);
}

static tp_status read_schedule(tp_loop_settings *schedule, const tp_run_request *request,
                               tp_context *ctx)
{
    tp_config config = {0};
    tp_run_settings settings;
    tp_status status = tp_config_add_named(&config, request->config, ctx);
    if (status == TP_OK)
        status = tp_config_add_part(&config, request->keys, "", ctx);
    if (status == TP_OK)
        status = tp_run_settings_read(&settings, &config, ctx);
    if (status == TP_OK)
        *schedule = settings.train;
    tp_config_free(&config);
    return status;
}

static tp_status take_metrics(tp_job *job, const tp_evaluation *x, tp_context *ctx)
{
    TP_TRY(tp_evaluation_metrics(job->metrics, x, ctx));
    return tp_evaluation_details(job->metrics, x, ctx);
}

tp_status tp_job_learn(tp_job *job, tp_run_request request, bool trains, tp_job_scoring *take,
                       tp_context *ctx)
{
    tp_path checkpoint;
    TP_TRY(tp_path_join(&checkpoint, job->folder, TP_CHECKPOINT_FILE, ctx));
    request.resume = trains && tp_is_file(checkpoint.text);
    tp_evaluation *x = tp_alloc_zeroed(1, sizeof *x);
    if (!x)
        return TP_FAIL_MEMORY(ctx);
    tp_status status = (trains ? tp_train_and_evaluate : tp_evaluate)(x, &request, ctx);
    if (status == TP_OK)
        status = take(job, x, ctx);
    tp_evaluation_free(x);
    free(x);
    return status;
}

tp_status tp_job_train(tp_job *job, tp_context *ctx)
{
    tp_job_request made;
    TP_TRY(tp_job_make_request(&made, job, ctx));
    tp_run_request request = made.request;
    tp_path begun;
    TP_TRY(tp_path_join(&begun, job->folder, "config.yaml", ctx));
    tp_config no_keys = {0};
    if (job->inherited && tp_is_file(begun.text))
        request.config = begun.text, request.keys = &no_keys;
    tp_loop_settings full;
    TP_TRY(read_schedule(&full, &request, ctx));
    char steps[64], minutes[64];
    snprintf(steps, sizeof steps, "train.steps=%zu", full.steps);
    snprintf(minutes, sizeof minutes, "train.minutes=%.4f",
             fmin(TRAINING_SHARE * job->seconds / 60, full.minutes > 0 ? full.minutes : INFINITY));
    request.overrides = (char *[]){steps, minutes};
    request.override_count = isinf(job->seconds) ? 0 : 2;
    TP_TRY(tp_job_learn(job, request, true, take_metrics, ctx));
    if (strcmp(request.config, "gacm-published") != 0 &&
        strcmp(request.config, "patch-paper") != 0 &&
        strcmp(request.config, "patch-paper-shanghai") != 0)
        tp_job_is_ours(job, tp_path_name(request.config));
    const size_t done = (size_t)json_number_value(json_object_get(job->metrics, "steps"));
    if (done < full.steps)
        tp_job_depart(job, "The model %s had %zu of its %zu steps.", job->name, done, full.steps);
    else
        tp_job_note(job, "The model %s had %zu steps.", job->name, done);
    return TP_OK;
}

tp_status tp_job_eval(tp_job *job, tp_context *ctx)
{
    tp_job_request made;
    TP_TRY(tp_job_make_request(&made, job, ctx));
    tp_job_depart(job, "The run %s scores by our own protocol.", job->name);
    return tp_job_learn(job, made.request, false, take_metrics, ctx);
}
