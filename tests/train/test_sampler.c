/* How patches are cut, and the poses between those of a batch. */
#include "core/statistics.h"
#include "layers/poses.h"
#include "tests/support/networks.h"
#include "tests/support/scenes.h"
#include "train/descriptor/task.h"

static tp_context ctx;

static tp_thinned_scan thinned(const tp_cloud *cloud, const tp_patch_settings *settings)
{
    tp_thinned_scan scan = {0};
    assert_ok(tp_thin_scan(&scan, (tp_points){cloud->points, cloud->count}, 0.2f, settings,
                           tp_random_seeded(0), &ctx),
              &ctx);
    return scan;
}

TEST(a_cylinder_holds_the_points_that_brute_force_finds)
{
    char *keys[] = {"patches.kind=cylinder", "patches.points=2048", "patches.radius=6",
                    "patches.height=11", "patches.order=random"};
    const tp_patch_settings s = test_model_settings("gacm", keys, TP_COUNT(keys)).patches;
    tp_cloud box = test_box(6, (tp_vec3d){8, 6, 3}, 1);
    tp_thinned_scan scan = thinned(&box, &s);
    static tp_patch_point patch[2048];
    for (size_t k = 0; k < 20; k++) {
        size_t inside = 0;
        for (size_t i = 0; i < scan.support.points.count; i++) {
            const tp_vec3 p = tp_sub(scan.support.points.at[i], scan.keypoints.at[k]);
            inside += hypotf(p.x, p.y) < 1.2f && fabsf(p.z) < 2.2f;
        }
        tp_cut_patch(patch, NULL, &scan, &s, scan.keypoints.at[k], 1, &(tp_random){k});
        assert_int_equal(tp_distinct_points(patch, s.points), inside);
    }
    tp_thinned_scan_free(&scan);
    tp_cloud_free(&box);
}

TEST(a_levelled_patch_of_a_tilted_floor_is_flat)
{
    const tp_patch_settings s =
        test_model_settings("gacm", (char *[]){"patches.frame=levelled"}, 1).patches;
    tp_cloud floor = test_box(1, (tp_vec3d){12, 12, 3}, 1);
    const tp_pose tilt = tp_pose_from_euler(0.2, -0.1, 1, (tp_vec3d){0, 0, 0});
    for (size_t i = 0; i < floor.count; i++)
        floor.points[i] = tp_pose_turn(&tilt, floor.points[i]);
    tp_thinned_scan scan = thinned(&floor, &s);
    tp_patch_point patch[96];
    tp_cut_patch(patch, NULL, &scan, &s, scan.keypoints.at[0], 1, &(tp_random){0});
    for (size_t i = 0; i < 96; i++)
        assert_near(patch[i].at.z, 0, 0.02);
    tp_thinned_scan_free(&scan);
    tp_cloud_free(&floor);
}

TEST(a_local_frame_undoes_any_rotation)
{
    const tp_patch_settings s = {.points = 40, .frame = TP_AXES_LOCAL};
    tp_arena arena = {0};
    tp_random random = tp_random_seeded(2);
    const tp_patches all = test_random_patches(&arena, 40, 0);
    for (size_t k = 0; k < all.count; k++) {
        tp_patch_point a[40], b[40];
        memcpy(a, all.points + 40 * k, sizeof a), memcpy(b, a, sizeof a);
        const tp_pose turn = test_random_pose(&random, true, 0);
        tp_turn_patch(b, 40, 40, &turn);
        tp_orient_patch(a, &s), tp_orient_patch(b, &s);
        for (size_t i = 0; i < 40; i++)
            assert_near(tp_distance2(a[i].at, b[i].at), 0, 1e-6);
    }
    tp_arena_free(&arena);
}

/* The mean distance from a point of an anchor to the nearest of its positive. */
static double mean_gap(const tp_batch *batch, bool posed)
{
    const size_t size = batch->patches.size, count = batch->relations.pairs * size;
    const tp_patch_point *points = batch->patches.points;
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        const tp_pose T = posed
                              ? tp_pose_of_floats(batch->relations.poses + i / size * TP_POSE_ROWS)
                              : tp_pose_identity();
        float least = INFINITY;
        for (size_t k = 0; k < size; k++)
            least = fminf(least, tp_distance2(tp_pose_move(&T, points[i].at),
                                              points[count + i - i % size + k].at));
        sum += sqrtf(least);
    }
    return sum / (double)count;
}

