/* train and eval of the patch network, through the program, on a small simulated survey. */
#include "tests/support/support.h"

static const char *drive, *map, *stations;

static int simulate_survey(__attribute__((unused)) void **state)
{
    drive = test_path("drive"), map = test_path("drive/map"), stations = test_path("stations");
    test_result r = test_run("simulate", "mobile", "-o", drive, "--scans", "8", "--points", "12000",
                             "--size", "150", "--merged");
    assert_exit(r, 0);
    r = test_run("simulate", "terrestrial", "-o", stations, "--scans", "2", "--points", "30000",
                 "--size", "150", "--visit", "1");
    assert_exit(r, 0);
    return 0;
}

static const char *small_config(void)
{
    return test_write_text(
        "small.yaml", test_format("base: patch\n"
                                  "data: {train: '%s', train_map: '%s', validation_share: 0.3}\n"
                                  "network: {point_widths: [16, 32], match_widths: [16], "
                                  "pose_feature_widths: [8], pose_widths: [8]}\n"
                                  "patches: {points: 24, voxel_m: 0.4, fewest_points: 24}\n"
                                  "samples: {batches: 4, length: 5}\n"
                                  "augment: {aligned_share: 1}\n"
                                  "optimiser: {warmup_steps: 5, learning_rate: 0.01}\n"
                                  "threshold: {batches: 20}\n"
                                  "train: {steps: 60}\n",
                                  stations, map));
}

static double figure(const test_result *r, const char *cells, const char *pose, const char *key)
{
    json_t *object = json_object_get(r->json, cells);
    json_t *value = json_object_get(pose ? json_object_get(object, pose) : object, key);
    require(json_is_number(value), "%s lacks %s", cells, key);
    return json_number_value(value);
}

TEST(a_run_on_stations_and_a_map_learns_and_repeats_on_one_thread)
{
    test_result r =
        test_run("train", small_config(), "-o", test_path("run"), "--threads", "2", "--json");
    assert_exit(r, 0);
    assert_true(test_number(&r, "validation_loss") <
                test_number(&r, "first_validation_loss") - 0.3);
    assert_contains(test_read(test_path("run/training-data.csv"), NULL),
                    "scans against a map,3,2,");
    r = test_run("train", test_path("run/config.yaml"), "-o", test_path("again"), "--threads", "1");
    assert_exit(r, 0);
    assert_same_file("run/model.safetensors", "again/model.safetensors");
    /* As after a crash just before the end. */
    assert_int_equal(remove(test_path("again/model.safetensors")), 0);
    r = test_run("train", "patch", "-o", test_path("again"), "--resume");
    assert_exit(r, 0);
    assert_same_file("run/model.safetensors", "again/model.safetensors");
}

TEST(the_papers_recipe_learns_on_one_map)
{
    const char *config =
        test_write_text("paper.yaml", "base: patch-paper-shanghai\n"
                                      "network: {point_widths: [8, 16], pose_widths: [16]}\n"
                                      "patches: {points: 16, voxel_m: 0.4, fewest_points: 24}\n"
                                      "samples: {length: 5}\n"
                                      "threshold: {batches: 10}\n"
                                      "optimiser: {learning_rate: 0.01}\n");
    test_result r = test_run("train", config, "-o", test_path("paper"), "train.steps=200",
                             test_format("data.train_map=%s", map), "--json");
    assert_exit(r, 0);
    assert_true(test_number(&r, "validation_loss") <
                0.9 * test_number(&r, "first_validation_loss"));
    assert_contains(test_read(test_path("paper/training-data.csv"), NULL),
                    "one map against itself");
}

TEST(eval_scores_the_built_in_model_with_another_beside_it)
{
    test_result r =
        test_run("eval", "patch", "-o", test_path("scores"), test_format("data.test=%s", drive),
                 "eval.batches=12",
                 test_format("eval.beside=%s", test_path("paper/model.safetensors")), "--json");
    assert_exit(r, 0);
    assert_true(test_number(&r, "cases") == 12 && test_number(&r, "right") >= 6);
    assert_near(test_number(&r, "wrong"), 0, 0);
    assert_true(figure(&r, "aligned", NULL, "precision_at_half_recall") >= 0.95);
    double aligned_m = figure(&r, "aligned", "corrected", "mean_translation_m");
    assert_true(aligned_m < 0.2 &&
                aligned_m < figure(&r, "shifted", "corrected", "mean_translation_m"));
    assert_true(figure(&r, "beside_aligned", "corrected", "right") < test_number(&r, "right"));
    static const char *const PLOTS[] = {"confusion", "pr-threshold", "pr-distractors",
                                        "search-time", "centre-offsets"};
    for (size_t i = 0; i < TP_COUNT(PLOTS); i++)
        assert_true(tp_is_file(test_path(test_format("scores/%s.png", PLOTS[i]))));
    assert_contains(test_read(test_path("scores/poses.csv"), NULL), "identity for the pose block");
}

TEST(mistakes_are_named_before_anything_is_written)
{
    const char *run = test_path("never"), *small = small_config();
    const char *const cases[][4] = {
        {"train", "patch", "train.seed=1", "add data.train=FOLDER or data.train_map=FOLDER"},
        {"train", "patch", test_format("data.train=%s", map), "give them as a map"},
        {"train", "gacm", "data.train_map=x", "unknown key 'data.train_map'"},
        {"train", "gacm", "architecture=patch", "architecture belongs in a config file"},
        {"train", small, "patches.fewest_points=5000", "is all of it in one world frame"},
        {"train", small, "samples.reach_m=2", "too small or sparse for samples.length = 5"},
        {"train", small, "data.train_map=[a, b]", "has 2 entries for the 1 of data.train"},
        {"train", small, "data.test_map=/no/such/tiles", "/no/such/tiles"},
        {"train", small, "network.temperature=0", "needs a network.temperature above 0"},
        {"train", "patch", "init=" TP_SOURCE_DIR "/models/gacm.safetensors", "patch model"},
        {"eval", "patch", "train.seed=1", "nothing to score on"},
        {"eval", "patch", "network.landmarks=3", "do not fit another network.landmarks"},
    };
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        test_result r = test_run(cases[i][0], cases[i][1], "-o", run, cases[i][2]);
        assert_exit(r, 1);
        assert_contains(r.err, cases[i][3]);
        assert_false(tp_is_folder(run));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_run_on_stations_and_a_map_learns_and_repeats_on_one_thread),
        cmocka_unit_test(the_papers_recipe_learns_on_one_map),
        cmocka_unit_test(eval_scores_the_built_in_model_with_another_beside_it),
        cmocka_unit_test(mistakes_are_named_before_anything_is_written),
    };
    return cmocka_run_group_tests(tests, simulate_survey, NULL);
}
