/* Attention over a graph, with nothing computed per edge but sums.
 *
 * With e = exp(score - shift), a centre's output is sum(e value) / sum(e) over its neighbours.
 * One shift per channel serves the whole group. Where that leaves a centre's sum too small to
 * trust, the centre is redone with its own largest score as the shift. */
#include "autograd/kernels/simd.h"

static const float SMALLEST_SUM = 1e-17f;

/* One vector of channels of one group. Node j is at j * stride. */
typedef struct {
    const float *scores, *values;
    size_t stride, lanes;
} slice;

INLINE size_t neighbour(const uint16_t *list, size_t k)
{
    return list ? list[k] : k;
}

INLINE vec score(slice s, size_t node)
{
    return load(s.scores + node * s.stride, s.lanes);
}

INLINE vec value(slice s, size_t node)
{
    return load(s.values + node * s.stride, s.lanes);
}

INLINE vec top_score(slice s, const uint16_t *list, size_t count)
{
    vec even = score(s, neighbour(list, 0)), odd = score(s, neighbour(list, count - 1));
    for (size_t k = 1; k + 1 < count; k += 2) {
        odd = larger(odd, score(s, neighbour(list, k)));
        even = larger(even, score(s, neighbour(list, k + 1)));
    }
    return larger(even, odd);
}

/* A centre on its own. Leaves its unnormalised weights in `weights`, their sum in `total`. */
INLINE vec attend_alone(vec *weights, vec *total, slice s, const uint16_t *list, size_t degree)
{
    vec top = top_score(s, list, degree), sum = {0}, weight_sum = {0};
    for (size_t k = 0; k < degree; k++) {
        vec e = exp_negative(score(s, neighbour(list, k)) - top);
        sum += e * value(s, neighbour(list, k));
        weight_sum += e;
        if (weights)
            weights[k] = e;
    }
    *total = weight_sum;
    return sum / weight_sum;
}

/* node[4j] = e, node[4j + 1] = e value. The backward pass uses the other two. */
INLINE void exponentiate(vec *node, slice s, size_t nodes)
{
    vec top = top_score(s, NULL, nodes);
    for (size_t j = 0; j < nodes; j++) {
        vec e = exp_negative(score(s, j) - top);
        node[4 * j] = e;
        node[4 * j + 1] = e * value(s, j);
    }
}

INLINE vec attend_shared(vec *total, const vec *node, const uint16_t *list, size_t degree)
{
    vec sum = {0}, weight_sum = {0};
    for (size_t k = 0; k < degree; k++) {
        weight_sum += node[4 * (size_t)list[k]];
        sum += node[4 * (size_t)list[k] + 1];
    }
    *total = weight_sum;
    return sum / weight_sum;
}

INLINE void forward_slice(const tp_attention_job *job, size_t group, size_t channel, size_t n,
                          size_t degree)
{
    tp_graph g = job->graph;
    g.degree = degree;
    size_t stride = job->channels, first = group * g.nodes * stride + channel;
    slice s = {job->scores + first, job->values + first, stride, n};
    float *out = job->out + group * g.centres * stride + channel;
    vec bias = job->bias ? load(job->bias + channel, n) : splat(0), total;
    if (!g.neighbours) {
        store(out, attend_alone(NULL, &total, s, NULL, degree) + bias, n);
        return;
    }
    vec *node = (vec *)job->scratch;
    exponentiate(node, s, g.nodes);
    for (size_t c = 0; c < g.centres; c++) {
        const uint16_t *list = g.neighbours + (group * g.centres + c) * g.degree;
        store(out + c * stride, attend_shared(&total, node, list, g.degree) + bias, n);
        if (any(total < SMALLEST_SUM))
            store(out + c * stride, attend_alone(NULL, &total, s, list, g.degree) + bias, n);
    }
}

void KERNEL(attention)(const tp_attention_job *job)
{
    const tp_attention_job copy = *job;
    const size_t degree = copy.graph.neighbours ? copy.graph.degree : copy.graph.nodes;
    for (size_t group = 0; group < copy.graph.groups; group++)
        FOR_LANES (channel, n, copy.channels) {
            if (n == LANES && degree == USUAL_DEGREE)
                forward_slice(&copy, group, channel, LANES, USUAL_DEGREE);
            else if (n == LANES)
                forward_slice(&copy, group, channel, LANES, degree);
            else
                forward_slice(&copy, group, channel, n, degree);
        }
}

/* With a = e / sum(e): d value_j = sum_i a_ij g_i, d score_j = sum_i a_ij g_i (value_j - out_i). */