TEST(a_batchs_poses_lay_each_anchor_on_its_positive)
{
    char *keys[] = {"data.train=" TP_SOURCE_DIR "/tests/stored/1/scans", "augment.yaw=both",
                    "samples.pool=2", "patches.frame=local"};
    double posed[2], unposed[2];
    for (size_t count = 3; count <= 4; count++) {
        tp_config config = {0};
        tp_run_settings settings = {0};
        tp_model model;
        tp_gacm_task task;
        tp_batch batch;
        assert_ok(tp_config_add_overrides(&config, keys, count, &ctx), &ctx);
        assert_ok(tp_run_settings_read(&settings, &config, &ctx), &ctx);
        assert_ok(tp_model_declare(&model, &settings.model, &ctx), &ctx);
        assert_ok(tp_gacm_task_open(&task, &model, &settings, &ctx), &ctx);
        assert_ok(tp_sampler_draw(&batch, &config.arena, &task.sampler, 0, &ctx), &ctx);
        posed[count - 3] = mean_gap(&batch, true), unposed[count - 3] = mean_gap(&batch, false);
        tp_gacm_task_free(&task);
        tp_model_free(&model);
        tp_config_free(&config);
    }
    assert_true(posed[0] < 0.7 * unposed[0]);
    assert_near(posed[1], posed[0], 1e-4); /* the same patches, in other frames */
}

static float sum_of(const tp_batch *batch, size_t patch)
{
    float sum = 0;
    for (size_t k = 0; k < batch->patches.size; k++)
        sum += tp_length(batch->patches.points[patch * batch->patches.size + k].at);
    return sum;
}

/* An anchor is known by the distances of its patch's points. Sixty pairs are four batches. */
TEST(fixed_pairs_come_once_an_epoch_with_negatives_of_their_own_scans)
{
    enum { PAIRS = 60, BATCH = 15 };
    char *keys[] = {("data.train=" TP_SOURCE_DIR "/tests/stored/1/scans"), "samples.pool=3",
                    "samples.fixed_pairs=60", "samples.match_m=1", "patches.keypoint_count=300"};
    tp_config config = {0};
    tp_run_settings settings = {0};
    tp_model model;
    tp_gacm_task task;
    assert_ok(tp_config_add_named(&config, "gacm-published", &ctx), &ctx);
    assert_ok(tp_config_add_overrides(&config, keys, TP_COUNT(keys), &ctx), &ctx);
    assert_ok(tp_run_settings_read(&settings, &config, &ctx), &ctx);
    assert_ok(tp_model_declare(&model, &settings.model, &ctx), &ctx);
    assert_ok(tp_gacm_task_open(&task, &model, &settings, &ctx), &ctx);
    double seen[2][PAIRS];
    for (size_t step = 0; step < 2 * PAIRS / BATCH; step++) {
        tp_batch batch;
        assert_ok(tp_sampler_draw(&batch, &config.arena, &task.sampler, step, &ctx), &ctx);
        for (size_t i = 0; i < BATCH; i++) {
            const size_t negative = batch.relations.negatives[i], at = step * BATCH + i;
            assert_true(negative != i && batch.relations.same_scans[i * BATCH + negative]);
            seen[at / PAIRS][at % PAIRS] = sum_of(&batch, i);
        }
    }
    assert_true(fabs(seen[0][0] - seen[1][0]) + fabs(seen[0][7] - seen[1][7]) > 0.01);
    tp_sort_numbers(seen[0], PAIRS), tp_sort_numbers(seen[1], PAIRS);
    assert_true(seen[0][0] < seen[1][PAIRS - 1]);
    for (size_t i = 0; i < PAIRS; i++)
        assert_near(seen[0][i], seen[1][i], 1e-2);
    tp_gacm_task_free(&task);
    tp_model_free(&model);
    tp_config_free(&config);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cylinder_holds_the_points_that_brute_force_finds),
        cmocka_unit_test(a_levelled_patch_of_a_tilted_floor_is_flat),
        cmocka_unit_test(a_local_frame_undoes_any_rotation),
        cmocka_unit_test(a_batchs_poses_lay_each_anchor_on_its_positive),
        cmocka_unit_test(fixed_pairs_come_once_an_epoch_with_negatives_of_their_own_scans),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
