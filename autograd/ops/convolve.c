/* A 3D convolution as a matrix product: every window of the grid is unfolded into a row. */
#include <string.h>

#include "autograd/ops.h"

typedef struct {
    tp_windows windows;
    size_t channels;
} unfolding;

/* Where the first cell of a window lies in the grids, counting windows through all items. */
static size_t corner_of(const unfolding *u, size_t window)
{
    const size_t out = tp_windows_across(u->windows), side = u->windows.side;
    size_t x = window % out, y = window / out % out, z = window / (out * out) % out;
    size_t item = window / (out * out * out);
    return (item * side * side * side + ((z * side + y) * side + x) * u->windows.stride) *
           u->channels;
}

static void unfold_backward(tp_tape *tape, const tp_node *node)
{
    const unfolding *u = node->saved;
    const size_t kernel = u->windows.kernel, side = u->windows.side, run = kernel * u->channels;
    const float *from = node->out->grad;
    float *grad = tp_grad(tape, node->in[0]);
    for (size_t window = 0, rows = tp_rows(node->out); grad && window < rows; window++) {
        float *corner = grad + corner_of(u, window);
        for (size_t z = 0; z < kernel; z++)
            for (size_t y = 0; y < kernel; y++, from += run)
                tape->kernels->add(corner + (z * side + y) * side * u->channels, from, run);
    }
}

/* Most runs are short, and a copy of known size needs no call. */
static void copy_run(float *to, const float *from, size_t count)
{
    enum { PIECE = 4, SHORT = 16 };
    size_t i = 0;
    for (; count <= SHORT && i + PIECE <= count; i += PIECE)
        memcpy(to + i, from + i, PIECE * sizeof *to);
    if (i < count)
        memcpy(to + i, from + i, (count - i) * sizeof *to);
}

/* -> [items, windows, kernel^3 * channels] */
static tp_tensor *unfold(tp_tape *tape, tp_tensor *x, tp_windows windows)
{
    const unfolding u = {windows, tp_width(x)};
    const size_t kernel = windows.kernel, side = windows.side, run = kernel * u.channels;
    const size_t across = tp_windows_across(windows);
    tp_tensor *out = tp_tensor_new(
        tape, TP_SHAPE(x->shape.size[0], across * across * across, kernel * kernel * run));
    if (!out)
        return NULL;
    float *to = out->data;
    for (size_t window = 0, rows = tp_rows(out); window < rows; window++) {
        const float *corner = x->data + corner_of(&u, window);
        for (size_t z = 0; z < kernel; z++)
            for (size_t y = 0; y < kernel; y++, to += run)
                copy_run(to, corner + (z * side + y) * side * u.channels, run);
    }
    return tp_record(tape, (tp_node){unfold_backward, out, {x}, .saved = &u}, sizeof u);
}

tp_tensor *tp_convolve(tp_tape *tape, tp_tensor *x, tp_tensor *weight, tp_tensor *bias,
                       tp_windows windows, bool relu)
{
    const size_t side = windows.side;
    TP_EXPECT(tape, windows.stride > 0 && windows.kernel > 0 && windows.kernel <= side,
              "convolve: the kernel does not fit the grid");
    TP_EXPECT(tape, x->shape.rank == 3 && x->shape.size[1] == side * side * side,
              "convolve: the input is no grid of that side");
    return tp_linear(tape, unfold(tape, x, windows), NULL, weight, bias, relu);
}
