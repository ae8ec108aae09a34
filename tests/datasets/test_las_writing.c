/* Clouds that come from other formats, or whose points have changed. */
#include "core/random.h"
#include "datasets/formats/las/bytes.h"
#include "tests/datasets/las_checks.h"

static test_cloud cloud;

static tp_context *ctx;

static tp_status write_cloud(const char *name, tp_header header, tp_chunk chunk)
{
    tp_summary summary;
    tp_writer writer;
    ctx = test_context();
    TP_TRY(tp_summary_init(&summary, &header, ctx));
    tp_summary_add(&summary, &header, &chunk);
    tp_status status =
        tp_writer_open(&writer, test_path(name), &(tp_contents){&header, .summary = &summary}, ctx);
    if (status == TP_OK)
        status = tp_writer_close(&writer, tp_writer_write(&writer, &chunk, ctx), ctx);
    tp_summary_free(&summary);
    return status;
}

static tp_status write_and_read(const char *name, tp_header header, tp_chunk chunk)
{
    TP_TRY(write_cloud(name, header, chunk));
    cloud = test_cloud_read(test_path(name));
    return TP_OK;
}

TEST(no_place_or_size_loses_a_millimetre)
{
    tp_random random = tp_random_seeded(1);
    const tp_unit units[] = {{"", 0}, TP_UNIT_FOOT, TP_UNIT_DEGREE, {"kilometre", 1000}};
    for (size_t trial = 0; trial < 120; trial++) {
        tp_unit unit = units[trial % 4];
        double metres = trial % 4 == 2 ? 111320 : unit.name[0] ? unit.metres : 1;
        double size_m = pow(10, tp_random_uniform(&random, -3, 6.1)),
               centre = tp_random_uniform(&random, -2e7, 2e7);
        tp_vec3d points[50];
        for (size_t i = 0; i < TP_COUNT(points); i++)
            points[i] = (tp_vec3d){(centre + tp_random_uniform(&random, 0, size_m)) / metres,
                                   tp_random_uniform(&random, -size_m, 0) / metres,
                                   tp_random_uniform(&random, 0, 1e-3 * size_m) /
                                       (trial % 4 == 2 ? 1 : metres)};
        assert_ok(write_and_read(trial % 3 ? "a.las" : "a.laz", (tp_header){.system.unit = unit},
                                 (tp_chunk){.count = 50, .points = points}),
                  ctx);
        assert_string_equal(cloud.header.system.unit.name, unit.name);
        assert_int_equal(cloud.all.count, 50);
        for (size_t i = 0; i < TP_COUNT(points); i++) {
            tp_vec3d error = tp_scaled(tp_subd(cloud.all.points[i], points[i]), metres);
            error.z /= trial % 4 == 2 ? metres : 1;
            assert_near(tp_lengthd(error), 0, size_m > 1e5 ? 1e-3 : size_m > 1 ? 1e-4 : 1e-5);
        }
    }
}

TEST(a_stray_point_at_the_origin_of_a_national_grid_fits)
{
    tp_vec3d points[] = {{0, 0, 0}, {699999.1234, 6724172.5287, 12.3456}};
    assert_ok(write_and_read("stray.laz", (tp_header){0}, (tp_chunk){.count = 2, .points = points}),
              ctx);
    for (size_t i = 0; i < 2; i++)
        assert_near(tp_lengthd(tp_subd(cloud.all.points[i], points[i])), 0, 1e-3);
}

TEST(a_cloud_too_wide_for_millimetres_is_refused)
{
    tp_vec3d points[] = {{0, 0, 0}, {0, 9e6, 0}};
    assert_fails(
        write_and_read("wide.las", (tp_header){0}, (tp_chunk){.count = 2, .points = points}), ctx,
        "y runs from 0 to 9e+06, too far for LAS");
    assert_false(tp_is_file(test_path("wide.las")));
}

TEST(changed_points_leave_a_coarse_grid)
{
    uint8_t records[2][20] = {{0}, {1, 2}};
    const char *path =
        las_write_sample("coarse.las", &(las_sample){2, .points = 2, .records = records[0]});
    tp_reader reader;
    tp_status status =
        tp_reader_open(&reader, path, &(tp_read_options){.attributes = true}, ctx = test_context());
    require(tp_reader_next(&status, &reader, ctx), "%s", ctx->message);
    reader.chunk.points[0].x += 0.004;
    assert_ok(write_and_read("fine.las", reader.header, reader.chunk), ctx);
    tp_reader_close(&reader);
    assert_near(cloud.all.points[0].x, 500000.004, 1e-6);
    assert_near(cloud.all.points[1].x, 500005.13, 1e-6);
}

