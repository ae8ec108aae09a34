#include "autograd/gemm.h"
#include "autograd/ops.h"
#include "core/random.h"
#include "tests/support/support.h"

static tp_context ctx;

static float *random_floats(tp_arena *arena, tp_random *random, size_t count)
{
    float *values = TP_NEW(arena, float, count);
    for (size_t i = 0; i < count; i++)
        values[i] = (float)tp_random_uniform(random, -1, 1);
    return values;
}

/* To the nearest number of eight binary digits, if `rounds`. */
static double factor(float x, bool rounds)
{
    int exponent;
    const double digits = ldexp(frexp((double)x, &exponent), 8);
    return rounds ? ldexp(nearbyint(digits), exponent - 8) : x;
}

static double reference_element(const tp_product *p, const float *before, size_t i, size_t j,
                                bool rounds)
{
    double sum = (p->bias ? p->bias[j] : 0) + (p->accumulate ? before[i * p->c_row + j] : 0);
    for (size_t k = 0; k < p->k + p->side_k; k++) {
        float left = k < p->k ? p->a.data[i * p->a.row + k * p->a.column]
                              : p->side[i * p->side_k + k - p->k];
        const size_t row = p->b_rows ? p->b_rows[k] : k;
        sum += factor(left, rounds) * factor(p->b.data[row * p->b.row + j * p->b.column], rounds);
    }
    return p->relu ? fmax(sum, 0) : sum;
}

static void check_product(const tp_kernels *kernels, tp_random *r, size_t m, size_t n, size_t k)
{
    tp_arena arena = {0};
    bool turned_b = tp_random_below(r, 2);
    size_t side_k = turned_b ? 0 : tp_random_below(r, 4), size = m * (n + 1);
    float *a = random_floats(&arena, r, m * k);
    const float *b = random_floats(&arena, r, (k + side_k) * n);
    for (size_t column = 0, sparse = tp_random_below(r, 2); sparse && column < k; column++) {
        const double zeros = tp_random_uniform(r, 0.3, 1.5); /* as after a ReLU */
        for (size_t i = 0; i < m; i++)
            if (tp_random_uniform(r, 0, 1) < zeros)
                a[i * k + column] = 0;
    }
    const float *before = random_floats(&arena, r, size);
    tp_product p = {m,
                    n,
                    k,
                    tp_random_below(r, 2) ? tp_by_rows(a, k) : tp_transposed(a, m),
                    turned_b ? tp_transposed(b, k) : tp_by_rows(b, n),
                    .c_row = n + 1,
                    .side_k = side_k};
    p.side = side_k ? random_floats(&arena, r, m * side_k) : NULL;
    p.bias = tp_random_below(r, 2) ? random_floats(&arena, r, n) : NULL;
    p.accumulate = tp_random_below(r, 2);
    p.relu = tp_random_below(r, 2);
    if (kernels->in_bf16 && !turned_b && !side_k) {
        uint32_t *rows = TP_NEW(&arena, uint32_t, k);
        for (size_t i = 0; i < k; i++)
            rows[i] = (uint32_t)tp_random_below(r, k);
        p.b_rows = rows;
    }
    const bool directly =
        kernels->in_bf16 && TP_MIN(TP_MIN(m, n), k) < 32; /* tp_gemm would keep to floats */
    float *results[2];
    for (int i = 0; i < 2; i++) {
        p.c = results[i] = memcpy(TP_NEW(&arena, float, size), before, size * sizeof(float));
        tp_set_threads((unsigned)(1 + 2 * i));
        if (directly)
            kernels->bf16_product(&p);
        else
            tp_gemm(kernels, p);
    }
    assert_memory_equal(results[0], results[1], size * sizeof(float));
    for (size_t at = 0; at < size; at++) {
        size_t j = at % (n + 1);
        assert_near(p.c[at],
                    j < n ? reference_element(&p, before, at / (n + 1), j, kernels->in_bf16)
                          : before[at],
                    2e-4);
    }
    tp_arena_free(&arena);
}

TEST(products_match_a_plain_loop_at_any_thread_count)
{
    tp_random r = tp_random_seeded(1);
    for (size_t set = 0; tp_kernels_available(set); set++) {
        const tp_kernels *kernels = tp_kernels_available(set);
        for (int i = 0; i < 80; i++) {
            size_t m = 1 + tp_random_below(&r, 30), n = 1 + tp_random_below(&r, 70);
            check_product(kernels, &r, m, n, 1 + tp_random_below(&r, 12));
        }
        for (int i = 0; i < 8; i++) {
            check_product(kernels, &r, 37, 65 + 16 * (size_t)i, TP_SPARSE_DEPTH - 3 + (size_t)i);
            check_product(kernels, &r, i ? 40 : 250, 520, i == 1 || i == 2 ? 300 : 33);
        }
    }
}

