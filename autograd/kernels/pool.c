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
                           size_t vectors, size_t group, size_t together, bool to_weights)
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
            for (size_t i = 0; i < together; i++)
                ((vec *)(p.x_grad + row[i]))[v] += g[i] * weight;
            if (!to_weights)
                continue;
            vec sum = ((vec *)(p.weight_grad + o * BLOCK))[v];
            for (size_t i = 0; i < together; i++)
                sum += g[i] * ((vec *)(p.x + row[i]))[v];
            ((vec *)(p.weight_grad + o * BLOCK))[v] = sum;
        }
    }
}

INLINE void scatter_chunk(const tp_pool_job *job, packed p, size_t first, size_t count,
                          size_t vectors, bool to_weights)
{
    size_t group = 0;
    for (; group + TOGETHER <= job->groups; group += TOGETHER)
        scatter_groups(job, p, first, count, vectors, group, TOGETHER, to_weights);
    for (; group < job->groups; group++)
        scatter_groups(job, p, first, count, vectors, group, 1, to_weights);
}

/* Lane i of the result is lane from[i] of `v`. */
INLINE vec permute(vec v, ivec from)
{
#if TP_LANES == 16 && defined __AVX512F__
    return _mm512_permutexvar_ps((__m512i)from, v);
#elif TP_LANES == 8 && defined __AVX2__
    return _mm256_permutevar8x32_ps(v, (__m256i)from);
#else
    return (vec){v[from[0]], v[from[1]], v[from[2]], v[from[3]]};
#endif
}

INLINE void keep_sum(const tp_pool_job *job, float *to, vec sum, size_t n)
{
    store(to, (job->keep_weight_grad ? load(to, n) : splat(0)) + sum, n);
}

/* Where a group has just a vector's rows, one shuffle finds the winners of a vector of outputs, and
 * the weights' gradient is summed as it lies. `columns` is [BLOCK / LANES, groups, inputs, rows].
 */
static void gather_weight_grad(const tp_pool_job *job, const float *columns, const uint32_t *live,
                               size_t inputs, size_t first, size_t count)
{
    const size_t outputs = job->outputs, groups = job->groups;
    FOR_LANES (input, real, inputs)
        FOR_LANES (o, n, count) {
            float *to = job->weight_grad + first + o;
            vec sums[LANES] = {0};
            for (size_t i = 0; i < real; i++)
                __builtin_prefetch(to + live[input + i] * outputs, 1);
            const vec *x = (const vec *)columns + input * groups;
            for (size_t at = first + o; at < groups * outputs; at += outputs, x += LANES) {
                const vec g = load(job->grad + at, n);
                const ivec winners = (ivec)load((const float *)job->winner + at, n);
                for (size_t i = 0; i < LANES; i++)
                    sums[i] += g * permute(x[i], winners);
            }
            for (size_t i = 0; i < real; i++)
                keep_sum(job, to + live[input + i] * outputs, sums[i], n);
        }
}

/* By way of the packed weights, which are no longer needed. */
static void unpack_weight_grad(const tp_pool_job *job, packed p, const uint32_t *live,
                               size_t inputs, size_t first, size_t count)
{
    KERNEL(transpose)(p.weight, TURNED_ROW, p.weight_grad, BLOCK, count, inputs);
    for (size_t i = 0; i < inputs; i++)
        FOR_LANES (o, n, count)
            keep_sum(job, job->weight_grad + live[i] * job->outputs + first + o,
                     load(p.weight + i * TURNED_ROW + o, n), n);
}

/* By way of the weights' gradient, which is not needed yet. */
static void pack_weights(const tp_pool_job *job, packed p, const uint32_t *live, size_t inputs,
                         size_t first, size_t count)
{
    FOR_LANES (input, real, inputs) {
        for (size_t i = 0; i < real; i++)
            FOR_LANES (o, n, count)
                store(p.weight_grad + i * TURNED_ROW + o,
                      load(job->weight + live[input + i] * job->outputs + first + o, n), n);
        KERNEL(transpose)(p.weight + input, BLOCK, p.weight_grad, TURNED_ROW, real, count);
    }
}

void KERNEL(pool_backward)(const tp_pool_job *job, size_t first_live, float *scratch)
{
    const size_t rows = job->groups * job->rows,
                 inputs = TP_MIN(BLOCK, job->live_count - first_live);
    const uint32_t *live = job->live + first_live;
    const bool by_shuffles = job->rows == LANES,
               in_a_row = live[inputs - 1] - live[0] == inputs - 1;
    float *columns = scratch + 2 * rows * BLOCK;
    packed p = {.x = scratch, .x_grad = scratch + rows * BLOCK, .weight = columns + rows * BLOCK};
    p.weight_grad = p.weight + TURNED_ROW * BLOCK;
    if (inputs < BLOCK) {
        memset(p.x, 0, rows * BLOCK * sizeof(float));
        memset(p.weight, 0, TP_MIN(CHUNK, job->outputs) * BLOCK * sizeof(float));
    }
    memset(p.x_grad, 0, rows * BLOCK * sizeof(float));
    for (size_t row = 0; row < rows; row++) {
        const float *x = job->x + row * job->inputs;
        if (in_a_row)
            memcpy(p.x + row * BLOCK, x + live[0], inputs * sizeof *x);
        for (size_t i = 0; !in_a_row && i < inputs; i++)
            p.x[row * BLOCK + i] = x[live[i]];
    }
    for (size_t input = 0; by_shuffles && input < inputs; input += LANES)
        for (size_t row = 0; row < rows; row += LANES)
            KERNEL(transpose)
    (columns + input * rows + row * LANES, LANES, p.x + row * BLOCK + input, BLOCK, LANES, LANES);

    for (size_t first = 0; first < job->outputs; first += CHUNK) {
        const size_t count = TP_MIN(CHUNK, job->outputs - first);
        pack_weights(job, p, live, inputs, first, count);
        if (!by_shuffles)
            memset(p.weight_grad, 0, count * BLOCK * sizeof(float));
        if (inputs < BLOCK)
            scatter_chunk(job, p, first, count, (inputs + LANES - 1) / LANES, !by_shuffles);
        else if (by_shuffles)
            scatter_chunk(job, p, first, count, BLOCK / LANES, false);
        else
            scatter_chunk(job, p, first, count, BLOCK / LANES, true);
        if (job->weight_grad && by_shuffles)
            gather_weight_grad(job, columns, live, inputs, first, count);
        else if (job->weight_grad)
            unpack_weight_grad(job, p, live, inputs, first, count);
    }
    for (size_t row = 0; job->x_grad && row < rows; row++) {
        float *x_grad = job->x_grad + row * job->inputs;
        if (in_a_row)
            KERNEL(add)(x_grad + live[0], p.x_grad + row * BLOCK, inputs);
        for (size_t i = 0; !in_a_row && i < inputs; i++)
            x_grad[live[i]] += p.x_grad[row * BLOCK + i];
    }
}
