/* train, eval and ablate under mpirun, against one process. */
#include <signal.h>

#include "tests/support/support.h"

#ifdef TP_MPIRUN

#define start_ranks(count, ...)                                                                   \
    test_spawn((const char *[]){TP_MPIRUN, "--allow-run-as-root", "--oversubscribe", "--bind-to", \
                                "none", "--mca", "btl", "self,vader", "--mca", "pml", "ob1",      \
                                "--mca", "mpi_yield_when_idle", "1", "-n", count, __VA_ARGS__,    \
                                NULL})
#define run_ranks(count, ...) test_wait(start_ranks(count, TP_PROGRAM, __VA_ARGS__))

enum { STEPS = 20 };
static const double TOLERANCE = 2e-3;

/* At the usual learning rate, any difference in rounding grows to the third digit within ten steps:
 * that between two sets of kernels does too. */
static const char *config(void)
{
    const char *city = test_path("city");
    if (!tp_is_folder(city)) {
        test_result r = test_run("simulate", "mobile", "-o", city, "--scans", "6", "--points",
                                 "6000", "--size", "150");
        assert_exit(r, 0);
    }
    return test_write_text(
        "small.yaml", test_format("data.train: '%s'\npatches: {points: 32, keypoint_count: 300}\n"
                                  "register: {adaptive: false, any_rotation: false}\n"
                                  "samples: {batch: 16, pool: 2, pool_steps: 12}\n"
                                  "optimiser.learning_rate: 2e-4\n"
                                  "train: {steps: %d, checkpoint_minutes: 0}\n",
                                  city, STEPS));
}

static const char *log_of(const char *run)
{
    return test_path(test_format("%s/log.csv", run));
}

static double loss_at(const char *run, int step)
{
    const char *row = strstr(test_read(log_of(run), NULL), test_format("\n%d,", step));
    require(row, "%s lacks step %d", run, step);
    return strtod(strchr(row, ',') + 1, NULL);
}

static void assert_curve_of_one_process(const char *run)
{
    if (!tp_is_folder(test_path("alone"))) {
        test_result r = test_run("train", config(), "-o", test_path("alone"));
        assert_exit(r, 0);
        r = test_run("train", config(), "-o", test_path("idle"), "optimiser.learning_rate=1e-9");
        assert_exit(r, 0);
        assert_true(fabs(loss_at("alone", STEPS) - loss_at("idle", STEPS)) > 10 * TOLERANCE);
    }
    for (int step = 1; step <= STEPS; step++)
        assert_near(loss_at(run, step), loss_at("alone", step), TOLERANCE);
}

TEST(two_ranks_give_the_loss_curve_of_one_process_and_one_answer)
{
    test_result r = run_ranks("2", "train", config(), "-o", test_path("two"), "--json");
    assert_exit(r, 0);
    assert_near(test_number(&r, "steps"), STEPS, 0);
    assert_curve_of_one_process("two");
}

/* Rank 1 leaves its process id, and works in another folder, which must stay empty. */
TEST(the_job_ends_with_a_rank_and_three_ranks_resume_it)
{
    const char *script = test_format(
        "cd '%s'; if [ $OMPI_COMM_WORLD_RANK = 1 ]; then echo $$ >pid; cd elsewhere; fi; "
        "exec '%s' train '%s' -o killed",
        test_path(""), TP_PROGRAM, config());
    tp_context ctx = {0};
    assert_ok(tp_make_folder(test_path("elsewhere"), &ctx), &ctx);
    const int job = start_ranks("2", "/bin/sh", "-c", script);
    test_await_file(job, log_of("killed"), "\n3,");
    kill((pid_t)strtol(test_read(test_path("pid"), NULL), NULL, 10), SIGKILL);
    assert_int_not_equal(test_wait(job).exit_code, 0);
    assert_false(tp_is_file(test_path("killed/model.safetensors")));
    assert_int_equal(remove(test_path("elsewhere")), 0);

    test_result r = run_ranks("3", "train", config(), "-o", test_path("killed"), "--resume");
    assert_exit(r, 0);
    assert_curve_of_one_process("killed");
}

