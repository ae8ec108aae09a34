/* A convolution round a circle, as a matrix product of windows. Those are several times the size of
 * the input, so they are made where they are needed, while the cache holds them, and not kept. */
#include <string.h>

#include "autograd/gemm.h"
#include "autograd/ops.h"

enum { WINDOW_FLOATS = 1 << 16 };

typedef struct {
    size_t sectors, channels, taps, dilation; /* the last is below the first */
    bool relu;
} circle;

/* Copies the windows of some rows out of x or, `back`, adds them into it. */
static void visit_windows(const tp_tape *tape, float *windows, float *x, const circle *c,
                          size_t first, size_t count, bool back)
{
    const size_t sectors = c->sectors, channels = c->channels;
    const size_t behind = sectors - c->taps / 2 * c->dilation % sectors;
    for (size_t row = first; row < first + count; row++) {
        float *item = x + row / sectors * sectors * channels;
        for (size_t tap = 0, sector = row % sectors + behind; tap < c->taps;
             tap++, sector += c->dilation, windows += channels) {
            sector -= sector >= sectors ? sectors : 0;
            if (back)
                tape->kernels->add(item + sector * channels, windows, channels);
            else
                memcpy(windows, item + sector * channels, channels * sizeof *x);
        }
    }
}

static void circle_backward(tp_tape *tape, const tp_node *node)
{
    const circle *c = node->saved;
    tp_tensor *x = node->in[0],
              *windows = tp_tensor_new(tape, tp_with_width(x->shape, c->taps * c->channels));
    if (!windows)
        return;
    visit_windows(tape, windows->data, x->data, c, 0, tp_rows(x), false);
    windows->needs_grad = x->needs_grad;
    tp_linear_backward(
        tape,
        &(tp_node){NULL, node->out, {windows, NULL, node->in[1], node->in[2]}, .saved = &c->relu});
    float *grad = tp_grad(tape, x);
    if (grad && windows->has_grad)
        visit_windows(tape, windows->grad, grad, c, 0, tp_rows(x), true);
}

tp_tensor *tp_convolve_circle(tp_tape *tape, tp_tensor *x, tp_tensor *weight, tp_tensor *bias,
                              size_t dilation, bool relu)
{
    TP_EXPECT(tape,
              x && weight && x->shape.rank == 3 && tp_rows(weight) % tp_width(x) == 0 &&
                  tp_rows(weight) / tp_width(x) % 2 == 1,
              "convolve_circle: the weight needs an odd number of taps of the input's width");
    const size_t sectors = x->shape.size[1], inputs = tp_rows(weight), outputs = tp_width(weight);
    TP_EXPECT(tape, !bias || tp_count(bias) == outputs,
              "convolve_circle: the bias does not fit the weight");
    const circle c = {sectors, tp_width(x), inputs / tp_width(x), dilation % sectors, relu};
    _Alignas(64) float few[WINDOW_FLOATS];
    const size_t rows = tp_rows(x),
                 at_once = inputs <= WINDOW_FLOATS / 64 ? WINDOW_FLOATS / inputs : rows;
    float *windows =
        at_once * inputs <= WINDOW_FLOATS ? few : tp_tape_alloc(tape, rows, inputs * sizeof(float));
    tp_tensor *out = tp_tensor_new(tape, tp_with_width(x->shape, outputs));
    if (!out)
        return NULL;
    for (size_t first = 0; first < rows; first += at_once) {
        const size_t count = TP_MIN(at_once, rows - first);
        visit_windows(tape, windows, x->data, &c, first, count, false);
        tp_gemm(tape->kernels,
                (tp_product){count, outputs, inputs, tp_by_rows(windows, inputs),
                             tp_by_rows(weight->data, outputs), out->data + first * outputs,
                             outputs, .bias = bias ? bias->data : NULL, .relu = relu});
    }
    return tp_record(tape, (tp_node){circle_backward, out, {x, weight, bias}, .saved = &c},
                     sizeof c);
}
