/* cmocka, and what most tests need beside it. */
#ifndef TP_TESTS_SUPPORT_SUPPORT_H
#define TP_TESTS_SUPPORT_SUPPORT_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>
#include <jansson.h>

#include "core/files.h"

/* Ends the test. Unlike cmocka's own, the compiler and the analyser know that it does. */
_Noreturn void test_fail_at(const char *file, int line, const char *format, ...) TP_PRINTF(3, 4);
#define require(condition, ...) \
    ((condition) ? (void)0 : test_fail_at(__FILE__, __LINE__, __VA_ARGS__))

#define assert_ok(call, ctx) require((call) == TP_OK, "%s: %s", #call, (ctx)->message)
#define assert_contains(text, part) test_contains(__FILE__, __LINE__, (text), (part))
/* The call fails, with a message that contains `part`. */
#define assert_fails(call, ctx, part) \
    (require((call) != TP_OK, "%s succeeded", #call), assert_contains((ctx)->message, (part)))
#define assert_near(value, expected, tolerance) \
    test_near(__FILE__, __LINE__, (double)(value), (double)(expected), (double)(tolerance))
void test_contains(const char *file, int line, const char *text, const char *part);
void test_near(const char *file, int line, double value, double expected, double tolerance);

#define TEST(name) static void name(__attribute__((unused)) void **state)

/* These strings and files live until the test program ends. */

/* A path in this program's own scratch folder. */
const char *test_path(const char *name);
/* Writes a scratch file, with any folders in its name, and returns its path. */
const char *test_write(const char *name, const void *bytes, size_t size);
const char *test_write_text(const char *name, const char *text);
/* `size` may be NULL. The contents end in a NUL. */
const char *test_read(const char *path, size_t *size);
/* Of two scratch files. */
void assert_same_file(const char *name, const char *other);
const char *test_format(const char *format, ...) TP_PRINTF(1, 2);
/* A path among the real scans in ../shared/data. Skips the test, and says so, if it is absent. */
const char *test_data(const char *name);

/* Fails unless the generated page is as made, or with TP_UPDATE set writes it. Frees `made`. */
void test_check_page(const char *path, tp_buffer *made);

/* A run of the trigpoint program. */
typedef struct {
    int exit_code; /* or minus the signal that ended it */
    const char *out, *err;
    json_t *json; /* standard output, if it is exactly one JSON value; valid until the next run */
} test_result;

#define test_run(...) test_wait(test_start(__VA_ARGS__))
#define test_start(...) test_spawn((const char *[]){TP_PROGRAM, __VA_ARGS__, NULL})
/* A line for sh, in the scratch folder. "$TRIGPOINT" is the program. */
test_result test_shell(const char *line);
int test_spawn(const char *const *argv);
/* Until the file exists and holds `text`, if that is not NULL; or the process ends; or about 100 s.
 */
void test_await_file(int process, const char *path, const char *text);
test_result test_wait(int process);
#define assert_exit(result, code) test_exit(__FILE__, __LINE__, (result), (code))
void test_exit(const char *file, int line, test_result result, int code);
/* These fail the test if the field is missing. */
double test_number(const test_result *result, const char *key);
const char *test_text(const test_result *result, const char *key);

#endif
