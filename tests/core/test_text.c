#include "core/text.h"
#include "tests/support/support.h"

static tp_context ctx;

#define FILE_OF(bytes) test_write("text", (bytes), sizeof(bytes) - 1)

static void assert_reads(const char *path, const char *expected)
{
    tp_buffer text = {0};
    assert_ok(tp_read_text(&text, path, 100, &ctx), &ctx);
    assert_string_equal(text.data, expected);
    tp_buffer_free(&text);
}

TEST(every_encoding_gives_the_same_text)
{
    const char *expected = "a\u00e9\n\U0001f600\n";
    assert_reads(FILE_OF("\xef\xbb\xbf\x61\xc3\xa9\r\n\xf0\x9f\x98\x80\r"), expected);
    assert_reads(FILE_OF("\xff\xfe\x61\0\xe9\0\r\0\n\0\x3d\xd8\0\xde\n\0"), expected);
    assert_reads(FILE_OF("\xfe\xff\0a\0\xe9\0\n\xd8\x3d\xde\0\0\n"), expected);
    assert_reads(FILE_OF("a\0\xe9\0\n\0\x3d\xd8\0\xde\n\0"), expected);
    assert_reads(FILE_OF("\xff\xfe\x3d\xd8\x61\0\x61"), "\ufffda\ufffd");
    assert_reads(FILE_OF(""), "");
}

static void count_warning(void *user, const char *message)
{
    assert_contains(message, "text: not UTF-8");
    ++*(int *)user;
}

TEST(a_code_page_is_read_with_a_warning)
{
    int warnings = 0;
    ctx = (tp_context){.on_warning = count_warning, .user = &warnings};
    assert_reads(FILE_OF("caf\xe9"), "caf\u00e9");
    assert_int_equal(warnings, 1);
    ctx = (tp_context){0};
}

TEST(binary_and_long_files_are_refused)
{
    tp_buffer text = {0};
    assert_fails(tp_read_text(&text, FILE_OF("abc\0d"), 100, &ctx), &ctx, "text: not a text file");
    assert_fails(tp_read_text(&text, FILE_OF("abcd"), 3, &ctx), &ctx, "limit of 3 bytes");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_encoding_gives_the_same_text),
        cmocka_unit_test(a_code_page_is_read_with_a_warning),
        cmocka_unit_test(binary_and_long_files_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