TEST(blocks_with_several_outputs_dropout_and_a_pose_loss_train_as_they_do_alone)
{
    const char *blocks = test_write_text(
        "blocks.yaml", test_format("base: '%s'\nnetwork.kind: blocks\ntrain.steps: 6\nblocks:\n"
                                   "  cells: {type: cells, sectors: 6}\n"
                                   "  ring: {type: circle_conv, width: 8}\n"
                                   "  drop: {type: dropout}\n  pool: {type: max}\n"
                                   "  key: {type: norm, kind: batch}\noutputs: [key, ring]\n"
                                   "losses: {a: {type: circle}, b: {type: heading, in: ring}}\n",
                                   config()));
    assert_exit(test_run("train", blocks, "-o", test_path("blocks-1")), 0);
    assert_exit(run_ranks("2", "train", blocks, "-o", test_path("blocks-2")), 0);
    for (int step = 1; step <= 6; step++)
        assert_near(loss_at("blocks-2", step), loss_at("blocks-1", step), TOLERANCE);
}

TEST(a_mistake_is_reported_once)
{
    test_result r = run_ranks("2", "train", "gacm", "-o", test_path("never"), "--json");
    assert_exit(r, 1);
    assert_contains(test_text(&r, "error"), "add data.train");
    assert_null(strstr(strstr(r.err, "add data.train") + 1, "add data.train"));
}

TEST(an_ablation_trains_without_poses_and_scores_on_all_ranks)
{
    test_result r =
        run_ranks("2", "ablate", config(), "-o", test_path("ablation"), "init=builtin", "seeds=[0]",
                  "train.steps=4", "patches.points=96", "data.use_poses=false",
                  "discovery.rounds=2", "discovery.partners=1", "discovery.most_scans=3",
                  "data.validation_share=0", test_format("data.test=%s", test_path("city")),
                  "data.test_scans=0-2", "grid.register.icp=[true, false]", "--json");
    assert_exit(r, 0);
    const json_t *runs = json_object_get(r.json, "runs"), *first = json_array_get(runs, 0);
    assert_int_equal(json_array_size(runs), 2);
    assert_true(json_number_value(json_object_get(first, "right")) >= 2);
}

/* Both tables end in a column of times. */
static const char *table_without_times(const char *folder, const char *name)
{
    const char *line = test_read(test_path(test_format("%s/%s", folder, name)), NULL), *kept = "";
    for (const char *end; (end = strchr(line, '\n')); line = end + 1) {
        const char *row = test_format("%.*s", (int)(end - line), line);
        kept = test_format("%s%.*s\n", kept, (int)(strrchr(row, ',') - row), row);
    }
    return kept;
}

TEST(patch_batches_and_sweeps_score_as_they_do_alone)
{
    config();
    const char *scans = test_format("data.test=%s", test_path("city"));
    const char *const cases[][4] = {
        {"patch", "eval.batches=40", "eval.shift_m=0", "poses.csv"},
        {"gacm", "eval.sweep_noise_m=[0.02]", "data.test_scans=0-2", "sweeps.csv"}};
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        const char *const *c = cases[i];
        test_result r = test_run("eval", c[0], "-o", test_path("one"), scans, c[1], c[2]);
        assert_exit(r, 0);
        r = run_ranks("2", "eval", c[0], "-o", test_path("both"), scans, c[1], c[2]);
        assert_exit(r, 0);
        assert_string_equal(table_without_times("both", c[3]), table_without_times("one", c[3]));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(two_ranks_give_the_loss_curve_of_one_process_and_one_answer),
        cmocka_unit_test(the_job_ends_with_a_rank_and_three_ranks_resume_it),
        cmocka_unit_test(
            blocks_with_several_outputs_dropout_and_a_pose_loss_train_as_they_do_alone),
        cmocka_unit_test(a_mistake_is_reported_once),
        cmocka_unit_test(an_ablation_trains_without_poses_and_scores_on_all_ranks),
        cmocka_unit_test(patch_batches_and_sweeps_score_as_they_do_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#else

TEST(a_program_without_mpi_refuses_to_be_a_rank)
{
    setenv("OMPI_COMM_WORLD_SIZE", "2", 1);
    test_result r = test_run("train", "gacm", "-o", test_path("run"));
    assert_exit(r, 1);
    assert_contains(r.err, "built without MPI");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_program_without_mpi_refuses_to_be_a_rank)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#endif
