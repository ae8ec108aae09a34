/* Each benchmark's rules, on cases that are worked by hand. */
#include "datasets/npz.h"
#include "eval/paired.h"
#include "eval/protocols.h"
#include "eval/scores.h"
#include "tests/support/scenes.h"

static tp_context ctx;

static const char IDENTITY[] = "1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n";

/* Scans of one box, and blocks for the pairs (0, 1), (0, 2) and (0, 3). */
static const char *write_scene(const char *name, const char *prefix, const char *log_folder)
{
    const char *log = "";
    test_write_text(test_format("%s/.keep", name), "");
    for (int i = 0; i < 4; i++) {
        test_save(test_format("%s/%s%d.ply", name, prefix, i), test_box(6, (tp_vec3d){4, 3, 2}, 1));
        log = i ? test_format("%s0\t%d\t4\n%s", log, i, IDENTITY) : log;
    }
    test_write_text(test_format("%s/gt.log", log_folder), log);
    return test_format("data.test=%s", test_path(name));
}

static const char *pose_line(const char *prefix, int source, double yaw_deg, double x)
{
    const double c = cos(yaw_deg / TP_DEGREES), s = sin(yaw_deg / TP_DEGREES);
    return test_format("%s%d %s0 %.9f %.9f 0 %g %.9f %.9f 0 0 0 0 1 0\n", prefix, source, prefix, c,
                       -s, x, s, c);
}

static test_result score_poses(const char *data, const char *protocol, const char *poses,
                               const char *more)
{
    test_result r = test_run("eval", "ring", "-o", test_path("out"), data, protocol, more, "--json",
                             test_format("eval.poses=%s", test_write_text("poses.txt", poses)));
    assert_exit(r, 0);
    return r;
}

/* With 50 correspondences and 400 for the turn about z, a turn by a gives 8 sin^2(a / 2): 0.039 at
 * 8 degrees, and 0.049 at 9. The limit is 0.04. The pair (0, 1) does not count. */
TEST(three_d_match_goes_by_the_information_matrix_and_skips_neighbours)
{
    static const char MATRIX[] =
        "50 0 0 0 0 0\n0 50 0 0 0 0\n0 0 50 0 0 0\n0 0 0 9 0 0\n0 0 0 0 9 0\n0 0 0 0 0 400\n";
    const char *P = "cloud_bin_", *data = write_scene("room", P, "room-evaluation"),
               *by = "eval.protocol=3dmatch";
    const char *turned =
        test_format("%s%s%s", pose_line(P, 1, 0, 0), pose_line(P, 2, 8, 0), pose_line(P, 3, 9, 0));
    const char *shifted = test_format("%s%s%s", pose_line(P, 1, 0, 9), pose_line(P, 2, 0, 0.19),
                                      pose_line(P, 3, 0, 0.21));
    /* Without gt.info, the points themselves count: they lie 1.7 m from the axis, so 8 degrees are
     * 0.24 m. */
    test_result r = score_poses(data, by, turned, "--quiet");
    assert_true(test_number(&r, "cases") == 3 && test_number(&r, "registration_recall") == 0);
    r = score_poses(data, by, shifted, "--quiet");
    assert_near(test_number(&r, "registration_recall"), 0.5, 0);
    test_write_text("room-evaluation/gt.info", test_format("0 2 4\n%s0 3 4\n%s", MATRIX, MATRIX));
    r = score_poses(data, by, turned, "--quiet");
    assert_near(test_number(&r, "registration_recall"), 0.5, 0);
    r = score_poses(data, by, shifted, "--quiet");
    assert_near(test_number(&r, "registration_recall"), 0.5, 0);
    /* 3DLoMatch is another log for the same scans. */
    const char *low = test_write_text("low/gt.log", test_format("0 2 4\n%s", IDENTITY));
    r = score_poses(data, by, shifted, test_format("data.test_pairs=%s", low));
    assert_true(test_number(&r, "cases") == 1 && test_number(&r, "registration_recall") == 1);
}

