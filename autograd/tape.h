/* The tape of reverse-mode differentiation, and the arena that one step's tensors live in.
 *
 * An operator that fails marks the tape and returns NULL, and every later operator then returns
 * NULL too. So a network is written without checks, and the tape is checked once per step. */
#ifndef TP_AUTOGRAD_TAPE_H
#define TP_AUTOGRAD_TAPE_H

#include "autograd/kernels.h"
#include "autograd/tensor.h"
#include "core/memory.h"
#include "core/team.h"

enum { TP_MAX_INPUTS = 4 };

typedef struct tp_node tp_node;
struct tp_node {
    void (*backward)(tp_tape *tape, const tp_node *node); /* may overwrite out->grad */
    tp_tensor *out, *in[TP_MAX_INPUTS];                   /* optional inputs may be NULL */
    const void *saved;
    tp_node *previous;
};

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
/* Drops every tensor and keeps the memory: a steady step allocates nothing. */
void tp_tape_reset(tp_tape *tape);
void tp_tape_free(tp_tape *tape);
tp_status tp_tape_check(const tp_tape *tape, tp_context *ctx);

/* Adds d loss / d tensor to each tensor that needs a gradient. `loss` holds one number. */
void tp_backward(tp_tape *tape, tp_tensor *loss);

/* An uninitialised tensor without a gradient, for the caller to fill. */
tp_tensor *tp_tensor_new(tp_tape *tape, tp_shape shape);
/* The same around the caller's numbers, which are neither copied nor changed. */
tp_tensor *tp_constant(tp_tape *tape, tp_shape shape, const float *data);

/* For writing operators. */

static inline bool tp_failed(const tp_tape *tape)
{
    return tape->status != TP_OK;
}

/* `failure` must outlive the tape. The first failure stays. */
void tp_tape_fail(tp_tape *tape, tp_status status, const char *failure);

/* Returns NULL from the operator if the tape has failed, or fails it unless `condition` holds. */
#define TP_EXPECT(tape, condition, failure)                  \
    do {                                                     \
        if (tp_failed(tape) || !(condition)) {               \
            tp_tape_fail((tape), TP_ERROR_INPUT, (failure)); \
            return NULL;                                     \
        }                                                    \
    } while (0)

/* Memory until the next reset. */
void *tp_tape_alloc(tp_tape *tape, size_t count, size_t size);
/* Records `node`, with a copy of the `saved_size` bytes at node.saved, if a gradient can flow
 * through it. Returns node.out. */
tp_tensor *tp_record(tp_tape *tape, tp_node node, size_t saved_size);
/* Runs the recorded nodes' backward functions, last first. */
void tp_tape_unwind(tp_tape *tape);

/* Where to add to `t`'s gradient; NULL if `t` is NULL or needs none. */
float *tp_grad(tp_tape *tape, tp_tensor *t);
/* The same without clearing: unless `*accumulate`, the caller must write every element. */
float *tp_grad_lazy(tp_tape *tape, tp_tensor *t, bool *accumulate);
void tp_grad_add(tp_tape *tape, tp_tensor *t, const float *values);

/* Threads that an operator's parallel loop may use: one inside a shard. */
int tp_tape_threads(const tp_tape *tape);

#endif
