#include "autograd/kernels/simd.h"

static const float EPSILON = 1e-5f;

void KERNEL(layer_norm)(float *out, const tp_layer_norm_job *job)
{
    const size_t width = job->width;
    const float *gain = job->gain, *bias = job->bias, share = 1 / (float)width;
    /* The moments of all rows first: their long dependency chains then overlap. */
    for (size_t row = 0; row < job->rows; row++) {
        const float *x = job->x + row * width;
        vec sum = {0}, squares = {0};
        FOR_LANES (j, n, width)
            sum += load(x + j, n);
        float mean = lane_sum(sum) * share;
        FOR_LANES (j, n, width) {
            vec off = load(x + j, n) - mean;
            if (n < LANES)
                off = choose(first_lanes(n), off, splat(0));
            squares += off * off;
        }
        job->moments[2 * row] = mean;
        job->moments[2 * row + 1] = 1 / sqrtf(lane_sum(squares) * share + EPSILON);
    }
    for (size_t row = 0; row < job->rows; row++, out += width) {
        const float *x = job->x + row * width;
        float mean = job->moments[2 * row], scale = job->moments[2 * row + 1];
        FOR_LANES (j, n, width)
            store(out + j, (load(x + j, n) - mean) * scale * load(gain + j, n) + load(bias + j, n),
                  n);
    }
}

void KERNEL(layer_norm_backward)(float *grad, float *gain_grad, float *bias_grad,
                                 const tp_layer_norm_job *job)
{
    const size_t width = job->width;
    const float *gain = job->gain, share = 1 / (float)width;
    for (size_t row = 0; row < job->rows; row++, grad += width) {
        const float *x = job->x + row * width;
        float mean = job->moments[2 * row], scale = job->moments[2 * row + 1];
        vec sum = {0}, along = {0};
        FOR_LANES (j, n, width) {
            vec g = load(grad + j, n), normal = (load(x + j, n) - mean) * scale;
            if (gain_grad)
                add_to(gain_grad + j, g * normal, n);
            if (bias_grad)
                add_to(bias_grad + j, g, n);
            g *= load(gain + j, n);
            sum += g;
            along += g * normal;
        }
        float offset = lane_sum(sum) * share, slope = lane_sum(along) * share * scale;
        FOR_LANES (j, n, width) {
            vec g = load(grad + j, n) * load(gain + j, n);
            store(grad + j, (g - offset - (load(x + j, n) - mean) * slope) * scale, n);
        }
    }
}
