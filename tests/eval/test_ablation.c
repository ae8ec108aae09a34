/* Ablation files, and the statistics and tables of made-up runs. */
#include "core/embedded.h"
#include "eval/ablation/measures.h"
#include "eval/ablation/report.h"
#include "tests/support/support.h"
#include "train/losses.h"
#include "train/patch/loss.h"

static tp_context ctx;

static tp_status read_design(tp_design *design, const char *config, char *override)
{
    *design = (tp_design){0};
    return tp_design_read(design, &(tp_design_request){config, &override, override != NULL, NULL},
                          &ctx);
}

static void check_shipped(const char *config)
{
    tp_design d;
    assert_ok(read_design(&d, config, NULL), &ctx);
    assert_true(d.count >= 2 && d.seeds.count == 3);
    assert_string_not_equal(d.variants[0].name, "base"); /* a named one took its place */
    for (const tp_variant *v = d.variants; v < d.variants + d.count; v++) {
        const tp_run_settings *s = &v->settings;
        if (s->model.architecture == TP_ARCHITECTURE_PATCH)
            assert_ok(tp_patch_loss_check(&s->patch.loss, &s->model.patchnet, false, &ctx), &ctx);
        assert_ok(tp_check_network(s, &ctx), &ctx);
        tp_buffer changed = {0};
        tp_settings_compare(&changed, s, &d.variants[0].settings, tp_run_schema_of(s),
                            (const char *[]){NULL});
        require((changed.size > 0) == (v > d.variants), "%s: %s changes nothing", config, v->name);
        tp_buffer_free(&changed);
    }
    tp_design_free(&d);
}

TEST(every_shipped_ablation_is_valid_by_name_and_by_path)
{
    size_t count = 0;
    for (const tp_embedded *file = tp_embedded_files; file->path; file++) {
        char name[128];
        if (sscanf(file->path, "configs/ablations/%127[^.]", name) != 1)
            continue;
        check_shipped(name);
        check_shipped(test_format("%s/%s", TP_SOURCE_DIR, file->path));
        count++;
    }
    assert_true(count >= 7);
}

TEST(a_grid_takes_lists_and_shares_the_models_with_the_bases_keypoints)
{
    const char *file =
        test_write_text("grid.yaml", "base: gacm\n"
                                     "seeds: [4, 9]\n"
                                     "variants: {rate 0.01: {optimiser: {learning_rate: 0.01}}}\n"
                                     "grid:\n"
                                     "  network.hidden: ['[8, 8, 16]', '[24, 64, 96]']\n"
                                     "  patches: {keypoint_count: [500, 2000]}\n");
    const struct {
        const char *name;
        size_t hidden, keypoints, trainer;
    } expected[] = {{"hidden=[24, 64, 96], keypoint_count=2000", 96, 2000, 0},
                    {"rate 0.01", 96, 2000, 1},
                    {"hidden=[8, 8, 16], keypoint_count=500", 16, 500, 3},
                    {"hidden=[8, 8, 16], keypoint_count=2000", 16, 2000, 3},
                    {"hidden=[24, 64, 96], keypoint_count=500", 96, 500, 0}};
    tp_design d;
    assert_ok(read_design(&d, file, "train.minutes=2"), &ctx);
    assert_int_equal(d.count, TP_COUNT(expected));
    for (size_t i = 0; i < d.count; i++) {
        const tp_variant *v = &d.variants[i];
        assert_string_equal(v->name, expected[i].name);
        assert_int_equal(v->settings.model.network.hidden.items[2], expected[i].hidden);
        assert_int_equal(v->settings.model.patches.keypoint_count, expected[i].keypoints);
        assert_int_equal(v->trainer, expected[i].trainer);
        assert_true(v->settings.train.steps == 0 && v->settings.train.minutes == 2);
    }
    assert_string_equal(d.variants[1].slug, "rate-0.01");
    assert_true(d.seeds.count == 2 && d.seeds.items[1] == 9);
    tp_design_free(&d);

    assert_ok(read_design(&d, file, "train.seed=7"), &ctx);
    assert_true(d.seeds.count == 1 && d.seeds.items[0] == 7);
    tp_design_free(&d);
}

