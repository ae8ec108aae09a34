/* The parts of the viewpoint method, against brute force and known shapes. */
#include <complex.h>

#include "registration/methods/viewpoint/denoise.h"
#include "registration/methods/viewpoint/descriptor.h"
#include "registration/tasks/locate/airborne/grid.h"
#include "registration/tasks/locate/airborne/sky.h"
#include "registration/tasks/locate/airborne/walls.h"
#include "tests/support/scenes.h"

enum { ROWS = 45, COLUMNS = 2 * ROWS, PIXELS = ROWS * COLUMNS };

static tp_context ctx;
static tp_arena arena;

static tp_vec3 towards(double azimuth_deg, double elevation_deg, double range_m)
{
    const double a = azimuth_deg / TP_DEGREES, e = elevation_deg / TP_DEGREES;
    return tp_narrow(tp_scaled((tp_vec3d){cos(e) * cos(a), cos(e) * sin(a), sin(e)}, range_m));
}

static tp_points room_for(size_t count)
{
    tp_points points = {TP_NEW(&arena, tp_vec3, count), 0};
    require(points.at, "out of memory");
    return points;
}

TEST(a_pixel_holds_the_least_range_in_its_direction)
{
    const tp_viewpoint from = {{3, -2, 1}, towards(40, 82, 1)};
    const tp_pose T_map_viewpoint = tp_pose_inverse(tp_viewpoint_pose(from));
    tp_random random = tp_random_seeded(1);
    tp_points points = room_for(PIXELS);
    static float expected[PIXELS], dotted[PIXELS], drawn[PIXELS];
    /* The points are so far apart that no level's thinning merges two. */
    for (size_t i = 0; i < 20 * PIXELS; i++) {
        const size_t row = tp_random_below(&random, ROWS),
                     column = tp_random_below(&random, COLUMNS);
        const double range = tp_random_uniform(&random, 2, 99);
        const tp_vec3 p = tp_pose_move(
            &T_map_viewpoint, towards(4 * (double)column - 178, 4 * (double)row - 88, range));
        bool apart = points.count < 600;
        for (size_t k = 0; apart && k < points.count; k++)
            apart = tp_distance2(p, points.at[k]) > 3 * 4 * 4;
        float *least = &expected[row * COLUMNS + column];
        if (apart) {
            points.at[points.count++] = p;
            *least = *least > 0 ? fminf(*least, (float)range) : (float)range;
        }
    }
    tp_backdrop backdrop;
    assert_ok(tp_backdrop_build(&backdrop, &arena, points, 110, &ctx), &ctx);
    tp_panorama_draw((tp_panorama){drawn, ROWS}, &backdrop, from, TP_DRAW_DOTS);
    tp_panorama_dot((tp_panorama){dotted, ROWS}, points, from);
    for (size_t i = 0; i < PIXELS; i++) {
        assert_near(dotted[i], expected[i], 1e-3);
        assert_near(drawn[i], expected[i], 1e-3);
    }
}

static void fill_randomly(float *image, size_t count)
{
    tp_random random = tp_random_seeded(2);
    for (size_t i = 0; i < count; i++)
        image[i] = (float)tp_random_uniform(&random, 1, 100);
}

TEST(phases_are_those_of_the_fourier_transform)
{
    enum { HIGH = 5, WIDE = 12 };
    float image[HIGH * WIDE];
    uint8_t phases[HIGH * WIDE];
    tp_fourier fourier;
    fill_randomly(image, HIGH * WIDE);
    assert_ok(tp_fourier_open(&fourier, &arena, HIGH, WIDE, &ctx), &ctx);
    tp_phases_of(phases, &fourier, image);
    for (size_t i = 0; i < tp_phase_count(HIGH, WIDE); i++) {
        const size_t u = i % HIGH, v = i / HIGH;
        double complex sum = 0;
        for (size_t row = 0; row < HIGH; row++)
            for (size_t column = 0; column < WIDE; column++)
                sum +=
                    image[row * WIDE + column] *
                    cexp(-2 * M_PI * I * ((double)(u * row) / HIGH + (double)(v * column) / WIDE));
        assert_near(remainder(carg(sum) / (2 * M_PI) * 256 - phases[i], 256), 0, 0.55);
    }
}

