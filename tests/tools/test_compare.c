/* compare, and what a researcher relies on in train and eval, through the program. */
#include "tests/support/support.h"

#define QUICKLY \
    " patches.keypoint_count=200 register.adaptive=false register.any_rotation=false --json"

/* Runs the program in the scratch folder. */
static test_result succeed(const char *words)
{
    test_result r = test_shell(test_format("\"$TRIGPOINT\" %s", words));
    assert_exit(r, 0);
    return r;
}

static double number_at(const test_result *r, const char *list, size_t i, const char *key,
                        const char *inner)
{
    const json_t *value = json_object_get(json_array_get(json_object_get(r->json, list), i), key);
    value = inner ? json_object_get(value, inner) : value;
    require(json_is_number(value), "%s.%zu.%s is no number: %s", list, i, key, r->out);
    return json_number_value(value);
}

static int simulate(void **state)
{
    (void)state;
    succeed("simulate mobile -o project/city --scans 4 --points 5000 --size 150 --spacing 3");
    test_write_text("two.txt", "scan_0001 scan_0000\nscan_0003 scan_0002\n");
    return 0;
}

TEST(a_model_its_copy_and_given_poses_stand_beside_the_controls)
{
    test_write_text("nonsense.txt", "scan_0001 scan_0000 1 0 0 50 0 1 0 0 0 0 1 0\n");
    const test_result r =
        succeed("compare ring " TP_SOURCE_DIR "/models/ring.safetensors nonsense.txt -o table "
                "data.test=project/city data.test_pairs=two.txt" QUICKLY);
    assert_near(number_at(&r, "runs", 0, "right", NULL), 2, 0);
    assert_true(number_at(&r, "variants", 1, "inlier_ratio", "difference") == 0 &&
                number_at(&r, "variants", 1, "inlier_ratio", "margin") == 0);
    assert_true(number_at(&r, "runs", 2, "wrong", NULL) == 1 &&
                number_at(&r, "runs", 2, "missed", NULL) == 1);
    assert_contains(r.err, "no pose for 1 of the 2 pairs");
    for (size_t i = 0; i < 2; i++)
        assert_true(number_at(&r, "controls", i, "inlier_ratio", "difference") < 0);
    const char *csv = test_read(test_path("table/summary.csv"), NULL);
    assert_contains(csv, "\nUntrained (control),1,");
    assert_contains(csv, "Δ Inlier ratio (%),\"Δ Inlier ratio (%), ±\"");
    assert_null(strstr(strchr(csv, '\n'), "±"));
    assert_contains(test_read(test_path("table/summary.tex"), NULL), "\n\\midrule\n");
    assert_memory_equal(test_read(test_path("table/overlap.pdf"), NULL), "%PDF", 4);
}

/* No pose reaches a confidence of 1, so the verdict lets none through to the fine ICP. */
TEST(the_stages_do_not_depend_on_the_verdict_and_a_second_eval_leaves_nothing_stale)
{
    static const char EVAL[] =
        "eval ring -o scores data.test=project/city data.test_scans=0-1" QUICKLY;
    const char *stages[2];
    for (size_t strict = 0; strict < 2; strict++) {
        const test_result r = succeed(test_format(
            "%s %s", EVAL, strict ? "register.confidence=1" : "eval.sweep_noise_m=0.01"));
        assert_true(test_number(&r, "refined_recall") == 1 &&
                    test_number(&r, "missed") == (double)strict);
        stages[strict] = test_read(test_path("scores/stages.csv"), NULL);
        assert_int_equal(tp_is_file(test_path("scores/sweeps.tex")), !strict);
    }
    assert_memory_equal(stages[0], stages[1], (size_t)(strstr(stages[0], "\nBest") - stages[0]));
    const test_result r =
        succeed(test_format("%s eval.rotated=true register.any_rotation=true", EVAL));
    assert_true(test_number(&r, "right") == 1 && test_number(&r, "inlier_ratio") < 0.1);
}

TEST(a_moved_run_resumes_and_says_that_ruin_is_worse)
{
    test_result r = succeed(
        "train ring -o project/run --init builtin data.train=project/city data.test=project/city "
        "train.steps=1 samples.pool=1 samples.batch=16 eval.controls=false "
        "optimiser.warmup_steps=0 "
        "optimiser.learning_rate=0.3" QUICKLY);
    assert_string_equal(test_text(&r, "outcome"), "worse");
    assert_contains(r.err, "4 of the 4 test scans");
    assert_null(strstr(r.err, "poses do not fit"));
    assert_exit(test_shell("mv project moved"), 0);
    r = succeed("train ring -o moved/run --resume train.steps=2 data.test= --json");
    assert_true(test_number(&r, "steps") == 2 && strcmp(test_text(&r, "outcome"), "unclear") == 0);
    succeed("describe moved/city/scan_0000.ply -o a.npz --model moved/run/model.safetensors");
    succeed("describe moved/city/scan_0000.ply -o b.npz --model moved/run/checkpoint.safetensors");
    assert_same_file("a.npz", "b.npz");
    /* A record begins with its length, and the masked CRC-32C of that. */
    assert_memory_equal(test_read(test_path("moved/run/events.out.tfevents.trigpoint"), NULL),
                        "\x1a\0\0\0\0\0\0\0\x12\x9b\xd8\x2d", 12);

    assert_exit(test_shell("awk '!/^#/ {$5 *= 4; $9 += 3 * NR} 1' moved/city/poses.txt > p && mv p "
                           "moved/city/poses.txt"),
                0);
    r = test_shell("\"$TRIGPOINT\" train ring -o doubt data.train=moved/city train.steps=1 "
                   "samples.pool=1 samples.batch=16");
    assert_contains(r.err, "the poses do not fit the scans");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_model_its_copy_and_given_poses_stand_beside_the_controls),
        cmocka_unit_test(
            the_stages_do_not_depend_on_the_verdict_and_a_second_eval_leaves_nothing_stale),
        cmocka_unit_test(a_moved_run_resumes_and_says_that_ruin_is_worse),
    };
    return cmocka_run_group_tests(tests, simulate, NULL);
}
