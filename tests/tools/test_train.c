/* train and eval, through the program, on a few small simulated scans. */
#include <signal.h>

#include "tests/support/support.h"

static const char *scans(void)
{
    static const char *folder;
    if (!folder) {
        folder = test_path("city");
        test_result r = test_run("simulate", "mobile", "-o", folder, "--scans", "6", "--points",
                                 "6000", "--size", "150");
        assert_exit(r, 0);
    }
    return folder;
}

static const char *small_config(void)
{
    return test_write_text(
        "small.yaml",
        test_format(
            "base: gacm\n"
            "data: {train: '%s'}\n"
            "network: {channels: [16, 16], hidden: [8, 16], strides: [2, 2], primary_capsules: 4}\n"
            "patches: {points: 32, keypoint_count: 300}\n"
            "register: {adaptive: false, any_rotation: false}\n"
            "samples: {batch: 32, per_scan_pair: 16, pool: 2, pool_steps: 25}\n"
            "optimiser: {warmup_steps: 5}\n"
            "train: {steps: 60, validate_every: 20}\n",
            scans()));
}

static const char *file_in(const char *run, const char *name)
{
    return test_path(test_format("%s/%s", run, name));
}

static void train_reference(void)
{
    if (tp_is_file(file_in("reference", "model.safetensors")))
        return;
    test_result r =
        test_run("train", small_config(), "-o", test_path("reference"), "--threads", "2", "--json");
    assert_exit(r, 0);
    assert_near(test_number(&r, "steps"), 60, 0);
    assert_true(test_number(&r, "seconds") > test_number(&r, "seconds_per_step"));
    assert_true(test_number(&r, "validation_loss") <
                test_number(&r, "first_validation_loss") - 0.3);
    assert_string_equal(test_text(&r, "model"), file_in("reference", "model.safetensors"));
}

TEST(a_run_learns_and_its_saved_config_repeats_it_on_one_thread)
{
    train_reference();
    assert_contains(test_read(file_in("reference", "log.csv"), NULL), "\n60,");
    assert_contains(test_read(file_in("reference", "report.html"), NULL), "loss.");
    test_result r = test_run("train", file_in("reference", "config.yaml"), "-o", test_path("again"),
                             "--threads", "1");
    assert_exit(r, 0);
    assert_same_file("reference/model.safetensors", "again/model.safetensors");
    assert_same_file("reference/checkpoint.safetensors", "again/checkpoint.safetensors");
}

/* Signals the process once its log has reached a step. */
static test_result stop_at(int process, const char *run, const char *step, int signal_number)
{
    test_await_file(process, file_in(run, "log.csv"), step);
    kill(process, signal_number);
    return test_wait(process);
}

TEST(a_run_stopped_twice_ends_with_the_same_bits)
{
    train_reference();
    const char *config = small_config(), *run = test_path("stopped");
    test_result r = stop_at(test_start("train", config, "-o", run, "train.checkpoint_minutes=0"),
                            "stopped", "\n3,", SIGINT);
    assert_exit(r, -SIGINT);
    assert_contains(r.err, "add --resume");
    r = stop_at(test_start("train", config, "-o", run, "--resume"), "stopped", "\n24,", SIGKILL);
    assert_exit(r, -SIGKILL);
    assert_false(tp_is_file(file_in("stopped", "model.safetensors")));

    r = test_run("train", config, "-o", run);
    assert_exit(r, 1);
    assert_contains(r.err, "holds a run already");
    r = test_run("train", config, "-o", run, "--resume", "samples.batch=8");
    assert_exit(r, 1);
    assert_contains(r.err, "cannot go on with another samples.batch");
    r = test_run("train", config, "-o", run, "--resume", "--threads", "1");
    assert_exit(r, 0);
    assert_same_file("reference/model.safetensors", "stopped/model.safetensors");
    assert_same_file("reference/checkpoint.safetensors", "stopped/checkpoint.safetensors");
}

TEST(a_diverging_run_stops_and_keeps_a_good_checkpoint)
{
    const char *run = test_path("diverged");
    test_result r = test_run("train", small_config(), "-o", run, "optimiser.learning_rate=1e25",
                             "data.validation_share=0", "--json");
    assert_exit(r, 1);
    assert_contains(test_text(&r, "error"), "NaN or infinite at step");
    assert_false(tp_is_file(file_in("diverged", "model.safetensors")));
    const char *first = test_text(&r, "error");
    r = test_run("train", small_config(), "-o", run, "--resume", "--json");
    assert_string_equal(test_text(&r, "error"), first); /* it loaded, and met the same step */
}

