/* eval's multi-view runs and sweeps, through the program. */
#include "tests/support/support.h"

static const char *test_set(void)
{
    static const char *key;
    if (!key) {
        test_result r = test_run("simulate", "terrestrial", "-o", test_path("city"), "--scans", "3",
                                 "--points", "12000", "--spacing", "6");
        assert_exit(r, 0);
        key = test_format("data.test=%s", test_path("city"));
    }
    return key;
}

static double field(const json_t *rows, size_t row, const char *key)
{
    const json_t *value = json_object_get(json_array_get(rows, row), key);
    require(json_is_number(value), "row %zu has no number %s", row, key);
    return json_number_value(value);
}

TEST(a_campaign_is_scored_scan_by_scan_against_the_stated_poses)
{
    test_result r = test_run("eval", "gacm", "-o", test_path("whole"), test_set(),
                             "eval.multi_view=true", "--json");
    assert_exit(r, 0);
    assert_true(test_number(&r, "cases") == 2 && test_number(&r, "right") == 2);
    assert_true(test_number(&r, "median_rte_m") < 0.05);
    assert_true(json_is_null(json_object_get(r.json, "inlier_ratio")));
    assert_contains(test_read(test_text(&r, "report"), NULL), "aligned at once");
    r = test_run("eval", "gacm", "-o", test_path("strict"), test_set(), "eval.multi_view=true",
                 "eval.right_m=0", "--json");
    assert_true(test_number(&r, "wrong") == 2);
}

TEST(sweeps_go_from_success_to_rejection_and_name_a_level_without_pairs)
{
    test_result r =
        test_run("eval", "gacm", "-o", test_path("swept"), test_set(), "eval.sweep_pairs=1",
                 "eval.sweep_noise_m=[5, 0.02]", "eval.sweep_density=[0.001, 0.8]",
                 "eval.sweep_overlap=1", "register.adaptive=false", "register.any_rotation=false",
                 "patches.keypoint_count=500", "--json");
    assert_exit(r, 0);
    const json_t *rows = json_object_get(r.json, "sweeps");
    const double expected[][3] = {{0.02, 1, 1}, {5, 1, 0}, {0.001, 1, 0}, {0.8, 1, 1}, {1, 0, 0}};
    assert_int_equal(json_array_size(rows), TP_COUNT(expected));
    for (size_t i = 0; i < TP_COUNT(expected); i++) {
        assert_near(field(rows, i, "level"), expected[i][0], 0);
        assert_near(field(rows, i, "cases"), expected[i][1], 0);
        assert_near(field(rows, i, "right"), expected[i][2], 0);
        assert_near(field(rows, i, "wrong"), 0, 0);
    }
    assert_contains(r.err, "no pair overlaps by 1");
    assert_contains(test_read(test_path("swept/sweeps.csv"), NULL), "density,0.8,1,1,0,0");
    assert_contains(test_read(test_path("swept/config.yaml"), NULL), "sweep_noise_m: [5, 0.02]");
}

TEST(a_level_out_of_range_is_refused)
{
    test_result r =
        test_run("eval", "sweeps", "-o", test_path("bad"), test_set(), "eval.sweep_density=[50]");
    assert_exit(r, 1);
    assert_contains(r.err, "a list of numbers from 0 to 1");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_campaign_is_scored_scan_by_scan_against_the_stated_poses),
        cmocka_unit_test(sweeps_go_from_success_to_rejection_and_name_a_level_without_pairs),
        cmocka_unit_test(a_level_out_of_range_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
