#include "autograd/ops.h"

static void attend_backward(tp_tape *tape, const tp_node *node)
{
    const tp_attention_job *job = node->saved;
    float *bias_grad = tp_grad(tape, node->in[2]);
    if (bias_grad)
        tape->kernels->bias_relu_backward(node->out->grad, bias_grad, NULL, tp_rows(node->out),
                                          job->channels);
    /* The kernel overwrites, so a gradient that has begun elsewhere goes by way of a copy. */
    float *grads[2];
    bool by_copy[2];
    for (size_t i = 0; i < 2; i++) {
        grads[i] = tp_grad_lazy(tape, node->in[i], &by_copy[i]);
        if (!grads[i] || by_copy[i])
            grads[i] = tp_tape_alloc(tape, tp_count(node->in[i]), sizeof(float));
    }
    if (tp_failed(tape))
        return;
    tape->kernels->attention_backward(grads[0], grads[1], node->out->grad, job);
    for (size_t i = 0; i < 2; i++)
        if (by_copy[i])
            tp_grad_add(tape, node->in[i], grads[i]);
}

static bool graph_is_valid(tp_graph graph)
{
    if (!graph.neighbours)
        return graph.centres == 1;
    uint16_t largest = 0;
    for (size_t i = 0; i < graph.groups * graph.centres * graph.degree; i++)
        largest = TP_MAX(largest, graph.neighbours[i]);
    return graph.degree > 0 && largest < graph.nodes;
}

tp_tensor *tp_attend(tp_tape *tape, tp_tensor *scores, tp_tensor *values, tp_tensor *bias,
                     tp_graph graph)
{
    TP_EXPECT(tape,
              tp_shape_equal(scores->shape, values->shape) &&
                  (!bias || tp_count(bias) == tp_width(values)),
              "attend: the scores or the bias do not fit the values");
    TP_EXPECT(tape, tp_rows(values) == graph.groups * graph.nodes && graph_is_valid(graph),
              "attend: the graph does not fit the values");
    tp_tensor *out = tp_tensor_new(tape, TP_SHAPE(graph.groups, graph.centres, tp_width(values)));
    float *scratch = tp_tape_alloc(tape, 4 * graph.nodes * TP_MAX_LANES, sizeof(float));
    if (!out || !scratch)
        return NULL;
    tp_attention_job job = {graph,        tp_width(values),         scores->data,
                            values->data, bias ? bias->data : NULL, out->data,
                            scratch};
    tape->kernels->attention(&job);
    return tp_record(tape, (tp_node){attend_backward, out, {scores, values, bias}, .saved = &job},
                     sizeof job);
}
