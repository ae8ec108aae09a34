#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for the affinity mask */
#include <dirent.h>
#include <omp.h>
#include <pthread.h>
#include <sched.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "core/threads/cores.h"
#include "core/threads/parallel.h"
#include "tests/support/support.h"
#include "trigpoint/commands.h"

enum { ROWS = 37, COLUMNS = 101, THREADS = 4 };

static void nap(long microseconds)
{
    nanosleep(&(struct timespec){0, 1000 * microseconds}, NULL);
}

typedef struct {
    int runs[COLUMNS];
    atomic_int in_slot[THREADS], clashes;
} row;

static void visit_cell(void *user, size_t column)
{
    row *r = user;
    const size_t slot = tp_slot();
    if (slot >= THREADS - 1 || r->in_slot[slot]++ > 0 || !tp_in_loop() || tp_threads() != THREADS)
        r->clashes++;
    r->runs[column]++;
    sched_yield();
    r->in_slot[slot % THREADS]--;
}

static void visit_row(void *user, size_t i)
{
    row *r = (row *)user + i;
    const size_t slot = tp_slot();
    tp_for_at_most(THREADS - 1, COLUMNS, 1 + i % 7, visit_cell, r);
    r->clashes += tp_slot() != slot;
}

static bool visits_every_cell_once(void)
{
    row rows[ROWS] = {0};
    tp_use_threads(THREADS);
    tp_for(ROWS, 1, visit_row, rows);
    bool right = !tp_in_loop();
    for (size_t i = 0; i < ROWS * (size_t)COLUMNS; i++)
        right &= rows[i / COLUMNS].runs[i % COLUMNS] == 1 && rows[i / COLUMNS].clashes == 0;
    return right;
}

TEST(nested_loops_run_each_item_once_in_a_slot_of_its_own)
{
    for (int round = 0; round < 5; round++)
        assert_true(visits_every_cell_once());
    tp_for(0, 1, visit_row, NULL);
}

/* Whoever takes the first item is stuck until others have done all the rest. */
static void stall_on_first(void *user, size_t item)
{
    atomic_int *done = user;
    for (int tries = 0; item == 0 && *done < COLUMNS - 1 && tries < 200000; tries++)
        nap(100);
    *done += item > 0 || *done == COLUMNS - 1;
}

static void stall_inside(void *user, size_t item)
{
    if (item == 0)
        tp_for(COLUMNS, 1, stall_on_first, user);
}

TEST(a_stuck_thread_holds_up_only_its_own_item)
{
    atomic_int done = 0, done_inside = 0;
    tp_use_threads(2);
    tp_for(COLUMNS, 1, stall_on_first, &done);
    tp_for(2, 1, stall_inside, &done_inside);
    assert_int_equal(done, COLUMNS);
    assert_int_equal(done_inside, COLUMNS);
}

/* This process's threads in any of these states, as the kernel names them. */
static size_t count_threads(const char *states)
{
    DIR *tasks = opendir("/proc/self/task");
    require(tasks, "cannot list the threads");
    size_t count = 0;
    for (const struct dirent *task; (task = readdir(tasks));) {
        char path[300], state = '?';
        snprintf(path, sizeof path, "/proc/self/task/%s/stat", task->d_name);
        FILE *file = task->d_name[0] == '.' ? NULL : fopen(path, "r");
        count += file && fscanf(file, "%*d (%*[^)]) %c", &state) == 1 && strchr(states, state);
        if (file)
            fclose(file);
    }
    closedir(tasks);
    return count;
}

static void await_threads(const char *states, size_t count)
{
    for (int tries = 0; tries < 10000 && count_threads(states) != count; tries++)
        nap(1000);
    assert_int_equal(count_threads(states), count);
}

static void *visit_on_own_thread(void *right)
{
    *(bool *)right = visits_every_cell_once();
    return NULL;
}

TEST(idle_threads_sleep_and_end_with_their_caller)
{
    assert_true(visits_every_cell_once());
    await_threads("R", 1);
    const size_t sleeping = count_threads("S");
    assert_true(sleeping >= THREADS - 1);
    pthread_t callers[2];
    bool right[2] = {false, false};
    for (size_t i = 0; i < 2; i++)
        assert_int_equal(pthread_create(&callers[i], NULL, visit_on_own_thread, &right[i]), 0);
    for (size_t i = 0; i < 2; i++)
        pthread_join(callers[i], NULL);
    assert_true(right[0] && right[1]);
    await_threads("RS", 1 + sleeping);
}

