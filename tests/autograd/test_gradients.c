/* One table of every operator. Each row is checked against finite differences, and a fused one
 * also against the same thing made of plain operators, with every kernel set. */
#include "autograd/gradient_check.h"
#include "autograd/ops.h"
#include "core/random.h"
#include "layers/losses.h"
#include "layers/poses.h"
#include "tests/support/support.h"
#include "trigpoint/point_ops.h"

typedef tp_tensor *(*form)(tp_tape *t, tp_tensor **in);
typedef struct {
    const char *name;
    form fused, plain;
    tp_shape shapes[TP_MAX_INPUTS];
} operator_case;

#define FORM(name, expression)                         \
    static tp_tensor *name(tp_tape *t, tp_tensor **in) \
    {                                                  \
        return (expression);                           \
    }
#define S(...)                                            \
    {                                                     \
        sizeof((size_t[]){__VA_ARGS__}) / sizeof(size_t), \
        {                                                 \
            __VA_ARGS__                                   \
        }                                                 \
    }

static const uint32_t ROWS[] = {2, 0, 2, 4}, NEGATIVES[] = {1, 2, 0};
static const bool IGNORED[9] = {1, 0, 1, 0, 0, 0, 1, 0, 1};
static const uint16_t NEIGHBOURS[] = {0, 1, 4, 1, 1, 2, 2, 3, 0, 4, 3, 1};
static const tp_graph SHARED = {2, 5, 2, 3, NEIGHBOURS}, COMPLETE = {2, 5, 1, 5, NULL};

static tp_tensor *plain_product(tp_tape *t, tp_tensor *x, tp_tensor *weight)
{
    tp_tensor *columns = tp_reshape(t, x, TP_SHAPE(tp_rows(x), tp_width(x), 1));
    return tp_flatten(t, tp_sum(t, tp_times(t, columns, weight), 1));
}

static tp_tensor *plain_attend(tp_tape *t, tp_tensor *scores, tp_tensor *values, tp_graph g)
{
    size_t edges = g.groups * g.centres * g.degree;
    uint32_t *rows = tp_tape_alloc(t, edges, sizeof *rows);
    for (size_t e = 0; e < edges; e++)
        rows[e] =
            (uint32_t)(g.neighbours ? e / (g.centres * g.degree) * g.nodes + g.neighbours[e] : e);
    tp_shape shape = TP_SHAPE(g.groups * g.centres, g.degree, tp_width(values));
    tp_tensor *weights = tp_softmax(t, tp_reshape(t, tp_gather(t, scores, rows, edges), shape), 1);
    return tp_sum(t, tp_times(t, weights, tp_reshape(t, tp_gather(t, values, rows, edges), shape)),
                  1);
}

/* One node of each group scores so far above the rest that the shared shift underflows them. */
static tp_tensor *spiked(tp_tape *t, tp_tensor *scores)
{
    static const float SPIKES[10] = {0, 0, 0, 0, 90, 90, 0, 0, 0, 0};
    return tp_plus(t, scores, tp_constant(t, TP_SHAPE(10, 1), SPIKES));
}

static tp_tensor *plain_route(tp_tape *t, tp_tensor **in)
{
    const size_t *size = in[0]->shape.size;
    tp_tensor *logits = tp_sum(t, tp_minus(t, in[0], in[0]), 2), *out = NULL;
    for (int iteration = 0; iteration < 3; iteration++) {
        tp_tensor *sum = tp_sum(t, tp_times(t, tp_softmax(t, logits, 3), in[0]), 1);
        out = tp_squash(t, tp_transpose(t, sum));
        logits = tp_plus(t, logits, tp_sum(t, tp_times(t, in[0], tp_transpose(t, out)), 2));
    }
    return tp_reshape(t, out, TP_SHAPE(size[0], size[3], size[2]));
}

static tp_tensor *plain_votes(tp_tape *t, tp_tensor **in)
{
    const size_t *x = in[0]->shape.size, *w = in[1]->shape.size;
    tp_tensor *weight = tp_reshape(t, in[1], TP_SHAPE(w[0], w[1], w[2] * w[3]));
    return tp_sum(t, tp_times(t, tp_reshape(t, in[0], TP_SHAPE(x[0], x[1], x[2], 1)), weight), 2);
}