TEST(attributes_go_to_their_fields_or_to_extra_bytes)
{
    tp_attribute attributes[] = {
        {.name = "red", .type = TP_UINT8},
        {.name = "green", .type = TP_UINT8},
        {.name = "blue", .type = TP_UINT8},
        {.name = "intensity", .type = TP_FLOAT32},
        {.name = "classification", .type = TP_FLOAT64},
        {.name = "user_data", .type = TP_INT16},
        {.name = "gps_time", .type = TP_FLOAT64},
        {.name = "id", .type = TP_UINT64},
        {.name = "a_name_that_is_longer_than_a_descriptor_holds", .type = TP_INT8},
        {.name = "a_name_that_is_longer_than_a_descriptor_too", .type = TP_INT8}};
    void *columns[] = {(uint8_t[]){255, 0},
                       (uint8_t[]){1, 2},
                       (uint8_t[]){3, 4},
                       (float[]){0.25F, 1},
                       (double[]){6, 255},
                       (int16_t[]){-1, 300},
                       (double[]){3e8, 3e8 + 1e-6},
                       (uint64_t[]){UINT64_MAX - 1, 0},
                       (int8_t[]){1, 2},
                       (int8_t[]){3, 4}};
    tp_header header = {.attributes = attributes, .attribute_count = TP_COUNT(attributes)};
    assert_ok(write_and_read("a.laz", header, (tp_chunk){2, (tp_vec3d[2]){{0}}, columns, 0}), ctx);
    assert_near(test_attribute(&cloud, "red", 0), 65535, 0);
    assert_near(test_attribute(&cloud, "blue", 1), 4 * 257, 0);
    assert_near(test_attribute(&cloud, "intensity", 0), 16384, 0);
    assert_near(test_attribute(&cloud, "intensity_original", 0), 0.25, 0);
    assert_near(test_attribute(&cloud, "classification", 1), 255, 0);
    assert_near(test_attribute(&cloud, "user_data_original", 1), 300, 0);
    assert_near(test_attribute(&cloud, "gps_time", 1), 3e8 + 1e-6, 0);
    assert_near(test_attribute(&cloud, "return_number", 1), 1, 0);
    assert_near(test_attribute(&cloud, "a_name_that_is_longer_than_a_de", 1), 2, 0);
    assert_near(test_attribute(&cloud, "a_name_that_is_longer_than__2", 1), 4, 0);
    assert_memory_equal(cloud.all.columns[tp_find_attribute(&cloud.header, "id")], columns[7], 16);
    const char *file = test_read(test_path("a.laz"), NULL);
    assert_int_equal((uint8_t)file[104], 128 + 7);
    assert_int_equal(tp_get_u16(file + 6), TP_LAS_STANDARD_TIME | TP_LAS_USES_WKT);
}

TEST(a_time_too_fine_for_a_double_is_kept_whole)
{
    uint64_t nanoseconds = 1700000000123456789;
    tp_header header = {.attributes = &(tp_attribute){.name = "gps_time", .type = TP_UINT64},
                        .attribute_count = 1};
    assert_ok(write_and_read("a.las", header,
                             (tp_chunk){1, (tp_vec3d[1]){{0}}, (void *[]){&nanoseconds}, 0}),
              ctx);
    int column = tp_find_attribute(&cloud.header, "gps_time_original");
    require(column >= 0, "the time has no extra bytes");
    assert_memory_equal(cloud.all.columns[column], &nanoseconds, 8);
}

TEST(colours_without_a_type_are_scaled_by_their_range)
{
    tp_attribute attributes[] = {{.name = "red", .type = TP_FLOAT64},
                                 {.name = "green", .type = TP_FLOAT64},
                                 {.name = "blue", .type = TP_FLOAT64}};
    static const double fulls[] = {1, 255, 65535};
    for (size_t i = 0; i < TP_COUNT(fulls); i++) {
        void *columns[] = {(double[]){fulls[i] / 5}, (double[]){fulls[i]}, (double[]){0}};
        tp_header header = {.attributes = attributes, .attribute_count = 3, .untyped = true};
        assert_ok(write_and_read("a.las", header, (tp_chunk){1, (tp_vec3d[1]){{0}}, columns, 0}),
                  ctx);
        assert_near(test_attribute(&cloud, "red", 0), 13107, 0);
        assert_near(test_attribute(&cloud, "green", 0), 65535, 0);
    }
}

TEST(attributes_beyond_the_descriptors_are_named_in_a_warning)
{
    enum { COUNT = 343 };
    static tp_attribute attributes[COUNT];
    void *columns[COUNT];
    double value = 2.5;
    for (size_t i = 0; i < COUNT; i++) {
        attributes[i].type = TP_FLOAT64;
        snprintf(attributes[i].name, TP_NAME_SIZE, "bin_%zu", i);
        columns[i] = &value;
    }

    tp_header header = {.attributes = attributes, .attribute_count = COUNT};
    assert_ok(write_cloud("many.laz", header, (tp_chunk){1, (tp_vec3d[1]){{0}}, columns, 0}), ctx);
    assert_contains(test_warnings(), "cannot hold: bin_341, bin_342");
    cloud = test_cloud_read(test_path("many.laz"));
    assert_near(test_attribute(&cloud, "bin_340", 0), 2.5, 0);
}

TEST(a_foreign_coordinate_system_is_written)
{
    static const char *const systems[] = {"EPSG:28992", "PROJCS[\"grid\",UNIT[\"metre\",1]]"};
    for (size_t i = 0; i < TP_COUNT(systems); i++) {
        assert_ok(write_and_read("a.las", (tp_header){.system.crs = systems[i]},
                                 (tp_chunk){.count = 1, .points = (tp_vec3d[1]){{0}}}),
                  ctx);
        assert_contains(cloud.header.system.crs, i ? systems[i] : "AUTHORITY[\"EPSG\",\"28992\"]]");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_place_or_size_loses_a_millimetre),
        cmocka_unit_test(a_stray_point_at_the_origin_of_a_national_grid_fits),
        cmocka_unit_test(a_cloud_too_wide_for_millimetres_is_refused),
        cmocka_unit_test(changed_points_leave_a_coarse_grid),
        cmocka_unit_test(attributes_go_to_their_fields_or_to_extra_bytes),
        cmocka_unit_test(a_time_too_fine_for_a_double_is_kept_whole),
        cmocka_unit_test(colours_without_a_type_are_scaled_by_their_range),
        cmocka_unit_test(attributes_beyond_the_descriptors_are_named_in_a_warning),
        cmocka_unit_test(a_foreign_coordinate_system_is_written),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
