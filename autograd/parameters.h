/* A network's named tensors. */
#ifndef TP_AUTOGRAD_PARAMETERS_H
#define TP_AUTOGRAD_PARAMETERS_H

#include "core/memory.h"
#include "core/random.h"
#include "trigpoint/tensor.h"

/* Starting values: uniform in mean +- spread. */
typedef struct {
    float mean, spread;
} tp_start;

typedef struct tp_parameter tp_parameter;
struct tp_parameter {
    const char *name;
    tp_tensor tensor;
    tp_parameter_role role;
    tp_start start;
    tp_parameter *next;
    bool frozen; /* training leaves it as it is */
};

/* The tensor must be a parameter's. */
static inline bool tp_is_frozen(const tp_tensor *tensor)
{
    return ((const tp_parameter *)((const char *)tensor - offsetof(tp_parameter, tensor)))->frozen;
}

/* A zeroed set is empty. Declaring costs no memory for the numbers, so that a model file's claims
 * can be checked against its size first. */
typedef struct {
    tp_arena arena;
    tp_parameter *first, *last;
} tp_parameters;

/* Declares "layer.name", or with a layer of NULL "name". A failure is NULL here, and an error in
 * tp_parameters_allocate. */
tp_tensor *tp_parameters_declare(tp_parameters *set, const char *layer, const char *name,
                                 tp_shape shape, tp_parameter_role role, tp_start start);
/* Leaves the numbers uninitialised. */
tp_status tp_parameters_allocate(tp_parameters *set, tp_context *ctx);
void tp_parameters_randomise(tp_parameters *set, const tp_random *random);
tp_status tp_parameters_enable_grads(tp_parameters *set, tp_context *ctx);
void tp_parameters_clear_grads(tp_parameters *set);
/* NULL if there is none of that name. */
tp_parameter *tp_parameters_find(const tp_parameters *set, const char *name);
/* How many numbers are trained. */
size_t tp_parameters_count(const tp_parameters *set);
bool tp_parameters_are_finite(const tp_parameters *set);
void tp_parameters_free(tp_parameters *set);

#endif