TEST(a_turn_moves_the_peak_and_leaves_the_key)
{
    enum { TURN = 67 };
    static float image[PIXELS];
    static uint8_t phases[2][TP_IMAGE_PARTS][PIXELS];
    static kiss_fft_cpx probe[PIXELS];
    tp_view_describer describer;
    tp_view_key keys[3];
    fill_randomly(image, PIXELS);
    assert_ok(tp_view_describer_open(&describer, &arena, ROWS, &ctx), &ctx);
    for (size_t k = 0; k < 2; k++) {
        for (size_t i = 0; i < PIXELS; i++)
            describer.image.ranges[i - i % COLUMNS + (i + k * TURN) % COLUMNS] = image[i];
        for (tp_image_part part = 0; part < TP_IMAGE_PARTS; part++)
            tp_describe_part(phases[k][part], &describer, part);
        keys[k] = tp_describe_key(&describer);
    }
    for (tp_image_part part = 0; part < TP_IMAGE_PARTS; part++) {
        tp_fourier *fourier = &describer.parts[part];
        tp_probe_of(probe, fourier, phases[0][part], part == TP_SKYLINE_BAND ? 30 : 0);
        const tp_peak peak = tp_correlate(fourier, probe, phases[1][part], 1);
        assert_int_equal(peak.columns, TURN);
        assert_near(peak.height, 1, 0.01);
    }
    for (size_t i = 0; i < PIXELS; i++) /* three rows higher */
        describer.image.ranges[(i + 3 * COLUMNS) % PIXELS] = image[i];
    keys[2] = tp_describe_key(&describer);
    assert_true(tp_key_distance(&keys[0], &keys[1], TP_KEY_RINGS) <= 2);
    assert_true(tp_key_distance(&keys[0], &keys[2], TP_KEY_RINGS) > 200);
    tp_fourier *whole = &describer.parts[TP_WHOLE_IMAGE];
    tp_describe_part(phases[1][0], &describer, TP_WHOLE_IMAGE);
    tp_probe_of(probe, whole, phases[0][0], 0);
    assert_near(tp_correlate(whole, probe, phases[1][0], 3).height, 1, 0.01);
    assert_near(tp_correlate(whole, probe, phases[1][0], 2).height, 0, 0.1);
}

TEST(denoising_needs_no_raster)
{
    enum { STEPS = 200, POINTS = STEPS * STEPS };
    tp_random random = tp_random_seeded(3);
    static uint32_t order[POINTS];
    for (uint32_t i = 0; i < POINTS; i++)
        order[i] = i;
    tp_random_pick(&random, order, POINTS, POINTS);
    /* A wall at 30 m, a pole one step wide at 8 m, and strays between them. */
    tp_points points = room_for(POINTS);
    size_t before[3] = {0}, after[3] = {0};
    for (; points.count < POINTS; points.count++) {
        const uint32_t row = order[points.count] / STEPS, column = order[points.count] % STEPS;
        const size_t what = column == 77 ? 0 : tp_random_below(&random, 100) ? 2 : 1;
        const double ranges[] = {8, tp_random_uniform(&random, 10, 28), 30};
        points.at[points.count] = towards(0.3 * column + 150, 0.3 * row - 20,
                                          ranges[what] + 0.005 * tp_random_normal(&random));
        before[what]++;
    }
    assert_ok(tp_denoise(&points, &ctx), &ctx);
    for (size_t i = 0; i < points.count; i++)
        after[(tp_length(points.at[i]) > 9) + (tp_length(points.at[i]) > 29)]++;
    assert_int_equal(after[0], before[0]);
    assert_true(after[1] < before[1] / 20);
    assert_int_equal(after[2], before[2]);
}

TEST(a_scanner_sees_through_the_air_and_the_sky_in_its_view)
{
    /* Up to 30 degrees: a low wall at 20 m in one quarter, and a tower at 50 m in the next. */
    tp_points points = room_for(180 * 40);
    for (int azimuth = 0; azimuth < 180; azimuth++)
        for (int elevation = -10; elevation < (azimuth < 90 ? 10 : 30); elevation++)
            points.at[points.count++] = towards(azimuth, elevation, azimuth < 90 ? 20 : 50);
    tp_backdrop backdrop;
    tp_visibility_map visibility;
    assert_ok(tp_backdrop_build(&backdrop, &arena, points, 100, &ctx), &ctx);
    assert_ok(tp_visibility_with_sky(&visibility, &arena, &backdrop, &ctx), &ctx);
    assert_true(tp_saw_through(&visibility, towards(45, 0, 12)));
    assert_true(tp_saw_through(&visibility, towards(45, 20, 35)));
    assert_false(tp_saw_through(&visibility, towards(45, 0, 25)));  /* behind the wall */
    assert_false(tp_saw_through(&visibility, towards(45, 20, 70))); /* beyond its reach */
    assert_false(tp_saw_through(&visibility, towards(45, 35, 12))); /* above its view */
    assert_false(tp_saw_through(&visibility, towards(-90, 5, 12))); /* where it did not look */
}

static float slope_at(float x)
{
    return 0.1f * x;
}

