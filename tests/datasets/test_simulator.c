#include "datasets/simulator/scanner.h"
#include "tests/support/support.h"

static tp_context ctx;

static tp_simulation_options small(tp_scanner_kind scanner, tp_scene_kind scene)
{
    tp_simulation_options options = tp_simulation_defaults(scanner, scene);
    options.size_m = fmax(options.size_m / 2, tp_scene_of(&options)->least_size_m);
    options.rays = 16000;
    options.noise_m = 0;
    return options;
}

static tp_simulation *create(tp_simulation_options options)
{
    tp_simulation *simulation;
    assert_ok(tp_simulation_create(&simulation, &options, &ctx), &ctx);
    return simulation;
}

static tp_echoes echoes_of(const tp_simulation *simulation, size_t index)
{
    tp_echoes echoes;
    assert_ok(tp_simulate_echoes(&echoes, simulation, index, &ctx), &ctx);
    require(echoes.count > 1000, "only %zu points", echoes.count);
    return echoes;
}

/* By trying every solid but the leaves. */
static double first_opaque_range(const tp_world *world, tp_vec3d from, tp_vec3d to)
{
    tp_vec3d way = tp_subd(to, from);
    tp_ray ray = {.origin = from, .direction = tp_scaled(way, 1 / tp_lengthd(way)), .far_m = 1e3};
    double range = INFINITY;
    for (size_t i = 0; i < world->solid_count; i++)
        if (world->solids[i].shape != TP_SOLID_LEAVES)
            range = fmin(range, tp_solid_range(&world->solids[i], i, &ray));
    return range;
}

TEST(every_point_is_the_first_surface_seen_from_the_scanner_at_its_time)
{
    for (int scanner = TP_TERRESTRIAL; scanner <= TP_MOBILE; scanner++) {
        tp_simulation *s = create(small((tp_scanner_kind)scanner, TP_SCENE_CITY));
        tp_echoes echoes = echoes_of(s, 5);
        for (size_t i = 0; i < echoes.count; i += 53) {
            const tp_echo *echo = &echoes.items[i];
            tp_vec3d from = scanner == TP_MOBILE
                                ? tp_mobile_pose(s, echo->gps_time - s->start_time).t
                                : s->poses[5].t;
            tp_vec3d point = tp_pose_apply(&s->poses[5], tp_widen(echo->point));
            double range = tp_lengthd(tp_subd(point, from)),
                   first = first_opaque_range(&s->world, from, point);
            assert_true(first > range - 1e-3);
            if (echo->classification != TP_CLASS_TREE && echo->classification != TP_CLASS_BUSH &&
                echo->classification != TP_CLASS_OTHER)
                assert_near(range, first, 1e-3);
        }
        free(echoes.items);
        tp_simulation_free(s);
    }
}

TEST(noise_runs_along_the_ray_at_the_level_asked_for)
{
    tp_simulation_options options = small(TP_TERRESTRIAL, TP_SCENE_ROOMS);
    tp_simulation *exact = create(options);
    options.noise_m = 0.03;
    tp_simulation *noisy = create(options);
    tp_echoes echoes = echoes_of(exact, 0);
    tp_cloud cloud;
    tp_pose T_world_scan;
    assert_ok(tp_simulate_cloud(&cloud, &T_world_scan, noisy, 0, &ctx), &ctx);
    assert_memory_equal(&T_world_scan, &exact->poses[0], sizeof T_world_scan);
    assert_int_equal(cloud.count, echoes.count);
    assert_in_range(cloud.count, 0.8 * 16000, 0.995 * 16000); /* indoors only drop-outs are lost */
    double sum = 0, squares = 0;
    for (size_t i = 0; i < cloud.count; i++) {
        tp_vec3 a = echoes.items[i].point, b = cloud.points[i];
        assert_near(tp_length(tp_cross(a, b)) / tp_dot(a, b), 0, 1e-5);
        sum += tp_length(b) - tp_length(a);
        squares += tp_distance2(a, b);
    }
    assert_near(sum / (double)cloud.count, 0, 0.001);
    assert_near(sqrt(squares / (double)cloud.count), 0.03, 0.001);
    tp_cloud_free(&cloud);
    assert_fails(tp_simulate_cloud(&cloud, &T_world_scan, noisy, 16, &ctx), &ctx, "no scan 16");
    free(echoes.items);
    tp_simulation_free(exact);
    tp_simulation_free(noisy);
}

TEST(a_mobile_frame_has_its_beams)
{
    for (size_t beams = 16; beams <= 64; beams *= 2) {
        tp_simulation_options options = small(TP_MOBILE, TP_SCENE_ROOMS);
        options.beams = beams;
        tp_simulation *s = create(options);
        tp_echoes echoes = echoes_of(s, 3);
        bool seen[1800] = {0}; /* tenths of a degree of elevation */
        size_t rings = 0;
        for (size_t i = 0; i < echoes.count; i++) {
            tp_pose T_now_frame = tp_pose_compose(
                tp_pose_inverse(tp_mobile_pose(s, echoes.items[i].gps_time - s->start_time)),
                s->poses[3]);
            tp_vec3d p = tp_pose_apply(&T_now_frame, tp_widen(echoes.items[i].point));
            seen[lround(900 + 10 * TP_DEGREES * atan2(p.z, hypot(p.x, p.y)))] = true;
        }
        for (size_t i = 1; i < TP_COUNT(seen); i++)
            rings += seen[i] && !seen[i - 1];
        assert_int_equal(rings, beams);
        assert_near(echoes.items[echoes.count - 1].gps_time - echoes.items[0].gps_time, 0.1, 0.01);
        free(echoes.items);
        tp_simulation_free(s);
    }
}

