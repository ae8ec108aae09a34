/* The program that tests/CMakeLists.txt builds with new_method/headings.c and its row. */
#include "tests/support/support.h"

static const char *answer_of(const char *words)
{
    const test_result r = test_shell(test_format("'%s' %s --json", TP_WITH_NEW_METHOD, words));
    assert_exit(r, 0);
    return r.out;
}

TEST(one_file_and_one_row_give_every_command_a_method)
{
    test_write_text("scans/poses.txt",
                    "a.laz 1 0 0 0 0 1 0 0 0 0 1 0\nb.laz 0 1 0 -3 -1 0 0 5 0 0 1 0\n");
    assert_exit(
        test_shell("cp '" TP_SOURCE_DIR
                   "/tests/stored/1/scans/scan_0000.laz' scans/a.laz && echo 0 -1 0 5 1 0 0 3 0 0 "
                   "1 0 >turn && \"$TRIGPOINT\" convert scans/a.laz scans/b.laz --transform turn"),
        0);
    assert_contains(answer_of("register scans/b.laz scans/a.laz --method headings"),
                    "\"method\": \"headings\"");
    assert_contains(answer_of("align scans --method headings"), "\"method\": \"headings\"");
    assert_contains(answer_of("eval gacm -o scores data.test=scans eval.method=headings"),
                    "\"right\": 1,");
    assert_contains(test_read(test_path("scores/config.yaml"), NULL), "method: headings");
    assert_exit(test_shell("\"$TRIGPOINT\" align scans --method headings"), 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_file_and_one_row_give_every_command_a_method)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
