/* Matrix products, by our own kernel at small widths and by OpenBLAS at large ones. The work is
 * cut into tiles that depend on the sizes alone, so the bits do not depend on the thread count. */
#ifndef TP_AUTOGRAD_GEMM_H
#define TP_AUTOGRAD_GEMM_H

#include "autograd/kernels.h"

static inline tp_matrix tp_by_rows(const float *data, size_t width)
{
    return (tp_matrix){data, width, 1};
}

/* The transpose of a matrix stored in rows of `width`. */
static inline tp_matrix tp_transposed(const float *data, size_t width)
{
    return (tp_matrix){data, 1, width};
}

/* In bfloat16 if the kernels say so, unless a side is very short.
 * Uses every thread, or only the calling one from inside a shared loop. */
void tp_gemm(const tp_kernels *kernels, tp_product product);

#endif