static tp_tensor *plain_linear_max(tp_tape *t, tp_tensor **in)
{
    const size_t *x = in[0]->shape.size;
    tp_tensor *rows = tp_plus(t, plain_product(t, in[0], in[1]), in[2]);
    return tp_max(t, tp_reshape(t, rows, TP_SHAPE(x[0], x[1], tp_width(in[1]))), 1);
}

static tp_tensor *plain_soft_pool(tp_tape *t, tp_tensor **in)
{
    const size_t *s = in[0]->shape.size;
    tp_tensor *shares = tp_reshape(t, tp_softmax(t, in[0], 1), TP_SHAPE(s[0], s[1], s[2], 1));
    tp_tensor *values = tp_reshape(t, in[1], TP_SHAPE(s[0], s[1], 1, tp_width(in[1])));
    return tp_sum(t, tp_times(t, shares, values), 1);
}

static tp_tensor *batch_norm(tp_tape *t, tp_tensor **in)
{
    tp_tensor *running = tp_tensor_new(t, TP_SHAPE(2, tp_width(in[0])));
    memset(running->data, 0, tp_count(running) * sizeof(float));
    return tp_batch_norm(t, in[0], in[1], in[2], running);
}

static tp_tensor *frozen_batch_norm(tp_tape *t, tp_tensor **in)
{
    static const float RUNNING[] = {0.1f, -0.2f, 0.3f, 0.5f, 1, 2};
    return tp_frozen_batch_norm(t, in[0], in[1], in[2], tp_constant(t, TP_SHAPE(2, 3), RUNNING));
}

static tp_tensor *positive(tp_tape *t, tp_tensor *x)
{
    return tp_plus_number(t, x, 1.5f);
}

static tp_tensor *plain_matmul(tp_tape *t, tp_tensor **in)
{
    const size_t *a = in[0]->shape.size, *b = in[1]->shape.size;
    return tp_sum(t,
                  tp_times(t, tp_reshape(t, in[0], TP_SHAPE(a[0], a[1], a[2], 1)),
                           tp_reshape(t, in[1], TP_SHAPE(b[0], 1, b[1], b[2]))),
                  2);
}

static tp_tensor *one_head(tp_tape *t, tp_tensor **in, size_t first)
{
    tp_tensor *scores = tp_matmul(t, tp_columns(t, in[0], first, 4),
                                  tp_transpose(t, tp_columns(t, in[1], first, 4)));
    return tp_matmul(t, tp_softmax(t, tp_times_number(t, scores, 0.5f), 2),
                     tp_columns(t, in[2], first, 4));
}

static tp_tensor *plain_circle(tp_tape *t, tp_tensor **in)
{
    static const uint32_t WINDOWS[] = {3, 0, 1, 0, 1, 2, 1, 2, 3, 2, 3, 0,
                                       7, 4, 5, 4, 5, 6, 5, 6, 7, 6, 7, 4};
    tp_tensor *windows = tp_reshape(t, tp_gather(t, in[0], WINDOWS, 24), TP_SHAPE(8, 15));
    return tp_relu(t, tp_plus(t, plain_product(t, windows, in[1]), in[2]));
}

static tp_tensor *kernel_points(tp_tape *t, tp_tensor **in)
{
    static const float KERNEL[] = {0, 0, 0, 0.5f, 0, 0.2f};
    tp_tensor *offsets = tp_tensor_new(t, TP_SHAPE(2, 2, 3, 3));
    for (size_t i = 0; i < tp_count(offsets); i++)
        offsets->data[i] = 0.5f * sinf((float)i);
    return tp_kernel_point_convolve(t, in[0], SHARED, offsets,
                                    tp_constant(t, TP_SHAPE(2, 3), KERNEL), 0.9f, in[1]);
}

static tp_tensor *linear_shard(tp_tape *t, const void *user, size_t first, size_t count)
{
    tp_tensor *const *in = user;
    return tp_linear(t, tp_rows_from(t, in[0], first, count), NULL, in[1], in[2], true);
}

