#include "datasets/load.h"
#include "datasets/poses.h"
#include "tests/support/scenes.h"

enum { CITY = 7, OTHER_CITY = 8, FRAMES = 5, STATIONS = 2, RAYS = 16000 };
/* Of what is kept of a scan. Far points would only make the tests slow. */
static const float REACH_M[] = {[TP_SCENE_CITY] = 22, [TP_SCENE_TERRACE] = 14};

static tp_context ctx;

static tp_pose grid(void)
{
    return tp_pose_from_euler(0, 0, 2, (tp_vec3d){276000, 4685000, 260});
}

/* Stations are set up on the day after the drive. */
static tp_simulation *simulate(tp_scanner_kind scanner, tp_scene_kind scene, uint64_t seed)
{
    tp_simulation_options options = tp_simulation_defaults(scanner, scene);
    options.seed = seed, options.size_m = 150, options.rays = RAYS, options.scans = FRAMES;
    options.visit = scanner == TP_TERRESTRIAL;
    options.spacing_m = scanner == TP_TERRESTRIAL ? 12 : 6;
    tp_simulation *simulation;
    assert_ok(tp_simulation_create(&simulation, &options, &ctx), &ctx);
    return simulation;
}

/* About its scanner. */
static tp_cloud scan_of(tp_pose *T_map_scan, const tp_simulation *simulation, size_t number,
                        float reach_m)
{
    tp_cloud cloud;
    assert_ok(tp_simulate_cloud(&cloud, T_map_scan, simulation, number, &ctx), &ctx);
    size_t kept = 0;
    for (size_t i = 0; i < cloud.count; i++)
        if (tp_lengthd(tp_cloud_point(&cloud, i)) < reach_m)
            cloud.points[kept++] = cloud.points[i];
    cloud.count = kept;
    *T_map_scan = tp_pose_compose(grid(), *T_map_scan);
    return cloud;
}

static const char *save_station(tp_pose *T_map_scan, tp_scene_kind scene, uint64_t seed,
                                size_t number)
{
    tp_simulation *survey = simulate(TP_TERRESTRIAL, scene, seed);
    const tp_cloud cloud = scan_of(T_map_scan, survey, number, REACH_M[scene]);
    tp_simulation_free(survey);
    return test_save(test_format("%s-%d-%zu.ply", tp_scene_names[scene], (int)seed, number), cloud);
}

static const char *index_drive(const char *name, tp_scene_kind scene)
{
    const char *argv[FRAMES + 8] = {TP_PROGRAM, "index", "--kind", "mobile", "-o", test_path(name)};
    tp_simulation *drive = simulate(TP_MOBILE, scene, CITY);
    for (size_t i = 0; i < FRAMES; i++) {
        tp_pose T_map_frame;
        tp_cloud frame = scan_of(&T_map_frame, drive, i, REACH_M[scene]);
        tp_cloud_move(&frame, &T_map_frame);
        argv[6 + i] = test_save(test_format("tile%zu.las", i), frame);
    }
    tp_simulation_free(drive);
    test_result r = test_wait(test_spawn(argv));
    assert_exit(r, 0);
    for (size_t i = 0; i < FRAMES; i++) /* the index is enough by itself */
        assert_int_equal(remove(argv[6 + i]), 0);
    return test_path(name);
}

static const char *city, *stations[STATIONS], *stranger;
static tp_pose truths[STATIONS];

static int survey_the_city(void **state)
{
    (void)state;
    city = index_drive("city.index", TP_SCENE_CITY);
    for (size_t i = 0; i < STATIONS; i++)
        stations[i] = save_station(&truths[i], TP_SCENE_CITY, CITY, 1 + i);
    tp_pose unused;
    stranger = save_station(&unused, TP_SCENE_CITY, OTHER_CITY, 1);
    return 0;
}

static json_t *field(const test_result *r, size_t scan, const char *key)
{
    json_t *value = json_object_get(json_array_get(json_object_get(r->json, "scans"), scan), key);
    require(value, "scan %zu has no %s: %s", scan, key, r->out);
    return value;
}

static void check_located(const test_result *r, size_t scan, const char *method, tp_pose truth)
{
    require(strcmp(json_string_value(field(r, scan, "status")), "ok") == 0, "%s", r->out);
    assert_string_equal(json_string_value(field(r, scan, "method")), method);
    assert_same_pose(test_json_pose(field(r, scan, "T_map_scan")), truth, 0.1, 0.2);
}

static void check_rejected(const test_result *r, size_t scan, const char *reason)
{
    assert_exit(*r, 3);
    assert_string_equal(json_string_value(field(r, scan, "status")), "rejected");
    assert_contains(json_string_value(field(r, scan, "reason")), reason);
}

static const char *hint(tp_pose T_map_scan, double east_m)
{
    return test_format("%.2f,%.2f", T_map_scan.t.x + east_m, T_map_scan.t.y);
}

