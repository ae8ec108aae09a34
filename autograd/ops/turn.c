#include "autograd/ops.h"

enum { POINTS, HEADINGS };

static void turn_backward(tp_tape *tape, const tp_node *node)
{
    const tp_tensor *points = node->in[POINTS];
    float *point_grad = tp_grad(tape, node->in[POINTS]),
          *heading_grad = tp_grad(tape, node->in[HEADINGS]);
    const size_t size = points->shape.size[1];
    for (size_t i = 0, rows = tp_rows(points); i < rows; i++) {
        const size_t item = i / size;
        const float *h = node->in[HEADINGS]->data + 2 * item, *p = points->data + 3 * i,
                    *g = node->out->grad + 3 * i;
        if (point_grad) {
            point_grad[3 * i] += g[0] * h[0] - g[1] * h[1];
            point_grad[3 * i + 1] += g[0] * h[1] + g[1] * h[0];
            point_grad[3 * i + 2] += g[2];
        }
        if (heading_grad) {
            heading_grad[2 * item] += g[0] * p[0] + g[1] * p[1];
            heading_grad[2 * item + 1] += g[0] * p[1] - g[1] * p[0];
        }
    }
}

tp_tensor *tp_turn(tp_tape *tape, tp_tensor *points, tp_tensor *headings)
{
    TP_EXPECT(tape,
              points->shape.rank == 3 && tp_width(points) == 3 && tp_width(headings) == 2 &&
                  tp_rows(headings) == points->shape.size[0],
              "turn: each set of points needs one heading");
    tp_tensor *out = tp_tensor_new(tape, points->shape);
    if (!out)
        return NULL;
    const size_t size = points->shape.size[1];
    for (size_t i = 0, rows = tp_rows(points); i < rows; i++) {
        const float *h = headings->data + 2 * (i / size), *p = points->data + 3 * i;
        out->data[3 * i] = p[0] * h[0] + p[1] * h[1];
        out->data[3 * i + 1] = p[1] * h[0] - p[0] * h[1];
        out->data[3 * i + 2] = p[2];
    }
    return tp_record(tape, (tp_node){turn_backward, out, .in = {points, headings}}, 0);
}
