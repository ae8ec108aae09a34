#include "tests/support/support.h"

#include <fcntl.h>
#include <ftw.h>
#include <spawn.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "core/memory.h"

extern char **environ;

static tp_arena strings;
static const char *scratch;
static json_t *last_answer;

void test_fail_at(const char *file, int line, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    vfprintf(stderr, format, args);
    va_end(args);
    fputc('\n', stderr);
    _fail(file, line);
    abort();
}

void test_contains(const char *file, int line, const char *text, const char *part)
{
    if (!text || !strstr(text, part))
        test_fail_at(file, line, "'%s' is not in '%.2000s'", part, text ? text : "(null)");
}

void test_near(const char *file, int line, double value, double expected, double tolerance)
{
    if (!(fabs(value - expected) <= tolerance))
        test_fail_at(file, line, "%.12g is not within %g of %.12g", value, tolerance, expected);
}

const char *test_format(const char *format, ...)
{
    char text[2 * TP_PATH_SIZE];
    va_list args;
    va_start(args, format);
    size_t length = (size_t)vsnprintf(text, sizeof text, format, args);
    va_end(args);
    require(length < sizeof text, "the text is too long");
    return tp_arena_printf(&strings, "%s", text);
}

static int remove_entry(const char *path, const struct stat *info, int kind, struct FTW *place)
{
    (void)info, (void)kind, (void)place;
    return remove(path);
}

static void remove_scratch(void)
{
    nftw(scratch, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

const char *test_path(const char *name)
{
    if (!scratch) {
        const char *base = getenv("TMPDIR");
        scratch = mkdtemp(tp_arena_printf(&strings, "%s/trigpoint-XXXXXX", base ? base : "/tmp"));
        require(scratch, "cannot make a scratch folder");
        atexit(remove_scratch);
    }
    return test_format("%s/%s", scratch, name);
}

const char *test_write(const char *name, const void *bytes, size_t size)
{
    tp_context ctx = {0};
    const char *path = test_path(name);
    const char *folder = test_format("%.*s", (int)(tp_path_name(path) - path), path);
    assert_ok(tp_make_folder(folder, &ctx), &ctx);
    FILE *stream = fopen(path, "wb");
    require(stream, "cannot write %s", path);
    size_t written = size ? fwrite(bytes, 1, size, stream) : 0;
    require(fclose(stream) == 0 && written == size, "cannot write %s", path);
    return path;
}

const char *test_write_text(const char *name, const char *text)
{
    return test_write(name, text, strlen(text));
}

const char *test_read(const char *path, size_t *size)
{
    tp_context ctx = {0};
    tp_buffer contents = {0};
    assert_ok(tp_read_file(&contents, path, SIZE_MAX, &ctx), &ctx);
    char *copy =
        memcpy(TP_NEW(&strings, char, contents.size + 1), contents.data, contents.size + 1);
    if (size)
        *size = contents.size;
    tp_buffer_free(&contents);
    return copy;
}

void assert_same_file(const char *name, const char *other)
{
    size_t sizes[2];
    const char *a = test_read(test_path(name), &sizes[0]),
               *b = test_read(test_path(other), &sizes[1]);
    require(sizes[0] == sizes[1] && memcmp(a, b, sizes[0]) == 0, "%s and %s differ", name, other);
}

const char *test_data(const char *name)
{
    const char *path = test_format("%s/../shared/data/%s", TP_SOURCE_DIR, name);
    if (access(path, R_OK) != 0) {
        print_message("skipped: needs ../shared/data/%s\n", name);
        skip();
    }
    return path;
}

int test_spawn(const char *const *argv)
{
    const int flags = O_WRONLY | O_CREAT | O_TRUNC;
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, test_path(".out"), flags, 0600);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, test_path(".err"), flags, 0600);
    pid_t process;
    int error = posix_spawn(&process, argv[0], &actions, NULL, (char *const *)argv, environ);
    posix_spawn_file_actions_destroy(&actions);
    require(error == 0, "cannot start %s", argv[0]);
    return process;
}

void test_await_file(int process, const char *path, const char *text)
{
    siginfo_t ended = {0};
    for (int i = 0; i < 100000 && !ended.si_pid; i++) {
        if (tp_is_file(path) && (!text || strstr(test_read(path, NULL), text)))
            return;
        nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
        waitid(P_PID, (id_t)process, &ended, WEXITED | WNOHANG | WNOWAIT);
    }
}

test_result test_wait(int process)
{
    int how;
    require(waitpid(process, &how, 0) == process, "lost process %d", process);
    test_result result = {.exit_code = WIFEXITED(how) ? WEXITSTATUS(how) : -WTERMSIG(how),
                          .out = test_read(test_path(".out"), NULL),
                          .err = test_read(test_path(".err"), NULL)};
    /* A sanitizer also exits with 1, which must not pass for an expected error. */
    require(!strstr(result.err, "Sanitizer") && !strstr(result.err, "runtime error:"), "%s",
            result.err);
    json_decref(last_answer);
    result.json = last_answer = json_loads(result.out, 0, NULL);
    return result;
}

test_result test_shell(const char *line)
{
    const char *script = test_format("cd \"$0\" && TRIGPOINT=$1 && %s", line);
    return test_wait(
        test_spawn((const char *[]){"/bin/sh", "-c", script, test_path(""), TP_PROGRAM, NULL}));
}

void test_exit(const char *file, int line, test_result result, int code)
{
    if (result.exit_code != code)
        test_fail_at(file, line, "exit %d: %s", result.exit_code, result.err);
}

double test_number(const test_result *result, const char *key)
{
    json_t *value = json_object_get(result->json, key);
    require(json_is_number(value), "no number '%s' in %s", key, result->out);
    return json_number_value(value);
}

const char *test_text(const test_result *result, const char *key)
{
    const char *text = json_string_value(json_object_get(result->json, key));
    require(text, "no text '%s' in %s", key, result->out);
    return test_format("%s", text);
}

void test_check_page(const char *path, tp_buffer *made)
{
    const bool same = !made->failed && strcmp(test_read(path, NULL), made->data) == 0;
    tp_context ctx = {0};
    if (getenv("TP_UPDATE"))
        assert_ok(tp_write_file(path, made, &ctx), &ctx);
    tp_buffer_free(made);
    require(same || getenv("TP_UPDATE"), "%s is out of date; run this test with TP_UPDATE=1", path);
}
