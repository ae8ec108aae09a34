/* Products of two tensors that both come from the network: batched, and in multi-head attention. */
#include <math.h>

#include "autograd/gemm.h"
#include "autograd/ops.h"

/* Each item's matrix is cut into `heads` strips of columns, which are multiplied apart. A side
 * that is not `cut` has a whole matrix for each head instead. */
typedef struct {
    size_t rows, columns; /* of one head's matrix, as it is stored */
    bool cut, transposed;
} side;

typedef struct {
    size_t items, heads;
    side a, b, out;
} products;

static size_t row_step(const products *p, side s)
{
    return s.cut ? p->heads * s.columns : s.columns;
}

static size_t start(const products *p, side s, size_t i)
{
    return s.cut ? (i / p->heads * s.rows * p->heads + i % p->heads) * s.columns
                 : i * s.rows * s.columns;
}

static tp_matrix matrix(const products *p, side s, const float *data, size_t i)
{
    return (s.transposed ? tp_transposed : tp_by_rows)(data + start(p, s, i), row_step(p, s));
}

static side transposed(side s)
{
    s.transposed = !s.transposed;
    return s;
}

/* to = left right, for each item and head. */
static void multiply(const tp_tape *tape, const products *p, side to, float *out, side left,
                     const float *a, side right, const float *b, bool accumulate)
{
    for (size_t i = 0; out && i < p->items * p->heads; i++)
        tp_gemm(tape->kernels,
                (tp_product){to.rows, to.columns, left.transposed ? left.rows : left.columns,
                             matrix(p, left, a, i), matrix(p, right, b, i), out + start(p, to, i),
                             row_step(p, to), .accumulate = accumulate});
}

static void products_backward(tp_tape *tape, const tp_node *node)
{
    const products *p = node->saved;
    const float *a = node->in[0]->data, *b = node->in[1]->data, *g = node->out->grad;
    bool keep;
    float *grad = tp_grad_lazy(tape, node->in[0], &keep);
    multiply(tape, p, p->a, grad, p->out, g, transposed(p->b), b, keep);
    grad = tp_grad_lazy(tape, node->in[1], &keep);
    if (p->b.transposed)
        multiply(tape, p, p->b, grad, transposed(p->out), g, p->a, a, keep);
    else
        multiply(tape, p, p->b, grad, transposed(p->a), a, p->out, g, keep);
}

static tp_tensor *record_products(tp_tape *tape, tp_tensor *a, tp_tensor *b, tp_shape shape,
                                  products p)
{
    tp_tensor *out = tp_tensor_new(tape, shape);
    if (!out)
        return NULL;
    multiply(tape, &p, p.out, out->data, p.a, a->data, p.b, b->data, false);
    return tp_record(tape, (tp_node){products_backward, out, {a, b}, .saved = &p}, sizeof p);
}

static side last_two(const tp_tensor *t)
{
    return (side){t->shape.size[t->shape.rank - 2], .columns = tp_width(t)};
}

tp_tensor *tp_matmul(tp_tape *tape, tp_tensor *a, tp_tensor *b)
{
    TP_EXPECT(tape, a && b && a->shape.rank >= 2 && a->shape.rank == b->shape.rank,
              "matmul: needs two tensors of the same two or more axes");
    products p = {1, 1, last_two(a), .b = last_two(b)};
    bool fits = p.a.columns == p.b.rows;
    for (size_t i = 0; i + 2 < a->shape.rank; p.items *= a->shape.size[i++])
        fits &= a->shape.size[i] == b->shape.size[i];
    TP_EXPECT(tape, fits, "matmul: the shapes do not fit");
    p.out = (side){p.a.rows, .columns = p.b.columns};
    return record_products(tape, a, b, tp_with_width(a->shape, p.b.columns), p);
}

tp_tensor *tp_multi_head_attention(tp_tape *tape, tp_tensor *queries, tp_tensor *keys,
                                   tp_tensor *values, size_t heads)
{
    TP_EXPECT(tape,
              queries && keys && values && queries->shape.rank == 3 && keys->shape.rank == 3 &&
                  queries->shape.size[0] == keys->shape.size[0] &&
                  tp_width(queries) == tp_width(keys) && tp_shape_equal(keys->shape, values->shape),
              "multi_head_attention: the queries, keys and values do not fit each other");
    TP_EXPECT(tape, heads > 0 && tp_width(keys) % heads == 0,
              "multi_head_attention: the heads do not divide the width");
    const size_t items = keys->shape.size[0], m = queries->shape.size[1], n = keys->shape.size[1],
                 width = tp_width(keys) / heads;
    const side asking = {m, width, .cut = true}, asked = {n, width, .cut = true},
               scored = {m, .columns = n};
    tp_tensor *scores = record_products(
        tape, tp_times_number(tape, queries, 1 / sqrtf((float)width)), keys,
        TP_SHAPE(items, heads, m, n), (products){items, heads, asking, transposed(asked), scored});
    return record_products(tape, tp_softmax(tape, scores, 3), values, queries->shape,
                           (products){items, heads, scored, asked, asking});
}
