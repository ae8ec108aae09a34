#include "eval/experiments/runner.h"

tp_status tp_runner_folder(tp_path *path, const tp_runner *runner, const char *name,
                           tp_context *ctx)
{
    tp_path runs;
    TP_TRY(tp_path_join(&runs, runner->folder, "runs", ctx));
    return tp_path_join(path, runs.text, name, ctx);
}

tp_status tp_runner_run(tp_runner *runner, tp_job *job, tp_job_work *work, const char *label,
                        tp_context *ctx)
{
    tp_path folder;
    TP_TRY(tp_runner_folder(&folder, runner, job->name, ctx));
    char line[TP_MESSAGE_SIZE];
    snprintf(line, sizeof line, "run %zu of %zu: %s", ++runner->started, runner->count, label);
    if (runner->on_run)
        runner->on_run(runner->user, line);
    job->folder = folder.text;
    tp_status status = tp_job_run(job, work, ctx);
    job->folder = NULL;
    runner->seconds += json_number_value(json_object_get(job->metrics, TP_JOB_SECONDS));
    if (status == TP_ERROR_CANCELLED)
        tp_set_message(ctx, "interrupted in the run '%s'; the same command goes on from there",
                       job->name);
    return status;
}
