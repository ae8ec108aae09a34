#include "report/html.h"
#include "tests/support/support.h"

static tp_context ctx;
static const char *const columns[] = {"Scan", "Error (m)", NULL};

TEST(a_report_holds_its_parts_in_order_with_their_files_beside_it)
{
    tp_table table = {.columns = columns};
    tp_table_text(&table, "s%d.ply", 1);
    tp_table_number(&table, -0.123456, 2);
    tp_table_text(&table, "s2.ply");
    tp_table_number(&table, NAN, 2);
    tp_report report;
    tp_report_open(&report, test_path("out/deep"), "Evaluation", &ctx);
    tp_report_headline(&report, "right", "%d of %d", 70, 71);
    tp_report_headline(&report, "wrong", "%d", 0);
    tp_report_heading(&report, "Pairs");
    tp_report_paragraph(&report, "Within %g m.", 0.5);
    tp_report_figure(&report, "errors", &(tp_figure){0}, "Errors of %s.", "pairs");
    tp_report_table(&report, "errors", &table, "Each pair.");
    tp_report_preformatted(&report, "train:\n  steps: 5\n");
    assert_false(tp_is_file(report.path.text));
    assert_ok(tp_report_close(&report, TP_OK), &ctx);
    tp_table_free(&table);

    assert_string_equal(report.path.text, test_path("out/deep/report.html"));
    const char *html = test_read(report.path.text, NULL), *rest = html;
    const char *parts[] = {"<h1>Evaluation",
                           "70 of 71",
                           "wrong</div>\n</div>",
                           "<h2>Pairs",
                           "Within 0.5 m.",
                           "src=\"data:image/svg+xml;base64,PD94bWw", /* <?xml */
                           "Errors of pairs.",
                           "href=\"errors.csv\"",
                           ">-0.12<",
                           "train:\n  steps: 5",
                           "</html>"};
    for (size_t i = 0; i < TP_COUNT(parts); i++) {
        rest = strstr(rest, parts[i]);
        require(rest, "no %s in its place", parts[i]);
    }
    assert_null(strstr(html, "://"));
    assert_memory_equal(test_read(test_path("out/deep/errors.png"), NULL), "\x89PNG", 4);
    assert_contains(test_read(test_path("out/deep/errors.svg"), NULL), "</svg>");
    assert_string_equal(test_read(test_path("out/deep/errors.csv"), NULL),
                        "Scan,Error (m)\ns1.ply,-0.123456\ns2.ply,\n");
}

TEST(texts_never_become_markup)
{
    const char *name = "<x y='1'>\"&lt;\xff%s";
    tp_table table = {.columns = (const char *const[]){name, NULL}};
    tp_table_text(&table, "%s", name);
    tp_report report;
    tp_report_open(&report, test_path("markup"), name, &ctx);
    tp_report_heading(&report, "%s", name);
    tp_report_paragraph(&report, "%s", name);
    tp_report_headline(&report, name, "%s", name);
    tp_report_figure(&report, "figure", &(tp_figure){0}, "%s", name);
    tp_report_table(&report, "table", &table, "%s", name);
    tp_report_preformatted(&report, name);
    assert_ok(tp_report_close(&report, TP_OK), &ctx);
    tp_table_free(&table);

    const char *html = test_read(report.path.text, NULL);
    size_t found = 0;
    for (const char *at = html;
         (at = strstr(at, "&lt;x y=&#39;1&#39;&gt;&quot;&amp;lt;\ufffd%s")) != NULL; at++)
        found++;
    assert_int_equal(found, 12); /* the title and the figure's caption stand twice */
    assert_null(strstr(html, "<x"));
}

TEST(csv_has_no_formulas_and_keeps_numbers)
{
    const char *cases[][2] = {{"=1+1", "'=1+1"},         {"+a.ply", "'+a.ply"},
                              {"-2+3", "'-2+3"},         {"-", "'-"},
                              {"@SUM(A1)", "'@SUM(A1)"}, {"\t=1", "\"'\t=1\""},
                              {"-2.5e-3", "-2.5e-3"},    {"a,\"b\"\n", "\"a,\"\"b\"\"\n\""},
                              {"a;=1", "\"a;=1\""},      {"\xe9-a", "\ufffd-a"}};
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        tp_table table = {.columns = columns};
        tp_table_text(&table, "%s", cases[i][0]);
        tp_table_number(&table, -4685000.125, 1);
        assert_ok(tp_table_save_csv(test_path("cases.csv"), &table, &ctx), &ctx);
        assert_string_equal(test_read(test_path("cases.csv"), NULL),
                            test_format("Scan,Error (m)\n%s,-4685000.125\n", cases[i][1]));
        tp_table_free(&table);
    }
}

