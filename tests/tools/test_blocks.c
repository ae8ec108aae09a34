/* Networks from configs, through the program: info, train, --init and ablate. */
#include "layers/model.h"
#include "tests/support/support.h"

#define SCANS TP_SOURCE_DIR "/tests/stored/1/scans"
#define QUICK                                                                          \
    "data.train='" SCANS "' samples.batch=16 samples.per_scan_pair=16 samples.pool=1 " \
    "patches.keypoint_count=200 "

static tp_context ctx;

static const char SMALL[] = "patches: {points: 16}\n"
                            "blocks:\n"
                            "  points: {type: points}\n"
                            "  first: {type: linear, width: 12, activation: relu}\n"
                            "  drop: {type: dropout}\n"
                            "  second: {type: linear, width: 12}\n"
                            "  skip: {type: add, in: [first, second]}\n"
                            "  pool: {type: max}\n"
                            "  norm: {type: norm, kind: batch}\n"
                            "  head: {type: linear, width: 8}\n"
                            "  descriptor: {type: unit_length}\n"
                            "losses:\n"
                            "  main: {type: circle}\n";

static int write_small(__attribute__((unused)) void **state)
{
    test_write_text("small.yaml", SMALL);
    return 0;
}

static test_result program(const char *words, int exit_code)
{
    const test_result r = test_shell(test_format("\"$TRIGPOINT\" %s", words));
    assert_exit(r, exit_code);
    return r;
}

TEST(info_counts_what_can_be_counted_by_hand)
{
    const test_result r = program("info small.yaml --json", 0);
    assert_near(test_number(&r, "parameters"), 9 * 12 + 13 * 12 + 2 * 12 + 13 * 8, 0);
    assert_near(test_number(&r, "multiply_adds"), 16 * (8 * 12 + 12 * 12) + 12 * 8, 0);
    assert_near(test_number(&r, "width"), 8, 0);
    assert_contains(program("info small.yaml", 0).out, "[16, 12]");
    assert_contains(program("info gacm", 0).out, "fused into primary");
}

TEST(a_faulty_config_is_refused_by_its_line_before_any_work)
{
    static const char *const FAULTS[][3] = {
        {"a: {type: relu, in: b}\n  b: {type: relu}", "bad.yaml:4:", "cycle"},
        {"a: {type: max, in: pionts}", "bad.yaml:3:", "the nearest is 'points'"},
        {"a: {type: linear, width: 5}\n  b: {type: add, in: [points, a]}",
         "bad.yaml:4:", "[96, 5]"},
        {"a: {type: mlp, widths: [1000000, 1000000]}\n  b: {type: max}", "bad.yaml:3:", "memory"},
        {"a: {type: liner}", "bad.yaml:3:", "the nearest is 'linear'"},
        {"a: {type: linear, widht: 3}", "bad.yaml:3:", "width"},
        {"a: {type: relu}", "bad.yaml:3:", "a descriptor has one axis"},
        {"a: {type: max}\nlosses:\n  l: {type: circle, in: points}", "bad.yaml:5:", "outputs"},
    };
    for (size_t i = 0; i < TP_COUNT(FAULTS); i++) {
        test_write_text("bad.yaml",
                        test_format("blocks:\n  points: {type: points}\n  %s\n", FAULTS[i][0]));
        const test_result r = program("train bad.yaml -o bad " QUICK "train.steps=1", 1);
        assert_contains(r.err, FAULTS[i][1]);
        assert_contains(r.err, FAULTS[i][2]);
        assert_false(tp_is_folder(test_path("bad")));
    }
}

static void load(tp_model *model, const char *run)
{
    assert_ok(tp_model_load_any(model, test_path(test_format("%s/model.safetensors", run)), &ctx),
              &ctx);
}

/* Of the tensors whose names begin so. */
static bool same_weights(const char *run, const char *other, const char *prefix)
{
    tp_model a, b;
    load(&a, run), load(&b, other);
    size_t compared = 0, same = 0;
    for (const tp_parameter *p = a.parameters.first; p; p = p->next) {
        const tp_tensor *twin = tp_model_fitting(&b, p);
        if (strncmp(p->name, prefix, strlen(prefix)) != 0)
            continue;
        compared++;
        same += twin && memcmp(twin->data, p->tensor.data, tp_count(twin) * sizeof(float)) == 0;
    }
    tp_model_free(&a), tp_model_free(&b);
    require(compared, "%s has no %s", run, prefix);
    return same == compared;
}

