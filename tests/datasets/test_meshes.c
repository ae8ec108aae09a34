#include "tests/datasets/las_checks.h"

/* Each file is the rectangle from (0, 0, 5) to (4, 2, 5). */
#define CORNERS "0 0 5\n4 0 5\n4 2 5\n0 2 5\n"
#define VTK(version, set)                                                            \
    "# vtk DataFile Version " version "\na title\nASCII\nDATASET " set "\nPOINTS 4 " \
    "float\n" CORNERS
#define FACET(b, c)                                                           \
    "facet normal 0 0 1\nouter loop\nvertex 0 0 5\nvertex " b " 5\nvertex " c \
    " 5\nendloop\nendfacet\n"
#define OBJ_VERTICES "v 0 0 5\nv 4 0 5\nv 4 2 5\nv 0 2 5\n"

static const char STL[] = "solid a\n" FACET("4 0", "4 2") FACET("4 2", "0 2") "endsolid";

static const char *write_binary_stl(void)
{
    const float facets[2][12] = {{0, 0, 1, 0, 0, 5, 4, 0, 5, 4, 2, 5},
                                 {0, 0, 1, 0, 0, 5, 4, 2, 5, 0, 2, 5}};
    uint8_t file[84 + 2 * 50] = "solid, though it is binary";
    file[80] = 2;
    for (size_t i = 0; i < 2; i++)
        memcpy(file + 84 + 50 * i, facets[i], sizeof facets[i]);
    return test_write("binary.stl", file, sizeof file);
}

static const char *write_binary_vtk(void)
{
    static const char file[] =
        "# vtk DataFile Version 3.0\n\nBINARY\nDATASET POLYDATA\nPOINTS 4 short\n"
        "\0\0\0\0\0\5\0\4\0\0\0\5\0\4\0\2\0\5\0\0\0\2\0\5"
        "\nPOLYGONS 1 5\n"
        "\0\0\0\4\0\0\0\0\0\0\0\1\0\0\0\2\0\0\0\3";
    return test_write("binary.vtk", file, sizeof file - 1);
}

/* 0.1 m apart, each of its eight square metres has a hundred points. */
static void expect_rectangle(const char *path, size_t vertices)
{
    const test_cloud corners = test_cloud_read(path);
    assert_int_equal(corners.all.count, vertices);
    assert_point(corners.all.points[2], 4, 2, 5, 0);
    assert_true(corners.header.faces);

    const test_cloud cloud = test_cloud_read_as(path, (tp_read_options){.sample_m = 0.1});
    size_t counts[2][4] = {{0}};
    assert_int_equal(cloud.all.count, 800);
    for (const tp_vec3d *p = cloud.all.points; p < cloud.all.points + cloud.all.count; p++) {
        require(p->x >= 0 && p->x < 4 && p->y >= 0 && p->y < 2 && p->z == 5, "%s: off the face",
                path);
        counts[(int)p->y][(int)p->x]++;
    }
    for (size_t y = 0; y < 2; y++)
        for (size_t x = 0; x < 4; x++)
            assert_near(counts[y][x], 100, 10);
}

TEST(the_faces_of_every_format_are_sampled_evenly)
{
    static const char *const files[][2] = {
        {"quad.obj", "o wall\r\n" OBJ_VERTICES "vn 0 0 1\nf 1/1/1 2//1 3 4 # a quad\n"},
        {"backwards.obj", OBJ_VERTICES "f -4 -3 -2\nf -4 -2 -1\n"},
        {"polygon.vtk", VTK("4.2", "POLYDATA") "POLYGONS 1 5\n4 0 1 2 3\n"},
        {"strip.vtk", VTK("4.2", "POLYDATA") "TRIANGLE_STRIPS 1 5\n4 0 1 3 2\n"},
        {"cells.vtk",
         VTK("5.1", "UNSTRUCTURED_GRID") "CELLS 3 6\nOFFSETS vtktypeint64\n0 2 6\nCONNECTIVITY "
                                         "vtktypeint64\n0 1 0 1 2 3\nCELL_TYPES 2\n3 9\n"},
        {"quad.ply",
         "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty "
         "float z\nelement face 1\nproperty list uchar int vertex_indices\nend_header\n" CORNERS
         "4 0 1 2 3\n"}};
    for (size_t i = 0; i < TP_COUNT(files); i++)
        expect_rectangle(test_write_text(files[i][0], files[i][1]), 4);
    expect_rectangle(write_binary_vtk(), 4);
    expect_rectangle(write_binary_stl(), 6);
    expect_rectangle(test_write_text("text.stl", STL), 6);
}

