#include "datasets/crs/checks.h"
#include "datasets/crs/geokeys.h"
#include "datasets/load.h"
#include "tests/datasets/las_checks.h"

static const double EQUATOR_M = 6378137, FLATTENING = 1 / 298.257223563, US_FOOT_M = 1200.0 / 3937;

static const char *write_point(tp_vec3d p)
{
    return test_write_text("point.csv",
                           test_format("x,y,z,nx,ny,nz\n%.12f,%.12f,%.6f,0,1,0\n", p.x, p.y, p.z));
}

static test_cloud reproject(tp_vec3d p, const char *from, const char *to)
{
    return test_cloud_convert(write_point(p), "out.las",
                              (tp_conversion){.frame = test_system(from), .to = test_system(to)});
}

static const char *refusal(const char *path, tp_conversion conversion)
{
    tp_context *ctx = test_context();
    assert_fails(tp_convert_with(&(size_t){0}, path, test_path("never.las"), &conversion, ctx), ctx,
                 path);
    assert_false(tp_is_file(test_path("never.las")));
    return test_format("%s", ctx->message);
}

TEST(a_geocentric_system_without_a_code_keeps_its_unit_in_geotiff_keys)
{
    tp_arena arena = {0};
    tp_context *ctx = test_context();
    const char *const SYSTEMS[] = {
        "+proj=geocent +ellps=bessel +units=us-ft",
        ("GEOCCS[\"\",DATUM[\"\",SPHEROID[\"\",6378137,298.257223563]],PRIMEM[\"Greenwich\",0],"
         "UNIT[\"US survey foot\",0.304800609601219],AXIS[\"A\",OTHER],AXIS[\"B\",OTHER],"
         "AXIS[\"C\",NORTH]]")};
    for (size_t i = 0; i < TP_COUNT(SYSTEMS); i++) {
        tp_coordinate_system system, again = {0};
        tp_geokeys keys = {0};
        assert_ok(tp_system_parse(&system, SYSTEMS[i], &arena, ctx), ctx);
        tp_geokeys_write(&keys, &system, &arena);
        tp_geokeys_read(&again, &keys, "keys", &arena, ctx);
        assert_near(again.unit.metres, US_FOOT_M, 1e-9);
    }
    tp_arena_free(&arena);
}

TEST(projections_give_their_known_values_with_east_first)
{
    static const struct {
        const char *from, *to;
        tp_vec3d point, expected;
    } cases[] = {
        {"EPSG:4289", "EPSG:28992", {6, 53, 10}, {196105.283, 557057.739, 10}},
        {"EPSG:4277", "EPSG:27700", {0.5, 50.5, 10}, {577274.99, 69740.50, 10}},
        {"EPSG:4267", "EPSG:32040", {-96, 28.5, 12}, {2963503.91, 254759.80, 39.37}}, /* in feet */
        {"EPSG:4314", "EPSG:31467", {9, 0, 10}, {3500000, 0, 10}}, /* its axes are north, east */
    };
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        const test_cloud cloud = reproject(cases[i].point, cases[i].from, cases[i].to);
        const tp_vec3d e = cases[i].expected;
        assert_point(cloud.all.points[0], e.x, e.y, e.z, 0.015);
        assert_string_equal(cloud.warnings, "");
        assert_contains(tp_system_name(&cloud.header.system).text, cases[i].to);
        const test_cloud back = test_cloud_convert(
            test_path("out.las"), "back.las", (tp_conversion){.to = test_system(cases[i].from)});
        assert_near(back.all.points[0].x, cases[i].point.x, 1e-8);
        assert_near(back.all.points[0].y, cases[i].point.y, 1e-8);
        assert_near(back.all.points[0].z, cases[i].point.z, 1e-4);
    }
}

