/* Region growing against the simulator's true classes. */
#include "datasets/simulator/simulator.h"
#include "geometry/ground.h"
#include "tests/support/support.h"

enum { GROUND = 2 };

/* At least `recall` of the ground is found, and at least `precision` of what is found is ground.
 * The rest is the lowest 0.25 m of bushes and walls. */
static void check(tp_scanner_kind scanner, tp_scene_kind scene, double recall, double precision)
{
    tp_context ctx = {0};
    tp_simulation_options options = tp_simulation_defaults(scanner, scene);
    options.seed = 3;
    options.size_m = 200;
    options.rays = 30000;
    tp_simulation *simulation;
    tp_echoes echoes;
    assert_ok(tp_simulation_create(&simulation, &options, &ctx), &ctx);
    assert_ok(tp_simulate_echoes(&echoes, simulation, 1, &ctx), &ctx);
    tp_points points = {test_calloc(echoes.count, sizeof(tp_vec3)), echoes.count};
    bool *is_ground = test_calloc(echoes.count, 1);
    for (size_t i = 0; i < echoes.count; i++)
        points.at[i] = echoes.items[i].point;
    assert_ok(tp_find_ground(is_ground, points, 0.25f, &ctx), &ctx);
    double both = 0, found = 0, truly = 0;
    for (size_t i = 0; i < echoes.count; i++) {
        found += is_ground[i];
        truly += echoes.items[i].classification == GROUND;
        both += is_ground[i] && echoes.items[i].classification == GROUND;
    }
    require(both > recall * truly && both > precision * found, "recall %.3f, precision %.3f",
            both / truly, both / found);
    test_free(points.at);
    test_free(is_ground);
    free(echoes.items);
    tp_simulation_free(simulation);
}

TEST(simulated_ground_is_found)
{
    check(TP_AIRBORNE, TP_SCENE_CITY, 0.98, 0.95);
    check(TP_AIRBORNE, TP_SCENE_PARK, 0.97, 0.9);
    check(TP_TERRESTRIAL, TP_SCENE_CITY, 0.97, 0.9);
    check(TP_MOBILE, TP_SCENE_CITY, 0.95, 0.9);
}

/* A sloping street around a hall whose roof is larger than it, with a yard inside the hall. */
TEST(a_yard_is_ground_and_a_large_roof_is_not)
{
    enum { SIDE = 100 };
    static tp_vec3 at[SIDE * SIDE + 2];
    static bool is_ground[TP_COUNT(at)], is_roof[TP_COUNT(at)];
    for (int i = 0; i < SIDE * SIDE; i++) {
        int x = i % SIDE, y = i / SIDE, out = TP_MAX(abs(x - SIDE / 2), abs(y - SIDE / 2));
        is_roof[i] = out > 5 && out < 43;
        at[i] = (tp_vec3){(float)x, (float)y, is_roof[i] ? 12 : 0.04f * (float)x};
    }
    at[SIDE * SIDE] = (tp_vec3){2.5f, 2.5f, -40};
    at[SIDE * SIDE + 1] = (tp_vec3){3e30f, 0, 0};
    tp_context ctx = {0};
    assert_ok(tp_find_ground(is_ground, (tp_points){at, TP_COUNT(at)}, 0.25f, &ctx), &ctx);
    size_t wrong = 0;
    for (size_t i = 0; i < SIDE * SIDE; i++)
        wrong += is_ground[i] == is_roof[i];
    assert_in_range(wrong, 0, 1); /* the point above the stray one */
    assert_false(is_ground[SIDE * SIDE] || is_ground[SIDE * SIDE + 1]);
    assert_ok(tp_find_ground(is_ground, (tp_points){at, 0}, 0.25f, &ctx), &ctx);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(simulated_ground_is_found),
        cmocka_unit_test(a_yard_is_ground_and_a_large_roof_is_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
