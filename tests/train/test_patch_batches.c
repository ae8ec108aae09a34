/* Sites and batches, on rolling ground in a national grid whose height tells every place apart. */
#include "tests/support/scenes.h"
#include "train/patch/batches.h"

static tp_context ctx;
static const tp_cell_settings CELLS = {5, 3, 32, 20, 0.25, TP_CENTRE_CELL};
static const tp_vec3d GRID = {85000, 4685000, 20};
enum { SIDE = 50, LENGTH = 10, BATCHES = 100 };

/* The same points in every file, `lift_m` above the ground. Returns its line of poses.txt. */
static const char *write_ground(const char *folder, const char *name, tp_pose T_world_scan,
                                double lift_m)
{
    tp_buffer text = {0};
    tp_pose T_scan_world = tp_pose_inverse(T_world_scan);
    for (size_t i = 0; i < SIDE; i++)
        for (size_t j = 0; j < SIDE; j++) {
            double x = 0.617 * (double)i + 0.3, y = 0.617 * (double)j + 0.3;
            tp_vec3d world =
                tp_addd(GRID, (tp_vec3d){x, y, 1 + 0.5 * sin(x / 3) * cos(y / 4) + lift_m});
            tp_vec3d p = tp_pose_apply(&T_scan_world, world);
            tp_buffer_printf(&text, "%.4f %.4f %.4f\n", p.x, p.y, p.z);
        }
    test_write(test_format("%s/%s", folder, name), text.data, text.size);
    tp_buffer_free(&text);
    double rows[12];
    tp_pose_to_rows(rows, &T_world_scan);
    for (size_t i = 0; i < 12; i++)
        name = test_format("%s %.12f", name, rows[i]);
    return test_format("%s\n", name);
}

/* Even scans lie on the ground, odd ones 0.1 m above it, and the map 0.3 m. */
static int write_survey(__attribute__((unused)) void **state)
{
    const char *poses = "";
    for (size_t i = 0; i < 4; i++) {
        tp_pose T = tp_pose_from_euler(0.02, 0, (double)i + 0.4,
                                       tp_addd(GRID, (tp_vec3d){5 * (double)i, 9, 2}));
        poses = test_format("%s%s", poses,
                            write_ground("scans", test_format("s%zu.xyz", i), T, i % 2 ? 0.1 : 0));
    }
    test_write_text("scans/poses.txt", poses);
    write_ground("map", "tile.xyz", tp_pose_identity(), 0.3);
    return 0;
}

typedef struct {
    tp_patch_site site;
    tp_batch_sampler sampler;
    tp_patch_batches batches;
    tp_arena arena;
} drawing;

static void draw(drawing *d, tp_site_request request, tp_cell_augment_settings augment)
{
    const tp_batch_settings delft = {.length = LENGTH,
                                     .reach_m = 15,
                                     .tilt_deg = 10,
                                     .yaw_deg = 30,
                                     .shift_m = 30,
                                     .rise_m = 10};
    *d = (drawing){
        .sampler = {&d->site, 1, TP_CELLS_MAIN, CELLS, delft, augment, tp_random_seeded(1)}};
    assert_ok(tp_patch_site_open(&d->site, &request, &CELLS, &ctx), &ctx);
    assert_ok(tp_patch_batches_draw(&d->batches, &d->arena, &d->sampler, 0, BATCHES, &ctx), &ctx);
}

static void release(drawing *d)
{
    tp_patch_site_free(&d->site);
    tp_arena_free(&d->arena);
}

/* From where the truth puts a source's centre to its target's. */
static tp_vec3 drift_of(const tp_patch_batches *b, size_t pair)
{
    return tp_sub(b->centres[BATCHES * LENGTH + pair],
                  tp_pose_move(&b->truths[pair / LENGTH], b->centres[pair]));
}

static void check_lift(tp_site_request request, bool free_cells, double lift_m)
{
    drawing d;
    draw(&d, request, (tp_cell_augment_settings){free_cells, .aligned_share = 1});
    size_t exact = 0; /* the rest lose a point at the border of a cell or a voxel */
    for (size_t pair = 0; pair < BATCHES * LENGTH; pair++)
        exact +=
            tp_length(tp_sub(drift_of(&d.batches, pair), (tp_vec3){0, 0, (float)lift_m})) < 2e-3;
    require((double)exact >= BATCHES * LENGTH * (free_cells ? 0.5 : 0.9), "only %zu pairs agree",
            exact);
    release(&d);
}