TEST(geocentric_points_and_their_normals_follow_the_ellipsoid)
{
    const double longitude = 2.5 / TP_DEGREES, latitude = 53.75 / TP_DEGREES, height = 73;
    const double e2 = FLATTENING * (2 - FLATTENING),
                 radius = EQUATOR_M / sqrt(1 - e2 * pow(sin(latitude), 2));
    const double from_axis = (radius + height) * cos(latitude);
    const test_cloud cloud = reproject((tp_vec3d){2.5, 53.75, height}, "EPSG:4979", "EPSG:4978");
    assert_point(cloud.all.points[0], from_axis * cos(longitude), from_axis * sin(longitude),
                 (radius * (1 - e2) + height) * sin(latitude), 1e-3);
    assert_near(test_attribute(&cloud, "nx", 0), -sin(latitude) * cos(longitude), 1e-4);
    assert_near(test_attribute(&cloud, "nz", 0), cos(latitude), 1e-4);
    assert_string_equal(cloud.warnings, "");
}

TEST(feet_in_plan_and_metres_in_height_stay_apart)
{
    const tp_conversion label = {.frame = test_system("EPSG:2263+5703")};
    test_cloud cloud =
        test_cloud_convert(write_point((tp_vec3d){984250, 200000, 30}), "mixed.laz", label);
    assert_point(cloud.all.points[0], 984250, 200000, 30, 1e-3);
    tp_cloud metres;
    tp_context *ctx = test_context();
    assert_ok(tp_cloud_load(&metres, test_path("mixed.laz"), 0, ctx), ctx);
    assert_point(tp_cloud_point(&metres, 0), 300000, 200000 * US_FOOT_M, 30, 1e-3);
    tp_cloud_free(&metres);

    cloud = test_cloud_convert(test_path("mixed.laz"), "mixed.e57", (tp_conversion){0});
    assert_point(cloud.all.points[0], 300000, 200000 * US_FOOT_M, 30, 1e-3);
    assert_near(cloud.header.system.unit.metres, 1, 0);
    cloud = test_cloud_convert(test_path("mixed.e57"), "metric.las",
                               (tp_conversion){.to = test_system("EPSG:32118")});
    assert_point(cloud.all.points[0], 300000, 200000 * US_FOOT_M, 30, 1e-3);
    assert_contains(tp_system_name(&cloud.header.system).text, "NAVD88");
}

TEST(given_units_apply_only_where_none_are_stated)
{
    const tp_read_options mixed = test_reading(NULL, "usft/m", NULL);
    test_cloud cloud = test_cloud_read_as(test_write_text("bare.xyz", "1 2 3\n"), mixed);
    assert_near(cloud.header.system.unit.metres, US_FOOT_M, 0);
    assert_near(cloud.header.system.vertical_unit.metres, 1, 0);
    cloud = test_cloud_read_as(test_write_text("stated.xyz", "# units: mm\n1 2 3\n"), mixed);
    assert_near(cloud.header.system.unit.metres, 0.001, 0);
    assert_contains(cloud.warnings, "--units does not apply");
}

TEST(a_missing_grid_is_an_error_until_the_loss_is_accepted)
{
    const char *path = write_point((tp_vec3d){530000, 180000, 10});
    tp_datum_shift shift;
    tp_conversion c = {
        .frame = test_system("EPSG:27700"), .to = test_system("EPSG:4258"), .shift = &shift};
    assert_contains(refusal(path, c), "needs the grid uk_os_OSTN15");
    c.datum_accuracy_m = 0.5;
    assert_contains(refusal(path, c), "add --datum-accuracy");
    c.datum_accuracy_m = 5;
    const test_cloud cloud = test_cloud_convert(path, "rough.las", c);
    assert_contains(cloud.warnings, "is good to about");
    assert_true(shift.accuracy_m > 0.5 && shift.accuracy_m <= 5);
    assert_near(cloud.all.points[0].x, -0.12835, 5e-5); /* unshifted, it is -0.12675 */

    c = (tp_conversion){.frame = test_system("EPSG:4937"), .to = test_system("EPSG:4258+5701")};
    assert_contains(refusal(write_point((tp_vec3d){-1, 52, 100}), c), "needs the grid");
}

