#include "autograd/tape.h"

#include <stdlib.h>
#include <string.h>

void tp_tape_init(tp_tape *tape, bool training)
{
    *tape = (tp_tape){.kernels = tp_kernels_best(), .training = training};
    tape->arena = &tape->own_arena;
}

void tp_tape_reset(tp_tape *tape)
{
    tp_arena_reset(&tape->own_arena);
    tape->kept_in_use = 0;
    tape->last = NULL;
    tape->status = TP_OK;
}

static void free_row(tp_arena_row *row)
{
    for (size_t i = 0; i < row->count; i++)
        tp_arena_free(&row->at[i]);
    free(row->at);
}

void tp_tape_free(tp_tape *tape)
{
    tp_arena_free(&tape->own_arena);
    free_row(&tape->kept);
    free_row(&tape->scratch);
    *tape = (tp_tape){0};
}

tp_status tp_tape_new(tp_tape **tape, tp_context *ctx)
{
    *tape = tp_alloc(1, sizeof **tape);
    if (!*tape)
        return TP_FAIL_MEMORY(ctx);
    tp_tape_init(*tape, false);
    return TP_OK;
}

void tp_tape_delete(tp_tape *tape)
{
    if (tape)
        tp_tape_free(tape);
    free(tape);
}

bool tp_failed(const tp_tape *tape)
{
    return tape->status != TP_OK;
}

tp_status tp_tape_check(const tp_tape *tape, tp_context *ctx)
{
    return tp_failed(tape) ? TP_FAIL(ctx, tape->status, "%s", tape->failure) : TP_OK;
}

void tp_tape_fail(tp_tape *tape, tp_status status, const char *failure)
{
    if (!tp_failed(tape)) {
        tape->status = status;
        tape->failure = failure;
    }
}

size_t tp_tape_threads(const tp_tape *tape)
{
    return tape->is_shard ? 1 : tp_threads();
}

void *tp_tape_alloc(tp_tape *tape, size_t count, size_t size)
{
    void *memory = tp_failed(tape) ? NULL : tp_arena_alloc(tape->arena, count, size);
    if (!memory)
        tp_tape_fail(tape, TP_ERROR_MEMORY, "out of memory");
    return memory;
}

const char *tp_shape_fault(tp_shape shape)
{
    if (shape.rank == 0 || shape.rank > TP_MAX_RANK)
        return "a tensor has from one to four axes";
    size_t bytes = sizeof(float);
    for (size_t i = 0; i < shape.rank; i++)
        if (__builtin_mul_overflow(bytes, shape.size[i], &bytes))
            return "a tensor is too large";
    return bytes ? NULL : "a tensor cannot be empty";
}

tp_tensor *tp_constant(tp_tape *tape, tp_shape shape, const float *data)
{
    const char *fault = data ? tp_shape_fault(shape) : "a constant has no numbers";
    TP_EXPECT(tape, !fault, fault);
    tp_tensor *t = tp_tape_alloc(tape, 1, sizeof *t);
    if (t)
        *t = (tp_tensor){.data = (float *)data, .shape = shape, .owner = tape};
    return t;
}

tp_tensor *tp_tensor_new(tp_tape *tape, tp_shape shape)
{
    const char *fault = tp_shape_fault(shape);
    TP_EXPECT(tape, !fault, fault);
    return tp_constant(tape, shape, tp_tape_alloc(tape, tp_shape_count(shape), sizeof(float)));
}

tp_tensor *tp_record(tp_tape *tape, tp_node node, size_t saved_size)
{
    TP_EXPECT(tape, node.out && node.backward, "a node needs an output and a backward function");
    for (size_t i = 0; i < TP_MAX_INPUTS; i++)
        node.out->needs_grad |= tape->training && node.in[i] && node.in[i]->needs_grad;
    if (!node.out->needs_grad)
        return node.out;
    tp_node *recorded = tp_tape_alloc(tape, 1, sizeof node + saved_size);
    if (!recorded)
        return NULL;
    if (saved_size)
        node.saved = memcpy(recorded + 1, node.saved, saved_size);
    node.previous = tape->last;
    *recorded = node;
    tape->last = recorded;
    return node.out;
}

static tp_tensor *borrow(tp_tape *tape, tp_tensor *lender)
{
    for (tp_loan *loan = tape->loans; loan; loan = loan->next)
        if (loan->lender == lender)
            return &loan->copy;
    tp_loan *loan = tp_tape_alloc(tape, 1, sizeof *loan);
    if (!loan)
        return NULL;
    *loan = (tp_loan){lender, {.shape = lender->shape}, tape->loans};
    tape->loans = loan;
    return &loan->copy;
}

float *tp_grad_lazy(tp_tape *tape, tp_tensor *t, bool *accumulate)
{
    *accumulate = false;
    if (!t || !t->needs_grad)
        return NULL;
    if (tape->is_shard && t->owner != tape)
        t = borrow(tape, t);
    if (!t)
        return NULL;
    if (!t->grad)
        t->grad = tp_tape_alloc(tape, tp_count(t), sizeof(float));
    *accumulate = t->has_grad;
    t->has_grad = t->grad != NULL;
    return t->grad;
}

float *tp_grad(tp_tape *tape, tp_tensor *t)
{
    bool accumulate;
    float *grad = tp_grad_lazy(tape, t, &accumulate);
    if (grad && !accumulate)
        memset(grad, 0, tp_count(t) * sizeof *grad);
    return grad;
}

void tp_grad_add(tp_tape *tape, tp_tensor *t, const float *values)
{
    bool accumulate;
    float *grad = tp_grad_lazy(tape, t, &accumulate);
    if (grad && accumulate)
        tape->kernels->add(grad, values, tp_count(t));
    else if (grad)
        memcpy(grad, values, tp_count(t) * sizeof *grad);
}

void tp_grad_pass_on(tp_tape *tape, tp_tensor *t, const tp_node *node)
{
    if (t && t->needs_grad && t->owner == tape && !t->grad)
        t->grad = node->out->grad, t->has_grad = true;
    else
        tp_grad_add(tape, t, node->out->grad);
}

void tp_tape_unwind(tp_tape *tape)
{
    for (const tp_node *node = tape->last; node && !tp_failed(tape); node = node->previous)
        if (node->out->has_grad)
            node->backward(tape, node);
    tape->last = NULL;
}

void tp_backward(tp_tape *tape, tp_tensor *loss)
{
    if (tp_failed(tape) || !loss || tp_count(loss) != 1 || !loss->needs_grad) {
        tp_tape_fail(tape, TP_ERROR_INPUT, "backward: the loss must be one recorded number");
        return;
    }
    tp_grad_add(tape, loss, &(float){1});
    tp_tape_unwind(tape);
}
