#include "registration/tasks/correct/survey.h"
#include "tests/support/support.h"

static tp_context ctx;

typedef struct {
    tp_arena arena;
    tp_survey_route route;
    tp_partition partition;
} drive;

/* From corner to corner at 5 m a second, with a moment every metre. */
static drive drive_through(const tp_vec3d *corners, size_t count, bool as_published)
{
    drive d = {0};
    tp_first_pass first_pass = {.moments = TP_NEW(&d.arena, tp_moment, 1000)};
    require(first_pass.moments, "out of memory");
    for (size_t i = 1; i < count; i++) {
        tp_vec3d leg = tp_subd(corners[i], corners[i - 1]);
        for (size_t metre = 0; (double)metre < tp_lengthd(leg); metre++) {
            double time = 0.2 * (double)first_pass.moment_count;
            tp_vec3d at = tp_addd(corners[i - 1], tp_scaled(leg, (double)metre / tp_lengthd(leg)));
            first_pass.moments[first_pass.moment_count++] =
                (tp_moment){time, time, 1, .position = at};
        }
    }
    assert_ok(tp_route_trace(&d.route, &first_pass, NULL, NULL, &ctx), &ctx);
    assert_ok(tp_partition_route(&d.partition, &d.arena, &d.route, 20, as_published, &ctx), &ctx);
    return d;
}

TEST(cuts_keep_a_crossing_whole_and_only_it_is_revisited)
{
    const tp_vec3d corners[] = {{-83, 0, 0}, {60, 0, 0}, {60, 60, 0}, {0, 60, 0}, {0, -70, 0}};
    drive d = drive_through(corners, TP_COUNT(corners), false);
    const tp_partition *p = &d.partition;
    size_t next = 0, beside_corner = 0;
    for (const tp_route_segment *s = p->segments; s < p->segments + p->segment_count; s++) {
        assert_int_equal(s->first, next);
        assert_in_range(s->end - s->first, 9, 34);
        tp_vec3d cut = d.route.moments[s->first].position;
        assert_true(tp_lengthd(cut) > 5);
        beside_corner += tp_lengthd(tp_subd(cut, corners[2])) < 13;
        next = s->end;
    }
    assert_int_equal(next, d.route.count);
    assert_true(beside_corner > 0);
    assert_in_range(p->revisit_count, 2, 6);
    for (const tp_revisit *r = p->revisits; r < p->revisits + p->revisit_count; r++) {
        assert_true(tp_lengthd(d.route.moments[p->segments[r->source].middle].position) < 30);
        assert_true(tp_lengthd(d.route.moments[p->segments[r->target].middle].position) < 10);
    }
    tp_arena_free(&d.arena);
}

TEST(the_t_test_removes_the_match_that_is_unlike_its_neighbours)
{
    const tp_vec3d corners[] = {{0, 0, 0}, {200, 0, 0}, {200, 4, 0}, {0, 4, 0}};
    drive d = drive_through(corners, TP_COUNT(corners), false);
    tp_rough_match matches[40] = {0};
    tp_survey survey = {&d.route, d.partition, .matches = matches};
    const tp_support held = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
                             .states = {TP_DIRECTION_HELD, TP_DIRECTION_HELD, TP_DIRECTION_HELD}};
    assert_in_range(d.partition.revisit_count, 16, TP_COUNT(matches));
    for (size_t i = 0; i < d.partition.revisit_count; i++)
        matches[i] = (tp_rough_match){true, {1 + 0.1 * (double)i, 0.5, 0}, .support = held};
    matches[3].shift.x *= -1; /* as long as the right one */
    matches[13].turn_radians = 5 / TP_DEGREES;
    tp_remove_mismatches(&survey);
    for (size_t i = 0; i < d.partition.revisit_count; i++)
        assert_int_equal(matches[i].kept, i != 3 && i != 13);
    tp_arena_free(&d.arena);
}

/* Of a floor with a wall at this distance from the centre, sampled at random and then moved. */
static tp_bsc describe_corner(float wall_m, tp_pose T, uint64_t seed)
{
    enum { COUNT = 3000 };
    static tp_vec3 points[COUNT];
    static uint32_t members[COUNT];
    tp_random random = tp_random_seeded(seed);
    for (uint32_t i = 0; i < COUNT;) {
        float u = (float)tp_random_uniform(&random, -1, 1),
              v = (float)tp_random_uniform(&random, -1, 1);
        tp_vec3 p = i % 3 ? (tp_vec3){u, 0.6f * v, 0} : (tp_vec3){wall_m, 0.6f * v, fabsf(u) / 2};
        members[i] = i;
        points[i] = tp_pose_move(&T, p);
        i += tp_length(p) < 1;
    }
    const tp_bsc_tests tests = tp_bsc_draw_tests();
    return tp_bsc_describe(&tests, points, members, COUNT, tp_narrow(T.t), 1);
}

TEST(a_descriptor_follows_the_shape_and_not_its_pose)
{
    const tp_pose still = tp_pose_identity(),
                  moved = tp_pose_from_euler(0, 0, 0.4, (tp_vec3d){5, 6, 7});
    const tp_bsc a = describe_corner(0.3f, still, 1), b = describe_corner(0.3f, moved, 1);
    const tp_bsc again = describe_corner(0.3f, moved, 2), other = describe_corner(-0.5f, still, 1);
    assert_in_range(tp_bsc_distance(&a, &b), 0, 2);
    assert_true(2 * tp_bsc_distance(&a, &again) < tp_bsc_distance(&a, &other));
}

TEST(the_papers_cuts_are_even_where_the_route_comes_back)
{
    const tp_vec3d corners[] = {{0, 0, 0}, {200, 0, 0}, {200, 6, 0}, {0, 6, 0}};
    drive d = drive_through(corners, TP_COUNT(corners), true);
    const tp_partition *p = &d.partition;
    assert_in_range(p->segment_count, 19, 22);
    for (const tp_route_segment *s = p->segments; s < p->segments + p->segment_count; s++)
        if (d.route.moments[s->middle].position.x < 160)
            assert_in_range(s->end - s->first, 17, 23);
    tp_arena_free(&d.arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cuts_keep_a_crossing_whole_and_only_it_is_revisited),
        cmocka_unit_test(the_t_test_removes_the_match_that_is_unlike_its_neighbours),
        cmocka_unit_test(a_descriptor_follows_the_shape_and_not_its_pose),
        cmocka_unit_test(the_papers_cuts_are_even_where_the_route_comes_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