TEST(what_cannot_be_reprojected_is_refused_by_name)
{
    const char *path = write_point((tp_vec3d){155000, 463000, 0});
    const tp_coordinate_system *dutch = test_system("EPSG:28992");
    assert_contains(refusal(path, (tp_conversion){.to = dutch}), "name its system with --crs");
    assert_contains(refusal(path, (tp_conversion){.frame = test_system("EPSG:4289"), .to = dutch}),
                    "is its coordinate system the right one?");
    assert_contains(refusal(path, (tp_conversion){.frame = dutch, .to = test_system("EPSG:7415")}),
                    "what its heights are measured from");
    const test_result r = test_run("convert", path, test_path("never.las"), "--crs", "EPSG:99999");
    assert_exit(r, 2);
    assert_contains(r.err, "EPSG:99999");
}

TEST(a_grid_that_names_only_its_ellipsoid_is_taken_to_share_the_datum)
{
    const test_cloud cloud = reproject((tp_vec3d){500000, 5500000, 1}, "EPSG:25832",
                                       "+proj=tmerc +lon_0=9 +k=1 +x_0=1000 +ellps=GRS80");
    assert_point(cloud.all.points[0], 1000, 5500000 / 0.9996, 1, 1e-3);
    assert_contains(cloud.warnings, "names an ellipsoid and no datum");
}

TEST(a_map_whose_metres_are_not_the_grounds_is_not_registered)
{
    const test_cloud cloud = reproject((tp_vec3d){5, 52, 0}, "EPSG:4326", "EPSG:3857");
    assert_point(cloud.all.points[0], EQUATOR_M * 5 / TP_DEGREES,
                 EQUATOR_M * asinh(tan(52 / TP_DEGREES)), 0, 1e-3);
    const tp_read_options registering = {.for_registration = true};
    const char *message = test_cloud_error_as(test_path("out.las"), registering);
    assert_contains(message, "Pseudo-Mercator");
    assert_contains(message, "is 0.61");
    reproject((tp_vec3d){5, 52, 0}, "EPSG:4326", "EPSG:32631");
    assert_string_equal(test_cloud_read_as(test_path("out.las"), registering).warnings, "");
    reproject((tp_vec3d){11, 52, 0}, "EPSG:4326", "EPSG:32631"); /* a zone too far */
    assert_contains(test_cloud_read_as(test_path("out.las"), registering).warnings, "the scale of");
}

TEST(files_that_are_used_together_share_one_system)
{
    tp_arena arena = {0};
    const char *wkt = tp_system_wkt(test_system("EPSG:25832"), &arena);
    const char *const cases[][3] = {{"EPSG:25832", wkt, NULL},
                                    {"EPSG:2263", "EPSG:2263+5703", NULL},
                                    {"EPSG:25832", "EPSG:25833", "UTM zone 33N"},
                                    {"EPSG:25832", "EPSG:23032", "ED50"},
                                    {"EPSG:25832+7837", "EPSG:25832+5799", "DVR90"},
                                    {"EPSG:25832", "EPSG:4978", "geocentric"}};
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        tp_context *ctx = test_context();
        tp_common_frame frame = {0};
        assert_ok(tp_join_frame(&frame, test_system(cases[i][0]), "a.laz", &arena, ctx), ctx);
        assert_ok(tp_join_frame(&frame, &(tp_coordinate_system){0}, "bare.ply", &arena, ctx), ctx);
        const tp_status status =
            tp_join_frame(&frame, test_system(cases[i][1]), "b.laz", &arena, ctx);
        if (cases[i][2])
            assert_fails(status, ctx, cases[i][2]);
        else
            assert_ok(status, ctx);
        assert_string_equal(test_warnings(), "");
    }
    tp_arena_free(&arena);
}