TEST(a_built_in_network_written_out_as_blocks_trains_to_the_same_bits)
{
    test_write_text("written.yaml", program("info gacm --blocks", 0).out);
    program("train gacm -o keys " QUICK "train.steps=3", 0);
    program("train written.yaml -o written " QUICK "train.steps=3", 0);
    assert_true(same_weights("keys", "written", ""));
}

TEST(every_example_trains_to_the_same_bits_on_any_threads_and_its_file_stands_alone)
{
    static const char *const NAMES[] = {"pointnet2", "dgcnn", "kpconv", "transformer", "cylinder"};
    for (size_t i = 0; i < TP_COUNT(NAMES); i++) {
        for (int threads = 1; threads < 3; threads++)
            program(test_format("train examples/%s -o run-%d --force --threads %d " QUICK
                                "train.steps=2",
                                NAMES[i], threads, threads),
                    0);
        assert_same_file("run-1/model.safetensors", "run-2/model.safetensors");
        const test_result r = program("info run-1/model.safetensors --json", 0);
        assert_near(test_number(&r, "width"), 64, 0);
    }
}

static bool lists(const test_result *r, const char *list, const char *name)
{
    const json_t *names = json_object_get(json_object_get(r->json, "init"), list);
    for (size_t i = 0; i < json_array_size(names); i++)
        if (strcmp(json_string_value(json_array_get(names, i)), name) == 0)
            return true;
    return false;
}

TEST(init_takes_what_fits_and_frozen_blocks_stay)
{
    program("train small.yaml -o start " QUICK "train.steps=3", 0);
    const test_result r = program(
        "train small.yaml -o wider --init start/model.safetensors --json " QUICK
        "train.steps=3 blocks.head.width=9 'train.freeze=[fir*, norm]' optimiser.weight_decay=0.1",
        0);
    assert_true(lists(&r, "loaded", "second.weight") && lists(&r, "fresh", "head.weight"));
    assert_false(lists(&r, "loaded", "head.weight"));
    assert_contains(r.err, "head.weight");
    assert_true(same_weights("start", "wider", "first") && same_weights("start", "wider", "norm"));
    assert_false(same_weights("start", "wider", "second"));
    assert_contains(program("train small.yaml -o none " QUICK "train.freeze=third", 1).err,
                    "third");
}

TEST(ablate_swaps_a_block_drops_one_and_changes_the_input_and_the_loss)
{
    test_write_text("study.yaml",
                    "base: small.yaml\nregister: {adaptive: false, any_rotation: false}\n"
                    "variants:\n"
                    "  swapped: {blocks.second: {type: attention, heads: 2}}\n"
                    "  dropped: {blocks.second.type: none}\n"
                    "  input: {blocks.points.channels: xyz, patches.frame: local}\n"
                    "  loss: {losses.main.type: triplet}\n");
    const test_result r =
        program("ablate study.yaml -o study --json " QUICK "data.test='" SCANS "' "
                "data.test_scans=0-1 train.steps=2",
                0);
    const double ADDED[] = {0, 3 * 13 * 12, -13 * 12, -5 * 12, 0};
    for (size_t i = 0; i < TP_COUNT(ADDED); i++) {
        const json_t *run = json_array_get(json_object_get(r.json, "runs"), i);
        assert_near(json_number_value(json_object_get(run, "parameters")), 392 + ADDED[i], 0);
    }
    assert_false(same_weights("study/runs/base-seed-0", "study/runs/loss-seed-0", ""));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(info_counts_what_can_be_counted_by_hand),
        cmocka_unit_test(a_faulty_config_is_refused_by_its_line_before_any_work),
        cmocka_unit_test(a_built_in_network_written_out_as_blocks_trains_to_the_same_bits),
        cmocka_unit_test(
            every_example_trains_to_the_same_bits_on_any_threads_and_its_file_stands_alone),
        cmocka_unit_test(init_takes_what_fits_and_frozen_blocks_stay),
        cmocka_unit_test(ablate_swaps_a_block_drops_one_and_changes_the_input_and_the_loss),
    };
    return cmocka_run_group_tests(tests, write_small, NULL);
}
