#include "registration/methods/semantic/semantic.h"
#include "tests/support/scenes.h"

enum { MOST_POINTS = 60000 };
static const float SLOPE = 0.04f, HEIGHT_M = 4, STEP_M = 0.08f;
static tp_context ctx;

typedef struct {
    tp_vec3 at[MOST_POINTS];
    size_t count;
    tp_random random;
    double noise_m;
} scene;

static void add_point(scene *s, float x, float y, float above_ground_m)
{
    double errors[3];
    for (size_t axis = 0; axis < 3; axis++)
        errors[axis] = s->noise_m * tp_random_normal(&s->random);
    require(s->count < MOST_POINTS, "the scene is too large");
    s->at[s->count++] =
        tp_narrow((tp_vec3d){x + errors[0], y + errors[1], SLOPE * x + above_ground_m + errors[2]});
}

static void add_column(scene *s, float x, float y)
{
    for (int i = 0; (float)i * STEP_M < HEIGHT_M; i++)
        add_point(s, x, y, (float)i * STEP_M);
}

static void add_wall(scene *s, tp_vec3 from, tp_vec3 to)
{
    const int steps = (int)(tp_plan_distance(from, to) / STEP_M);
    for (int i = 0; i <= steps; i++) {
        tp_vec3 p = tp_add(from, tp_scale(tp_sub(to, from), (float)i / (float)steps));
        add_column(s, p.x, p.y);
    }
}

/* What stands in the scene. The pole is seen from one side. */
static const tp_section_mark TRUTH[] = {
    {{2, 3, 0}, TP_MARK_CORNER, .walls = {{1, 0, 0}, {0, 1, 0}}},
    {{8, 3, 0}, TP_MARK_WALL_END, .walls = {{-1, 0, 0}}},
    {{2, 7, 0}, TP_MARK_WALL_END, .walls = {{0, -1, 0}}},
    {{-6, -4, 0}, TP_MARK_POLE, .radius_m = 0.3f},
    {{5, -7, 0}, .kind = TP_MARK_POLE},
};

static tp_points build_scene(double noise_m)
{
    static scene s;
    s.count = 0, s.random = tp_random_seeded(1), s.noise_m = noise_m;
    for (int x = -40; x <= 40; x++)
        for (int y = -40; y <= 40; y++)
            add_point(&s, (float)x / 4, (float)y / 4, 0);
    add_wall(&s, TRUTH[0].at, TRUTH[1].at);
    add_wall(&s, TRUTH[0].at, TRUTH[2].at);
    for (int i = 0; i <= 24; i++) {
        const float angle = (float)M_PI * (float)i / 24, radius = TRUTH[3].radius_m;
        add_column(&s, TRUTH[3].at.x + radius * cosf(angle), TRUTH[3].at.y + radius * sinf(angle));
    }
    add_column(&s, TRUTH[4].at.x, TRUTH[4].at.y);
    return (tp_points){s.at, s.count};
}

static void check_feature(tp_feature_lines lines, const tp_section_mark *truth, float slack_m)
{
    const tp_feature_line *line = lines.at;
    while (line < lines.at + lines.count && tp_plan_distance(line->foot.at, truth->at) > slack_m)
        line++;
    require(line < lines.at + lines.count, "nothing at %g, %g", truth->at.x, truth->at.y);
    assert_int_equal(line->foot.kind, truth->kind);
    assert_near(line->foot.at.z, SLOPE * truth->at.x, 0.15);
    assert_near(line->foot.radius_m, truth->radius_m, slack_m / 3);
    for (size_t w = 0; w < truth->kind; w++)
        assert_near(tp_dot(line->foot.walls[w], truth->walls[w]), 1, 0.001);
    assert_near(line->highest.z - line->foot.at.z, HEIGHT_M - 0.3, 0.4);
    assert_near(line->lowest.z - line->foot.at.z, 0.5, 0.5);
    assert_near(line->height_m, HEIGHT_M - 0.6, 0.6);
    assert_in_range(line->mark_count, 7, 10);
    assert_false(line->doubtful);
}