/* Transverse Mercator on ETRS89, by its parameters: zone 32 of UTM, with its origin moved. */
TEST(keys_that_define_their_own_system_are_understood_and_kept)
{
    static const uint16_t keys[][4] = {
        {1, 1, 0, 11},       {1024, 0, 1, 1},     {2048, 0, 1, 4258},  {3072, 0, 1, 32767},
        {3074, 0, 1, 32767}, {3075, 0, 1, 1},     {3076, 0, 1, 9001},  {3080, 34736, 1, 0},
        {3081, 34736, 1, 1}, {3082, 34736, 1, 2}, {3083, 34736, 1, 1}, {3092, 34736, 1, 3}};
    static const double doubles[] = {9, 0, 499000, 0.9996};
    const tp_las_vlr vlrs[] = {
        {"LASF_Projection", .id = TP_GEOKEY_TAG, .size = sizeof keys, .bytes = keys},
        {"LASF_Projection", .id = TP_GEOKEY_TAG + 1, .size = sizeof doubles, .bytes = doubles}};
    const las_sample sample = {
        2, 0, .points = 1, .records = (uint8_t[20]){0}, .vlrs = vlrs, .vlr_count = 2};
    const char *own = las_write_sample("own.las", &sample);
    const test_cloud read = test_cloud_read(own);
    const tp_pose still = tp_pose_identity();
    const las_sample bare = {2, 0, .points = 1, .records = sample.records};
    test_cloud_convert(las_write_sample("bare.las", &bare), "onto.las",
                       (tp_conversion){.T = &still, .frame = &read.header.system});
    const char *const paths[] = {own, test_path("onto.las"), converted(own, "own.e57")};
    for (size_t i = 0; i < TP_COUNT(paths); i++) {
        const test_cloud utm = test_cloud_convert(paths[i], "utm.las",
                                                  (tp_conversion){.to = test_system("EPSG:25832")});
        assert_point(utm.all.points[0], LAS_SAMPLE_OFFSET.x + 1000, LAS_SAMPLE_OFFSET.y,
                     LAS_SAMPLE_OFFSET.z, 1e-3);
    }
}

TEST(without_proj_only_coordinate_systems_are_lost)
{
    reproject((tp_vec3d){984250, 200000, 1}, "EPSG:32118", "EPSG:2263");
    assert_exit(
        test_shell("sed 's/libproj\\.so/libnone.so/' \"$TRIGPOINT\" >bare && chmod +x bare"), 0);
    test_result r = test_shell("./bare convert point.csv a.las --crs EPSG:2263");
    assert_exit(r, 2);
    assert_contains(r.err, "PROJ or its proj.db is missing");
    r = test_shell("./bare info out.las");
    assert_exit(r, 0);
    assert_contains(r.err, "PROJ");
}

int main(void)
{
    setenv("PROJ_USER_WRITABLE_DIRECTORY", test_path("no-grids"), true);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_geocentric_system_without_a_code_keeps_its_unit_in_geotiff_keys),
        cmocka_unit_test(projections_give_their_known_values_with_east_first),
        cmocka_unit_test(geocentric_points_and_their_normals_follow_the_ellipsoid),
        cmocka_unit_test(feet_in_plan_and_metres_in_height_stay_apart),
        cmocka_unit_test(given_units_apply_only_where_none_are_stated),
        cmocka_unit_test(a_missing_grid_is_an_error_until_the_loss_is_accepted),
        cmocka_unit_test(what_cannot_be_reprojected_is_refused_by_name),
        cmocka_unit_test(a_grid_that_names_only_its_ellipsoid_is_taken_to_share_the_datum),
        cmocka_unit_test(a_map_whose_metres_are_not_the_grounds_is_not_registered),
        cmocka_unit_test(files_that_are_used_together_share_one_system),
        cmocka_unit_test(without_proj_only_coordinate_systems_are_lost),
        cmocka_unit_test(keys_that_define_their_own_system_are_understood_and_kept),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
