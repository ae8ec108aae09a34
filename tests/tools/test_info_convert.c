#include "tests/support/support.h"

static double coordinate(const test_result *result, const char *key, size_t axis)
{
    json_t *value = json_array_get(json_object_get(result->json, key), axis);
    require(json_is_number(value), "no %s in %s", key, result->out);
    return json_number_value(value);
}

TEST(info_counts_and_names_the_units)
{
    const char *path =
        test_write_text("a.csv", "x[ft],y[ft],z[ft],i\n1,2,3,0\nnan,0,0,0\n3,-4,9,0\n");
    test_result result = test_run("info", path, "--json");
    assert_exit(result, 0);
    assert_near(test_number(&result, "points"), 2, 0);
    assert_near(test_number(&result, "dropped"), 1, 0);
    assert_near(coordinate(&result, "min", 1), -4, 0);
    assert_near(coordinate(&result, "max", 0), 3, 0);
    assert_near(coordinate(&result, "mean", 2), 6, 0);
    assert_string_equal(test_text(&result, "units"), "foot");
    assert_contains(test_run("info", path).out, "a.csv: text, 2 points, and 1 invalid (dropped)\n");

    result = test_run("info", test_write_text("a.csv", "x,y,z\n"), "--json");
    assert_exit(result, 0);
    assert_near(test_number(&result, "points"), 0, 0);
    result = test_run("info", test_write_text("a.csv", "1,2,3\n4,5"), "--json");
    assert_exit(result, 1);
    assert_contains(result.err, "a.csv:2: cut off");
}

TEST(convert_moves_thins_and_spares_its_inputs)
{
    const char *input = test_write_text("in.xyz", "0.1 0 0\n0.2 0 0\n1.5 0 0\n");
    const char *T = test_write_text("T.txt", "1 0 0 500000 0 1 0 0 0 0 1 0");
    const char *output = test_path("out.xyz");
    test_result result =
        test_run("convert", input, output, "--transform", T, "--voxel", "1", "--json");
    assert_exit(result, 0);
    assert_near(test_number(&result, "points"), 2, 0);
    assert_string_equal(test_read(output, NULL), "500000.1 0 0\n500001.5 0 0\n");
    result = test_run("convert", input, T, "--transform", T);
    assert_exit(result, 1);
    assert_contains(result.err, "never overwritten");
    result = test_run("convert", input, output, "--voxel", "0");
    assert_exit(result, 2);
}

/* The manifest's figures come from other readers. */
static void check_sample(char *row)
{
    const char *cells[15];
    for (size_t i = 0; i < TP_COUNT(cells); i++) {
        cells[i] = row;
        row += strcspn(row, "\t");
        *row++ = '\0';
    }
    test_result result = test_run("info", test_data(test_format("formats/%s", cells[0])), "--json");
    assert_exit(result, 0);
    assert_near(test_number(&result, "points"), strtod(cells[5], NULL), 0);
    for (size_t i = 0; i < 9; i++) {
        double expected = strtod(cells[6 + i], NULL);
        assert_near(coordinate(&result, (const char *[]){"min", "max", "mean"}[i / 3], i % 3),
                    expected, 1e-5 + 2e-9 * fabs(expected));
    }
}

TEST(public_samples_match_their_manifest)
{
    size_t checked = 0;
    char *rest, *text = (char *)test_read(test_data("formats/MANIFEST.tsv"), NULL);
    for (char *row = strtok_r(text, "\n", &rest); row; row = strtok_r(NULL, "\n", &rest))
        if (row[0] == 'p' || row[0] == 'x') { /* PLY, PCD, PTX, PTS and text */
            check_sample(row);
            checked++;
        }
    assert_true(checked > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(info_counts_and_names_the_units),
        cmocka_unit_test(convert_moves_thins_and_spares_its_inputs),
        cmocka_unit_test(public_samples_match_their_manifest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
