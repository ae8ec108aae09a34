/* describe and match, through the program. */
#include "tests/support/scenes.h"

enum { KEYPOINTS = 60 };
static tp_context ctx;

static void write_points(const char *name, const tp_cloud *cloud, const tp_pose *T, size_t count,
                         bool backwards, bool bright_above)
{
    tp_buffer text = {0};
    tp_buffer_printf(&text, "x,y,z,intensity\n");
    for (size_t i = 0; i < count; i++) {
        const size_t k = (backwards ? count - 1 - i : i) * (cloud->count / count);
        const tp_vec3d p = tp_pose_apply(T, tp_widen(cloud->points[k]));
        tp_buffer_printf(&text, "%.4f,%.4f,%.4f,%d\n", p.x, p.y, p.z,
                         (cloud->points[k].z > 0) == bright_above ? 900 : 100);
    }
    assert_ok(tp_write_file(test_path(name), &text, &ctx), &ctx);
    tp_buffer_free(&text);
}

/* b is a, turned and far away, with its keypoints in reverse. */
static int write_scans(__attribute__((unused)) void **state)
{
    test_pair pair = test_simulate_pair(TP_TERRESTRIAL, TP_SCENE_ROOMS, 3, 20000);
    const tp_cloud *cloud = &pair.clouds[0];
    const tp_pose same = tp_pose_identity(),
                  moved = tp_pose_from_euler(0, 0, M_PI / 2, (tp_vec3d){500000, 4000000, 30});
    write_points("a.csv", cloud, &same, cloud->count, false, true);
    write_points("negative.csv", cloud, &same, cloud->count, false, false);
    write_points("a-keys.csv", cloud, &same, KEYPOINTS, false, true);
    write_points("b.csv", cloud, &moved, cloud->count, false, true);
    write_points("b-keys.csv", cloud, &moved, KEYPOINTS, true, true);
    test_pair_free(&pair);
    return 0;
}

static test_result program(const char *words, int exit_code)
{
    const test_result r = test_shell(test_format("\"$TRIGPOINT\" %s", words));
    assert_exit(r, exit_code);
    return r;
}

TEST(every_descriptor_finds_its_keypoints_in_a_moved_copy)
{
    static const char *const METHODS[] = {"auto", "gacm", "pointnet", "fpfh", "patch"};
    for (size_t m = 0; m < TP_COUNT(METHODS); m++) {
        const test_result r =
            program(test_format("match a.csv b.csv --source-keypoints a-keys.csv "
                                "--target-keypoints b-keys.csv --json --method %s",
                                METHODS[m]),
                    0);
        size_t right = 0;
        for (size_t way = 0; way < 2; way++) {
            const json_t *list = json_object_get(r.json, way ? "nearest_back" : "nearest");
            assert_int_equal(json_array_size(list), KEYPOINTS);
            for (size_t i = 0; i < KEYPOINTS; i++)
                right += (size_t)json_integer_value(json_array_get(list, i)) == KEYPOINTS - 1 - i;
        }
        require(right > KEYPOINTS / 2, "%s has only %zu right", METHODS[m], right);
    }
}

TEST(the_ring_networks_matches_carry_the_turn_between_the_scans)
{
    const test_result r = program(
        "match a.csv b.csv --source-keypoints a-keys.csv --target-keypoints b-keys.csv --json", 0);
    assert_string_equal(test_text(&r, "method"), "ring");
    for (size_t way = 0; way < 2; way++) {
        const json_t *list = json_object_get(r.json, way ? "heading_back_deg" : "heading_deg");
        size_t right = 0;
        for (size_t i = 0; i < KEYPOINTS; i++)
            right += fabs(json_number_value(json_array_get(list, i)) - (way ? -90 : 90)) < 10;
        assert_true(right > KEYPOINTS * 8 / 10);
    }
}

TEST(learned_keypoints_are_the_best_scored_of_the_candidates)
{
    for (int candidates = 1; candidates <= 4; candidates += 3) {
        program(
            test_format("train ring -o few --force --init builtin data.train='" TP_SOURCE_DIR
                        "/tests/stored/1/scans' samples.pool=1 train.steps=1 "
                        "train.freeze=norm optimiser.learning_rate=1e-9 patches.keypoint_count=%d "
                        "patches.candidates=%d",
                        400 / candidates, candidates),
            0);
        program(test_format("describe a.csv -o %d.npz --model few/model.safetensors", candidates),
                0);
    }
    assert_exit(test_shell("/usr/bin/python3 -c \"import numpy as n; "
                           "a, b = (n.load(f + '.npz')['score'][:, 0] for f in '14'); "
                           "assert len(b) == len(a) // 4; "
                           "assert n.allclose(n.sort(a)[::-1][:len(b)], b, atol=1e-3)\""),
                0);
}

TEST(numpy_reads_the_given_keypoints_and_every_output)
{
    program("train examples/cylinder -o run data.train='" TP_SOURCE_DIR "/tests/stored/1/scans' "
            "samples.pool=1 train.steps=1",
            0);
    const test_result r = program(
        "describe b.csv -o b.npz --keypoints b-keys.csv --model run/model.safetensors --json", 0);
    assert_near(test_number(&r, "keypoints"), KEYPOINTS, 0);
    assert_near(test_number(&r, "width"), 64, 0);
    assert_exit(test_shell("/usr/bin/python3 -c \"import numpy as n; f = n.load('b.npz'); "
                           "k = n.loadtxt('b-keys.csv', delimiter=',', skiprows=1)[:, :3]; "
                           "assert abs(f['keypoints'] - k).max() < 1e-6; "
                           "assert f['turning'].shape == (60, 12, 16); "
                           "assert n.allclose((f['descriptors'] ** 2).sum(1), 1, atol=1e-4)\""),
                0);
}

TEST(intensity_reaches_a_network_that_asks_for_it_and_no_other)
{
    for (int asks = 0; asks < 2; asks++) {
        program(test_format("train examples/pointnet2 -o bright --force data.train='" TP_SOURCE_DIR
                            "/tests/stored/1/scans' samples.pool=1 train.steps=1 "
                            "'blocks.points.channels=[shape, %s]'",
                            asks ? "intensity" : "one"),
                0);
        program("describe a.csv -o one.npz --model bright/model.safetensors", 0);
        program("describe negative.csv -o other.npz --model bright/model.safetensors", 0);
        assert_exit(test_shell("cmp -s one.npz other.npz"), asks);
    }
}

TEST(misplaced_keypoints_and_wrong_outputs_are_named)
{
    assert_contains(program("describe a.csv -o a.npz --keypoints b-keys.csv", 0).err,
                    "60 of its 60 keypoints lie far");
    assert_contains(program("describe a.csv -o a.txt", 2).err, ".npz");
    test_write_text("nan.csv", "0,0,0\nnan,0,0\n1,1,1\n");
    assert_contains(program("describe a.csv -o a.npz --keypoints nan.csv", 1).err, "renumber");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_descriptor_finds_its_keypoints_in_a_moved_copy),
        cmocka_unit_test(the_ring_networks_matches_carry_the_turn_between_the_scans),
        cmocka_unit_test(learned_keypoints_are_the_best_scored_of_the_candidates),
        cmocka_unit_test(numpy_reads_the_given_keypoints_and_every_output),
        cmocka_unit_test(intensity_reaches_a_network_that_asks_for_it_and_no_other),
        cmocka_unit_test(misplaced_keypoints_and_wrong_outputs_are_named),
    };
    return cmocka_run_group_tests(tests, write_scans, NULL);
}
