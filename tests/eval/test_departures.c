/* docs/reference/departures.md is made from the papers' experiment files. */
#include "eval/experiments/plan.h"
#include "tests/support/support.h"

static void describe(tp_buffer *page, const char *paper)
{
    tp_context ctx = {0};
    tp_plan plan = {0};
    const char **sentences;
    size_t count;
    assert_ok(tp_plan_read(&plan, paper, NULL, 0, INFINITY, &ctx), &ctx);
    assert_ok(tp_plan_departures(&sentences, &count, &plan, &ctx), &ctx);
    assert_true(count > 0);
    tp_buffer_printf(page, "\n## %s\n\n%s.\n\n", plan.title, plan.citation);
    for (size_t i = 0; i < count; i++)
        tp_buffer_printf(page, "- %s\n", sentences[i]);
    tp_plan_free(&plan);
}

TEST(the_manual_has_the_departures_that_the_reports_have)
{
    static const char *const PAPERS[] = {"gacm", "patch", "semantic", "viewpoint", "correction"};
    const char *path = TP_SOURCE_DIR "/docs/reference/departures.md", *page = test_read(path, NULL),
               *first = strstr(page, "\n## ");
    require(first, "%s has no heading", path);
    tp_buffer made = {0};
    tp_buffer_append(&made, page, (size_t)(first - page));
    for (size_t i = 0; i < TP_COUNT(PAPERS); i++)
        describe(&made, PAPERS[i]);
    test_check_page(path, &made);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_manual_has_the_departures_that_the_reports_have),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
