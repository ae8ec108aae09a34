#include "tests/datasets/clouds.h"

static test_cloud read_text(const char *text)
{
    return test_cloud_read(test_write_text("a.txt", text));
}

static const char *as_utf16(const char *ascii, bool big)
{
    tp_buffer wide = {0};
    tp_buffer_append(&wide, big ? "\xfe\xff" : "\xff\xfe", 2);
    for (; *ascii; ascii++)
        tp_buffer_append(&wide, (char[]){(char)(big ? 0 : *ascii), (char)(big ? *ascii : 0)}, 2);
    const char *path = test_write("wide.txt", wide.data, wide.size);
    tp_buffer_free(&wide);
    return path;
}

static void assert_the_two_points(const char *path, const char *text)
{
    test_cloud cloud = test_cloud_read(path);
    require(cloud.all.count == 2 && !cloud.dropped, "%zu points in: %s", cloud.all.count, text);
    assert_point(cloud.all.points[0], 500000.125, -2.5, 3, 0);
    assert_point(cloud.all.points[1], 4, 5.25, 60, 0);
}

TEST(every_way_of_saving_gives_the_same_points)
{
    static const char *const texts[] = {
        "500000.125 -2.5 3\n4 5.25 60",
        "  5.00000125e+05\t -2.5E0   +3.\r\n\r\n  \r\n4 5.25 6e1 # a remark\r\n\x1a",
        "500000.125,-2.5,3\r4,5.25,60\r",
        "500000,125;-2,5;3\n;;\n4;5,25;60;\n",
        "500000,125 -2,5 3\n4 5,25 60\n",
        "500000,125\t-2,5\t3\n4\t5,25\t60\n",
        "500000.125\t-2.5\t3\n4\t\t5.25\t\t60\n",
        "500000.125 , -2.5 , 3\n4, 5.25, 60\n",
        "500000.125|-2.5|3\n4|5.25|60\n",
        "\"X\",\"Y\",\"Z\"\n\"500000,125\",\"-2,5\",3\n'4',\"5,25\",\"60\"\n",
        "//X,Y,Z\n2\n500000.125 -2.5 3\n4 5.25 60\n",
        "# z y x\n3 -2.5 500000.125\n60 5.25 4\n",
        "Scan 12 of 2024 05 06, by the bridge\n\n500000.125 -2.5 3\n4 5.25 60\n",
        "Station X 100 Y 200 Z 5\n500000.125 -2.5 3\n4 5.25 60\n",
        "Origin,100,200,5\nx,y,z,i\n500000.125,-2.5,3,1\n4,5.25,60,2\n",
        "# columns: x y z\nZ,Y,X\n3,-2.5,500000.125\n60,5.25,4\n",
        "sep=;\nPoint;Northing;Easting;H;Code\n;m;m;m;\nP;-2,5;500000,125;3;\"a;b\"\n7;5,25;4;60",
        "id N [m] E [m] H [m] note\n--- --- ---\n1 -2.5 500000.125 3 old oak\n2 5.25 4 60 wall\n",
        "Point ID X Y Z\n1 500000.125 -2.5 3\n2 4 5.25 60\n",
        "X Y Z Scalar field\n500000.125 -2.5 3 1\n4 5.25 60 2\n",
        ",x,y,z\n0,500000.125,-2.5,3\n,x,y,z\n1,4,5.25,60\n",
        "```csv\nx,y,z,450,550\n500000.125,-2.5,3,1,1\n4,5.25,60,,2\n```\n",
        "lon,lat,x,y,z\n4,52,500000.125,-2.5,3\n4,52,4,5.25,60\n",
        "P1,500000.125,-2.5,3\nP2,4,5.25,60\n",
        "1\n500000.125 -2.5 3\n1\n4 5.25 60\n",
        "# Format: x y z intensity\n500000.125 -2.5 3 1\n4 5.25 60 2\n",
        "Coordinates N E H in metres\n-2.5,500000.125,3\n5.25,4,60\n",
        "id x y z code\n1 500000.125 -2.5 3\n2 4 5.25 60\n",
        "//X,Y,Z\n500000.125,-2.5,3,1\n4,5.25,60,2\n",
    };
    for (size_t i = 0; i < TP_COUNT(texts); i++) {
        const char *marked = test_format("\xef\xbb\xbf%s", texts[i]);
        assert_the_two_points(test_write_text("a.csv", texts[i]), texts[i]);
        assert_the_two_points(test_gzip(test_write_text("caf\u00e9 (2).XYZ", marked)), texts[i]);
        assert_the_two_points(as_utf16(texts[i], i % 2), texts[i]);
    }
}

TEST(long_files_cross_every_buffer)
{
    static const char *const ends[] = {"\n", "\r\n", "\r"};
    for (size_t kind = 0; kind < TP_COUNT(ends); kind++) {
        tp_buffer text = {0};
        for (int i = 0; i < 20000; i++)
            tp_buffer_printf(&text, "%d.5 %d 7%s", i, i % 1009, ends[kind]);
        test_cloud cloud =
            test_cloud_read(kind == 1 ? as_utf16(text.data, false)
                                      : test_gzip(test_write_text("a.xyz", text.data)));
        assert_int_equal(cloud.all.count, 20000);
        for (int i = 0; i < 20000; i++)
            assert_point(cloud.all.points[i], i + 0.5, i % 1009, 7, 0);
        tp_buffer_printf(&text, "1 2 x");
        assert_contains(test_cloud_error(test_write_text("a.xyz", text.data)), "a.xyz:20001: 'x'");
        tp_buffer_free(&text);
    }
}