TEST(a_scan_is_located_and_one_from_another_city_is_not)
{
    test_result r = test_run("locate", stranger, stations[0], "--index", city, "-o",
                             test_path("located"), "--json");
    check_rejected(&r, 0, "no place in the map stands out");
    check_located(&r, 1, "ring", truths[0]);
    assert_near(json_number_value(json_array_get(field(&r, 1, "station"), 0)), truths[0].t.x, 0.05);
    tp_pose_list written = {0};
    assert_ok(tp_poses_read(&written, test_text(&r, "poses"), &ctx), &ctx);
    assert_int_equal(written.count, 1);
    assert_same_pose(written.poses[0].T_world_scan, truths[0], 0.05, 0.2);
    tp_poses_free(&written);
}

/* They stand 12 m apart, and so compete for a scene. */
TEST(the_papers_chain_locates_several_scans_together)
{
    test_result r = test_run("locate", stations[0], stations[1], "--index", city, "--method",
                             "patch", "--json");
    assert_exit(r, 0);
    for (size_t i = 0; i < STATIONS; i++) {
        check_located(&r, i, "patch", truths[i]);
        assert_true(json_number_value(field(&r, i, "patch_pairs")) >= 4);
    }
}

TEST(a_scan_on_its_side_and_far_from_its_origin_is_located)
{
    tp_cloud cloud;
    assert_ok(tp_cloud_load(&cloud, stations[1], 0, &ctx), &ctx);
    const tp_pose T_file_scan = tp_pose_from_euler(1.5, 0.2, 1, (tp_vec3d){20, -10, 15});
    tp_cloud_move(&cloud, &T_file_scan);
    test_result r = test_run("locate", test_save("tilted.ply", cloud), "--index", city, "--near",
                             hint(truths[1], 4), "--within", "5", "--json");
    check_located(&r, 0, "ring", tp_pose_compose(truths[1], tp_pose_inverse(T_file_scan)));
}

TEST(an_index_serves_either_descriptor_alone)
{
    for (size_t i = 0; i < 2; i++) {
        const char *method = i ? "ring" : "gacm";
        const test_result r =
            test_run("locate", stations[1], "--index", city, "--method", method, "--json");
        check_located(&r, 0, method, truths[1]);
    }
    const char *released = TP_SOURCE_DIR "/tests/stored/1/mobile.index";
    const test_result r = test_run("locate", stations[1], "--method", "ring", "--index", released);
    assert_exit(r, 1);
    assert_contains(r.err, "mobile.index: it holds no descriptors of the ring network");
}

TEST(a_wrong_hint_gives_no_pose)
{
    test_result r = test_run("locate", stations[0], "--index", city, "--near", hint(truths[0], 6),
                             "--within", "3", "--method", "gacm", "--json");
    check_rejected(&r, 0, "--near");
}

TEST(equal_houses_need_a_hint)
{
    const char *terrace = index_drive("terrace.index", TP_SCENE_TERRACE);
    tp_pose truth;
    const char *scan = save_station(&truth, TP_SCENE_TERRACE, CITY, 2);
    test_result r = test_run("locate", scan, "--index", terrace, "--method", "gacm", "--json");
    check_rejected(&r, 0, "give --near");
    r = test_run("locate", scan, "--index", terrace, "--method", "ring", "--json");
    check_rejected(&r, 0, "give --near");
    r = test_run("locate", scan, "--index", terrace, "--near", hint(truth, 0.5), "--within", "1",
                 "--json");
    check_located(&r, 0, "ring", truth);
}

TEST(poor_scans_and_maps_are_told_why)
{
    const char *few = test_write_text("few.xyz", "0 0 0\n1 0 0\n0 1 0\n");
    const char *floor = test_save("floor.ply", test_box(1, (tp_vec3d){12, 12, 3}, 1));
    test_result r = test_run("locate", few, floor, "--index", city, "--json");
    check_rejected(&r, 0, "only 3 distinct points");
    check_rejected(&r, 1, "a bare plane");
    r = test_run("index", few, "--kind", "mobile", "-o", test_path("never.index"));
    assert_exit(r, 1);
    assert_contains(r.err, "fewer than 100 points");
    assert_null(fopen(test_path("never.index"), "r"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_scan_is_located_and_one_from_another_city_is_not),
        cmocka_unit_test(the_papers_chain_locates_several_scans_together),
        cmocka_unit_test(a_scan_on_its_side_and_far_from_its_origin_is_located),
        cmocka_unit_test(an_index_serves_either_descriptor_alone),
        cmocka_unit_test(a_wrong_hint_gives_no_pose),
        cmocka_unit_test(equal_houses_need_a_hint),
        cmocka_unit_test(poor_scans_and_maps_are_told_why),
    };
    return cmocka_run_group_tests(tests, survey_the_city, NULL);
}
