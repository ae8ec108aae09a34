/* `index --kind airborne` and `locate`, on a simulated city in a grid of feet, without classes. */
#include "datasets/convert.h"
#include "datasets/load.h"
#include "datasets/poses.h"
#include "tests/support/scenes.h"

enum { CITY = 7, OTHER_CITY = 8, STATIONS = 2 };
static const char CRS[] = "EPSG:2263";

static tp_context ctx;
static const char *city, *stations[STATIONS];
static tp_pose truths[STATIONS];

static tp_pose grid(void)
{
    return tp_pose_from_euler(0, 0, 2, (tp_vec3d){301000, 64000, 26});
}

static tp_simulation *simulate(tp_scanner_kind scanner, tp_scene_kind scene, uint64_t seed)
{
    tp_simulation_options options = tp_simulation_defaults(scanner, scene);
    options.seed = seed, options.size_m = scene == TP_SCENE_CITY ? 150 : 100;
    options.rays = scene == TP_SCENE_CITY ? 25000 : 60000;
    if (scanner == TP_TERRESTRIAL)
        options.visit = 1, options.spacing_m = 30;
    tp_simulation *simulation;
    assert_ok(tp_simulation_create(&simulation, &options, &ctx), &ctx);
    return simulation;
}

static const char *station_of(tp_pose *T_map_scan, tp_scene_kind scene, uint64_t seed,
                              size_t number)
{
    tp_simulation *simulation = simulate(TP_TERRESTRIAL, scene, seed);
    tp_cloud cloud;
    assert_ok(tp_simulate_cloud(&cloud, T_map_scan, simulation, number, &ctx), &ctx);
    tp_simulation_free(simulation);
    *T_map_scan = tp_pose_compose(grid(), *T_map_scan);
    return test_save(test_format("%s-%d-%zu.ply", tp_scene_names[scene], (int)seed, number), cloud);
}

static test_result index_flight(const char *name, tp_scene_kind scene)
{
    const char *argv[12] = {TP_PROGRAM, "index", "--kind",       "airborne",
                            "--json",   "-o",    test_path(name)};
    const tp_coordinate_system system = {TP_UNIT_US_FOOT, TP_UNIT_US_FOOT, .crs = CRS};
    const tp_pose T = grid();
    tp_simulation *simulation = simulate(TP_AIRBORNE, scene, CITY);
    for (size_t i = 0, points; i < tp_simulation_count(simulation); i++) {
        tp_cloud tile;
        tp_pose unused;
        assert_ok(tp_simulate_cloud(&tile, &unused, simulation, i, &ctx), &ctx);
        argv[7 + i] = test_path(test_format("tile%zu.las", i));
        assert_ok(tp_convert_with(&points, test_save("tile.ply", tile), argv[7 + i],
                                  &(tp_conversion){.T = &T, .frame = &system}, &ctx),
                  &ctx);
    }
    tp_simulation_free(simulation);
    test_result r = test_wait(test_spawn(argv));
    assert_exit(r, 0);
    return r;
}

static json_t *scan_of(const test_result *r, size_t i)
{
    json_t *scan = json_array_get(json_object_get(r->json, "scans"), i);
    require(scan, "no scan %zu in %s", i, r->out);
    return scan;
}

static double figure(const test_result *r, size_t i, const char *key)
{
    return test_number(&(test_result){.json = scan_of(r, i), .out = r->out}, key);
}

static tp_pose pose_of(const test_result *r, size_t i)
{
    json_t *matrix = json_object_get(scan_of(r, i), "T_map_scan");
    double rows[12];
    for (size_t k = 0; k < 12; k++)
        rows[k] = json_number_value(json_array_get(json_array_get(matrix, k / 4), k % 4));
    return tp_pose_from_rows(rows);
}

static const char *place_beside(tp_pose T, double east_m)
{
    return test_format("%.1f,%.1f", T.t.x + east_m, T.t.y);
}

static void assert_rejected(test_result r, const char *reason)
{
    assert_exit(r, 3);
    assert_string_equal(test_text(&r, "status"), "rejected");
    assert_contains(test_text(&r, "reason"), reason);
}