TEST(mistakes_stop_a_run_and_leave_its_folder_free)
{
    const char *run = test_path("never"),
               *typo = test_write_text("typo.yaml", "train:\n  seed: 1\n  stesp: 5\n");
    const char *loop = test_write_text("loop.yaml", "base: loop.yaml\n");
    const char *const cases[][3] = {
        {typo, "train.seed=1",
         "typo.yaml:3: unknown key 'train.stesp'; the nearest valid key is 'train.steps'"},
        {"gacm", "data.trian=x", "the nearest valid key is 'data.train'"},
        {"gacm-papre", "train.seed=1", "the nearest built-in one is 'gacm-paper'"},
        {loop, "train.seed=1", "form a loop"},
        {"gacm", "train.seed=1", "add data.train"},
        {small_config(), "data.test=/no/such/folder", "/no/such/folder"},
        {small_config(), "network.hidden=[8]", "one entry per level"},
    };
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        test_result r = test_run("train", cases[i][0], "-o", run, cases[i][1]);
        assert_exit(r, 1);
        assert_contains(r.err, cases[i][2]);
        assert_false(tp_is_folder(run));
    }
    test_result r = test_run("train", small_config(), "-o", run, "samples.match_m=1e-6",
                             "data.validation_share=0");
    assert_exit(r, 1);
    assert_contains(r.err, "almost no points in common");
    assert_false(tp_is_file(file_in("never", "checkpoint.safetensors")));
    r = test_run("train", "gacm", "-o", run, "steps");
    assert_exit(r, 2);
}

TEST(the_verdict_is_refitted_if_enough_scans_are_held_back)
{
    train_reference();
    assert_contains(test_read(file_in("reference", "report.html"), NULL),
                    "keeps the built-in verdict");
    test_result r =
        test_run("train", "ring", "-o", test_path("refit"), "--init", "builtin",
                 test_format("data.train=%s", scans()), test_format("data.validation=%s", scans()),
                 "train.steps=1", "samples.pool=1", "patches.keypoint_count=300",
                 "verdict.pairs=24", "--json");
    assert_exit(r, 0);
    assert_true(json_is_true(json_object_get(json_object_get(r.json, "verdict"), "refitted")));
    assert_true(tp_is_file(file_in("refit", "verdict-reliability.png")));
    assert_true(tp_is_file(file_in("refit", "verdict-refit-pr.png")));
}

TEST(the_papers_recipe_trains_and_registers)
{
    const char *config = test_write_text(
        "paper.yaml",
        test_format(
            "base: gacm-paper\n"
            "data: {train: '%s', train_scans: 0-3, test: '%s', test_scans: 4-5, test_pairs: '%s'}\n"
            "network: {channels: [8, 8, 16, 16], hidden: [4, 4, 8, 8], lift: 16, "
            "primary_capsules: 16, neighbours: 6, capsules: 4}\n"
            "patches: {points: 32, keypoint_count: 300}\n"
            "register: {ransac_iterations: 3000}\n"
            "samples: {pool: 2, match_m: 0.2}\n",
            scans(), scans(), test_write_text("last.txt", "scan_0005.ply scan_0004.ply\n")));
    test_result r =
        test_run("train", config, "-o", test_path("paper"), "train.minutes=0.002", "--json");
    assert_exit(r, 0);
    assert_near(test_number(&r, "cases"), 1, 0);
    assert_near(test_number(&r, "wrong"), 0, 0);
    assert_contains(test_read(file_in("paper", "config.yaml"), NULL),
                    "  steps: 0\n  minutes: 0.002\n");
    assert_contains(test_read(file_in("paper", "tiers.csv"), NULL), "\n0.5,2.5,1,");
}

TEST(scans_without_poses_are_linked_and_the_run_resumes_exactly)
{
    const char *config = test_write_text(
        "bare.yaml", test_format("data: {train: '%s', use_poses: false}\n"
                                 "samples: {batch: 4, pool: 1, pool_steps: 4}\n"
                                 "discovery: {rounds: 2, partners: 1, most_scans: 3}\n"
                                 "optimiser: {learning_rate: 1e-5}\n"
                                 "train: {steps: 8, checkpoint_minutes: 0}\n",
                                 scans()));
    test_result r = test_run("train", config, "-o", test_path("bare"), "--init", "builtin",
                             "patches.keypoint_count=300");
    assert_exit(r, 0);
    assert_contains(test_read(file_in("bare", "training-data.csv"), NULL),
                    "found by registration,4,");
    assert_contains(test_read(file_in("bare", "before-after.csv"), NULL), "After,1,1,0,0,");
    r = stop_at(test_start("train", config, "-o", test_path("bare-stopped"), "--init", "builtin",
                           "patches.keypoint_count=300"),
                "bare-stopped", "\n2,", SIGKILL);
    assert_exit(r, -SIGKILL);
    r = test_run("train", config, "-o", test_path("bare-stopped"), "--resume", "--threads", "1");
    assert_exit(r, 0);
    assert_same_file("bare/model.safetensors", "bare-stopped/model.safetensors");
}