static void write_descriptors(const char *name, const double *keypoints, const float *descriptors)
{
    const tp_named_array arrays[] = {{"keypoints", "<f8", 2, {4, 3}, keypoints},
                                     {"descriptors", "<f4", 2, {4, 1}, descriptors}};
    test_write_text(name, "");
    assert_ok(tp_npz_write(test_path(name), arrays, 2, &ctx), &ctx);
}

/* Of four keypoints, the first three match mutually, and lie 0.09, 0.11 and 1 m off. The fourth's
 * nearest is the third, which lies where it does. */
TEST(eth_counts_mutual_matches_within_ten_centimetres_and_poses_within_its_limits)
{
    const char *P = "Hokuyo_", *data = write_scene("park", P, "park");
    for (int i = 0; i < 4; i++)
        write_descriptors(test_format("theirs/Hokuyo_%d.npz", i),
                          i ? (const double[]){0.09, 0, 1, 1.11, 0, 1, 1, 1, 1, 0, 1, 1}
                            : (const double[]){0, 0, 1, 1, 0, 1, 0, 1, 1, -1, 0, 1},
                          (const float[]){0, 10, 20, i ? 23 : 90});
    const char *theirs = test_format("eval.descriptors=%s", test_path("theirs")),
               *poses = test_format("%s%s%s", pose_line(P, 1, 1.9, 0.29), pose_line(P, 2, 2.1, 0),
                                    pose_line(P, 3, 0, 0.31));
    test_result r = score_poses(data, "eval.protocol=eth", poses, theirs);
    assert_near(test_number(&r, "inlier_ratio"), 1.0 / 3, 1e-9);
    assert_near(test_number(&r, "registration_recall"), 1.0 / 3, 1e-9);
    assert_true(test_number(&r, "feature_match_recall") == 1 && test_number(&r, "inlier_m") == 0.1);
    r = score_poses(data, "eval.inlier_m=0.1", poses, theirs); /* all four count */
    assert_near(test_number(&r, "inlier_ratio"), 0.5, 1e-9);

    size_t size;
    char *bytes = (char *)test_read(test_path("theirs/Hokuyo_2.npz"), &size);
    bytes[260] ^= 1;
    for (size_t cut = 0; cut < 2; cut++) {
        test_write("theirs/Hokuyo_2.npz", bytes, size - 30 * cut);
        r = test_run("eval", "ring", "-o", test_path("out"), data, theirs);
        assert_exit(r, 1);
        assert_contains(r.err, cut ? "Hokuyo_2.npz: not a NumPy" : "its checksum is wrong");
    }
}

TEST(a_benchmarks_own_keypoints_are_used)
{
    const char *data = write_scene("listed", "cloud_bin_", "listed");
    const char *const lists[] = {"5\n", "5\n", "6\n", "9000\n"};
    for (size_t i = 0; i < TP_COUNT(lists); i++)
        test_write_text(test_format("listed/01_Keypoints/cloud_bin_%zuKeypoints.txt", i), lists[i]);
    for (size_t all = 0; all < 2; all++) {
        test_result r = test_run("eval", "ring", "-o", test_path("out"), data,
                                 "eval.protocol=3dmatch", "--json", "register.adaptive=false",
                                 "register.any_rotation=false", "patches.keypoint_count=50",
                                 all ? "data.test_scans=0,3" : "data.test_scans=0-2");
        assert_exit(r, (int)all);
        if (all)
            assert_contains(r.err, "cloud_bin_3Keypoints.txt:1: 9000 is not the number");
        else /* one pair has the same point, and the other has not */
            assert_near(test_number(&r, "inlier_ratio"), 0.5, 0);
    }
}