TEST(each_layout_takes_its_sides_from_the_right_files)
{
    const char *scans = test_path("scans"), *map = test_path("map");
    check_lift((tp_site_request){scans, "", .range = ""}, false, 0.1);
    check_lift((tp_site_request){scans, "", .range = "", {1, {1}}}, true, 0.1);
    check_lift((tp_site_request){scans, map, .range = "0,2"}, false, 0.3);
    check_lift((tp_site_request){scans, test_path("map/tile.xyz"), .range = "1"}, false, 0.2);
}

TEST(a_lone_map_gives_each_side_other_points)
{
    drawing d;
    draw(&d, (tp_site_request){"", test_path("map"), .range = ""},
         (tp_cell_augment_settings){.aligned_share = 1});
    const tp_cell_cloud *source = &d.site.sources[0].cloud, *target = &d.site.target;
    assert_int_equal(source->count + target->count, SIDE * SIDE);
    for (size_t i = 0; i < source->count; i += 20)
        for (size_t j = 0; j < target->count; j++)
            assert_true(tp_distance2(source->points[i].at, target->points[j].at) > 0.25);
    release(&d);
}

TEST(poses_fill_their_ranges_and_a_list_has_distinct_cells_within_reach)
{
    drawing d;
    draw(&d, (tp_site_request){test_path("scans"), "", .range = ""},
         (tp_cell_augment_settings){.shift_m = 1});
    double most[6] = {0}, drift_m = 0;
    for (size_t i = 0; i < BATCHES; i++) {
        tp_vec3d turn = tp_scaled(tp_pose_euler(&d.batches.truths[i]), TP_DEGREES),
                 t = d.batches.truths[i].t;
        const double shares[] = {turn.x / 10, turn.y / 10, turn.z / 30,
                                 t.x / 30,    t.y / 30,    t.z / 10};
        for (size_t k = 0; k < 6; k++) {
            assert_near(shares[k], 0.5, 0.5);
            most[k] = fmax(most[k], shares[k]);
        }
        const tp_cell_place *places = d.batches.places + i * LENGTH;
        for (size_t j = 0; j < LENGTH; j++) {
            assert_true(tp_distance2(places[j].middle, places[0].middle) <= 15 * 15);
            for (size_t k = 0; k < j; k++)
                assert_false(tp_is_same_cell(places[j], places[k], &CELLS));
            drift_m += tp_length(drift_of(&d.batches, i * LENGTH + j)) / (BATCHES * LENGTH);
        }
    }
    for (size_t k = 0; k < 6; k++)
        assert_near(most[k], 1, 0.1);
    assert_near(drift_m, 0.6, 0.15); /* a ball's points lie 0.59 radii from its axis */
    release(&d);
}

TEST(a_batch_depends_on_its_number_alone_and_cells_held_back_lie_apart)
{
    drawing d;
    draw(&d, (tp_site_request){test_path("scans"), "", "", .held_back_share = 0.3},
         (tp_cell_augment_settings){true, 1, 45, 0.5});
    tp_patch_batches one;
    d.sampler.settings.distinct = 100;
    assert_ok(tp_patch_batches_draw(&one, &d.arena, &d.sampler, 107, 1, &ctx), &ctx);
    size_t points = LENGTH * CELLS.points;
    assert_memory_equal(one.patches.points, d.batches.patches.points + 7 * points,
                        points * sizeof(tp_patch_point));
    const tp_points *cells = d.site.sources[0].cells;
    assert_true(cells[TP_CELLS_HELD_BACK].count >= 6);
    for (size_t i = 0; i < cells[TP_CELLS_MAIN].count; i++)
        for (size_t j = 0; j < cells[TP_CELLS_HELD_BACK].count; j++)
            assert_true(cells[TP_CELLS_MAIN].at[i].x < cells[TP_CELLS_HELD_BACK].at[j].x);
    release(&d);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_layout_takes_its_sides_from_the_right_files),
        cmocka_unit_test(a_lone_map_gives_each_side_other_points),
        cmocka_unit_test(poses_fill_their_ranges_and_a_list_has_distinct_cells_within_reach),
        cmocka_unit_test(a_batch_depends_on_its_number_alone_and_cells_held_back_lie_apart),
    };
    return cmocka_run_group_tests(tests, write_survey, NULL);
}
