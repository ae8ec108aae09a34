/* Our product kernels against OpenBLAS on one thread, at the sizes of GACM's layers. All add a
 * bias and apply ReLU. */
#include <cblas.h>
#include <omp.h>
#include <stdio.h>

#include "autograd/gemm.h"
#include "core/context.h"

enum { ROOM = 1 << 20 };
static _Alignas(64) float left[ROOM], right[ROOM], out[ROOM], bias[1024];

static void by_blas(const tp_kernels *kernels, tp_product p)
{
    cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (blasint)p.m, (blasint)p.n, (blasint)p.k,
                1, left, (blasint)p.k, right, (blasint)p.n, 0, out, (blasint)p.n);
    p.k = 0;
    p.accumulate = true;
    kernels->product(&p);
}

static void by_own(const tp_kernels *kernels, tp_product p)
{
    kernels->product(&p);
}

static void in_bf16(const tp_kernels *kernels, tp_product p)
{
    kernels->bf16_product(&p);
}

static double gigaflops(void (*multiply)(const tp_kernels *, tp_product), tp_product p)
{
    const tp_kernels *kernels = tp_kernels_best();
    double work = 2 * (double)(p.m * p.n * p.k), best = 0;
    for (int round = 0; round < 5; round++) {
        size_t repeats = 1 + (size_t)(5e8 / work);
        double started = tp_seconds();
        for (size_t i = 0; i < repeats; i++)
            multiply(kernels, p);
        double rate = 1e-9 * work * (double)repeats / (tp_seconds() - started);
        best = TP_MAX(best, rate);
    }
    return best;
}

int main(void)
{
    static const size_t SIZES[][3] = {{768, 10, 24},  {768, 32, 32},  {96, 64, 64},
                                      {48, 128, 128}, {24, 131, 256}, {96, 256, 256},
                                      {96, 512, 512}, {192, 288, 96}, {480, 1024, 512}};
    omp_set_num_threads(1);
    for (size_t i = 0; i < ROOM; i++)
        left[i] = right[i] = (float)(i % 7) - 3;
    printf("%s kernels against OpenBLAS's %s, GFLOP/s\n  rows inputs outputs   ours OpenBLAS "
           "bfloat16\n",
           tp_kernels_best()->name, openblas_get_corename());
    for (size_t i = 0; i < TP_COUNT(SIZES); i++) {
        size_t m = SIZES[i][0], k = SIZES[i][1], n = SIZES[i][2];
        tp_product p = {
            m, n, k, tp_by_rows(left, k), tp_by_rows(right, n), out, n, .bias = bias, .relu = true};
        printf("%6zu %6zu %7zu %6.1f %8.1f %8.1f\n", m, k, n, gigaflops(by_own, p),
               gigaflops(by_blas, p), gigaflops(in_bf16, p));
    }
    return 0;
}
