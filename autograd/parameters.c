#include "autograd/parameters.h"

#include <math.h>

#include "autograd/kernels.h"
#include <string.h>

tp_tensor *tp_parameters_declare(tp_parameters *set, const char *layer, const char *name,
                                 tp_shape shape, tp_parameter_role role, tp_start start)
{
    tp_parameter *p = TP_NEW(&set->arena, tp_parameter, 1);
    const char *full_name =
        tp_arena_printf(&set->arena, "%s%s%s", layer ? layer : "", layer ? "." : "", name);
    if (!p || !full_name)
        return NULL;
    *p = (tp_parameter){full_name, {.shape = shape}, role, start, .next = NULL};
    *(set->last ? &set->last->next : &set->first) = p;
    set->last = p;
    return &p->tensor;
}

tp_status tp_parameters_allocate(tp_parameters *set, tp_context *ctx)
{
    for (tp_parameter *p = set->first; p; p = p->next)
        if (!p->tensor.data)
            p->tensor.data = TP_NEW(&set->arena, float, tp_count(&p->tensor));
    return set->arena.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

void tp_parameters_randomise(tp_parameters *set, const tp_random *random)
{
    uint64_t index = 0;
    for (tp_parameter *p = set->first; p; p = p->next) {
        tp_random stream = tp_random_fork(random, index++);
        for (size_t i = 0, count = tp_count(&p->tensor); i < count; i++)
            p->tensor.data[i] =
                p->start.mean + p->start.spread * (float)tp_random_uniform(&stream, -1, 1);
    }
}

tp_status tp_parameters_enable_grads(tp_parameters *set, tp_context *ctx)
{
    for (tp_parameter *p = set->first; p; p = p->next)
        if (p->role != TP_STATISTIC && !p->frozen && !p->tensor.grad) {
            p->tensor.grad = TP_NEW(&set->arena, float, tp_count(&p->tensor));
            p->tensor.needs_grad = true;
        }
    return set->arena.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

void tp_parameters_clear_grads(tp_parameters *set)
{
    for (tp_parameter *p = set->first; p; p = p->next)
        p->tensor.has_grad = false;
}

tp_parameter *tp_parameters_find(const tp_parameters *set, const char *name)
{
    tp_parameter *p = set->first;
    while (p && strcmp(p->name, name) != 0)
        p = p->next;
    return p;
}

size_t tp_parameters_count(const tp_parameters *set)
{
    size_t count = 0;
    for (const tp_parameter *p = set->first; p; p = p->next)
        count += p->role == TP_STATISTIC ? 0 : tp_count(&p->tensor);
    return count;
}

bool tp_parameters_are_finite(const tp_parameters *set)
{
    const tp_kernels *kernels = tp_kernels_best();
    for (const tp_parameter *p = set->first; p; p = p->next)
        if (!isfinite(kernels->sum_squares(p->tensor.data, tp_count(&p->tensor))))
            return false;
    return true;
}

void tp_parameters_free(tp_parameters *set)
{
    tp_arena_free(&set->arena);
    *set = (tp_parameters){0};
}
