#include "registration/pipeline/visibility.h"
#include "tests/support/scenes.h"

static tp_context ctx;

/* A long wall at y = 0, with a strip of ground on one side of it. */
static tp_vec3 find_scanner_beside_a_wall(float side)
{
    enum { POINTS = 6000 };
    tp_arena arena = {0};
    tp_random random = tp_random_seeded(1);
    tp_points points = {TP_NEW(&arena, tp_vec3, POINTS), POINTS};
    for (size_t i = 0; i < POINTS; i++) {
        const float x = (float)tp_random_uniform(&random, -20, 20),
                    across = (float)tp_random_uniform(&random, 0, 8);
        points.at[i] = i % 4 ? (tp_vec3){x, 0, across} : (tp_vec3){x, side * across, 0};
    }
    tp_surface surface;
    tp_visibility_map space;
    assert_ok(tp_surface_build(&surface, &arena, points, &ctx), &ctx);
    assert_ok(tp_visibility_build(&space, &arena, points, &surface, 0.25f, &ctx), &ctx);
    tp_arena_free(&arena);
    return space.scanner;
}

TEST(the_scanner_stands_on_the_side_of_a_lone_wall_where_it_saw_the_ground)
{
    assert_true(find_scanner_beside_a_wall(1).y > 1);
    assert_true(find_scanner_beside_a_wall(-1).y < -1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_scanner_stands_on_the_side_of_a_lone_wall_where_it_saw_the_ground),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
