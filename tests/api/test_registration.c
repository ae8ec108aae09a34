/* trigpoint/registration.h, on the stored simulated scans and their known poses. */
#include <pthread.h>

#include "datasets/poses.h"
#include "tests/support/scenes.h"
#include "trigpoint/trigpoint.h"

#define STORED TP_SOURCE_DIR "/tests/stored/1/"
enum { SCANS = 3 };

static const tp_options TINY = {.model = STORED "gacm-run/model.safetensors"};
static tp_context *ctx;
static tp_scan *scans[SCANS];
static tp_pose truths[SCANS];

static int load_scans(__attribute__((unused)) void **state)
{
    ctx = tp_context_new();
    tp_pose_list list = {0};
    assert_ok(tp_poses_read(&list, STORED "scans/poses.txt", ctx), ctx);
    for (size_t i = 0; i < SCANS; i++) {
        assert_ok(tp_scan_load(&scans[i], test_format(STORED "scans/%s", list.poses[i].name), ctx),
                  ctx);
        truths[i] = list.poses[i].T_world_scan;
    }
    tp_poses_free(&list);
    return 0;
}

static tp_pose between(size_t target, size_t source)
{
    return tp_pose_compose(tp_pose_inverse(truths[target]), truths[source]);
}

static void check_result(const tp_result *result, tp_pose truth)
{
    require(result->ok && !result->reason[0], "rejected: %s", result->reason);
    double rows[16];
    memcpy(rows, result->T, sizeof rows);
    assert_same_pose(tp_pose_from_rows(rows), truth, 0.1, 0.3);
    assert_memory_equal(rows + 12, ((double[]){0, 0, 0, 1}), 4 * sizeof(double));
}

TEST(arrays_of_any_stride_keep_their_valid_points)
{
    const double doubles[] = {276000.001, 4685000.002, 260,    -1,      NAN, 0,
                              0,          -1,          276010, 4685000, 261, -1};
    const float floats[] = {1, 2, 3, INFINITY, 0, 0, 4, 5, 6};
    double xyz[6];
    tp_scan *scan;
    assert_ok(tp_scan_from_doubles(&scan, doubles, 3, 4 * sizeof(double), ctx), ctx);
    assert_int_equal(tp_scan_count(scan), 2);
    tp_scan_points(xyz, scan);
    for (size_t i = 0; i < 6; i++)
        assert_near(xyz[i], doubles[i < 3 ? i : i + 5], 1e-5);
    tp_scan_delete(scan);
    assert_ok(tp_scan_from_floats(&scan, floats, 3, 0, ctx), ctx);
    tp_scan_points(xyz, scan);
    assert_memory_equal(xyz, ((double[]){1, 2, 3, 4, 5, 6}), sizeof xyz);

    tp_result result;
    assert_ok(tp_register_scans(&result, scan, scans[0], &TINY, ctx), ctx);
    assert_false(result.ok);
    assert_contains(result.reason, "only 2 points");
    tp_scan_delete(scan);
    assert_fails(tp_scan_from_floats(&scan, floats, 3, 3, ctx), ctx, "a stride of 3 bytes");
    assert_fails(tp_scan_load(&scan, "absent.ply", ctx), ctx, "absent.ply: cannot open");
    assert_null(scan);
}

TEST(a_pair_gives_what_the_program_gives_and_can_be_refined)
{
    tp_result result;
    assert_ok(tp_register_scans(&result, scans[1], scans[0], NULL, ctx), ctx);
    check_result(&result, between(0, 1));
    assert_string_equal(result.method, "ring");
    const test_result r =
        test_run("register", STORED "scans/scan_0001.laz", STORED "scans/scan_0000.laz", "--json");
    assert_near(result.rmse_m, test_number(&r, "rmse"), 0);
    assert_near(result.uncertainty_m, test_number(&r, "uncertainty_m"), 0);

    tp_options options = TINY;
    options.init = result.T[0];
    result.T[0][3] += 0.4;
    assert_ok(tp_register_scans(&result, scans[1], scans[0], &options, ctx), ctx);
    check_result(&result, between(0, 1));
    assert_string_equal(result.method, "icp");
}

TEST(wrong_options_are_refused_and_leave_no_pose)
{
    const double scaled[16] = {2, [5] = 2, [10] = 2, [15] = 1}, place[2] = {0};
    const struct {
        tp_options options;
        const char *message;
    } cases[] = {
        {{.method = "gcam"}, "`method` is one of auto, gacm"},
        {{.method = "fgr", .init = scaled}, "fgr takes no `init`"},
        {{.method = "fpfh", .model = "builtin"}, "uses no `model`"},
        {{.near = place}, "takes no option `near`"},
        {{.voxel_m = NAN}, "`voxel_m` takes a number from"},
        {{.init = scaled}, "not rigid"},
        {{.model = "absent"}, "absent: cannot open"},
        {{.reserved = {1}}, "not zeroed"},
    };
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        tp_result result = {.ok = true};
        assert_fails(tp_register_scans(&result, scans[1], scans[0], &cases[i].options, ctx), ctx,
                     cases[i].message);
        assert_false(result.ok);
    }
}