TEST(the_arrays_of_version_1_keep_their_sizes)
{
    static const struct {
        const char *name;
        json_int_t item_size;
    } arrays[] = {{"airborne.phases", (45 + 16) * 46},
                  {"airborne.keys", 96},
                  {"airborne.viewpoints", 32},
                  {"airborne.surfels", 16},
                  {"airborne.ranges", 16},
                  {"airborne.facts", 16}};
    const test_result r = index_flight("city.index", TP_SCENE_CITY);
    city = test_path("city.index");
    for (size_t i = 0; i < STATIONS; i++)
        stations[i] = station_of(&truths[i], TP_SCENE_CITY, CITY, 1 + i);
    assert_true(test_number(&r, "points") > 50000 && test_number(&r, "bytes") > 1e6);
    for (size_t i = 0; i < TP_COUNT(arrays); i++) {
        json_int_t count = 0, bytes = 0;
        json_unpack(r.json, "{s{s{sIsI}}}", "arrays", arrays[i].name, "count", &count, "bytes",
                    &bytes);
        require(count && bytes == count * arrays[i].item_size, "%s has changed", arrays[i].name);
    }
}

TEST(a_blind_search_gives_what_an_exhaustive_one_does)
{
    test_result r =
        test_run("locate", stations[0], stations[1], "--index", city, "--json", "--threads", "2");
    assert_exit(r, 0);
    const tp_pose found = pose_of(&r, 0);
    for (size_t i = 0; i < STATIONS; i++) {
        assert_same_pose(pose_of(&r, i), truths[i], 0.05, 0.15);
        assert_near(figure(&r, i, "height_m"), 1.55, 0.35); /* as the simulator's tripods are */
        assert_true(figure(&r, i, "correlated") < figure(&r, i, "viewpoints") / 2);
    }
    r = test_run("locate", stations[0], "--index", city, "--json", "--threads", "1");
    const tp_pose again = pose_of(&r, 0);
    assert_memory_equal(&again, &found, sizeof found);
    r = test_run("locate", stations[0], "--index", city, "--json", "--exhaustive");
    assert_near(figure(&r, 0, "correlated"), figure(&r, 0, "viewpoints"), 0);
    assert_same_pose(pose_of(&r, 0), found, 0.02, 0.05);
}

TEST(the_published_method_works_from_a_rough_position)
{
    const test_result r = test_run("locate", stations[1], "--index", city, "--method", "viewpoint",
                                   "--near", place_beside(truths[1], 15), "--json");
    assert_exit(r, 0);
    assert_same_pose(pose_of(&r, 0), truths[1], 0.05, 0.15);
    assert_true(figure(&r, 0, "viewpoints") < M_PI * 11 * 11);
    assert_true(figure(&r, 0, "polish_m") > 0 && figure(&r, 0, "polish_m") < 2);
}

TEST(a_scan_may_lie_any_way_and_anywhere)
{
    const tp_pose move = tp_pose_from_euler(M_PI / 2, 0.3, 1, (tp_vec3d){-400, 250, 90});
    tp_cloud cloud;
    assert_ok(tp_cloud_load(&cloud, stations[0], 0, &ctx), &ctx);
    tp_cloud_move(&cloud, &move);
    const test_result r =
        test_run("locate", test_save("moved.ply", cloud), "--index", city, "--json");
    assert_exit(r, 0);
    assert_same_pose(tp_pose_compose(pose_of(&r, 0), move), truths[0], 0.05, 0.15);
}

TEST(the_folder_holds_poses_clouds_and_a_report)
{
    tp_pose unused;
    const char *stranger = station_of(&unused, TP_SCENE_CITY, OTHER_CITY, 1),
               *out = test_path("out");
    const test_result r = test_run("locate", stations[0], stranger, "--index", city, "-o", out,
                                   "--clouds", "las", "--candidates", "10", "--json");
    assert_rejected(r, "1 of 2");
    assert_contains(json_string_value(json_object_get(scan_of(&r, 1), "reason")), "no place fits");
    tp_pose_list list = {0};
    assert_ok(tp_poses_read(&list, test_path("out/poses.txt"), &ctx), &ctx);
    assert_int_equal(list.count, 1);
    assert_true(tp_same_file(test_format("%s/%s", out, list.poses->name), stations[0]));
    assert_same_pose(list.poses->T_world_scan, truths[0], 0.05, 0.15);
    tp_poses_free(&list);

    const char *written = test_path("out/clouds/city-7-1.las");
    tp_reader reader;
    assert_ok(tp_reader_open(&reader, written, NULL, &ctx), &ctx);
    assert_contains(reader.header.system.crs, "2263");
    assert_near(reader.header.system.unit.metres, 0.3048, 1e-5);
    tp_reader_close(&reader);
    tp_cloud before, after;
    assert_ok(tp_cloud_load(&before, stations[0], 0, &ctx), &ctx);
    assert_ok(tp_cloud_load(&after, written, 0, &ctx), &ctx);
    assert_int_equal(after.count, before.count);
    assert_near(
        tp_distance2d(tp_cloud_point(&after, 0), tp_pose_apply(truths, tp_cloud_point(&before, 0))),
        0, 0.01);
    tp_cloud_free(&before);
    tp_cloud_free(&after);
    assert_false(tp_is_file(test_path("out/clouds/city-8-1.las")));

    const char *page = test_read(test_path("out/report.html"), NULL);
    static const char *const metrics[] = {"stations", "scores-1", "ranges-1", "scores-2",
                                          "ranges-2"};
    for (size_t i = 0; i < TP_COUNT(metrics); i++) {
        assert_contains(page, metrics[i]);
        assert_memory_equal(test_read(test_format("%s/%s.png", out, metrics[i]), NULL), "\x89PNG",
                            4);
    }
}

