#include "datasets/simulator/scanner.h"
#include "tests/support/scenes.h"

static tp_context ctx;

static tp_ray ray_towards(tp_vec3d from, tp_vec3d to, double far_m)
{
    tp_vec3d way = tp_subd(to, from);
    return (tp_ray){
        .origin = from, .direction = tp_scaled(way, 1 / tp_lengthd(way)), .far_m = far_m};
}

/* The shapes by their definitions: 2 m by 1 m by 3 m, standing on the origin. */
static bool is_inside(tp_solid_shape shape, tp_vec3d p, double top_x, double top_y)
{
    double up = p.z / 3, half_x = 1 + (top_x - 1) * up, half_y = 0.5 * (1 + (top_y - 1) * up);
    if (up < 0 || up > 1)
        return false;
    if (shape == TP_SOLID_BOX)
        return fabs(p.x) <= half_x && fabs(p.y) <= half_y;
    if (shape == TP_SOLID_CONE)
        return hypot(p.x, 2 * p.y) <= half_x;
    return p.x * p.x + 4 * p.y * p.y + pow(2 * up - 1, 2) <= 1;
}

TEST(a_ray_meets_a_shape_where_small_steps_along_it_do)
{
    const double step_m = 0.002, far_m = 9;
    tp_random random = tp_random_seeded(1);
    size_t hits = 0;
    for (int trial = 0; trial < 1200; trial++) {
        tp_solid_shape shape = (tp_solid_shape)(trial % 3);
        double top_x = trial % 5 / 4.0, top_y = trial % 7 / 6.0;
        tp_world world = {0};
        tp_pose T = tp_pose_from_vector(test_random_point(&random, 2), (tp_vec3d){100, -50, 7});
        tp_site_solid((tp_simulated_site){.world = &world, .T_world_site = T}, shape,
                      (tp_cuboid){-1, 1, -0.5, 0.5, 0, 3}, top_x, top_y);
        tp_vec3d from = test_random_point(&random, 3);
        tp_ray local =
            ray_towards(from, tp_addd(test_random_point(&random, 1), (tp_vec3d){0, 0, 1.5}), far_m);
        double expected = INFINITY;
        for (int i = 0; i * step_m < far_m && isinf(expected); i++)
            if (is_inside(shape, tp_addd(from, tp_scaled(local.direction, i * step_m)), top_x,
                          top_y))
                expected = i * step_m;
        tp_ray ray = {.origin = tp_pose_apply(&T, from),
                      .direction = tp_pose_rotate(&T, local.direction),
                      .far_m = far_m};
        double range = tp_solid_range(world.solids, 0, &ray);
        require(range == expected || fabs(range - expected) < 1.1 * step_m, "trial %d: %g, not %g",
                trial, range, expected);
        hits += isfinite(range);
        tp_world_free(&world);
    }
    assert_in_range(hits, 300, 900);
}

TEST(rods_and_sheets_lie_where_they_were_put)
{
    tp_world world = {0};
    tp_simulated_site site = {.world = &world, .T_world_site = tp_pose_identity()};
    tp_site_rod(site, (tp_vec3d){0, 0, 0}, (tp_vec3d){4, 0, 4}, 0.2, 0.5);
    tp_site_sheet(site, (tp_vec3d){0, 0, 0}, (tp_vec3d){2, 0, 1}, (tp_vec3d){2, 2, 1},
                  (tp_vec3d){0, 2, 0});
    tp_ray across = ray_towards((tp_vec3d){2, -5, 2}, (tp_vec3d){2, 0, 2}, 10);
    assert_near(tp_solid_range(&world.solids[0], 0, &across), 5 - 0.15, 1e-5);
    tp_ray down = ray_towards((tp_vec3d){1.5, 0.5, 5}, (tp_vec3d){1.5, 0.5, 0}, 10);
    assert_near(tp_solid_range(&world.solids[1], 1, &down), 5 - 0.75, 1e-5);
    assert_true(isinf(tp_solid_range(&world.solids[2], 2, &down)));
    tp_world_free(&world);
}

