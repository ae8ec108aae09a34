#include "core/threads/jobs.h"
#include "tests/support/support.h"

enum { JOBS = 101, BAD_JOB = 7 };

static tp_status count_run(void *user, size_t job, tp_context *ctx)
{
    (void)ctx;
    ((int *)user)[job]++;
    return TP_OK;
}

static tp_status fail_once(void *user, size_t job, tp_context *ctx)
{
    count_run(user, job, ctx);
    return job == BAD_JOB ? TP_FAIL_INPUT(ctx, "job %zu is bad", job) : TP_OK;
}

static void note_progress(void *user, const tp_progress *progress)
{
    assert_true(progress->fraction >= *(double *)user);
    *(double *)user = progress->fraction;
}

TEST(every_job_runs_once_and_progress_ends)
{
    int runs[JOBS] = {0};
    double fraction = 0;
    tp_context ctx = {.on_progress = note_progress, .user = &fraction};
    assert_ok(tp_run_jobs(&(tp_jobs){count_run, runs, JOBS, "counting", 2}, &ctx), &ctx);
    for (size_t job = 0; job < JOBS; job++)
        assert_int_equal(runs[job], 1);
    assert_near(fraction, 1, 0);
}

TEST(a_failure_or_a_cancel_stops_the_rest)
{
    int runs[JOBS] = {0};
    tp_context ctx = {0};
    const tp_jobs jobs = {fail_once, runs, JOBS, .most_at_once = 1};
    assert_fails(tp_run_jobs(&jobs, &ctx), &ctx, "job 7 is bad");
    assert_int_equal(runs[BAD_JOB + 1], 0);
    ctx.cancelled = true;
    assert_int_equal(tp_run_jobs(&jobs, &ctx), TP_ERROR_CANCELLED);
    assert_int_equal(runs[0], 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_job_runs_once_and_progress_ends),
        cmocka_unit_test(a_failure_or_a_cancel_stops_the_rest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