TEST(a_station_outside_the_circle_is_rejected)
{
    assert_rejected(test_run("locate", stations[0], "--index", city, "--near",
                             place_beside(truths[0], 6), "--within", "4", "--json"),
                    "beyond --within");
    assert_rejected(test_run("locate", stations[0], "--index", city, "--near", "0,0", "--json"),
                    "no points within 30 m");
}

TEST(equal_houses_are_told_apart_only_by_a_small_circle)
{
    tp_pose truth;
    index_flight("terrace.index", TP_SCENE_TERRACE);
    const char *scan = station_of(&truth, TP_SCENE_TERRACE, CITY, 1),
               *terrace = test_path("terrace.index");
    assert_rejected(test_run("locate", scan, "--index", terrace, "--candidates", "10", "--json"),
                    "equal houses");
    const test_result r = test_run("locate", scan, "--index", terrace, "--near",
                                   place_beside(truth, 1), "--within", "2", "--json");
    assert_exit(r, 0);
    assert_same_pose(pose_of(&r, 0), truth, 0.3, 0.3);
}

TEST(what_cannot_be_sought_says_why)
{
    assert_rejected(test_run("locate", test_write_text("few.xyz", "0 0 0\n1 0 0\n0 1 0\n"),
                             "--index", city, "--json"),
                    "too small");
    assert_rejected(test_run("locate",
                             test_save("plain.ply", test_box(1, (tp_vec3d){60, 60, 1}, 1)),
                             "--index", city, "--json"),
                    "little but ground");
    test_result r =
        test_run("index", test_path("few.xyz"), "--kind", "airborne", "-o", test_path("few.index"));
    assert_exit(r, 1);
    assert_contains(r.err, "no ground");
    assert_false(tp_is_file(test_path("few.index")));
}

TEST(damage_and_misuse_are_errors)
{
    size_t size;
    const char *bytes = test_read(city, &size);
    test_result r =
        test_run("locate", stations[0], "--index", test_write("cut.index", bytes, size / 2));
    assert_exit(r, 1);
    assert_contains(r.err, "cut.index: the index is damaged (it is cut short)");
    r = test_run("locate", stations[0], "--index", stations[1]);
    assert_exit(r, 1);
    assert_contains(r.err, "not an index");
    r = test_run("index", stations[0], "--kind", "airborne", "-o", stations[1]);
    assert_exit(r, 1);
    assert_contains(r.err, "name forgotten");
    test_write_text("set/poses.txt", "a.ply 1 0 0 0 0 1 0 0 0 0 1 0\n");
    r = test_run("locate", stations[0], "--index", city, "-o", test_path("set"));
    assert_exit(r, 1);
    assert_contains(r.err, "does not replace it");
    static const char *const cases[][3] = {{"--near", "12", "X,Y"},
                                           {"--within", "5", "needs --near"},
                                           {"--method", "gacm", "auto, viewpoint"},
                                           {"--clouds", "laz", "needs -o"},
                                           {"--model", "m", "uses no --model"}};
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        r = test_run("locate", stations[0], "--index", city, cases[i][0], cases[i][1]);
        assert_exit(r, 2);
        assert_contains(r.err, cases[i][2]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_arrays_of_version_1_keep_their_sizes), /* makes what the others use */
        cmocka_unit_test(a_blind_search_gives_what_an_exhaustive_one_does),
        cmocka_unit_test(the_published_method_works_from_a_rough_position),
        cmocka_unit_test(a_scan_may_lie_any_way_and_anywhere),
        cmocka_unit_test(the_folder_holds_poses_clouds_and_a_report),
        cmocka_unit_test(a_station_outside_the_circle_is_rejected),
        cmocka_unit_test(equal_houses_are_told_apart_only_by_a_small_circle),
        cmocka_unit_test(what_cannot_be_sought_says_why),
        cmocka_unit_test(damage_and_misuse_are_errors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