/* clang-format off */
FORM(plus, tp_plus(t, in[0], in[1]))
FORM(minus, tp_minus(t, in[0], in[1]))
FORM(times, tp_times(t, in[0], in[1]))
FORM(times_number, tp_times_number(t, in[0], -1.5f))
FORM(relu, tp_relu(t, in[0]))
FORM(sum, tp_sum(t, in[0], 1))
FORM(max, tp_max(t, in[0], 1))
FORM(softmax, tp_softmax(t, in[0], 1))
FORM(reshape, tp_reshape(t, in[0], TP_SHAPE(4, 3)))
FORM(flatten, tp_flatten(t, in[0]))
FORM(transpose, tp_transpose(t, in[0]))
FORM(concat, tp_concat(t, in[0], in[1]))
FORM(columns, tp_columns(t, in[0], 2, 9))
FORM(rows_from, tp_rows_from(t, in[0], 1, 3))
FORM(gather, tp_gather(t, in[0], ROWS, TP_COUNT(ROWS)))
FORM(linear, tp_linear(t, in[0], NULL, in[1], NULL, false))
FORM(plain_linear, plain_product(t, in[0], in[1]))
FORM(dense, tp_linear(t, in[0], in[1], in[2], in[3], true))
FORM(plain_dense, tp_relu(t, tp_plus(t, plain_product(t, tp_concat(t, in[0], in[1]), in[2]), in[3])))
FORM(few_rows, tp_gather(t, tp_linear(t, in[0], NULL, in[1], in[2], true), ROWS, TP_COUNT(ROWS)))
FORM(plain_few_rows, tp_gather(t, tp_relu(t, tp_plus(t, plain_product(t, in[0], in[1]), in[2])), ROWS, TP_COUNT(ROWS)))
FORM(linear_max, tp_linear_max(t, in[0], in[1], in[2]))
FORM(convolve, tp_convolve(t, in[0], in[1], in[2], (tp_windows){4, 3, 1}, true))
FORM(strided, tp_convolve(t, in[0], in[1], NULL, (tp_windows){5, 2, 2}, false))
FORM(turn, tp_turn(t, in[0], in[1]))
FORM(attend, tp_attend(t, in[0], in[1], in[2], SHARED))
FORM(plain_shared, tp_plus(t, plain_attend(t, in[0], in[1], SHARED), in[2]))
FORM(attend_all, tp_attend(t, in[0], in[1], NULL, COMPLETE))
FORM(plain_all, plain_attend(t, in[0], in[1], COMPLETE))
FORM(attend_self, tp_attend(t, in[0], in[0], NULL, SHARED))
FORM(plain_self, plain_attend(t, in[0], in[0], SHARED))
FORM(attend_spiked, tp_attend(t, spiked(t, in[0]), in[1], NULL, SHARED))
FORM(plain_spiked, plain_attend(t, spiked(t, in[0]), in[1], SHARED))
FORM(soft_pool, tp_soft_pool(t, in[0], in[1]))
FORM(distances, tp_distances(t, in[0], in[1]))
FORM(pose_matrices, tp_pose_matrices(t, tp_times_number(t, in[0], 3)))
FORM(slight_poses, tp_pose_matrices(t, tp_concat(t, tp_times_number(t, in[0], 1e-5f), in[1])))
FORM(fit_poses, tp_fit_poses(t, in[0], in[1], tp_softmax(t, in[2], 1)))
FORM(layer_norm, tp_layer_norm(t, in[0], in[1], in[2]))
FORM(unit_length, tp_unit_length(t, in[0]))
FORM(squash, tp_squash(t, in[0]))
FORM(votes, tp_votes(t, in[0], in[1]))
FORM(route, tp_route(t, in[0], 3))
FORM(sharded, tp_sharded(t, TP_SHAPE(7, 9), 2, linear_shard, in))
FORM(unsharded, tp_linear(t, in[0], NULL, in[1], in[2], true))
FORM(triplet, tp_triplet_loss(t, in[0], NEGATIVES, 0.5f))
FORM(infonce, tp_infonce_loss(t, in[0], IGNORED, 0.7f))
FORM(divide, tp_divide(t, in[0], positive(t, in[1])))
FORM(plus_number, tp_plus_number(t, in[0], 2))
FORM(leaky_relu, tp_leaky_relu(t, in[0], 0.2f))
FORM(exponential, tp_exp(t, in[0]))
FORM(logarithm, tp_log(t, positive(t, in[0])))
FORM(root, tp_sqrt(t, positive(t, in[0])))
FORM(magnitude, tp_abs(t, in[0]))
FORM(tangent, tp_tanh(t, in[0]))
FORM(sigmoid, tp_sigmoid(t, in[0]))
FORM(softplus, tp_softplus(t, in[0]))
FORM(gelu, tp_gelu(t, in[0]))
FORM(straight_through, tp_plus(t, tp_minus(t, in[0], tp_stop_gradient(t, in[0])), tp_stop_gradient(t, in[0])))
FORM(unchanged, tp_times_number(t, in[0], 1))
FORM(dropout, tp_dropout(t, in[0], 0.4f, 3, 5))
FORM(mean, tp_mean(t, in[0], 1))
FORM(logsumexp, tp_logsumexp(t, in[0], 1))
FORM(plain_logsumexp, tp_log(t, tp_sum(t, tp_exp(t, in[0]), 1)))
FORM(top_k, tp_top_k(t, in[0], 1, 2, NULL))
FORM(masked_fill, tp_masked_fill(t, in[0], IGNORED, 3))
FORM(masked_max, tp_masked_max(t, in[0], IGNORED, 1))
FORM(plain_masked_max, tp_max(t, tp_masked_fill(t, in[0], IGNORED, -50), 1))
FORM(masked_softmax, tp_masked_softmax(t, in[0], IGNORED, 1))
FORM(plain_masked_softmax, tp_softmax(t, tp_masked_fill(t, in[0], IGNORED, -50), 1))
FORM(segment_sum, tp_segment_sum(t, in[0], ROWS, 5))
FORM(permute, tp_permute(t, in[0], (const size_t[]){2, 0, 3, 1}))
FORM(matmul, tp_matmul(t, in[0], in[1]))
FORM(heads, tp_multi_head_attention(t, in[0], in[1], in[2], 2))
FORM(plain_heads, tp_concat(t, one_head(t, in, 0), one_head(t, in, 4)))
FORM(circle, tp_convolve_circle(t, in[0], in[1], in[2], 1, true))
FORM(group_norm, tp_group_norm(t, in[0], in[1], in[2], 2))
FORM(cross_entropy, tp_cross_entropy(t, in[0], ROWS))
FORM(group, tp_group(t, in[0], SHARED))
FORM(ring_loss, tp_ring_loss(t, in[0], &(tp_ring_labels){IGNORED, ROWS, NEGATIVES}, 2))
FORM(laplace, tp_laplace_loss(t, in[0], 0.1f))

