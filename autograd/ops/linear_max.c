/* A linear map and a max over rows. After a ReLU, many inputs may be zero in the whole batch. They
 * add nothing, their weights have no gradient, and the ReLU drops their own, so they are skipped.
 */
#include <string.h>

#include "autograd/gemm.h"
#include "autograd/ops.h"

enum { TILE_OUTPUTS = 1024 };           /* the rows before the max only ever exist for one tile */
enum { FEWEST_OUTPUTS_TO_SKIP = 2048 }; /* that repay the search for such inputs */

typedef struct {
    const tp_kernels *kernels;
    const tp_tensor *x, *weight, *bias, *out;
    uint32_t *winner, *live; /* the second lists the live inputs, and then the others */
    size_t live_count;
    const float *live_x; /* only their columns; NULL if the product takes all */
    float *scratch;
    size_t room; /* of the scratch, for each thread */
    tp_pool_job job;
} pooling;

static void unwind_block(void *user, size_t block)
{
    const pooling *p = user;
    const tp_pool_job *job = &p->job;
    const size_t live_blocks = tp_chunks(p->live_count, TP_POOL_BLOCK);
    if (block < live_blocks)
        p->kernels->pool_backward(job, block * TP_POOL_BLOCK, p->scratch + tp_slot() * p->room);
    else if (job->weight_grad && !job->keep_weight_grad)
        memset(job->weight_grad + p->live[p->live_count + block - live_blocks] * job->outputs, 0,
               job->outputs * sizeof(float));
}

static void linear_max_backward(tp_tape *tape, const tp_node *node)
{
    tp_tensor *x = node->in[0], *weight = node->in[1];
    pooling p = *(const pooling *)node->saved;
    p.job = (tp_pool_job){x->shape.size[0], x->shape.size[1], tp_width(x),
                          tp_width(weight), x->data,          weight->data,
                          node->out->grad,  p.winner,         .x_grad = tp_grad(tape, x),
                          .live = p.live,   p.live_count};
    p.job.weight_grad = tp_grad_lazy(tape, weight, &p.job.keep_weight_grad);
    float *bias_grad = tp_grad(tape, node->in[2]);
    if (bias_grad)
        tape->kernels->bias_relu_backward(node->out->grad, bias_grad, NULL, p.job.groups,
                                          p.job.outputs);

    const size_t threads = tp_tape_threads(tape);
    p.room = (3 * tp_rows(x) + 2 * (TP_POOL_CHUNK + TP_MAX_LANES)) * TP_POOL_BLOCK;
    if ((p.scratch = tp_tape_alloc(tape, threads * p.room, sizeof(float))))
        tp_for_at_most(threads, tp_chunks(p.live_count, TP_POOL_BLOCK) + tp_width(x) - p.live_count,
                       1, unwind_block, &p);
}

static void pool_tile(void *user, size_t index)
{
    const pooling *p = user;
    const size_t items = p->x->shape.size[0], rows = p->x->shape.size[1],
                 inputs = p->live_x ? p->live_count : tp_width(p->x);
    const size_t outputs = tp_width(p->weight), first = index * TILE_OUTPUTS,
                 width = TP_MIN(TILE_OUTPUTS, outputs - first);
    float *tile = p->scratch + tp_slot() * p->room;
    tp_gemm(p->kernels, (tp_product){items * rows, width, inputs,
                                     tp_by_rows(p->live_x ? p->live_x : p->x->data, inputs),
                                     tp_by_rows(p->weight->data + first, outputs), tile,
                                     .c_row = width, .b_rows = p->live_x ? p->live : NULL});
    for (size_t item = 0; item < items; item++) {
        const size_t at = item * outputs + first;
        p->kernels->column_max(p->out->data + at, p->winner + at, tile + item * rows * width, rows,
                               width);
        p->kernels->add(p->out->data + at, p->bias->data + first, width);
    }
}

/* As far as the tape has recorded it. A reshape shares its input's numbers. */
static bool comes_from_relu(const tp_tape *tape, const tp_tensor *x)
{
    for (const tp_node *node = tape->last; node && node->out->data == x->data;
         node = node->previous)
        if (node->backward == tp_linear_backward)
            return *(const bool *)node->saved;
    return false;
}

static void find_live_inputs(pooling *p, tp_tape *tape)
{
    const size_t rows = tp_rows(p->x), inputs = tp_width(p->x);
    const bool skips = tp_width(p->weight) >= FEWEST_OUTPUTS_TO_SKIP && comes_from_relu(tape, p->x);
    float *tops = skips ? tp_tape_alloc(tape, inputs, sizeof *tops) : NULL;
    if (tops)
        p->kernels->column_max(tops, p->live, p->x->data, rows, inputs);
    for (size_t i = 0, dead = inputs; i < inputs; i++)
        p->live[!tops || tops[i] != 0 ? p->live_count++ : --dead] = (uint32_t)i;
    if (!p->kernels->in_bf16 || p->live_count == inputs || p->live_count == 0)
        return; /* in floats, the product finds the zeros itself */
    float *live_x = tp_tape_alloc(tape, rows * inputs, sizeof *live_x); /* alike in every step */
    for (size_t row = 0; live_x && row < rows; row++)
        for (size_t i = 0; i < p->live_count; i++)
            live_x[row * p->live_count + i] = p->x->data[row * inputs + p->live[i]];
    p->live_x = live_x;
}

tp_tensor *tp_linear_max(tp_tape *tape, tp_tensor *x, tp_tensor *weight, tp_tensor *bias)
{
    TP_EXPECT(tape,
              x->shape.rank == 3 && tp_rows(weight) == tp_width(x) &&
                  tp_count(bias) == tp_width(weight),
              "linear_max: the weight or the bias does not fit the input");
    const size_t items = x->shape.size[0], outputs = tp_width(weight),
                 threads = tp_tape_threads(tape);
    tp_tensor *out = tp_tensor_new(tape, TP_SHAPE(items, outputs));
    pooling p = {tape->kernels, x,   weight,
                 bias,          out, .room = tp_rows(x) * TP_MIN(TILE_OUTPUTS, outputs)};
    p.winner = tp_tape_alloc(tape, items * outputs, sizeof *p.winner);
    p.live = tp_tape_alloc(tape, tp_width(x), sizeof *p.live);
    p.scratch = tp_tape_alloc(tape, threads * p.room, sizeof(float));
    if (!p.scratch)
        return NULL;
    find_live_inputs(&p, tape);
    tp_for_at_most(threads, tp_chunks(outputs, TILE_OUTPUTS), 1, pool_tile, &p);
    return tp_record(tape, (tp_node){linear_max_backward, out, {x, weight, bias}, .saved = &p},
                     sizeof p);
}
