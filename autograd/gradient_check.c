#include "autograd/gradient_check.h"

#include <float.h>
#include <math.h>

enum { SAMPLES = 23 };
static const double TOLERANCE = 2e-3;
/* The shorter step is noisier, but passes between kinks that lie on both sides. */
static const float STEPS[] = {0x1p-8f, 0x1p-12f};

static float probe(size_t i)
{
    return cosf(0.7f * (float)(i % 1000));
}

static tp_status run_forward(tp_tensor **out, const tp_function *f, tp_context *ctx)
{
    tp_tape_reset(f->tape);
    *out = f->forward(f->tape, f->user);
    TP_TRY(tp_tape_check(f->tape, ctx));
    return *out ? tp_check_cancelled(ctx) : TP_FAIL_INPUT(ctx, "the network gave no output");
}

tp_status tp_probe_gradient(tp_tensor **out, const tp_function *function, tp_context *ctx)
{
    TP_TRY(run_forward(out, function, ctx));
    float *grad = tp_grad(function->tape, *out);
    for (size_t i = 0; grad && i < tp_count(*out); i++)
        grad[i] = probe(i);
    tp_tape_unwind(function->tape);
    return tp_tape_check(function->tape, ctx);
}

typedef struct {
    double sum, rounding;
} reading;

static tp_status read_at(reading *r, const tp_function *f, float *x, float moved, tp_context *ctx)
{
    const float kept = *x;
    tp_tensor *out;
    *x = moved;
    const tp_status status = run_forward(&out, f, ctx);
    *r = (reading){0};
    for (size_t i = 0; status == TP_OK && i < tp_count(out); i++) {
        r->sum += (double)out->data[i] * probe(i);
        r->rounding = fmax(r->rounding, 2 * FLT_EPSILON * fabsf(out->data[i]));
    }
    *x = kept; /* only now: the output may be a view of the input */
    return status;
}

/* Beside a kink of ReLU or max, one side's slope holds, or the two bracket it. */
static tp_status check_number(const tp_function *f, tp_parameter *p, size_t i, double scale,
                              tp_context *ctx)
{
    float *x = &p->tensor.data[i];
    const double gradient = p->tensor.grad[i];
    double slope = NAN;
    reading here, above, below;
    TP_TRY(read_at(&here, f, x, *x, ctx));
    for (size_t k = 0; k < TP_COUNT(STEPS); k++) {
        const float step = STEPS[k] * fmaxf(1, fabsf(*x));
        TP_TRY(read_at(&above, f, x, *x + step, ctx));
        TP_TRY(read_at(&below, f, x, *x - step, ctx));
        const double up = (above.sum - here.sum) / step, down = (here.sum - below.sum) / step,
                     slack = fmax(TOLERANCE * (scale + fabs(gradient)), here.rounding / step);
        if (gradient >= fmin(up, down) - slack && gradient <= fmax(up, down) + slack)
            return TP_OK;
        slope = k == 0 ? (up + down) / 2 : slope;
    }
    return TP_FAIL(ctx, TP_ERROR_NUMERIC,
                   "%s[%zu]: the backward pass gives a gradient of %.4g, but the slope is %.4g",
                   p->name, i, gradient, slope);
}

tp_status tp_check_gradients(const tp_function *function, tp_parameters *inputs, tp_context *ctx)
{
    tp_tensor *out;
    tp_parameters_clear_grads(inputs);
    TP_TRY(tp_probe_gradient(&out, function, ctx));
    for (tp_parameter *p = inputs->first; p; p = p->next) {
        if (!p->tensor.needs_grad)
            continue;
        if (!p->tensor.has_grad)
            return TP_FAIL(ctx, TP_ERROR_NUMERIC, "%s: no gradient reaches it", p->name);
        const size_t count = tp_count(&p->tensor);
        double largest = 0; /* so that small gradients are checked as closely as large ones */
        for (size_t i = 0; i < count; i++)
            largest = fmax(largest, fabsf(p->tensor.grad[i]));
        for (size_t i = 0; i < count; i += 1 + count / SAMPLES)
            TP_TRY(check_number(function, p, i, fmin(largest, 1), ctx));
    }
    return TP_OK;
}