TEST(scanners_keep_clear_of_everything_in_any_scene)
{
    for (size_t trial = 0; trial < 64; trial++) {
        tp_simulation_options options =
            small(trial % 2 ? TP_MOBILE : TP_TERRESTRIAL, (tp_scene_kind)(trial / 2 % 8));
        options.seed = options.visit = trial;
        options.scans = trial % 2 ? 600 : 60;
        options.spacing_m /= trial % 2 ? 3 : 1;
        tp_simulation *s = create(options);
        for (size_t i = 0; i < s->count; i++) {
            const tp_pose *T = &s->poses[i];
            assert_true(tp_pose_is_rigid(T, 1e-9));
            assert_true(acos(T->R[2][2]) * TP_DEGREES <
                        (trial % 2 ? options.scene == TP_SCENE_FOREST ? 25 : 15 : 1.5));
            assert_near(T->t.z - tp_terrain_height(&s->world.terrain, T->t.x, T->t.y), 1.6, 0.35);
            for (int probe = 0; probe < 8; probe++) {
                tp_ray ray = {.origin = T->t,
                              .direction = {cos(probe * M_PI / 4), sin(probe * M_PI / 4), 0},
                              .far_m = 0.15,
                              .leaves_from_m = 1};
                require(!tp_bvh_cast(&s->bvh, ray).solid, "trial %zu, scan %zu", trial, i);
            }
        }
        tp_simulation_free(s);
    }
}

TEST(each_sensor_has_its_field_of_view_and_sees_the_first_surface)
{
    /* The widest angle from ahead, at least and at most, and the farthest range. */
    static const double LIMITS[][3] = {[TP_SOLID_STATE] = {33, 46, 150},
                                       [TP_HAND_HELD] = {130, 180, 60},
                                       [TP_DEPTH_CAMERA] = {35, 80, 6}};
    for (size_t sensor = TP_SOLID_STATE; sensor <= TP_DEPTH_CAMERA; sensor++) {
        tp_simulation_options options = small(TP_MOBILE, TP_SCENE_CORRIDORS);
        options.sensor = (tp_sensor_kind)sensor;
        tp_simulation *s = create(options);
        tp_echoes echoes = echoes_of(s, 3);
        double widest = 0;
        for (size_t i = 0; i < echoes.count; i += 11) {
            const tp_vec3d p = tp_widen(echoes.items[i].point);
            widest = fmax(widest, acos(p.x / tp_lengthd(p)) * TP_DEGREES);
            assert_true(tp_lengthd(p) <= LIMITS[sensor][2]);
            assert_true(first_opaque_range(&s->world, s->poses[3].t,
                                           tp_pose_apply(&s->poses[3], p)) > tp_lengthd(p) - 1e-3);
        }
        require(widest > LIMITS[sensor][0] && widest < LIMITS[sensor][1], "%s sees %g degrees",
                tp_sensor_names[sensor], widest);
        free(echoes.items);
        tp_simulation_free(s);
    }
}

TEST(traffic_stands_in_front_of_the_scene_and_moves_on)
{
    tp_simulation_options options = small(TP_MOBILE, TP_SCENE_TERRACE);
    tp_vec3d middles[2] = {{0, 0, 0}};
    options.traffic = 12;
    tp_simulation *s = create(options);
    for (size_t k = 0; k < 2; k++) {
        tp_echoes echoes = echoes_of(s, 10 * k);
        double count = 0;
        for (size_t i = 0; i < echoes.count; i += 23) {
            const tp_vec3d from = tp_mobile_pose(s, echoes.items[i].gps_time - s->start_time).t,
                           p = tp_pose_apply(&s->poses[10 * k], tp_widen(echoes.items[i].point));
            if (p.z < 4 && fabs(p.y) < 4 &&
                first_opaque_range(&s->world, from, p) > tp_lengthd(tp_subd(p, from)) + 0.1)
                middles[k] = tp_addd(middles[k], p), count++;
        }
        assert_true(count > 5);
        middles[k] = tp_scaled(middles[k], 1 / count);
        free(echoes.items);
    }
    assert_true(tp_lengthd(tp_subd(middles[0], middles[1])) > 10);
    tp_simulation_free(s);
}

/* A sum that any change would alter, over the solids of TP_CLASS_OTHER or over the rest. */
static double fingerprint(const tp_simulation *s, bool of_others)
{
    double sum = 0;
    for (size_t i = 0; i < s->world.solid_count; i++) {
        const tp_solid *solid = &s->world.solids[i];
        if ((solid->classification == TP_CLASS_OTHER) == of_others)
            sum += solid->centre.x + 2 * solid->centre.y + 3 * solid->centre.z;
    }
    return sum;
}

