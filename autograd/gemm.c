#include "autograd/gemm.h"

#include <cblas.h>
#include <omp.h>
#include <string.h>

#include "core/context.h"
#include "core/threads/parallel.h"

enum {
    WIDEST_OWN = 256,      /* beyond this, OpenBLAS's packing pays for itself... */
    FEWEST_BLAS_ROWS = 32, /* ...unless there is too little to reuse it for */
    NARROWEST_SPARSE = 64, /* columns of B that repay a search for the zeros of A */
    THINNEST_BF16 = 24,
    PACKED_COLUMNS = 192,
    TURNED_FLOATS = 1 << 14,
    TILE_ROWS = 240,
    TILE_COLUMNS = 512,
    SHARED_WORK = 1 << 18, /* multiply-adds worth waking the other threads for */
    SHARED_BF16_WORK = 1 << 21
};

/* By the first row. A wrong guess costs only time. */
static bool looks_sparse(const tp_product *p)
{
    if (p->a.column != 1 || p->n < NARROWEST_SPARSE || p->m == 0)
        return false;
    size_t zeros = 0;
    for (size_t k = 0; k < p->k; k++)
        zeros += p->a.data[k] == 0;
    return 4 * zeros > p->k;
}

/* OpenBLAS's pthread build can be held to one thread only for the whole process. */
static bool suits_own_kernel(const tp_product *p)
{
    if (openblas_get_parallel() == OPENBLAS_THREAD)
        return true;
    if (p->b.column != 1)
        return p->n <= WIDEST_OWN && p->n * p->k <= TURNED_FLOATS && !p->side;
    return p->n <= WIDEST_OWN || p->sparse || TP_MIN(p->m, p->k) < FEWEST_BLAS_ROWS;
}

/* The rows of a wide B lie too far apart to share the cache, so they are copied side by side. */
static void multiply_packed(const tp_kernels *kernels, const tp_product *p)
{
    enum { ROW = PACKED_COLUMNS + TP_MAX_LANES };
    _Alignas(64) float packed[TP_SPARSE_DEPTH * ROW];
    for (size_t j = 0; j < p->n; j += PACKED_COLUMNS) {
        tp_product part = *p;
        part.n = TP_MIN(PACKED_COLUMNS, p->n - j);
        for (size_t k = 0; k < p->k; k++)
            memcpy(packed + k * ROW, p->b.data + k * p->b.row + j, part.n * sizeof(float));
        part.b = tp_by_rows(packed, ROW);
        part.c += j;
        part.bias = p->bias ? p->bias + j : NULL;
        kernels->product(&part);
    }
}

/* The terms of the sums from `first` on, up to `depth` of them. */
static tp_product part_of_depth(const tp_product *p, size_t first, size_t depth)
{
    tp_product part = *p;
    part.k = TP_MIN(depth, p->k - first);
    const bool last = first + part.k == p->k;
    part.a.data += first * p->a.column;
    part.b.data += first * p->b.row;
    part.bias = first ? NULL : p->bias;
    part.accumulate |= first > 0;
    part.relu &= last;
    part.side = last ? p->side : NULL;
    return part;
}

static void multiply_own(const tp_kernels *kernels, const tp_product *p)
{
    for (size_t first = 0; first < p->k; first += TP_SPARSE_DEPTH) {
        const tp_product part = part_of_depth(p, first, TP_SPARSE_DEPTH);
        if (p->b.row > WIDEST_OWN && p->m >= FEWEST_BLAS_ROWS && !part.side)
            multiply_packed(kernels, &part);
        else
            kernels->product(&part);
    }
}

/* In as many parts as B needs to fit the buffer. */
static void multiply_own_turned(const tp_kernels *kernels, const tp_product *p)
{
    _Alignas(64) float turned[TURNED_FLOATS];
    const size_t depth = p->n * p->k <= TURNED_FLOATS ? p->k : TURNED_FLOATS / p->n;
    for (size_t first = 0; first < p->k; first += depth) {
        tp_product part = part_of_depth(p, first, depth);
        kernels->transpose(turned, part.n, part.b.data, part.b.column, part.n, part.k);
        part.b = tp_by_rows(turned, part.n);
        multiply_own(kernels, &part);
    }
}