/* A frame every 3 m: frame 4 is the first beyond 10 m of frame 0, and so on. */
TEST(kitti_pairs_each_frame_with_the_last_within_ten_metres)
{
    tp_dataset_scan frames[11] = {0};
    for (size_t i = 0; i < TP_COUNT(frames); i++)
        frames[i] = (tp_dataset_scan){
            .T_world_scan = tp_pose_translation((tp_vec3d){3 * (double)i, 0, 0}), .number = i};
    const tp_dataset set = {frames, .count = TP_COUNT(frames)};
    tp_linked_scans scans = {.set = &set};
    assert_ok(tp_link_as_kitti(&scans, &ctx), &ctx);
    assert_int_equal(scans.link_count, 2);
    for (size_t i = 0; i < 2; i++)
        assert_true(scans.links[i].source == 4 * i && scans.links[i].target == 4 * i + 3 &&
                    scans.links[i].T_target_source.t.x == -9);
    tp_links_free(&scans);
}

TEST(kitti_refines_its_truth_and_allows_two_metres_and_five_degrees)
{
    tp_cloud clouds[2] = {test_box(6, (tp_vec3d){4, 3, 2}, 1), test_box(6, (tp_vec3d){4, 3, 2}, 1)};
    const tp_eval_settings kitti = {.protocol = TP_KITTI};
    const tp_dataset set = {.is_kitti = true};
    tp_link link = {0, 1, tp_pose_translation((tp_vec3d){0.03, 0, 0})};
    assert_ok(tp_refine_truth(&link, &set, clouds, &kitti, &ctx), &ctx);
    assert_same_pose(link.T_target_source, tp_pose_identity(), 0.002, 0.05);
    const double rows[][3] = {{1.9, 4.9, 1}, {2.1, 0, 0}, {0, 5.1, 0}};
    for (size_t i = 0; i < TP_COUNT(rows); i++) {
        const tp_pose T =
            tp_pose_from_euler(0, 0, rows[i][1] / TP_DEGREES, (tp_vec3d){rows[i][0], 0, 0});
        bool registered;
        assert_ok(tp_is_registered(&registered, &T, &link, &set, clouds, &kitti, &ctx), &ctx);
        assert_true(registered == (rows[i][2] == 1));
    }
    tp_cloud_free(&clouds[0]);
    tp_cloud_free(&clouds[1]);
}

TEST(an_interval_is_students_and_covers_noise_of_pairs_and_of_seeds)
{
    const double by_hand[] = {1, 2, NAN, 3};
    const tp_interval few = tp_paired_interval(by_hand, 1, 4, 9);
    assert_near(few.mean, 2, 1e-12);
    assert_near(few.margin, 4.30265273 / sqrt(3), 1e-8);
    assert_string_equal(tp_outcome_of(few), "unclear");
    assert_string_equal(tp_outcome_of(tp_paired_interval(by_hand, 1, 1, 9)), "unclear");
    assert_string_equal(
        tp_outcome_of(tp_paired_interval((const double[]){-5, -5.1, -5.2}, 1, 3, 9)), "worse");

    enum { SEEDS = 3, PAIRS = 20, TRIALS = 2000 };
    tp_random random = tp_random_seeded(0);
    double covered = 0, differences[SEEDS * PAIRS], of_pair[PAIRS];
    for (size_t trial = 0; trial < TRIALS; trial++) {
        double of_seed = 0;
        for (size_t i = 0; i < TP_COUNT(differences); i++) {
            of_seed = i % PAIRS ? of_seed : (double)(trial % 2) * tp_random_normal(&random);
            if (i < PAIRS)
                of_pair[i] = tp_random_normal(&random);
            differences[i] = of_seed + of_pair[i % PAIRS];
        }
        const tp_interval found = tp_paired_interval(differences, SEEDS, PAIRS, PAIRS);
        covered += fabs(found.mean) < found.margin;
    }
    assert_near(covered / TRIALS, 0.957, 0.015);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(three_d_match_goes_by_the_information_matrix_and_skips_neighbours),
        cmocka_unit_test(
            eth_counts_mutual_matches_within_ten_centimetres_and_poses_within_its_limits),
        cmocka_unit_test(a_benchmarks_own_keypoints_are_used),
        cmocka_unit_test(kitti_pairs_each_frame_with_the_last_within_ten_metres),
        cmocka_unit_test(kitti_refines_its_truth_and_allows_two_metres_and_five_degrees),
        cmocka_unit_test(an_interval_is_students_and_covers_noise_of_pairs_and_of_seeds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
