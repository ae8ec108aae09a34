#include <string.h>

#include "datasets/formats/las/crs.h"
#include "tests/datasets/las_checks.h"

static test_cloud cloud;

#define DEGREE "UNIT[\"Degree\",0.0174532925199433]"
#define DATUM "DATUM[\"d\",SPHEROID[\"s\",6378137,298.25]],PRIMEM[\"Greenwich\",0],"
#define BASE "GEOGCS[\"base\"," DATUM DEGREE "]"
#define IN_FEET "PROJCS[\"grid (ft)\"," BASE ",PARAMETER[\"k\",1],UNIT[\"Foot\",0.3048]]"
#define METRE "LENGTHUNIT[\"metre\",1]"

static void expect_units(const char *unit, const char *vertical_unit)
{
    const tp_coordinate_system *read = &cloud.header.system;
    require(!strcmp(read->unit.name, unit) && !strcmp(read->vertical_unit.name, vertical_unit),
            "'%s' and '%s', for '%s' and '%s', from %s", read->unit.name, read->vertical_unit.name,
            unit, vertical_unit, read->crs ? read->crs : "no system");
}

/* They are read, kept with the system in a copy, and kept without it once the cloud has moved. */
static void expect_units_last(const las_sample *sample, const char *unit, const char *vertical_unit)
{
    cloud = test_cloud_read(las_write_sample("a.las", sample));
    expect_units(unit, vertical_unit);
    const char *crs = cloud.header.system.crs ? cloud.header.system.crs : "none";

    tp_unit before[] = {cloud.header.system.unit, cloud.header.system.vertical_unit};
    cloud = test_cloud_read(converted(test_path("a.las"), "copy.laz"));
    expect_units(unit, vertical_unit);
    assert_string_equal(cloud.header.system.crs ? cloud.header.system.crs : "none", crs);
    if (before[0].name[0] && before[0].metres == 0)
        return; /* angles cannot be moved */
    cloud = test_cloud_read(converted_and_moved(test_path("a.las"), "moved.las"));
    tp_unit after[] = {cloud.header.system.unit, cloud.header.system.vertical_unit};
    for (size_t i = 0; i < 2; i++)
        assert_near(after[i].name[0] ? after[i].metres : 1,
                    before[i].name[0] ? before[i].metres : 1, 0);
    assert_true(!cloud.header.system.crs ||
                strstr(cloud.header.system.crs, "LOCAL_CS[\"unknown\""));
}

TEST(well_known_text_gives_the_units_of_the_axes)
{
    static const char *const cases[][3] = {
        {BASE, "degree", ""},
        {IN_FEET, "foot", ""},
        {"COMPD_CS[\"c\",PROJCS[\"p\"," BASE
         ",UNIT[\"m\",1]],VERT_CS[\"v\",UNIT[\"Foot_US\",0.3048006]]]",
         "metre", "US survey foot"},
        {"PROJCS[\"a \"\"b\"\" ]\"," BASE
         ",UNIT[\"ft\",0.304800609601219],VERT_CS[\"v\",UNIT[\"m\",1]]]",
         "US survey foot", "metre"},
        {IN_FEET ",VERTCS[\"v\",UNIT[\"Meter\",1.0]]", "foot", "metre"},
        {"PROJCRS[\"p\",\n BASEGEOGCRS[\"b\",ELLIPSOID[\"e\",6378137,298," METRE
         "],ANGLEUNIT[\"degree\",0.017453292]],\n"
         " CONVERSION[\"c\",PARAMETER[\"e\",5," METRE
         "]],CS[Cartesian,2],AXIS[\"x\",east,LENGTHUNIT[\"ft\",0.3048]],\n"
         " AXIS[\"y\",north,LENGTHUNIT[\"ft\",0.3048]]]",
         "foot", ""},
        {"GEOGCRS[\"g\"," DATUM "CS[ellipsoidal,3],AXIS[\"lat\",north," DEGREE
         "],AXIS[\"lon\",east," DEGREE "],AXIS[\"h\",up," METRE "]]",
         "degree", "metre"},
        {"BOUNDCRS[SOURCECRS[PROJCRS[\"p\"," METRE "]],TARGETCRS[GEOGCRS[\"g\"," DEGREE "]]]",
         "metre", ""},
        {"local_cs (\"site\", unit (\"rod\", 5.0292))", "rod", ""},
        {"GEOGCS[\"paris\"," DATUM "UNIT[\"grad\",0.01570796326794897]]", "grad", ""},
    };
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        tp_las_vlr vlr = {"LASF_Projection", .id = 2112, .behind_points = i % 2,
                          .size = strlen(cases[i][0]), .bytes = cases[i][0]};
        for (unsigned format = 1; format <= 6; format += 5)
            expect_units_last(
                &(las_sample){4, format, TP_LAS_USES_WKT, .vlrs = &vlr, .vlr_count = 1},
                cases[i][1], cases[i][2]);
    }
}