TEST(a_campaign_is_aligned_without_its_empty_scan)
{
    tp_scan *empty;
    tp_result results[4];
    assert_ok(tp_scan_from_doubles(&empty, NULL, 0, 0, ctx), ctx);
    const tp_scan *campaign[] = {empty, scans[2], scans[0], scans[1]};
    assert_ok(tp_align_scans(results, campaign, 4, &TINY, ctx), ctx);
    assert_true(!results[0].ok && results[0].reason[0] && results[0].group == 1);
    check_result(&results[1], tp_pose_identity());
    check_result(&results[2], between(2, 0));
    check_result(&results[3], between(2, 1));
    tp_scan_delete(empty);
}

TEST(a_map_is_indexed_and_scans_are_located_in_it)
{
    const char *index = test_path("map.index"), *tiles[] = {STORED "scans/scan_0000.laz"};
    assert_ok(tp_index_files(index, "mobile", tiles, 1, &TINY, ctx), ctx);
    assert_fails(tp_index_files(index, "mobile", &index, 1, NULL, ctx), ctx, "never overwritten");
    assert_fails(tp_index_files(index, "airborne", tiles, 1, &TINY, ctx), ctx, "uses no `model`");
    tp_locator *locator;
    tp_result result;
    const tp_scan *scan = scans[1];
    assert_ok(tp_locator_load(&locator, index, ctx), ctx);
    assert_ok(tp_locate_scans(&result, locator, &scan, 1, NULL, ctx), ctx);
    check_result(&result, between(0, 1));
    const tp_options elsewhere = {.near = (double[]){5000, 0}};
    assert_ok(tp_locate_scans(&result, locator, &scan, 1, &elsewhere, ctx), ctx);
    assert_false(result.ok);
    tp_locator_delete(locator);
    assert_fails(tp_locator_load(&locator, tiles[0], ctx), ctx, "not an index");
}

static void cancel_at_once(void *reports, const tp_progress *progress)
{
    *(size_t *)reports += progress->fraction >= 0 && progress->fraction <= 1;
    tp_context_cancel(ctx);
}

TEST(every_call_reports_progress_and_can_be_cancelled)
{
    const tp_scan *const *all = (const tp_scan *const *)scans;
    tp_result results[SCANS];
    tp_locator *locator;
    assert_ok(tp_locator_load(&locator, STORED "mobile.index", ctx), ctx);
    for (size_t call = 0, reports; call < 3; call++) {
        reports = 0;
        tp_context_listen(ctx, cancel_at_once, NULL, &reports);
        const tp_status status = call == 0   ? tp_register_scans(results, all[1], all[0], NULL, ctx)
                                 : call == 1 ? tp_align_scans(results, all, SCANS, NULL, ctx)
                                             : tp_locate_scans(results, locator, all, 1, NULL, ctx);
        tp_context_listen(ctx, NULL, NULL, NULL);
        tp_context_resume(ctx);
        assert_true(status == TP_ERROR_CANCELLED && reports == 1 && !results[0].ok);
    }
    tp_locator_delete(locator);
}

typedef struct {
    const tp_locator *locator;
    tp_result results[2];
} worker;

static void *work(void *user)
{
    worker *w = user;
    tp_context *own = tp_context_new();
    const tp_scan *scan = scans[1];
    tp_register_scans(&w->results[0], scan, scans[0], &TINY, own);
    tp_locate_scans(&w->results[1], w->locator, &scan, 1, NULL, own);
    tp_context_delete(own);
    return NULL;
}

TEST(threads_share_scans_and_a_locator)
{
    tp_locator *locator;
    assert_ok(tp_locator_load(&locator, STORED "mobile.index", ctx), ctx);
    worker workers[] = {{.locator = locator}, {.locator = locator}};
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, work, &workers[1]), 0);
    work(&workers[0]);
    pthread_join(thread, NULL);
    tp_locator_delete(locator);
    check_result(&workers[0].results[0], between(0, 1));
    check_result(&workers[0].results[1], truths[1]);
    for (size_t i = 0; i < 2; i++)
        assert_memory_equal(workers[0].results[i].T, workers[1].results[i].T, sizeof(double[4][4]));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(arrays_of_any_stride_keep_their_valid_points),
        cmocka_unit_test(a_pair_gives_what_the_program_gives_and_can_be_refined),
        cmocka_unit_test(wrong_options_are_refused_and_leave_no_pose),
        cmocka_unit_test(a_campaign_is_aligned_without_its_empty_scan),
        cmocka_unit_test(a_map_is_indexed_and_scans_are_located_in_it),
        cmocka_unit_test(every_call_reports_progress_and_can_be_cancelled),
        cmocka_unit_test(threads_share_scans_and_a_locator),
    };
    return cmocka_run_group_tests(tests, load_scans, NULL);
}
