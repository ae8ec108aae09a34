#include "datasets/known.h"
#include "datasets/operands.h"
#include "tests/support/support.h"

#define HEADINGS "name,scan,x,y,z,easting,northing,height,sigma,role\n"
#define POSE " 1 0 0 5 0 1 0 6 0 0 1 7\n"

static tp_context ctx;
static tp_dataset set;
static tp_known known;

static void begin(void)
{
    char *scans[] = {(char *)test_write_text("site/a.xyz", "0 0 0\n1 2 3\n"),
                     (char *)test_write_text("site/b 2.xyz", "0 0 0\n1 2 3\n")};
    tp_known_free(&known);
    tp_dataset_free(&set);
    assert_ok(tp_dataset_of_operands(&set, scans, 2, &(tp_reading){0}, &ctx), &ctx);
    assert_ok(tp_known_init(&known, &set, &ctx), &ctx);
}

static tp_status read_control(const char *text)
{
    begin();
    return tp_read_control(&known, &set, test_write_text("control.csv", text),
                           &(tp_coordinate_system){0}, &ctx);
}

static tp_status read_poses(const char *text)
{
    begin();
    return tp_read_rough_poses(&known, &set, test_write_text("rough.txt", text), &ctx);
}

TEST(control_is_the_same_however_it_is_saved)
{
    static const char *const forms[] = {
        HEADINGS "P 1,b 2.xyz,1.5,2,3,85000.25,447000,4,0.01,check\n",
        "Site control\r\n\r\nNAME;Scan;X;Y;Z;Easting;Northing;Height;Sigma;Role\r\n;;;;;;;;;\r\nP "
        "1;B 2.XYZ;1,5;2;3;85000,25;447000;4;0,01;CHECK\r\n",
        "role\tsigma "
        "(mm)\tnorthing\teasting\theight\tpoint\tscan\tx\ty\tz\tnote\ncheck\t10\t447000\t85000."
        "25\t4\tP 1\tb 2\t1.5\t2\t3\n",
        "# no headings\n\"P 1\" \"b 2.xyz\" 1.5 2 3 85000.25 447000 4 0.01 check\n"};
    for (size_t i = 0; i < TP_COUNT(forms); i++) {
        assert_ok(read_control(forms[i]), &ctx);
        const tp_control_point *p = known.control;
        assert_int_equal(known.control_count, 1);
        assert_string_equal(p->name, "P 1");
        assert_true(p->scan == 1 && p->is_check);
        assert_near(tp_distance2d(p->in_scan, (tp_vec3d){1.5, 2, 3}), 0, 0);
        assert_near(tp_distance2d(p->surveyed, (tp_vec3d){85000.25, 447000, 4}), 0, 0);
        assert_near(p->sigma_m, 0.01, 1e-12);
    }
}

TEST(bad_control_is_refused_with_its_line)
{
    static const char *const rows[][2] = {
        {"P2,c.xyz,1,2,3,4,5,6,0.01,control", "no scan 'c.xyz'"},
        {"P2,a.xyz,1,2,3,4,5,0.01,control", "9 values"},
        {"P2,a.xyz,1,2,,4,5,6,0.01,control", "column 5"},
        {"P2,a.xyz,1,2,3,4,5,6,0,control", "sigma is 0"},
        {"P2,a.xyz,1,2,3,4,5,6,0.01,contrl", "'contrl'"},
        {"P1,a.xyz,1,2,3,4,5,6,0.01,control", "for the same scan"},
        {"P1,b 2,1,2,3,4,5,7,0.01,control", "at another place"},
        {"P1,b 2,1,2,3,4,5,6,0.01,check", "another role"}};
    for (size_t i = 0; i < TP_COUNT(rows); i++) {
        assert_fails(read_control(test_format(HEADINGS "P1,a.xyz,1,2,3,4,5,6,0.01,control\n%s\n",
                                              rows[i][0])),
                     &ctx, "control.csv:3");
        assert_contains(ctx.message, rows[i][1]);
    }
    assert_fails(read_control("name,scan,x,y,z,easting,height,sigma\n"), &ctx, "headed 'northing'");
    assert_fails(read_control(HEADINGS), &ctx, "no line holds a point");
}

TEST(a_list_of_poses_may_be_longer_or_shorter_but_not_mistyped)
{
    assert_ok(read_poses("site/a.xyz" POSE "other.xyz" POSE "\"B 2\"" POSE), &ctx);
    assert_true(known.scans[0].is_rough && known.scans[1].is_rough);
    assert_near(known.scans[1].T_rough_scan.t.z, 7, 0);
    assert_ok(read_poses("a.xyz" POSE), &ctx);
    assert_true(known.scans[0].is_rough && !known.scans[1].is_rough);
    assert_fails(read_poses("a.xyz" POSE "b2.xyz" POSE), &ctx,
                 "rough.txt:2: the set has no scan 'b2.xyz'");
    assert_fails(read_poses("a.xyz" POSE "A.xyz" POSE), &ctx, "rough.txt:2: a second pose");
    assert_fails(tp_take_stored_poses(&known, &set, &ctx), &ctx, "stores no pose");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(control_is_the_same_however_it_is_saved),
        cmocka_unit_test(bad_control_is_refused_with_its_line),
        cmocka_unit_test(a_list_of_poses_may_be_longer_or_shorter_but_not_mistyped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