INLINE void backward_complete(float *score_grad, float *value_grad, vec grad, slice s, size_t nodes,
                              vec *weights)
{
    vec total, mean = attend_alone(weights, &total, s, NULL, nodes), share = grad / total;
    for (size_t j = 0; j < nodes; j++) {
        vec part = weights[j] * share;
        store(value_grad + j * s.stride, part, s.lanes);
        store(score_grad + j * s.stride, part * (value(s, j) - mean), s.lanes);
    }
}

static void backward_alone(float *score_grad, float *value_grad, const float *grad, slice s,
                           const uint16_t *list, size_t degree)
{
    vec total, mean = attend_alone(NULL, &total, s, list, degree);
    vec top = top_score(s, list, degree), share = load(grad, s.lanes) / total;
    for (size_t k = 0; k < degree; k++) {
        vec part = exp_negative(score(s, list[k]) - top) * share;
        add_to(value_grad + list[k] * s.stride, part, s.lanes);
        add_to(score_grad + list[k] * s.stride, part * (value(s, list[k]) - mean), s.lanes);
    }
}

INLINE void backward_shared(float *score_grad, float *value_grad, const float *grad, slice s,
                            tp_graph g, vec *node)
{
    exponentiate(node, s, g.nodes);
    for (size_t j = 0; j < g.nodes; j++)
        node[4 * j + 2] = node[4 * j + 3] = splat(0);
    bool underflow = false;
    for (size_t c = 0; c < g.centres; c++) {
        const uint16_t *list = g.neighbours + c * g.degree;
        vec total, mean = attend_shared(&total, node, list, g.degree);
        if (any(total < SMALLEST_SUM)) {
            underflow = true;
            continue;
        }
        vec share = load(grad + c * s.stride, s.lanes) / total, weighted = share * mean;
        for (size_t k = 0; k < g.degree; k++) {
            node[4 * (size_t)list[k] + 2] += share;
            node[4 * (size_t)list[k] + 3] += weighted;
        }
    }
    for (size_t j = 0; j < g.nodes; j++) {
        const vec *at = node + 4 * j;
        store(value_grad + j * s.stride, at[0] * at[2], s.lanes);
        store(score_grad + j * s.stride, at[1] * at[2] - at[0] * at[3], s.lanes);
    }
    for (size_t c = 0; underflow && c < g.centres; c++) {
        const uint16_t *list = g.neighbours + c * g.degree;
        vec total;
        attend_shared(&total, node, list, g.degree);
        if (any(total < SMALLEST_SUM))
            backward_alone(score_grad, value_grad, grad + c * s.stride, s, list, g.degree);
    }
}

INLINE void backward_slice(float *score_grad, float *value_grad, const float *grad,
                           const tp_attention_job *job, size_t group, size_t channel, size_t n,
                           size_t degree)
{
    tp_graph g = job->graph;
    g.degree = degree;
    size_t stride = job->channels, first = group * g.nodes * stride + channel;
    slice s = {job->scores + first, job->values + first, stride, n};
    grad += group * g.centres * stride + channel;
    if (!g.neighbours) {
        /* These are an edge's own, and so many that they left the cache after the forward pass. */
        for (size_t j = 0; group + 1 < g.groups && j < g.nodes; j++) {
            const size_t ahead = (group + 1) * g.nodes * stride + channel * g.nodes + j * LANES;
            __builtin_prefetch(job->scores + TP_MIN(ahead, g.groups * g.nodes * stride - 1));
            __builtin_prefetch(job->values + TP_MIN(ahead, g.groups * g.nodes * stride - 1));
        }
        backward_complete(score_grad + first, value_grad + first, load(grad, n), s, degree,
                          (vec *)job->scratch);
        return;
    }
    g.neighbours += group * g.centres * g.degree;
    backward_shared(score_grad + first, value_grad + first, grad, s, g, (vec *)job->scratch);
}

void KERNEL(attention_backward)(float *score_grad, float *value_grad, const float *grad,
                                const tp_attention_job *job)
{
    const tp_attention_job copy = *job;
    const size_t degree = copy.graph.neighbours ? copy.graph.degree : copy.graph.nodes;
    for (size_t group = 0; group < copy.graph.groups; group++)
        FOR_LANES (channel, n, copy.channels) {
            if (n == LANES && degree == USUAL_DEGREE)
                backward_slice(score_grad, value_grad, grad, &copy, group, channel, LANES,
                               USUAL_DEGREE);
            else if (n == LANES)
                backward_slice(score_grad, value_grad, grad, &copy, group, channel, LANES, degree);
            else
                backward_slice(score_grad, value_grad, grad, &copy, group, channel, n, degree);
        }
}