/* Sizes that are no multiple of any vector width, and some large enough for OpenBLAS. */
static const operator_case CASES[] = {
    {"tp_plus", plus, NULL, {S(2, 1, 5), S(3, 5)}},
    {"tp_minus", minus, NULL, {S(4), S(3, 4)}},
    {"tp_times", times, NULL, {S(2, 3, 1), S(2, 1, 4)}},
    {"tp_times_number", times_number, NULL, {S(3, 4)}},
    {"tp_relu", relu, NULL, {S(3, 7)}},
    {"tp_sum", sum, NULL, {S(2, 3, 4)}},
    {"tp_max", max, NULL, {S(2, 3, 4)}},
    {"tp_softmax", softmax, NULL, {S(2, 3, 4)}},
    {"tp_reshape", reshape, NULL, {S(2, 6)}},
    {"tp_flatten", flatten, NULL, {S(2, 3, 2)}},
    {"tp_transpose", transpose, NULL, {S(2, 5, 9)}},
    {"tp_concat", concat, NULL, {S(3, 4), S(3, 9)}},
    {"tp_columns", columns, NULL, {S(2, 3, 13)}},
    {"tp_rows_from", rows_from, NULL, {S(5, 3)}},
    {"tp_gather", gather, NULL, {S(5, 3)}},
    {"tp_linear", linear, plain_linear, {S(13, 5), S(5, 27)}},
    {"tp_linear, side", dense, plain_dense, {S(11, 19), S(11, 3), S(22, 43), S(43)}},
    {"tp_linear, OpenBLAS", dense, plain_dense, {S(33, 32), S(33, 2), S(34, 530), S(530)}},
    {"tp_linear, few rows used", few_rows, plain_few_rows, {S(9, 5), S(5, 11), S(11)}},
    {"tp_linear_max", linear_max, plain_linear_max, {S(3, 4, 67), S(67, 37), S(37)}},
    {"tp_linear_max, tiles", linear_max, plain_linear_max, {S(2, 3, 5), S(5, 1100), S(1100)}},
    {"tp_convolve", convolve, NULL, {S(2, 64, 3), S(81, 5), S(5)}},
    {"tp_convolve, strided", strided, NULL, {S(2, 125, 1), S(8, 3)}},
    {"tp_turn", turn, NULL, {S(2, 5, 3), S(2, 2)}},
    {"tp_attend", attend, plain_shared, {S(10, 19), S(10, 19), S(19)}},
    {"tp_attend, complete", attend_all, plain_all, {S(10, 19), S(10, 19)}},
    {"tp_attend, one input twice", attend_self, plain_self, {S(10, 5)}},
    {"tp_attend, underflow", attend_spiked, plain_spiked, {S(10, 19), S(10, 19)}},
    {"tp_soft_pool", soft_pool, plain_soft_pool, {S(2, 7, 5), S(2, 7, 3)}},
    {"tp_distances", distances, NULL, {S(2, 3, 19), S(2, 4, 19)}},
    {"tp_pose_matrices", pose_matrices, NULL, {S(3, 6)}},
    {"tp_pose_matrices, near zero", slight_poses, NULL, {S(2, 3), S(2, 3)}},
    {"tp_fit_poses", fit_poses, NULL, {S(2, 7, 3), S(2, 7, 3), S(2, 7)}},
    {"tp_layer_norm", layer_norm, NULL, {S(3, 19), S(19), S(19)}},
    {"tp_batch_norm", batch_norm, NULL, {S(6, 5), S(5), S(5)}},
    {"tp_unit_length", unit_length, NULL, {S(3, 5)}},
    {"tp_squash", squash, NULL, {S(3, 5)}},
    {"tp_votes", votes, plain_votes, {S(3, 4, 5), S(4, 5, 3, 7)}},
    {"tp_route", route, plain_route, {S(2, 9, 3, 19)}},
    {"tp_sharded", sharded, unsharded, {S(7, 5), S(5, 9), S(9)}},
    {"tp_triplet_loss", triplet, NULL, {S(6, 5)}},
    {"tp_infonce_loss", infonce, NULL, {S(6, 5)}},
    {"tp_divide", divide, NULL, {S(2, 3, 4), S(3, 1)}},
    {"tp_plus_number", plus_number, NULL, {S(3, 7)}},
    {"tp_leaky_relu", leaky_relu, NULL, {S(3, 7)}},
    {"tp_exp", exponential, NULL, {S(3, 7)}},
    {"tp_log", logarithm, NULL, {S(3, 7)}},
    {"tp_sqrt", root, NULL, {S(3, 7)}},
    {"tp_abs", magnitude, NULL, {S(3, 7)}},
    {"tp_tanh", tangent, NULL, {S(3, 7)}},
    {"tp_sigmoid", sigmoid, NULL, {S(3, 7)}},
    {"tp_softplus", softplus, NULL, {S(3, 7)}},
    {"tp_gelu", gelu, NULL, {S(3, 7)}},
    {"tp_stop_gradient", straight_through, unchanged, {S(3, 7)}},
    {"tp_dropout", dropout, NULL, {S(3, 7)}},
    {"tp_mean", mean, NULL, {S(2, 3, 4)}},
    {"tp_logsumexp", logsumexp, plain_logsumexp, {S(2, 3, 4)}},
    {"tp_top_k", top_k, NULL, {S(2, 4, 3)}},
    {"tp_masked_fill", masked_fill, NULL, {S(3, 3)}},
    {"tp_masked_max", masked_max, plain_masked_max, {S(3, 3)}},
    {"tp_masked_softmax", masked_softmax, plain_masked_softmax, {S(3, 3)}},
    {"tp_segment_sum", segment_sum, NULL, {S(4, 11)}},
    {"tp_permute", permute, NULL, {S(2, 3, 4, 5)}},
    {"tp_matmul", matmul, plain_matmul, {S(2, 5, 7), S(2, 7, 19)}},
    {"tp_multi_head_attention", heads, plain_heads, {S(2, 3, 8), S(2, 5, 8), S(2, 5, 8)}},
    {"tp_convolve_circle", circle, plain_circle, {S(2, 4, 5), S(15, 7), S(7)}},
    {"tp_group_norm", group_norm, NULL, {S(2, 3, 6), S(6), S(6)}},
    {"tp_frozen_batch_norm", frozen_batch_norm, NULL, {S(4, 3), S(3), S(3)}},
    {"tp_cross_entropy", cross_entropy, NULL, {S(4, 5)}},
    {"tp_group", group, NULL, {S(2, 5, 7)}},
    {"tp_kernel_point_convolve", kernel_points, NULL, {S(2, 5, 3), S(6, 7)}},
    {"tp_ring_loss", ring_loss, NULL, {S(6, 4, 3)}},
    {"tp_laplace_loss", laplace, NULL, {S(5, 6)}},
};
/* clang-format on */

