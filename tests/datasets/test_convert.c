#include "core/guard.h"
#include "core/random.h"
#include "datasets/convert.h"
#include "datasets/load.h"
#include "tests/datasets/clouds.h"

enum { MOST_POINTS = 9000, MOST_ATTRIBUTES = 8 };

static const char *const outputs[] = {"o.ply", "o.pcd",    "o.csv",    "o.tsv",
                                      "o.XYZ", "o.ply.gz", "o.pcd.gz", "o.csv.gz"};

typedef struct {
    tp_header header;
    tp_chunk chunk;
    tp_attribute attributes[MOST_ATTRIBUTES];
    void *columns[MOST_ATTRIBUTES];
    double values[MOST_ATTRIBUTES][MOST_POINTS];
    tp_vec3d points[MOST_POINTS];
} sample;

static void draw_sample(sample *s, tp_random *random, size_t count)
{
    static const char *const names[] = {"intensity", "gps_time", "red", "green",
                                        "blue",      "a",        "7",   "h"};
    s->header = (tp_header){.attributes = s->attributes,
                            .attribute_count = tp_random_below(random, MOST_ATTRIBUTES + 1)};
    s->chunk = (tp_chunk){.count = count, .points = s->points, .columns = s->columns};
    double shift = tp_random_below(random, 2) ? 4685000 : 0;
    double reach = pow(10, tp_random_uniform(random, -1, 5));
    for (size_t i = 0; i < count; i++)
        s->points[i] = (tp_vec3d){tp_random_uniform(random, -reach, reach) - shift / 9,
                                  tp_random_uniform(random, -reach, reach) + shift,
                                  tp_random_uniform(random, -reach, reach)};
    bool bytes = tp_random_below(random, 2);
    for (size_t k = 0; k < s->header.attribute_count; k++) {
        tp_scalar type = (tp_scalar)tp_random_below(random, TP_FLOAT64 + 1);
        s->attributes[k].type = type = bytes && k >= 2 && k <= 4 ? TP_UINT8 : type;
        snprintf(s->attributes[k].name, TP_NAME_SIZE, "%s", names[k]);
        s->columns[k] = s->values[k];
        for (size_t i = 0; i < count; i++)
            tp_scalar_set(s->columns[k], type, i,
                          tp_random_normal(random) * pow(10, tp_random_uniform(random, 0, 12)));
    }
}

static void write_sample(const char *path, const sample *s)
{
    tp_context *ctx = test_context();
    tp_summary summary;
    tp_writer writer;
    assert_ok(tp_summary_init(&summary, &s->header, ctx), ctx);
    tp_summary_add(&summary, &s->header, &s->chunk);
    tp_contents contents = {.header = &s->header, .summary = &summary};
    assert_ok(tp_writer_open(&writer, path, &contents, ctx), ctx);
    assert_ok(tp_writer_close(&writer, tp_writer_write(&writer, &s->chunk, ctx), ctx), ctx);
    const char *warnings = test_warnings();
    require(!warnings[0] || (strstr(path, ".pcd") && strstr(warnings, "PCL's")), "%s", warnings);
    tp_summary_free(&summary);
}

static void assert_holds_sample(const char *path, const sample *s)
{
    test_cloud cloud = test_cloud_read(path);
    assert_string_equal(cloud.warnings, "");
    assert_int_equal(cloud.all.count, s->chunk.count);
    assert_int_equal(cloud.header.attribute_count, s->header.attribute_count);
    for (size_t i = 0; i < cloud.all.count; i++) {
        assert_point(cloud.all.points[i], s->points[i].x, s->points[i].y, s->points[i].z, 1.1e-4);
        for (size_t k = 0; k < s->header.attribute_count; k++) {
            double value = test_attribute(&cloud, s->attributes[k].name, i);
            tp_scalar type = s->attributes[k].type;
            assert_near(type == TP_FLOAT32 ? (float)value : value,
                        tp_scalar_get(s->columns[k], type, i), 0);
        }
    }
}

TEST(random_clouds_survive_every_pair_of_formats)
{
    static sample s;
    tp_random random = tp_random_seeded(4);
    for (size_t i = 0; i < TP_COUNT(outputs) * TP_COUNT(outputs); i++) {
        const char *first = test_path(outputs[i / TP_COUNT(outputs)]);
        const char *second = test_path(test_format("second-%s", outputs[i % TP_COUNT(outputs)]));
        draw_sample(&s, &random, i % 17 == 1 ? MOST_POINTS : i % 7 * (i % 11));
        write_sample(first, &s);
        assert_holds_sample(first, &s);
        size_t points;
        tp_context *ctx = test_context();
        assert_ok(tp_convert(&points, first, second, NULL, 0, ctx), ctx);
        assert_int_equal(points, s.chunk.count);
        assert_holds_sample(second, &s);
    }
}

static const char *convert(const char *text, const char *name, const tp_pose *T, double voxel_m)
{
    size_t points;
    tp_context *ctx = test_context();
    assert_ok(
        tp_convert(&points, test_write_text("in.txt", text), test_path(name), T, voxel_m, ctx),
        ctx);
    return test_read(test_path(name), NULL);
}

