#include <signal.h>

#include "datasets/dataset.h"
#include "datasets/load.h"
#include "datasets/trajectory.h"
#include "tests/support/support.h"

static tp_context ctx;

static const char *listed(const test_result *result, const char *key, size_t index)
{
    const char *path = json_string_value(json_array_get(json_object_get(result->json, key), index));
    require(path, "no %s[%zu]", key, index);
    return test_format("%s", path);
}

static int by_bytes(const void *a, const void *b)
{
    return memcmp(a, b, 3 * sizeof(int));
}

/* The scan's occupied cubes in the world's frame, sorted. */
typedef struct {
    int (*at)[3];
    size_t count;
} cubes;

static cubes cubes_of(const tp_dataset *set, size_t index, double side_m, tp_vec3d shift)
{
    tp_cloud cloud;
    assert_ok(tp_dataset_load(&cloud, set, index, 0, &ctx), &ctx);
    cubes found = {tp_alloc(cloud.count, sizeof *found.at), 0};
    require(found.at, "out of memory");
    for (size_t i = 0; i < cloud.count; i++) {
        tp_vec3d point = tp_addd(
            tp_pose_apply(&set->scans[index].T_world_scan, tp_cloud_point(&cloud, i)), shift);
        for (size_t axis = 0; axis < 3; axis++)
            found.at[i][axis] = (int)floor(tp_axisd(point, axis) / side_m + (axis == 2 ? 0.5 : 0));
    }
    qsort(found.at, cloud.count, sizeof *found.at, by_bytes);
    for (size_t i = 0; i < cloud.count; i++)
        if (found.count == 0 || by_bytes(found.at[i], found.at[found.count - 1]) != 0)
            memmove(found.at[found.count++], found.at[i], sizeof *found.at);
    tp_cloud_free(&cloud);
    return found;
}

static double overlap_of(const tp_dataset *set, tp_scan_pair pair, double side_m, tp_vec3d shift)
{
    cubes source = cubes_of(set, pair.source, side_m, shift),
          target = cubes_of(set, pair.target, side_m, (tp_vec3d){0});
    double shared = 0;
    for (size_t i = 0; i < source.count; i++)
        shared +=
            bsearch(source.at[i], target.at, target.count, sizeof *target.at, by_bytes) != NULL;
    free(source.at);
    free(target.at);
    return shared / (double)source.count;
}

static void check_pairs(const char *folder, double side_m)
{
    tp_dataset set;
    assert_ok(tp_dataset_open(&set, folder, NULL, NULL, &ctx), &ctx);
    assert_true(set.has_poses && set.count == 4);
    assert_in_range(set.pair_count, 2, 6);
    const char *text = test_read(test_format("%s/pairs.txt", folder), NULL);
    for (size_t i = 0; i < set.pair_count; i++) {
        tp_scan_pair pair = set.pairs[i];
        const char *names =
            test_format("%s %s ", set.scans[pair.source].name, set.scans[pair.target].name);
        const char *line = strstr(text, names);
        require(line, "no line %s", names);
        tp_vec3d none = {0}, off = {side_m / 2, side_m / 2, side_m / 2};
        assert_near(overlap_of(&set, pair, side_m, none), strtod(line + strlen(names), NULL),
                    0.006);
        assert_true(overlap_of(&set, pair, side_m / 4, none) >
                    2 * overlap_of(&set, pair, side_m / 4, off));
    }
    tp_dataset_free(&set);
}

TEST(scans_agree_under_their_poses_as_much_as_pairs_txt_says)
{
    const char *cases[][3] = {{"terrestrial", "city", "150"},
                              {"mobile", "park", "100"},
                              {"terrestrial", "rooms", "20"},
                              {"mobile", "terrace", "80"}};
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        const char *folder = test_path(cases[i][1]);
        test_result result =
            test_run("simulate", cases[i][0], "--scene", cases[i][1], "--size", cases[i][2],
                     "--scans", "4", "--points", "30000", "-o", folder, "--json");
        assert_exit(result, 0);
        assert_string_equal(listed(&result, "files", 3), test_format("%s/scan_0003.ply", folder));
        check_pairs(folder, i == 2 ? 0.25 : 0.75);
    }
}

static bool same_bytes(const char *a, const char *b, const char *name)
{
    size_t sizes[2];
    const char *first = test_read(test_path(test_format("%s/%s", a, name)), &sizes[0]);
    const char *second = test_read(test_path(test_format("%s/%s", b, name)), &sizes[1]);
    return sizes[0] == sizes[1] && memcmp(first, second, sizes[0]) == 0;
}