static tp_context ctx;

typedef struct {
    const operator_case *row;
    form current;
    tp_tape tape;
    tp_parameters inputs;
    tp_tensor *in[TP_MAX_INPUTS];
    size_t count;
} bench;

static void set_up(bench *b, const operator_case *row, const tp_kernels *kernels)
{
    *b = (bench){row, .current = row->fused};
    tp_tape_init(&b->tape, true);
    b->tape.kernels = kernels;
    for (; b->count < TP_MAX_INPUTS && row->shapes[b->count].rank; b->count++)
        b->in[b->count] = tp_parameters_declare(&b->inputs, row->name,
                                                test_format("%s.%zu", kernels->name, b->count),
                                                row->shapes[b->count], TP_WEIGHT, (tp_start){0, 1});
    assert_ok(tp_parameters_allocate(&b->inputs, &ctx), &ctx);
    assert_ok(tp_parameters_enable_grads(&b->inputs, &ctx), &ctx);
    const tp_random random = tp_random_seeded(7);
    tp_parameters_randomise(&b->inputs, &random);
}

static void tear_down(bench *b)
{
    tp_tape_free(&b->tape);
    tp_parameters_free(&b->inputs);
}

static tp_tensor *forward(tp_tape *tape, void *user)
{
    bench *b = user;
    return b->current(tape, b->in);
}

