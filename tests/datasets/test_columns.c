/* Files whose columns could be taken in more than one way. */
#include "core/random.h"
#include "tests/datasets/las_checks.h"

static const char *write_rows(const char *name, const char *top, const char *before,
                              const char *after)
{
    const char *text = top;
    for (int i = 1; i <= 6; i++)
        text = test_format("%s%s%d.25 %d.5 7.75%s\n", text,
                           strcmp(before, "number") == 0 ? test_format("%d ", i)
                           : strcmp(before, "grid") == 0 ? test_format("%d %d ", i / 3, i % 3)
                                                         : before,
                           20 - i, i % 2, after);
    return test_write_text(name, text);
}

static void expect_rows(const char *path, const char *columns)
{
    const test_cloud cloud = test_cloud_read_as(path, test_reading(columns, NULL, NULL));
    assert_int_equal(cloud.all.count, 6);
    assert_point(cloud.all.points[0], 19.25, 1.5, 7.75, 0);
}

TEST(leading_numbers_are_not_taken_for_coordinates)
{
    const char *numbered = write_rows("numbered.txt", "", "number", "");
    assert_refused(
        numbered,
        "point numbers; add a line of headings, such as 'id x y z', or give --columns _,x,y,z");
    expect_rows(numbered, "_,x,y,z");
    const char *grid = write_rows("grid.txt", "", "grid", " 0.5");
    assert_refused(grid, "the row and the column of a grid");
    expect_rows(grid, "row,column,x,y,z,intensity");
    expect_rows(write_rows("headed.txt", "Row Column X Y Z\n", "grid", ""), NULL);
}

TEST(names_with_spaces_do_not_shift_the_columns)
{
    assert_refused(write_rows("names.txt", "name x y z\n", "BM 12 ", ""),
                   "names with spaces in quotes");
    expect_rows(write_rows("quoted.txt", "name x y z\n", "\"BM 12\" ", ""), NULL);
}

TEST(given_columns_overrule_headings)
{
    const char *path = write_rows("swapped.txt", "y x z i\n", "", " 9");
    const test_cloud cloud = test_cloud_read_as(path, test_reading("x,y,z,Intensity", NULL, NULL));
    assert_point(cloud.all.points[0], 19.25, 1.5, 7.75, 0);
    assert_near(test_attribute(&cloud, "intensity", 0), 9, 0);
    assert_contains(test_cloud_error_as(path, test_reading("_,_,x,y,z", NULL, NULL)), "--columns");
    static const char *const wrong[] = {"x,y", "x,y,z,z", "x,,y,z", ",x,y,z"};
    tp_context *ctx = test_context();
    for (size_t i = 0; i < TP_COUNT(wrong); i++)
        assert_fails(tp_reading_parse(&(tp_reading){0}, wrong[i], NULL, NULL, ctx), ctx, wrong[i]);
}

TEST(the_exports_of_common_programs_are_known)
{
    static const char *const exports[] = {
        "intensity,laser_id,Points_m_XYZ:0,Points_m_XYZ:1,Points_m_XYZ:2\n9,0,1,2,3\n",
        "\"Intensity\",\"Points:0\",\"Points:1\",\"Points:2\"\n9,1,2,3\n",
        "Version,Slot ID,Timestamp,X,Y,Z,Intensity\n5,1,1000,1,2,3,9\n",
        "\"X\",\"Y\",\"Z\",\"Intensity\",\"ReturnNumber\"\n1,2,3,9,1\n",
        "//X,Y,Z,Scalar Intensity\n1,2,3,9\n",
        "XYZ[0][m],XYZ[1][m],XYZ[2][m],Intensity\n1,2,3,9\n"};
    for (size_t i = 0; i < TP_COUNT(exports); i++) {
        const test_cloud cloud = test_cloud_read(test_write_text("export.csv", exports[i]));
        assert_point(cloud.all.points[0], 1, 2, 3, 0);
        assert_near(test_attribute(&cloud, "intensity", 0), 9, 0);
    }
}

TEST(a_row_of_totals_is_no_point)
{
    assert_refused(test_write_text("sums.csv", "id,x,y,z\na,1,2,3\nb,4,5,6\nTotal,5,7,9\n"),
                   "sums.csv:4");
}