TEST(registration_gets_the_surface_and_a_copy_the_vertices)
{
    const char *path = test_write_text("lone.obj", OBJ_VERTICES "v 9 9 9\nf 1 2 3 4\n");
    const test_cloud sampled =
        test_cloud_read_as(path, (tp_read_options){.for_registration = true});
    assert_int_equal(sampled.all.count, 200001);
    assert_point(sampled.all.points[200000], 9, 9, 9, 0);
    const test_cloud copy = test_cloud_convert(path, "copy.ply", (tp_conversion){0});
    assert_int_equal(copy.all.count, 5);
    assert_contains(copy.warnings, "without the faces");
    const tp_conversion in_cm = {test_reading(NULL, "cm", NULL).reading, .sample_m = 0.001};
    assert_int_equal(test_cloud_convert(path, "cm.ply", in_cm).all.count, 801);
    assert_contains(test_cloud_error_as(path, (tp_read_options){.sample_m = 1e-6}), "the limit");
}

TEST(vertices_keep_their_attributes)
{
    test_cloud cloud = test_cloud_read(test_write_text("red.obj", "v 1 2 3 1 0.5 0\n"));
    assert_near(test_attribute(&cloud, "green", 0), 0.5, 0);
    cloud = test_cloud_read(test_write_text(
        "data.vtk", VTK("4.2", "POLYDATA") "VERTICES 1 2\n1 0\nCELL_DATA 1\nSCALARS a "
                                           "int\nLOOKUP_TABLE default\n7\nPOINT_DATA 4\n"
                                           "NORMALS n float\n0 0 1 0 0 1 0 0 1 0 1 0\nFIELD f "
                                           "1\nIntensity 1 4 double\n1 2 3 4\n"));
    assert_int_equal(cloud.header.attribute_count, 4);
    assert_near(test_attribute(&cloud, "ny", 3), 1, 0);
    assert_near(test_attribute(&cloud, "intensity", 3), 4, 0);
}

static size_t end_of(const char *path, const char *part)
{
    const char *text = test_read(path, NULL);
    return (size_t)(strstr(text, part) - text) + strlen(part);
}

TEST(cut_files_are_refused)
{
    test_every_cut_fails(write_binary_stl(), 0, 0);
    test_every_cut_fails(test_write_text("text.stl", STL), 0, 0);
    const char *points = test_write_text("points.vtk", VTK("4.2", "POLYDATA"));
    test_every_cut_fails(points, 0, 1);
    const char *faces =
        test_write_text("faces.vtk", VTK("4.2", "POLYDATA") "POLYGONS 1 5\n4 0 1 2 3");
    test_every_cut_fails(faces, end_of(faces, CORNERS) + 1, 0);
    test_every_cut_fails(write_binary_vtk(), end_of(write_binary_vtk(), "short\n") + 24 + 2, 0);

    /* OBJ counts nothing, so only a cut within a line or before a face's vertex shows. */
    const char *vertex = test_write_text("vertex.obj", OBJ_VERTICES "v 1 2 3");
    test_every_cut_fails(vertex, end_of(vertex, OBJ_VERTICES) + 1, 0);
    const char *face = test_write_text("face.obj", OBJ_VERTICES "f 1 2 3");
    test_every_cut_fails(face, end_of(face, OBJ_VERTICES) + 1, 0);
    test_every_cut_fails(test_write_text("first.obj", "f 1 2 4\n" OBJ_VERTICES), 0, 1);
}

TEST(damage_and_other_kinds_of_mesh_are_named)
{
    assert_refused(test_write_text("zero.obj", OBJ_VERTICES "f 0 1 2\n"), "zero.obj:5");
    assert_refused(test_write_text("commas.obj", "v,1,2,3\n"), "OBJ has spaces between values");
    assert_refused(test_write_text("a.off", "OFF\n4 0 0\n" CORNERS), "an OFF mesh");
    const char *beyond =
        test_write_text("beyond.vtk", VTK("4.2", "POLYDATA") "POLYGONS 1 4\n3 0 1 4\n");
    assert_contains(test_cloud_error_as(beyond, (tp_read_options){.sample_m = 1}),
                    "the vertices are 0 to 3");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_faces_of_every_format_are_sampled_evenly),
        cmocka_unit_test(registration_gets_the_surface_and_a_copy_the_vertices),
        cmocka_unit_test(vertices_keep_their_attributes),
        cmocka_unit_test(cut_files_are_refused),
        cmocka_unit_test(damage_and_other_kinds_of_mesh_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