TEST(leaves_thin_a_beam_out_exponentially)
{
    enum { RAYS = 20000 };
    tp_world world = {0};
    tp_site_solid((tp_simulated_site){.world = &world, .T_world_site = tp_pose_identity()},
                  TP_SOLID_LEAVES, (tp_cuboid){4, 6, -1, 1, -1, 1}, 0.8, 0);
    tp_random random = tp_random_seeded(2);
    double through = 0, past_middle = 0;
    for (int i = 0; i < RAYS; i++) {
        tp_ray ray = {.direction = {1, 0, 0}, .far_m = 10, .key = tp_random_bits(&random)};
        double range = tp_solid_range(world.solids, 0, &ray);
        through += isinf(range) != 0;
        past_middle += range > 5;
    }
    assert_near(through / RAYS, exp(-0.8 * 2), 0.01);
    assert_near(past_middle / RAYS, exp(-0.8), 0.01);
    tp_world_free(&world);
}

static tp_simulation *small_world(tp_scene_kind scene)
{
    tp_simulation_options options =
        tp_simulation_defaults(scene == TP_SCENE_STAIRWELL ? TP_TILTING : TP_TERRESTRIAL, scene);
    options.size_m = fmax(options.size_m / 2, tp_scene_of(&options)->least_size_m);
    tp_simulation *simulation;
    assert_ok(tp_simulation_create(&simulation, &options, &ctx), &ctx);
    return simulation;
}

TEST(the_hierarchy_finds_what_trying_every_solid_finds)
{
    tp_random random = tp_random_seeded(3);
    for (int scene = 0; tp_scene_names[scene]; scene++) {
        tp_simulation *s = small_world((tp_scene_kind)scene);
        size_t hits = 0;
        for (size_t trial = 0; trial < 300; trial++) {
            tp_vec3d from = s->poses[trial % s->count].t, way = test_random_point(&random, 1);
            way = trial < 20 ? (tp_vec3d){trial % 2 ? 1 : 0, 0, trial % 2 ? 0 : -1}
                             : (tp_vec3d){way.x, way.y, 0.3 * way.z};
            tp_ray ray = ray_towards(from, tp_addd(from, way), 150);
            ray.key = tp_random_bits(&random);
            double expected = INFINITY;
            for (size_t i = 0; i < s->world.solid_count; i++)
                expected = fmin(expected, tp_solid_range(&s->world.solids[i], i, &ray));
            tp_ray_hit hit = tp_bvh_cast(&s->bvh, ray);
            require(hit.range_m == expected, "%s: %g, not %g", tp_scene_names[scene], hit.range_m,
                    expected);
            hits += hit.solid != NULL;
        }
        assert_true(hits > 150);
        tp_simulation_free(s);
    }
}

TEST(the_ground_has_no_holes)
{
    tp_random random = tp_random_seeded(4);
    for (int scene = 0; scene < TP_SCENE_ARCADE; scene++) { /* the walks fill no square */
        tp_simulation *s = small_world((tp_scene_kind)scene);
        for (int trial = 0; trial < 20000; trial++) {
            tp_vec3d at = test_random_point(&random, 0.499 * s->options.size_m);
            at.z = tp_terrain_height(&s->world.terrain, at.x, at.y);
            tp_ray ray = {
                .origin = {at.x, at.y, at.z + 0.3}, .direction = {0, 0, -1}, .far_m = 0.36};
            require(tp_bvh_cast(&s->bvh, ray).solid, "%s at %g, %g", tp_scene_names[scene], at.x,
                    at.y);
        }
        tp_simulation_free(s);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_ray_meets_a_shape_where_small_steps_along_it_do),
        cmocka_unit_test(rods_and_sheets_lie_where_they_were_put),
        cmocka_unit_test(leaves_thin_a_beam_out_exponentially),
        cmocka_unit_test(the_hierarchy_finds_what_trying_every_solid_finds),
        cmocka_unit_test(the_ground_has_no_holes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