TEST(malformed_text_is_noticed)
{
    char deep[200] = "";
    memset(deep, '[', sizeof deep - 1);
    const char *const texts[] = {"PROJCS[\"p\",UNIT[\"m\",1]", "PROJCS[\"p]", "A[]]", deep};
    for (size_t i = 0; i < TP_COUNT(texts); i++)
        assert_false(tp_crs_units(&(tp_unit){0}, &(tp_unit){0}, texts[i]));
}

TEST(geotiff_keys_give_the_units)
{
    static const struct {
        uint16_t keys[3][2];
        const char *unit, *vertical_unit, *crs;
    } cases[] = {
        {{{1024, 1}, {3072, 28992}}, "metre", "", "EPSG:28992"},
        {{{3072, 2263}}, "US survey foot", "", "EPSG:2263"}, /* New York Long Island */
        {{{3072, 2994}, {4096, 6360}}, "foot", "US survey foot", "EPSG:2994"},
        {{{3072, 26995}, {3076, 9003}, {4099, 9001}}, "US survey foot", "metre", "EPSG:26995"},
        {{{1024, 1}, {2048, 4269}, {3076, 9002}}, "foot", "", NULL},
        {{{1024, 2}, {2048, 4326}, {4099, 9002}}, "degree", "foot", "EPSG:4326"},
        {{{2048, 4326}}, "degree", "", "EPSG:4326"},
        {{{1024, 1}, {3072, 32767}}, "", "", NULL},
    };
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        uint16_t rows[4][4] = {{1, 1, 0, 3}};
        for (size_t k = 0; k < 3; k++)
            memcpy(rows[k + 1], (uint16_t[]){cases[i].keys[k][0], 0, 1, cases[i].keys[k][1]}, 8);
        tp_las_vlr vlr = {"LASF_Projection", .id = 34735, .size = sizeof rows, .bytes = rows};
        expect_units_last(&(las_sample){2, .vlrs = &vlr, .vlr_count = 1}, cases[i].unit,
                          cases[i].vertical_unit);
        cloud = test_cloud_read(test_path("a.las"));
        const char *crs = cloud.header.system.crs;
        assert_string_equal(crs ? crs : "none", cases[i].crs ? cases[i].crs : "none");
    }
}

TEST(the_flag_chooses_between_keys_and_text)
{
    uint16_t keys[] = {1, 1, 0, 1, 3076, 0, 1, 9001};
    const tp_las_vlr vlrs[] = {
        {"LASF_Projection", .id = 34735, .size = sizeof keys, .bytes = keys},
        {"LASF_Projection", .id = 2112, .size = sizeof IN_FEET, .bytes = IN_FEET}};
    cloud =
        test_cloud_read(las_write_sample("a.las", &(las_sample){4, .vlrs = vlrs, .vlr_count = 2}));
    expect_units("metre", "");
    cloud = test_cloud_read(las_write_sample(
        "a.las", &(las_sample){4, 0, TP_LAS_USES_WKT, .vlrs = vlrs, .vlr_count = 2}));
    expect_units("foot", "");
    keys[7] = 1234;
    cloud =
        test_cloud_read(las_write_sample("a.las", &(las_sample){4, .vlrs = vlrs, .vlr_count = 1}));
    assert_contains(cloud.warnings, "key 3076 names the unknown unit 1234");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(well_known_text_gives_the_units_of_the_axes),
        cmocka_unit_test(malformed_text_is_noticed),
        cmocka_unit_test(geotiff_keys_give_the_units),
        cmocka_unit_test(the_flag_chooses_between_keys_and_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
