/* pointnet and voxel as configs and as methods, through the program. */
#include "datasets/load.h"
#include "tests/support/scenes.h"

static tp_context ctx;
static const char *const KINDS[] = {"pointnet", "voxel"};

static const char *scans(void)
{
    const char *folder = test_path("city");
    if (!tp_is_file(test_path("city/poses.txt"))) {
        test_result r = test_run("simulate", "mobile", "-o", folder, "--scans", "2", "--points",
                                 "6000", "--size", "150");
        assert_exit(r, 0);
    }
    return folder;
}

TEST(the_built_in_models_register_under_their_own_names)
{
    test_pair pair = test_simulate_pair(TP_MOBILE, TP_SCENE_CITY, 1, 8000);
    const tp_pose move = tp_pose_from_euler(0, 0, 2, (tp_vec3d){30, -20, 1});
    tp_cloud_move(&pair.clouds[1], &move);
    const char *source = test_path("source.ply"), *target = test_path("target.ply");
    assert_ok(tp_cloud_save(source, &pair.clouds[0], &ctx), &ctx);
    assert_ok(tp_cloud_save(target, &pair.clouds[1], &ctx), &ctx);
    for (size_t i = 0; i < TP_COUNT(KINDS); i++) {
        const char *file = test_format(TP_SOURCE_DIR "/models/%s.safetensors", KINDS[i]);
        test_result r = i ? test_run("register", source, target, "--model", file, "--json")
                          : test_run("register", source, target, "--method", KINDS[i], "--json");
        assert_exit(r, 0);
        assert_string_equal(test_text(&r, "method"), KINDS[i]);
        assert_same_pose(test_answered_pose(&r), tp_pose_compose(move, pair.T_target_source), 0.1,
                         0.3);

        r = test_run("register", source, target, "--method", "gacm", "--model", file);
        assert_exit(r, 1);
        assert_contains(
            r.err, test_format("%s: this is a %s network, but the method is gacm", file, KINDS[i]));
    }
    test_pair_free(&pair);
}

static test_result score(const char *config, const char *change)
{
    return test_run("eval", config, "-o", test_path("scores"), test_format("data.test=%s", scans()),
                    "patches.keypoint_count=150", "register.adaptive=false",
                    "register.any_rotation=false", change);
}

static void check_scored(const char *config, const char *change, const char *kind)
{
    test_result r = score(config, change);
    assert_exit(r, 0);
    assert_null(strstr(r.err, "is used as it is"));
    assert_contains(test_read(test_path("scores/config.yaml"), NULL),
                    test_format("kind: %s", kind));
}

TEST(eval_takes_the_built_in_model_that_config_or_method_names)
{
    check_scored("pointnet", "eval.method=auto", "pointnet");
    check_scored("gacm", "eval.method=voxel", "voxel");
    test_result r = score("pointnet", "eval.model=" TP_SOURCE_DIR "/models/voxel.safetensors");
    assert_exit(r, 1);
    assert_contains(r.err,
                    "voxel.safetensors: this is a voxel network, but the method is pointnet");
    r = test_run("train", "gacm", "-o", test_path("never"), "eval.method=voxel");
    assert_exit(r, 1);
    assert_contains(r.err, "network.kind and eval.method differ");
}

static const char *train(const char *kind, const char *threads, size_t *size)
{
    test_result r = test_run("train", kind, "-o", test_path(test_format("%s-%s", kind, threads)),
                             test_format("data.train=%s", scans()), "train.steps=3",
                             "samples.batch=8", "samples.pool=1", "--threads", threads, "--json");
    assert_exit(r, 0);
    return test_read(test_text(&r, "model"), size);
}

TEST(both_train_to_the_same_bits_on_any_threads)
{
    for (size_t i = 0; i < TP_COUNT(KINDS); i++) {
        size_t sizes[2];
        const char *one = train(KINDS[i], "1", &sizes[0]), *two = train(KINDS[i], "2", &sizes[1]);
        assert_true(sizes[0] == sizes[1] && sizes[0] < 500000);
        assert_memory_equal(one, two, sizes[0]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_built_in_models_register_under_their_own_names),
        cmocka_unit_test(eval_takes_the_built_in_model_that_config_or_method_names),
        cmocka_unit_test(both_train_to_the_same_bits_on_any_threads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