TEST(a_forked_child_gets_threads_of_its_own)
{
    assert_true(visits_every_cell_once());
    await_threads("R", 1);
    const pid_t child = fork();
    if (child == 0) {
        atomic_int done = 0;
        tp_for(COLUMNS, 1, stall_on_first, &done);
        _exit(done != COLUMNS);
    }
    int status = -1;
    waitpid(child, &status, 0);
    assert_int_equal(status, 0);
}

TEST(the_hosts_threading_is_left_alone)
{
    const int before = omp_get_max_threads();
    const char *words[] = {"mobile"};
    const tp_argument options[] = {{"threads", .value = "3"},
                                   {"output", .value = test_path("drive")},
                                   {"scans", .value = "2"},
                                   {"points", .value = "2000"},
                                   {0}};
    tp_context ctx = {0};
    tp_answer *answer;
    tp_set_threads((unsigned)before + 5);
    assert_int_equal(omp_get_max_threads(), before);
    assert_ok(tp_run_command(
                  &answer, "simulate",
                  &(tp_request){.operands = words, .operand_count = 1, .options = options}, &ctx),
              &ctx);
    tp_answer_delete(answer);
    assert_int_equal(omp_get_max_threads(), before);
    assert_int_equal(tp_threads(), before + 5);
}

TEST(the_default_follows_the_affinity_mask)
{
    cpu_set_t all, one;
    assert_int_equal(sched_getaffinity(0, sizeof all, &all), 0);
    CPU_ZERO(&one);
    CPU_SET((size_t)sched_getcpu(), &one);
    assert_int_equal(sched_setaffinity(0, sizeof one, &one), 0);
    unsetenv("OMP_NUM_THREADS");
    tp_set_threads(0);
    assert_int_equal(tp_threads(), 1);
    sched_setaffinity(0, sizeof all, &all);
    assert_int_equal(tp_usable_cores(), fmin(CPU_COUNT(&all), ceil(tp_cpu_quota(""))));
}

TEST(the_quota_is_the_least_of_a_group_and_those_above_it)
{
    test_write_text("v2/proc/self/cgroup", "0::/slice/job\n");
    test_write_text("v2/sys/fs/cgroup/slice/job/cpu.max", "max 100000\n");
    assert_true(isinf(tp_cpu_quota(test_path("v2"))));
    test_write_text("v2/sys/fs/cgroup/slice/cpu.max", "250000 100000\n");
    assert_near(tp_cpu_quota(test_path("v2")), 2.5, 0);
    test_write_text("v2/sys/fs/cgroup/cpu.max", "25000 50000\n");
    assert_near(tp_cpu_quota(test_path("v2")), 0.5, 0);

    /* A container sees its own group as the mount, under the name that the host gave it. */
    test_write_text("v1/proc/self/cgroup", "5:cpuset:/other\n4:cpu,cpuacct:/docker/a:b\n0::/\n");
    test_write_text("v1/sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n");
    test_write_text("v1/sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n");
    test_write_text("v1/sys/fs/cgroup/cpu/other/cpu.cfs_period_us", "100000\n");
    test_write_text("v1/sys/fs/cgroup/cpu/other/cpu.cfs_quota_us", "100000\n");
    assert_true(isinf(tp_cpu_quota(test_path("v1"))));
    test_write_text("v1/sys/fs/cgroup/cpu/cpu.cfs_quota_us", "300000\n");
    assert_near(tp_cpu_quota(test_path("v1")), 3, 0);
    assert_true(isinf(tp_cpu_quota(test_path("none"))));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nested_loops_run_each_item_once_in_a_slot_of_its_own),
        cmocka_unit_test(a_stuck_thread_holds_up_only_its_own_item),
        cmocka_unit_test(idle_threads_sleep_and_end_with_their_caller),
        cmocka_unit_test(a_forked_child_gets_threads_of_its_own),
        cmocka_unit_test(the_hosts_threading_is_left_alone),
        cmocka_unit_test(the_default_follows_the_affinity_mask),
        cmocka_unit_test(the_quota_is_the_least_of_a_group_and_those_above_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
