#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/guard.h"
#include "tests/support/support.h"

static const tp_folder_plan PLAN = {"report.txt state.txt", .state = "state.txt"};
static tp_guard guard;
static tp_context ctx = {.guard = &guard};

/* Ends the run before it. */
static void start(const char *command, bool force)
{
    tp_guard_close(&guard);
    guard = (tp_guard){command, .force = force};
}

static tp_status claim(const char *folder)
{
    return tp_guard_folder(test_path(folder), &PLAN, &ctx);
}

static tp_status save(const char *name, const char *text)
{
    return tp_write_file(test_path(name), &(tp_buffer){.data = (char *)text, .size = strlen(text)},
                         &ctx);
}

static tp_status load(const char *name)
{
    tp_buffer text = {0};
    const tp_status status = tp_read_file(&text, test_path(name), 100, &ctx);
    tp_buffer_free(&text);
    return status;
}

#define assert_holds(name, text) assert_string_equal(test_read(test_path(name), NULL), text)

TEST(an_input_is_never_replaced_under_any_name_or_in_either_order)
{
    const char *input = test_write_text("data/in.txt", "mine");
    assert_int_equal(link(input, test_path("hard.txt")), 0);
    assert_int_equal(symlink(input, test_path("soft.txt")), 0);
    assert_int_equal(symlink(test_path("data"), test_path("alias")), 0);
    static const char *const names[] = {"data/in.txt", "data/../data/in.txt", "alias/in.txt",
                                        "hard.txt", "soft.txt"};
    for (size_t i = 0; i < TP_COUNT(names); i++) {
        start("a", true);
        assert_ok(load("data/in.txt"), &ctx);
        assert_fails(tp_guard_named(test_path(names[i]), &ctx), &ctx, "this is an input");
        assert_fails(save(names[i], "lost"), &ctx, "this is an input");
        assert_fails(tp_guard_remove(test_path(names[i]), &ctx), &ctx, "this is an input");
        start("a", true);
        assert_ok(tp_guard_named(test_path(names[i]), &ctx), &ctx);
        assert_fails(load("data/in.txt"), &ctx, "this is an input");
    }
    assert_holds("data/in.txt", "mine");
}

TEST(in_a_folder_a_command_replaces_only_its_own_unchanged_files)
{
    for (int run = 0; run < 2; run++) {
        start("a", false);
        assert_ok(claim("out"), &ctx);
        assert_ok(save("out/report.txt", run ? "second" : "first"), &ctx);
    }
    test_write_text("out/notes.txt", "mine");
    assert_fails(save("out/notes.txt", "lost"), &ctx, "`a` did not write this");
    start("b", false);
    assert_fails(claim("out"), &ctx, "report.txt: `b` did not write this");
    test_write_text("out/report.txt", "edited");
    start("a", false);
    assert_fails(claim("out"), &ctx, "report.txt: this has changed since `a` wrote it");
    assert_holds("out/report.txt", "edited");
    start("b", true);
    assert_ok(claim("out"), &ctx);
    assert_ok(save("out/report.txt", "forced"), &ctx);
    assert_holds("out/report.txt", "forced");
    assert_holds("out/notes.txt", "mine");
}

TEST(a_run_may_read_and_then_replace_its_own_state)
{
    for (int run = 0; run < 2; run++) {
        start("a", false);
        assert_ok(claim("resumed"), &ctx);
        assert_true((load("resumed/state.txt") == TP_OK) == run);
        assert_ok(save("resumed/state.txt", "state"), &ctx);
        assert_ok(save("resumed/report.txt", "report"), &ctx);
    }
    start("a", true);
    assert_ok(claim("resumed"), &ctx);
    assert_fails(load("resumed/report.txt"), &ctx, "this is an input");
}

TEST(outputs_that_cannot_be_written_are_found_when_planned)
{
    start("a", false);
    assert_fails(tp_guard_named(test_path("nowhere/a.txt"), &ctx), &ctx, "nowhere/a.txt");
    assert_ok(tp_guard_named(test_path("twice.txt"), &ctx), &ctx);
    assert_fails(tp_guard_named(test_path("./twice.txt"), &ctx), &ctx, "two outputs");
    assert_ok(claim("unused"), &ctx);
    assert_fails(tp_guard_named(test_path("unused/report.txt"), &ctx), &ctx, "two outputs");
    test_write_text("blocked/report.txt/inside", "");
    assert_fails(claim("blocked"), &ctx, "blocked/report.txt");
    start("a", false);
    assert_false(tp_is_folder(test_path("unused")));
}

TEST(a_folder_has_one_writer_until_that_is_killed)
{
    int ready[2];
    start("a", false);
    assert_int_equal(pipe(ready), 0);
    const pid_t first = fork();
    require(first >= 0, "cannot fork");
    if (first == 0) {
        const bool wrote = claim("busy") == TP_OK && save("busy/report.txt", "first") == TP_OK;
        if (write(ready[1], &wrote, 1) == 1)
            sleep(100);
        _exit(1);
    }
    bool wrote = false;
    const bool told = read(ready[0], &wrote, 1) == 1;
    start("a", true);
    const tp_status beside = claim("busy");
    kill(first, SIGKILL);
    waitpid(first, NULL, 0);
    close(ready[0]), close(ready[1]);
    assert_true(told && wrote);
    assert_fails(beside, &ctx, "another run is writing into this folder");
    start("a", false);
    assert_ok(claim("busy"), &ctx);
    assert_ok(save("busy/report.txt", "second"), &ctx);
}

/* cbf43926 is the CRC-32 of these nine digits. */
TEST(a_mark_of_version_1_is_read_and_a_newer_one_left_alone)
{
    test_write_text("stored/report.txt", "123456789");
    test_write_text("stored/" TP_MARK_FILE, "trigpoint-outputs 1\n9-cbf43926 a report.txt\n12-cut");
    start("a", false);
    assert_ok(claim("stored"), &ctx);
    start("a", false);
    assert_holds("stored/" TP_MARK_FILE, "trigpoint-outputs 1\n9-cbf43926 a report.txt\n");
    test_write_text("stored/" TP_MARK_FILE, "trigpoint-outputs 2\nwhatever\n");
    assert_fails(claim("stored"), &ctx, "written by a newer trigpoint");
    assert_holds("stored/" TP_MARK_FILE, "trigpoint-outputs 2\nwhatever\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_input_is_never_replaced_under_any_name_or_in_either_order),
        cmocka_unit_test(in_a_folder_a_command_replaces_only_its_own_unchanged_files),
        cmocka_unit_test(a_run_may_read_and_then_replace_its_own_state),
        cmocka_unit_test(outputs_that_cannot_be_written_are_found_when_planned),
        cmocka_unit_test(a_folder_has_one_writer_until_that_is_killed),
        cmocka_unit_test(a_mark_of_version_1_is_read_and_a_newer_one_left_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