TEST(threads_do_not_change_a_byte_and_seeds_do)
{
    const char *cases[][4] = {{"terrestrial", "--scans=3", "scan_0002.ply", "pairs.txt"},
                              {"mobile", "--scans=3", "scan_0002.ply", "trajectory.csv"},
                              {"airborne", "--visit=2", "tile_0000.ply", "poses.txt"}};
    const char *runs[][3] = {{"one", "1", "5"}, {"two", "2", "5"}, {"other", "2", "6"}};
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        for (size_t r = 0; r < TP_COUNT(runs); r++) {
            test_result result =
                test_run("simulate", cases[i][0], cases[i][1], "--scene=park", "--size=100",
                         "--points=10000", "-o", test_path(runs[r][0]), "--threads", runs[r][1],
                         "--seed", runs[r][2]);
            assert_exit(result, 0);
        }
        assert_true(same_bytes("one", "two", cases[i][2]) && same_bytes("one", "two", cases[i][3]));
        assert_false(same_bytes("one", "other", cases[i][2]));
    }
    assert_contains(test_read(test_path("one/tile_0000.ply"), NULL), "uchar classification");
    assert_false(tp_is_file(test_path("one/scan_0000.ply")) ||
                 tp_is_file(test_path("one/pairs.txt")));
}

/* The columns of the trajectory's row at this time, by linear interpolation. */
static void trajectory_at(double row[7], const char *csv, double time)
{
    double before[7] = {0};
    for (char *at = strchr(csv, '\n'); at && at[1]; memcpy(before, row, sizeof before)) {
        for (size_t i = 0; i < 7; i++)
            row[i] = strtod(at + 1, &at);
        if (row[0] > time && before[0] > 0) {
            double share = (time - before[0]) / (row[0] - before[0]);
            for (size_t i = 0; i < 7; i++)
                row[i] = before[i] + share * (row[i] - before[i]);
            return;
        }
    }
    require(false, "the trajectory does not reach %f", time);
}

/* Of the last point of a binary PLY whose last property it is. */
static double last_gps_time(const char *path)
{
    size_t size;
    double time;
    const char *bytes = test_read(path, &size);
    assert_contains(bytes, "double gps_time\nend_header");
    memcpy(&time, bytes + size - sizeof time, sizeof time);
    return time;
}

TEST(a_mobile_run_has_a_trajectory_and_a_map_that_match_its_frames)
{
    const char *folder = test_path("drive");
    test_result result = test_run("simulate", "mobile", "--size=150", "--scans=22", "--points=3200",
                                  "--merged", "-o", folder, "--json");
    assert_exit(result, 0);
    const char *csv = test_read(test_text(&result, "trajectory"), NULL);
    assert_memory_equal(csv, "time,x,y,z,roll,pitch,yaw\n", 26);
    tp_dataset set;
    tp_cloud tile, frame;
    assert_ok(tp_dataset_open(&set, folder, NULL, NULL, &ctx), &ctx);
    assert_int_equal(set.count, 22);
    assert_ok(tp_cloud_load(&tile, listed(&result, "map", 1), 0, &ctx), &ctx);
    size_t next = 0;
    for (size_t i = 0; i < set.count; i++) {
        const tp_pose *T = &set.scans[i].T_world_scan;
        double row[7];
        trajectory_at(row, csv, last_gps_time(set.scans[i].path) - 0.049);
        tp_pose driven =
            tp_pose_from_euler(row[4] / TP_DEGREES, row[5] / TP_DEGREES, row[6] / TP_DEGREES,
                               (tp_vec3d){row[1], row[2], row[3]});
        assert_near(tp_lengthd(tp_subd(driven.t, T->t)), 0, 0.01);
        assert_near(TP_DEGREES * tp_pose_angle(tp_pose_compose(tp_pose_inverse(driven), *T)), 0,
                    0.1);
        assert_ok(tp_dataset_load(&frame, &set, i, 0, &ctx), &ctx);
        for (size_t k = 0; i >= 20 && k < frame.count; k++, next++) {
            require(next < tile.count, "the tile is short");
            assert_near(tp_distance2d(tp_pose_apply(T, tp_cloud_point(&frame, k)),
                                      tp_cloud_point(&tile, next)),
                        0, 1e-8);
        }
        tp_cloud_free(&frame);
    }
    assert_int_equal(next, tile.count);
    tp_cloud_free(&tile);
    tp_dataset_free(&set);
}

