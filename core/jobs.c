#include "core/jobs.h"

#include <omp.h>

/* Progress can be reported only between parallel regions, each of which ends in a wait. */
enum { MOST_REPORTS = 50, FEWEST_JOBS_PER_THREAD = 4 };

static tp_status run_slice(const tp_jobs *jobs, size_t first, size_t end, size_t threads,
                           tp_context *ctx)
{
    if (end - first == 1)
        return jobs->run(jobs->user, first, ctx);
    _Atomic tp_status failure = TP_OK;
#pragma omp parallel for schedule(dynamic) num_threads((int)threads)
    for (size_t job = first; job < end; job++) {
        tp_status status = failure;
        if (status == TP_OK)
            status = tp_check_cancelled(ctx);
        if (status == TP_OK)
            status = jobs->run(jobs->user, job, ctx);
        if (status != TP_OK)
            failure = status;
    }
    return failure;
}

tp_status tp_run_jobs(const tp_jobs *jobs, tp_context *ctx)
{
    size_t threads = (size_t)omp_get_max_threads(), slice = jobs->count;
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
