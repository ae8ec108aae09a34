#include "datasets/trajectory.h"
#include "geometry/pose.h"
#include "tests/datasets/clouds.h"

static const tp_vec3d METRES = {1, 1, 1}, FEET = {0.3048, 0.3048, 0.3048};

static tp_trajectory read_text(const char *text, tp_vec3d unit)
{
    tp_trajectory trajectory;
    tp_context *ctx = test_context();
    assert_ok(tp_trajectory_read(&trajectory, test_write_text("run.csv", text), unit, ctx), ctx);
    return trajectory;
}

TEST(every_way_of_saving_gives_the_same_rows)
{
    const char *const texts[] = {
        "time,x,y,z,roll,pitch,yaw\n10.5,1,2,3,0,45,90\n11.5,4,5,6,0,0,0\n",
        "10.5 1 2 3 0 45 90\r\n11.5 4 5 6 0 0 0\r\n",
        "Run 7\n\nGPS Time;Easting;Northing;Height;Roll;Pitch;Yaw\n10,5;1;2;3;0;45;90\n"
        "11,5;4;5;6;0;0;0\n",
        "Yaw,Pitch,Roll,Z,Y,X,Quality,Time\n0,0,0,6,5,4,1,11.5\n90,45,0,3,2,1,1,10.5\n",
        "time,x [mm],y [mm],z [mm],roll [rad],pitch [rad],yaw [gon]\n"
        "10.5,1000,2000,3000,0,0.785398163397,100\n11.5,4000,5000,6000,0,0,0\n"};
    for (size_t i = 0; i < TP_COUNT(texts); i++) {
        tp_trajectory t = read_text(texts[i], METRES);
        require(t.count == 2 && t.has_angles, "text %zu", i);
        assert_near(t.rows[0].time, 10.5, 0);
        assert_point(t.rows[0].position, 1, 2, 3, 1e-12);
        assert_point(t.rows[0].angles, 0, M_PI / 4, M_PI / 2, 1e-9);
        assert_point(t.rows[1].position, 4, 5, 6, 1e-12);
        tp_trajectory_free(&t);
    }
}

TEST(a_heading_is_not_taken_for_a_yaw)
{
    tp_trajectory t =
        read_text("time,x,y,z,roll,pitch,heading\n1,0,0,0,0,0,90\n2,1,0,0,0,0,90\n", METRES);
    assert_false(t.has_angles);
    assert_contains(test_warnings(), "only positions are read");
    tp_trajectory_free(&t);
}

TEST(it_is_written_in_the_unit_that_it_was_read_in)
{
    const char *text = "time,x,y,z,roll,pitch,yaw\n400000000.125,10,20,30,1.5,-2,359\n"
                       "400000001,11,20,30,0,0,0\n";
    tp_trajectory t = read_text(text, FEET);
    tp_context *ctx = test_context();
    assert_point(t.rows[0].position, 3.048, 6.096, 9.144, 1e-12);
    assert_ok(tp_trajectory_write(test_path("out.csv"), &t, FEET, ctx), ctx);
    assert_string_equal(test_read(test_path("out.csv"), NULL), text);
    tp_trajectory_free(&t);
}

TEST(positions_are_interpolated_but_not_across_a_gap)
{
    tp_trajectory t = read_text("0 0 0 0\n2 10 4 0\n100 50 0 0\n", METRES);
    tp_vec3d position;
    assert_true(tp_trajectory_position(&position, &t, 0.5, 5));
    assert_point(position, 2.5, 1, 0, 1e-12);
    assert_true(tp_trajectory_position(&position, &t, 100.1, 5));
    assert_false(tp_trajectory_position(&position, &t, 50, 5));
    assert_false(tp_trajectory_position(&position, &t, -3, 5));
    tp_trajectory_free(&t);
}

TEST(faults_are_named)
{
    const char *const cases[][2] = {
        {"time,x,y,z\n1,0,0,0\n", "at least two rows"},
        {"time,x,y,z\n1,0,0,0\n2,nan,0,0\n", "bad.csv:3: no number for x"},
        {"time,x,y,z\n1,0,0,0\n2,0,0,-3.4e38\n", "bad.csv:3: no number for z"},
        {"time,x,y,z\n1,0,0,0\n1,9,0,0\n", "two rows have the time 1.000"},
        {"time,longitude,latitude,height\n1,4.3,52,0\n2,4.3,52,0\n", "project them"}};
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        tp_trajectory t;
        tp_context *ctx = test_context();
        assert_fails(tp_trajectory_read(&t, test_write_text("bad.csv", cases[i][0]), METRES, ctx),
                     ctx, cases[i][1]);
        tp_trajectory_free(&t);
    }
}

TEST(a_quaternion_gives_the_angles)
{
    const char *const texts[] = {
        "1 1 2 3 0 0 0.5 0.8660254038\n2 4 5 6 0 0 0 1\n",
        "time,qw,qx,qy,qz,x,y,z\n1,0.8660254038,0,0,0.5,1,2,3\n2,1,0,0,0,4,5,6\n"};
    for (size_t i = 0; i < TP_COUNT(texts); i++) {
        tp_trajectory t = read_text(texts[i], METRES);
        assert_true(t.has_angles);
        assert_point(t.rows[0].position, 1, 2, 3, 0);
        assert_point(t.rows[0].angles, 0, 0, M_PI / 3, 1e-9);
        tp_trajectory_free(&t);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_way_of_saving_gives_the_same_rows),
        cmocka_unit_test(a_heading_is_not_taken_for_a_yaw),
        cmocka_unit_test(it_is_written_in_the_unit_that_it_was_read_in),
        cmocka_unit_test(positions_are_interpolated_but_not_across_a_gap),
        cmocka_unit_test(faults_are_named),
        cmocka_unit_test(a_quaternion_gives_the_angles),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