TEST(a_result_table_is_also_markdown_and_latex)
{
    tp_table table = {.columns = (const char *const[]){"Variant", "Median RRE < 5 (°)", NULL}};
    tp_table_text(&table, "[a_b] *50%%* |\n\\input{x} <i>");
    tp_table_number(&table, -0.126, 2);
    tp_table_text(&table, "τ ≤ 2 ± 1 é中\xff");
    tp_table_number(&table, NAN, 2);
    tp_report report;
    tp_report_open(&report, test_path("result"), "", &ctx);
    tp_report_table(&report, "main", &table, "1. %0100d - first second.", 0);
    assert_ok(tp_report_close(&report, TP_OK), &ctx);
    tp_table_free(&table);

    assert_contains(test_read(report.path.text, NULL),
                    "href=\"main.md\">Markdown</a> <a href=\"main.tex\"");
    assert_true(tp_is_file(test_path("result/main.csv")));
    assert_string_equal(test_read(test_path("result/main.md"), NULL),
                        test_format("1\\. %0100d -\nfirst second.\n\n"
                                    "| Variant | Median RRE < 5 (°) |\n|---|--:|\n"
                                    "| \\[a_b\\] \\*50%%\\* \\| \\\\input{x} \\<i> | -0.13 |\n"
                                    "| τ ≤ 2 ± 1 é中\ufffd | – |\n",
                                    0));
    const char *tex = test_read(test_path("result/main.tex"), NULL);
    assert_contains(tex, "0 -\nfirst second.}");
    assert_contains(tex, "{Median RRE $<$\\\\5 ($^\\circ$)}");
    assert_contains(
        tex, "{[}a\\_b{]} {*}50\\%{*} $|$ \\textbackslash{}input\\{x\\} $<$i$>$ & $-$0.13 \\\\\n");
    assert_contains(tex, "$\\tau$ $\\leq$ 2 $\\pm$ 1 é{[}U+4E2D{]}{[}U+FFFD{]} & -- \\\\\n");
}

TEST(the_first_error_sticks_and_keeps_the_old_page)
{
    const char *page = test_write_text("kept/report.html", "old");
    tp_table ragged = {.columns = columns}, empty = {.columns = columns};
    tp_table_text(&ragged, "alone");
    tp_report report;
    tp_report_open(&report, test_path("kept"), "", &ctx);
    tp_report_table(&report, "ragged", &ragged, "first");
    tp_report_table(&report, "later", &empty, "second");
    assert_fails(tp_report_close(&report, TP_OK), &ctx, "ragged.csv: 1 cells do not fill rows");
    assert_false(tp_is_file(test_path("kept/later.csv")));
    tp_table_free(&ragged);

    tp_report_open(&report, test_path("kept"), "", &ctx);
    tp_report_table(&report, "../up", &empty, "outside");
    assert_fails(tp_report_close(&report, TP_OK), &ctx, "'../up' cannot name");

    tp_report_open(&report, test_path("kept"), "", &ctx);
    tp_report_table(&report, "twice", &empty, "first");
    tp_report_table(&report, "twice", &empty, "second");
    assert_fails(tp_report_close(&report, TP_OK), &ctx, "'twice' is used twice");

    tp_report_open(&report, test_path("kept"), "", &ctx);
    assert_int_equal(tp_report_close(&report, TP_ERROR_CANCELLED), TP_ERROR_CANCELLED);
    assert_string_equal(test_read(page, NULL), "old");

    tp_report_open(&report, page, "", &ctx);
    tp_report_figure(&report, "figure", &(tp_figure){0}, "none");
    assert_fails(tp_report_close(&report, TP_OK), &ctx, "cannot make the folder");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_report_holds_its_parts_in_order_with_their_files_beside_it),
        cmocka_unit_test(texts_never_become_markup),
        cmocka_unit_test(csv_has_no_formulas_and_keeps_numbers),
        cmocka_unit_test(a_result_table_is_also_markdown_and_latex),
        cmocka_unit_test(the_first_error_sticks_and_keeps_the_old_page),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
