#include "autograd/gemm.h"
#include "autograd/ops.h"

enum { TILE_OUTPUTS = 1024 }; /* the rows before the max only ever exist for one tile */

typedef struct {
    const tp_kernels *kernels;
    const tp_pool_job *job;
    float *scratch;
    size_t room;
} pool_unwinding;

static void unwind_block(void *user, size_t block)
{
    const pool_unwinding *u = user;
    u->kernels->pool_backward(u->job, block * TP_POOL_BLOCK, u->scratch + tp_slot() * u->room);
}

static void linear_max_backward(tp_tape *tape, const tp_node *node)
{
    tp_tensor *x = node->in[0], *weight = node->in[1];
    tp_pool_job job = {x->shape.size[0], x->shape.size[1], tp_width(x),
                       tp_width(weight), x->data,          weight->data,
                       node->out->grad,  node->saved,      .x_grad = tp_grad(tape, x)};
    job.weight_grad = tp_grad_lazy(tape, weight, &job.keep_weight_grad);
    float *bias_grad = tp_grad(tape, node->in[2]);
    if (bias_grad)
        tape->kernels->bias_relu_backward(node->out->grad, bias_grad, NULL, job.groups,
                                          job.outputs);

    const size_t threads = tp_tape_threads(tape);
    size_t room = 2 * (tp_rows(x) + TP_POOL_CHUNK + TP_MAX_LANES) * TP_POOL_BLOCK;
    float *scratch = tp_tape_alloc(tape, threads * room, sizeof(float));
    if (!scratch)
        return;
    tp_for_at_most(threads, tp_chunks(job.inputs, TP_POOL_BLOCK), 1, unwind_block,
                   &(pool_unwinding){tape->kernels, &job, scratch, room});
}

typedef struct {
    const tp_kernels *kernels;
    const tp_tensor *x, *weight, *bias, *out;
    uint32_t *winner;
    float *scratch;
    size_t room;
} pooling;

static void pool_tile(void *user, size_t index)
{
    const pooling *p = user;
    const size_t items = p->x->shape.size[0], rows = p->x->shape.size[1], inputs = tp_width(p->x);
    const size_t outputs = tp_width(p->weight), first = index * TILE_OUTPUTS,
                 width = TP_MIN(TILE_OUTPUTS, outputs - first);
    float *tile = p->scratch + tp_slot() * p->room;
    tp_gemm(p->kernels,
            (tp_product){items * rows, width, inputs, tp_by_rows(p->x->data, inputs),
                         tp_by_rows(p->weight->data + first, outputs), tile, .c_row = width});
    for (size_t item = 0; item < items; item++) {
        const size_t at = item * outputs + first;
        p->kernels->column_max(p->out->data + at, p->winner + at, tile + item * rows * width, rows,
                               width);
        p->kernels->add(p->out->data + at, p->bias->data + first, width);
    }
}

tp_tensor *tp_linear_max(tp_tape *tape, tp_tensor *x, tp_tensor *weight, tp_tensor *bias)
{
    TP_EXPECT(tape,
              x->shape.rank == 3 && tp_rows(weight) == tp_width(x) &&
                  tp_count(bias) == tp_width(weight),
              "linear_max: the weight or the bias does not fit the input");
    size_t items = x->shape.size[0], rows = x->shape.size[1];
    size_t outputs = tp_width(weight), room = items * rows * TP_MIN(TILE_OUTPUTS, outputs);
    const size_t threads = tp_tape_threads(tape);
    tp_tensor *out = tp_tensor_new(tape, TP_SHAPE(items, outputs));
    uint32_t *winner = tp_tape_alloc(tape, items * outputs, sizeof *winner);
    float *scratch = tp_tape_alloc(tape, threads * room, sizeof(float));
    if (!out || !scratch)
        return NULL;
    tp_for_at_most(threads, tp_chunks(outputs, TILE_OUTPUTS), 1, pool_tile,
                   &(pooling){tape->kernels, x, weight, bias, out, winner, scratch, room});
    return tp_record(tape, (tp_node){linear_max_backward, out, {x, weight, bias}, .saved = winner},
                     0);
}
