#include <string.h>

#include "autograd/gemm.h"
#include "autograd/ops.h"

/* One input's votes lie so far apart, from item to item, that they would evict each other from the
 * cache. So each thread works on a dense copy. */
static float *dense_copies(tp_tape *tape, size_t items, size_t size)
{
    return tp_tape_alloc(tape, tp_tape_threads(tape) * items * size, sizeof(float));
}

static void copy_rows(float *to, size_t to_row, const float *from, size_t from_row, size_t rows,
                      size_t size)
{
    for (size_t i = 0; i < rows; i++)
        memcpy(to + i * to_row, from + i * from_row, size * sizeof *to);
}

/* The products of one input capsule are a job. */
typedef struct {
    const tp_kernels *kernels;
    const tp_tensor *x, *weight, *out;
    float *copies;
    float *x_grad, *weight_grad;
    bool keep_x_grad, keep_weight_grad;
} voting;

enum { INPUTS_PER_CHUNK = 8 };

static void vote_backward(void *user, size_t i)
{
    const voting *v = user;
    const size_t items = v->x->shape.size[0], inputs = v->x->shape.size[1], in = tp_width(v->x);
    const size_t size = tp_count(v->weight) / (inputs * in);
    float *own = v->copies + tp_slot() * items * size;
    copy_rows(own, size, v->out->grad + i * size, inputs * size, items, size);
    const tp_matrix grad = tp_by_rows(own, size);
    if (v->weight_grad)
        tp_gemm(v->kernels,
                (tp_product){in, size, items, tp_transposed(v->x->data + i * in, inputs * in), grad,
                             v->weight_grad + i * in * size, size,
                             .accumulate = v->keep_weight_grad});
    if (v->x_grad)
        tp_gemm(v->kernels,
                (tp_product){items, in, size, grad,
                             tp_transposed(v->weight->data + i * in * size, size),
                             v->x_grad + i * in, inputs * in, .accumulate = v->keep_x_grad});
}

static void votes_backward(tp_tape *tape, const tp_node *node)
{
    const size_t *sizes = node->out->shape.size;
    voting v = {tape->kernels, node->in[0], node->in[1], .out = node->out};
    v.x_grad = tp_grad_lazy(tape, node->in[0], &v.keep_x_grad);
    v.weight_grad = tp_grad_lazy(tape, node->in[1], &v.keep_weight_grad);
    if ((v.copies = dense_copies(tape, sizes[0], sizes[2] * sizes[3])))
        tp_for_at_most(tp_tape_threads(tape), sizes[1], INPUTS_PER_CHUNK, vote_backward, &v);
}

static void vote(void *user, size_t i)
{
    const voting *v = user;
    const size_t items = v->x->shape.size[0], inputs = v->x->shape.size[1], in = tp_width(v->x);
    const size_t size = tp_count(v->weight) / (inputs * in);
    float *own = v->copies + tp_slot() * items * size;
    tp_gemm(v->kernels,
            (tp_product){items, size, in, tp_by_rows(v->x->data + i * in, inputs * in),
                         tp_by_rows(v->weight->data + i * in * size, size), own, .c_row = size});
    copy_rows(v->out->data + i * size, inputs * size, own, size, items, size);
}

tp_tensor *tp_votes(tp_tape *tape, tp_tensor *x, tp_tensor *weight)
{
    TP_EXPECT(tape,
              x->shape.rank == 3 && weight->shape.rank == 4 &&
                  weight->shape.size[0] == x->shape.size[1] && weight->shape.size[1] == tp_width(x),
              "votes: the weight does not fit the input");
    const size_t items = x->shape.size[0], inputs = x->shape.size[1];
    const size_t width = weight->shape.size[2], capsules = tp_width(weight);
    tp_tensor *out = tp_tensor_new(tape, TP_SHAPE(items, inputs, width, capsules));
    voting v = {tape->kernels, x, weight, out,
                .copies = dense_copies(tape, items, width * capsules)};
    if (!v.copies)
        return NULL;
    tp_for_at_most(tp_tape_threads(tape), inputs, INPUTS_PER_CHUNK, vote, &v);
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
    job.scratch += tp_slot() * scratch_per_thread(&job);
    return job;
}

typedef struct {
    const tp_kernels *kernels;
    const tp_routing_job *batch;
    const tp_tensor *out;
    float *vote_grad;
} routing;

static void route_item_backward(void *user, size_t item)
{
    const routing *r = user;
    const tp_routing_job job = job_of_item(*r->batch, item);
    const size_t size = job.width * job.capsules;
    r->kernels->route_backward(r->vote_grad + item * job.inputs * size, r->out->grad + item * size,
                               &job);
}

static void route_backward(tp_tape *tape, const tp_node *node)
{
    tp_tensor *votes = node->in[0];
    bool by_copy;
    float *grad = tp_grad_lazy(tape, votes, &by_copy);
    if (by_copy)
        grad = tp_tape_alloc(tape, tp_count(votes), sizeof(float));
    if (!grad)
        return;
    tp_for_at_most(tp_tape_threads(tape), votes->shape.size[0], 1, route_item_backward,
                   &(routing){tape->kernels, node->saved, node->out, grad});
    if (by_copy)
        tp_grad_add(tape, votes, grad);
}

static void route_item(void *user, size_t item)
{
    const routing *r = user;
    const tp_routing_job job = job_of_item(*r->batch, item);
    r->kernels->route(r->out->data + item * job.width * job.capsules, &job);
}

tp_tensor *tp_route(tp_tape *tape, tp_tensor *votes, size_t iterations)
{
    TP_EXPECT(tape, votes->shape.rank == 4 && iterations > 0,
              "route: needs votes of four axes, and an iteration");
    const size_t *sizes = votes->shape.size, items = sizes[0], size = sizes[2] * sizes[3];
    const size_t threads = tp_tape_threads(tape);
    tp_tensor *out = tp_tensor_new(tape, TP_SHAPE(items, sizes[3], sizes[2]));
    tp_routing_job batch = {sizes[1], sizes[2], sizes[3], iterations, .votes = votes->data};
    batch.history = tp_tape_alloc(tape, items * 2 * iterations * size, sizeof(float));
    batch.scratch = tp_tape_alloc(tape, threads * scratch_per_thread(&batch), sizeof(float));
    if (!out || !batch.scratch)
        return NULL;
    tp_for_at_most(threads, items, 1, route_item, &(routing){tape->kernels, &batch, .out = out});
    return tp_record(tape, (tp_node){route_backward, out, {votes}, .saved = &batch}, sizeof batch);
}
