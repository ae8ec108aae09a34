#include <omp.h>

#include "autograd/gemm.h"
#include "autograd/ops.h"

enum { TILE_OUTPUTS = 1024 }; /* the rows before the max only ever exist for one tile */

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

    int threads = tp_tape_threads(tape);
    size_t room = 2 * (tp_rows(x) + TP_POOL_CHUNK + TP_MAX_LANES) * TP_POOL_BLOCK;
    float *scratch = tp_tape_alloc(tape, (size_t)threads * room, sizeof(float));
    if (!scratch)
        return;
#pragma omp parallel for schedule(dynamic) num_threads(threads)
    for (size_t first = 0; first < job.inputs; first += TP_POOL_BLOCK)
        tape->kernels->pool_backward(&job, first, scratch + (size_t)omp_get_thread_num() * room);
}

tp_tensor *tp_linear_max(tp_tape *tape, tp_tensor *x, tp_tensor *weight, tp_tensor *bias)
{
    TP_EXPECT(tape,
              x->shape.rank == 3 && tp_rows(weight) == tp_width(x) &&
                  tp_count(bias) == tp_width(weight),
              "linear_max: the weight or the bias does not fit the input");
    size_t items = x->shape.size[0], rows = x->shape.size[1], inputs = tp_width(x);
    size_t outputs = tp_width(weight), room = items * rows * TP_MIN(TILE_OUTPUTS, outputs);
    int threads = tp_tape_threads(tape);
    tp_tensor *out = tp_tensor_new(tape, TP_SHAPE(items, outputs));
    uint32_t *winner = tp_tape_alloc(tape, items * outputs, sizeof *winner);
    float *scratch = tp_tape_alloc(tape, (size_t)threads * room, sizeof(float));
    if (!out || !scratch)
        return NULL;
#pragma omp parallel for schedule(dynamic) num_threads(threads)
    for (size_t first = 0; first < outputs; first += TILE_OUTPUTS) {
        size_t width = TP_MIN(TILE_OUTPUTS, outputs - first);
        float *tile = scratch + (size_t)omp_get_thread_num() * room;
        tp_gemm(tape->kernels,
                (tp_product){items * rows, width, inputs, tp_by_rows(x->data, inputs),
                             tp_by_rows(weight->data + first, outputs), tile, .c_row = width});
        for (size_t item = 0; item < items; item++) {
            size_t at = item * outputs + first;
            tape->kernels->column_max(out->data + at, winner + at, tile + item * rows * width, rows,
                                      width);
            tape->kernels->add(out->data + at, bias->data + first, width);
        }
    }
    return tp_record(tape, (tp_node){linear_max_backward, out, {x, weight, bias}, .saved = winner},
                     0);
}
