#include "core/random.h"
#include "core/statistics.h"
#include "geometry/surface.h"
#include "tests/support/support.h"

static tp_context ctx;

/* On a grid of `step`, so that many coordinates and some whole points repeat. */
static tp_points scatter(tp_arena *arena, tp_random *random, size_t count, double step)
{
    tp_points points = {TP_NEW(arena, tp_vec3, count), count};
    for (size_t i = 0; i < count; i++) {
        double at[3];
        for (size_t axis = 0; axis < 3; axis++)
            at[axis] = step * round(tp_random_uniform(random, -5, 5) / step);
        points.at[i] = tp_narrow((tp_vec3d){at[0], at[1], at[2] / 4});
    }
    return points;
}

static void check_query(const tp_kdtree *tree, tp_points points, tp_vec3 query, float reach)
{
    double distances[1000];
    size_t inside = 0;
    for (size_t i = 0; i < points.count; i++) {
        distances[i] = tp_distance2(points.at[i], query);
        inside += distances[i] < reach * reach;
    }
    tp_sort_numbers(distances, points.count);
    tp_neighbour near[20];
    static const size_t WANTED[] = {1, 2, 7, 16, 20};
    for (const size_t *wanted = WANTED; wanted < WANTED + TP_COUNT(WANTED); wanted++) {
        const size_t count = tp_kdtree_nearest(near, tree, query, *wanted, reach);
        assert_int_equal(count, TP_MIN(inside, *wanted));
        bool seen[1000] = {false};
        for (size_t k = 0; k < count && k < points.count; k++) {
            assert_near(tp_distance2(points.at[near[k].index], query), distances[k], 0);
            assert_near(near[k].distance2, distances[k], 0);
            assert_false(seen[near[k].index]);
            seen[near[k].index] = true;
        }
        assert_int_equal(tp_kdtree_nearest(near, tree, (tp_vec3){NAN, 0, 0}, *wanted, reach), 0);
    }
    uint32_t within[1000];
    assert_int_equal(tp_kdtree_within(within, 3, tree, query, reach), TP_MIN(inside, 3));
    assert_int_equal(tp_kdtree_within(within, 1000, tree, query, reach), inside);
    for (size_t k = 0; k < inside; k++)
        assert_true(tp_distance2(points.at[within[k]], query) < reach * reach);
}

TEST(searches_agree_with_brute_force)
{
    static const size_t counts[] = {0, 1, 16, 17, 33, 65, 257, 1000};
    static const double steps[] = {1e-4, 1, 100};
    tp_arena arena = {0};
    tp_random random = tp_random_seeded(0);
    for (size_t i = 0; i < TP_COUNT(counts) * TP_COUNT(steps); i++) {
        tp_points points = scatter(&arena, &random, counts[i / 3], steps[i % 3]);
        tp_points queries = scatter(&arena, &random, 30, 1e-4);
        tp_kdtree tree;
        assert_ok(tp_kdtree_build(&tree, &arena, points.at, points.count, &ctx), &ctx);
        for (size_t q = 0; q < queries.count; q++)
            check_query(&tree, points, queries.at[q], q % 2 ? 1.5f : INFINITY);
    }
    tp_arena_free(&arena);
}

static bool same_voxel(tp_vec3 a, tp_vec3 b)
{
    return floorf(a.x) == floorf(b.x) && floorf(a.y) == floorf(b.y) && floorf(a.z) == floorf(b.z);
}

TEST(thinning_gives_each_voxel_its_centroid)
{
    tp_arena arena = {0};
    tp_random random = tp_random_seeded(1);
    tp_points points = scatter(&arena, &random, 1500, 1e-4), thinned;
    uint32_t *indices;
    size_t count, covered = 0;
    assert_ok(tp_thin(&thinned, &arena, points, 1, &ctx), &ctx);
    assert_ok(tp_thin_to_indices(&indices, &count, &arena, points, 1, &ctx), &ctx);
    assert_int_equal(count, thinned.count);
    for (size_t v = 0; v < count; v++) {
        tp_vec3 sum = {0, 0, 0};
        for (size_t i = 0; i < points.count; i++)
            if (same_voxel(points.at[i], thinned.at[v])) {
                covered++;
                sum = tp_add(sum, tp_sub(points.at[i], thinned.at[v]));
                assert_true(tp_distance2(points.at[i], thinned.at[v]) >=
                            tp_distance2(points.at[indices[v]], thinned.at[v]));
            }
        assert_near(tp_length(sum), 0, 1e-4);
    }
    assert_int_equal(covered, points.count);

    tp_points line = {TP_NEW(&arena, tp_vec3, 100000), 100000}; /* enough for the table to grow */
    for (size_t i = 0; i < line.count; i++)
        line.at[i] = (tp_vec3){(float)(i % 70000) - 0.5f, 0, 0};
    assert_ok(tp_count_voxels(&count, line, 1, &ctx), &ctx);
    assert_int_equal(count, 70000);
    tp_arena_free(&arena);
}

static float gap_to_first(tp_points points, const uint32_t *order, size_t count, size_t i)
{
    float gap = INFINITY;
    for (size_t k = 0; k < count; k++)
        gap = fminf(gap, tp_distance2(points.at[order[i]], points.at[order[k]]));
    return gap;
}

TEST(each_pick_is_the_farthest_left)
{
    tp_arena arena = {0};
    tp_random random = tp_random_seeded(2);
    tp_points points = scatter(&arena, &random, 101, 1e-4);
    uint32_t order[101];
    float scratch[4 * 101];
    for (uint32_t i = 0; i < 101; i++)
        order[i] = i;
    tp_pick_farthest(order, 101, 40, points.at, scratch);
    for (size_t pick = 1; pick < 40; pick++)
        for (size_t other = pick; other < 101; other++)
            assert_true(gap_to_first(points, order, pick, pick) >=
                        gap_to_first(points, order, pick, other));
    tp_arena_free(&arena);
}

TEST(shapes_tell_planes_from_lines)
{
    tp_arena arena = {0};
    tp_random random = tp_random_seeded(3);
    tp_points points = scatter(&arena, &random, 400, 1e-4);
    for (size_t i = 0; i < points.count; i++) {
        tp_vec3 p = points.at[i];
        points.at[i] = i < 300 ? (tp_vec3){p.x, p.y, 0.75f * p.x} : (tp_vec3){50, 50, p.x};
    }
    tp_surface surface;
    assert_ok(tp_surface_build(&surface, &arena, points, &ctx), &ctx);
    for (size_t i = 0; i < points.count; i++) {
        tp_local_shape shape = surface.shapes[i];
        assert_near(tp_length(shape.normal), 1, 1e-5);
        assert_near(shape.thickness, 0, 1e-3);
        assert_true(i < 300 ? shape.breadth > 0.2f : shape.breadth < 1e-3f);
        assert_near(i < 300 ? fabsf(tp_dot(shape.normal, (tp_vec3){-0.6f, 0, 0.8f}))
                            : shape.normal.z,
                    i < 300, 1e-4);
    }
    tp_arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(searches_agree_with_brute_force),
        cmocka_unit_test(thinning_gives_each_voxel_its_centroid),
        cmocka_unit_test(each_pick_is_the_farthest_left),
        cmocka_unit_test(shapes_tell_planes_from_lines),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
