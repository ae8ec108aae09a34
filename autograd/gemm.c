#include "autograd/gemm.h"

#include <cblas.h>
#include <omp.h>
#include <string.h>

#include "core/context.h"
#include "core/parallel.h"

enum {
    WIDEST_OWN = 256,      /* beyond this, OpenBLAS's packing pays for itself... */
    FEWEST_BLAS_ROWS = 32, /* ...unless there is too little to reuse it for */
    NARROWEST_SPARSE = 64, /* columns of B that repay a search for the zeros of A */
    PACKED_COLUMNS = 192,
    TURNED_FLOATS = 1 << 14,
    TILE_ROWS = 240,
    TILE_COLUMNS = 512,
    SHARED_WORK = 1 << 18 /* multiply-adds worth waking the other threads for */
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

static void multiply_tile(const tp_kernels *kernels, tp_product p, bool own, size_t i, size_t j,
                          size_t rows)
{
    p.m = TP_MIN(rows, p.m - i);
    p.n = TP_MIN(TILE_COLUMNS, p.n - j);
    p.a.data += i * p.a.row;
    p.b.data += j * p.b.column;
    p.c += i * p.c_row + j;
    p.side = p.side ? p.side + i * p.side_k : NULL;
    p.bias = p.bias ? p.bias + j : NULL;
    if (!own)
        multiply_blas(kernels, p);
    else if (p.b.column != 1)
        multiply_own_turned(kernels, &p);
    else
        multiply_own(kernels, &p);
}

typedef struct {
    const tp_kernels *kernels;
    tp_product product;
    bool own;
    size_t rows, across;
} tiling;

static void multiply_numbered(void *user, size_t tile)
{
    const tiling *t = user;
    multiply_tile(t->kernels, t->product, t->own, tile / t->across * t->rows,
                  tile % t->across * TILE_COLUMNS, t->rows);
}

void tp_gemm(const tp_kernels *kernels, tp_product p)
{
    p.sparse = looks_sparse(&p);
    bool own = suits_own_kernel(&p), alone = tp_in_loop();
    if (own && (alone || p.m * p.n * p.k < SHARED_WORK)) { /* its bits do not depend on tiles */
        for (size_t j = 0; j < p.n; j += TILE_COLUMNS)
            multiply_tile(kernels, p, own, 0, j, p.m);
        return;
    }
    size_t rows = own && p.n <= WIDEST_OWN ? TILE_ROWS / 5 : alone ? TP_MAX(p.m, 1) : TILE_ROWS;
    tiling t = {kernels, p, own, rows, tp_chunks(p.n, TILE_COLUMNS)};
    tp_for_at_most(alone ? 1 : TP_MOST_THREADS, t.across * tp_chunks(p.m, rows), 1,
                   multiply_numbered, &t);
}