TEST(eval_scores_pairs_and_keeps_file_names_as_text)
{
    static const char NAME[] = "=<b>&x.ply";
    const char *poses = test_read(test_format("%s/poses.txt", scans()), NULL), *lines = "";
    while (*poses == '#')
        poses = strchr(poses, '\n') + 1;
    for (size_t i = 0; i < 3; i++, poses = strchr(poses, '\n') + 1) {
        size_t length = strcspn(poses, " "), size;
        const char *name = i ? test_format("s%zu.ply", i) : NAME;
        const char *bytes = test_read(test_format("%s/%.*s", scans(), (int)length, poses), &size);
        test_write(test_format("odd/%s", name), bytes, size);
        /* The last scan's true pose is misstated, so its right answer must count as wrong. */
        const char *pose =
            i < 2 ? test_format("%.*s", (int)strcspn(poses + length, "\n"), poses + length)
                  : " 1 0 0 500 0 1 0 0 0 0 1 0";
        lines = test_format("%s%s%s\n", lines, name, pose);
    }
    test_write_text("odd/poses.txt", lines);
    test_result r = test_run("eval", "gacm", "-o", test_path("scores"),
                             test_format("data.test=%s", test_path("odd")),
                             "patches.keypoint_count=400", "--json");
    assert_exit(r, 0);
    assert_true(test_number(&r, "cases") == 2 && test_number(&r, "right") == 1);
    assert_true(test_number(&r, "wrong") == 1 && test_number(&r, "missed") == 0);
    assert_true(test_number(&r, "median_rte_m") < 0.1 && test_number(&r, "inlier_ratio") > 0.05);
    const char *html = test_read(test_text(&r, "report"), NULL);
    assert_contains(html, "=&lt;b&gt;&amp;x.ply");
    assert_null(strstr(html, NAME));
    static const char *const plots[] = {"success",         "top-views",  "descriptor-pr",
                                        "match-confusion", "verdict-pr", "verdict-confusion"};
    for (size_t i = 0; i < 2 * TP_COUNT(plots); i++)
        assert_true(tp_is_file(
            file_in("scores", test_format("%s.%s", plots[i / 2], i % 2 ? "svg" : "png"))));

    train_reference();
    r = test_run("eval", "gacm", "-o", test_path("reference"),
                 test_format("data.test=%s", scans()));
    assert_exit(r, 1);
    assert_contains(r.err, "`eval` did not write this");
}

static double train_at(const char *run, const char *precision, const char *threads)
{
    const test_result r = test_run("train", small_config(), "-o", test_path(run), "--threads",
                                   threads, "--json", test_format("train.precision=%s", precision));
    assert_exit(r, 0);
    assert_string_equal(test_text(&r, "precision"), precision);
    return test_number(&r, "loss");
}

TEST(bfloat16_learns_as_floats_do_and_alike_at_any_thread_count)
{
    train_reference();
    const double in_floats = train_at("fp32", "fp32", "1"), rounded = train_at("bf16", "bf16", "1");
    assert_same_file("fp32/model.safetensors", "reference/model.safetensors");
    assert_true(rounded != in_floats);
    assert_near(rounded, in_floats, 0.1 * in_floats);
    train_at("bf16-shared", "bf16", "3");
    assert_same_file("bf16-shared/model.safetensors", "bf16/model.safetensors");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bfloat16_learns_as_floats_do_and_alike_at_any_thread_count),
        cmocka_unit_test(a_run_learns_and_its_saved_config_repeats_it_on_one_thread),
        cmocka_unit_test(a_run_stopped_twice_ends_with_the_same_bits),
        cmocka_unit_test(a_diverging_run_stops_and_keeps_a_good_checkpoint),
        cmocka_unit_test(mistakes_stop_a_run_and_leave_its_folder_free),
        cmocka_unit_test(the_verdict_is_refitted_if_enough_scans_are_held_back),
        cmocka_unit_test(the_papers_recipe_trains_and_registers),
        cmocka_unit_test(scans_without_poses_are_linked_and_the_run_resumes_exactly),
        cmocka_unit_test(eval_scores_pairs_and_keeps_file_names_as_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