static void multiply_blas(const tp_kernels *kernels, tp_product p)
{
    bool a_plain = p.a.column == 1 && p.a.row >= p.k, b_plain = p.b.column == 1 && p.b.row >= p.n;
    /* OpenBLAS follows OpenMP's setting for this thread, which may be the host's own. */
    const int host_threads = omp_get_max_threads();
    omp_set_num_threads(1);
    cblas_sgemm(CblasRowMajor, a_plain ? CblasNoTrans : CblasTrans,
                b_plain ? CblasNoTrans : CblasTrans, (blasint)p.m, (blasint)p.n, (blasint)p.k, 1,
                p.a.data, (blasint)(a_plain ? p.a.row : p.a.column), p.b.data,
                (blasint)(b_plain ? p.b.row : p.b.column), p.accumulate ? 1 : 0, p.c,
                (blasint)p.c_row);
    omp_set_num_threads(host_threads);
    if (p.side || p.bias || p.relu) {
        p.b.data += p.k * p.b.row;
        p.k = 0;
        p.sparse = false;
        p.accumulate = true;
        kernels->product(&p);
    }
}

typedef struct {
    const tp_kernels *kernels;
    tp_product product;
    enum { BY_OWN, BY_BLAS, IN_BF16 } way;
    size_t rows, columns; /* of a tile */
} tiling;

static void multiply_tile(void *user, size_t tile)
{
    const tiling *t = user;
    tp_product p = t->product;
    const size_t across = tp_chunks(p.n, t->columns), i = tile / across * t->rows,
                 j = tile % across * t->columns;
    p.m = TP_MIN(t->rows, p.m - i);
    p.n = TP_MIN(t->columns, p.n - j);
    p.a.data += i * p.a.row;
    p.b.data += j * p.b.column;
    p.c += i * p.c_row + j;
    p.side = p.side ? p.side + i * p.side_k : NULL;
    p.bias = p.bias ? p.bias + j : NULL;
    if (t->way == IN_BF16)
        t->kernels->bf16_product(&p);
    else if (t->way == BY_BLAS)
        multiply_blas(t->kernels, p);
    else if (p.b.column != 1)
        multiply_own_turned(t->kernels, &p);
    else
        multiply_own(t->kernels, &p);
}

/* A thin factor is used too seldom to repay the rounding of the other. Rows that are items do not
 * count, so that an item's result is the same in any batch. */
static bool suits_bf16(const tp_product *p)
{
    const bool enough_rows = p->a.column == 1 || p->m >= THINNEST_BF16;
    return p->b_rows || (enough_rows && p->k >= THINNEST_BF16 && p->n >= THINNEST_BF16 / 2);
}

/* Only OpenBLAS's bits depend on the tiles. */
void tp_gemm(const tp_kernels *kernels, tp_product p)
{
    if (p.m == 0)
        return;
    const bool rounds = kernels->in_bf16 && suits_bf16(&p);
    p.sparse = !rounds && looks_sparse(&p);
    tiling t = {kernels, p,
                rounds                 ? IN_BF16
                : suits_own_kernel(&p) ? BY_OWN
                                       : BY_BLAS,
                p.m, TILE_COLUMNS};
    const bool shared =
        !tp_in_loop() &&
        (t.way == BY_BLAS || p.m * p.n * p.k >= (rounds ? SHARED_BF16_WORK : SHARED_WORK));
    if (shared && rounds)
        t.rows = p.m * p.n > 8 * TILE_ROWS * TP_BF16_COLUMNS ? TILE_ROWS : 2 * TILE_ROWS / 5,
        t.columns = TP_BF16_COLUMNS;
    else if (shared)
        t.rows = t.way == BY_OWN && p.n <= WIDEST_OWN ? TILE_ROWS / 5 : TILE_ROWS;
    tp_for_at_most(shared ? TP_MOST_THREADS : 1, tp_chunks(p.m, t.rows) * tp_chunks(p.n, t.columns),
                   1, multiply_tile, &t);
}
