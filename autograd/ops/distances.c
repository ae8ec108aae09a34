#include <math.h>

#include "autograd/ops.h"

/* Under the root, so that equal rows have a gradient of zero and not of 0 / 0. */
static const float TINY = 1e-12f;

static void distances_backward(tp_tape *tape, const tp_node *node)
{
    tp_tensor *a = node->in[0], *b = node->in[1];
    float *a_grad = tp_grad(tape, a), *b_grad = tp_grad(tape, b);
    size_t m = a->shape.size[1], n = b->shape.size[1], width = tp_width(a);
    for (size_t at = 0, count = tp_count(node->out); at < count; at++) {
        size_t i = at / n * width, j = (at / (m * n) * n + at % n) * width;
        float scale = node->out->grad[at] / node->out->data[at];
        for (size_t k = 0; a_grad && k < width; k++)
            a_grad[i + k] += scale * (a->data[i + k] - b->data[j + k]);
        for (size_t k = 0; b_grad && k < width; k++)
            b_grad[j + k] -= scale * (a->data[i + k] - b->data[j + k]);
    }
}

tp_tensor *tp_distances(tp_tape *tape, tp_tensor *a, tp_tensor *b)
{
    TP_EXPECT(tape,
              a->shape.rank == 3 && b->shape.rank == 3 && a->shape.size[0] == b->shape.size[0] &&
                  tp_width(a) == tp_width(b),
              "distances: the groups or the widths differ");
    size_t m = a->shape.size[1], n = b->shape.size[1], width = tp_width(a);
    tp_tensor *out = tp_tensor_new(tape, tp_with_width(a->shape, n));
    if (!out)
        return NULL;
    for (size_t at = 0, count = tp_count(out); at < count; at++) {
        const float *x = a->data + at / n * width,
                    *y = b->data + (at / (m * n) * n + at % n) * width;
        float sum = TINY;
        for (size_t k = 0; k < width; k++)
            sum += (x[k] - y[k]) * (x[k] - y[k]);
        out->data[at] = sqrtf(sum);
    }
    return tp_record(tape, (tp_node){distances_backward, out, .in = {a, b}}, 0);
}
