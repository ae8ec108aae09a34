#include "core/random.h"
#include "geometry/plan/delaunay.h"
#include "geometry/plan/plan.h"
#include "tests/support/support.h"

enum { COUNT = 49, SIDE = 7 };
static tp_context ctx;

/* How often each pair of points is joined. */
typedef struct {
    int times[COUNT][COUNT];
} joins;

static joins triangulate(tp_vec3 *at, size_t count)
{
    tp_arena arena = {0};
    tp_plan_edges edges;
    assert_ok(tp_delaunay_edges(&edges, &arena, (tp_points){at, count}, &ctx), &ctx);
    joins j = {0};
    for (const tp_plan_edge *e = edges.at; e < edges.at + edges.count; e++)
        j.times[e->ends[0]][e->ends[1]]++, j.times[e->ends[1]][e->ends[0]]++;
    tp_arena_free(&arena);
    return j;
}

/* A circle through both is empty if the widest angles on the two sides sum to less than pi. */
static bool has_empty_circle(const tp_vec3 *at, size_t a, size_t b)
{
    double widest[2] = {0};
    for (size_t k = 0; k < COUNT; k++) {
        tp_vec3 u = tp_flat(tp_sub(at[a], at[k])), v = tp_flat(tp_sub(at[b], at[k]));
        double angle = k == a || k == b ? 0 : atan2f(tp_plan_cross(u, v), tp_dot(u, v));
        widest[angle > 0] = fmax(widest[angle > 0], fabs(angle));
    }
    return widest[0] + widest[1] < M_PI;
}

TEST(the_edges_are_those_with_an_empty_circle)
{
    tp_random random = tp_random_seeded(1);
    tp_vec3 at[COUNT];
    for (size_t i = 0; i < COUNT; i++) {
        at[i].x = (float)tp_random_uniform(&random, 500, 520);
        at[i].y = (float)tp_random_uniform(&random, -5, 5);
        at[i].z = (float)i;
    }
    const joins j = triangulate(at, COUNT);
    for (size_t a = 0; a < COUNT; a++)
        for (size_t b = 0; b < a; b++)
            assert_int_equal(j.times[a][b], has_empty_circle(at, a, b));
}

TEST(neighbours_on_a_line_a_circle_or_a_grid_are_joined)
{
    tp_vec3 shapes[4][COUNT];
    for (size_t i = 0; i < COUNT; i++) {
        const size_t row = i / SIDE;
        const float step = (float)i, angle = 2 * (float)M_PI * step / COUNT;
        shapes[0][i] = (tp_vec3){step / 16, 3, 0};
        shapes[1][i] = (tp_vec3){step, 2 * step, 0};
        shapes[2][i] = (tp_vec3){cosf(angle), sinf(angle), 0};
        shapes[3][i] = (tp_vec3){(float)(row % 2 ? SIDE - 1 - i % SIDE : i % SIDE), (float)row, 0};
    }
    for (size_t shape = 0; shape < TP_COUNT(shapes); shape++)
        for (size_t count = 0; count <= COUNT; count += count < SIDE ? 1 : SIDE) {
            const joins j = triangulate(shapes[shape], count);
            for (size_t i = 1; i < count; i++)
                require(j.times[i - 1][i] == 1, "shape %zu: point %zu of %zu", shape, i, count);
        }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_edges_are_those_with_an_empty_circle),
        cmocka_unit_test(neighbours_on_a_line_a_circle_or_a_grid_are_joined),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
