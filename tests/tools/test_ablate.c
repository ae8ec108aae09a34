/* ablate, through the program, on tiny networks and simulated scans. */
#include <signal.h>

#include "tests/support/support.h"

static const char GACM[] =
    "base: gacm\n"
    "simulate:\n"
    "  train: {scans: 3, rays: 3000, size_m: 150}\n"
    "  test: {scans: 2, rays: 3000, size_m: 150, spacing_m: 2}\n"
    "network: {channels: [8, 8], hidden: [8, 8], strides: [2, 2], primary_capsules: 4}\n"
    "patches: {points: 16, keypoint_count: 100}\n"
    "register: {adaptive: false, any_rotation: false}\n"
    "samples: {batch: 16, per_scan_pair: 16, pool: 1}\n"
    "train: {steps: 40, checkpoint_minutes: 0}\n"
    "eval.method: gacm\n"
    "seeds: [3]\n"
    "variants:\n"
    "  broken: {network.strides: [2]}\n"
    "  broken-too: {network.strides: [2], register.icp: false}\n"
    "  lenient: {eval.inlier_voxels: 10}\n";

static const json_t *field(const json_t *answer, size_t run, const char *key)
{
    const json_t *value =
        json_object_get(json_array_get(json_object_get(answer, "runs"), run), key);
    require(value, "run %zu lacks %s", run, key);
    return value;
}

static void interrupt_training(const char *config, const char *out)
{
    const char *log = test_format("%s/runs/base-seed-3/log.csv", out);
    int process = test_start("ablate", config, "-o", out, "--threads", "1");
    test_await_file(process, log, "\n1,");
    kill(process, SIGINT);
    test_result r = test_wait(process);
    assert_exit(r, -SIGINT);
    assert_contains(r.err, "the same command goes on");
}

TEST(an_interrupted_ablation_survives_a_failure_and_repeats_from_a_saved_config)
{
    const char *config = test_write_text("gacm.yaml", GACM), *out = test_path("out");
    interrupt_training(config, out);
    test_result r = test_run("ablate", config, "-o", out, "loss.margin=1");
    assert_exit(r, 1);
    assert_contains(r.err, "base-seed-3: holds a run with another loss.margin");

    r = test_run("ablate", config, "-o", out, "--threads", "1", "--json");
    assert_exit(r, 3);
    assert_string_equal(test_text(&r, "reason"), "2 of 4 runs failed");
    json_t *answer = json_incref(r.json);
    assert_contains(json_string_value(field(answer, 1, "error")), "one entry per level");
    assert_contains(json_string_value(field(answer, 2, "error")), "the model of 'broken'");
    assert_int_equal(json_integer_value(field(answer, 3, "steps")), 40);
    assert_false(tp_is_file(test_path("out/runs/lenient-seed-3/log.csv")));
    assert_true(json_number_value(field(answer, 3, "inlier_ratio")) >
                json_number_value(field(answer, 0, "inlier_ratio")));
    assert_contains(test_read(test_path("out/report.html"), NULL), "on a simulated city");
    const json_t *lenient = json_array_get(json_object_get(answer, "variants"), 3);
    assert_true(json_is_number(json_object_get(json_object_get(lenient, "loss"), "difference")));
    assert_int_equal(json_array_size(json_object_get(answer, "controls")), 2);
    assert_true(tp_is_file(test_path("out/training.png")) &&
                tp_is_file(test_path("out/summary.tex")));

    r = test_run("train", json_string_value(field(answer, 0, "config")), "-o", test_path("again"),
                 "--threads", "2", "--json");
    assert_exit(r, 0);
    const char *same[] = {"steps", "loss", "inlier_ratio", "median_rte_m", "right", "tiers"};
    for (size_t i = 0; i < TP_COUNT(same); i++)
        require(json_equal(field(answer, 0, same[i]), json_object_get(r.json, same[i])),
                "%s differs", same[i]);
    json_decref(answer);
}

TEST(minutes_become_the_same_steps_for_every_patch_network)
{
    const char *config = test_write_text(
        "patch.yaml",
        "base: patch\n"
        "simulate:\n"
        "  train: {scans: 2, rays: 8000, size_m: 150}\n"
        "  test: {scans: 2, rays: 8000, size_m: 150, spacing_m: 2}\n"
        "data.validation_share: 0\n"
        "network: {point_widths: [8, 8], match_widths: [8], "
        "pose_feature_widths: [8], pose_widths: [8]}\n"
        "patches: {points: 16, voxel_m: 0.4, fewest_points: 16}\n"
        "samples: {batches: 2, length: 4}\n"
        "threshold.batches: 4\n"
        "eval.batches: 4\n"
        "variants: {diverges: {optimiser.learning_rate: 1e30}, other-loss: {samples.length: 3}}\n");
    const char *out = test_path("patch");
    test_result r =
        test_run("ablate", config, "-o", out, "train.minutes=0.002", "--threads", "1", "--json");
    assert_exit(r, 3);
    const json_int_t steps = json_integer_value(field(r.json, 0, "steps"));
    assert_int_equal(json_integer_value(field(r.json, 0, "cases")), 4);
    const json_t *unlike =
        json_object_get(json_array_get(json_object_get(r.json, "variants"), 2), "loss");
    assert_true(json_is_number(json_object_get(unlike, "mean")) &&
                json_is_null(json_object_get(unlike, "difference")));
    const char *length = test_format("steps: %lld\n  minutes: 0\n", steps);
    assert_contains(test_read(test_path("patch/runs/base-seed-0/config.yaml"), NULL), length);
    assert_contains(test_read(test_path("patch/runs/diverges-seed-0/config.yaml"), NULL), length);
}

TEST(a_bad_key_stops_it_before_any_work)
{
    test_result r = test_run("ablate", "gacm-modules", "-o", test_path("none"),
                             "variants.last.loss.knd=triplet");
    assert_exit(r, 1);
    assert_contains(r.err, "variant 'last'");
    assert_false(tp_is_folder(test_path("none")));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(
            an_interrupted_ablation_survives_a_failure_and_repeats_from_a_saved_config),
        cmocka_unit_test(minutes_become_the_same_steps_for_every_patch_network),
        cmocka_unit_test(a_bad_key_stops_it_before_any_work),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
