/* Dynamic routing. The logits of an iteration are vote . aim, where `aim` is the sum of the
 * earlier outputs, so no logits or couplings are stored: the backward pass recomputes them from
 * each iteration's aim and its sum before the squash. All arrays are [width, capsules]. */
#include "autograd/kernels/simd.h"

/* out[j] = vote[:, j] . direction[:, j] */
INLINE void project(float *out, const float *vote, const float *direction, size_t width,
                    size_t capsules)
{
    FOR_LANES (j, n, capsules) {
        vec sum = {0};
        for (size_t at = j; at < width * capsules; at += capsules)
            sum += load(vote + at, n) * load(direction + at, n);
        store(out + j, sum, n);
    }
}

/* sum[:, j] += weight[j] * vote[:, j] */
INLINE void add_weighted(float *sum, const float *vote, const float *weight, size_t width,
                         size_t capsules)
{
    FOR_LANES (j, n, capsules) {
        vec w = load(weight + j, n);
        for (size_t at = j; at < width * capsules; at += capsules)
            add_to(sum + at, w * load(vote + at, n), n);
    }
}

INLINE void couple(float *coupling, const float *vote, const float *aim, size_t width,
                   size_t capsules)
{
    project(coupling, vote, aim, width, capsules);
    vec top = splat(-INFINITY), sum = {0};
    FOR_LANES (j, n, capsules)
        top = larger(top, choose(first_lanes(n), load(coupling + j, n), top));
    float shift = lane_max(top);
    FOR_LANES (j, n, capsules) {
        vec e = choose(first_lanes(n), exp_negative(load(coupling + j, n) - shift), splat(0));
        store(coupling + j, e, n);
        sum += e;
    }
    float scale = 1 / lane_sum(sum);
    FOR_LANES (j, n, capsules)
        store(coupling + j, load(coupling + j, n) * scale, n);
}

static void couple_evenly(float *coupling, size_t capsules)
{
    for (size_t j = 0; j < capsules; j++)
        coupling[j] = 1 / (float)capsules;
}

/* A vote is read column by column, which the processor's own prefetching does not follow. */
INLINE void prefetch_vote(const tp_routing_job *job, size_t i)
{
    const size_t size = job->width * job->capsules;
    for (size_t at = 0; i + 2 < job->inputs && at < size; at += TP_MAX_LANES)
        __builtin_prefetch(job->votes + (i + 2) * size + at);
}

void KERNEL(route)(float *out, const tp_routing_job *job)
{
    const size_t width = job->width, capsules = job->capsules, size = width * capsules;
    float *coupling = job->scratch, *factor = coupling + capsules, *output = factor + capsules;
    memset(job->history, 0, 2 * job->iterations * size * sizeof(float));
    couple_evenly(coupling, capsules);
    for (size_t t = 0; t < job->iterations; t++) {
        float *aim = job->history + 2 * t * size, *sum = aim + size;
        for (size_t i = 0; i < job->inputs; i++) {
            prefetch_vote(job, i);
            if (t > 0)
                couple(coupling, job->votes + i * size, aim, width, capsules);
            add_weighted(sum, job->votes + i * size, coupling, width, capsules);
        }
        project(factor, sum, sum, width, capsules);
        for (size_t j = 0; j < capsules; j++)
            factor[j] = sqrtf(factor[j]) / (1 + factor[j]);
        memset(output, 0, size * sizeof(float));
        add_weighted(output, sum, factor, width, capsules);
        for (size_t k = 0; t + 1 < job->iterations && k < size; k++)
            aim[2 * size + k] = aim[k] + output[k];
    }
    KERNEL(transpose)(out, width, output, capsules, width, capsules);
}

/* From the gradient of squash(sum) to that of sum. `a` and `b` are scratch. */
static void squash_backward(float *sum_grad, const float *grad, const float *sum, float *a,
                            float *b, size_t width, size_t capsules)
{
    project(a, sum, sum, width, capsules);
    project(b, sum, grad, width, capsules);
    for (size_t j = 0; j < capsules; j++) {
        float square = a[j], length = sqrtf(square), damping = 1 / (1 + square);
        a[j] = length * damping;
        b[j] *= length > 0 ? (1 - square) * damping * damping / length : 0;
    }
    memset(sum_grad, 0, width * capsules * sizeof(float));
    add_weighted(sum_grad, grad, a, width, capsules);
    add_weighted(sum_grad, sum, b, width, capsules);
}

INLINE void softmax_backward(float *grad, const float *coupling, size_t capsules)
{
    vec sum = {0};
    FOR_LANES (j, n, capsules)
        sum += load(grad + j, n) * load(coupling + j, n);
    float mean = lane_sum(sum);
    FOR_LANES (j, n, capsules)
        store(grad + j, (load(grad + j, n) - mean) * load(coupling + j, n), n);
}

/* What the backward pass finds for one iteration: two [inputs, capsules], and the sum's gradient.
 */
typedef struct {
    float *couplings, *logit_grads, *sum_grad;
} findings;

INLINE findings findings_of(const tp_routing_job *job, size_t t)
{
    const size_t each = job->inputs * job->capsules, size = job->width * job->capsules;
    float *start = job->scratch + 2 * size + t * (2 * each + size);
    return (findings){start, start + each, start + 2 * each};
}

/* In one last pass, which reads no vote. */
static void write_vote_grads(float *vote_grad, const tp_routing_job *job)
{
    const size_t width = job->width, capsules = job->capsules, size = width * capsules;
    for (size_t i = 0; i < job->inputs; i++) {
        float *to = memset(vote_grad + i * size, 0, size * sizeof(float));
        for (size_t t = 0; t < job->iterations; t++) {
            const findings f = findings_of(job, t);
            add_weighted(to, f.sum_grad, f.couplings + (t ? i * capsules : 0), width, capsules);
            if (t > 0)
                add_weighted(to, job->history + 2 * t * size, f.logit_grads + i * capsules, width,
                             capsules);
        }
    }
}

void KERNEL(route_backward)(float *vote_grad, const float *grad, const tp_routing_job *job)
{
    const size_t width = job->width, capsules = job->capsules, size = width * capsules;
    float *last_grad = job->scratch, *aim_grad = last_grad + size;
    KERNEL(transpose)(last_grad, capsules, grad, width, capsules, width);
    memset(aim_grad, 0, size * sizeof(float));
    for (size_t t = job->iterations; t-- > 0;) {
        const float *aim = job->history + 2 * t * size, *sum = aim + size;
        const findings f = findings_of(job, t);
        /* An earlier output reaches the result only through the aims of the later iterations. */
        squash_backward(f.sum_grad, t + 1 == job->iterations ? last_grad : aim_grad, sum,
                        f.couplings, f.logit_grads, width, capsules);
        couple_evenly(f.couplings, capsules);
        for (size_t i = 0; t > 0 && i < job->inputs; i++) {
            const float *vote = job->votes + i * size;
            float *coupling = f.couplings + i * capsules,
                  *logit_grad = f.logit_grads + i * capsules;
            prefetch_vote(job, i);
            couple(coupling, vote, aim, width, capsules);
            project(logit_grad, vote, f.sum_grad, width, capsules);
            softmax_backward(logit_grad, coupling, capsules);
            add_weighted(aim_grad, vote, logit_grad, width, capsules);
        }
    }
    write_vote_grads(vote_grad, job);
}