TEST(products_in_bfloat16_match_a_plain_loop_over_rounded_factors)
{
    tp_random r = tp_random_seeded(3);
    for (size_t set = 0; tp_kernels_available(set); set++) {
        tp_kernels kernels = *tp_kernels_available(set);
        kernels.in_bf16 = true;
        for (int i = 0; i < 80; i++) {
            size_t m = 1 + tp_random_below(&r, 60), n = 1 + tp_random_below(&r, 90);
            check_product(&kernels, &r, m, n, 1 + tp_random_below(&r, 40));
        }
        for (size_t i = 0; i < 8; i++) {
            check_product(&kernels, &r, 33, 32 + i, 508 + i); /* round the depth of a block */
            check_product(&kernels, &r, i ? 32 : 200, i ? 255 + 6 * i : 530, 33);
        }
    }
}

TEST(auto_takes_bfloat16_only_with_kernels_that_have_it)
{
    assert_false(tp_kernels_at(TP_FP32).in_bf16);
    assert_true(!tp_kernels_at(TP_FASTER_PRECISION).in_bf16 || tp_kernels_best()->native_bf16);
    setenv("TRIGPOINT_KERNELS", "portable", 1);
    assert_false(tp_kernels_at(TP_FASTER_PRECISION).in_bf16);
    assert_true(tp_kernels_at(TP_BF16).in_bf16);
    unsetenv("TRIGPOINT_KERNELS");
}

TEST(transposing_moves_every_number)
{
    enum { ROWS = 37, COLUMNS = 53 };
    float from[ROWS * COLUMNS];
    for (size_t at = 0; at < TP_COUNT(from); at++)
        from[at] = (float)at;
    for (size_t set = 0; tp_kernels_available(set); set++) {
        float to[COLUMNS * (ROWS + 1)] = {0};
        tp_kernels_available(set)->transpose(to, ROWS + 1, from, COLUMNS, ROWS, COLUMNS);
        for (size_t at = 0; at < TP_COUNT(from); at++)
            assert_near(to[at % COLUMNS * (ROWS + 1) + at / COLUMNS], at, 0);
    }
}

enum { GROUPS = 3, FEATURES = 24, INPUTS = 150, OUTPUTS = 2100 };

/* The gradients of both weights of a ReLU layer and a pooled one. A third of the ReLUs are dead. */
static void pool_after_relu(float *grads[2], tp_arena *arena, const tp_kernels *kernels,
                            size_t rows, bool fused)
{
    tp_random r = tp_random_seeded(4);
    tp_tape t;
    tp_tape_init(&t, true);
    t.kernels = kernels;
    const tp_shape shapes[] = {TP_SHAPE(FEATURES, INPUTS),
                               TP_SHAPE(INPUTS, OUTPUTS),
                               TP_SHAPE(INPUTS),
                               TP_SHAPE(OUTPUTS),
                               TP_SHAPE(GROUPS, rows, FEATURES),
                               TP_SHAPE(GROUPS * OUTPUTS, 1)};
    tp_tensor *in[TP_COUNT(shapes)];
    for (size_t i = 0; i < TP_COUNT(shapes); i++) {
        float *values = random_floats(arena, &r, tp_shape_count(shapes[i]));
        for (size_t k = 0; k < tp_shape_count(shapes[i]); k++)
            values[k] =
                i == 2 && k % 3 == 1 ? -100 : roundf(2 * values[k]); /* exact in either precision */
        in[i] = tp_constant(&t, shapes[i], values);
        in[i]->needs_grad = i < 2;
    }
    tp_tensor *x = tp_linear(&t, in[4], NULL, in[0], in[2], true);
    tp_tensor *pooled = fused ? tp_linear_max(&t, x, in[1], in[3])
                              : tp_max(&t, tp_linear(&t, x, NULL, in[1], in[3], false), 1);
    tp_backward(&t, tp_linear(&t, tp_reshape(&t, pooled, TP_SHAPE(1, GROUPS * OUTPUTS)), NULL,
                              in[5], NULL, false));
    assert_ok(tp_tape_check(&t, &ctx), &ctx);
    for (size_t i = 0; i < 2; i++)
        grads[i] = memcpy(TP_NEW(arena, float, tp_count(in[i])), in[i]->grad,
                          tp_count(in[i]) * sizeof(float));
    tp_tape_free(&t);
}

TEST(pooling_that_skips_dead_inputs_gives_the_plain_gradients)
{
    for (size_t set = 0; tp_kernels_available(set); set++)
        for (size_t way = 0; way < 6; way++) {
            tp_arena arena = {0};
            tp_kernels kernels = *tp_kernels_available(set);
            float *plain[2], *fused[2];
            pool_after_relu(plain, &arena, &kernels, (size_t)4 << way / 2, false);
            kernels.in_bf16 = way % 2;
            pool_after_relu(fused, &arena, &kernels, (size_t)4 << way / 2, true);
            for (size_t i = 0; i < (size_t)INPUTS * OUTPUTS; i++)
                assert_near(fused[1][i], plain[1][i], 0);
            for (size_t i = 0; i < (size_t)FEATURES * INPUTS; i++)
                assert_near(fused[0][i], plain[0][i], kernels.in_bf16 ? 10 : 0);
            tp_arena_free(&arena);
        }
}

