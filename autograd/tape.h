/* The inside of the tape, and what only our own operators use. */
#ifndef TP_AUTOGRAD_TAPE_H
#define TP_AUTOGRAD_TAPE_H

#include "autograd/kernels.h"
#include "core/memory.h"
#include "core/team.h"
#include "core/threads/parallel.h"
#include "trigpoint/tape.h"

/* A shard's private gradient of a tensor from outside the shard. */
typedef struct tp_loan tp_loan;
struct tp_loan {
    tp_tensor *lender, copy;
    tp_loan *next;
};

typedef struct {
    tp_arena *at;
    size_t count;
} tp_arena_row;

struct tp_tape {
    const tp_kernels *kernels;
    bool training; /* record the operators, and normalise by the batch's own statistics */
    bool is_shard;
    tp_team *team; /* may be NULL; see autograd/shares.h */
    tp_status status;
    const char *failure;
    tp_arena *arena, own_arena;
    tp_node *last;
    tp_loan *loans;
    tp_arena_row kept;    /* each shard's tensors, until the backward pass */
    tp_arena_row scratch; /* reused by shard after shard, and so in cache */
    size_t kept_in_use;
};

/* The tape must stay where it is until it is freed. */
void tp_tape_init(tp_tape *tape, bool training);
void tp_tape_free(tp_tape *tape);

/* Why no tensor can have this shape; NULL if one can. */
const char *tp_shape_fault(tp_shape shape);

/* Adds d loss / d tensor to each tensor that needs a gradient. `loss` holds one number. */
void tp_backward(tp_tape *tape, tp_tensor *loss);

/* Runs the recorded nodes' backward functions, last first. */
void tp_tape_unwind(tp_tape *tape);

/* tp_grad without clearing: unless `*accumulate`, the caller must write every element. */
float *tp_grad_lazy(tp_tape *tape, tp_tensor *t, bool *accumulate);
void tp_grad_add(tp_tape *tape, tp_tensor *t, const float *values);

/* tp_grad_add of the node's whole output gradient, which it may take over instead of copying. */
void tp_grad_pass_on(tp_tape *tape, tp_tensor *t, const tp_node *node);

/* Threads that an operator's parallel loop may use: one inside a shard. */
size_t tp_tape_threads(const tp_tape *tape);

#endif
