#include "core/threads/jobs.h"

#include "core/threads/parallel.h"

/* Progress can be reported only between loops, each of which ends in a wait. */
enum { MOST_REPORTS = 50, FEWEST_JOBS_PER_THREAD = 4 };

typedef struct {
    const tp_jobs *jobs;
    size_t first;
    tp_context *ctx;
    _Atomic tp_status failure;
} slice_of_jobs;

static void run_job(void *user, size_t i)
{
    slice_of_jobs *s = user;
    tp_status status = s->failure;
    if (status == TP_OK)
        status = tp_check_cancelled(s->ctx);
    if (status == TP_OK)
        status = s->jobs->run(s->jobs->user, s->first + i, s->ctx);
    if (status != TP_OK)
        s->failure = status;
}

static tp_status run_slice(const tp_jobs *jobs, size_t first, size_t end, size_t threads,
                           tp_context *ctx)
{
    if (end - first == 1)
        return jobs->run(jobs->user, first, ctx);
    slice_of_jobs s = {jobs, first, ctx, TP_OK};
    tp_for_at_most(threads, end - first, 1, run_job, &s);
    return s.failure;
}

tp_status tp_run_jobs(const tp_jobs *jobs, tp_context *ctx)
{
    size_t threads = tp_threads(), slice = jobs->count;
    if (jobs->most_at_once)
        threads = TP_MIN(threads, jobs->most_at_once);
    if (jobs->task)
        slice = TP_MAX(jobs->count / MOST_REPORTS, FEWEST_JOBS_PER_THREAD * threads);
    for (size_t first = 0; first < jobs->count; first += slice) {
        TP_TRY(jobs->task ? tp_report_fraction(ctx, jobs->task, (double)first / (double)jobs->count)
                          : tp_check_cancelled(ctx));
        TP_TRY(run_slice(jobs, first, TP_MIN(first + slice, jobs->count), threads, ctx));
    }
    return jobs->task ? tp_report_fraction(ctx, jobs->task, 1) : TP_OK;
}