/* From above: a slope with a flat roof on x from 20 to 40 and y from 20 to 32, and a porous crown.
 * With `classes`, the half from y = 42 on is called water. */
static void survey(tp_index *index, tp_map *map, bool classes)
{
    tp_random random = tp_random_seeded(4);
    tp_buffer text = {0};
    tp_buffer_printf(&text, "x,y,z,classification\n");
    for (size_t i = 0; i < 60 * 60 * 6; i++) {
        const float x = (float)tp_random_uniform(&random, 0, 60),
                    y = (float)tp_random_uniform(&random, 0, 60);
        const bool roof = x > 20 && x < 40 && y > 20 && y < 32;
        const bool leaf = hypotf(x - 10, y - 10) < 4 && tp_random_below(&random, 3);
        const double z = roof ? 12 : leaf ? tp_random_uniform(&random, 5, 10) : slope_at(x);
        tp_buffer_printf(&text, "%.3f,%.3f,%.3f,%d\n", x, y, z,
                         !classes ? 0
                         : roof   ? 6
                         : leaf   ? 5
                         : y < 42 ? 2
                                  : 9);
    }
    const char *tile = test_write_text("survey.csv", text.data), *path = test_path("survey.index");
    tp_buffer_free(&text);
    tp_index_writer writer;
    assert_ok(tp_index_writer_open(&writer, path, "test", &ctx), &ctx);
    assert_ok(tp_index_writer_close(&writer,
                                    tp_map_build(map, &arena, &writer, &tile, 1, &(tp_reading){0},
                                                 0.5, SIZE_MAX, &ctx),
                                    &ctx),
              &ctx);
    assert_ok(tp_index_open(index, path, &ctx), &ctx);
    assert_ok(tp_map_open(map, index, &ctx), &ctx);
}

TEST(walls_hang_from_roofs_and_not_from_crowns)
{
    tp_index index;
    tp_map map;
    tp_walled_crop crop;
    survey(&index, &map, false);
    assert_ok(tp_crop_with_walls(&crop, &arena, &map, (tp_map_area){0, 0, 64, 64, false}, &ctx),
              &ctx);
    /* The walls have 576 square metres, and a point stands for about a quarter of one. */
    assert_in_range(crop.points.count - crop.measured, 1500, 3000);
    for (size_t i = crop.measured; i < crop.points.count; i++) {
        const tp_vec3d p = tp_addd(crop.origin, tp_widen(crop.points.at[i]));
        assert_near(fmax(fabs(p.x - 30) - 10, fabs(p.y - 26) - 6), 0, 0.9);
        assert_true(p.z < 12 && p.z > slope_at((float)p.x) - 0.3);
    }
    tp_index_close(&index);
}

TEST(viewpoints_stand_on_the_ground_that_classes_or_regions_give)
{
    tp_index index;
    tp_map map;
    for (int variant = 0; variant < 3; variant++) {
        const bool has_classes = variant > 0, use_classes = variant < 2;
        tp_grid grid;
        survey(&index, &map, has_classes);
        assert_ok(tp_grid_build(&grid, &arena, &map, (tp_map_block){0, 0},
                                (tp_grid_settings){3, .use_classes = use_classes}, &ctx),
                  &ctx);
        /* 21 columns by 21 rows, or by 15 short of the water; 5 by 2 places are deep under the
         * roof. */
        assert_near(grid.count, 21 * (has_classes && use_classes ? 15 : 21) - 12, 4);
        for (const tp_viewpoint *v = grid.viewpoints; v < grid.viewpoints + grid.count; v++) {
            const tp_vec3d foot =
                tp_addd(grid.origin, tp_widen(tp_sub(v->eye, tp_scale(v->up, 2))));
            assert_near(hypot(remainder(foot.x, 3), remainder(foot.y, 3)), 0, 1e-3);
            assert_near(foot.z, slope_at((float)foot.x), 0.02);
            assert_near(tp_distance2(v->up, towards(180, 90 - atan(0.1) * TP_DEGREES, 1)), 0, 1e-4);
        }
        tp_index_close(&index);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pixel_holds_the_least_range_in_its_direction),
        cmocka_unit_test(phases_are_those_of_the_fourier_transform),
        cmocka_unit_test(a_turn_moves_the_peak_and_leaves_the_key),
        cmocka_unit_test(denoising_needs_no_raster),
        cmocka_unit_test(a_scanner_sees_through_the_air_and_the_sky_in_its_view),
        cmocka_unit_test(walls_hang_from_roofs_and_not_from_crowns),
        cmocka_unit_test(viewpoints_stand_on_the_ground_that_classes_or_regions_give),
    };
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    tp_arena_free(&arena);
    return failed;
}
