/* A linear map followed by a max over rows. Only the winning row of each output has a gradient,
 * so the backward pass costs one row, not all of them. */
#include "autograd/kernels/simd.h"

enum { BLOCK = TP_POOL_BLOCK, CHUNK = TP_POOL_CHUNK, TOGETHER = 2 };
enum { TURNED_ROW = CHUNK + TP_MAX_LANES }; /* rows a power of two apart would evict each other */

void KERNEL(column_max)(float *best, uint32_t *winner, const float *x, size_t rows, size_t width)
{
    enum { BAND = 4 }; /* rows for each load and store of the best; all would leave the cache */
    memcpy(best, x, width * sizeof *best);
    memset(winner, 0, width * sizeof *winner);
    for (size_t first = 1; first < rows; first += BAND)
        FOR_LANES (j, n, width) {
            vec top = load(best + j, n);
            ivec top_row = (ivec)load((const float *)(winner + j), n);
            for (size_t i = 0; i < BAND; i++) {
                const size_t row = TP_MIN(first + i, rows - 1);
                const vec v = load(x + row * width + j, n);
                const ivec wins = (v > top) | (v != v); /* NOLINT(misc-redundant-expression): NaN */
                top = choose(wins, v, top);
                top_row = (wins & (int32_t)row) | (~wins & top_row);
            }
            store(best + j, top, n);
            store((float *)(winner + j), (vec)top_row, n);
        }
}

/* Rows of BLOCK floats, padded beyond the inputs. The weights are turned: an output is a row. */
typedef struct {
    float *x, *x_grad, *weight, *weight_grad;
} packed;

/* `together` groups share each load and store of the weights. */
INLINE void scatter_groups(const tp_pool_job *job, packed p, size_t first, size_t count,
                           size_t vectors, size_t group, size_t together)
{
    const float *grad = job->grad + group * job->outputs + first;
    const uint32_t *winner = job->winner + group * job->outputs + first;
    const size_t outputs = job->outputs, rows = job->rows;
    for (size_t o = 0; o < count; o++) {
        vec g[TOGETHER];
        size_t row[TOGETHER];
        for (size_t i = 0; i < together; i++) {
            g[i] = splat(grad[i * outputs + o]);
            row[i] = ((group + i) * rows + winner[i * outputs + o]) * BLOCK;
        }
        for (size_t v = 0; v < vectors; v++) {
            const vec weight = ((vec *)(p.weight + o * BLOCK))[v];
            vec sum = ((vec *)(p.weight_grad + o * BLOCK))[v];
            for (size_t i = 0; i < together; i++) {
                sum += g[i] * ((vec *)(p.x + row[i]))[v];
                ((vec *)(p.x_grad + row[i]))[v] += g[i] * weight;
            }
            ((vec *)(p.weight_grad + o * BLOCK))[v] = sum;
        }
    }
}

INLINE void scatter_chunk(const tp_pool_job *job, packed p, size_t first, size_t count,
                          size_t vectors)
{
    size_t group = 0;
    for (; group + TOGETHER <= job->groups; group += TOGETHER)
        scatter_groups(job, p, first, count, vectors, group, TOGETHER);
    for (; group < job->groups; group++)
        scatter_groups(job, p, first, count, vectors, group, 1);
}

/* By way of the packed weights, which are no longer needed. */
static void unpack_weight_grad(const tp_pool_job *job, packed p, size_t first_input, size_t inputs,
                               size_t first, size_t count)
{
    KERNEL(transpose)(p.weight, TURNED_ROW, p.weight_grad, BLOCK, count, inputs);
    for (size_t i = 0; i < inputs; i++) {
        float *to = job->weight_grad + (first_input + i) * job->outputs + first;
        FOR_LANES (o, n, count) {
            vec old = job->keep_weight_grad ? load(to + o, n) : splat(0);
            store(to + o, old + load(p.weight + i * TURNED_ROW + o, n), n);
        }
    }
}

void KERNEL(pool_backward)(const tp_pool_job *job, size_t first_input, float *scratch)
{
    size_t rows = job->groups * job->rows, inputs = TP_MIN(BLOCK, job->inputs - first_input);
    packed p = {
        .x = scratch, .x_grad = scratch + rows * BLOCK, .weight = scratch + 2 * rows * BLOCK};
    p.weight_grad = p.weight + TURNED_ROW * BLOCK;
    if (inputs < BLOCK) {
        memset(p.x, 0, rows * BLOCK * sizeof(float));
        memset(p.weight, 0, TP_MIN(CHUNK, job->outputs) * BLOCK * sizeof(float));
    }
    memset(p.x_grad, 0, rows * BLOCK * sizeof(float));
    for (size_t row = 0; row < rows; row++)
        memcpy(p.x + row * BLOCK, job->x + row * job->inputs + first_input, inputs * sizeof(float));

    for (size_t first = 0; first < job->outputs; first += CHUNK) {
        size_t count = TP_MIN(CHUNK, job->outputs - first);
        KERNEL(transpose)
        (p.weight, BLOCK, job->weight + first_input * job->outputs + first, job->outputs, inputs,
         count);
        memset(p.weight_grad, 0, count * BLOCK * sizeof(float));
        if (inputs == BLOCK)
            scatter_chunk(job, p, first, count, BLOCK / LANES);
        else
            scatter_chunk(job, p, first, count, (inputs + LANES - 1) / LANES);
        if (job->weight_grad)
            unpack_weight_grad(job, p, first_input, inputs, first, count);
    }
    for (size_t row = 0; job->x_grad && row < rows; row++)
        KERNEL(add)(job->x_grad + row * job->inputs + first_input, p.x_grad + row * BLOCK, inputs);
}
