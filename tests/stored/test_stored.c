/* What earlier versions stored still opens and works, and what is damaged or newer is refused. */
#include "tests/support/scenes.h"
#include "trigpoint/network.h"

static int copy_samples(__attribute__((unused)) void **state)
{
    assert_exit(test_shell("rm -rf ./* && cp -r '" TP_SOURCE_DIR "/tests/stored/1'/* ."), 0);
    return 0;
}

static double logged(const char *run, size_t step, size_t column)
{
    const char *log = test_read(test_path(test_format("%s/log.csv", run)), NULL);
    const char *at = strstr(log, test_format("\n%zu,", step));
    for (size_t i = 0; at && i < column; i++)
        at = strchr(at + 1, ',');
    require(at, "%s has no step %zu", run, step);
    return strtod(at + 1, NULL);
}

/* The new log's old rows come from the checkpoint. */
static void check_run(const char *run, size_t steps)
{
    const double loss = logged(run, steps, 1);
    assert_int_equal(remove(test_path(test_format("%s/log.csv", run))), 0);
    const test_result r = test_shell(
        test_format("\"$TRIGPOINT\" train %s/config.yaml -o %s --resume --json train.steps=%zu",
                    run, run, steps + 2));
    assert_exit(r, 0);
    assert_near(test_number(&r, "steps"), steps + 2, 0);
    assert_near(logged(run, steps, 1), loss, 0);
    assert_near(logged(run, steps + 1, 1), loss, 0.5 * loss);
}

TEST(runs_go_on_from_their_checkpoints)
{
    check_run("gacm-run", 60);
    check_run("patch-run", 4);
}

TEST(models_work)
{
    test_result r =
        test_shell("\"$TRIGPOINT\" eval gacm-run/config.yaml -o a data.test=scans --json");
    assert_exit(r, 0);
    assert_near(test_number(&r, "right"), 2, 0);
    r = test_shell("\"$TRIGPOINT\" eval patch-run/config.yaml -o b data.test=scans --json");
    assert_exit(r, 0);
    assert_contains(test_read(test_path("b/config.yaml"), NULL), "point_widths: [8, 16]");

    tp_context ctx = {0};
    tp_network *network;
    tp_tensor *ramp;
    assert_ok(tp_network_new(&network, 0, &ctx), &ctx);
    assert_ok(tp_network_add(&ramp, network, "ramp", TP_SHAPE(2, 3), TP_WEIGHT, 0, 0, &ctx), &ctx);
    assert_ok(tp_network_load(network, test_path("network.safetensors"), &ctx), &ctx);
    assert_memory_equal(ramp->data, ((float[]){0, 0.25f, 0.5f, 0.75f, 1, 1.25f}),
                        6 * sizeof(float));
    tp_network_delete(network);
}

TEST(a_model_of_blocks_works_and_its_run_goes_on)
{
    assert_exit(test_shell("cp -r '" TP_SOURCE_DIR "/tests/stored/2'/* ."), 0);
    const test_result r =
        test_shell("\"$TRIGPOINT\" eval blocks-run/config.yaml -o c data.test=scans --json");
    assert_exit(r, 0);
    assert_near(test_number(&r, "right"), 2, 0);
    check_run("blocks-run", 60);
    assert_contains(test_shell("\"$TRIGPOINT\" info patch.safetensors --blocks").out, "tanh");
}

static void check_located(const char *scan, const char *index, tp_vec3d truth)
{
    const test_result r =
        test_run("locate", test_path(scan), "--index", test_path(index), "--json");
    assert_exit(r, 0);
    const json_t *answer = json_array_get(json_object_get(r.json, "scans"), 0);
    const tp_pose T = test_json_pose(json_object_get(answer, "T_map_scan"));
    assert_near(tp_lengthd(tp_subd(T.t, truth)), 0, 0.15);
}

TEST(indexes_locate_scans_where_the_simulator_put_them)
{
    check_located("scans/scan_0001.laz", "mobile.index", (tp_vec3d){30.763, -30.404, -0.738});
    check_located("station.laz", "airborne.index", (tp_vec3d){33.071, -5.480, 1.754});
}

TEST(a_folder_stands_for_its_clouds)
{
    test_result r = test_shell("\"$TRIGPOINT\" locate scans --index mobile.index --json");
    assert_exit(r, 0);
    assert_int_equal(json_array_size(json_object_get(r.json, "scans")), 3);
    assert_contains(r.out, "\"scans/scan_0002.laz\"");
    r = test_shell("\"$TRIGPOINT\" index scans study --kind mobile -o new.index");
    assert_exit(r, 1);
    assert_contains(r.err, "study: there are no clouds in this folder");
}

#define REPRODUCE "reproduce study.yaml -o study --minutes 1"

TEST(a_study_takes_up_its_results)
{
    assert_exit(test_shell("\"$TRIGPOINT\" " REPRODUCE), 0);
    assert_contains(test_read(test_path("study/sets.csv"), NULL), "Hall,3");
    assert_false(tp_is_folder(test_path("study/runs/a/scans")));
}

static const struct {
    const char *file, *command, *version;
} READERS[] = {
    {"gacm-run/model.safetensors",
     "register station.laz station.laz --model gacm-run/model.safetensors", "\"version\":\""},
    {"patch-run/model.safetensors", "eval patch-run/config.yaml -o out data.test=scans",
     "\"version\":\""},
    {"gacm-run/checkpoint.safetensors", "train gacm -o gacm-run --resume", "\"version\":\""},
    {"mobile.index", "locate scans/scan_0001.laz --index mobile.index", "TPINDEX\n"},
    {"study/study.json", REPRODUCE, "\"format\": "},
    {"study/runs/a/result.json", REPRODUCE, "\"format\": "},
};

static void check_refused(size_t reader, const char *bytes, size_t size, const char *cause)
{
    const char *path = test_write(READERS[reader].file, bytes, size);
    const test_result r = test_shell(test_format("\"$TRIGPOINT\" %s", READERS[reader].command));
    assert_exit(r, 1);
    assert_contains(r.err, READERS[reader].file);
    assert_contains(r.err, cause);
    size_t left;
    assert_memory_equal(test_read(path, &left), bytes, size);
    assert_int_equal(left, size);
}

TEST(damaged_and_newer_files_are_refused_by_name_and_left_alone)
{
    for (size_t i = 0; i < TP_COUNT(READERS); i++) {
        size_t size;
        char *bytes = (char *)test_read(test_path(READERS[i].file), &size), *version = bytes;
        const size_t length = strlen(READERS[i].version);
        while (memcmp(version, READERS[i].version, length) != 0)
            version++;
        version[length] ^= 8; /* from 1 to 9 */
        check_refused(i, bytes, size, "newer");
        version[length] ^= 8;
        check_refused(i, bytes, size / 2, "damaged");
        bytes[size - 2] ^= 0x10;
        check_refused(i, bytes, size, "damaged");
        bytes[size - 2] ^= 0x10;
        test_write(READERS[i].file, bytes, size);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(runs_go_on_from_their_checkpoints, copy_samples),
        cmocka_unit_test_setup(models_work, copy_samples),
        cmocka_unit_test_setup(a_model_of_blocks_works_and_its_run_goes_on, copy_samples),
        cmocka_unit_test_setup(indexes_locate_scans_where_the_simulator_put_them, copy_samples),
        cmocka_unit_test_setup(a_folder_stands_for_its_clouds, copy_samples),
        cmocka_unit_test_setup(a_study_takes_up_its_results, copy_samples),
        cmocka_unit_test_setup(damaged_and_newer_files_are_refused_by_name_and_left_alone,
                               copy_samples),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