static float distance2(const float *nodes, size_t a, size_t b)
{
    float sum = 0;
    for (size_t axis = 0; axis < 3; axis++)
        sum += powf(nodes[4 * a + axis] - nodes[4 * b + axis], 2);
    return sum;
}

/* A node's rank is the number of nearer ones, but for the bits of a distance that hold its number.
 */
TEST(linked_nodes_are_the_nearest_in_order)
{
    tp_random r = tp_random_seeded(2);
    const tp_graph graphs[] = {{.nodes = 96, .centres = 45, .degree = 8},
                               {.nodes = 300, .centres = 19, .degree = 32}};
    for (size_t set = 0; tp_kernels_available(set); set++)
        for (const tp_graph *g = graphs; g < graphs + TP_COUNT(graphs); g++) {
            tp_arena arena = {0};
            const float *nodes = random_floats(&arena, &r, 4 * g->nodes);
            uint16_t *lists = TP_NEW(&arena, uint16_t, g->centres * g->degree);
            tp_kernels_available(set)->link_nearest(lists, nodes, 4, *g);
            for (size_t edge = 0; edge < g->centres * g->degree; edge++) {
                const size_t centre = edge / g->degree, rank = edge % g->degree;
                const float own = distance2(nodes, centre, lists[edge]);
                size_t nearer = 0, as_near = 0;
                for (size_t node = 0; node < g->nodes; node++) {
                    nearer += distance2(nodes, centre, node) < 0.999f * own;
                    as_near += distance2(nodes, centre, node) <= 1.001f * own;
                }
                assert_in_range(rank, nearer, as_near - 1);
            }
            tp_arena_free(&arena);
        }
}

TEST(plain_operators_give_known_values)
{
    tp_tape t;
    tp_tape_init(&t, false);
    tp_tensor *x = tp_constant(&t, TP_SHAPE(2, 2), (const float[]){3, 4, 0, -2});
    tp_tensor *ones = tp_constant(&t, TP_SHAPE(2), (const float[]){1, 1});
    assert_near(tp_sum(&t, x, 0)->data[1], 2, 0);
    assert_near(tp_max(&t, x, 1)->data[1], 0, 0);
    assert_near(tp_transpose(&t, x)->data[2], 4, 0);
    assert_near(tp_softmax(&t, x, 1)->data[0], 1 / (1 + M_E), 1e-6);
    assert_near(tp_unit_length(&t, x)->data[1], 0.8, 1e-6);
    assert_near(tp_squash(&t, x)->data[1], 0.8 * 25 / 26, 1e-6);
    assert_near(tp_layer_norm(&t, x, ones, ones)->data[2], 2, 1e-4);
    tp_tensor *running = tp_constant(&t, TP_SHAPE(2, 2), (float[]){1, 0, 4, 16});
    assert_near(tp_batch_norm(&t, x, ones, ones, running)->data[0], 2, 1e-4);
    assert_null(t.last);
    tp_tape_free(&t);
}

TEST(a_failed_operator_marks_the_tape_once)
{
    tp_tape t;
    tp_tape_init(&t, true);
    tp_tensor *x = tp_constant(&t, TP_SHAPE(2, 3), (const float[6]){0});
    tp_tensor *out = tp_route(&t, tp_relu(&t, tp_linear(&t, x, NULL, x, NULL, false)), 3);
    assert_null(out);
    tp_backward(&t, out);
    assert_fails(tp_tape_check(&t, &ctx), &ctx, "linear: the weight");
    tp_tape_reset(&t);
    assert_ok(tp_tape_check(&t, &ctx), &ctx);
    tp_tape_free(&t);
}

TEST(nan_is_not_lost_in_relu_or_max)
{
    tp_tape t;
    tp_tape_init(&t, false);
    tp_tensor *x = tp_constant(&t, TP_SHAPE(1, 3, 1), (const float[]){1, NAN, 2});
    tp_tensor *one = tp_constant(&t, TP_SHAPE(1, 1), (const float[]){1});
    assert_true(isnan(tp_linear(&t, x, NULL, one, one, true)->data[1]));
    assert_true(isnan(tp_linear_max(&t, x, one, one)->data[0]));
    tp_tape_free(&t);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(products_match_a_plain_loop_at_any_thread_count),
        cmocka_unit_test(products_in_bfloat16_match_a_plain_loop_over_rounded_factors),
        cmocka_unit_test(auto_takes_bfloat16_only_with_kernels_that_have_it),
        cmocka_unit_test(transposing_moves_every_number),
        cmocka_unit_test(pooling_that_skips_dead_inputs_gives_the_plain_gradients),
        cmocka_unit_test(linked_nodes_are_the_nearest_in_order),
        cmocka_unit_test(plain_operators_give_known_values),
        cmocka_unit_test(a_failed_operator_marks_the_tape_once),
        cmocka_unit_test(nan_is_not_lost_in_relu_or_max),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