TEST(what_is_ambiguous_or_damaged_is_named)
{
    static const char *const cases[][2] = {
        {"x,y,z\n1,5,2,5,3,5\n",
         "a.txt:2: 6 values in '1,5,2,5,3,5', where the table has 3 columns; is a comma"},
        {"x,y,z\n\"1,234\",2,3\n", "a.txt:2: '1,234' is ambiguous"},
        {"1.234;2,5;3\n", "a.txt:1: '2,5' is ambiguous"},
        {"x;y;z\n1.234,5;2;3\n", "remove any thousands separators"},
        {"x,y,z,X\n1,2,3,4\n", "two columns are headed like 'X'"},
        {"x,y,w\n1,2,3\n", "a.txt:1: no column is headed 'z'"},
        {"a,b,c,d\n1,2,3,4\n", "no column is headed 'x'"},
        {"x[m],y[ft],z\n1,2,3\n", "in different units"},
        {"1,10.5,20.5,3.5\n2,11.5,21.5,3.5\n", "may hold point numbers"},
        {"1x 2 3\n4 5 6\n7 8 9\n", "a.txt:1: '1x' in column 1"},
        {"1 2\n4 5 6\n7 8 9\n", "a.txt:1: 2 values"},
        {"1,2,3\n#DIV/0!,5,6\n", "a.txt:2: '#DIV/0!'"},
        {"1 2 3\n4 5 6\n7 8", "a.txt:3: cut off"},
        {"1,2,3\n4,5,6\n7,8,", "a.txt:3: cut off"},
        {"1 2 3 4\n4 5 6 7\n7 8 9", "a.txt:3: cut off"},
        {"3\n1 2 3\n4 5 6\n", "a.txt:3: cut off after 2 rows: the count above them claims 3"},
        {"My own x y z list\n1 2 3 4\n", "a.txt:1: ambiguous: 6 headings"},
        {"x y z\n1 1.5 2.5 3.5\n2 1.5 2.5 3.5\n", "a.txt:2: 4 values"},
        {"1 2\n3 4\n", "no row of 3 numbers"},
        {"{\"a\": 1, \"b\": 2, \"c\": 3, \"d\": 4}\n", "no row of 3 numbers"},
        {"a 1 b 2 c 3\na 1 b 2 c 3\n", "not a point cloud"},
        {" \n\n", "the file is blank"},
    };
    for (size_t i = 0; i < TP_COUNT(cases); i++)
        assert_contains(test_cloud_error(test_write_text("a.txt", cases[i][0])), cases[i][1]);
    assert_contains(test_cloud_error(test_write_text("a.ini", "[a]\nb = c\n")),
                    "no row of 3 numbers");
    assert_contains(test_cloud_error(test_write("a.jpg", "abc\0\1", 5)), "not a point cloud");
}

TEST(missing_values_are_dropped_and_counted)
{
    test_cloud cloud = read_text(
        "x,y,z,Intensity\nNaN,1,1,1\n#N/A,1,1,2\n1,,1,3\n1,1,-1.#IND,4\n1,2,3,5\n4,5,6,?\n");
    assert_true(cloud.all.count == 2 && cloud.dropped == 4);
    assert_near(test_attribute(&cloud, "intensity", 0), 5, 0);
    assert_true(isnan(test_attribute(&cloud, "intensity", 1)));
    assert_contains(cloud.warnings, "a.txt:7: '?' in column 4");
    assert_int_equal(read_text("nan nan nan 1 2 3\n").dropped, 1);
    assert_int_equal(read_text("Easting;Northing;Height\n").all.count, 0);
    assert_int_equal(test_cloud_read(test_write_text("a.pts", "0\n")).all.count, 0);
}

TEST(columns_without_headings_get_their_usual_names)
{
    static const char *const cases[][2] = {
        {"1 2 3 0.5", "intensity"},
        {"x y z R g\n1 2 3 4 5", "R g"},
        {"1 2 3 0 255 9", "red green blue"},
        {"1 2 3 -900 0 255 9", "intensity red green blue"},
        {"1 2 3 0.0 0.6 0.8 0 255 9", "nx ny nz red green blue"},
        {"1 2 3 0.5 7 300", "column_4 column_5 column_6"},
    };
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        tp_header header = read_text(cases[i][0]).header;
        const char *names = header.attributes[0].name;
        for (size_t k = 1; k < header.attribute_count; k++)
            names = test_format("%s %s", names, header.attributes[k].name);
        assert_string_equal(names, cases[i][1]);
    }
    assert_contains(read_text("1\n1 2 3\n4 5 6\n").warnings, "says 1 points, but 2 follow");
    assert_contains(read_text("a b c\n1 2 3\n").warnings, "taken in order");
}

TEST(units_come_from_headings_and_comments)
{
    static const char *const cases[][3] = {
        {"x y z", "", ""},
        {"X (US ft) Y (US ft) Z (m)", "US survey foot", "metre"},
        {"easting_ft,northing_ft,elev", "foot", "foot"},
        {"x y z\n[mm] [mm] [mm]", "millimetre", "millimetre"},
        {"Latitude Longitude Altitude", "degree", ""},
        {"# Units: US survey feet", "US survey foot", "US survey foot"},
        {"Units;feet\nx y z", "foot", "foot"},
    };
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        tp_header header = read_text(test_format("%s\n1 2 3\n", cases[i][0])).header;
        assert_string_equal(header.system.unit.name, cases[i][1]);
        tp_unit vertical = tp_height_unit(&header.system);
        assert_string_equal(vertical.name, cases[i][2]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_way_of_saving_gives_the_same_points),
        cmocka_unit_test(long_files_cross_every_buffer),
        cmocka_unit_test(what_is_ambiguous_or_damaged_is_named),
        cmocka_unit_test(missing_values_are_dropped_and_counted),
        cmocka_unit_test(columns_without_headings_get_their_usual_names),
        cmocka_unit_test(units_come_from_headings_and_comments),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
