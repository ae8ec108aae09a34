/* The vector kernels. Each file in kernels/ is compiled once per instruction set, and the best
 * set that the processor has is chosen at run time. No kernel allocates or starts threads. */
#ifndef TP_AUTOGRAD_KERNELS_H
#define TP_AUTOGRAD_KERNELS_H

#include "trigpoint/tensor.h"

/* Floats in the widest vector. Scratch memory is sized for it, and aligned to it. */
enum { TP_MAX_LANES = 16 };

/* Element (i, j) is data[i * row + j * column]. */
typedef struct {
    const float *data;
    size_t row, column;
} tp_matrix;

enum { TP_SPARSE_DEPTH = 256, TP_BF16_COLUMNS = 256 };

/* C [m, n] = relu?([A side] B + bias? + C?), with A [m, k] and B [k + side_k, n]. */
typedef struct {
    size_t m, n, k;
    tp_matrix a, b;
    float *c;
    size_t c_row;
    const float *side; /* [m, side_k], dense; saves joining a few columns to A */
    size_t side_k;
    const float *bias;
    bool accumulate, relu;
    bool sparse; /* for the kernel, set by tp_gemm: needs a.column == 1, k <= TP_SPARSE_DEPTH */
    /* May be NULL. The k rows of B that count: only in bfloat16, without a side, and with b.column
     * == 1. */
    const uint32_t *b_rows;
} tp_product;

enum { TP_MOST_NODES = 2048, TP_MOST_NEIGHBOURS = 128 }; /* for link_nearest */

typedef struct {
    tp_graph graph;
    size_t channels;
    const float *scores, *values; /* [groups, nodes, channels] */
    const float *bias;            /* [channels], or NULL */
    float *out;                   /* [groups, centres, channels] */
    float *scratch;               /* 4 * nodes * TP_MAX_LANES */
} tp_attention_job;

typedef struct {
    size_t rows, width;
    const float *x, *gain, *bias;
    float *moments; /* [rows, 2]: the mean and the inverse deviation */
} tp_layer_norm_job;

/* The backward pass of max over rows of (x weight), for TP_POOL_BLOCK live inputs. It takes
 * TP_POOL_CHUNK outputs at a time: enough that a row of x is used often while it is cached. */
enum { TP_POOL_BLOCK = 64, TP_POOL_CHUNK = 256 };
typedef struct {
    size_t groups, rows, inputs, outputs;
    const float *x, *weight,
        *grad;                   /* [groups, rows, inputs], [inputs, outputs], [groups, outputs] */
    const uint32_t *winner;      /* [groups, outputs] */
    float *x_grad, *weight_grad; /* added to; either may be NULL */
    bool keep_weight_grad;       /* if not, weight_grad is overwritten */
    const uint32_t *live;        /* the inputs that get gradients; the others' are not touched */
    size_t live_count;
} tp_pool_job;

/* One item's routing. Capsules come last so that they fill the vector lanes. */
typedef struct {
    size_t inputs, width, capsules, iterations;
    const float *votes; /* [inputs, width, capsules] */
    float *history;     /* [iterations, 2, width, capsules]: written forward, read backward */
    float *scratch;     /* (2 * width + iterations * (2 * inputs + width)) * capsules */
} tp_routing_job;

typedef struct {
    float beta1, beta2, epsilon;
    float step_size;  /* the rate over the first moment's bias correction */
    float correction; /* one over the root of the second moment's */
    float shrink;     /* 1 - rate * decoupled decay */
    float l2, grad_scale;
} tp_adam_job;

#define TP_KERNELS(X)                                                                              \
    /* Needs b.column == 1. */                                                                     \
    X(void, product, (const tp_product *p))                                                        \
    /* With the factors rounded to bfloat16. Each needs a row or a column step of 1. */            \
    X(void, bf16_product, (const tp_product *p))                                                   \
    /* to[j, i] = from[i, j] */                                                                    \
    X(void, transpose,                                                                             \
      (float *to, size_t to_row, const float *from, size_t from_row, size_t rows, size_t columns)) \
    X(void, add, (float *sum, const float *values, size_t count))                                  \
    X(double, sum_squares, (const float *values, size_t count))                                    \
    /* Clears grad where `relu_out`, if given, is zero; adds its rows to `bias_grad`, if given. */ \
    X(void, bias_relu_backward,                                                                    \
      (float *grad, float *bias_grad, const float *relu_out, size_t rows, size_t width))           \
    /* One group's lists, nearest first. A node is 3 floats in `stride`; centres come first. */    \
    X(void, link_nearest, (uint16_t * lists, const float *nodes, size_t stride, tp_graph graph))   \
    X(void, attention, (const tp_attention_job *job))                                              \
    /* Overwrites both gradients. */                                                               \
    X(void, attention_backward,                                                                    \
      (float *score_grad, float *value_grad, const float *grad, const tp_attention_job *job))      \
    X(void, layer_norm, (float *out, const tp_layer_norm_job *job))                                \
    /* Turns `grad` into the gradient of x, in place. */                                           \
    X(void, layer_norm_backward,                                                                   \
      (float *grad, float *gain_grad, float *bias_grad, const tp_layer_norm_job *job))             \
    /* The largest of each column and its first row. A NaN wins. */                                \
    X(void, column_max,                                                                            \
      (float *best, uint32_t *winner, const float *x, size_t rows, size_t width))                  \
    /* x = exp(x - top) in each column, whose sum it gives. No x exceeds its top. */               \
    X(void, column_exp, (float *x, float *sums, const float *tops, size_t rows, size_t width))     \
    /* scratch: (3 * groups * rows + 2 * (TP_POOL_CHUNK + TP_MAX_LANES)) * TP_POOL_BLOCK */        \
    X(void, pool_backward, (const tp_pool_job *job, size_t first_live, float *scratch))            \
    /* out and grad: [capsules, width]. Overwrites vote_grad, which may be the votes. */           \
    X(void, route, (float *out, const tp_routing_job *job))                                        \
    X(void, route_backward, (float *vote_grad, const float *grad, const tp_routing_job *job))      \
    /* `grad` may be NULL for zeros. */                                                            \
    X(void, adam,                                                                                  \
      (float *weight, float *mean, float *square, const float *grad, size_t count,                 \
       const tp_adam_job *job))

/* NOLINTNEXTLINE(bugprone-macro-parentheses): the arguments are parts of a declaration */
#define TP_KERNEL_FIELD(result, name, arguments) result(*name) arguments;

typedef struct {
    const char *name;
    TP_KERNELS(TP_KERNEL_FIELD)
    bool native_bf16; /* the processor multiplies bfloat16 itself */
    bool in_bf16;     /* tp_gemm rounds its factors; set in a copy, by tp_kernels_at */
} tp_kernels;

/* The sets that this processor runs, best first; NULL after the last. */
const tp_kernels *tp_kernels_available(size_t index);
/* The best of them, or the one that the environment variable TRIGPOINT_KERNELS names. */
const tp_kernels *tp_kernels_best(void);

/* Of the factors of matrix products. All else, and the products' sums, are floats. */
typedef enum { TP_FP32, TP_BF16, TP_FASTER_PRECISION } tp_product_precision;
#define TP_PRECISIONS "fp32|bf16|auto"

/* The best set, for products at this precision. */
tp_kernels tp_kernels_at(tp_product_precision precision);

#endif
