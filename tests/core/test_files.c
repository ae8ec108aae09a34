#include <unistd.h>

#include "tests/support/support.h"

static tp_context ctx;

static tp_status (*const OPENERS[])(tp_output *, const char *,
                                    tp_context *) = {tp_output_open, tp_output_open_named};

TEST(output_appears_only_when_closed)
{
    for (size_t i = 0; i < TP_COUNT(OPENERS); i++) {
        const char *path = test_write_text("whole.txt", "old");
        tp_output output;
        assert_ok(OPENERS[i](&output, path, &ctx), &ctx);
        fputs("new", output.stream);
        fflush(output.stream);
        assert_string_equal(test_read(path, NULL), "old");
        assert_ok(tp_output_close(&output, TP_OK, &ctx), &ctx);
        assert_string_equal(test_read(path, NULL), "new");
        assert_false(tp_is_file(output.temporary.text));
    }
}

TEST(failed_output_leaves_the_old_file)
{
    for (size_t i = 0; i < TP_COUNT(OPENERS); i++) {
        const char *path = test_write_text("kept.txt", "old");
        tp_output output;
        assert_ok(OPENERS[i](&output, path, &ctx), &ctx);
        fputs("half", output.stream);
        assert_int_equal(tp_output_close(&output, TP_ERROR_INPUT, &ctx), TP_ERROR_INPUT);
        assert_string_equal(test_read(path, NULL), "old");
        assert_false(tp_is_file(output.temporary.text));
        assert_fails(OPENERS[i](&output, test_path(test_format("%0250d", 0)), &ctx), &ctx,
                     "too long");
    }
}

TEST(two_writers_do_not_share_a_file)
{
    tp_output first, second;
    const char *path = test_path("shared.txt");
    assert_ok(tp_output_open_named(&first, path, &ctx), &ctx);
    assert_fails(tp_output_open_named(&second, path, &ctx), &ctx, "another process");
    assert_ok(tp_output_close(&first, TP_OK, &ctx), &ctx);
}

TEST(errors_name_the_file_and_the_cause)
{
    tp_buffer contents = {0};
    assert_fails(tp_read_file(&contents, test_path("absent"), 10, &ctx), &ctx,
                 "absent: cannot open: No such file");
    assert_fails(tp_read_file(&contents, test_write_text("long", "0123456789a"), 10, &ctx), &ctx,
                 "long: larger than the limit of 10 bytes");
    assert_fails(tp_make_folder(test_path("long/inner"), &ctx), &ctx, "long: cannot make");
    assert_fails(tp_write_file(test_path(""), &contents, &ctx), &ctx, "not a regular file");
    tp_buffer_free(&contents);
}

TEST(links_lead_to_the_same_file)
{
    const char *path = test_write_text("a/b/c.txt", "c");
    assert_int_equal(symlink(path, test_path("link")), 0);
    assert_true(tp_same_file(path, test_path("link")));
    assert_false(tp_same_file(path, test_write_text("other.txt", "c")));
}

TEST(the_way_from_a_folder_to_a_file)
{
    const char *file = test_write_text("job/scans/a.laz", "");
    test_write_text("job/scans2/deep/other", "");
    assert_int_equal(symlink(test_path("job/scans2/deep"), test_path("shortcut")), 0);
    const char *const cases[][2] = {{"job/scans", "a.laz"},
                                    {"job/", "scans/a.laz"},
                                    {"job/scans2", "../scans/a.laz"},
                                    {"shortcut", "../../scans/a.laz"}};
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        tp_path way;
        assert_ok(tp_path_from(&way, test_path(cases[i][0]), file, &ctx), &ctx);
        assert_string_equal(way.text, cases[i][1]);
    }
}

TEST(bad_utf8_is_replaced)
{
    tp_buffer text = {0};
    tp_buffer_append_utf8(&text, "\xc3\xa9 \xe9 \xc0\xaf \xf0\x9f\x98\x80");
    assert_string_equal(text.data, "\u00e9 \ufffd \ufffd\ufffd \U0001f600");
    tp_buffer_free(&text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(output_appears_only_when_closed),
        cmocka_unit_test(failed_output_leaves_the_old_file),
        cmocka_unit_test(two_writers_do_not_share_a_file),
        cmocka_unit_test(errors_name_the_file_and_the_cause),
        cmocka_unit_test(links_lead_to_the_same_file),
        cmocka_unit_test(the_way_from_a_folder_to_a_file),
        cmocka_unit_test(bad_utf8_is_replaced),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