TEST(a_figure_of_eight_is_closed_and_crosses_itself_and_a_stop_is_a_halt)
{
    test_result result = test_run("simulate", "mobile", "--scene=park", "--size=160", "--seed=1",
                                  "--crossing", "--loops=2", "--stops=1", "--points=1000",
                                  "--spacing=10", "-o", test_path("eight"), "--json");
    assert_exit(result, 0);
    tp_trajectory t;
    assert_ok(tp_trajectory_read(&t, test_text(&result, "trajectory"), (tp_vec3d){1, 1, 1}, &ctx),
              &ctx);
    size_t standing = 0, places = 0, revisited = 0, crossed = 0;
    for (size_t i = 1; i < t.count; i++)
        standing += tp_distance2d(t.rows[i].position, t.rows[i - 1].position) == 0;
    for (size_t i = 0; i < t.count; i += 20, places++) {
        bool alongside = false;
        for (size_t k = 0; k < t.count; k += 5)
            if (fabs(t.rows[k].time - t.rows[i].time) > 30 &&
                tp_distance2d(t.rows[i].position, t.rows[k].position) < 9) {
                double cosine = cos(t.rows[i].angles.z - t.rows[k].angles.z);
                alongside |= cosine > 0.9;
                crossed += fabs(cosine) < 0.5 &&
                           fabs(t.rows[k].angles.z - t.rows[k - TP_MIN(k, 50)].angles.z) < 0.1;
            }
        revisited += alongside;
    }
    assert_near((double)standing / 50, 18, 0.5); /* of 20 s, less braking */
    assert_true((double)revisited > 0.9 * (double)places && crossed > 0);
    tp_trajectory_free(&t);
}

TEST(voxel_thins_a_scan)
{
    test_result result = test_run("simulate", "terrestrial", "--scene=rooms", "--scans=1",
                                  "--voxel=0.25", "-o", test_path("thin"), "--json");
    assert_exit(result, 0);
    tp_cloud cloud;
    assert_ok(tp_cloud_load(&cloud, listed(&result, "files", 0), 0, &ctx), &ctx);
    assert_near(cloud.count, test_number(&result, "points"), 0);
    assert_in_range(cloud.count, 500, 10000);
    tp_cloud_free(&cloud);
}

TEST(another_data_set_is_never_overwritten)
{
    const char *poses = test_write_text("survey/poses.txt", "precious");
    test_result result = test_run("simulate", "mobile", "--scene=rooms", "-o", test_path("survey"));
    assert_exit(result, 1);
    assert_contains(result.err, "poses.txt: `simulate` did not write this");
    assert_string_equal(test_read(poses, NULL), "precious");
}

TEST(an_interrupted_run_leaves_no_poses_behind)
{
    const char *folder = test_path("stopped"),
               *notes = test_write_text("stopped/notes.txt", "mine");
    test_result result = test_run("simulate", "mobile", "--scene=rooms", "--scans=1", "-o", folder);
    assert_exit(result, 0);
    int process = test_start("simulate", "mobile", "--scene=rooms", "--scans=3000", "-o", folder);
    test_await_file(process, test_path("stopped/scan_0001.ply"), NULL);
    kill(process, SIGINT);
    result = test_wait(process);
    assert_exit(result, -SIGINT);
    assert_contains(result.err, "interrupted");
    assert_false(tp_is_file(test_path("stopped/poses.txt")));
    assert_string_equal(test_read(notes, NULL), "mine");
}

TEST(wrong_options_are_named)
{
    const char *cases[][3] = {{"drone", "--seed=1", "terrestrial, mobile, airborne"},
                              {"mobile", "--scene=moon", "city, park, rooms, terrace"},
                              {"mobile", "--beams=20", "16, 32 or 64"},
                              {"mobile", "--size=40", "size must be from 150"},
                              {"mobile", "--noise=nan", "--noise takes"},
                              {"terrestrial", "--merged", "does not apply to terrestrial"},
                              {"terrestrial", "--drift=1", "does not apply to terrestrial"},
                              {"airborne", "--scene=rooms", "cannot see into rooms"},
                              {"airborne", "--spacing=3", "spacing must be from 50"}};
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        test_result result =
            test_run("simulate", cases[i][0], cases[i][1], "-o", test_path("never"));
        assert_exit(result, 2);
        assert_contains(result.err, cases[i][2]);
    }
    assert_false(tp_is_folder(test_path("never")));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(scans_agree_under_their_poses_as_much_as_pairs_txt_says),
        cmocka_unit_test(threads_do_not_change_a_byte_and_seeds_do),
        cmocka_unit_test(a_mobile_run_has_a_trajectory_and_a_map_that_match_its_frames),
        cmocka_unit_test(a_figure_of_eight_is_closed_and_crosses_itself_and_a_stop_is_a_halt),
        cmocka_unit_test(voxel_thins_a_scan),
        cmocka_unit_test(another_data_set_is_never_overwritten),
        cmocka_unit_test(an_interrupted_run_leaves_no_poses_behind),
        cmocka_unit_test(wrong_options_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
