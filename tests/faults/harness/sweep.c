#include <execinfo.h>
#include <fcntl.h>
#include <search.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/files.h"
#include "core/spelling.h"
#include "tests/faults/harness/harness.h"

enum { DEEPEST = 48, MISHANDLED = 99, REJECTED = 3, SECONDS_PER_CHILD = 120 };
static const char *const NAMES[] = {"none", "memory", "disk", "read-only", "kill", NULL};
static const char *const CAUSES[] = {"", "memory", "File too large", "Permission denied"};
static const char LEAK[] = "harness: a leak";

static struct {
    fault kind; /* none in a child */
    bool is_child;
    char **argv;
    tp_path here, copy;
    size_t every, places, tried, failed, mishandled;
    void *seen; /* a tree of the stacks' hashes */
    char said[1 << 16];
} sweep;

static int by_value(const void *a, const void *b)
{
    return (a > b) - (a < b);
}

static bool is_new(void *const *stack, int depth)
{
    uintptr_t hash = 0;
    for (int i = 0; i < depth; i++)
        hash = (hash ^ (hash >> 29) ^ (uintptr_t)stack[i]) * 0x9e3779b97f4a7c15U;
    const void *key = (void *)hash; /* NOLINT(performance-no-int-to-ptr) */
    return !tfind(key, &sweep.seen, by_value) && tsearch(key, &sweep.seen, by_value);
}

/* True in the child, whose messages the parent gets in `sweep.said`. */
static bool split(int *how)
{
    int ends[2];
    fflush(stdout);
    const pid_t child = pipe(ends) == 0 ? fork() : -1;
    if (child < 0)
        abort();
    if (child == 0) {
        const int nowhere = open("/dev/null", O_WRONLY);
        dup2(nowhere, STDOUT_FILENO), dup2(ends[1], STDERR_FILENO);
        close(nowhere), close(ends[0]), close(ends[1]);
        alarm(SECONDS_PER_CHILD);
        sweep.kind = FAULT_NONE;
        return sweep.is_child = true;
    }
    close(ends[1]);
    size_t used = 0;
    for (ssize_t got; (got = read(ends[0], sweep.said + used, sizeof sweep.said - 1 - used)) > 0;)
        used += (size_t)got;
    sweep.said[used] = '\0';
    close(ends[0]);
    waitpid(child, how, 0);
    return false;
}

static bool ended_well(int how)
{
    return WIFEXITED(how) && (WEXITSTATUS(how) == 0 || WEXITSTATUS(how) == REJECTED);
}

static const char *judge_kill(int how)
{
    if (!WIFSIGNALED(how) || sandbox_count_files(sweep.copy.text) != sandbox_count_files("."))
        return "it left a file";
    if (split(&how)) {
        if (chdir(sweep.copy.text) == 0 && unsetenv("TP_FAULT") == 0)
            execv("/proc/self/exe", sweep.argv);
        abort();
    }
    sweep.failed++;
    return ended_well(how) ? NULL : "the same command then failed";
}

static const char *judge_error(int how)
{
    if (!WIFEXITED(how) || strstr(sweep.said, "Sanitizer") || strstr(sweep.said, "runtime error"))
        return "it crashed";
    if (strstr(sweep.said, LEAK))
        return "it leaked";
    if (sandbox_count_halves(sweep.copy.text))
        return "it left half a file";
    /* A file may fit on the disk, or be only a trial. No allocation is optional. */
    if (ended_well(how) && sweep.kind != FAULT_MEMORY && !strstr(sweep.said, CAUSES[sweep.kind]))
        return NULL;
    sweep.failed++;
    if (WEXITSTATUS(how) == 0 || WEXITSTATUS(how) == 2)
        return WEXITSTATUS(how) ? "it blamed the user" : "it went on as if nothing had happened";
    return strstr(sweep.said, CAUSES[sweep.kind]) ? NULL : "it did not name the cause";
}

bool fault_strikes(fault kind)
{
    if (kind != sweep.kind)
        return false;
    void *stack[DEEPEST];
    const int depth = backtrace(stack, DEEPEST);
    if (!is_new(stack, depth) || sweep.places++ % sweep.every)
        return false;
    int how;
    if (split(&how)) {
        sandbox_enter(sweep.copy.text);
        sandbox_swap(sweep.here.text, sweep.copy.text);
        return true;
    }
    sandbox_swap(sweep.here.text, sweep.copy.text);
    sweep.tried++;
    const char *verdict = kind == FAULT_KILL ? judge_kill(how) : judge_error(how);
    if (verdict) {
        sweep.mishandled++;
        fprintf(stderr, "mishandled: %s. It said: %.1500s\n", verdict, sweep.said);
        backtrace_symbols_fd(stack, depth, STDERR_FILENO);
    }
    sandbox_remove(sweep.copy.text);
    return false;
}

static void read_environment(const char *name)
{
    const char *every = getenv("TP_FAULT_EVERY");
    tp_context ctx = {0};
    size_t kind;
    if (tp_choose(&kind, "TP_FAULT", name, NAMES, &ctx) != TP_OK ||
        !getcwd(sweep.here.text, sizeof sweep.here.text)) {
        fprintf(stderr, "%s\n", ctx.message);
        abort();
    }
    snprintf(sweep.copy.text, sizeof sweep.copy.text, "%.4000s.copy", sweep.here.text);
    sweep.every = every ? TP_MAX(strtoul(every, NULL, 10), 1) : 1;
    sweep.kind = (fault)kind;
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names */
int __real_main(int argc, char **argv);
int __wrap_main(int argc, char **argv);
int __wrap_main(int argc, char **argv)
{
    const char *name = getenv("TP_FAULT");
    if (!name)
        return __real_main(argc, argv);
    char *as_given[argc + 1]; /* getopt shuffles them */
    sweep.argv = memcpy(as_given, argv, sizeof as_given);
    read_environment(name);
    fault_watch_json();
    const size_t files = sandbox_open_files();
    if (fault_strikes(FAULT_READ_ONLY))
        sandbox_make_read_only();
    const int code = __real_main(argc, argv);
    sweep.argv = NULL;
    const bool leaked = fault_live_blocks() || sandbox_open_files() != files;
    if (leaked)
        fprintf(stderr, "%s of %zu blocks or of an open file\n", LEAK, fault_live_blocks());
    if (sweep.is_child)
        _exit(code);
    fprintf(stderr, "faults: %zu tried, %zu struck, %zu mishandled\n", sweep.tried, sweep.failed,
            sweep.mishandled);
    return sweep.mishandled || leaked ? MISHANDLED : code;
}
/* NOLINTEND(bugprone-reserved-identifier) */