TEST(units_in_headings_are_understood_or_warned_of)
{
    test_cloud cloud = test_cloud_read(
        test_write_text("feet.csv", "X (Intl. Feet),Y (Intl. Feet),Z (m)\n1,2,3\n"));
    assert_near(cloud.header.system.unit.metres, 0.3048, 0);
    assert_near(cloud.header.system.vertical_unit.metres, 1, 0);
    cloud = test_cloud_read(test_write_text("varas.csv", "X (varas),Y (varas),Z (varas)\n1,2,3\n"));
    assert_contains(cloud.warnings, "is not a known one");
}

#define GRID                                                                               \
    "ncols 3\nnrows 2\nxllcorner 100\nyllcorner 200\ncellsize 2\nNODATA_value -9999\n1 2 " \
    "-9999\n4 5 6"

TEST(a_raster_gives_the_centres_of_its_cells)
{
    const char *const grids[] = {GRID,
                                 "A "
                                 "title\r\nNROWS;2\r\nNCOLS;3\r\nXLLCENTER;101,0\r\nYLLCENTER;"
                                 "201\r\nDX;2\r\nDY;2\r\n1,0;2;-9999;4\r\n5;6\r\n"};
    for (size_t i = 0; i < TP_COUNT(grids); i++) {
        const test_cloud cloud = test_cloud_read(test_write_text("heights.asc", grids[i]));
        assert_true(cloud.all.count == 5 && cloud.dropped == 1);
        assert_point(cloud.all.points[0], 101, 203, 1, 0);
        assert_point(cloud.all.points[4], 105, 201, 6, 0);
    }
    test_every_cut_fails(test_write_text("whole.asc", GRID), 0, 0);
    assert_refused(test_write_text("long.asc", GRID " 7"), "more heights than");
    assert_refused(test_write_text("surfer.asc", "DSAA\n3 2\n0 4\n0 2\n1 6\n1 2 3\n4 5 6\n"),
                   "Surfer");
    assert_refused(
        test_write_text("bare.txt",
                        "5.1 5.2 5.3 5.2 5.1 5.3 5.2 5.1\n6.1 6.2 6.3 6.1 6.2 6.3 6.1 6.2\n"),
        "a raster");
}

/* A sweep of a spinning scanner, with up to three more values a point. */
static const char *write_floats(size_t width)
{
    enum { COUNT = 2400 };
    static float values[6 * COUNT];
    for (size_t i = 0; i < COUNT; i++) {
        const double random = (double)(tp_mix(i) >> 11) * 0x1p-53, angle = (double)i / 400,
                     range = 5 + 20 * random;
        const double point[] = {range * cos(angle),      range * sin(angle), random - 1.7,
                                (double)(i % 100) / 100, (double)(i % 32),   (double)i * 1e-5};
        for (size_t k = 0; k < width; k++)
            values[i * width + k] = (float)point[k];
    }
    return test_write("sweep.bin", values, COUNT * width * sizeof(float));
}

TEST(a_bin_file_of_another_width_is_refused_until_its_columns_are_named)
{
    const tp_vec3d last = test_cloud_read(write_floats(4)).all.points[2399];
    static const struct {
        size_t width;
        const char *columns;
    } cases[] = {{3, "x,y,z"}, {5, "x,y,z,_,_"}, {6, "x,y,z,_,_,_"}};
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        const char *path = write_floats(cases[i].width);
        assert_refused(path,
                       test_format("%zu floats a point, and not 4; name them, as in --columns %s",
                                   cases[i].width, cases[i].columns));
        const test_cloud cloud =
            test_cloud_read_as(path, test_reading(cases[i].columns, NULL, NULL));
        assert_point(cloud.all.points[2399], last.x, last.y, last.z, 0);
        assert_string_equal(cloud.warnings, "");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(leading_numbers_are_not_taken_for_coordinates),
        cmocka_unit_test(names_with_spaces_do_not_shift_the_columns),
        cmocka_unit_test(given_columns_overrule_headings),
        cmocka_unit_test(the_exports_of_common_programs_are_known),
        cmocka_unit_test(a_row_of_totals_is_no_point),
        cmocka_unit_test(units_in_headings_are_understood_or_warned_of),
        cmocka_unit_test(a_raster_gives_the_centres_of_its_cells),
        cmocka_unit_test(a_bin_file_of_another_width_is_refused_until_its_columns_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
