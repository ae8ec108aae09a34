/* Matrix products of small widths. Nothing is packed, and bias and ReLU are applied in registers,
 * which is what beats OpenBLAS there (tools/benchmarks/products.c).
 *
 * After a ReLU about half of A is zero, and neighbouring rows are zero in much the same columns.
 * A sparse product lists the live columns of each few rows, and skips the rest. */
#include "autograd/kernels/simd.h"

enum { MOST_ROWS = 6, MOST_VECTORS = 3 };
/* Rows that share a list. Fewer have more zeros in common, but wide vectors are done too soon to
 * repay the lists. */
enum { GROUP = TP_LANES > 8 ? 2 * MOST_ROWS : MOST_ROWS };

typedef struct {
    size_t count;
    uint8_t at[TP_SPARSE_DEPTH];
} columns;

typedef struct {
    size_t rows, vectors, lanes; /* compile-time constants, but for the lanes of a last column */
    bool sparse;
} tile;

INLINE void multiply(vec sum[MOST_ROWS][MOST_VECTORS], tile t, tp_matrix a, const float *b,
                     size_t b_row, size_t depth, const columns *live)
{
    const size_t count = t.sparse ? live->count : depth;
#pragma GCC unroll 2
    for (size_t i = 0; i < count; i++) {
        const size_t k = t.sparse ? live->at[i] : i;
        const float *column = a.data + k * a.column, *row = b + k * b_row;
        if (t.sparse) /* keeps the compiler from working out every address afresh from k */
            __asm__("" : "+r"(column), "+r"(row));
        vec right[MOST_VECTORS];
        for (size_t v = 0; v < t.vectors; v++)
            right[v] = load(row + v * LANES, t.lanes);
        for (size_t r = 0; r < t.rows; r++) {
            vec left = splat(column[r * a.row]);
            for (size_t v = 0; v < t.vectors; v++)
                sum[r][v] += left * right[v];
        }
    }
}

INLINE void compute_tile(const tp_product *p, size_t i, size_t j, tile t, const columns *live)
{
    vec sum[MOST_ROWS][MOST_VECTORS];
    float *c = p->c + i * p->c_row + j;
    const size_t c_row = p->c_row;
    for (size_t v = 0; v < t.vectors; v++) {
        vec bias = p->bias ? load(p->bias + j + v * LANES, t.lanes) : splat(0);
        for (size_t r = 0; r < t.rows; r++)
            sum[r][v] = bias;
    }
    /* A wide C is seldom in the cache, so it is asked for now and added last. */
    for (size_t r = 0; t.sparse && p->accumulate && r < t.rows; r++)
        __builtin_prefetch(c + r * c_row, 1);
    multiply(sum, t, (tp_matrix){p->a.data + i * p->a.row, p->a.row, t.sparse ? 1 : p->a.column},
             p->b.data + j, p->b.row, p->k, live);
    t.sparse = false;
    if (p->side)
        multiply(sum, t, (tp_matrix){p->side + i * p->side_k, p->side_k, 1},
                 p->b.data + p->k * p->b.row + j, p->b.row, p->side_k, NULL);
    if (p->accumulate) {
        for (size_t r = 0; r < t.rows; r++) {
            for (size_t v = 0; v < t.vectors; v++)
                sum[r][v] += load(c + r * c_row + v * LANES, t.lanes);
        }
    }
    vec floor = splat(p->relu ? 0 : -INFINITY);
    for (size_t r = 0; r < t.rows; r++) {
        for (size_t v = 0; v < t.vectors; v++)
            store(c + r * c_row + v * LANES, larger(floor, sum[r][v]), t.lanes);
    }
}

/* Rows [i, end) of one strip of columns. */
INLINE void compute_strip(const tp_product *p, size_t i, size_t end, size_t j, size_t vectors,
                          size_t lanes)
{
    /* Twelve sums at most, or they would not fit in sixteen registers. Eight rows are better
     * taken as four and four than as six and two. */
    for (; vectors < 3 && i + 6 <= end && i + 8 != end; i += 6)
        compute_tile(p, i, j, (tile){6, vectors, lanes, false}, NULL);
    for (; i + 4 <= end; i += 4)
        compute_tile(p, i, j, (tile){4, vectors, lanes, false}, NULL);
    for (; i + 3 <= end; i += 3)
        compute_tile(p, i, j, (tile){3, vectors, lanes, false}, NULL);
    for (; i < end; i++)
        compute_tile(p, i, j, (tile){1, vectors, lanes, false}, NULL);
}

INLINE void find_live(columns *live, const float *a, size_t a_row, size_t depth)
{
    size_t count = 0;
    FOR_LANES (k, n, depth) {
        ivec bits = {0};
        for (size_t r = 0; r < GROUP; r++)
            bits |= (ivec)load(a + r * a_row + k, n);
        for (unsigned left = lane_bits(bits != 0), lane = 0; lane < LANES; lane++, left >>= 1) {
            live->at[count] = (uint8_t)(k + lane);
            count += left & 1;
        }
    }
    live->count = count;
}

enum { BAND = 48 }; /* rows of A that stay in the first cache while B's strips pass */

void KERNEL(product)(const tp_product *product)
{
    const tp_product copy = *product, *p = &copy; /* a local cannot alias C */
    for (size_t i = 0, end; i < p->m; i = end) {
        end = p->m - i < BAND + BAND / 2 ? p->m : i + BAND;
        columns live[(BAND + BAND / 2) / GROUP];
        const size_t groups = p->sparse ? (end - i) / GROUP : 0;
        for (size_t g = 0; g < groups; g++)
            find_live(&live[g], p->a.data + (i + g * GROUP) * p->a.row, p->a.row, p->k);
        size_t j = 0, vectors = p->n / LANES;
        if (vectors % 2 && vectors >= 3) {
            compute_strip(p, i, end, j, 3, LANES);
            j += 3 * LANES;
        }
        for (; j + 2 * LANES <= p->n; j += 2 * LANES) {
            for (size_t r = 0; r < groups * GROUP; r += MOST_ROWS)
                compute_tile(p, i + r, j, (tile){MOST_ROWS, 2, LANES, true}, &live[r / GROUP]);
            compute_strip(p, i + groups * GROUP, end, j, 2, LANES);
        }
        for (; j < p->n; j += LANES)
            compute_strip(p, i, end, j, 1, TP_MIN(LANES, p->n - j));
    }
}
