/* Runs on a team against the same runs alone. The ranks here are threads. */
#include <pthread.h>

#include "eval/evaluation.h"
#include "tests/support/support.h"
#include "train/workers.h"

enum { RANKS = 3 };

typedef struct {
    tp_team team;
    tp_context ctx;
    pthread_t thread;
    size_t value;
    void *bytes;
} member;

static member members[RANKS];
static pthread_barrier_t barrier;
static tp_context *const ctx = &members[0].ctx;

static size_t least(void *user, size_t value)
{
    ((member *)user)->value = value;
    pthread_barrier_wait(&barrier);
    for (size_t i = 0; i < RANKS; i++)
        value = TP_MIN(value, members[i].value);
    pthread_barrier_wait(&barrier);
    return value;
}

static void broadcast(void *user, void *bytes, size_t size, size_t from)
{
    ((member *)user)->bytes = bytes;
    pthread_barrier_wait(&barrier);
    if (user != &members[from])
        memcpy(bytes, members[from].bytes, size);
    pthread_barrier_wait(&barrier);
}

static void sum(void *user, float *values, size_t count)
{
    ((member *)user)->bytes = values;
    pthread_barrier_wait(&barrier);
    for (size_t rank = 1; user == members && rank < RANKS; rank++)
        for (size_t i = 0; i < count; i++)
            values[i] += ((const float *)members[rank].bytes)[i];
    broadcast(user, values, count * sizeof *values, 0);
}

static void *assist(void *team)
{
    tp_set_threads(1);
    tp_work_for_leader(team);
    return NULL;
}

static int start_team(__attribute__((unused)) void **state)
{
    test_result r = test_run("simulate", "mobile", "-o", test_path("city"), "--scans", "4",
                             "--points", "5000", "--size", "150");
    assert_exit(r, 0);
    pthread_barrier_init(&barrier, NULL, RANKS);
    for (size_t i = 0; i < RANKS; i++) {
        member *m = &members[i];
        m->team = (tp_team){{i, RANKS, least, broadcast, sum, m}, .ctx = &m->ctx};
        if (i > 0)
            assert_int_equal(pthread_create(&m->thread, NULL, assist, &m->team), 0);
    }
    return 0;
}

static int end_team(__attribute__((unused)) void **state)
{
    tp_dismiss_workers(&members[0].team);
    for (size_t i = 1; i < RANKS; i++)
        pthread_join(members[i].thread, NULL);
    return 0;
}

static tp_status train(tp_run *run, const char *yaml, tp_team *team)
{
    static int runs;
    const tp_run_request request = {
        test_write_text("run.yaml", test_format("%sdata.train: '%s'\ntrain.steps: 4\n"
                                                "optimiser.learning_rate: 1e-4\n",
                                                yaml, test_path("city"))),
        .folder = test_path(test_format("run-%d", runs++)), .team = team};
    TP_TRY(tp_run_open(run, &request, ctx));
    return tp_run_train(run, ctx);
}

#define SMALL "patches: {points: 32, keypoint_count: 200}\nsamples: {batch: 8, pool: 1}\n"

static void assert_same_curve(const char *yaml)
{
    static tp_run runs[2];
    for (size_t i = 0; i < 2; i++)
        assert_ok(train(&runs[i], yaml, i ? &members[0].team : NULL), ctx);
    assert_int_equal(runs[1].history.count, 5);
    for (size_t step = 1; step < 5; step++) {
        const tp_log_row alone = runs[0].history.rows[step], shared = runs[1].history.rows[step];
        assert_near(shared.loss, alone.loss, 1e-3 * alone.loss);
        assert_near(shared.gradient_norm, alone.gradient_norm, 1e-2 * alone.gradient_norm);
    }
    for (size_t i = 0; i < 2; i++)
        tp_run_free(&runs[i]);
    memset(runs, 0, sizeof runs);
}

TEST(every_network_follows_the_curve_of_one_process)
{
    assert_same_curve(SMALL);
    assert_same_curve(SMALL "network: {lift: 300, primary_norm: layer}\n");
    assert_same_curve(SMALL "base: pointnet\n");
    assert_same_curve("base: patch\npatches: {points: 24, voxel_m: 0.4, fewest_points: 24}\n"
                      "samples: {batches: 1, length: 3}\nthreshold.batches: 1\n");
    assert_same_curve("base: patch\npatches: {points: 24, voxel_m: 0.4, fewest_points: 24}\n"
                      "samples: {batches: 2, length: 4}\nthreshold.batches: 1\n");
}

TEST(the_leader_reports_another_ranks_failure_and_the_team_goes_on)
{
    static tp_run run;
    atomic_store(&members[2].ctx.cancelled, true);
    assert_int_equal(train(&run, SMALL, &members[0].team), TP_ERROR_CANCELLED);
    atomic_store(&members[2].ctx.cancelled, false);
    assert_contains(ctx->message, "add --resume");
    assert_true(tp_is_file(run.checkpoint_path.text));
    tp_run_free(&run);
}

static void score(tp_evaluation x[2], const char *yaml)
{
    for (size_t i = 0; i < 2; i++) {
        const tp_run_request request = {
            test_write_text("eval.yaml",
                            test_format("%sdata.test: '%s'\n", yaml, test_path("city"))),
            .folder = test_path("scores"), .team = i ? &members[0].team : NULL};
        assert_ok(tp_evaluate(&x[i], &request, ctx), ctx);
    }
}

TEST(shared_pairs_score_as_they_do_alone)
{
    static tp_evaluation x[2];
    score(x, "patches.keypoint_count: 300\nregister: {adaptive: false, any_rotation: false}\n"
             "data.test_scans: 0-2\n");
    assert_true(x[1].scores.count >= 2 && x[1].scores.right == x[0].scores.right);
    for (size_t i = 0; i < x[0].scores.count; i++)
        assert_near(x[1].scores.pairs[i].errors.rte_m, x[0].scores.pairs[i].errors.rte_m, 0);
    assert_int_equal(x[1].scores.match_count, x[0].scores.match_count);
    assert_int_equal(x[1].scores.matchable, x[0].scores.matchable);
    for (size_t i = 0; i < 2; i++)
        tp_evaluation_free(&x[i]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_leader_reports_another_ranks_failure_and_the_team_goes_on),
        cmocka_unit_test(every_network_follows_the_curve_of_one_process),
        cmocka_unit_test(shared_pairs_score_as_they_do_alone),
    };
    return cmocka_run_group_tests(tests, start_team, end_team);
}