TEST(a_seed_is_one_city_for_all_scanners_and_a_visit_moves_only_loose_things)
{
    tp_simulation_options options = small(TP_TERRESTRIAL, TP_SCENE_CITY);
    tp_simulation *first = create(options), *flown = create(small(TP_AIRBORNE, TP_SCENE_CITY));
    options.visit = 1;
    tp_simulation *again = create(options);
    options.seed = 1;
    tp_simulation *other = create(options);
    assert_true(fingerprint(first, false) == fingerprint(flown, false));
    assert_true(fingerprint(first, true) == fingerprint(flown, true));
    assert_true(fingerprint(first, false) == fingerprint(again, false));
    assert_true(fingerprint(first, true) != fingerprint(again, true));
    assert_true(fingerprint(again, false) != fingerprint(other, false));
    for (size_t i = 0; i < first->count; i++)
        assert_near(tp_lengthd(tp_subd(first->poses[i].t, again->poses[i].t)), 7.5, 7.49);
    tp_simulation_free(first);
    tp_simulation_free(flown);
    tp_simulation_free(again);
    tp_simulation_free(other);
}

TEST(an_airborne_tile_is_covered_evenly_and_sees_through_trees)
{
    tp_simulation_options options = small(TP_AIRBORNE, TP_SCENE_PARK);
    options.size_m = 200;
    options.rays = 40000;
    tp_simulation *s = create(options);
    assert_int_equal(tp_simulation_count(s), 4);
    for (size_t tile = 0; tile < 4; tile += 3) {
        tp_echoes echoes = echoes_of(s, tile);
        size_t last_returns[25] = {0}, ground_under_trees = 0;
        for (size_t i = 0; i < echoes.count; i++) {
            const tp_echo *echo = &echoes.items[i];
            double x = echo->point.x + (tile ? 0 : 100.0), y = echo->point.y + (tile ? 0 : 100.0);
            require(x >= 0 && x <= 100 && y >= 0 && y <= 100, "%g, %g is outside", x, y);
            assert_in_range(echo->return_number, 1, echo->number_of_returns);
            last_returns[5 * (int)(x / 20.001) + (int)(y / 20.001)] +=
                echo->return_number == echo->number_of_returns;
            if (i > 0 && echo->gps_time == echo[-1].gps_time) {
                assert_int_equal(echo->return_number, echo[-1].return_number + 1);
                assert_true(echo->point.z < echo[-1].point.z - 1.3);
            }
            if (echo->classification == TP_CLASS_GROUND) {
                assert_int_equal(echo->return_number, echo->number_of_returns);
                assert_near(echo->point.z -
                                tp_terrain_height(&s->world.terrain, echo->point.x, echo->point.y),
                            1, 1.1);
                ground_under_trees += echo->return_number > 1;
            }
        }
        for (size_t cell = 0; cell < 25; cell++)
            assert_near(last_returns[cell], 40000 / 25.0, 400);
        assert_true(ground_under_trees > 1000);
        free(echoes.items);
    }
    tp_simulation_free(s);
}

TEST(the_terrace_repeats_itself)
{
    enum { STEPS = 1500 };
    tp_simulation *s = create(small(TP_TERRESTRIAL, TP_SCENE_TERRACE));
    /* The skyline, from above, in steps of 2 cm: some shift of 5 to 8 m must match it. */
    double heights[STEPS], least_misfit = INFINITY, most_misfit = 0;
    for (int i = 0; i < STEPS; i++) {
        heights[i] = 0;
        for (int y = 7; y < 20; y++)
            heights[i] += tp_bvh_cast(&s->bvh, (tp_ray){.origin = {0.02 * i, y, 50},
                                                        .direction = {0, 0, -1},
                                                        .far_m = 60,
                                                        .solid_leaves = true})
                              .range_m;
    }
    for (int shift = 250; shift < 400; shift++) {
        double misfit = 0;
        for (int i = 0; i < 1000; i++)
            misfit += fabs(heights[i] - heights[i + shift]);
        least_misfit = fmin(least_misfit, misfit);
        most_misfit = fmax(most_misfit, misfit);
    }
    assert_true(least_misfit < 0.05 * most_misfit);
    tp_simulation_free(s);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_point_is_the_first_surface_seen_from_the_scanner_at_its_time),
        cmocka_unit_test(noise_runs_along_the_ray_at_the_level_asked_for),
        cmocka_unit_test(each_sensor_has_its_field_of_view_and_sees_the_first_surface),
        cmocka_unit_test(traffic_stands_in_front_of_the_scene_and_moves_on),
        cmocka_unit_test(a_mobile_frame_has_its_beams),
        cmocka_unit_test(scanners_keep_clear_of_everything_in_any_scene),
        cmocka_unit_test(a_seed_is_one_city_for_all_scanners_and_a_visit_moves_only_loose_things),
        cmocka_unit_test(an_airborne_tile_is_covered_evenly_and_sees_through_trees),
        cmocka_unit_test(the_terrace_repeats_itself),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
