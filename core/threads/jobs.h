/* Independent jobs that can fail, shared out among the threads. */
#ifndef TP_CORE_THREADS_JOBS_H
#define TP_CORE_THREADS_JOBS_H

#include "core/context.h"

typedef struct {
    tp_status (*run)(void *user, size_t job, tp_context *ctx);
    void *user;
    size_t count;
    const char *task;    /* for progress; NULL reports none */
    size_t most_at_once; /* 0 for as many as there are threads */
} tp_jobs;

/* Starts no job after one has failed or the caller has cancelled. A lone job runs outside any loop,
 * and so may report progress. */
tp_status tp_run_jobs(const tp_jobs *jobs, tp_context *ctx);

#endif