/* Adds to the inputs' gradients. */
static tp_tensor *backward(bench *b)
{
    tp_tensor *out;
    require(tp_probe_gradient(&out, &(tp_function){forward, b, &b->tape}, &ctx) == TP_OK, "%s: %s",
            b->row->name, ctx.message);
    return out;
}

static void check_differences(bench *b)
{
    assert_ok(tp_check_gradients(&(tp_function){forward, b, &b->tape}, &b->inputs, &ctx), &ctx);
}

static void require_close(const bench *b, const float *got, const float *want, size_t count,
                          float factor)
{
    for (size_t i = 0; i < count; i++)
        require(fabsf(got[i] - factor * want[i]) <= 1e-4f * (1 + fabsf(want[i])),
                "%s (%s): [%zu] is %g, not %g", b->row->name, b->tape.kernels->name, i, got[i],
                factor * want[i]);
}

/* The fused form runs twice, so that adding to an existing gradient is checked too. */
static void check_against_plain(bench *b)
{
    bench plain;
    set_up(&plain, b->row, b->tape.kernels);
    plain.current = b->row->plain ? b->row->plain : b->row->fused;
    const tp_tensor *want = backward(&plain);
    backward(b);
    const tp_tensor *got = backward(b);
    assert_int_equal(tp_count(got), tp_count(want));
    require_close(b, got->data, want->data, tp_count(want), 1);
    for (size_t k = 0; k < b->count; k++)
        require_close(b, b->in[k]->grad, plain.in[k]->grad, tp_count(b->in[k]), 2);
    tear_down(&plain);
}

static void check_all(void (*check)(bench *))
{
    for (size_t set = 0; tp_kernels_available(set); set++)
        for (size_t i = 0; i < TP_COUNT(CASES); i++) {
            bench b;
            set_up(&b, &CASES[i], tp_kernels_available(set));
            check(&b);
            tear_down(&b);
        }
}

TEST(gradients_match_finite_differences)
{
    check_all(check_differences);
}

TEST(fused_operators_match_plain_ones)
{
    check_all(check_against_plain);
}

static size_t require_rows(const char *path)
{
    static const char MARK[] = "\ntp_tensor *tp_";
    const char *header = test_read(path, NULL);
    size_t found = 0;
    for (const char *at = strstr(header, MARK); at; at = strstr(at + 1, MARK), found++) {
        const char *name = strchr(at, '*') + 1;
        name = test_format("%.*s", (int)strcspn(name, "("), name);
        size_t i = 0;
        while (i < TP_COUNT(CASES) && strcmp(CASES[i].name, name) != 0)
            i++;
        require(i < TP_COUNT(CASES), "%s has no row", name);
    }
    return found;
}

TEST(every_operator_has_a_row)
{
    assert_true(require_rows(TP_SOURCE_DIR "/include/trigpoint/ops.h") > 20);
    assert_true(require_rows(TP_SOURCE_DIR "/include/trigpoint/point_ops.h") > 0);
    assert_true(require_rows(TP_SOURCE_DIR "/autograd/ops.h") > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gradients_match_finite_differences),
        cmocka_unit_test(fused_operators_match_plain_ones),
        cmocka_unit_test(every_operator_has_a_row),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
