#include <math.h>

#include "autograd/gemm.h"
#include "autograd/ops.h"

static void soft_pool_backward(tp_tape *tape, const tp_node *node)
{
    tp_tensor *scores = node->in[0], *values = node->in[1];
    size_t rows = scores->shape.size[1], columns = tp_width(scores), width = tp_width(values);
    const float *shares = node->saved;
    float *score_grad = tp_grad(tape, scores), *value_grad = tp_grad(tape, values);
    for (size_t row = 0, all = tp_rows(scores); row < all; row++) {
        size_t first = row / rows * columns * width;
        const float *grad = node->out->grad + first, *mean = node->out->data + first;
        const float *value = values->data + row * width;
        for (size_t c = 0; c < columns; c++, grad += width, mean += width) {
            float share = shares[row * columns + c], pull = 0;
            for (size_t k = 0; k < width; k++)
                pull += grad[k] * (value[k] - mean[k]);
            if (score_grad)
                score_grad[row * columns + c] += share * pull;
            for (size_t k = 0; value_grad && k < width; k++)
                value_grad[row * width + k] += share * grad[k];
        }
    }
}

static void softmax_down(float *shares, const float *scores, size_t rows, size_t columns)
{
    size_t end = rows * columns;
    float top = -INFINITY, sum = 0;
    for (size_t at = 0; at < end; at += columns)
        top = TP_MAX(top, scores[at]);
    for (size_t at = 0; at < end; at += columns)
        sum += shares[at] = expf(scores[at] - top);
    for (size_t at = 0; at < end; at += columns)
        shares[at] *= 1 / sum;
}

tp_tensor *tp_soft_pool(tp_tape *tape, tp_tensor *scores, tp_tensor *values)
{
    TP_EXPECT(tape, scores->shape.rank == 3 && tp_rows(scores) == tp_rows(values),
              "soft_pool: the rows differ");
    size_t items = scores->shape.size[0], rows = scores->shape.size[1];
    size_t columns = tp_width(scores), width = tp_width(values);
    float *shares = tp_tape_alloc(tape, tp_count(scores), sizeof(float));
    tp_tensor *out = tp_tensor_new(tape, TP_SHAPE(items, columns, width));
    if (!out)
        return NULL;
    for (size_t item = 0; item < items; item++) {
        size_t first = item * rows * columns;
        for (size_t c = 0; c < columns; c++)
            softmax_down(shares + first + c, scores->data + first + c, rows, columns);
        tp_gemm(tape->kernels,
                (tp_product){columns, width, rows, tp_transposed(shares + first, columns),
                             tp_by_rows(values->data + item * rows * width, width),
                             out->data + item * columns * width, .c_row = width});
    }
    return tp_record(tape, (tp_node){soft_pool_backward, out, {scores, values}, .saved = shares},
                     0);
}