TEST(names_give_distinct_folders_inside_the_output)
{
    tp_design d;
    assert_ok(read_design(&d, "gacm", "grid.data.test=[../a, /A, '?']"), &ctx);
    assert_string_equal(d.variants[1].slug, "data.test-..-a");
    tp_design_free(&d);
    assert_ok(read_design(&d, test_write_text("names.yaml", "variants: {a b: , A/B: , /: }"), NULL),
              &ctx);
    assert_string_equal(d.variants[0].slug, "a-b");
    assert_string_equal(d.variants[1].slug, "A-B+2");
    assert_string_equal(d.variants[2].slug, "+3");
    tp_design_free(&d);
}

TEST(mistakes_are_named_with_their_line)
{
    const char *cases[][2] = {
        {"variants:\n  a: {loss.knd: triplet}", "bad.yaml:2: unknown key 'loss.knd'"},
        {"\ngrid: {loss.kind: [triplet, other]}", "bad.yaml:2: loss.kind takes one of"},
        {"variants: {a: {train.steps: 5}}", "every variant gets the same steps"},
        {"grid: {train.seed: [1, 2]}", "list the seeds"},
        {"variants: {a: {base: gacm-paper}}", "cannot set base"},
        {"variants: {base: {loss.margin: 1}}", "'base' is the variant that changes nothing"},
        {"variants: {a: 5}", "a variant has a name"},
        {"variants: [a, b]", "not a list"},
        {"grid: {network.hidden: [[1, 2], [3, 4]]}", "quote each inner list"},
        {"grid: {loss.margin: []}", "needs a list of values"},
        {"grid: {loss.margin: [1, 1]}", "stands twice"},
        {"seeds: [1, 1]", "1 stands twice"},
        {"eval.model: builtin\ngrid: {loss.margin: [1]}", "loss.margin=1 cannot take effect"},
        {"base: gacm", "nothing to compare"}};
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        tp_design d;
        assert_fails(read_design(&d, test_write_text("bad.yaml", cases[i][0]), NULL), &ctx,
                     cases[i][1]);
        tp_design_free(&d);
    }
}

TEST(the_summary_has_means_deviations_and_differences)
{
    tp_ablation a = {.runner.folder = test_path("made-up"), .simulated = {true, true}};
    assert_ok(read_design(&a.design, "gacm-modules", "eval.controls=false"), &ctx);
    const double ratios[] = {0.02, 0.04, 0.09, 0.01, NAN, 0.03, NAN, NAN, NAN};
    tp_ablation_run runs[TP_COUNT(ratios)];
    for (size_t i = 0; i < TP_COUNT(runs); i++) {
        runs[i] = (tp_ablation_run){&a.design.variants[i / 3], i % 3, "run", .error = NULL};
        if (isnan(ratios[i]))
            runs[i].error = "it diverged", a.failed++;
        else
            runs[i].metrics = json_pack("{sfsf}", "inlier_ratio", ratios[i], "median_rte_m",
                                        i < 3 ? 0.05 : 0.0499);
    }
    a.runs = runs, a.run_count = TP_COUNT(runs);
    const tp_spread s = tp_spread_of(&a, 1, &(tp_measure){.path = "inlier_ratio"});
    assert_near(s.standard_error, sqrt(0.0013 / 3 + 0.0002 / 2), 1e-12);
    assert_true(s.count == 2 && s.min == 0.01 && s.max == 0.03);

    assert_ok(tp_ablation_report(&a, &ctx), &ctx);
    const char *summary = test_read(test_path("made-up/summary.md"), NULL);
    assert_contains(summary, "| both | 3 | 5.00 ± 3.61 | – |");
    /* The two seeds that both have differ by -1 and -6: Student's 12.706 times 2.5. */
    assert_contains(summary, "| attention-only | 2 | 2.00 ± 1.41 | -3.50 ± 31.77 |");
    assert_contains(summary, "| capsules-only (failed) | 0 |");
    const char *html = test_read(a.report.text, NULL);
    assert_contains(html, "1500 steps from random weights, on a simulated city");
    assert_contains(html, "attention-only, seed 1: it diverged");
    tp_ablation_free(&a);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_shipped_ablation_is_valid_by_name_and_by_path),
        cmocka_unit_test(a_grid_takes_lists_and_shares_the_models_with_the_bases_keypoints),
        cmocka_unit_test(names_give_distinct_folders_inside_the_output),
        cmocka_unit_test(mistakes_are_named_with_their_line),
        cmocka_unit_test(the_summary_has_means_deviations_and_differences),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
