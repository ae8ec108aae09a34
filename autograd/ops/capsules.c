#include <omp.h>
#include <string.h>

#include "autograd/gemm.h"
#include "autograd/ops.h"

/* One input's votes lie so far apart, from item to item, that they would evict each other from the
 * cache. So each thread works on a dense copy. */
static float *dense_copies(tp_tape *tape, size_t items, size_t size)
{
    return tp_tape_alloc(tape, (size_t)tp_tape_threads(tape) * items * size, sizeof(float));
}

static void copy_rows(float *to, size_t to_row, const float *from, size_t from_row, size_t rows,
                      size_t size)
{
    for (size_t i = 0; i < rows; i++)
        memcpy(to + i * to_row, from + i * from_row, size * sizeof *to);
}

static void votes_backward(tp_tape *tape, const tp_node *node)
{
    tp_tensor *x = node->in[0], *weight = node->in[1];
    size_t items = x->shape.size[0], inputs = x->shape.size[1], in = tp_width(x);
    size_t size = tp_count(weight) / (inputs * in);
    bool keep_x_grad, keep_weight_grad;
    float *x_grad = tp_grad_lazy(tape, x, &keep_x_grad);
    float *weight_grad = tp_grad_lazy(tape, weight, &keep_weight_grad);
    float *copies = dense_copies(tape, items, size);
    if (!copies)
        return;
#pragma omp parallel for schedule(guided) num_threads(tp_tape_threads(tape))
    for (size_t i = 0; i < inputs; i++) {
        float *own = copies + (size_t)omp_get_thread_num() * items * size;
        copy_rows(own, size, node->out->grad + i * size, inputs * size, items, size);
        const tp_matrix grad = tp_by_rows(own, size);
        if (weight_grad)
            tp_gemm(tape->kernels,
                    (tp_product){in, size, items, tp_transposed(x->data + i * in, inputs * in),
                                 grad, weight_grad + i * in * size, size,
                                 .accumulate = keep_weight_grad});
        if (x_grad)
            tp_gemm(tape->kernels,
                    (tp_product){items, in, size, grad,
                                 tp_transposed(weight->data + i * in * size, size), x_grad + i * in,
                                 inputs * in, .accumulate = keep_x_grad});
    }
}

tp_tensor *tp_votes(tp_tape *tape, tp_tensor *x, tp_tensor *weight)
{
    TP_EXPECT(tape,
              x->shape.rank == 3 && weight->shape.rank == 4 &&
                  weight->shape.size[0] == x->shape.size[1] && weight->shape.size[1] == tp_width(x),
              "votes: the weight does not fit the input");
    size_t items = x->shape.size[0], inputs = x->shape.size[1], in = tp_width(x);
    size_t width = weight->shape.size[2], capsules = tp_width(weight), size = width * capsules;
    tp_tensor *out = tp_tensor_new(tape, TP_SHAPE(items, inputs, width, capsules));
    float *copies = dense_copies(tape, items, size);
    if (!copies)
        return NULL;
#pragma omp parallel for schedule(guided) num_threads(tp_tape_threads(tape))
    for (size_t i = 0; i < inputs; i++) {
        float *own = copies + (size_t)omp_get_thread_num() * items * size;
        tp_gemm(tape->kernels,
                (tp_product){items, size, in, tp_by_rows(x->data + i * in, inputs * in),
                             tp_by_rows(weight->data + i * in * size, size), own, .c_row = size});
        copy_rows(out->data + i * size, inputs * size, own, size, items, size);
    }
    return tp_record(tape, (tp_node){votes_backward, out, .in = {x, weight}}, 0);
}

static size_t scratch_per_thread(const tp_routing_job *job)
{
    const size_t rows = 2 * job->width + job->iterations * (2 * job->inputs + job->width);
    return rows * job->capsules + TP_MAX_LANES; /* and a cache line between */
}

/* The part of the whole batch's job that the calling thread does for one item. */
static tp_routing_job job_of_item(tp_routing_job job, size_t item)
{
    job.votes += item * job.inputs * job.width * job.capsules;
    job.history += item * 2 * job.iterations * job.width * job.capsules;
    job.scratch += (size_t)omp_get_thread_num() * scratch_per_thread(&job);
    return job;
}

static void route_backward(tp_tape *tape, const tp_node *node)
{
    const tp_routing_job *batch = node->saved;
    tp_tensor *votes = node->in[0];
    bool by_copy;
    float *grad = tp_grad_lazy(tape, votes, &by_copy);
    if (by_copy)
        grad = tp_tape_alloc(tape, tp_count(votes), sizeof(float));
    if (!grad)
        return;
    size_t size = batch->width * batch->capsules;
#pragma omp parallel for schedule(guided) num_threads(tp_tape_threads(tape))
    for (size_t item = 0; item < votes->shape.size[0]; item++) {
        tp_routing_job job = job_of_item(*batch, item);
        tape->kernels->route_backward(grad + item * job.inputs * size,
                                      node->out->grad + item * size, &job);
    }
    if (by_copy)
        tp_grad_add(tape, votes, grad);
}

tp_tensor *tp_route(tp_tape *tape, tp_tensor *votes, size_t iterations)
{
    TP_EXPECT(tape, votes->shape.rank == 4 && iterations > 0,
              "route: needs votes of four axes, and an iteration");
    const size_t *sizes = votes->shape.size, items = sizes[0], size = sizes[2] * sizes[3];
    int threads = tp_tape_threads(tape);
    tp_tensor *out = tp_tensor_new(tape, TP_SHAPE(items, sizes[3], sizes[2]));
    tp_routing_job batch = {sizes[1], sizes[2], sizes[3], iterations, .votes = votes->data};
    batch.history = tp_tape_alloc(tape, items * 2 * iterations * size, sizeof(float));
    batch.scratch =
        tp_tape_alloc(tape, (size_t)threads * scratch_per_thread(&batch), sizeof(float));
    if (!out || !batch.scratch)
        return NULL;
#pragma omp parallel for schedule(guided) num_threads(threads)
    for (size_t item = 0; item < items; item++) {
        tp_routing_job job = job_of_item(batch, item);
        tape->kernels->route(out->data + item * size, &job);
    }
    return tp_record(tape, (tp_node){route_backward, out, {votes}, .saved = &batch}, sizeof batch);
}