TEST(poles_corners_and_wall_ends_are_found_with_their_attributes)
{
    static const float NOISE_AND_SLACK_M[][2] = {{0.003f, 0.05f}, {0.05f, 0.15f}};
    for (size_t i = 0; i < TP_COUNT(NOISE_AND_SLACK_M); i++) {
        tp_arena arena = {0};
        tp_feature_lines lines;
        assert_ok(tp_find_features(&lines, &(double){0}, &arena,
                                   build_scene(NOISE_AND_SLACK_M[i][0]), TP_WITH_OURS, &ctx),
                  &ctx);
        assert_int_equal(lines.count, TP_COUNT(TRUTH));
        for (size_t k = 0; k < TP_COUNT(TRUTH); k++)
            check_feature(lines, &TRUTH[k], NOISE_AND_SLACK_M[i][1]);
        tp_arena_free(&arena);
    }
}

TEST(bare_ground_and_stray_points_have_no_features)
{
    tp_points points = build_scene(0.003);
    points.at[0] = (tp_vec3){1e30f, 0, 0};
    points.at[1] = (tp_vec3){0, 0, -900};
    static const size_t COUNTS[] = {0, 1, 5, 6000}; /* the ground comes first */
    for (size_t i = 0; i < TP_COUNT(COUNTS); i++) {
        tp_arena arena = {0};
        tp_feature_lines lines;
        assert_ok(tp_find_features(&lines, &(double){0}, &arena, (tp_points){points.at, COUNTS[i]},
                                   TP_WITH_OURS, &ctx),
                  &ctx);
        assert_int_equal(lines.count, 0);
        tp_arena_free(&arena);
    }
}

/* No fixed threshold would do: the sparse patch's spacing exceeds the gap in the dense one. */
TEST(the_threshold_follows_the_spacing)
{
    enum { HALF = 14, CORE = 4, FRAME = 10, COUNT = 1000 };
    tp_vec3 at[COUNT];
    float reach_m[COUNT];
    size_t count = 0, sizes[3] = {0};
    for (int x = -HALF; x <= HALF; x++)
        for (int y = -HALF; y <= HALF; y++) {
            const int ring = TP_MAX(abs(x), abs(y));
            if (ring <= CORE || ring >= FRAME)
                at[count++] = (tp_vec3){0.05f * (float)x, 0.05f * (float)y, 0},
                sizes[ring > CORE]++;
            if (ring < CORE)
                at[count++] = (tp_vec3){9 + 0.4f * (float)x, 0.4f * (float)y, 0}, sizes[2]++;
        }
    for (size_t i = 0; i < count; i++)
        reach_m[i] = 0.5f;
    tp_arena arena = {0};
    tp_clusters clusters;
    assert_ok(tp_cluster_section(&clusters, &arena, (tp_points){at, count}, reach_m, &ctx), &ctx);
    assert_int_equal(clusters.count, 3);
    for (size_t c = 0; c < clusters.count; c++) {
        const tp_points points = clusters.at[c].points;
        const float x = fabsf(points.at[0].x);
        assert_int_equal(points.count, sizes[(x > 0.3f) + (x > 5)]);
    }
    tp_arena_free(&arena);
}

TEST(features_are_kept_and_are_the_same_at_any_thread_count)
{
    test_pair pair = test_simulate_pair(TP_TERRESTRIAL, TP_SCENE_CITY, 3, 20000);
    tp_prepared_scan prepared[2];
    const tp_semantic_scan *scans[2];
    for (int i = 0; i < 2; i++) {
        tp_set_threads((unsigned)(1 + 2 * i));
        assert_ok(tp_prepare_scan(&prepared[i], &pair.clouds[0], &ctx), &ctx);
        assert_ok(tp_semantic_prepare(&prepared[i], &ctx), &ctx);
        scans[i] = prepared[i].method_data;
        assert_ok(tp_semantic_prepare(&prepared[i], &ctx), &ctx);
        assert_ptr_equal(prepared[i].method_data, scans[i]);
    }
    assert_true(scans[0]->table.count > 1000);
    assert_int_equal(scans[0]->table.count, scans[1]->table.count);
    assert_memory_equal(scans[0]->table.triangles, scans[1]->table.triangles,
                        scans[0]->table.count * sizeof(tp_triangle));
    tp_prepared_scan_free(&prepared[0]);
    tp_prepared_scan_free(&prepared[1]);
    test_pair_free(&pair);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(poles_corners_and_wall_ends_are_found_with_their_attributes),
        cmocka_unit_test(bare_ground_and_stray_points_have_no_features),
        cmocka_unit_test(the_threshold_follows_the_spacing),
        cmocka_unit_test(features_are_kept_and_are_the_same_at_any_thread_count),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