TEST(types_and_names_are_those_that_viewers_expect)
{
    const char *text = "x y z r g b normal_x t\n1 2 3 255 0 1 1 1000.001\n40.1 5 6 1 2 3 0 -1\n";
    assert_contains(convert(text, "a.ply", NULL, 0),
                    "format binary_little_endian 1.0\nelement vertex 2\nproperty float x\n"
                    "property float y\nproperty float z\nproperty uchar red\nproperty uchar green\n"
                    "property uchar blue\nproperty float nx\nproperty double t\nend_header\n");
    assert_contains(convert(text, "a.pcd", NULL, 0),
                    "FIELDS x y z normal_x t rgb\nSIZE 4 4 4 4 8 4\n");
    assert_contains(convert("x y z r g b\n4685000.123 2 3 65535 257 0\n", "a.pcd", NULL, 0),
                    "DATA ascii\n4685000.123 2 3 65535 257 0 16711936\n");
    assert_contains(convert("4.36 52.01 3\n4.37 52.02 3\n", "a.ply", NULL, 0), "property double x");
    assert_string_equal(convert("1.50 2 3\n", "a.xyz", NULL, 0), "1.5 2 3\n");
    assert_string_equal(convert("x;y;z;a, b\n1;2;3;4\n", "a.csv", NULL, 0),
                        "x,y,z,a__b\n1,2,3,4\n");
}

TEST(a_format_keeps_its_own_ways)
{
    const char *pcd = "FIELDS x y z h\nCOUNT 1 1 1 2\nWIDTH 1\nHEIGHT 2\nVIEWPOINT 1 2 3 1 0 0 0\n"
                      "DATA ascii\n1 2 3 4 5\n6 7 8 9 10\n";
    assert_contains(convert(pcd, "a.pcd", NULL, 0),
                    "COUNT 1 1 1 2\nWIDTH 1\nHEIGHT 2\nVIEWPOINT 1 2 3 1 0 0 0\n");
    const char *ply =
        "ply\nformat ascii 1.0\nelement vertex 1\nproperty float x\nproperty float y\n"
        "property float z\nproperty short scalar_Intensity\nend_header\n1 2 3 4\n";
    assert_contains(convert(ply, "a.ply", NULL, 0), "property short scalar_Intensity\n");
}

TEST(what_is_lost_is_warned_of_once)
{
    convert("a b c\n1 2 3\nnan 1 1\n", "a.ply", NULL, 0.1);
    const char *order = strstr(test_warnings(), "taken in order");
    assert_true(order && !strstr(order + 1, "taken in order"));
    assert_contains(test_warnings(), "1 NaN or invalid points are left out");
    convert("x y z code\n1 2 3 oak\n", "a.ply", NULL, 0);
    assert_contains(test_warnings(), "in.txt: code (text)");
    convert("FIELDS x y z t\nSIZE 4 4 4 8\nTYPE F F F U\nPOINTS 1\nDATA ascii\n1 2 3 "
            "9007199254740993\n",
            "a.ply", NULL, 0);
    assert_contains(test_warnings(), "PLY cannot hold: the last digits of t");
}

TEST(a_transform_is_in_metres_and_turns_normals)
{
    tp_pose T = tp_pose_from_rows((double[]){0, -1, 0, 3.048, 1, 0, 0, 0, 0, 0, 1, 1});
    const char *feet = "x[ft] y[ft] z[m] nx ny nz\n1 2 3 1 0 0\n";
    assert_string_equal(convert(feet, "a.csv", &T, 0), "x[ft],y[ft],z[m],nx,ny,nz\n8,1,4,0,1,0\n");
    for (size_t i = 0; i < TP_COUNT(outputs); i++) {
        tp_cloud cloud;
        convert(feet, outputs[i], NULL, 0);
        tp_context *ctx = test_context();
        assert_ok(tp_cloud_load(&cloud, test_path(outputs[i]), 0, ctx), ctx);
        assert_point(tp_cloud_point(&cloud, 0), 0.3048, 0.6096, 3, 1e-9);
        tp_cloud_free(&cloud);
    }
    size_t points;
    tp_context *ctx = test_context();
    const char *degrees = test_write_text("d.csv", "lat,lon,alt\n52,4,1\n");
    assert_fails(tp_convert(&points, degrees, test_path("d.ply"), &T, 0, ctx), ctx, "in degrees");
    assert_false(tp_is_file(test_path("d.ply")));
}

