/* Dense float32 tensors, stored by rows. */
#ifndef TRIGPOINT_TENSOR_H
#define TRIGPOINT_TENSOR_H

#include "trigpoint/export.h"

enum { TP_MAX_RANK = 4 };

typedef struct {
    size_t rank, size[TP_MAX_RANK];
} tp_shape;

/* TP_SHAPE(rows, columns) */
#ifdef __cplusplus
template <typename... Sizes> constexpr tp_shape tp_make_shape(Sizes... sizes)
{
    return {sizeof...(sizes), {static_cast<size_t>(sizes)...}};
}
#define TP_SHAPE(...) tp_make_shape(__VA_ARGS__)
#else
#define TP_SHAPE(...) ((tp_shape){sizeof((size_t[]){__VA_ARGS__}) / sizeof(size_t), {__VA_ARGS__}})
#endif

typedef struct tp_tape tp_tape;

typedef struct {
    float *data, *grad;
    tp_shape shape;
    bool needs_grad;
    bool has_grad;        /* if not, the gradient is zero whatever `grad` holds */
    const tp_tape *owner; /* NULL for a parameter */
} tp_tensor;

typedef enum {
    TP_WEIGHT,    /* trained, with weight decay */
    TP_OFFSET,    /* trained without: biases and gains */
    TP_STATISTIC, /* saved, but not trained */
} tp_parameter_role;

/* A linear layer. */
typedef struct {
    tp_tensor *weight, *bias; /* [inputs, outputs], [outputs] */
} tp_dense;

/* The same small graph shape, `groups` times. */
typedef struct {
    size_t groups, nodes, centres, degree;
    /* [groups, centres, degree], counted within the group. NULL: one centre with every node. */
    const uint16_t *neighbours;
} tp_graph;

static inline size_t tp_shape_count(tp_shape shape)
{
    size_t count = 1;
    for (size_t i = 0; i < shape.rank; i++)
        count *= shape.size[i];
    return count;
}

static inline bool tp_shape_equal(tp_shape a, tp_shape b)
{
    bool equal = a.rank == b.rank;
    for (size_t i = 0; equal && i < a.rank; i++)
        equal = a.size[i] == b.size[i];
    return equal;
}

static inline size_t tp_count(const tp_tensor *t)
{
    return tp_shape_count(t->shape);
}

/* Most operators see a tensor as rows of its last dimension. */
static inline size_t tp_width(const tp_tensor *t)
{
    return t->shape.size[t->shape.rank - 1];
}

static inline size_t tp_rows(const tp_tensor *t)
{
    return tp_count(t) / tp_width(t);
}

static inline tp_shape tp_with_width(tp_shape shape, size_t width)
{
    shape.size[shape.rank - 1] = width;
    return shape;
}

#endif
