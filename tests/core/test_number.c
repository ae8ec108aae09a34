#include "core/number.h"
#include "core/random.h"
#include "tests/support/support.h"

static double scan(const char *text)
{
    double value = 0;
    char mark;
    const char *end = text + strlen(text);
    require(tp_scan_number(&value, &mark, text, end, true) == end, "'%s' was not read", text);
    return value;
}

static void assert_as_strtod(const char *text)
{
    require(scan(text) == strtod(text, NULL), "%s was read as %.17g", text, scan(text));
}

TEST(reading_agrees_with_the_c_library)
{
    static const char *const hard[] = {"9007199254740993",
                                       "9007199254740993.0000000000000000000001",
                                       "1e23",
                                       "4.9e-324",
                                       "2.2250738585072011e-308",
                                       "1e999999999999",
                                       "-.5",
                                       "+5.",
                                       "000000000000000000000000012.5",
                                       "18446744073709551616"};
    for (size_t i = 0; i < TP_COUNT(hard); i++)
        assert_as_strtod(hard[i]);
    assert_as_strtod(test_format("9007199254740993.%01000d", 1));
    tp_random random = tp_random_seeded(1);
    for (int i = 0; i < 100000; i++) {
        char text[80];
        double value = tp_random_normal(&random) * pow(10, tp_random_uniform(&random, -9, 9));
        snprintf(text, sizeof text, i % 2 ? "%.*f" : "%.*e", (int)tp_random_below(&random, 21),
                 value);
        assert_as_strtod(text);
    }
}

TEST(a_number_ends_where_it_should)
{
    static const struct {
        const char *text;
        bool comma;
        int size;
        char mark;
    } cases[] = {{"1,5", true, 3, ','},  {"1,5", false, 1, 0}, {"1, 5", true, 1, 0},
                 {"1.5e", true, 3, '.'}, {"2e+x", true, 1, 0}, {"1.2.3", true, 3, '.'},
                 {"-", true, -1, 0},     {"nan", true, -1, 0}, {"", true, -1, 0}};
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        double value;
        char mark;
        const char *text = cases[i].text;
        const char *end = tp_scan_number(&value, &mark, text, text + strlen(text), cases[i].comma);
        assert_int_equal(end ? end - text : -1, cases[i].size);
        assert_int_equal(mark, cases[i].mark);
    }
    assert_true(scan("-12,25") == -12.25);
}

TEST(printing_reads_back)
{
    char text[TP_NUMBER_SIZE + 1];
    tp_random random = tp_random_seeded(2);
    for (int i = 0; i < 20000; i++) {
        double value = tp_random_normal(&random) * pow(10, tp_random_uniform(&random, -25, 25));
        text[tp_print_exact(text, value, false)] = '\0';
        assert_true(strtod(text, NULL) == value);
        text[tp_print_exact(text, (float)value, true)] = '\0';
        assert_true((float)strtod(text, NULL) == (float)value);
    }
    text[tp_print_exact(text, 0.1F, true)] = '\0';
    assert_string_equal(text, "0.1");
    text[tp_print_rounded(text, -4685000.12000001, 6)] = '\0';
    assert_string_equal(text, "-4685000.12");
    text[tp_print_rounded(text, -1e-9, 6)] = '\0';
    assert_string_equal(text, "0");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reading_agrees_with_the_c_library),
        cmocka_unit_test(a_number_ends_where_it_should),
        cmocka_unit_test(printing_reads_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