TEST(thinning_keeps_the_first_of_each_voxel_in_any_memory)
{
    tp_random random = tp_random_seeded(5);
    tp_buffer text = {0}, expected = {0};
    bool seen[10][10][10] = {0};
    tp_buffer_printf(&text, "x,y,z,n\n");
    tp_buffer_printf(&expected, "x,y,z,n\n");
    for (int i = 0; i < MOST_POINTS; i++) {
        int x = (int)tp_random_below(&random, 20), y = (int)tp_random_below(&random, 20),
            z = i / 450;
        tp_buffer_printf(&text, "%d,%d,%d,%d\n", x - 10, y, z, i);
        if (!seen[x / 2][y / 2][z / 2])
            tp_buffer_printf(&expected, "%d,%d,%d,%d\n", x - 10, y, z, i);
        seen[x / 2][y / 2][z / 2] = true;
    }
    assert_string_equal(convert(text.data, "a.csv", NULL, 2), expected.data);
    size_t points;
    tp_context *ctx = test_context();
    assert_ok(tp_convert_with(&points, test_path("in.txt"), test_path("b.csv"),
                              &(tp_conversion){.voxel_m = 2, .most_voxels = 260}, ctx),
              ctx);
    assert_string_equal(test_read(test_path("b.csv"), NULL), expected.data);
    tp_buffer_free(&text);
    tp_buffer_free(&expected);
}

TEST(failure_leaves_every_file_as_it_was)
{
    size_t points;
    tp_context *ctx = test_context();
    const char *good = test_write_text("good.xyz", "1 2 3\n"),
               *old = test_write_text("old.ply", "old");
    tp_guard guard = {.command = "convert", .force = true};
    tp_context guarded = {.guard = &guard};
    assert_fails(tp_convert(&points, good, good, NULL, 0, &guarded), &guarded, "never overwritten");
    tp_guard_close(&guard);
    assert_fails(tp_convert(&points, good, test_path("a.ptx"), NULL, 0, ctx), ctx, " .ply");
    assert_fails(tp_convert(&points, test_write_text("bad.xyz", "1 2 3\n1 2"), old, NULL, 0, ctx),
                 ctx, "bad.xyz:2: cut off");
    tp_context cancelled = {.cancelled = true};
    assert_int_equal(tp_convert(&points, good, old, NULL, 0, &cancelled), TP_ERROR_CANCELLED);
    assert_string_equal(test_read(old, NULL), "old");
    assert_string_equal(test_read(good, NULL), "1 2 3\n");
}

TEST(degrees_keep_their_digits_in_every_format)
{
    const char *path = test_write_text(
        "degrees.csv", "lon,lat,z\n5.123456789,52.123456789,3\n5.123556789,52.123556789,4\n");
    static const char *const names[] = {"d.las", "d.ply", "d.pcd", "d.xyz"};
    for (size_t i = 0; i < TP_COUNT(names); i++)
        assert_point(test_cloud_convert(path, names[i], (tp_conversion){0}).all.points[0],
                     5.123456789, 52.123456789, 3, 1e-9);
}

TEST(the_column_names_of_pdal_go_to_the_standard_fields)
{
    const char *path = test_write_text(
        "pdal.csv", "X,Y,Z,ScanAngleRank,ScanDirectionFlag,EdgeOfFlightLine,KeyPoint,ScanChannel,"
                    "GpsTime,PointSourceId\n1,2,3,-12,1,1,1,2,77.5,9\n");
    const test_cloud las = test_cloud_convert(path, "pdal.las", (tp_conversion){0});
    assert_int_equal(test_read(test_path("pdal.las"), NULL)[105], 30); /* no extra bytes */
    assert_near(test_attribute(&las, "scan_angle", 0), -12, 1e-6);
    assert_near(test_attribute(&las, "scanner_channel", 0), 2, 0);
    assert_near(test_attribute(&las, "key_point", 0), 1, 0);
}

TEST(a_pcd_file_has_the_types_of_pcl_or_a_warning)
{
    const char *near = test_write_text("near.csv", "x,y,z,intensity,label\n1.5,2,3,200,7\n");
    assert_string_equal(test_cloud_convert(near, "near.pcd", (tp_conversion){0}).warnings, "");
    assert_contains(test_read(test_path("near.pcd"), NULL), "SIZE 4 4 4 4 4\nTYPE F F F F U\n");
    const char *far = test_write_text("far.xyz", "500000.123 5000000.456 3\n");
    assert_contains(test_cloud_convert(far, "far.pcd", (tp_conversion){0}).warnings, "PCL");
}

TEST(plain_laz_is_not_written_under_the_name_of_copc)
{
    const test_result r =
        test_run("convert", test_write_text("one.xyz", "1 2 3\n"), test_path("one.COPC.laz"));
    assert_exit(r, 1);
    assert_contains(r.err, "one.COPC.laz");
    assert_false(tp_is_file(test_path("one.COPC.laz")));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_clouds_survive_every_pair_of_formats),
        cmocka_unit_test(types_and_names_are_those_that_viewers_expect),
        cmocka_unit_test(a_format_keeps_its_own_ways),
        cmocka_unit_test(what_is_lost_is_warned_of_once),
        cmocka_unit_test(a_transform_is_in_metres_and_turns_normals),
        cmocka_unit_test(thinning_keeps_the_first_of_each_voxel_in_any_memory),
        cmocka_unit_test(failure_leaves_every_file_as_it_was),
        cmocka_unit_test(degrees_keep_their_digits_in_every_format),
        cmocka_unit_test(the_column_names_of_pdal_go_to_the_standard_fields),
        cmocka_unit_test(a_pcd_file_has_the_types_of_pcl_or_a_warning),
        cmocka_unit_test(plain_laz_is_not_written_under_the_name_of_copc),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
