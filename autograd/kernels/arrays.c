/* Kernels that make one pass over an array. */
#include "autograd/kernels/simd.h"

typedef float quad __attribute__((vector_size(16)));

INLINE void transpose_four(float *to, size_t to_row, const float *from, size_t from_row)
{
    quad in[4];
    for (size_t i = 0; i < 4; i++)
        memcpy(&in[i], from + i * from_row, sizeof(quad));
    quad low01 = {in[0][0], in[1][0], in[0][1], in[1][1]};
    quad high01 = {in[0][2], in[1][2], in[0][3], in[1][3]};
    quad low23 = {in[2][0], in[3][0], in[2][1], in[3][1]};
    quad high23 = {in[2][2], in[3][2], in[2][3], in[3][3]};
    quad out[4] = {{low01[0], low01[1], low23[0], low23[1]},
                   {low01[2], low01[3], low23[2], low23[3]},
                   {high01[0], high01[1], high23[0], high23[1]},
                   {high01[2], high01[3], high23[2], high23[3]}};
    for (size_t i = 0; i < 4; i++)
        memcpy(to + i * to_row, &out[i], sizeof(quad));
}

static void transpose_by_fours(float *to, size_t to_row, const float *from, size_t from_row,
                               size_t rows, size_t columns)
{
    size_t whole_rows = rows / 4 * 4, whole_columns = columns / 4 * 4;
    for (size_t i = 0; i < whole_rows; i += 4)
        for (size_t j = 0; j < whole_columns; j += 4)
            transpose_four(to + j * to_row + i, to_row, from + i * from_row + j, from_row);
    for (size_t i = 0; i < rows; i++)
        for (size_t j = i < whole_rows ? whole_columns : 0; j < columns; j++)
            to[j * to_row + i] = from[i * from_row + j];
}

#if TP_LANES == 16 && defined __AVX512F__
/* Each of four rounds shuffles row i with row i + 8, like two halves of a deck of cards. */
INLINE void transpose_square(float *to, size_t to_row, const float *from, size_t from_row)
{
    const ivec low = {0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23}, high = low + 8;
    vec rows[2][LANES];
    for (size_t i = 0; i < LANES; i++)
        rows[0][i] = load(from + i * from_row, LANES);
#pragma GCC unroll 32
    for (size_t step = 0; step < 32; step++) {
        const size_t i = step % 8, round = step / 8;
        const vec *in = rows[round % 2];
        rows[!(round % 2)][2 * i] = _mm512_permutex2var_ps(in[i], (__m512i)low, in[i + 8]);
        rows[!(round % 2)][2 * i + 1] = _mm512_permutex2var_ps(in[i], (__m512i)high, in[i + 8]);
    }
    for (size_t i = 0; i < LANES; i++)
        store(to + i * to_row, rows[0][i], LANES);
}
#else
INLINE void transpose_square(float *to, size_t to_row, const float *from, size_t from_row)
{
    transpose_by_fours(to, to_row, from, from_row, LANES, LANES);
}
#endif

void KERNEL(transpose)(float *to, size_t to_row, const float *from, size_t from_row, size_t rows,
                       size_t columns)
{
    const size_t whole_rows = LANES > 8 ? rows / LANES * LANES : 0,
                 whole_columns = columns / LANES * LANES;
    for (size_t i = 0; i < whole_rows; i += LANES)
        for (size_t j = 0; j < whole_columns; j += LANES)
            transpose_square(to + j * to_row + i, to_row, from + i * from_row + j, from_row);
    if (whole_columns < columns)
        transpose_by_fours(to + whole_columns * to_row, to_row, from + whole_columns, from_row,
                           whole_rows, columns - whole_columns);
    if (whole_rows < rows)
        transpose_by_fours(to + whole_rows, to_row, from + whole_rows * from_row, from_row,
                           rows - whole_rows, columns);
}

void KERNEL(add)(float *sum, const float *values, size_t count)
{
    FOR_LANES (i, n, count)
        add_to(sum + i, load(values + i, n), n);
}

double KERNEL(sum_squares)(const float *values, size_t count)
{
    enum { RUN = 1024 }; /* summed in floats */
    double total = 0;
    for (size_t first = 0; first < count; first += RUN) {
        vec sum = {0};
        size_t run = TP_MIN(RUN, count - first);
        FOR_LANES (i, n, run) {
            vec v = load(values + first + i, n);
            sum += v * v;
        }
        total += lane_sum(sum);
    }
    return total;
}

void KERNEL(bias_relu_backward)(float *grad, float *bias_grad, const float *relu_out, size_t rows,
                                size_t width)
{
    enum { BAND = 8 };
    for (size_t first = 0; first < rows; first += BAND) {
        size_t end = TP_MIN(first + BAND, rows) * width;
        FOR_LANES (j, n, width) {
            vec sum = {0};
            for (size_t at = first * width + j; at < end; at += width) {
                vec g = load(grad + at, n);
                if (relu_out) {
                    g = choose(load(relu_out + at, n) > 0, g, splat(0));
                    store(grad + at, g, n);
                }
                sum += g;
            }
            if (bias_grad)
                add_to(bias_grad + j, sum, n);
        }
    }
}

void KERNEL(column_exp)(float *x, float *sums, const float *tops, size_t rows, size_t width)
{
    FOR_LANES (j, n, width) {
        const vec top = load(tops + j, n);
        vec sum = {0};
        for (size_t at = j; at < rows * width; at += width) {
            const vec e = exp_negative(load(x + at, n) - top);
            store(x + at, e, n);
            sum += e;
        }
        store(sums + j, sum, n);
    }
}

/* The moments of an unused weight decay towards subnormals, which are slow on some processors. */
INLINE vec flush_tiny(vec v)
{
    return choose((v < 1e-30f) & (v > -1e-30f), splat(0), v);
}

void KERNEL(adam)(float *weight, float *mean, float *square, const float *grad, size_t count,
                  const tp_adam_job *job)
{
    const tp_adam_job a = *job;
    FOR_LANES (i, n, count) {
        vec w = load(weight + i, n);
        vec g = a.l2 * w;
        if (grad)
            g += load(grad + i, n) * a.grad_scale;
        vec m = flush_tiny(a.beta1 * load(mean + i, n) + (1 - a.beta1) * g);
        vec v = flush_tiny(a.beta2 * load(square + i, n) + (1 - a.beta2) * g * g);
        store(mean + i, m, n);
        store(square + i, v, n);
        store(weight + i, w * a.shrink - a.step_size * m / (root(v) * a.correction + a.epsilon), n);
    }
}
